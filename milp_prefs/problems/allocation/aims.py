"""What an allocation aims at, apart from the preferences that the user states."""

from typing import ClassVar

import numpy as np

from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Maximize
from milp_prefs.problems.allocation.fields import AllocationFields, one_sided_wishes, rank_weights, spare_pairs
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.rules.all_rules import useful_pairs


class Aim(Maximize):
    """The class stands for its own expression."""

    subject: ClassVar[str]
    """What is maximised, in words."""

    def __init__(self) -> None:
        super().__init__(type(self))


class MostPlaced(Aim):
    """With ranked choices, this comes before the user's preferences."""

    name = "most-placed"
    subject = "the number of places that are filled"


class MostFilled(Aim):
    name = "most-filled"
    only_breaks_ties = True
    subject = "the number of spare places that are taken"


class MostWishes(Aim):
    name = "most-wishes"
    only_breaks_ties = True
    subject = "the number of one-sided wishes that are met"


AIMS = {aim.name: aim for aim in (MostPlaced, MostFilled, MostWishes)}


def tie_breakers(problem: AllocationFields) -> list[Aim]:
    """The aims that come after the user's preferences."""
    is_needed = {MostFilled: len(spare_pairs(problem)), MostWishes: one_sided_wishes(problem)}
    return [aim() for aim in is_needed if is_needed[aim]]


def expressions(problem: AllocationFields, holdings: Holdings) -> dict[object, Linear]:
    """What each aim maximises."""
    found: dict[object, Linear] = {}
    pairs = holdings.columns.owners, holdings.columns.objects
    is_spare = np.isin(pairs[0] * len(problem.items) + pairs[1], spare_pairs(problem))
    found[MostFilled] = Linear(np.flatnonzero(is_spare), np.ones(is_spare.sum()))
    if problem.ranks:
        found[MostPlaced] = Linear(np.flatnonzero(~is_spare), rank_weights(problem)[pairs][~is_spare])
    if problem.friends:
        found[MostWishes] = _shared_items(problem, holdings)
    return found


def _shared_items(problem: AllocationFields, holdings: Holdings) -> Linear:
    """A wish counts for each item that the two share. Nobody gets an item of no use just to meet one."""
    is_useful = np.zeros(problem.values.shape, dtype=bool)
    is_useful.flat[useful_pairs(problem)] = True
    shared = []
    for wish in one_sided_wishes(problem):
        agent, friend = problem.agents.positions(wish)
        for item in sorted(set(holdings.items_of(agent)).intersection(holdings.items_of(friend))):
            if is_useful[agent, item] and is_useful[friend, item]:
                both = [holdings.pair(agent, item), holdings.pair(friend, item)]
                shared += [*both, -holdings.any_of(f"either({wish[0]},{wish[1]},{problem.items[item]})", both)]
    return Linear.total(shared).merged()
