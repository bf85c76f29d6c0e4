"""The AtLeast constraint: at least k of n conditions hold.

Each condition has a binary that relaxes it through a big-M, and one row limits how many are relaxed.
"""

from collections.abc import Sequence

from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program

Condition = Sequence[tuple[Linear, float]]
"""Expressions that should all be non-negative, each with a big-M: how far below 0 it can lie."""


def add_relaxation_binaries(program: Program, name: str, size: int, count: Linear | int) -> list[Linear]:
    """Add `size` binaries of which at least `count` are 0. A binary at 1 relaxes its condition."""
    return _limited(program, name, [program.add_binary(f"{name}_waive{i}") for i in range(size)], count)


def _add_shared_relaxations(program: Program, name: str, utilities: Utilities, count: Linear | int) -> list[Linear]:
    """A binary for each outcome, of which at least `count` are 0. Identical outcomes have the same one."""
    binaries = {
        first: program.add_binary(f"{name}_waive_{utilities.label(first)}") for first in utilities.multiplicities
    }
    return _limited(program, name, [binaries[first] for first in utilities.representatives], count)


def _limited(program: Program, name: str, relaxations: list[Linear], count: Linear | int) -> list[Linear]:
    program.add_row(f"{name}_count", Linear.total(relaxations) + count, upper=len(relaxations))
    return relaxations


def add_at_least(program: Program, name: str, conditions: Sequence[Condition], count: Linear | int) -> list[Linear]:
    """Require at least `count` of the `conditions` to hold. Returns the binaries that relax them."""
    relaxations = add_relaxation_binaries(program, name, len(conditions), count)
    for i, (condition, relaxed) in enumerate(zip(conditions, relaxations, strict=True)):
        _add_condition(program, f"{name}_{i}", condition, relaxed)
    return relaxations


def _add_condition(program: Program, name: str, condition: Condition, relaxed: Linear) -> None:
    for expression, big_m in condition:
        program.add_row(name, expression + relaxed * max(big_m, 0), lower=0)


def add_ranked_value(
    program: Program, utilities: Utilities, rank: int, floors: Sequence[Level], lowest: Level, highest: Level
) -> Linear:
    """A variable that is at most the `rank`-th worst utility, counted from 1, and equals it when maximised.

    That utility lies between `lowest` and `highest`, and outcome i is never below `floors[i]`.
    """
    lower, upper = utilities.for_solver(lowest), utilities.for_solver(highest)
    value = program.add_variable(
        f"rank{rank}", lower, upper, integer=utilities.has_visible_steps and upper - lower < 1e6
    )
    relaxations = _add_shared_relaxations(program, f"rank{rank}", utilities, len(utilities) - rank + 1)
    for outcome in utilities.multiplicities:
        condition = [(utilities.expressions[outcome] - value, upper - utilities.for_solver(floors[outcome]))]
        _add_condition(program, f"rank{rank}_{utilities.label(outcome)}", condition, relaxations[outcome])
    return value


def require_count(
    program: Program, name: str, utilities: Utilities, count: Linear | int, level: Level, floors: Sequence[Level]
) -> list[Linear]:
    """Require at least `count` utilities to reach `level`, given that outcome i is never below `floors[i]`.

    Returns the binaries that relax this for each outcome. They are the constant 0 if all must reach the level.
    """
    if isinstance(count, int) and count == len(utilities):
        for outcome in utilities.multiplicities:
            utilities.require(program, f"{name}_{utilities.label(outcome)}", outcome, level)
        return [Linear()] * count
    relaxations = _add_shared_relaxations(program, name, utilities, count)
    for outcome in utilities.multiplicities:
        unless = [(relaxations[outcome], min(floors[outcome], level))]
        utilities.require(program, f"{name}_{utilities.label(outcome)}", outcome, level, unless)
    return relaxations
