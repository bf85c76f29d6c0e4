"""When questions are asked: after each search of the tree, at each leaf, or at each node."""

from collections.abc import Callable
from functools import partial

from milp_prefs.elicitation.strategies.branch_and_bound import BranchAndBound
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.what import What
from milp_prefs.elicitation.strategies.who import SmartUser, Who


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
    knowledge = state.knowledge
    order = who.order()
    while (leaf := next(state.optimiser.each_under(knowledge.low, state.guaranteed, order), None)) is not None:
        yield from what(state, knowledge.slots(leaf))
        state.offer(leaf)
        order = who.order(after=leaf)


def _in_one_tree(state: SearchState, who: Who, what: What, at_nodes: bool) -> Queries:
    """Nothing is asked if the incumbent is already proven optimal, as it may be by saved answers."""
    if next(state.optimiser.each_under(state.knowledge.low, state.guaranteed), None) is not None:
        yield from BranchAndBound(state, who, what, at_nodes).queries()


WHEN: dict[str, Callable[[SearchState, Who, What], Queries]] = {
    "tree": after_each_tree,
    "branch": at_each_leaf,
    "node": partial(_in_one_tree, at_nodes=True),
}
