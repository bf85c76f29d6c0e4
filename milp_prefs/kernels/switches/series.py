"""Puts a series of programs to the search. It takes those in which all rows count the options in the same way."""

import math
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.integer.series import LARGEST_SUM, GaveUp, Limits
from milp_prefs.kernels.switches.branching import UNDECIDED, Tree, search
from milp_prefs.kernels.switches.relaxation import Choices, Node, Rows
from milp_prefs.models.linear.model import Terms, stack
from milp_prefs.models.linear.switches import Switches

_MOST_ROWS = 12


class _Side(NamedTuple):
    """The terms of a row whose sum must be high enough. Those of the options are `weight` times the `pattern`."""

    gains: Floats
    weight: float
    pattern: bytes


class SwitchSeries:
    def __init__(self, model: Switches, bounds: tuple[Floats, Floats], flag: Ints) -> None:
        self._model = model
        self._flag = flag
        self._width = len(bounds[0])
        self._is_option = ~np.isin(np.arange(self._width), model.leaders)
        self._option_bounds = [side[self._is_option] for side in bounds]
        self._owners = np.repeat(np.arange(len(model.starts) - 1), np.diff(model.starts))
        self._fixed_sides = list(zip(map(self._side, model.rows.toarray()), model.limits, strict=True))
        self._sides: dict[tuple[Terms, int], _Side | None] = {}
        self._use(np.zeros(len(model.options)).tobytes())
        leaders = len(model.leaders) + 1
        choices = len(model.starts) - 1
        self._tree = Tree(
            np.zeros((leaders + 1, leaders)), np.zeros((leaders + 2, choices)), np.zeros(leaders), np.zeros(2, np.int64)
        )
        self._node = Node(
            free=np.zeros(leaders + 1, np.uint32),
            sums=np.zeros(_MOST_ROWS + 1),
            lowest=np.zeros(choices),
            highest=np.zeros(choices),
            levels=np.zeros(choices),
            directions=np.zeros(choices),
            savings=np.zeros(leaders),
            reduced=np.zeros(leaders),
            values=np.zeros(leaders),
            averages=np.zeros(leaders),
            orders=np.zeros((_MOST_ROWS + 1, leaders), np.uint32),
            breakpoints=np.zeros(leaders),
            best_levels=np.zeros(choices),
            best_reduced=np.zeros(leaders),
        )

    def takes(self, limits: Limits, bounds: tuple[Floats, Floats]) -> bool:
        sides = [side for side, _ in self._rows(limits)]
        patterns = {side.pattern for side in sides if side and side.weight}
        keeps_options = all(map(np.array_equal, (side[self._is_option] for side in bounds), self._option_bounds))
        return all(sides) and len(sides) <= _MOST_ROWS and len(patterns) <= 1 and keeps_options

    def maximise(self, objective: Terms, limits: Limits, bounds: tuple[Floats, Floats], work: float) -> Floats | None:
        """Like `Series.maximise`."""
        model = self._model
        tree = self._tree
        rows, lead = self._arrays(objective, limits)
        lower, upper = (np.append(side[model.leaders], 1) for side in bounds)
        tree.decisions[0] = np.where(lower < upper, UNDECIDED, lower)
        tree.levels[0] = tree.levels[-1]
        tree.work[:] = 0, work
        least = rows.limits[lead]
        if not search(self._choices, rows, self._node, tree, lead, self._flag):
            raise GaveUp
        if rows.limits[lead] == least:
            return None
        available = np.flatnonzero(tree.best[self._choices.switches])
        values = np.zeros(self._width + 1)
        values[self._options[available[np.searchsorted(available, model.starts[:-1])]]] = 1
        values[model.leaders] = tree.best[:-1]
        return values[:-1]

    def _arrays(self, objective: Terms, limits: Limits) -> tuple[Rows, int]:
        """The rows, and the place of the objective among them. If none counts the options, one is added that does."""
        listed = [(side, limit) for side, limit in self._rows(limits) if side]
        if not any(side.weight for side, _ in listed):
            listed.append((_Side(np.zeros(len(self._tree.best)), 1.0, self._pattern), -math.inf))
        listed.sort(key=lambda row: (not row[0].weight, row[1] == -math.inf))
        if listed[0][0].pattern != self._pattern:
            self._use(listed[0][0].pattern)
        gains = np.array([side.gains for side, _ in listed])
        weights = np.array([side.weight for side, _ in listed])
        shifted = np.ceil(np.array([limit for _, limit in listed]) - 1e-9) - weights * self._most_gained
        least = np.maximum(shifted, np.minimum(gains, 0).sum(axis=1) - weights * self._most_lost)
        lead = next(place for place, (side, _) in enumerate(listed) if side is self._sides[objective, 1])
        return Rows(gains, weights, least, np.eye(1, len(listed))[0]), lead

    def _rows(self, limits: Limits) -> list[tuple[_Side | None, float]]:
        rows = list(self._fixed_sides)
        if len(self._sides) > 4 * _MOST_ROWS:
            self._sides.clear()
        for terms, (least, most) in limits.items():
            for sign, limit in ((1, least), (-1, -most))[: 1 + (most < math.inf)]:
                if (terms, sign) not in self._sides:
                    row = stack([terms.linear()], self._width).toarray()[0]
                    self._sides[terms, sign] = self._side(sign * row)
                rows.append((self._sides[terms, sign], limit))
        return rows

    def _side(self, row: Floats) -> _Side | None:
        """None if the search cannot take it."""
        model = self._model
        gains = np.append(row, 0)[model.options]
        if (row % 1).any() or np.abs(row).sum() > LARGEST_SUM or (model.may_take_more and (gains > 0).any()):
            return None
        weight = float(np.gcd.reduce(gains.astype(np.int64)))
        return _Side(np.append(row[model.leaders], 0.0), weight, (gains / (weight or 1) + 0.0).tobytes())

    def _use(self, pattern: bytes) -> None:
        """Order the options by these gains, and count their losses from the best of each choice."""
        model = self._model
        gains = np.frombuffer(pattern)
        best = np.full(len(model.starts) - 1, -LARGEST_SUM)
        np.maximum.at(best, self._owners, gains)
        losses = best[self._owners] - gains
        order = np.lexsort((losses, self._owners))
        self._pattern = pattern
        self._options = model.options[order]
        self._choices = Choices(model.starts.astype(np.uint32), losses[order], model.switches[order].astype(np.uint32))
        self._most_gained = float(best.sum())
        self._most_lost = float(losses[order][model.starts[1:] - 1].sum())
