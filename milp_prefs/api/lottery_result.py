"""What `lottery` hands back."""

import bisect
import hashlib
import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.api.result import Origin, Solution
from milp_prefs.arrays import Floats
from milp_prefs.checks import whole
from milp_prefs.core.lottery.rounding import rounded_counts
from milp_prefs.errors import InputError, MilpPrefsError
from milp_prefs.exact import Number, plain, rational
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.models.linear.model import stack
from milp_prefs.preferences import Sense
from milp_prefs.presentation import Displayed
from milp_prefs.problems.base import unit_of
from milp_prefs.status import Status

_LONGEST_LIST = 1_000_000


class Entries(NamedTuple):
    """The solutions of a lottery. A large one has thousands, so each is spelled out only when it is looked at."""

    names: list[Hashable]
    sense: Sense
    outcomes: Floats
    """A row for each solution."""
    probabilities: list[float]
    spell: Callable[[int], DecodedSolution]
    """Gives a solution by its row. Its outcomes need not be filled in. It is no closure, so that it can be pickled."""
    faults: list[str]
    """In what the file that it was read from contradicts itself."""

    @staticmethod
    def of(decoder: Decoder, solutions: Floats, probabilities: Floats) -> "Entries":
        """`solutions` has a row of values for each, in the columns of the encoding. The likeliest will come first."""
        assert decoder.restore is None, "the outcomes are over the encoding's columns"
        shares = [float(f"{probability:.15g}") for probability in probabilities.tolist()]
        order = sorted(range(len(solutions)), key=lambda row: (-round(shares[row], 9), (-solutions[row]).tolist()))
        solutions = solutions[order]
        expressions = [outcome.as_floats() for outcome in decoder.shown.expressions.values()]
        outcomes = solutions @ stack(expressions, solutions.shape[1]).T + [outcome.constant for outcome in expressions]
        return Entries(
            list(decoder.shown.expressions),
            decoder.shown.sense,
            np.asarray(outcomes),
            [shares[row] for row in order],
            partial(_by_row, decoder.decode_without_outcomes, solutions),
            [],
        )

    def decode(self, row: int) -> DecodedSolution:
        """A solution with its outcomes and its number."""
        solution = self.spell(row)
        outcomes = dict(zip(self.names, map(rational, self.outcomes[row].tolist()), strict=True))
        details = solution.details | {"number": row + 1}
        return DecodedSolution(solution.assignment, outcomes, self.sense, details, evaluate=solution.evaluate)


def _by_row(spell: Callable[[Any], DecodedSolution], rows: Floats | Sequence[int], row: int) -> DecodedSolution:
    return spell(rows[row])


@dataclass(eq=False, repr=False)
class Lottery(Displayed):
    """Solutions with their probabilities, as `lottery` returns them and as `read` reads a saved one.

    It is a valid lottery however the run ended, unless no solution was found at all. Then its lists are empty.

    Attributes:
        status: How the run ended. It is "optimal" if no lottery has better expected outcomes.
        proof: How firmly the status is established: "full", "confirmed" or None, as for a `Result`.
        message: The status in words.
        preferences: The names of the preferences, of which the last judges the expected outcomes.
        tolerance: By how much a proven expected outcome may be off.
        levels_proven: For leximin, how many of the worst expected outcomes are proven.
        bound: After an early stop, the best value that the first unproven expected outcome could have, if that is
            known. For Nash, it is a bound on the geometric mean of the expected outcomes.
        largest_change: For a lottery made by `rounded`, the most by which rounding changed an expected outcome.
        seed: If it is set, reports and saved files show the solution that this seed draws. `--seed` sets it.
        method: The method that found the proof, or was at work when the run ended.
        reason: Which methods were chosen, and why.
        seconds: How long the run took.
        solves: How often a MILP or LP solver was called.
        display_names: For a lottery that was read from a file, the plain names of its people by their keys.

    Example:
        >>> chances = mp.lottery(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 3}}))
        >>> chances.profile, sorted(round(chance, 3) for chance in chances.probabilities)
        ([2, 2], [0.333, 0.667])
    """

    _entries: Entries
    _origin: Origin
    _: KW_ONLY
    status: Status
    proof: str | None = None
    message: str = ""
    preferences: Sequence[str] = ()
    tolerance: float = 0.0
    levels_proven: int = 0
    bound: Number | None = None
    largest_change: float | None = None
    seed: int | str | None = None
    method: str = ""
    reason: str = ""
    seconds: float = 0.0
    solves: int = 0
    display_names: Mapping[Hashable, str] = field(default_factory=dict)

    @property
    def probabilities(self) -> list[float]:
        """The probability of each of the `solutions`, in the same order."""
        return self._entries.probabilities

    @cached_property
    def solutions(self) -> list[Solution]:
        """The solutions that can be drawn. The `details` of each have its `number`, counted from 1."""
        return [Solution(partial(self._entries.decode, row), self._origin) for row in range(len(self.probabilities))]

    @cached_property
    def outcomes(self) -> dict[Hashable, Number]:
        """The expected outcomes. For a panel, they are the volunteers' chances."""
        entries = self._entries
        expected = np.array(self.probabilities) @ entries.outcomes if self.probabilities else np.zeros(0)
        noise = 1e-11 * np.abs(entries.outcomes).max(initial=0)
        return {
            name: plain(float(f"{mean:.11g}")) if abs(mean) > noise else 0
            for name, mean in zip(entries.names, expected.tolist(), strict=False)
        }

    @property
    def profile(self) -> list[Number]:
        """The expected outcomes, worst first."""
        return sorted(self.outcomes.values(), reverse=self._entries.sense is Sense.MIN)

    @property
    def never_drawn(self) -> list[Hashable]:
        """Those whose outcome is 0 in all `solutions`. If a panel's lottery is optimal, no panel can include them."""
        is_zero = ~self._entries.outcomes.any(axis=0) & bool(self.probabilities)
        return [self._entries.names[place] for place in np.flatnonzero(is_zero).tolist()]

    def draw(self, seed: int | str) -> Solution:
        """Draw a solution. The same lottery and seed give the same one on every machine and in every release.

        The SHA-256 hash of the seed's text, as a fraction of 2^256, is looked up among the running totals of the
        probabilities. To repeat a draw, save the lottery, since another release may mix other solutions.

        Args:
            seed: A whole number or a text that nobody knew when the lottery was fixed.

        Example:
            >>> chances = mp.lottery(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 6}}))
            >>> chances.draw(seed=2027).assignment
            {'ann': ['car'], 'bo': []}
        """
        if not self.probabilities:
            raise MilpPrefsError(f"there is no solution to draw; the status is {self.status}")
        text = str(checked_seed(seed)).encode(errors="replace")
        point = Fraction(int.from_bytes(hashlib.sha256(text).digest()), 2**256)
        totals = list(itertools.accumulate(map(Fraction, self.probabilities)))
        return self.solutions[bisect.bisect_right(totals, point * totals[-1])]

    def rounded(self, size: int = 1000) -> "Lottery":
        """A numbered list of equally likely solutions, for a draw in public.

        A solution may stand in it several times. Its `largest_change` says how far any expected outcome has moved, and
        its `tolerance` includes that.

        Args:
            size: How many numbers there are to draw from.

        Example:
            >>> numbered = mp.lottery(mp.Allocation({"ann": {"car": 1}, "bo": {"car": 2}})).rounded(10)
            >>> len(numbered.solutions), numbered.outcomes, round(numbered.largest_change, 3)
            (10, {'ann': 0.7, 'bo': 0.6}, 0.067)
        """
        size = checked_size(size, len(self._entries.names))
        if not self.probabilities:
            return self
        entries = self._entries
        counts = rounded_counts(sparse.csr_array(entries.outcomes), np.array(self.probabilities), size)
        rows = np.repeat(np.arange(len(counts)), counts)
        numbered = entries._replace(
            outcomes=entries.outcomes[rows],
            probabilities=[1 / size] * size,
            spell=partial(_by_row, entries.spell, rows.tolist()),
        )
        message = f"{self.message}, and then rounded to {size:,} equally likely solutions"
        listed = replace(self, _entries=numbered, seed=None, message=message)
        change = max((abs(listed.outcomes[name] - before) for name, before in self.outcomes.items()), default=0)
        listed.largest_change = change + (self.largest_change or 0)
        listed.tolerance = self.tolerance + change
        return listed

    @cached_property
    def _has_chances(self) -> bool:
        outcomes = self._entries.outcomes
        problem = self._origin.problem
        has_scale = getattr(problem, "ranks", False) or unit_of(problem)
        return not has_scale and bool(((outcomes == 0) | (outcomes == 1)).all())

    def __repr__(self) -> str:
        profile = f"{self.profile[:8]}..." if len(self.outcomes) > 8 else self.profile
        return f"Lottery(status='{self.status}', {len(self.probabilities)} solutions, profile={profile})"


def checked_seed(seed: object) -> int | str:
    if isinstance(seed, bool) or not isinstance(seed, int | str | np.integer) or seed == "":
        raise InputError(f"the seed must be a whole number or a text, not {seed!r}")
    return seed if isinstance(seed, str) else int(seed)


def checked_size(size: object, outcomes: int) -> int:
    """The length of a numbered list."""
    if (length := whole(size, "the length of the list", at_least=1)) * max(outcomes, 100) > 100 * _LONGEST_LIST:
        raise InputError(
            f"the limit for a list is {_LONGEST_LIST:,} solutions, and {100 * _LONGEST_LIST:,} outcomes over all of "
            "its solutions together; round to a shorter list"
        )
    return length


def are_chances(lottery: Lottery) -> bool:
    """Whether all outcomes are 0 or 1, so that the expected ones are probabilities."""
    return lottery._has_chances


def entries_of(lottery: Lottery) -> Entries:
    return lottery._entries


def expected_solution(lottery: Lottery) -> Solution:
    """The expected outcomes in the form of a solution, for reports."""
    outcomes = {name: rational(mean) for name, mean in lottery.outcomes.items()}
    return Solution(DecodedSolution({}, outcomes, lottery._entries.sense, {}), lottery._origin)


def lottery_origin(lottery: Lottery) -> Origin:
    return lottery._origin
