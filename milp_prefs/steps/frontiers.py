"""The loops that list a frontier. Each ends with a step that is infeasible, which shows that no point is missing."""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import ge

from milp_prefs.errors import InputError
from milp_prefs.formulations.no_good import exclude_lorenz, exclude_sorted, reach_one
from milp_prefs.formulations.utilities import Level
from milp_prefs.preferences import Lorenz, Pareto, Preference
from milp_prefs.steps.draft import Draft, Infeasible, Steps, too_fine
from milp_prefs.steps.optima import single, weighted_ranks
from milp_prefs.steps.unscaled import UnscaledUtilities

_Box = tuple[Level, ...]
"""The solutions whose utilities reach these levels."""


def strides_for(preference: Preference, utilities: UnscaledUtilities, given: Sequence[Fraction] | None) -> list[float]:
    """By how much each outcome must improve to count as better. It is 0 for a continuous one that was given none."""
    steps = [each.step for each in utilities.each()] if isinstance(preference, Pareto) else [utilities.step]
    wanted = given or [Fraction(0)] * len(steps)
    pairs = zip(steps, wanted, strict=False)
    return [float(step * max(1, math.ceil(least / step)) if step else least) for step, least in pairs]


def either_loop(draft: Draft, preference: Pareto, utilities: UnscaledUtilities, strides: list[float]) -> Steps[None]:
    """No-goods take fewer steps, but they need a stride and a big-M for every objective."""
    loop = epsilon if 0 in strides or -math.inf in draft.floors(utilities) else no_good
    yield from loop(draft, preference, utilities, strides)


def no_good(draft: Draft, preference: Preference, utilities: UnscaledUtilities, strides: list[float]) -> Steps[None]:
    """A step for each point, which is the best among the solutions that no earlier point dominates."""
    is_pareto = isinstance(preference, Pareto)
    floors = [draft.floors(each)[0] for each in utilities.each()] if is_pareto else draft.floors(utilities)
    if -math.inf in floors:
        other_way = ", or use the method 'epsilon'" if is_pareto else ""
        raise InputError(
            f"a no-good needs a limit on how bad the outcome {utilities.label(floors.index(-math.inf))!r} can be; "
            f"give its variables bounds{other_way}"
        )
    goal = utilities.total().expressions[0]
    what = "the total of the outcomes, each in its own direction" if is_pareto else "the total of the outcomes"
    if isinstance(preference, Lorenz):  # Of two solutions with one total, one can dominate the other.
        goal = weighted_ranks(draft, utilities, range(len(utilities), 0, -1))
        what = "the sum of the running totals of the sorted outcomes"
    prefix = draft.prefix
    scores: list[Sequence[Level]] = []
    while True:
        draft.prefix = f"{prefix}point{len(scores) + 1}_"
        try:
            values = yield from draft.ask("total", what, goal, utilities.sense, is_point=True)
        except Infeasible:
            return
        levels = utilities.levels(values)
        score = preference.score(levels)
        if any(all(map(ge, known, score)) for known in scores):
            raise too_fine("the solver has returned a solution that a no-good excludes")
        scores.append(score)
        _exclude(draft, preference, utilities, levels, floors, strides)


def _exclude(
    draft: Draft,
    preference: Preference,
    utilities: UnscaledUtilities,
    levels: list[Level],
    floors: list[Level],
    strides: list[float],
) -> None:
    if isinstance(preference, Pareto):
        targets = [level + stride for level, stride in zip(levels, strides, strict=True)]
        reach_one(draft, list(zip(utilities.each(), targets, floors, strict=True)))
    elif isinstance(preference, Lorenz):
        exclude_lorenz(
            draft, utilities.expressions, sorted(levels), min(floors), strides[0] - float(utilities.step / 2)
        )
    else:
        exclude_sorted(draft, utilities, dict(enumerate(sorted(levels), 1)), floors, strides[0])


def epsilon(draft: Draft, preference: Preference, utilities: UnscaledUtilities, strides: list[float]) -> Steps[None]:
    """Two steps for each point: the first objective under limits on the others, and then the others.

    With two objectives there is only ever one open box. With more, the boxes are the search zones of Klamroth, Lacour
    and Vanderpooten, "On the representation of the search region in multi-objective optimization".
    """
    if len(utilities) == 1:  # There are no others to put limits on.
        yield from no_good(draft, preference, utilities, strides)
        return
    objectives = utilities.each()
    boxes: list[_Box] = [(-math.inf,) * len(objectives)]
    while boxes:
        box = boxes.pop(0)
        with draft.temporary():
            for objective, least in zip(objectives, box, strict=True):
                if least > -math.inf:
                    draft.sense = objective.sense
                    objective.require(draft, f"epsilon_{objective.label(0)}", 0, least)
            try:
                yield from single(draft, "first", objectives[0].label(0), objectives[0], preference)
            except Infeasible:
                continue
            others = utilities.total(1)
            what = objectives[1].label(0) if len(objectives) == 2 else "the total of the other objectives"
            values = yield from draft.ask("others", what, others.expressions[0], others.sense, is_point=True)
        above = [level + stride for level, stride in zip(utilities.levels(values), strides, strict=True)]
        if any(level - stride / 2 <= least for level, stride, least in zip(above, strides, box, strict=True)):
            raise too_fine("the solver has returned a solution that is outside the limits")
        boxes = _without_point(boxes, box, above)


def _without_point(boxes: list[_Box], solved: _Box, above: Sequence[Level]) -> list[_Box]:
    """Split each box that holds the new point. In the `solved` one, the first objective cannot be any better."""
    parts = [_raised(solved, place, above) for place in range(1, len(above))]
    for box in boxes:
        is_clear = any(map(ge, box, above))
        parts += [box] if is_clear else [_raised(box, place, above) for place in range(len(above))]
    distinct = list(dict.fromkeys(parts))
    return [box for box in distinct if not any(other != box and all(map(ge, box, other)) for other in distinct)]


def _raised(box: _Box, place: int, above: Sequence[Level]) -> _Box:
    return (*box[:place], above[place], *box[place + 1 :])
