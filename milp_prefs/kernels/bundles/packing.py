"""A depth-first search with forward checking that picks one of the enumerated bundles for each agent."""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Floats, Ints
from milp_prefs.kernels.bundles.layouts import Candidates
from milp_prefs.kernels.bundles.quotas import (
    Tally,
    add_support,
    clear_support,
    count_takers,
    has_bit,
    least_waste,
    scarcest_row,
)
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop


class SearchStack(NamedTuple):
    """The state at each depth of the search.

    Invariant: at depth d, d agents have a bundle. `domains[begin[d, a]:end[d, a]]` are the bundles that agent a could
    still take, each of which fits beside those taken so far. `begin[d, a]` is -1 if the agent has a bundle.
    """

    domains: np.ndarray
    begin: Ints
    end: Ints
    filled: Ints
    """The number of entries of `domains` that are in use."""
    cursor: Ints
    """`domains[cursor[d]:stop[d]]` are the branches that have not been tried yet."""
    stop: Ints
    by_agent: Ints
    """Whether those branches are the bundles of one agent. Otherwise they are the bundles on one level or row."""
    by_row: Ints
    """The counted row that the branches fill, or -1."""
    slack: Floats
    """The budget that is left if each remaining agent takes its cheapest bundle, less `wasted`."""
    wasted: Floats
    """The price of the room in rows with a bit that no remaining bundle can use, and of any excess in them."""
    bits: Bits
    """The rows that are full."""
    shared: Floats
    capacity_left: Ints
    """How many more agents each level can take."""
    coverable: Bits
    """Scratch: the set-packing rows that are used, or that a remaining bundle could use."""
    level_support: Ints
    """Scratch, by level: how many agents could take it, their number of bundles on it, and the last such agent."""
    failures: Floats
    """How often each agent was left with no bundle. Branching prefers agents that fail often."""


def new_stack(candidates: Candidates, budget: float, failures: Floats) -> SearchStack:
    agents = len(candidates.symmetry_classes)
    bundles = len(candidates.reduced_costs)
    levels = len(candidates.capacities)
    depths = agents + 1
    stack = SearchStack(
        domains=np.empty(bundles * (depths + 1) * (2 if len(candidates.quotas.least) else 1), np.int32),
        begin=np.zeros((depths, agents), np.int64),
        end=np.zeros((depths, agents), np.int64),
        filled=np.zeros(depths, np.int64),
        cursor=np.zeros(depths, np.int64),
        stop=np.zeros(depths, np.int64),
        by_agent=np.zeros(depths, np.int64),
        by_row=np.full(depths, -1),
        slack=np.zeros(depths),
        wasted=np.zeros(depths),
        bits=np.zeros((depths, candidates.bits.shape[1]), np.uint64),
        shared=np.zeros((depths, len(candidates.shared_limits))),
        capacity_left=np.tile(candidates.capacities, (depths, 1)),
        coverable=np.zeros(candidates.bits.shape[1], np.uint64),
        level_support=np.zeros((levels, 3), np.int64),
        failures=failures,
    )
    stack.domains[:bundles] = np.arange(bundles)
    stack.begin[0], stack.end[0] = candidates.starts[:-1], candidates.starts[1:]
    stack.filled[0] = bundles
    stack.slack[0] = budget
    return stack


@kernel
def pack(
    candidates: Candidates, stack: SearchStack, tally: Tally | None, chosen: Ints, effort: Ints, flag: Ints
) -> bool:
    """Look for a bundle for each agent, write them to `chosen`, and return whether they were found.

    False proves that these bundles contain no solution, unless `effort[0]`, which counts down, has run out. A pure
    packing has no `tally`, and numba then compiles none of the code that needs one.
    """
    depth = len(chosen) * 0  # a plain 0 would make numba compile each helper twice
    if _is_promising(candidates, stack, tally, depth):
        _choose_branch(candidates, stack, tally, depth)
    while depth >= 0 and effort[0] > 0:
        if stack.cursor[depth] == stack.stop[depth]:
            depth -= 1
            continue
        if tally is not None and stack.by_row[depth] >= 0:
            _bring_cheapest_forward(candidates, stack, depth)
        effort_before = effort[0]
        bundle = stack.domains[stack.cursor[depth]]
        stack.cursor[depth] += 1
        chosen[candidates.agents[bundle]] = bundle
        if _take(candidates, stack, tally, depth, bundle, effort) and _is_promising(
            candidates, stack, tally, depth + 1
        ):
            if depth + 1 == len(chosen):
                return True
            depth += 1
            _choose_branch(candidates, stack, tally, depth)
        if must_stop(flag, 4 * (effort_before - effort[0])):
            effort[0] = 0
    return False


@helper
def _take(
    candidates: Candidates, stack: SearchStack, tally: Tally | None, depth: int, bundle: int, effort: Ints
) -> bool:
    """Write to `depth + 1` the state after `bundle` is taken. Returns False if that leaves an agent with no bundle."""
    owner = candidates.agents[bundle]
    below = depth + 1
    slack = (
        stack.slack[depth]
        - candidates.reduced_costs[bundle]
        + candidates.reduced_costs[stack.domains[stack.begin[depth, owner]]]
    )
    _occupy(candidates, stack, tally, depth, bundle)
    stack.filled[below] = stack.filled[depth]
    effort[0] -= 20 + len(candidates.symmetry_classes) * len(candidates.quotas.least) // 4
    for agent in range(len(candidates.symmetry_classes)):
        begin = stack.begin[depth, agent]
        if begin < 0 or agent == owner:
            stack.begin[below, agent] = -1
            continue
        # Symmetry breaking: of two identical agents, the one that chooses later need not take an earlier bundle.
        is_symmetric = (
            stack.by_agent[depth] and candidates.symmetry_classes[agent] == candidates.symmetry_classes[owner]
        )
        earliest = bundle - candidates.starts[owner] + candidates.starts[agent] if is_symmetric else 0
        cheapest = candidates.reduced_costs[stack.domains[begin]]
        effort[0] -= 2 + _filter(candidates, stack, depth, agent, earliest, cheapest + slack)
        if tally is not None and stack.by_row[depth] >= 0:
            _drop_earlier_takers(candidates, stack, depth, agent, bundle)
        if stack.end[below, agent] == stack.begin[below, agent]:
            stack.failures[agent] += 1
            return False
        slack -= candidates.reduced_costs[stack.domains[stack.begin[below, agent]]] - cheapest
    if tally is not None:
        effort[0] -= 8 * (stack.filled[below] - stack.filled[depth])
    stack.slack[below] = slack
    stack.wasted[below] = stack.wasted[depth]
    return True


@helper
def _occupy(candidates: Candidates, stack: SearchStack, tally: Tally | None, depth: int, bundle: int) -> None:
    for word in range(stack.bits.shape[1]):
        stack.bits[depth + 1, word] = stack.bits[depth, word] | candidates.bits[bundle, word]
    if tally is not None:
        count_takers(candidates, tally, depth, bundle, stack.bits[depth + 1])
    for row in range(stack.shared.shape[1]):
        stack.shared[depth + 1, row] = stack.shared[depth, row] + candidates.shared[bundle, row]
    for level in range(stack.capacity_left.shape[1]):
        stack.capacity_left[depth + 1, level] = stack.capacity_left[depth, level] - (level == candidates.levels[bundle])


@helper
def _filter(candidates: Candidates, stack: SearchStack, depth: int, agent: int, earliest: int, max_cost: float) -> int:
    """Copy the agent's bundles that still fit to `depth + 1`. Returns how many were examined."""
    below = depth + 1
    domains = stack.domains
    position = stack.begin[depth, agent]
    end = stack.end[depth, agent]
    filled = stack.filled[below]
    stack.begin[below, agent] = filled
    while position < end and candidates.reduced_costs[domains[position]] <= max_cost:
        bundle = domains[position]
        position += 1
        clash = np.uint64(0)
        for word in range(stack.bits.shape[1]):
            clash |= stack.bits[below, word] & candidates.bits[bundle, word]
        if clash == 0:
            fits = bundle >= earliest and stack.capacity_left[below, candidates.levels[bundle]] > 0
            for row in range(stack.shared.shape[1]):
                fits &= stack.shared[below, row] + candidates.shared[bundle, row] <= candidates.shared_limits[row]
            domains[filled] = bundle
            filled += fits
    stack.end[below, agent] = stack.filled[below] = filled
    return position - stack.begin[depth, agent]


@helper
def _drop_earlier_takers(candidates: Candidates, stack: SearchStack, depth: int, agent: int, bundle: int) -> None:
    """In a branch on a row, `bundle` is the row's first taker by symmetry class and then by place among its agent's.

    So no solution lies in two branches, and identical agents keep the same bundles.
    """
    row = stack.by_row[depth]
    owner = candidates.agents[bundle]
    classes = candidates.symmetry_classes
    if classes[agent] > classes[owner] or has_bit(stack.bits[depth + 1], row):
        return
    is_alike = classes[agent] == classes[owner]
    earliest = candidates.starts[agent] + bundle - candidates.starts[owner] if is_alike else len(candidates.agents)
    filled = stack.begin[depth + 1, agent]
    for other in stack.domains[filled : stack.end[depth + 1, agent]]:
        stack.domains[filled] = other
        filled += other >= earliest or not has_bit(candidates.bits[other], row)
    stack.end[depth + 1, agent] = stack.filled[depth + 1] = filled


@helper
def _is_promising(candidates: Candidates, stack: SearchStack, tally: Tally | None, depth: int) -> bool:
    """False if a level or a row cannot be filled as it must, or if the waste in rows costs more than the budget."""
    coverable = stack.coverable
    level_support = stack.level_support
    for word in range(len(coverable)):
        coverable[word] = stack.bits[depth, word]
    for level in range(len(level_support)):
        level_support[level, 0], level_support[level, 1], level_support[level, 2] = 0, 0, -1
    for agent in range(len(candidates.symmetry_classes)):
        if stack.begin[depth, agent] >= 0:
            for position in range(stack.begin[depth, agent], stack.end[depth, agent]):
                bundle = stack.domains[position]
                level = candidates.levels[bundle]
                level_support[level, 0] += level_support[level, 2] != agent
                level_support[level, 1] += 1
                level_support[level, 2] = agent
                for word in range(len(coverable)):
                    coverable[word] |= candidates.bits[bundle, word]
    for level in range(len(level_support)):
        if candidates.required[level] and level_support[level, 0] < stack.capacity_left[depth, level]:
            return False
    wasted = (
        _price_outside(coverable, candidates.bit_prices) if tally is None else _waste(candidates, stack, tally, depth)
    )
    stack.slack[depth] -= wasted - stack.wasted[depth]
    stack.wasted[depth] = wasted
    return stack.slack[depth] >= 0


@helper
def _waste(candidates: Candidates, stack: SearchStack, tally: Tally, depth: int) -> float:
    clear_support(tally, stack.shared[depth])
    for agent in range(len(candidates.symmetry_classes)):
        if stack.begin[depth, agent] >= 0:
            add_support(candidates, tally, stack.domains[stack.begin[depth, agent] : stack.end[depth, agent]])
    return least_waste(candidates, tally, depth)


@helper
def _price_outside(bits: Bits, prices: Floats) -> float:
    total = 0.0
    for row in range(len(prices)):
        total += prices[row] * ((bits[row >> 6] >> np.uint64(row & 63) & np.uint64(1)) == 0)
    return total


@helper
def _choose_branch(candidates: Candidates, stack: SearchStack, tally: Tally | None, depth: int) -> None:
    """Branch on the agent with the fewest bundles, weighted by its failures.

    If a level needs exactly one more agent and has fewer bundles still, branch on that level instead. The same goes
    for a row that lacks takers.
    """
    fewest = np.inf
    best = 0
    for agent in range(len(candidates.symmetry_classes)):
        begin, end = stack.begin[depth, agent], stack.end[depth, agent]
        weighted = (end - begin - 0.9) / np.sqrt(1 + stack.failures[agent])
        if begin >= 0 and weighted < fewest and (agent < candidates.real_agents or fewest == np.inf):
            fewest = weighted
            best = agent
    stack.cursor[depth], stack.stop[depth] = stack.begin[depth, best], stack.end[depth, best]
    size = stack.stop[depth] - stack.cursor[depth]
    branch_level = depth * 0 - 1
    for level in range(len(candidates.required)):
        if (
            candidates.required[level]
            and stack.capacity_left[depth, level] == 1
            and stack.level_support[level, 1] < size
        ):
            size = stack.level_support[level, 1]
            branch_level = level
    if tally is not None:
        stack.by_row[depth] = scarcest_row(candidates, tally, depth, float(size))
    stack.by_agent[depth] = branch_level < 0 and stack.by_row[depth] < 0
    if tally is not None and stack.by_row[depth] >= 0:
        _branch_on_row(candidates, stack, depth, stack.by_row[depth])
    elif branch_level >= 0:
        _branch_on_level(candidates, stack, depth, branch_level)


@helper
def _branch_on_level(candidates: Candidates, stack: SearchStack, depth: int, branch_level: int) -> None:
    """Make the remaining bundles on `branch_level` the branches to try."""
    stack.cursor[depth] = filled = stack.filled[depth]
    for agent in range(len(candidates.symmetry_classes)):
        if stack.begin[depth, agent] >= 0:
            for position in range(stack.begin[depth, agent], stack.end[depth, agent]):
                if candidates.levels[stack.domains[position]] == branch_level:
                    stack.domains[filled] = stack.domains[position]
                    filled += 1
    stack.stop[depth] = stack.filled[depth] = filled


@helper
def _branch_on_row(candidates: Candidates, stack: SearchStack, depth: int, row: int) -> None:
    """Make the remaining bundles that use `row` the branches to try. Of identical agents, the first stands for all."""
    stack.cursor[depth] = filled = stack.filled[depth]
    classes = candidates.symmetry_classes
    for agent in range(len(classes)):
        is_first = stack.begin[depth, agent] >= 0
        for other in range(classes[agent], agent):
            is_first &= classes[other] != classes[agent] or stack.begin[depth, other] < 0
        if is_first:
            for bundle in stack.domains[stack.begin[depth, agent] : stack.end[depth, agent]]:
                if has_bit(candidates.bits[bundle], row):
                    stack.domains[filled] = bundle
                    filled += 1
    stack.stop[depth] = stack.filled[depth] = filled


@helper
def _bring_cheapest_forward(candidates: Candidates, stack: SearchStack, depth: int) -> None:
    domains = stack.domains
    first = stack.cursor[depth]
    for position in range(first + 1, stack.stop[depth]):
        if candidates.reduced_costs[domains[position]] < candidates.reduced_costs[domains[first]]:
            domains[first], domains[position] = domains[position], domains[first]
