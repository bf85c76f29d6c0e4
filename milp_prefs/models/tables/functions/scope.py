"""The variables of a global function, and sums over them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.models.tables.functions.counting import Literal

Sum = dict[Literal, int]


class Scope(NamedTuple):
    """Values are compared and added by their `symbols`. In a file, those are their positions."""

    variables: Sequence[int]
    symbols: Sequence[Sequence[int]]

    def part(self, places: Iterable[int]) -> "Scope":
        chosen = list(places)
        return Scope([self.variables[k] for k in chosen], [self.symbols[k] for k in chosen])

    def halves(self) -> tuple["Scope", "Scope"]:
        half, is_odd = divmod(len(self.variables), 2)
        if is_odd:
            raise InputError("its scope is two lists of the same length, so it needs an even number of variables")
        return self.part(range(half)), self.part(range(half, 2 * half))

    def sum(self, weight: Callable[[int, int], int]) -> Sum:
        """`weight` takes a place in the scope and a symbol."""
        total = Counter[Literal]()
        for place, (variable, symbols) in enumerate(zip(*self, strict=True)):
            total.update({(variable, value): a for value, symbol in enumerate(symbols) if (a := weight(place, symbol))})
        return dict(total)

    def values_from(self, place: int, first: int) -> list[Literal]:
        """The literals of one variable's values, from the position `first` on."""
        return [(self.variables[place], value) for value in range(max(0, first), len(self.symbols[place]))]

    def counts(self) -> dict[int, Sum]:
        """For each symbol, how many variables take it."""
        counts: dict[int, Counter[Literal]] = {}
        for variable, symbols in zip(*self, strict=True):
            for value, symbol in enumerate(symbols):
                counts.setdefault(symbol, Counter())[variable, value] += 1
        return {symbol: dict(literals) for symbol, literals in counts.items()}
