"""When questions are asked: after each search of the tree, at each leaf, or at each node."""

from collections.abc import Callable
from functools import partial

from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.user_led import UserLedSearch
from milp_prefs.elicitation.strategies.what import What, ask_about
from milp_prefs.elicitation.strategies.who import SmartUser, Who
from milp_prefs.models.tables.table import Point


def after_each_tree(state: SearchState, who: Who, what: What) -> Queries:
    knowledge = state.knowledge
    while (point := state.optimiser.best(knowledge.low, state.guaranteed, who.order())) is not None:
        yield from what(state, knowledge.slots(point))
        state.offer(point)


def _in_one_tree(at_nodes: bool, state: SearchState, who: Who, what: What) -> Queries:
    """Branch and bound over the variables as declared. A node is pruned once no leaf below can beat the incumbent."""
    if isinstance(who, SmartUser):
        yield from UserLedSearch(state, who).queries(at_nodes, what)
        return
    point = list[int]()
    leaf = None
    is_new = True
    while (leaf := _nearest_leaf(state, who, point, leaf)) is not None:
        depth = next((depth for depth, value in enumerate(point) if value != leaf[depth]), len(point))
        if depth == len(point) and is_new and (at_nodes or depth == len(leaf)):
            yield from ask_about(state, what, point, set(range(depth)))
            is_new = False
        else:
            point = list(leaf[: depth + 1] if at_nodes else leaf)
            is_new = True


def _nearest_leaf(state: SearchState, who: Who, point: list[int], last: Point | None) -> Point | None:
    """Of the leaves that may beat the incumbent, return the first with the longest prefix in common with `point`."""
    knowledge = state.knowledge
    guaranteed = state.guaranteed
    if last is not None and last[: len(point)] == point and knowledge.penalty(knowledge.low, last) < guaranteed:
        return last
    order = who.order()
    order[range(len(point)), point] = -1
    return next(state.optimiser.each_under(knowledge.low, guaranteed, order), None)


WHEN: dict[str, Callable[[SearchState, Who, What], Queries]] = {
    "tree": after_each_tree,
    "branch": partial(_in_one_tree, False),
    "node": partial(_in_one_tree, True),
}
