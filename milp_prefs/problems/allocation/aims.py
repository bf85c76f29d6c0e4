"""What an allocation aims at, apart from the preferences that the user states."""

from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Ints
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
    places = pairs[0] * len(problem.items) + pairs[1]
    is_spare = np.isin(places, spare_pairs(problem))
    found[MostFilled] = Linear(np.flatnonzero(is_spare), np.ones(is_spare.sum()))
    if problem.ranks:
        found[MostPlaced] = Linear(np.flatnonzero(~is_spare), rank_weights(problem)[pairs][~is_spare])
    if wishes := one_sided_wishes(problem):
        found[MostWishes] = _shared_items(problem, holdings, places, wishes)
    return found


def _shared_items(problem: AllocationFields, holdings: Holdings, places: Ints, wishes: list[tuple[Any, Any]]) -> Linear:
    """A wish counts for each item that the two share. Nobody gets an item of no use just to meet one."""
    pairs = holdings.columns
    usable = np.flatnonzero(np.isin(places, useful_pairs(problem)) & pairs.is_whole)
    numbers = sparse.csr_array((usable + 1, (pairs.owners[usable], pairs.objects[usable])), shape=problem.values.shape)
    mine, theirs = (numbers[[problem.agents.position(wish[side]) for wish in wishes]] for side in (0, 1))
    firsts, seconds = (one.multiply(other > 0).tocoo() for one, other in ((mine, theirs), (theirs, mine)))
    items = list(problem.items)
    cases = zip(map(wishes.__getitem__, firsts.row.tolist()), firsts.col.tolist(), strict=True)
    names = [f"either({agent},{friend},{items[item]})" for (agent, friend), item in cases]
    both = np.array([firsts.data, seconds.data], dtype=np.int64) - 1
    columns = np.append(both, holdings.add_unions(names, *both))
    return Linear(columns, np.repeat([1.0, 1, -1], len(names))).merged()
