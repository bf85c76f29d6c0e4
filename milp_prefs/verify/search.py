"""A branch and bound that takes no floating-point result on trust.

A part of the search space is dropped only by an argument that allows for every rounding error: the bounds that a row
implies, a safe LP bound, or a list of all its points. The caller checks each point that is left, in exact arithmetic.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import bounded_additions, least_terms, tighten_bounds
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.verify.enumeration import MAX_POINTS, points_within
from milp_prefs.verify.relaxation import Relaxation, SafeBound, with_integers_fixed
from milp_prefs.verify.rounding import finite_sizes, row_errors

_PROPAGATION_ROUNDS = 4
_SECONDS_A_NODE = 1e-3
_SECONDS_AN_ENTRY = 3e-7
_MAX_POINTS_TO_CHECK = 200
"""A node with no more points than this has them checked one by one, instead of being split."""
_WIDE_DOMAIN = 64
"""A wider domain is bisected at every other depth, since a split at the LP's value may remove just one value."""
_FEASIBILITY_TOLERANCE = 1e-7
"""Rows with continuous variables are widened by this, since a solution need only meet them to a solver's tolerance."""


class _Node(NamedTuple):
    lower: Floats
    upper: Floats
    depth: int = 0


class ExactSearch:
    """Searches `program` for the solutions at which `objective` reaches `floor()`, which may rise during the search."""

    def __init__(self, program: Program, objective: Linear, floor: Callable[[], float]) -> None:
        self._floor = lambda: floor() - objective.constant
        self._costs = np.bincount(objective.columns, objective.coefficients, program.width).astype(np.float64)
        with program.temporary():
            program.add_row("floor", objective - objective.constant)
            model = self._given = program.without_digits()
        room = _FEASIBILITY_TOLERANCE * model.continuous_rows
        self._model = replace(model, row_lower=model.row_lower - room, row_upper=model.row_upper + room)
        """The model to search. Its last row requires the objective to reach the floor."""
        self._base_width = program.base.width
        self._is_discrete = bool(program.base.integer.all())
        self._weights = np.zeros(model.width)
        sizes = np.abs(self._model.matrix.data)
        shares = sizes / self._model.row_maxima(sizes, 1)[self._model.entry_rows]
        np.add.at(self._weights, self._model.matrix.indices, shares)
        self._whole_box = _Node(model.lower, model.upper)
        self._open = [root] if (root := self._root()) else []
        self._undecided: list[tuple[_Node, float]] = []
        """The nodes that could be neither pruned nor split, each with the floor at that time."""

    @property
    def is_finished(self) -> bool:
        """Whether it is proven that the points given so far include all solutions that reach the floor."""
        return not (self._open or self._undecided)

    @property
    def is_stuck(self) -> bool:
        """Whether it has met numbers that floats cannot tell apart, so that more time may not finish it."""
        return bool(self._undecided)

    def candidates(self, deadline: Deadline) -> Iterator[Floats]:
        """Yield the points for the caller to check. After a `Stop` at the deadline, another call resumes the search."""
        while self._open or self._reopen():
            deadline.check()
            deadline.charge(_SECONDS_A_NODE + _SECONDS_AN_ENTRY * self._model.matrix.nnz)
            node = self._propagated(self._open[-1])
            floor = self._floor()
            children, candidates = self._expand(node, deadline) if node else ([], [])
            yield from candidates
            if children != [] and self._floor() > floor:
                continue  # the higher floor may rule out the whole node
            if children is None:
                self._undecided.append((self._open[-1], floor))
            self._open[-1:] = children or []

    def _reopen(self) -> bool:
        """Reopen the undecided nodes for which the floor has risen, since it may now prune them."""
        self._open = [node for node, floor in self._undecided if floor < self._floor()]
        self._undecided = [(node, floor) for node, floor in self._undecided if floor >= self._floor()]
        return bool(self._open)

    def admits(self, values: Floats) -> bool:
        """False if the program's rows clearly rule out these values of the model's own integer variables."""
        return self._propagated(self._at(self._whole_box, values)) is not None

    def root_bound(self, deadline: Deadline) -> float:
        """A safe upper bound on the objective, without its constant. Minus infinity if there is no solution."""
        if not self._open:
            return -math.inf
        lower, upper, _ = self._open[0]
        by_bounds = -(-self._model.row(self._model.height - 1)).least(lower, upper)
        error = row_errors(self._model, finite_sizes(lower, upper))[-1]
        return min(by_bounds + error, self._relaxation.solve(lower, upper, deadline).bound)

    def _root(self) -> _Node | None:
        model = self._model
        lower = np.where(model.integer, np.ceil(model.lower), model.lower)
        upper = np.where(model.integer, np.floor(model.upper), model.upper)
        unused = (self._weights == 0) & (np.arange(model.width) >= self._base_width) & (lower <= upper)
        lower[unused] = upper[unused] = np.clip(0, lower, upper)[unused]
        node = self._propagated(_Node(lower, upper))
        return node and _Node(*bounded_additions(model, self._base_width, node.lower, node.upper))

    def _propagated(self, node: _Node) -> _Node | None:
        """The node with the bounds that the rows imply, or None if some row cannot hold in it."""
        model = self._model
        lower = node.lower.copy()
        upper = node.upper.copy()
        model.row_lower[-1] = self._floor()
        for _ in range(_PROPAGATION_ROUNDS):
            if not tighten_bounds(model, lower, upper) or (lower > upper).any():
                break
        if (lower > upper).any():
            return None
        least, most = self._slack_range(lower, upper)
        return None if (least > 0).any() or (most < 0).any() else _Node(lower, upper, node.depth)

    def _slack_range(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """For each row, the least and the most that may be added to it, with its variables anywhere in their bounds."""
        model = self._model
        errors = row_errors(model, finite_sizes(lower, upper))
        lowest, negated = (model.row_sums(least_terms(model, s * model.matrix.data, lower, upper)) for s in (1, -1))
        least = np.where(errors == 0, np.ceil(model.row_lower), model.row_lower - errors)
        most = np.where(errors == 0, np.floor(model.row_upper), model.row_upper + errors)
        return least + negated, most - lowest

    def _expand(self, node: _Node, deadline: Deadline) -> tuple[list[_Node] | None, Iterable[Floats]]:
        """Returns the node's children, the most promising last, and points to check.

        The children are None if the node can be neither pruned nor split.
        """
        base = slice(self._base_width)
        if self._is_discrete and (node.lower[base] == node.upper[base]).all():
            return [], [node.lower]
        if (node.lower == node.upper)[self._model.integer].all():
            return self._solve_continuous(node, deadline)
        points = self._points(node)
        if points is not None and len(points) <= _MAX_POINTS_TO_CHECK:
            if self._is_discrete:
                return [], self._above_the_floor(node, points)
            return [self._at(node, point) for point in points[::-1]], []
        relaxed = self._relaxation.solve(node.lower, node.upper, deadline)
        if self._is_ruled_out(relaxed):
            return [], []
        narrower = self._fixed_by_reduced_costs(node, relaxed)
        children = [narrower] if narrower else self._split(node, relaxed.values)
        if not self._is_discrete:
            return children, []
        guess = relaxed.values if points is None else points[0]
        return children, [guess] if guess is not None and np.abs(guess - np.rint(guess))[base].sum() < 1e-4 else []

    def _is_ruled_out(self, relaxed: SafeBound) -> bool:
        return relaxed.bound < self._floor() or relaxed.bound == -math.inf

    def _solve_continuous(self, node: _Node, deadline: Deadline) -> tuple[list[_Node] | None, Iterable[Floats]]:
        """Solve a node whose integer variables are all fixed.

        If its solution raises the floor, it is pruned next time.
        """
        rest, errors = with_integers_fixed(self._given, node.lower)
        relaxed = Relaxation(rest, self._costs, errors + _FEASIBILITY_TOLERANCE).solve(node.lower, node.upper, deadline)
        if self._is_ruled_out(relaxed):
            return [], []
        return None, [] if relaxed.values is None else [relaxed.values]

    def _above_the_floor(self, node: _Node, points: Floats) -> Iterator[Floats]:
        """Yield the points that can still reach the floor. They come best first, and the floor may rise after each."""
        error = row_errors(self._model, finite_sizes(node.lower, node.upper))[-1]
        base = slice(self._base_width)
        added = np.flatnonzero(self._costs[self._base_width :]) + self._base_width
        most_added = -Linear(added, -self._costs[added]).least(node.lower, node.upper)
        for point in points:
            if point[base] @ self._costs[base] + most_added + error >= self._floor():
                yield point

    @cached_property
    def _relaxation(self) -> Relaxation:
        """The LP relaxation without the floor's row. Its bound is compared with the floor instead."""
        return Relaxation(replace(self._model, row_lower=np.append(self._model.row_lower[:-1], -math.inf)), self._costs)

    def _points(self, node: _Node) -> Floats | None:
        """The assignments of the model's own integer variables that no single row rules out, the best first."""
        model = self._model
        (lower, upper, _) = node
        free = np.flatnonzero((model.integer & (lower < upper))[: self._base_width])
        counts = upper[free] - lower[free] + 1
        if not len(free) or np.log2(counts).sum() > math.log2(MAX_POINTS):
            return None
        pinned = upper.copy()
        pinned[free] = lower[free]
        # The sums below add moves from the lower bounds, each up to twice the size of its variable, to those bounds.
        (least, most) = self._slack_range(lower, pinned)
        errors = row_errors(model, 3 * finite_sizes(lower, upper))
        moves = points_within(self._dense_columns(free), least - errors, most + errors, counts.astype(np.int64))
        if moves is None:
            return None
        best_first = np.argsort(-moves @ self._costs[free], kind="stable")[: _MAX_POINTS_TO_CHECK + 1]
        points = np.tile(lower, (len(best_first), 1))
        points[:, free] += moves[best_first]
        return points

    def _dense_columns(self, columns: Ints) -> Floats:
        model = self._model
        places = np.full(self._model.width, len(columns))
        places[columns] = np.arange(len(columns))
        dense = np.zeros((model.height, len(columns) + 1))
        dense[model.entry_rows, places[model.matrix.indices]] = model.matrix.data
        return dense[:, :-1]

    def _at(self, node: _Node, point: Floats) -> _Node:
        """The part of the node in which the model's own integer variables have the values of `point`."""
        base = np.flatnonzero(self._model.integer[: self._base_width])
        lower = node.lower.copy()
        upper = node.upper.copy()
        lower[base], upper[base] = np.maximum(lower[base], point[base]), np.minimum(upper[base], point[base])
        return _Node(lower, upper, node.depth + 1)

    def _fixed_by_reduced_costs(self, node: _Node, relaxed: SafeBound) -> _Node | None:
        """Tighten bounds so that no variable can take the LP bound below the floor. None if no bound moves."""
        if relaxed.reduced_costs is None or (spare := relaxed.bound - self._floor()) == math.inf:
            return None
        columns = np.flatnonzero(self._model.integer & (relaxed.reduced_costs != 0) & (node.lower < node.upper))
        reach = np.floor(spare / np.abs(relaxed.reduced_costs[columns]) * (1 + 1e-9))
        shrinks = reach < (node.upper - node.lower)[columns] / 2
        if not shrinks.any():
            return None
        columns = columns[shrinks]
        reach = reach[shrinks]
        lower = node.lower.copy()
        upper = node.upper.copy()
        likes_upper = relaxed.reduced_costs[columns] > 0
        lower[columns[likes_upper]] = upper[columns[likes_upper]] - reach[likes_upper]
        upper[columns[~likes_upper]] = lower[columns[~likes_upper]] + reach[~likes_upper]
        return _Node(lower, upper, node.depth)

    def _split(self, node: _Node, values: Floats | None) -> list[_Node] | None:
        """Branch on the weightiest integer variable that the LP leaves fractional, or else on the weightiest of all."""
        lower, upper, depth = node
        widths = np.where(self._model.integer, upper - lower, 0)
        finite = np.where(np.isfinite(widths), widths, 0)
        if not (widths if values is not None else finite).any():
            return None
        if values is None or (depth % 2 and finite.max() > _WIDE_DOMAIN):
            column = int((finite * (self._weights + 1e-9)).argmax())
            value = (lower[column] + upper[column]) / 2
        else:
            fractions = np.abs(values - np.rint(values))
            column = int(np.where(widths > 0, (fractions + 1e-9) * (self._weights + 1e-9), -1).argmax())
            value = values[column]
        cut = np.clip(np.floor(value), lower[column], upper[column] - 1)
        if cut + 1 == cut:
            return None
        below, above = upper.copy(), lower.copy()
        below[column], above[column] = cut, cut + 1
        children = [_Node(lower, below, depth + 1), _Node(above, upper, depth + 1)]
        wanted = value if values is None else values[column]
        return children if wanted > cut + 0.5 else children[::-1]
