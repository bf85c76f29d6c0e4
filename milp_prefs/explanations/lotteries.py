"""The audit of a lottery: whether each solution is feasible and has the stated outcomes, and how fair the whole is."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from milp_prefs.api.lottery import lottery as best_lottery
from milp_prefs.api.lottery_result import Lottery, entries_of, lottery_origin
from milp_prefs.api.result import Origin, Solution
from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.explanations.assignments import assess
from milp_prefs.preferences import Leximin, Preference
from milp_prefs.preferences.base import Outcomes
from milp_prefs.problems.allocation.aims import MostPlaced
from milp_prefs.problems.derived import Derived
from milp_prefs.status import Status


def assess_lottery(problem: Any, base: Derived, lottery: Lottery) -> tuple[list[str], dict[Hashable, Number]]:
    """What is wrong with it, and its expected outcomes as the problem's own data give them."""
    entries = entries_of(lottery)
    names = list(base.outcomes)
    if not lottery.probabilities:
        raise InputError(f"the lottery has no solution; its status is {lottery.status}")
    places = {str(name): place for place, name in enumerate(names)}
    if unknown := [name for name in entries.names if str(name) not in places]:
        raise InputError(f"the lottery has outcomes that the problem lacks: {in_brief(unknown)}")
    stated = [places[str(name)] for name in entries.names]
    violations = list(entries.faults)
    expected = np.zeros(len(names))
    for row, probability in enumerate(lottery.probabilities):
        broken, outcomes, _ = assess(problem, base, Solution(entries.spell(row), Origin()))
        found = np.array([float(outcomes.get(name) or 0) for name in names])
        is_wrong = ~np.isclose(found[stated], entries.outcomes[row], rtol=1e-7, atol=1e-9) & bool(outcomes)
        if wrong := [entries.names[place] for place in np.flatnonzero(is_wrong).tolist()]:
            broken = [*broken, f"its outcome is not as stated for {in_brief(wrong)}"]
        violations += [f"solution {row + 1}: {text}" for text in broken]
        expected += probability * found
    return violations, {name: plain(float(f"{mean:.11g}")) for name, mean in zip(names, expected.tolist(), strict=True)}


def compare_with_leximin(
    problem: Any,
    given: Lottery,
    expected: dict[Hashable, Number],
    outcomes: Outcomes | Preference | None,
    seconds: float,
) -> tuple[bool | None, float | None]:
    """Whether the expected outcomes are those of the leximin lottery, which are unique, and the largest difference.

    That is asked only of a lottery that claims to be the leximin one.
    """
    if [name for name in given.preferences if name != MostPlaced.name] not in (["leximin"], ["leximax"]):
        return None, None
    divisors = {str(name): divisor for name, divisor in lottery_origin(given).entitlements.items()}
    entitlements = [float(divisors[str(name)]) for name in expected] if len(divisors) == len(expected) else None
    preference = outcomes if isinstance(outcomes, Preference) else Leximin(outcomes, entitlements=entitlements)
    if (best := best_lottery(problem, preference, time_limit=seconds)).status is not Status.OPTIMAL:
        return None, None
    distance = max(abs(expected[name] - mean) for name, mean in best.outcomes.items())
    return distance <= 2 * best.tolerance, distance
