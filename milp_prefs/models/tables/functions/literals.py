"""Weighted sums of literals in a linear model, where a variable is either one integer or a binary for each value."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.functions.counting import Literal, by_single_values, is_positive


class LiteralSums:
    """`first` has each variable's first column. Where `is_integer`, that is its only one, and holds its value."""

    def __init__(
        self, program: Program, sizes: Sequence[int], first: Sequence[int], is_integer: Sequence[bool]
    ) -> None:
        self._program = program
        self._sizes = sizes
        self._first = first
        self._is_integer = is_integer
        self._flags: dict[Literal, Linear] = {}

    def express(self, weights: Mapping[Literal, int]) -> Linear:
        """An integer has the value k if it reaches k but not k + 1, so a run of equal weights needs only its ends."""
        of_columns = defaultdict[int, float](int)
        rises = defaultdict[Literal, int](int)
        of_binaries = {literal: weight for literal, weight in weights.items() if not self._is_integer[literal[0]]}
        for (variable, value), weight in by_single_values(of_binaries).items():
            of_columns[self._first[variable] + value] += weight
        for (variable, value), weight in weights.items():
            if (variable, value) in of_binaries:
                continue
            if isinstance(value, range):
                of_columns[self._first[variable]] += weight
            else:
                rises[variable, value] += weight
                rises[variable, value + 1] -= weight
        steps = (self._reaches(*literal) * rise for literal, rise in rises.items() if rise)
        return Linear.total([Linear.of(of_columns), *steps])

    def _reaches(self, variable: int, value: int) -> Linear:
        """1 if the integer is at least `value`, and otherwise 0."""
        column = self._first[variable]
        size = self._sizes[variable]
        if value in (0, size):
            return Linear.of({}, value == 0)
        if size == 2:
            return Linear.of({column: 1})
        if (variable, value) not in self._flags:
            lead = Linear.of({column: 1}, 1 - value)
            self._flags[variable, value] = is_positive(self._program, lead, 1 - value, size - value)
        return self._flags[variable, value]
