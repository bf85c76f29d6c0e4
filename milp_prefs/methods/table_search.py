"""What the methods on the compiled table search share. Importing this module imports numba."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from milp_prefs.arrays import Ints
from milp_prefs.core.tables import TableBoard
from milp_prefs.core.workspace import Worker
from milp_prefs.kernels.tables.bounds import new_bound
from milp_prefs.kernels.tables.depth_first import solutions
from milp_prefs.kernels.tables.network import Network, new_network, new_state, restrict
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
    """Searches on one network, which share a `bound` and what they learn about the variables to branch on."""

    def __init__(
        self, board: TableBoard, worker: Worker, network: Network, kind: int, ranked: Sequence[int] = (), **rules: Any
    ) -> None:
        """`kind` and the `ranked` variables are those of the bound. The `rules` are fields of each `State`."""
        self._board = board
        self._deadline = worker.deadline
        self._network = network
        self._rules = rules
        self._weights: Ints | None = None
        self.bound = new_bound(network, kind, ranked)

    def solutions(self, first: Sequence[int] = (), fixed: Mapping[int, int] = {}) -> Iterator[list[int]]:
        """Each solution that the bound lets through, after it has been offered."""
        state = new_state(self._network, self._weights)._replace(**self._rules)
        self._weights = state.weights
        self._deadline.tally.node_counters.append(state.position)
        for variable, value in fixed.items():
            restrict(state, variable, [value])
        for point in solutions(self._network, state, self.bound, first, self._deadline):
            self._board.offer(point)
            yield point
