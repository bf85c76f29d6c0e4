"""Level indicators: binaries that assign outcomes to proven levels, each of which has a capacity.

An outcome that is assigned to no level must lie higher.
"""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.formulations.utilities import Level, LevelIndicators, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program


def add_level_indicators(
    program: Program, utilities: Utilities, settled: Sequence[Level], rest: Level
) -> list[LevelIndicators]:
    """Let one outcome stay on each entry of `settled`, the proven levels, and require all others to reach `rest`.

    Returns each outcome's indicators, one for each distinct level, in the order of `settled`. Identical discrete
    outcomes share theirs. Continuous ones cannot, since their entries in `settled` may differ by the tolerance.
    """
    counts = Counter(settled)
    firsts = utilities.representatives if utilities.is_discrete else range(len(utilities))
    indicators: list[LevelIndicators] = []
    for outcome, first in enumerate(firsts):
        if first < outcome:
            indicators.append(indicators[first])
            continue
        on_levels = [(program.add_binary(f"on_level{outcome}_{place}"), level) for place, level in enumerate(counts)]
        if len(on_levels) > 1:
            program.add_row(f"one_level{outcome}", Linear.total(indicator for indicator, _ in on_levels), upper=1)
        utilities.require(program, f"reaches{outcome}", outcome, rest, unless=on_levels)
        indicators.append(on_levels)
    for place, count in enumerate(counts.values()):
        program.add_row(f"capacity{place}", Linear.total(on_levels[place][0] for on_levels in indicators), upper=count)
    return indicators


def add_next_level(
    program: Program, utilities: Utilities, indicators: Sequence[LevelIndicators], highest: Level
) -> Linear:
    """A variable that is at most `highest`, and at most each outcome that is assigned to no level."""
    upper = utilities.for_solver(highest)
    value = program.add_variable("next_level", upper=upper)
    for outcome, (utility, on_levels) in enumerate(zip(utilities.expressions, indicators, strict=True)):
        if (first := utilities.representatives[outcome]) < outcome and on_levels is indicators[first]:
            continue
        relief = Linear.total(indicator * (upper - utilities.for_solver(level)) for indicator, level in on_levels)
        program.add_row(f"next_level{outcome}", utility + relief - value, lower=0)
    return value
