"""The best points that are known, and the test of whether a state can still lead to one that they do not reach."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bound_sets import bound_ranks, bound_sums_of_worst
from milp_prefs.kernels.dominance import Tree, find_better, list_corners, tree_of
from milp_prefs.methods.frontier.states.bounds import Bounds, remaining, spread_weights
from milp_prefs.methods.frontier.states.layers import Layers
from milp_prefs.runtime.deadline import Deadline

_MOST_CORNERS = 300_000
_MOST_OUTCOMES_FOR_CORNERS = 4
_QUERIES_AT_A_TIME = 1000
_FEW_PARTS = 7


def for_each(work: Callable[[slice], None], parts: list[slice], pool: Executor | None) -> None:
    """A few parts are done on this thread. So are the small first layers, and with them any compiling."""
    list((pool.map if pool and len(parts) > _FEW_PARTS else map)(work, parts))


def undominated(points: Floats, deadline: Deadline, pool: Executor | None = None) -> Ints:
    """The rows that no other dominates, with one of each set of equal ones. Similar points come close together."""

    def search(part: slice) -> None:
        deadline.check()
        find_better(tree, tree.points[part], part.start, found[part])

    spans = np.ptp(points, axis=0) if len(points) else np.zeros(points.shape[1])
    if not spans.any():
        return np.arange(min(len(points), 1))
    scales = 2.0 ** -np.frexp(spans[spans > 0])[1]  # Powers of two lose no digits.
    tree = tree_of(points[:, spans > 0] * scales)
    found = np.full(len(points), -1)
    for_each(search, [slice(k, k + _QUERIES_AT_A_TIME) for k in range(0, len(points), _QUERIES_AT_A_TIME)], pool)
    return tree.origins[found < 0]


class Archive(ABC):
    def __init__(self, model: Layers, deadline: Deadline) -> None:
        self._deadline = deadline
        count = model.outcomes
        self._spans = sum(np.ptp(layer.changes[:, :count], axis=0) for layer in model.layers) + np.zeros(count)
        self.bounds = Bounds(model, self._weights(count), deadline)
        self._least_gains = remaining([layer.changes[:, :count].min(axis=0) for layer in self.bounds.model.layers])
        self._lowest = model.start[:count] + self._least_gains[0]
        self.vectors, self.options = np.zeros((0, count)), np.zeros((0, len(model.layers)), np.int64)
        """Each point in the coordinates of the order, and its option in each layer."""
        self._known = tree_of(self.vectors)

    @abstractmethod
    def _weights(self, count: int) -> Floats: ...

    @abstractmethod
    def vectors_of(self, outcomes: Floats) -> Floats:
        """The coordinates in which the order is Pareto dominance."""

    @abstractmethod
    def ceilings(self, states: Floats, depth: int) -> Floats:
        """Upper bounds for each state, of which the first are on the coordinates of the order."""

    def may_improve(self, ceilings: Floats, guesses: Ints) -> Bools:
        """`guesses` has a number for each state, which helps to answer the same question about its successors."""
        find_better(self._known, np.floor(ceilings[:, : self.vectors.shape[1]]), -1, guesses)
        return guesses < 0

    def add(self, vectors: Floats, options: Ints) -> None:
        vectors, options = np.vstack([self.vectors, vectors]), np.vstack([self.options, options])
        kept = undominated(vectors, self._deadline)
        self.vectors = vectors[kept]
        self.options = options[kept]
        self._known = tree_of(vectors[kept])


class ParetoArchive(Archive):
    """A state is kept if its bounds admit a corner of the region that the known points do not reach."""

    _corners: Tree | None = None

    def _weights(self, count: int) -> Floats:
        return spread_weights(self._spans)

    def vectors_of(self, outcomes: Floats) -> Floats:
        return outcomes

    def ceilings(self, states: Floats, depth: int) -> Floats:
        return self.bounds.at(states, depth)

    def may_improve(self, ceilings: Floats, guesses: Ints) -> Bools:
        if self._corners is None:
            return super().may_improve(ceilings, guesses)
        find_better(self._corners, -ceilings, -1, guesses)
        return guesses >= 0

    def add(self, vectors: Floats, options: Ints) -> None:
        super().add(vectors, options)
        if (size := self.vectors.shape[1]) <= _MOST_OUTCOMES_FOR_CORNERS:
            corners, active, covered = np.empty((3, _MOST_CORNERS, size))
            active[0] = self._lowest
            count = list_corners(self.vectors[np.argsort(-self.vectors[:, 0])], corners, active, covered)
            self._corners = tree_of(-corners[:count] @ self.bounds.weights.T) if count >= 0 else None


class LorenzArchive(Archive):
    """Its weights pick out subsets of the outcomes."""

    _most_outcomes_for_subsets = 9
    """With more, only the single outcomes and their total are bounded."""

    def _weights(self, count: int) -> Floats:
        sizes = range(1, count + 1) if count <= self._most_outcomes_for_subsets else (1, count)
        subsets = [subset for size in sizes for subset in itertools.combinations(range(count), size)]
        self._sizes = np.array(list(map(len, subsets)))
        return np.array([np.bincount(subset, minlength=count) for subset in subsets], np.float64)

    def vectors_of(self, outcomes: Floats) -> Floats:
        return np.sort(outcomes, axis=1).cumsum(axis=1)

    def ceilings(self, states: Floats, depth: int) -> Floats:
        return self._ranks_and_sums(states, depth)[1]

    def _ranks_and_sums(self, states: Floats, depth: int) -> tuple[Floats, Floats]:
        ranks, sums = np.empty((2, len(states), self.vectors.shape[1]))
        bound_sums_of_worst(self.bounds.at(states, depth), self._sizes, ranks, sums)
        return ranks, sums


class SortedArchive(LorenzArchive):
    _most_outcomes_for_subsets = 0

    def vectors_of(self, outcomes: Floats) -> Floats:
        return np.sort(outcomes, axis=1)

    def ceilings(self, states: Floats, depth: int) -> Floats:
        ranks, sums = self._ranks_and_sums(states, depth)
        bound_ranks(states[:, : ranks.shape[1]] + self._least_gains[depth], sums, ranks)
        return np.hstack([ranks, sums])
