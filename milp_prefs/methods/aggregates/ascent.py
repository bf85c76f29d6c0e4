"""One undominated solution, by a strongly monotone scalarisation (Ehrgott, "Multicriteria Optimization")."""

from milp_prefs.core.method import method
from milp_prefs.core.question import Question, best_under
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.partial import PartialStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.preferences import Partial


@method("ascent", Question, serves=[Partial], commands=("solve",))
def ascent(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Maximise a total that grows whenever a solution gets better, so that no solution can beat the one found."""
    stage = question.stage
    assert isinstance(stage, PartialStage)
    if (best := best_under(stage.order.ascent(), question.milp, work, board.best, board.adopt)) is not None:
        board.adopt(best)
    board.prove()
