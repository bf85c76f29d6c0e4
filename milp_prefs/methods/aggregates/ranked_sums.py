"""The best OWA, after Ogryczak and Śliwiński, "On solving linear programs with the ordered weighted averaging
objective".
"""

import itertools
from dataclasses import replace

from milp_prefs.core.method import method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.owa import OwaStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.formulations.owa import NEEDS_BOUNDS, add_owa_in_order
from milp_prefs.methods.aggregates.estimates import prove_by_estimate
from milp_prefs.methods.leximin.levels import best_score
from milp_prefs.preferences import OWA

_MOST_TO_PERMUTE = 6


@method("ranked-sums", Question, serves=[OWA])
def ranked_sums(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Write OWA in terms of the sums of the k worst outcomes. Weights that increase need extra binary variables, and
    then the outcomes need bounds if there are more than six.
    """
    stage = board.stage
    assert isinstance(stage, OwaStage)
    if not any(stage.solver_weights):
        work.prover.solution()
        board.prove()
    elif stage.ranges(work, best_score(board, work)[0]) or len(stage.utilities) > _MOST_TO_PERMUTE:
        prove_by_estimate(board, work, stage)
    else:
        _prove_by_permutations(board, work, stage)


def _prove_by_permutations(board: LinearBoard, work: Workspace, stage: OwaStage) -> None:
    """With no finite big-M, solve once for each order of the outcomes."""
    if stage.utilities.is_discrete and not stage.has_visible_steps:
        raise InputError(NEEDS_BOUNDS)
    for order in itertools.permutations(stage.utilities.expressions):
        with work.program.temporary():
            goal = stage.goal(add_owa_in_order(work.program, order, stage.solver_weights))
            if work.prover.find(lambda values: True) is not None:
                work.prover.maximise(replace(goal, is_estimate=False, partial=True))
    board.prove()
