"""Leximin in one solve, by a single figure that orders solutions as leximin does.

These are the three functions of Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks".
Their coefficients grow exponentially, so they suit only a few outcomes with a few levels each.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import mul

from milp_prefs.core.method import Need, method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst_utilities
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.needs import VISIBLE_STEPS
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin
from milp_prefs.verify.trust import Doubt

_LARGEST_FOR_SOLVER = 10**6
"""With larger coefficients, a solver cannot see a difference of 1, so the proof is made in exact arithmetic."""
_LARGEST = 10**12
"""With larger ones, the allowance that the exact search makes for rounding errors can exceed that difference."""
_MOST_LEVELS = 1000
Losses = Callable[[int, int], list[int]]
"""From the numbers of outcomes and of levels, what an outcome on each level loses against one on the highest."""


def _levels(question: Question, most: float = _MOST_LEVELS) -> range | None:
    low = min(question.structure.floors)
    high = max(question.structure.ceilings)
    return range(int(low), int(max(low, high)) + 1) if high - low < most else None


def _exponential_losses(count: int, levels: int) -> list[int]:
    """The function is the sum of -n ** -u."""
    return [max(2, count) ** height - 1 for height in reversed(range(levels))]


def _power_losses(count: int, levels: int) -> list[int]:
    """The function is the sum of -u ** -q, with u counted from 1. It is rounded, and q is the least that then works."""
    for power in itertools.count(1):
        losses = [round(count * (levels / level) ** power) - count for level in range(1, levels + 1)]
        if losses[0] > _LARGEST or all(worse > count * better for worse, better in itertools.pairwise(losses)):
            return losses
    raise AssertionError


def _losses_fit(losses: Losses, question: Question) -> bool:
    levels = _levels(question)
    return levels is not None and losses(len(question.stage.utilities), len(levels))[0] <= _LARGEST


def _by_losses(losses_for: Losses, question: Question, board: LinearBoard, work: Workspace) -> None:
    """Each outcome has a binary for each level that it climbs. Lower ones gain more, so they are taken first."""
    utilities = board.stage.utilities
    levels = _levels(question) or range(0)
    gains: list[Linear] = []
    losses = losses_for(len(utilities), len(levels))
    drops = [worse - better for worse, better in itertools.pairwise(losses)]
    for outcome in utilities.expressions:
        climbs = [work.program.add_binary("climbs") for _ in levels[1:]]
        work.program.add_row("level", outcome - Linear.total(climbs), lower=utilities.for_solver(levels[0]))
        gains += map(mul, climbs, drops)
    _maximise(
        board,
        work,
        Linear.total(gains),
        lambda found: sum(losses[0] - losses[int(level) - levels[0]] for level in found),
    )


def _owa_weights(question: Question) -> list[int]:
    """The weights of the sorted outcomes. One level more for an outcome outweighs all levels of the later ones."""
    levels = _levels(question, _LARGEST)
    count = len(question.stage.utilities)
    fits = levels is not None and count * math.log(max(2, len(levels))) <= math.log(_LARGEST)
    return [max(2, len(levels or ())) ** place for place in reversed(range(count))] if fits else []


def _maximise(
    board: LinearBoard, work: Workspace, objective: Linear, value_of: Callable[[Sequence[Level]], float]
) -> None:
    """`value_of` gives the objective's value for the sorted levels of a solution."""
    utilities = board.stage.utilities
    goal = Goal(objective, lambda values: value_of(sorted(utilities.levels(values))), has_visible_steps=True)
    is_steep = objective.coefficients.max(initial=0) > _LARGEST_FOR_SOLVER and not work.solver.is_exact
    doubt = Doubt("the collective utility has coefficients of over a million", can_confirm=False)
    work.prover_despite(doubt if is_steep else None).maximise(goal)
    board.prove()


_FEW = "so few outcomes and levels that no coefficient exceeds 1e12"
_declare = partial(method, works_on=Question, serves=[Leximin])


@_declare("collective-utility", needs=[VISIBLE_STEPS, Need(_FEW, lambda question: bool(_owa_weights(question)))])
def by_owa(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One MILP, for a weighted sum of the sorted outcomes in which each outweighs all better ones."""
    utilities = board.stage.utilities
    weights = _owa_weights(question)
    factors = (weight - later for weight, later in itertools.pairwise([*weights, 0]))
    sums = (
        add_sum_of_worst_utilities(work.program, utilities, count) * factor for count, factor in enumerate(factors, 1)
    )
    _maximise(board, work, Linear.total(sums), lambda found: sum(map(mul, weights, map(utilities.for_solver, found))))


for _name, _losses in (("exponential", _exponential_losses), ("power", _power_losses)):
    _declare(
        f"collective-utility:{_name}",
        needs=[VISIBLE_STEPS, Need(_FEW, partial(_losses_fit, _losses))],
        summary=f"One MILP, for the sum of a steep {_name} function of each outcome.",
    )(partial(_by_losses, _losses))
