"""The best Nash product: first as many positive utilities as possible, and then their greatest product.

The cuts are those of Caragiannis and others, "The unreasonable fairness of maximum Nash welfare".
"""

from milp_prefs.arrays import Floats
from milp_prefs.core.method import method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.nash import NashStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.at_least import require_count
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.aggregates.estimates import prove_by_estimate
from milp_prefs.preferences import Nash


@method("log-cuts", Question, serves=[Nash])
def log_cuts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Maximise the sum of the outcomes' logarithms, which linear cuts approximate ever more closely. Outcomes need
    bounds unless all can be positive at once.
    """
    stage = board.stage
    assert isinstance(stage, NashStage)
    if not board.proven:
        _prove_count(board, work, stage)
    if board.proven[0] == 0:
        board.prove()
    else:
        prove_by_estimate(board, work, stage)


def _prove_count(board: LinearBoard, work: Workspace, stage: NashStage) -> None:
    utilities = stage.utilities
    size = len(stage.utilities)
    least = stage.utilities.least_positive
    board.tighten_bound(sum(ceiling >= least for ceiling in work.milp.upper_bounds(utilities)))

    def count(values: Floats) -> Level:
        return stage.score(values)[0]

    if count(work.prover.solution()) < board.bound == size:
        with work.program.temporary():
            require_count(work.program, "positive", utilities, size, least, [])
            work.prover.find(lambda values: count(values) == size)
    if count(work.prover.solution()) < board.bound:
        with work.program.temporary():
            number = work.program.add_variable("positive", 0, size, integer=True)
            require_count(work.program, "positive", utilities, number, least, stage.finite_floors(work))
            work.prover.maximise(Goal(number, count, has_visible_steps=True))
    board.prove(1)
