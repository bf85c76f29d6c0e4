"""A lottery's list of solutions, in a form from which anybody can check a draw.

Whoever can read all the panels of a lottery can add up each volunteer's chance, and that betrays their answers. Such a
list is therefore sealed: it has a hash of each solution, and only the one that is drawn is opened.
"""

import hashlib
import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from milp_prefs.api.lottery_result import Lottery, are_chances, entries_of
from milp_prefs.display import alphabetical, printable, without_addresses
from milp_prefs.report.copies.disclosure import Roster
from milp_prefs.report.documents import Table
from milp_prefs.report.of_lotteries import in_short, share

_KEY_DIGITS = 32


class Listing:
    def __init__(self, lottery: Lottery, roster: Roster) -> None:
        self._lottery = lottery
        self._roster = roster
        self._solutions = list(map(entries_of(lottery).spell, range(len(lottery.probabilities))))
        details = self._solutions[0].details
        self.is_sealed = not details.keys().isdisjoint(("panel", "choices", "unmet_wishes")) or are_chances(lottery)

    def table(self) -> Table:
        probabilities = self._lottery.probabilities
        totals = list(itertools.accumulate(map(Fraction, probabilities)))
        describe = self._seal if self.is_sealed else self._entries
        rows = [
            [row + 1, share(probability), float(totals[row] / totals[-1]), describe(row)]
            for row, probability in enumerate(probabilities)
        ]
        header = ["Number", "Probability", "Running total", "Seal" if self.is_sealed else "Solution"]
        return Table("Solutions", header, rows)

    def opened(self, number: int) -> Table:
        return Table(f"Solution {number}, opened", ["Line"], [[line] for line in self._lines(number - 1)])

    def keys(self) -> Table:
        """With these, the organiser can open the solution whose number comes out of an urn."""
        rows = [[row + 1, self._key(row), self._entries(row)] for row in range(len(self._solutions))]
        return Table("Keys of the seals", ["Number", "Key", "Further lines"], rows)

    def instructions(self) -> Iterator[str]:
        yield (
            "To check a draw, take the SHA-256 hash of the seed, and divide it by 2^256. "
            "The first solution whose running total is above that fraction is drawn."
        )
        if self.is_sealed:
            yield (
                "The solutions are sealed, since each person's chances would betray their answers. "
                "The one that is drawn is opened. The SHA-256 hash of its lines, each ended by a line feed, "
                "is its seal, which must be the same as in the list that was sent round before the draw."
            )

    def _entries(self, row: int) -> list[str]:
        solution = self._solutions[row]
        assignment = self._roster.assignment(solution.assignment, solution.details)
        entries = list(assignment) if "panel" in solution.details else in_short(assignment, {})
        return alphabetical(" ".join(without_addresses(printable(str(entry))).split()) for entry in entries)

    def _lines(self, row: int) -> list[str]:
        return [self._key(row), *self._entries(row)]

    def _seal(self, row: int) -> str:
        return _hashed(self._lines(row))

    def _key(self, row: int) -> str:
        """Without it, anybody could test a guess at a solution against the seal."""
        return _hashed([self._secret, str(row)])[:_KEY_DIGITS]

    @cached_property
    def _secret(self) -> str:
        """It comes from all the solutions together, so that the lottery has the same seals whenever it is written."""
        briefs = (in_short(solution.assignment, solution.details) for solution in self._solutions)
        return _hashed([repr(sorted(map(str, brief))) for brief in briefs])


def _hashed(lines: list[str]) -> str:
    return hashlib.sha256("".join(f"{line}\n" for line in lines).encode(errors="replace")).hexdigest()
