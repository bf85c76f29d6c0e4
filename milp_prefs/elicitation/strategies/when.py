"""When questions are asked: after each search of the tree, at each leaf, or at each node."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import takewhile

from milp_prefs.elicitation.strategies.branch_and_bound import BranchAndBound, is_settled
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.what import What
from milp_prefs.elicitation.strategies.who import SmartUser, Who
from milp_prefs.models.tables.table import Point


def after_each_tree(state: SearchState, who: Who, what: What) -> Queries:
    knowledge = state.knowledge
    while (point := state.optimiser.best(knowledge.low, state.guaranteed, who.order())) is not None:
        yield from what(state, knowledge.slots(point))
        state.offer(point)


def at_each_leaf(state: SearchState, who: Who, what: What) -> Queries:
    """Any bound lets the same leaves through. So unless the user chooses on the way, the compiled search finds them."""
    if isinstance(who, SmartUser):
        yield from _in_one_tree(state, who, what, at_nodes=False)
        return
    leaf = _first_leaf(state, who, {})
    while leaf is not None:
        yield from what(state, state.knowledge.slots(leaf))
        state.offer(leaf)
        leaf = _next_leaf(state, who, leaf)


def _next_leaf(state: SearchState, who: Who, last: Point) -> Point | None:
    """Go back up the path to `last` no further than is needed, and then down in the order that the values have now."""
    path = {level.variable: last[level.variable] for level in who.levels}
    if (nearest := _first_leaf(state, who, path)) is None:
        return None
    return _first_leaf(state, who, dict(takewhile(lambda step: nearest[step[0]] == step[1], path.items())))


def _first_leaf(state: SearchState, who: Who, favoured: Mapping[int, int]) -> Point | None:
    """The first that may beat the incumbent, if some variables try a `favoured` value before their others."""
    order = who.order()
    order.ranks[list(favoured), list(favoured.values())] = -1
    return next(state.optimiser.each_under(state.knowledge.low, state.guaranteed, order), None)


def _in_one_tree(state: SearchState, who: Who, what: What, at_nodes: bool) -> Queries:
    if not is_settled(state):
        yield from BranchAndBound(state, who, what, at_nodes).queries()


WHEN: dict[str, Callable[[SearchState, Who, What], Queries]] = {
    "tree": after_each_tree,
    "branch": at_each_leaf,
    "node": partial(_in_one_tree, at_nodes=True),
}
