"""What is known about each entry of the soft tables: a range, which answers narrow."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.questions import TableEntry
from milp_prefs.elicitation.valuation import Penalty, ValuationStructure
from milp_prefs.errors import InputError
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table, compact, is_open
from milp_prefs.problems.soft_csp import SoftCSP, best_and_worst, tables_of, with_soft_tables

Group = tuple[int, ...]


class Choices:
    """The user's choices. Each says that one group of slots is, as a whole, no worse than another."""

    def __init__(self) -> None:
        self.winners: dict[Group, list[Group]] = {}
        """For each group that was passed over, those that were picked in its place."""
        self.by_slot: dict[int, list[tuple[Group, Group]]] = {}
        """For each slot, the pairs of a winner and a loser of which it is a part."""

    def add(self, winner: Group, loser: Group) -> None:
        self.winners.setdefault(loser, []).append(winner)
        for slot in {*winner, *loser}:
            self.by_slot.setdefault(slot, []).append((winner, loser))


class Knowledge:
    """The range of penalties that each entry can still have.

    A slot is an index into the arrays here. Each listed or unknown entry has its own, and the other tuples of a table
    share the slot of its default. A completion is an array with a penalty for each slot.
    """

    def __init__(self, csp: SoftCSP) -> None:
        if not isinstance(csp, SoftCSP):
            raise InputError(f"expected a SoftCSP, not a {type(csp).__name__}")
        if tables_of(csp).has_functions():
            raise InputError("unknown preferences cannot be combined with global functions; give those as tables")
        self.csp = with_soft_tables(csp, dict(tables_of(csp).soft))
        self.valuation = ValuationStructure(self.csp)
        self.sizes = tables_of(self.csp).sizes
        self.hard = tables_of(self.csp).hard
        self.names = list(tables_of(self.csp).soft)
        self.variables = list(self.csp.domains)
        self.tables: list[Table] = []
        """The soft tables, with slots for values. Each has a run of slots that starts with its default."""
        self.places: list[tuple[int, tuple[int, ...]]] = []
        """The table and the tuple of each slot."""
        stored: list[Any] = []
        for number, table in enumerate(tables_of(self.csp).soft.values()):
            entries = dict(table.spelled_out(self.sizes)) if is_open(table.default) else table.entries
            self.tables.append(Table(table.scope, dict(zip(entries, itertools.count(len(stored) + 1))), len(stored)))
            self.places += [(number, case) for case in ((), *entries)]
            stored += [FORBIDDEN if is_open(table.default) else table.default, *entries.values()]
        self.unknown = np.array(list(map(is_open, stored)), dtype=bool)
        """Which slots were unknown, or known only as a range, at the start."""
        ends = {value: list(map(self.valuation.of_stored, best_and_worst(self.csp, value))) for value in set(stored)}
        self.low: Floats = np.array([ends[value][0] for value in stored], dtype=np.float64)
        """The best-case completion. At the start it is the 1-completion of Gelain et al."""
        self.high: Floats = np.array([ends[value][1] for value in stored], dtype=np.float64)
        """The worst-case completion. At the start it is their 0-completion."""
        self.first_high = self.high.copy()
        self.choices = Choices()
        """The ranges hold as much of what follows from them as ranges can."""
        self._entries: dict[tuple[int, tuple[int, ...]], TableEntry] = {}

    def slots(self, point: Point) -> list[int]:
        """Return the slot that a solution uses in each soft table."""
        return [table.at(point) for table in self.tables]

    def open(self, slots: Sequence[int]) -> list[int]:
        """Return those of `slots` whose value is still not known."""
        return [slot for slot in slots if self.low[slot] < self.high[slot]]

    def unknown_entries(self) -> dict[int, TableEntry]:
        """The entry of each slot that was unknown, or known only as a range, at the start."""
        return {slot: self.entry(slot) for slot in self.unknown.nonzero()[0].tolist()}

    @property
    def has_finite_ranges(self) -> bool:
        """Whether some entry is open although it cannot be the worst value."""
        return bool(((self.low < self.high) & (self.high < self.valuation.worst)).any())

    def penalty(self, completion: Floats, point: Point) -> Penalty:
        return self.valuation.combine(completion[self.slots(point)])

    def allows(self, point: Point) -> bool:
        return all(table.at(point) != FORBIDDEN for table in self.hard)

    def entry(self, slot: int) -> TableEntry:
        return self._entry(*self.places[slot])

    def entries_at(self, point: Point, slots: Sequence[int]) -> tuple[TableEntry, ...]:
        """Return the entries that `point` uses in these slots, even where a slot is a shared default."""
        numbers = (self.places[slot][0] for slot in slots)
        return tuple(self._entry(number, tuple(point[v] for v in self.tables[number].scope)) for number in numbers)

    def _entry(self, number: int, case: tuple[int, ...]) -> TableEntry:
        if (number, case) not in self._entries:
            variables = tuple(self.variables[variable] for variable in self.tables[number].scope)
            values = tuple(self.csp.domains[variable][k] for variable, k in zip(variables, case, strict=True))
            self._entries[number, case] = TableEntry(self.names[number], variables, values)
        return self._entries[number, case]

    def assignment(self, point: Point) -> dict[Any, Any]:
        return {name: domain[k] for (name, domain), k in zip(self.csp.domains.items(), point, strict=True)}

    def point(self, assignment: Mapping[Hashable, Any]) -> list[int]:
        return tables_of(self.csp).point(assignment)

    def problem(self, completion: Floats) -> SoftCSP:
        stored = list(map(self.valuation.stored, completion.tolist()))
        return with_soft_tables(self.csp, dict(zip(self.names, self.filled(stored), strict=True)))

    def filled(self, values: Sequence[Any]) -> list[Table]:
        """The soft tables, with these values for the slots."""
        return [
            compact(scope, {case: values[slot] for case, slot in entries.items()}, values[default], self.sizes)
            for scope, entries, default in self.tables
        ]
