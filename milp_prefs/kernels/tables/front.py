"""Depth-first branch and bound for all undominated solutions, which prunes with an archive of those found so far."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop
from milp_prefs.kernels.tables.archive import (
    DOMINATED,
    EQUAL,
    Archive,
    contents,
    insert,
    is_covered,
    narrow,
    new_archive,
)
from milp_prefs.kernels.tables.bounds import Bound, new_bound
from milp_prefs.kernels.tables.depth_first import descend, read_point, take_work
from milp_prefs.kernels.tables.network import SUM, Network, State, new_state
from milp_prefs.kernels.tables.ordering import choose_variable, order_values
from milp_prefs.kernels.tables.propagation import propagate
from milp_prefs.kernels.tables.totals import Totals, update_totals
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_MAX_BYTES = 1 << 30


class Rules(NamedTuple):
    lower_bounds: bool
    """Whether inner nodes are compared with the archive. Otherwise only leaves are."""
    upper_bounds: bool
    """Whether each depth keeps its own list of the archive's rows that can matter below it."""
    listing: bool
    """Whether the archive is final, and the search lists each solution that it does not dominate."""
    limit: int
    """The last coordinate must stay below this."""
    keeps_ties: bool
    """Whether the archive has a row for each undominated solution. Otherwise it has one for each vector."""


class FrontSearch:
    """Runs the kernel, and enlarges the archive whenever it is full."""

    def __init__(self, network: Network, totals: Callable[[], Totals], group_ends: Sequence[int], rules: Rules) -> None:
        self._network = network
        self._totals = totals
        self._group_ends = group_ends
        self._rules = rules
        self.checks = np.zeros(1, np.int64)
        """One entry, which counts the dominance checks of all passes."""
        nothing = np.zeros((0, group_ends[-1] if group_ends else 0), np.int64)
        self._archive = self._archive_of(nothing, np.zeros((0, len(network.sizes)), np.int32))
        self._first_pass: tuple[State, Bound, Totals] | None = None
        self.counters: list[Ints] = []
        """The `State.position` of each pass. Its last entry counts the nodes."""

    def undominated(self, deadline: Deadline) -> tuple[Ints, np.ndarray]:
        """The undominated vectors, and a solution for each. If it is stopped, a second call goes on from there."""
        self._first_pass = self._first_pass or self._new_pass()
        for _ in self._run(self._first_pass, self._rules, deadline):
            self._archive = self._archive_of(*contents(self._archive))
        self._archive = self._archive_of(*contents(self._archive))
        return contents(self._archive)

    @property
    def is_finished(self) -> bool:
        return self._first_pass is not None and bool(self._first_pass[0].position[0] < 0)

    def best_so_far(self) -> tuple[Ints, np.ndarray]:
        return contents(self._archive)

    def ties(self, deadline: Deadline) -> Iterator[list[int]]:
        """Yield every solution that has an undominated vector. Call `undominated` first."""
        if self._rules.keeps_ties:
            yield from contents(self._archive)[1].tolist()
            return
        for _ in self._run(self._new_pass(), self._rules._replace(listing=True), deadline):
            yield self._archive.points[self._archive.used[0]].tolist()

    def _new_pass(self) -> tuple[State, Bound, Totals]:
        self.counters.append((state := new_state(self._network)).position)
        return state, new_bound(self._network, SUM), self._totals()

    def _run(self, progress: tuple[State, Bound, Totals], rules: Rules, deadline: Deadline) -> Iterator[None]:
        """Search the rest of the tree, and yield whenever the kernel pauses."""
        network = self._network
        first = np.zeros(0, np.int64)
        (state, bound, totals) = progress
        while state.position[0] >= 0:
            deadline.check()
            if _explore(network, state, bound, totals, self._archive, rules, first, deadline.flag):
                yield

    def _archive_of(self, vectors: Ints, points: np.ndarray) -> Archive:
        """A new archive of these rows, with room for as many again."""
        lists = len(self._network.sizes) + 2 if self._rules.upper_bounds else 1
        capacity = 2 * len(vectors) + 32
        if capacity * (8 * vectors.shape[1] + 4 * points.shape[1] + 12 * lists) > _MAX_BYTES:
            raise Stop(Status.SOLVER_ERROR, "the frontier has too many points to hold; pass max_points=")
        return new_archive(self._group_ends, vectors, points, lists, capacity)._replace(checks=self.checks)


@kernel
def _explore(
    network: Network,
    state: State,
    bound: Bound,
    totals: Totals,
    archive: Archive,
    rules: Rules,
    first: Ints,
    flag: Ints,
) -> bool:
    """Returns True to pause: the archive is full or, when listing, its next free row contains a solution.

    Otherwise the depth is -1 and the search is over, or `flag` is set. Invariant: each solution that the search has
    passed is equalled or dominated by a row of the archive.
    """
    depth = state.position[0]
    paused = False
    while depth >= 0 and not (paused or must_stop(flag, take_work(state) + archive.lengths[0])):
        if state.left[depth] == 0:
            depth -= 1
            continue
        descend(state, depth)
        if not propagate(network, state, depth + 1):
            continue
        state.chosen[depth + 1] = choose_variable(network, state, first, depth + 1)
        is_leaf = state.chosen[depth + 1] < 0
        level = depth * rules.upper_bounds
        if (is_leaf or rules.lower_bounds) and not _is_promising(network, state, bound, totals, archive, rules, depth):
            continue
        if is_leaf:
            read_point(network, state, depth + 1, archive.points[archive.used[0]])
            if not rules.listing:
                insert(archive, level, totals.lower)
            paused = rules.listing or archive.used[0] == len(archive.points)
            continue
        if rules.upper_bounds:
            narrow(archive, level, totals.upper, _threshold(rules))
        depth += 1
        order_values(network, state, bound.order, depth)
    state.position[0] = depth
    return paused


@helper
def _is_promising(
    network: Network, state: State, bound: Bound, totals: Totals, archive: Archive, rules: Rules, depth: int
) -> bool:
    """Whether the new node at `depth + 1` has a lower bound that is below the limit and not covered by the archive."""
    update_totals(network, state, bound, totals, depth + 1, rules.upper_bounds)
    return totals.lower[-1] < rules.limit and not is_covered(
        archive, depth * rules.upper_bounds, totals.lower, _threshold(rules)
    )


@helper
def _threshold(rules: Rules) -> int:
    """How a row must compare with a vector to cover it."""
    return DOMINATED if rules.listing or rules.keeps_ties else EQUAL
