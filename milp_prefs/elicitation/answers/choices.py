"""What follows from the user's choices: a value that is picked is no worse than any that is passed over."""

from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.knowledge import Group, Knowledge
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.exact import rational

_MOST_ROUNDS = 20
"""Choices on several entries can narrow each other in ever smaller steps."""


def narrow_by_choices(knowledge: Knowledge, new: Sequence[tuple[Group, Group]], changed: Sequence[int]) -> bool:
    """Follow up some `new` choices, and those on the `changed` slots.

    Return False if the choices cannot be true, which spoils the ranges.
    """
    for _ in range(_MOST_ROUNDS):
        low, high = knowledge.low.copy(), knowledge.high.copy()
        affected = dict.fromkeys(
            [*new, *(pair for slot in changed for pair in knowledge.choices.by_slot.get(slot, ()))]
        )
        if (low > high).any() or not all(_narrow(knowledge, *pair) for pair in affected):
            return False
        new = []
        changed = np.flatnonzero((low != knowledge.low) | (high != knowledge.high)).tolist()
        if not changed:
            break
    return bool((knowledge.low <= knowledge.high).all())


def _narrow(knowledge: Knowledge, winner: Group, loser: Group) -> bool:
    low = knowledge.low
    high = knowledge.high
    valuation = knowledge.valuation
    least, most = valuation.combine(low[list(winner)]), valuation.combine(high[list(loser)])
    if least > most:
        return False
    if valuation.combine(low[list(loser)]) < least:
        able = [slot for slot in loser if valuation.adds or high[slot] >= least]
        if len(uncertain := knowledge.open(able)) == 1:
            low[uncertain] = _if_exact(_needed(knowledge, low, loser, uncertain[0], least), low[uncertain])
    if most < valuation.worst:
        for slot in knowledge.open(winner):
            high[slot] = min(high[slot], _if_exact(_needed(knowledge, low, winner, slot, most), high[slot]))
    return True


def _needed(knowledge: Knowledge, completion: Floats, slots: Sequence[int], slot: int, target: Penalty) -> Penalty:
    """The penalty that one of the slots must have for them all to come to `target`."""
    return knowledge.valuation.missing(completion[[other for other in slots if other != slot]], target)


def _if_exact(penalty: Penalty, otherwise: Floats) -> Floats | float:
    """A rounded end might cut off the true value."""
    return float(penalty) if isinstance(penalty, float) or rational(float(penalty)) == penalty else otherwise
