"""No-good cuts, each of which removes a vector of levels together with everything that it dominates."""

from collections.abc import Mapping, Sequence

from milp_prefs.formulations.at_least import add_at_least, add_relaxation_binaries, require_count
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program


def reach_one(program: Program, targets: Sequence[tuple[Utilities, Level, Level]]) -> None:
    """Require one utility to reach its target. Each entry is a single utility, its target, and its lower bound."""
    relaxations = add_relaxation_binaries(program, "no_good", len(targets), 1)
    for place, ((utility, target, floor), relaxed) in enumerate(zip(targets, relaxations, strict=True)):
        utility.require(
            program, f"no_good{place}_{utility.label(0)}", 0, target, unless=[(relaxed, min(floor, target))]
        )


def exclude_sorted(
    program: Program, utilities: Utilities, profile: Mapping[int, Level], floors: Sequence[Level], by: Level = 1
) -> None:
    """Require the sorted utilities to exceed `profile` by at least `by` at one of its ranks.

    `profile` maps ranks, counted from 1 and in order, to levels.
    """
    last_ranks = {level: rank for rank, level in profile.items()}  # Of equal levels, the last is easiest to raise.
    relaxations = add_relaxation_binaries(program, "no_good", len(last_ranks), 1)
    for (level, rank), relaxed in zip(last_ranks.items(), relaxations, strict=True):
        count = len(utilities) - rank + 1
        require_count(program, f"no_good{rank}", utilities, relaxed * -count + count, level + by, floors)


def exclude_lorenz(
    program: Program, expressions: Sequence[Linear], profile: Sequence[Level], floor: Level, by: float = 0.9
) -> None:
    """Require, for some k, the k least `expressions` to add up to at least `by` more than the first k of `profile`.

    No expression may be below `floor`. The sum is convex in k, so if it exceeds that of `profile` within a run of equal
    levels, it does so at an end of the run. Only those ends get a condition.
    """
    conditions = []
    for end in {level: rank for rank, level in enumerate(profile, 1)}.values():
        target = sum(profile[:end]) + by
        conditions.append([(add_sum_of_worst(program, expressions, end) - target, target - end * floor)])
    add_at_least(program, "no_good", conditions, 1)
