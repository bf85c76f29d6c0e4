"""What `compare` hands back."""

from collections.abc import Sequence
from typing import Any

from milp_prefs.comparison.agreement import disagreements
from milp_prefs.comparison.trial import Trial
from milp_prefs.presentation import Displayed
from milp_prefs.runtime.extras import needed

COLUMNS = ("problem", "method", "status", "seconds", "solves", "nodes", "megabytes", "message")


class Comparison(Displayed, Sequence[Trial]):
    """The sequence of trials that `compare` has run, by problem and then by method.

    Attributes:
        time_limit: The seconds that each trial had.
        complete: False if Ctrl-C left some trials out.
        disagreements: A sentence for each pair of trials that cannot both be right.

    Example:
        >>> trials = mp.compare(mp.Allocation([[6, 2], [5, 3]]), methods=["at-least"])
        >>> len(trials), trials.complete, list(trials.proof_times())
        (1, True, ['at-least'])
    """

    def __init__(self, trials: list[Trial], time_limit: float, complete: bool) -> None:
        self._trials = trials
        self.time_limit = time_limit
        self.complete = complete
        self.disagreements = list(disagreements(trials))

    def __getitem__(self, position: Any) -> Any:
        return self._trials[position]

    def __len__(self) -> int:
        return len(self._trials)

    def proof_times(self) -> dict[str, list[float]]:
        """For each method, the seconds of the trials that ended in a proof, the least first."""
        methods = dict.fromkeys(trial.method for trial in self)
        return {name: sorted(t.seconds for t in self if t.method == name and t.is_proven) for name in methods}

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each trial."""
        rows = [[getattr(trial, name) for name in COLUMNS] for trial in self]
        return needed("pandas").DataFrame(rows, columns=COLUMNS)

    def __repr__(self) -> str:
        return f"Comparison({len(self)} trials, {len(self.disagreements)} disagreements)"
