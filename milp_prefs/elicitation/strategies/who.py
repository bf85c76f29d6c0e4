"""Who chooses a variable's next value."""

from collections.abc import Generator, Mapping, Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.questions import Query
from milp_prefs.elicitation.searches import Order
from milp_prefs.elicitation.strategies.levels import levels_of
from milp_prefs.elicitation.strategies.state import SearchState
from milp_prefs.models.tables.table import Point

Options = Mapping[int, Sequence[int]]
Choosing = Generator[Query, Any, int]


def slots_by_value(knowledge: Knowledge) -> list[list[list[int]]]:
    """For each variable and value, its slots in the tables on that variable alone."""
    found = [[list[int]() for _ in range(size)] for size in knowledge.sizes]
    for table in knowledge.tables:
        for value, slots in enumerate(found[table.scope[0]] if len(table.scope) == 1 else ()):
            slots.append(table.entries.get((value,), table.default))
    return found


class Who:
    """dp: the algorithm orders the values, by the current best case of their unary tables. The others extend it."""

    sees_earlier_values = True
    """Whether a value that a hard constraint forbids together with earlier ones is left out before the choice."""

    def __init__(self, state: SearchState) -> None:
        self._state = state
        knowledge = state.knowledge
        self.levels = levels_of(knowledge)
        self._completion = knowledge.low
        self._slots_by_value = slots_by_value(knowledge)
        self._slots = np.array([slot for by_value in self._slots_by_value for slots in by_value for slot in slots], int)
        self._ranks = np.zeros((len(knowledge.sizes), max(knowledge.sizes, default=0)), np.int64)
        self._ranked_by: Floats | None = None

    def order(self) -> Order:
        return Order([level.variable for level in self.levels], self._current_ranks().copy())

    def choose(self, variable: int, point: Point, options: Options) -> Choosing:
        """Return the best of the values that are left for a variable. Each has the slots that it would complete."""
        yield from ()
        return min(options, key=self._current_ranks()[variable].tolist().__getitem__)

    def _current_ranks(self) -> Ints:
        if self._ranked_by is None or (self._ranked_by != self._completion[self._slots]).any():
            self._ranked_by = self._completion[self._slots]
            combine = self._state.valuation.combine
            for ranks, by_value in zip(self._ranks, self._slots_by_value, strict=True):
                parts = [combine(self._completion[slots]) for slots in by_value]
                ranks[sorted(range(len(by_value)), key=parts.__getitem__)] = range(len(by_value))
        return self._ranks


class StaticOrder(Who):
    """dpi: the algorithm orders the values, by the worst case of their unary tables at the start."""

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._completion = state.knowledge.first_high


class SmartUser(Who):
    """su: the user chooses a value, by all tables that it would complete."""

    def choose(self, variable: int, point: Point, options: Options) -> Choosing:
        """The user is asked unless the best value is known."""
        knowledge = self._state.knowledge
        lows = {value: self._state.lower_bound(slots) for value, slots in options.items()}
        likeliest, *others = sorted(lows, key=lows.__getitem__)
        if not others or knowledge.valuation.combine(knowledge.high[list(options[likeliest])]) <= lows[others[0]]:
            return likeliest
        unknown = knowledge.open(sorted({slot for slots in options.values() for slot in slots}))
        return (yield Query("choice", unknown, None, variable, dict(options), list(point)))


class LazyUser(SmartUser):
    """lu: the user chooses a value, by its unary tables alone."""

    sees_earlier_values = False

    def choose(self, variable: int, point: Point, options: Options) -> Choosing:
        return super().choose(variable, point, {value: self._slots_by_value[variable][value] for value in options})


WHO: dict[str, type[Who]] = {"dp": Who, "dpi": StaticOrder, "lu": LazyUser, "su": SmartUser}
