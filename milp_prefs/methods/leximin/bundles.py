"""Leximin by branch and price: look for a better next level until that is infeasible, then fix it and go on.

The bundles are the configurations of Bansal and Sviridenko, "The Santa Claus problem". They are enumerated by reduced
cost as in Baldacci, Christofides and Mingozzi, "An exact algorithm for the vehicle routing problem based on the set
partitioning formulation with additional cuts".
"""

from typing import cast

import numpy as np

from milp_prefs.core.method import Need, method
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard, Optimum
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.kernels.bundles.items import NoBundles
from milp_prefs.methods.leximin.branch_and_price.structure import Structure, find_structure
from milp_prefs.methods.leximin.levels import open_ranks
from milp_prefs.methods.needs import ONLY_ROWS, analysis_with_conditions
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Leximin, WorstCase


def _structure(question: Question) -> Structure | str:
    """How the model splits into agents with items of their own, or the reason why it does not."""
    utilities = question.stage.utilities
    try:
        model = _with_conditions(question.milp)
        return find_structure(model, [utilities.gains(agent) for agent in range(len(utilities))])
    except NoBundles as reason:
        return str(reason)


def _with_conditions(milp: Milp) -> LinearModel:
    """The model with a row for each outcome of an earlier objective, sum or worst case. Raises `NoBundles`."""
    program = Program(milp.model)
    for kept in milp.conditions:
        if not (isinstance(kept, Optimum) and isinstance(stage := kept.stage, RankedStage) and stage.depth == 1):
            raise NoBundles("an earlier preference cannot be kept by plain constraints")
        if not stage.utilities.has_visible_steps:
            raise NoBundles("an earlier preference has too many digits")
        for outcome in stage.utilities.multiplicities:
            stage.utilities.require(program, stage.name, outcome, stage.allowed(kept.levels)[0])
    if program.columns:
        raise NoBundles("an earlier preference has too many digits")
    return program.to_model() if program.rows else milp.model


def bundle_structure(question: Question) -> Structure:
    """The model must meet the method's needs."""
    return cast(Structure, analysis_with_conditions(question, _structure))


OWN_ITEMS = Need(
    "binary variables that each count for at most one agent, and earlier preferences that have a single value",
    lambda question: found if isinstance(found := analysis_with_conditions(question, _structure), str) else True,
)


@method("bundles", Question, serves=[Leximin, WorstCase], needs=[ONLY_ROWS, OWN_ITEMS])
def bundles(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Branch and price, in which each column is a bundle of items for one agent."""
    from milp_prefs.methods.leximin.branch_and_price.feasibility import BranchAndPrice
    from milp_prefs.methods.leximin.branch_and_price.level_search import LevelSearch
    from milp_prefs.methods.leximin.branch_and_price.next_level import NextLevel

    structure = bundle_structure(question)
    search = BranchAndPrice(structure.packing, work.deadline)
    goal = NextLevel(board, work, structure)
    if structure.is_pure:
        goal.offer(np.zeros(len(structure.columns), dtype=bool))
    for _ in open_ranks(board, work):
        LevelSearch(goal, search).prove()
