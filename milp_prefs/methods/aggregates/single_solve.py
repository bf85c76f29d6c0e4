"""An objective, a sum or the worst case, each of which is the maximum of one linear expression.

The worst case is written as in any textbook, such as Williams, "Model Building in Mathematical Programming".
"""

from milp_prefs.core.method import method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.leximin.levels import add_next_by_sums, open_ranks, prove_next
from milp_prefs.preferences import Objective, Sum, WorstCase


@method("single-solve", Question, serves=[Objective, Sum, WorstCase])
def single_solve(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Solve one MILP or LP, whose objective is the preference itself."""
    if variant := "cpsat" if work.settings.solver == "cpsat" else work.settings.encoding:
        board.start(variant)  # The solver or the encoding is all that there is to name.
    for _ in open_ranks(board, work):
        prove_next(board, work, lambda: add_next_by_sums(board, work))
