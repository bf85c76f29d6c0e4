"""A constraint as a sparse table. Variables and values are positions."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, NamedTuple

from milp_prefs.errors import InputError

FORBIDDEN = math.inf
"""In a table this rules a tuple out, whatever the direction of the other values."""
MOST_TUPLES = 5_000_000
"""No larger table is ever expanded in full."""


class Unknown(Enum):
    UNKNOWN = "?"

    def __repr__(self) -> str:
        return "UNKNOWN"


UNKNOWN = Unknown.UNKNOWN
"""In a soft table, a value that nobody has stated yet."""


@dataclass(frozen=True)
class Between:
    """In a soft table, a value that is known only to lie in a range. Both ends belong to the range.

    Args:
        low: The least that the value can be. On a scale of labels, it is the earlier label.
        high: The most that it can be.

    Example:
        >>> trip = mp.SoftCSP()
        >>> trip.add_variable("by", ["plane", "ship"])
        >>> trip.add_soft(["by"], {"plane": 9, "ship": mp.Between(4, 12)}, name="price")
        >>> mp.optimum_range(trip)
        (9, 4)
    """

    low: Any
    high: Any

    def __post_init__(self) -> None:
        if isinstance(self.low, Real) and isinstance(self.high, Real) and not self.low <= self.high:
            raise InputError(f"Between takes its lower end first, but got {self.low} and {self.high}")


def is_open(value: Any) -> bool:
    """Whether it is unknown, or known only as a range."""
    return value is UNKNOWN or isinstance(value, Between)


Point = Sequence[int]
"""A value for each variable."""


class Table(NamedTuple):
    scope: tuple[int, ...]
    entries: dict[tuple[int, ...], Any]
    default: Any
    """The value of the tuples that are not in `entries`."""

    def at(self, point: Point) -> Any:
        return self.entries.get(tuple([point[variable] for variable in self.scope]), self.default)

    def size(self, sizes: Sequence[int]) -> int:
        return math.prod([sizes[variable] for variable in self.scope])

    def values(self) -> set[Any]:
        """The values that occur. The default is among them, since in a `compact` table some tuple has it."""
        return {self.default, *self.entries.values()}

    def spelled_out(self, sizes: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Any]]:
        return ((case, self.entries.get(case, self.default)) for case in cases([sizes[v] for v in self.scope]))

    def mapped(self, change: Callable[[Any], Any]) -> "Table":
        """The table with `change` applied to each value. Forbidden tuples stay forbidden."""
        new = {value: value if value == FORBIDDEN else change(value) for value in self.values()}
        default = new[self.default]
        return Table(self.scope, {case: new[v] for case, v in self.entries.items() if new[v] != default}, default)


def cases(sizes: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """All tuples, the last variable running fastest."""
    if math.prod(sizes) > MOST_TUPLES:
        raise InputError(f"a table of more than {MOST_TUPLES:,} tuples must be given sparse, with a default")
    return itertools.product(*map(range, sizes))


def is_soft(table: Table, sizes: Sequence[int]) -> bool:
    """Whether some tuple has a cost that is neither 0 nor forbidden."""
    values = table.entries.values() if len(table.entries) == table.size(sizes) else table.values()
    return bool(set(values) - {0, FORBIDDEN})


def compact(scope: Sequence[int], entries: dict[tuple[int, ...], Any], default: Any, sizes: Sequence[int]) -> Table:
    """An equivalent table in which no variable repeats, no entry equals the default, and some tuple has the default."""
    if len(set(scope)) < len(scope):
        first = {variable: scope.index(variable) for variable in scope}
        consistent = (case for case in entries if all(case[first[v]] == x for v, x in zip(scope, case, strict=True)))
        entries = {tuple(case[k] for k in first.values()): entries[case] for case in consistent}
        scope = list(first)
    table = Table(tuple(scope), entries, default)
    if len(entries) == table.size(sizes):
        default = Counter(entries.values()).most_common(1)[0][0]
    elif default not in entries.values():
        return table
    return Table(table.scope, {case: value for case, value in entries.items() if value != default}, default)
