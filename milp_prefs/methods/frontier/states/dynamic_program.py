"""The dynamic program of Bazgan, Hugot and Vanderpooten, "Solving efficiently the 0-1 multi-objective knapsack
problem", for any integer model with few rows.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.frontier.outlook import MOST_UNPROVEN
from milp_prefs.core.frontier.vectors import far_apart, spread_first
from milp_prefs.core.method import analysis_need, method
from milp_prefs.core.stages.orders import LorenzOrder, SortedOrder
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.states.layers import MOST_COLUMNS, MOST_ROWS, layers_of
from milp_prefs.methods.needs import ONLY_ROWS
from milp_prefs.preferences import Partial
from milp_prefs.status import Status, Stop

LAYERED = analysis_need(
    f"up to {MOST_COLUMNS:,} integer variables with few values, and up to {MOST_ROWS} constraints; "
    "no step and no earlier preference",
    layers_of,
)
_POINTS_AT_A_TIME = 1000


@method("dynamic-program", FrontierQuestion, serves=[Partial], needs=[ONLY_ROWS, LAYERED])
def dynamic_program(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Find all points in one pass over the variables, dropping partial solutions that cannot lead to a new point."""
    from milp_prefs.methods.frontier.states.archives import LorenzArchive, ParetoArchive, SortedArchive
    from milp_prefs.methods.frontier.states.search import Search

    def best_so_far() -> Floats:
        vectors, options = archive.vectors, archive.options
        rows = far_apart(vectors, MOST_UNPROVEN) if 0 < len(vectors) == len(options) else []
        return archive.bounds.model.solutions(options[rows], question.milp.model.width)

    model = question.analysis(layers_of)
    kinds = {LorenzOrder: LorenzArchive, SortedOrder: SortedArchive}
    assert not isinstance(model, str)
    work.deadline.tally.node_counters.append(counter := np.zeros(1, np.int64))
    archive = kinds.get(type(question.order), ParetoArchive)(model, work.deadline)
    board.unproven.append(best_so_far)
    with ThreadPoolExecutor(question.settings.threads) as pool:
        yield from Search(archive, work.deadline, counter, pool).passes()
    rows = spread_first(archive.vectors, question.options.collector.most)
    for start in range(0, len(rows), _POINTS_AT_A_TIME):
        work.deadline.check()
        part = rows[start : start + _POINTS_AT_A_TIME]
        solutions = archive.bounds.model.solutions(archive.options[part], question.milp.model.width)
        vectors = archive.vectors_of(solutions @ model.gains.T + model.constants)
        if (vectors != archive.vectors[part]).any() or not question.milp.presolved.accepts_all(solutions):
            raise Stop(Status.SOLVER_ERROR, "the dynamic program gave a solution that fails the check")
        for values, vector in zip(solutions, vectors.astype(np.int64).tolist(), strict=True):
            board.add(values, tuple(vector))
