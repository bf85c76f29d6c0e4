"""What the methods on the compiled table search share. Importing this module imports numba."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.core.tables import TableBoard
from milp_prefs.core.workspace import Worker
from milp_prefs.kernels.tables.bounds import Bound
from milp_prefs.kernels.tables.depth_first import solutions
from milp_prefs.kernels.tables.network import WEIGHTED_DEGREE, Network, new_network, new_state, restrict
from milp_prefs.models.tables.table import FORBIDDEN, Table
from milp_prefs.status import Status, Stop


def network_of(sizes: Sequence[int], soft: Sequence[Table], hard: Sequence[Table]) -> Network:
    """Without the tables that have no variables, and the hard ones that forbid nothing."""
    if any(not table.scope and table.default == FORBIDDEN for table in (*soft, *hard)):
        raise Stop(Status.INFEASIBLE)
    return new_network(sizes, [table for table in soft if table.scope], restrictive(hard))


def restrictive(hard: Sequence[Table]) -> list[Table]:
    return [table for table in hard if table.scope and FORBIDDEN in table.values()]


class Search:
    """Searches on one network, which share what they learn about the variables to branch on."""

    def __init__(
        self, board: TableBoard, worker: Worker, sizes: Sequence[int], soft: Sequence[Table], hard: Sequence[Table]
    ) -> None:
        self._board, self._deadline = board, worker.deadline
        self._weights: Ints | None = None
        self.network = network_of(sizes, soft, hard)
        self.ordering = WEIGHTED_DEGREE
        self.checks_forward = False
        self.no_support = np.zeros(0)
        """These three are the fields of each search's `State`."""

    def solutions(self, bound: Bound, first: Sequence[int] = (), fixed: Mapping[int, int] = {}) -> Iterator[list[int]]:
        """Each solution that `bound` lets through, after it has been offered."""
        state = new_state(self.network, self._weights)
        state = state._replace(ordering=self.ordering, checks_forward=self.checks_forward, no_support=self.no_support)
        self._weights = state.weights
        self._deadline.tally.node_counters.append(state.position)
        for variable, value in fixed.items():
            restrict(state, variable, [value])
        for point in solutions(self.network, state, bound, first, self._deadline):
            self._board.offer(point)
            yield point
