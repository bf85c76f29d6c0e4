"""The outcomes that an explanation is about, and the problems that it derives from them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from milp_prefs.api.arguments import checked_preferences, encoded
from milp_prefs.api.result import Result, Solution, decoded_solution, origin_of
from milp_prefs.arrays import Floats
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.models.linear.program import Program
from milp_prefs.models.outcomes import resolve
from milp_prefs.preferences import Leximin, Preference
from milp_prefs.preferences.base import Outcomes
from milp_prefs.preferences.entitlements import entitlements_in
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.libraries.registry import with_senses_of_objectives

ExactOutcomes = dict[Hashable, Fraction]


def with_outcomes(
    problem: Any, outcomes: Outcomes | Preference | None, solution: object = None, *, lean: bool = True
) -> Derived:
    """The problem's linear model with `outcomes`: a list, a dict, a preference that lists them, or None for its own.

    It has the entitlements of that preference, or else those under which `solution` was found, or else the problem's.
    """
    preference = outcomes if isinstance(outcomes, Preference) else Leximin(outcomes)
    preference = with_senses_of_objectives(preference)
    encoding = encoded(problem, checked_preferences(problem, [preference]), lean=lean)
    if preference.outcomes is None and not (encoding.outcomes or encoding.decode):
        raise InputError("the problem has no outcomes of its own; pass outcomes= with the expressions to judge")
    (judged,) = resolve([preference], encoding)
    if judged.ranked_sums:
        raise InputError("a WorstCase or an OWA is nobody's outcome; pass the outcomes that it compares")
    if len({factor > 0 for factor in judged.factors}) > 1:
        raise InputError(
            "the outcomes must all be utilities (higher is better) or all be costs (lower is better); "
            "negate those that go the other way"
        )
    names = list(judged.expressions)
    by_problem = checked_preferences(problem, [Leximin(preference.outcomes)])[-1]
    entitlements = (
        entitlements_in(preference, names)
        or _entitlements_behind(solution, names)
        or entitlements_in(by_problem, names)
    )
    return Derived(
        encoding.model,
        judged.expressions,
        judged.sense,
        partial(_from_first_columns, encoding.assignment, encoding.model.width),
        encoding.confirms,
        entitlements if len(set(entitlements.values())) > 1 else {},
        encoding.translate,
    )


def _from_first_columns(assignment: Callable[[Floats], dict[Any, Any]], width: int, values: Floats) -> dict[Any, Any]:
    """An explanation may add columns, of which the problem knows nothing."""
    return assignment(values[:width])


def _entitlements_behind(solution: object, names: list[Hashable]) -> dict[Hashable, Fraction]:
    """Those under which a result was found, if they are for these outcomes."""
    stated = origin_of(solution).entitlements if isinstance(solution, Solution) else {}
    return {name: stated[name] for name in names} if stated.keys() >= set(names) else {}


def at_least_as_good(base: Derived, levels: Mapping[Hashable, Fraction], program: Program | None = None) -> Derived:
    """`base` with the further columns and rows of `program`, in which the outcomes are no worse than `levels`."""
    program = program or Program(base.model)
    sign = base.sense.sign
    for name, level in levels.items():
        program.add_row(f"keeps({name})", base.outcomes[name] * sign, lower=float(sign * level))
    return replace(base, model=program.to_model())


def exact_outcomes(result: Result) -> ExactOutcomes:
    decoded = decoded_solution(result)
    return dict(decoded.outcomes) if decoded else {}


def plain_outcomes(outcomes: ExactOutcomes) -> dict[Hashable, Any]:
    return {name: plain(value) for name, value in outcomes.items()}
