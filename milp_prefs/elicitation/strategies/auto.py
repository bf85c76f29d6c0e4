"""The default strategy: take a solution that may beat the incumbent, and try to refute it with few questions."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.optima import critical_completions
from milp_prefs.elicitation.questions import Query
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.what import ask_worst
from milp_prefs.elicitation.strategies.who import slots_by_value
from milp_prefs.models.tables.table import Point

_MOST_NAMED = 3
_MOST_SHOWN = 32
_RECENT = 3
_FEWEST_OPTIONS = 3
_LARGEST_WEIGHT = 1000


def queries(state: SearchState) -> Queries:
    recent: list[Point] = []
    unchosen = dict(enumerate(slots_by_value(state.knowledge)))
    while (point := _candidate(state)) is not None:
        if _is_necessarily_optimal(state, point, recent):
            state.incumbent = point
            return
        recent = [point, *recent[: _RECENT - 1]]
        if choice := _choice_about(state, point, unchosen):
            unchosen = {} if (yield choice) is None else unchosen
        else:
            yield from (_halve if state.valuation.adds else _refute)(state, state.knowledge.slots(point))
        state.offer(point)


def _choice_about(state: SearchState, point: Point, unchosen: dict[int, list[list[int]]]) -> Query | None:
    """Ask, once for a variable, which of its values is best by its own tables. That value then bounds the others."""
    knowledge = state.knowledge
    guaranteed = state.guaranteed
    cheapest = state.question_costs[knowledge.unknown].min(initial=math.inf)
    for variable in [candidate for candidate, slots in unchosen.items() if knowledge.open(slots[point[candidate]])]:
        options = {k: slots for k, slots in enumerate(unchosen.pop(variable)) if state.lower_bound(slots) < guaranteed}
        options = {value: slots for value, slots in options.items() if knowledge.open(slots)}
        unknown = knowledge.open([slot for slots in options.values() for slot in slots])
        if _FEWEST_OPTIONS <= len(options) <= _MOST_SHOWN and state.question_costs[unknown].max() <= cheapest:
            return Query("choice", unknown, None, variable, options, point, is_optional=True)
    return None


def _candidate(state: SearchState) -> Point | None:
    """Find a solution that may beat the incumbent, and has few entries that could still turn out too bad.

    Such an entry weighs more if it is dear to ask about, or if the user has passed its value over.
    """
    knowledge = state.knowledge
    valuation = state.valuation
    optimiser = state.optimiser
    guaranteed = state.guaranteed
    is_risky = (knowledge.high == valuation.worst) & (knowledge.low < knowledge.high)
    if guaranteed <= valuation.best:
        return None
    weights = _weights(state)
    if not valuation.adds:
        risks = weights * (1.0 * is_risky + (knowledge.high >= float(guaranteed)))
        return optimiser.cheapest(np.where(knowledge.low < float(guaranteed), risks, math.inf))
    if is_risky.any():
        costs = valuation.costs(knowledge.low)
        known = costs[(costs > 0) & (costs < math.inf)]
        point = optimiser.cheapest(
            costs + weights * is_risky * (known.min() if len(known) else 1), exact=valuation.has_exact_costs
        )
        if point is None or knowledge.penalty(knowledge.low, point) < guaranteed:
            return point
    return optimiser.best(knowledge.low, guaranteed)


def _weights(state: SearchState) -> Floats:
    """They are whole numbers, which keeps the searches exact and quick."""
    costs = state.question_costs
    positive = costs[state.knowledge.unknown & (costs > 0)]
    weights = np.rint(np.minimum(costs / positive.min(initial=math.inf), _LARGEST_WEIGHT))
    weights[list(itertools.chain(*state.knowledge.choices.winners))] *= 2
    return weights


def _is_necessarily_optimal(state: SearchState, point: Point, recent: Sequence[Point]) -> bool:
    """Whether `point` is optimal whatever its unknown entries are, as when every rival uses them too.

    A `recent` candidate usually shows that it is not, which saves a search. Under a limit on the total, any shared
    entry can hide a difference, and `critical_completions` does not allow for that.
    """
    knowledge = state.knowledge
    rivals = (*recent, state.incumbent or point)

    def is_beaten_by_those(completion: Floats) -> bool:
        penalty = knowledge.penalty(completion, point)
        return any(knowledge.penalty(completion, rival) < penalty for rival in rivals)

    if knowledge.csp.limit is not None or any(map(is_beaten_by_those, critical_completions(knowledge, point))):
        return False
    return all(
        state.optimiser.best(c, knowledge.penalty(c, point)) is None for c in critical_completions(knowledge, point)
    )


def _refute(state: SearchState, slots: Sequence[int]) -> Queries:
    """Ask for an entry that is worse than the incumbent. Cheap entries go first, and then unary ones."""
    knowledge = state.knowledge
    guaranteed = float(state.guaranteed)
    for uncertain in _in_groups(state, (slot for slot in slots if knowledge.high[slot] > guaranteed)):
        for start in range(0, len(uncertain), _MOST_SHOWN):
            group = uncertain[start : start + _MOST_SHOWN]
            yield Query("worst", group, guaranteed, max_named=min(_MOST_NAMED, len(group)))
            if state.lower_bound(slots) >= guaranteed:
                return
    yield from ask_worst(state, slots)


def _halve(state: SearchState, slots: Sequence[int]) -> Queries:
    """Ask for the worse half of the entries and the value between the halves, which bounds each on one side.

    Only the cheapest entries are shown, and of those first the unary ones that may be forbidden altogether.
    """
    knowledge = state.knowledge
    unknown = sorted(knowledge.open(slots), key=lambda slot: knowledge.low[slot] - knowledge.high[slot])
    (cheapest, *_) = _by_cost(state, unknown) or [[]]
    risky = [slot for slot in cheapest if knowledge.high[slot] == state.valuation.worst and _is_unary(knowledge, slot)]
    if shown := (risky or cheapest)[:_MOST_SHOWN]:
        most = 1 if risky else len(shown) // 2
        yield Query("worst", shown, max_named=most) if len(shown) > 1 else Query("value", shown)


def _in_groups(state: SearchState, slots: Iterable[int]) -> Iterator[list[int]]:
    for group in _by_cost(state, slots):
        for is_unary in (True, False):
            yield [slot for slot in group if _is_unary(state.knowledge, slot) == is_unary]


def _by_cost(state: SearchState, slots: Iterable[int]) -> list[list[int]]:
    """Groups of slots whose costs are within a factor of two, the cheapest first."""

    def size(slot: int) -> float:
        return math.frexp(cost)[1] if (cost := float(state.question_costs[slot])) else -math.inf

    return [list(group) for _, group in itertools.groupby(sorted(slots, key=size), size)]


def _is_unary(knowledge: Knowledge, slot: int) -> bool:
    """An entry of a table on at most one variable rules out the most."""
    return len(knowledge.places[slot][1]) <= 1
