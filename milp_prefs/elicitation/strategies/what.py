"""What is asked about a full or partial solution, until its value is known or it cannot beat the incumbent."""

import itertools
import random
from collections.abc import Callable, Sequence
from functools import partial

from milp_prefs.elicitation.questions import Kind, Query
from milp_prefs.elicitation.strategies.state import Queries, SearchState

What = Callable[[SearchState, Sequence[int]], Queries]


def ask_all(state: SearchState, slots: Sequence[int]) -> Queries:
    for slot in state.knowledge.open(slots):
        yield Query("value", [slot])


def ask_worst(state: SearchState, slots: Sequence[int]) -> Queries:
    """Only the worst entry counts, and only if it is worse than the known ones."""
    known = float(state.lower_bound(slots))
    if uncertain := [slot for slot in slots if state.knowledge.high[slot] > known]:
        yield Query("worst", uncertain, known)


def _ask_in_turn(kinds: Sequence[Kind], state: SearchState, slots: Sequence[int]) -> Queries:
    for kind in itertools.cycle(kinds):
        if not (unknown := state.knowledge.open(slots)) or state.lower_bound(slots) >= state.guaranteed:
            return
        yield Query(kind if len(unknown) > 1 else "value", unknown)


def ask_at_random(state: SearchState, slots: Sequence[int]) -> Queries:
    """The random baseline: ask for as many values as are unknown in `slots`, but from anywhere in the problem."""
    knowledge = state.knowledge
    unknown = knowledge.open(range(len(knowledge.low)))
    for slot in random.Random(len(unknown)).sample(unknown, len(knowledge.open(slots))):
        yield Query("value", [slot])


WHAT: dict[str, What] = {
    "all": ask_all,
    "worst": ask_worst,
    "ww": partial(_ask_in_turn, ["worst"]),
    "bb": partial(_ask_in_turn, ["best"]),
    "bw": partial(_ask_in_turn, ["best", "worst"]),
    "random": ask_at_random,
}
