"""Sets up the search over the decisions, and runs it to its end."""

from typing import Any

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.core.workspace import Workspace
from milp_prefs.kernels.decisions.agents import Profile, new_agents
from milp_prefs.kernels.decisions.depth_first import DEPTH, NODES, Search, Tree, next_solution
from milp_prefs.kernels.decisions.prices import Budgets, new_needs, new_prices
from milp_prefs.kernels.linear.store import FAILED, new_store
from milp_prefs.methods.leximin.constraint_search.whole_model import LARGEST_LEVEL
from milp_prefs.methods.leximin.decisions.leaders import Leaders
from milp_prefs.methods.leximin.decisions.model import DecisionModel, rows_with_conditions

_NODES_AT_A_TIME = 200
_LEVELS_WITH_PRICES = 4
"""At a node, the counts of up to this many levels are bounded, each only if the one before cannot be beaten."""
_FIRST_NEIGHBOURHOOD = 20
"""How many variables may change at first when a better solution is sought near the best one."""
_FAILURES_PER_WAIT = 8
"""With each so many neighbourhoods in a row that hold nothing better, the turns of the main search get longer."""


class TreeSearch:
    """Gives `leaders` each solution that they want. If it is stopped, it can go on later from where it was.

    A depth-first search is slow to mend its first choices. So it takes turns with short searches in which most
    variables keep their values from the best solution. These only help it to prune, and prove nothing.
    """

    def __init__(self, work: Workspace, model: DecisionModel, leaders: Leaders) -> None:
        self.leaders = leaders
        self._model = model
        self._deadline = work.deadline
        self._rows, self._limits = rows_with_conditions(work, model)
        self._agents = new_agents(model.gains, model.constants, model.multiplicities, _low(model.lower, model.upper))
        """All trees share them, and their ranges follow the one that is at work."""
        self._needs = new_needs(self._agents)
        support = model.multiplicities @ model.gains.sign()
        self._budgets = _budgets(self._rows, self._limits, np.where(support > 0, model.upper, model.lower))
        self._is_in_outcomes = np.isin(np.arange(len(support)), model.gains.indices)
        order = np.lexsort((-np.abs(support) / (1 + self._budgets.costs), ~self._is_in_outcomes))
        self._order = 2 * order + (support[order] <= 0)
        self._wanted = leaders.histogram, leaders.wants_ties
        self._profile = _profile(model, leaders)
        self._main = self._new_tree(model.lower, model.upper)
        self._random = np.random.default_rng(0)
        self._size = _FIRST_NEIGHBOURHOOD
        self._failures = 0

    def finish(self) -> None:
        while not self._advance(self._main, _NODES_AT_A_TIME * (1 + self._failures // _FAILURES_PER_WAIT)):
            while (best := self.leaders.best) is not None and self._size < len(best):
                self._search_near(best)
                if self._failures > _FAILURES_PER_WAIT:
                    break

    def _search_near(self, best: Ints) -> None:
        """The neighbourhood grows if its search comes to an end in one turn, and shrinks if not."""
        before = self.leaders.histogram
        is_free = self._random.permutation(len(best)) < self._size
        near = self._new_tree(np.where(is_free, self._model.lower, best), np.where(is_free, self._model.upper, best))
        is_exhausted = self._advance(near, _NODES_AT_A_TIME)
        self._size = min(self._size + 1, len(best) - 1) if is_exhausted else max(self._size - 1, 2)
        self._failures = self._failures + 1 if self.leaders.histogram == before else 0

    def _new_tree(self, lower: Ints, upper: Ints) -> Search:
        depths = 1 + int(np.ceil(np.log2(np.maximum(upper - lower, 0) + 1.0)).sum())
        store = new_store(self._rows, self._limits, _low(lower, upper), depths)
        tree = Tree(np.zeros((depths, 3), np.int64), np.zeros(2, np.int64), self._order)
        self._deadline.tally.node_counters.append(tree.position)
        prices = new_prices(self._agents, _LEVELS_WITH_PRICES)
        return Search(store, self._agents, self._budgets, self._needs, prices, tree)

    def _advance(self, search: Search, nodes: int) -> bool:
        """Search so many more nodes. Returns whether the tree is exhausted."""
        position = search.tree.position
        last_node = position[NODES] + nodes
        while position[DEPTH] >= 0 and position[NODES] < last_node:
            self._deadline.check()
            self.leaders.exchange()
            if (wanted := (self.leaders.histogram, self.leaders.wants_ties)) != self._wanted:
                self._wanted = wanted
                self._profile = _profile(self._model, self.leaders)
            if next_solution(search, self._profile, last_node, self._deadline.flag):
                if self.leaders.add(search.store.low[::2]):
                    self._skip_completions(search.tree)
                search.store.state[FAILED] = 1
        return bool(position[DEPTH] < 0)

    def _skip_completions(self, tree: Tree) -> None:
        """Other values of the variables that count in no outcome give nothing new. Their branches are the deepest."""
        while tree.position[DEPTH] and not self._is_in_outcomes[tree.open_branches[tree.position[DEPTH] - 1, 1] >> 1]:
            tree.position[DEPTH] -= 1


def _low(lower: Ints, upper: Ints) -> Ints:
    """The lower bounds of the literals."""
    return np.column_stack([lower, -upper]).ravel()


def _profile(model: DecisionModel, leaders: Leaders) -> Profile:
    """To beat a score, a solution may match all its counts but the last. To tie with it, the last is free."""
    levels = [level for level, _ in leaders.histogram]
    counts = [-count for _, count in leaders.histogram] or [0]
    bottoms = tops = np.array([-2 * LARGEST_LEVEL])
    if levels:
        bottoms = model.least_true(levels)
        tops = model.least_true([level + 1 for level in levels]) - 1
        counts[-1] = int(model.multiplicities.sum()) if leaders.wants_ties else counts[-1] - 1
    return Profile(bottoms, tops, np.array(counts, np.int64), np.zeros(2 * len(counts), np.int64))


def _budgets(rows: Any, limits: Ints, favourite: Ints) -> Budgets:
    """Rows that share no variable. Those go first that the most popular point breaks by the most items' worth."""
    costs = np.zeros(len(favourite))
    chosen = []
    items = []
    mean_sizes = np.maximum(1, abs(rows).sum(axis=1) / np.maximum(1, np.diff(rows.indptr)))
    for row in np.argsort((limits - rows @ favourite) / mean_sizes, kind="stable").tolist():
        entries = slice(*rows.indptr[row : row + 2])
        columns, weights = rows.indices[entries].astype(np.int64), rows.data[entries]
        if len(columns) > 1 and not costs[columns].any():
            costs[columns] = np.abs(weights)
            chosen.append(row)
            items.append(2 * columns + (weights < 0))
    items.append(2 * np.flatnonzero(costs == 0))
    return Budgets(np.array([*chosen, -1]), np.cumsum([0, *map(len, items)]), np.concatenate(items), costs)
