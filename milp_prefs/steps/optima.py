"""The steps of the preferences that have one optimum. Each function leaves the rows that keep that optimum."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from operator import itemgetter, mul

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, rational
from milp_prefs.formulations.at_least import add_ranked_value, require_count
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst_utilities
from milp_prefs.formulations.owa import add_owa, rises
from milp_prefs.formulations.utilities import Level
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import OWA, Leximin, Preference
from milp_prefs.preferences.base import Tolerant
from milp_prefs.problems.allocation.aims import Aim
from milp_prefs.status import Status
from milp_prefs.steps.draft import TOLERANCE, Draft, Steps, too_fine
from milp_prefs.steps.step import PRINTED_ERROR, SOLVER_ERROR, StepError
from milp_prefs.steps.unscaled import UnscaledUtilities, keep


def optimise(
    draft: Draft,
    subject: str,
    what: str,
    utilities: UnscaledUtilities,
    objective: Linear,
    measure: Callable[[list[Level]], Level],
) -> Steps[Level]:
    """One step. It returns the `measure` of the sorted levels, for which `objective` stands, in the step's solution."""
    values = yield from draft.ask(subject, what, objective, utilities.sense)
    reached = measure(sorted(utilities.levels(values)))
    if not utilities.step:
        return min(reached, draft.without_tolerance(objective, values))
    if objective.at(values) > reached + utilities.step / 2 + SOLVER_ERROR + PRINTED_ERROR * abs(reached):
        raise too_fine(f"the solver has overrated {what}")
    return reached


def single(draft: Draft, subject: str, what: str, utility: UnscaledUtilities, preference: Preference) -> Steps[None]:
    """One step, for one outcome."""
    draft.sense = utility.sense
    level = yield from optimise(draft, subject, what, utility, utility.expressions[0], min)
    utility.require(draft, f"keep_{utility.label(0)}", 0, _allowed(preference, utility, level))


def objective(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    what = "the objective" if utilities.label(0) == "objective" else utilities.label(0)
    if isinstance(preference, Aim):
        what = preference.subject
    yield from single(draft, "objective", what, utilities, preference)


def total(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    yield from single(draft, "total", "the total of the outcomes", utilities.total(), preference)


def product(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    yield from single(draft, "product", "the logarithm of the product", utilities.total(), preference)


def value_order(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    """A step for each variable, the most important first."""
    for place, rank in enumerate(utilities.each(), 1):
        yield from single(draft, f"variable{place}", f"the rank of the value of {rank.label(0)}", rank, preference)


def at_least(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    """A step for each rank, whose objective is the outcome on that rank."""
    size = len(utilities)
    kept: list[Level] = []
    ceilings: list[Level] = []
    for rank in _ranks(preference, size):
        what = "the worst outcome" if rank == 1 else f"the outcome on rank {rank} from the worst"
        if rank == 2:
            ceilings = sorted(draft.ceilings(utilities))
        with draft.temporary():
            if rank == 1:
                value = add_sum_of_worst_utilities(draft, utilities, 1)
            else:
                value = _ranked_value(draft, utilities, kept, ceilings[rank - 1])
            level = yield from optimise(draft, f"rank{rank}", what, utilities, value, itemgetter(rank - 1))
        level = _allowed(preference, utilities, level)
        if kept and level <= kept[-1] + _room(utilities, level):  # The rows of the rank before keep this one too.
            kept.append(kept[-1])
            continue
        kept.append(level)
        require_count(draft, f"keep{rank}", utilities, size - rank + 1, level, [kept[0]] * size)


def _ranked_value(draft: Draft, utilities: UnscaledUtilities, kept: Sequence[Level], highest: Level) -> Linear:
    """No outcome is below the first kept level, so the big-M is the distance from there up to `highest`."""
    rank = len(kept) + 1
    if highest == math.inf:  # Each of the best outcomes can grow without end while no other falls, so all can at once.
        raise StepError(f"the outcome on rank {rank} from the worst can be improved without end", Status.UNBOUNDED)
    floor = kept[0] - _room(utilities, kept[0])
    lowest = kept[-1] - _room(utilities, kept[-1])
    return add_ranked_value(draft, utilities, rank, [floor] * len(utilities), lowest, max(highest, kept[-1]))


def ordered_outcomes(draft: Draft, preference: Preference, utilities: UnscaledUtilities) -> Steps[None]:
    """A step for each k, whose objective is the sum of the k worst outcomes."""
    for count in _ranks(preference, len(utilities)):
        what = "the worst outcome" if count == 1 else f"the sum of the {count} worst outcomes"
        worst = add_sum_of_worst_utilities(draft, utilities, count)
        measure = partial(_weighted, [1] * count)
        level = yield from optimise(draft, f"worst{count}", what, utilities, worst, measure)
        utilities.keep_at_least(draft, f"keep{count}", worst, _allowed(preference, utilities, level))


def ranked_sums(draft: Draft, preference: OWA, utilities: UnscaledUtilities) -> Steps[None]:
    """One step, whose objective is the ordered weighted average."""
    weights = list(map(float, preference.weights))
    average = weighted_ranks(draft, utilities, weights)
    what = "the weighted sum of the sorted outcomes"
    level = yield from optimise(draft, "owa", what, utilities, average, partial(_weighted, weights))
    keep(draft, "keep_owa", average, level, utilities.step * common_step(preference.weights))


def weighted_ranks(draft: Draft, utilities: UnscaledUtilities, weights: Sequence[float]) -> Linear:
    """The OWA. Only weights that rise need bounds on the outcomes."""
    floors: list[Level] = [0] * len(utilities)
    ceilings = floors
    if any(rises(weights)):
        floors = draft.floors(utilities)
        ceilings = draft.ceilings(utilities)
        needed = [ceiling for rise, ceiling in zip(rises(weights), sorted(ceilings), strict=True) if rise]
        if not all(map(math.isfinite, [*floors, *needed])):
            raise InputError("OWA with weights that rise needs bounded outcomes; give the variables bounds")
    return add_owa(draft, utilities, weights, floors, ceilings)


def _weighted(weights: Sequence[float], levels: Sequence[Level]) -> Level:
    return math.fsum(map(mul, weights, levels))


def _ranks(preference: Preference, size: int) -> range:
    depth = min(preference.levels or size, size) if isinstance(preference, Leximin) else 1
    return range(1, depth + 1)


def _room(utilities: UnscaledUtilities, level: Level) -> float:
    return 0 if utilities.step else TOLERANCE * max(1, abs(level))


def _allowed(preference: Preference, utilities: UnscaledUtilities, level: Level) -> Level:
    """The lowest level that is as good as `level`, or that the preference lets later ones go down to."""
    if isinstance(preference, Tolerant):
        return utilities.lowered(level, preference.allowance(rational(level)))
    if isinstance(preference, Leximin) and preference.abs_tol:
        (rounded,) = preference.score([level + _room(utilities, level)])
        return utilities.lowered(level, max(Fraction(0), rational(level) - rounded + rational(preference.abs_tol) / 2))
    return level
