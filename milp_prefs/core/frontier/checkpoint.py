"""A frontier's points, and the regions that hold no more, saved as soon as they are proven."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.curve import WeightedBound
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.tables.model import TableModel
from milp_prefs.runtime.journal import Journal

FORMAT = "milp-prefs-checkpoint"
VERSION = 1


class Checkpoint:
    """Racing methods share one. What they add can be read back at once, and nothing is saved twice."""

    def __init__(self, path: object, subject: str) -> None:
        self._journal = Journal(path, FORMAT, VERSION, subject)
        self._lock = threading.Lock()
        self._records: dict[str, dict[str, Any]] = defaultdict(dict)
        """By kind, and by their text."""
        for record in self._journal.records:
            if not isinstance(record, dict) or len(record) != 1:
                raise self._damaged()
            ((kind, content),) = record.items()
            self._records[kind][repr(content)] = content

    def add_solution(self, presolved: Presolved, values: Floats) -> None:
        restored = presolved.restore(values)
        names = presolved.model.names
        self._add(
            "solution", {names[column]: plain(float(restored[column])) for column in np.flatnonzero(restored).tolist()}
        )

    def solutions(self, presolved: Presolved) -> list[Floats]:
        """Each is checked against the constraints."""
        columns = {name: column for column, name in enumerate(presolved.model.names)}
        found = []
        for saved in self._of_kind("solution"):
            restored = np.zeros(len(columns))
            try:
                restored[[columns[name] for name in saved]] = list(saved.values())
            except (AttributeError, KeyError, TypeError, ValueError):
                raise self._damaged() from None
            found.append(values := presolved.columns_for(restored))
            if not (np.array_equal(values, presolved.rounded(values)) and presolved.accepts(values)):
                raise self._damaged()
        return found

    def add_point(self, point: list[int]) -> None:
        self._add("point", point)

    def points(self, csp: TableModel) -> list[list[int]]:
        for point in (points := self._of_kind("point")):
            is_shaped = isinstance(point, list) and len(point) == len(csp.sizes)
            if not (is_shaped and all(type(k) is int and 0 <= k < n for k, n in zip(point, csp.sizes, strict=True))):
                raise self._damaged()
        if not all(map(csp.allows, points)):
            raise self._damaged()
        return points

    def add_empty(self, under: Vector, order: Order, corner: Vector) -> None:
        """`under` is the point of the earlier partial orders that is imposed meanwhile."""
        pairs = zip(corner, _units(order), strict=True)
        self._add("empty", [list(under), [_or_none(level * unit) for level, unit in pairs]])

    def empty_regions(self, under: Vector, order: Order) -> list[Vector]:
        def level(saved: Any, unit: float) -> Any:
            return -np.inf if saved is None else saved + 0 if unit == 1 else saved / unit

        try:
            corners = [corner for held, corner in self._of_kind("empty") if held == list(under)]
            return [tuple(level(*pair) for pair in zip(corner, _units(order), strict=True)) for corner in corners]
        except (TypeError, ValueError):
            raise self._damaged() from None

    def add_bound(self, under: Vector, order: Order, bound: WeightedBound) -> None:
        units = _units(order)
        floor = [_or_none(level * unit) for level, unit in zip(bound.floor, units, strict=True)]
        weights = [weight / unit for weight, unit in zip(bound.weights, units, strict=True)]
        self._add("bound", [list(under), floor, weights, _or_none(bound.most)])

    def bounds(self, under: Vector, order: Order) -> list[WeightedBound]:
        def bound(floor: list[Any], weights: list[Any], most: Any) -> WeightedBound:
            return WeightedBound(
                tuple(_or_lowest(level) / unit for level, unit in zip(floor, units, strict=True)),
                tuple(float(weight) * unit for weight, unit in zip(weights, units, strict=True)),
                _or_lowest(most),
            )

        units = _units(order)
        try:
            return [bound(*saved) for held, *saved in self._of_kind("bound") if held == list(under)]
        except (TypeError, ValueError):
            raise self._damaged() from None

    def _of_kind(self, kind: str) -> list[Any]:
        with self._lock:
            return list(self._records[kind].values())

    def _add(self, kind: str, content: Any) -> None:
        with self._lock:
            if (text := repr(content)) not in self._records[kind]:
                self._journal.append({kind: content}, sync=False)
                self._records[kind][text] = content

    def _damaged(self) -> InputError:
        return InputError(f"{self._journal.path}: has a line that does not fit the problem; delete the file")


def _or_none(level: float) -> float | None:
    """JSON has no minus infinity."""
    return None if level == -np.inf else level


def _or_lowest(saved: float | None) -> float:
    return -np.inf if saved is None else float(saved)


def _units(order: Order) -> Sequence[float]:
    """Whole levels are saved as they are, and continuous ones in the user's units."""
    return [1 if scale.is_discrete else float(scale.unit) for scale in order.scales]
