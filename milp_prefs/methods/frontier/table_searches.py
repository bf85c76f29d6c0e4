"""The frontier of a soft CSP by depth-first search.

The searches are those of O'Mahony and Wilson, "Sorted Pareto Dominance: an extension to Pareto Dominance and its
application in Soft Constraints". No point is proven until the whole tree has been seen. Ties take a second pass.
The variants `:stored-ties` keep every tied solution in the archive, as the paper does, which makes it far longer.

A depth-first search that is stopped has seen only one corner of the tree. So near a time limit, it pauses for short
searches on weighted sums, whose solutions are spread over the frontier.
"""

import itertools
from functools import partial

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.frontier.outlook import MOST_UNPROVEN
from milp_prefs.core.frontier.tables import PointsBoard
from milp_prefs.core.frontier.vectors import far_apart, spread_first
from milp_prefs.core.method import SOFT_CSP, Need, method
from milp_prefs.core.stages.support import preferences_with
from milp_prefs.core.stages.table_sums import TableSums
from milp_prefs.core.tables import TableQuestion
from milp_prefs.core.workspace import Worker
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_PROBE_AFTER, _TIME_FOR_PROBES = 0.8, 0.15
"""Shares of the time limit."""
_PROBES = 12
_LARGEST_COST = 10**6

TABLE_SUMS = Need(
    "no step, and preferences without abs_tol, rel_tol or levels",
    lambda question: question.sums if isinstance(question.sums, str) else True,
)
_SEARCHES = {
    "brute-force": ("Search through all solutions.", False, False),
    "branch-and-bound": (
        "Depth-first search that abandons a branch if a known point beats the best outcomes that it could reach.",
        True,
        False,
    ),
    "pand": (
        "Like `branch-and-bound`, but within each branch it ignores the known points that cannot beat anything there.",
        True,
        True,
    ),
}
"""For each method its summary, and whether it uses lower bounds and upper bounds."""


def _search(
    lower_bounds: bool,
    upper_bounds: bool,
    keeps_ties: bool,
    question: TableQuestion,
    board: PointsBoard,
    worker: Worker,
) -> None:
    from milp_prefs.kernels.tables.front import FrontSearch, Rules
    from milp_prefs.kernels.tables.totals import new_totals
    from milp_prefs.methods.table_search import network_of

    sums = board.sums
    options = question.options
    deadline = worker.deadline
    network = network_of(question.csp.sizes, sums.tables, sums.hard)
    totals = partial(new_totals, network, sums.amounts, sums.row_starts, sums.base, sums.flags)
    rules = Rules(lower_bounds, upper_bounds, False, sums.limit, keeps_ties and bool(options.ties))
    search = FrontSearch(network, totals, sums.group_ends, rules)
    deadline.tally.node_counters.append(nodes := np.zeros(1, np.int64))
    probed: list[list[int]] = []
    options.collector.outlook.sources.append(lambda: board.candidates([*probed, *_spread(*search.best_so_far())]))
    try:
        if deadline.has_limit:
            with deadline.at_most(max(0, _PROBE_AFTER * deadline.time_limit - deadline.elapsed)):
                search.undominated(deadline)
            if not search.is_finished:
                _probe(question.csp.sizes, sums, deadline, probed)
        vectors, points = search.undominated(deadline)
        if not len(points):
            raise Stop(Status.INFEASIBLE)
        # With ties, all points come again, so they are listed here only if the run may end early.
        first = (
            spread_first(vectors.astype(np.float64), options.collector.most)
            if options.spread or not options.ties
            else []
        )
        for point in itertools.chain(points[first].tolist(), search.ties(deadline) if options.ties else ()):
            deadline.check()
            board.add(point)
    finally:
        nodes[0] = sum(counter[-1] for counter in search.counters)


def _spread(vectors: Ints, points: np.ndarray) -> list[list[int]]:
    return points[far_apart(vectors.astype(np.float64), MOST_UNPROVEN)].tolist() if len(points) else []


def _probe(sizes: list[int], sums: TableSums, deadline: Deadline, found: list[list[int]]) -> None:
    """Add the best solution that a short search finds for each of some weighted sums of the coordinates."""
    from milp_prefs.kernels.tables.bounds import new_bound
    from milp_prefs.kernels.tables.depth_first import solutions
    from milp_prefs.kernels.tables.network import SUM, new_state
    from milp_prefs.methods.table_search import network_of

    amounts = sums.amounts[:, : sums.group_ends[0]].astype(np.float64)
    amounts /= np.maximum(1, amounts[sums.row_starts[1:] - 1].sum(axis=0))
    for weights in _directions(amounts.shape[1]):
        costs = np.split(np.rint(amounts @ weights * _LARGEST_COST).astype(np.int64), sums.row_starts[1:-1])
        tables = [table.mapped(by_rank.tolist().__getitem__) for table, by_rank in zip(sums.tables, costs, strict=True)]
        network = network_of(sizes, tables, sums.hard)
        place = len(found)
        bound = new_bound(network, SUM)
        with deadline.at_most(_TIME_FOR_PROBES * deadline.time_limit / _PROBES):
            for point in solutions(network, new_state(network), bound, (), deadline):
                found[place:] = [point]
                bound.best[0] = sum(table.at(point) for table in tables)
        deadline.check()


def _directions(size: int) -> Floats:
    """Even weights, then a few that favour one coordinate each, and then random ones."""
    leads = np.eye(size)[np.unique(np.linspace(0, size - 1, _PROBES // 2).astype(int))]
    drawn = np.random.default_rng(0).dirichlet(np.ones(size), _PROBES)
    return np.vstack([np.full(size, 1 / size), 0.98 * leads + 0.02 / size, drawn])[:_PROBES]


_SERVED = preferences_with(lambda support: support.sums)
_declare = partial(method, works_on=TableQuestion, serves=_SERVED, needs=[SOFT_CSP, TABLE_SUMS], commands=("frontier",))
for _name, (_summary, _lower, _upper) in _SEARCHES.items():
    _declare(_name, summary=_summary)(partial(_search, _lower, _upper, False))
    _variant_summary = f"Like `{_name}`, but it stores tied solutions as it finds them, which is slower."
    _declare(f"{_name}:stored-ties", summary=_variant_summary)(partial(_search, _lower, _upper, True))
