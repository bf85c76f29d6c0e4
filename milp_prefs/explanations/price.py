"""What fairness costs: leximin, Nash and the sum, side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

from milp_prefs.api.arguments import checked_options, checked_preferences
from milp_prefs.api.result import Result
from milp_prefs.api.solve import solve
from milp_prefs.exact import Number, plain, rational
from milp_prefs.explanations.outcomes import with_outcomes
from milp_prefs.preferences import Leximin, Nash, Preference, Sense, Sum
from milp_prefs.preferences.base import Outcomes
from milp_prefs.preferences.entitlements import suit_nash
from milp_prefs.presentation import Displayed
from milp_prefs.problems.base import Problem
from milp_prefs.status import Status


class PriceOfFairness(Displayed, Mapping[str, Result]):
    """What `price_of_fairness` returns: a mapping from "leximin", "nash" and "sum" to the `Result` under each.

    "nash" is left out if the outcomes are costs, or if their entitlements are not in a simple ratio. It is also
    left out for a CP-SAT model that has constraints other than linear ones.

    Example:
        >>> results = mp.price_of_fairness(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))
        >>> {name: result.total for name, result in results.items()}
        {'leximin': 8, 'nash': 8, 'sum': 9}
    """

    def __init__(self, results: dict[str, Result]) -> None:
        self._results = results

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def status(self) -> Status:
        """It is `optimal` if all the results are, and otherwise the status of the first that is not."""
        return next((result.status for result in self.values() if result.status is not Status.OPTIMAL), Status.OPTIMAL)

    @property
    def price(self) -> Number | None:
        """By how much leximin's total is worse than the best total, or None unless both are proven."""
        fair = self["leximin"]
        best = self["sum"]
        if not (fair.status is best.status is Status.OPTIMAL):
            return None
        return plain(abs(rational(best.total or 0) - rational(fair.total or 0)))

    def __repr__(self) -> str:
        return f"PriceOfFairness({self._results})"


def price_of_fairness(
    problem: Any, *, outcomes: Outcomes | Preference | None = None, time_limit: float | None = None
) -> PriceOfFairness:
    """Solve a problem under `Leximin`, `Nash` and `Sum`, to show how much of the best total fairness gives up.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems.
        outcomes: For your model, the expressions to judge: a list or a dict of utilities, or a preference that
            lists them, such as `Leximax(costs)`, with any entitlements. By default they are the problem's own outcomes.
        time_limit: The seconds allowed for all of them, or None for no limit. Each gets an equal share of the time
            that is left.

    Example:
        >>> results = mp.price_of_fairness(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))
        >>> results["leximin"].total, results["sum"].total, results.price
        (8, 9, 1)
    """
    deadline, _ = checked_options(problem, None, time_limit, None)
    checked_preferences(problem, [Sum()])
    base = with_outcomes(problem, outcomes)
    results = dict[str, Result]()
    subject = problem if isinstance(problem, Problem) and outcomes is None else base
    fair = Leximin(levels=outcomes.levels, abs_tol=outcomes.abs_tol) if isinstance(outcomes, Leximin) else Leximin()
    preferences: list[Preference] = [Sum(), fair]
    if base.sense is Sense.MAX and not base.model.global_constraints and suit_nash(list(base.entitlements.values())):
        preferences.append(Nash())
    for place, preference in enumerate(preferences):
        seconds = deadline.remaining / (len(preferences) - place)
        results[preference.name] = solve(subject, preference, time_limit=seconds)
        if results[preference.name].status is Status.INTERRUPTED:
            deadline.time_limit = 0
    return PriceOfFairness({name: results[name] for name in ("leximin", "nash", "sum") if name in results})
