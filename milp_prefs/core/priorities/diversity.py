"""Among the solutions that keep all preferences, the one that is farthest from some others.

This is the greedy max-min method of Danna and Woodruff, "How to select a small set of diverse solutions to mixed
integer programming problems". The distance of two solutions is the sum of the differences in some expressions.
"""

import math
from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.core.milp import Milp
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stage import Stage
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.formulations.utilities import Level, solver_tolerance
from milp_prefs.models.linear.model import Linear, stack


class Distance(Stage):
    """It scores a solution by its distance from the nearest of the `others`."""

    def __init__(self, expressions: Sequence[Linear], milp: Milp, others: Sequence[Floats]) -> None:
        self.expressions = expressions
        self._matrix = stack(expressions, milp.model.width)
        self.others = others
        has_whole_terms = (self._matrix.data % 1 == 0).all() and all(part.constant % 1 == 0 for part in expressions)
        self.is_exact = bool(has_whole_terms and milp.model.integer[self._matrix.indices].all())

    def score(self, values: Floats) -> list[Level]:
        return [min(float(np.abs(self._matrix @ (values - other)).sum()) for other in self.others)]

    def tolerance(self, level: Level) -> Level:
        return 0 if self.is_exact else solver_tolerance(level)


def ranges_of(expressions: Sequence[Linear], work: Workspace) -> list[tuple[float, float]]:
    """The least and the greatest value of each. For continuous or unbounded ones, an LP narrows these."""
    ranges = []
    for expression in expressions:
        least, most = expression.least(*work.milp.bounds), -(-expression).least(*work.milp.bounds)
        is_integer = work.milp.model.integer[expression.columns].all()
        if not (is_integer and math.isfinite(most - least)):
            least = max(least, -work.prover.relaxed_maximum(-expression))
            most = min(most, work.prover.relaxed_maximum(expression))
        if not math.isfinite(most - least):
            raise InputError("something in differ can change without end among the best solutions; give it bounds")
        ranges.append((least, most))
    return ranges


def move_away(board: Board[Distance, Floats], ranges: Sequence[tuple[float, float]], work: Workspace) -> None:
    """Make the best solution of the board, on which the workspace is, the farthest one."""
    stage = board.stage
    program = work.program
    if stage.is_exact:
        ranges = [(math.floor(least + 1e-6), math.ceil(most - 1e-6)) for least, most in ranges]
    widest = sum(most - least for least, most in ranges)
    nearest = program.add_variable("nearest", 0, widest, integer=stage.is_exact)
    for number, other in enumerate(stage.others):
        parts = [
            _difference(work, f"{number}_{place}", expression, expression.at(other), limits, stage.is_exact)
            for place, (expression, limits) in enumerate(zip(stage.expressions, ranges, strict=True))
        ]
        program.add_row(f"distance{number}", Linear.total(parts) - nearest, lower=0)
    work.prover.maximise(Goal(nearest, lambda values: stage.score(values)[0], has_visible_steps=stage.is_exact))


def _difference(
    work: Workspace, name: str, expression: Linear, value: float, limits: tuple[float, float], is_whole: bool
) -> Linear:
    """Something that can be as large as |expression - value|, and no larger. Inside the range, that takes a binary."""
    least, most = limits
    rise = expression - value
    if value <= least or value >= most:
        return rise if value <= least else -rise
    size = work.program.add_variable(f"size{name}", 0, max(value - least, most - value), integer=is_whole)
    is_above = work.program.add_binary(f"above{name}")
    work.program.add_row(f"rise{name}", size - rise + is_above * (2 * (value - least)), upper=2 * (value - least))
    work.program.add_row(f"fall{name}", size + rise - is_above * (2 * (most - value)), upper=0)
    return size
