"""The least total or the best worst case of a soft CSP, by depth-first branch and bound.

The bound is that of Freuder and Wallace, "Partial constraint satisfaction".
"""

from milp_prefs.core.method import SOFT_CSP, method
from milp_prefs.core.stages.tables import TotalStage, WorstStage
from milp_prefs.core.tables import TableBoard, TableQuestion
from milp_prefs.core.workspace import Worker
from milp_prefs.formulations.utilities import Level
from milp_prefs.kernels.tables.network import NONE, SUM
from milp_prefs.methods.needs import NO_FUNCTIONS, ONE_PREFERENCE, TABLES_IN_MEMORY
from milp_prefs.preferences import Nash, Sum, WorstCase


@method(
    "search",
    TableQuestion,
    serves=[Sum, Nash, WorstCase],
    needs=[SOFT_CSP, NO_FUNCTIONS, ONE_PREFERENCE, TABLES_IN_MEMORY],
)
def search(question: TableQuestion, board: TableBoard, worker: Worker) -> None:
    """Depth-first branch and bound with arc consistency. For the worst case, it bisects on the worst value."""
    if isinstance(board.stage, TotalStage):
        _minimise_total(board, worker, board.stage)
    elif isinstance(board.stage, WorstStage):
        _minimise_worst(question, board, worker, board.stage)
    board.prove()


def _minimise_total(board: TableBoard, worker: Worker, stage: TotalStage) -> None:
    from milp_prefs.methods.table_search import Search, network_of

    def cutoff() -> Level:
        board.catch_up()
        return max(stage.network.limit, 0) if board.best is None else -board.score[0]

    tree = Search(board, worker, network_of(stage.network.sizes, stage.tables, stage.network.hard), SUM)
    tree.bound.best[0] = cutoff()
    for _ in tree.solutions():
        tree.bound.best[0] = cutoff()
        board.tighten_bound(-int(tree.bound.lowest[0]))


def _minimise_worst(question: TableQuestion, board: TableBoard, worker: Worker, stage: WorstStage) -> None:
    """Each search forbids the tuples that cost more than a cap."""
    from milp_prefs.methods.table_search import Search, network_of

    network = network_of(question.csp.sizes, stage.tables, question.csp.hard)
    tree = Search(board, worker, network, NONE)
    board.tighten_bound(-max((table.default for table in stage.tables if not table.scope), default=0))
    cap: Level = stage.highest_cost
    while cap >= -board.bound:
        network.caps[: network.soft_count] = cap
        if next(tree.solutions(), None) is None:
            if board.best is None:
                return
            board.tighten_bound(-cap - 1)
        board.catch_up()
        cap = (-board.bound - board.score[0] - 1) // 2
