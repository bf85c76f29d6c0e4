"""Leximin by branch and price: look for a better next level until that is infeasible, then fix it and go on.

The bundles are the configurations of Bansal and Sviridenko, "The Santa Claus problem". They are enumerated by reduced
cost as in Baldacci, Christofides and Mingozzi, "An exact algorithm for the vehicle routing problem based on the set
partitioning formulation with additional cuts".
"""

from typing import cast

import numpy as np

from milp_prefs.core.method import analysis_need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.kernels.bundles.items import NoBundles
from milp_prefs.methods.leximin.branch_and_price.structure import Structure, find_structure
from milp_prefs.methods.leximin.levels import open_ranks
from milp_prefs.methods.needs import FIRST_PREFERENCE, ONLY_ROWS
from milp_prefs.preferences import Leximin, WorstCase


def _structure(question: Question) -> Structure | str:
    """How the model splits into agents with items of their own, or the reason why it does not."""
    utilities = question.stage.utilities
    try:
        return find_structure(question.milp.model, [utilities.gains(agent) for agent in range(len(utilities))])
    except NoBundles as reason:
        return str(reason)


def bundle_structure(question: Question) -> Structure:
    """The model must meet the method's needs."""
    return cast(Structure, question.analysis(_structure))


OWN_ITEMS = analysis_need("binary variables that each count for at most one agent", _structure)


@method("bundles", Question, serves=[Leximin, WorstCase], needs=[ONLY_ROWS, FIRST_PREFERENCE, OWN_ITEMS])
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
