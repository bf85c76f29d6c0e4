"""The branching rules, which cut off a fractional solution of the master LP. Every solution lies in one child."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Ints
from milp_prefs.kernels.bundles.layouts import Targets
from milp_prefs.methods.leximin.branch_and_price.column_pool import ColumnPool
from milp_prefs.methods.leximin.branch_and_price.master import MasterSolution, RestrictedMaster

_INTEGRALITY_TOLERANCE = 1e-6
_FEW_ON_A_LEVEL = 6
_AGENTS_PER_STEP = 8
"""A step of a dive settles one in so many of the open agents."""
_SLACK_AGENT_WEIGHT = 0.01
"""In the choice of a row, a slack agent's items count this much, and a real agent's count 1."""


class Branch(NamedTuple):
    """The items and the levels that are forbidden in a child node, and the items that must be taken there."""

    items: Bools
    levels: Bools
    """Indexed by agent and level."""
    forced: Bools


def branches(pool: ColumnPool, targets: Targets, solution: MasterSolution) -> list[Branch]:
    """The two children, the more promising first.

    The list may be empty, as when a pure packing's bundles conflict only in rows that have room for several items.
    """
    if not pool.is_pure:
        return _by_level(pool, solution) or _by_item(pool, solution)
    # It pays to settle first who is on a level, unless the level is so crowded that there are countless ways to.
    if targets.capacities[:-1].max(initial=0) <= _FEW_ON_A_LEVEL:
        return _by_level(pool, solution) or _by_row(pool, targets, solution)
    return _by_row(pool, targets, solution) or _by_level(pool, solution)


def dives(
    pool: ColumnPool, master: RestrictedMaster, solution: MasterSolution, count: int
) -> list[tuple[Bools, Bools]]:
    """Up to `count` ways to settle more agents, as all the items that are then forbidden and all that are forced.

    The first settles several, among them those to which the LP gives a whole bundle. The others settle one each.
    """
    is_open = np.bincount(pool.owners, ~(pool.forbidden | pool.forced), pool.agents) > 0
    weights = np.where(is_open[master.owners], solution.bundles, 0)
    heaviest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > 0)]
    if not len(heaviest):
        return []
    wanted = (weights > 1 - _INTEGRALITY_TOLERANCE).sum() + max(1, is_open.sum() // _AGENTS_PER_STEP)
    choices = [_compatible(pool, master, heaviest[: 2 * wanted], wanted), *heaviest[1:count, np.newaxis]][:count]
    return [_settled(pool, master, chosen) for chosen in choices]


def _compatible(pool: ColumnPool, master: RestrictedMaster, bundles: Ints, most: int) -> Ints:
    """The first of these bundles, and up to `most` in all that fit beside those before them."""
    chosen = bundles[:1]
    forbidden = _settled(pool, master, chosen)[0]
    for bundle in bundles[1:]:
        if len(chosen) < most and not (master.items_of(np.array([bundle])) & forbidden).any():
            chosen = np.append(chosen, bundle)
            forbidden = _settled(pool, master, chosen)[0]
    return chosen


def _settled(pool: ColumnPool, master: RestrictedMaster, bundles: Ints) -> tuple[Bools, Bools]:
    forced = pool.forced | master.items_of(bundles)
    is_settled = np.isin(pool.owners, master.owners[bundles])
    return pool.forbidden | (is_settled & ~forced) | pool.excluded_by(forced), forced


def _by_item(pool: ColumnPool, solution: MasterSolution) -> list[Branch]:
    """Branch on a weighty item that is taken fractionally, or else on one in a row that is over its limit."""
    usage = solution.items
    packing = pool.packing
    is_open = (usage > _INTEGRALITY_TOLERANCE) & ~pool.forced
    is_crowded = (packing.uses @ usage > packing.limits + _INTEGRALITY_TOLERANCE) @ packing.uses > 0
    doubt = usage * np.maximum(1 - usage - _INTEGRALITY_TOLERANCE, 0) + _INTEGRALITY_TOLERANCE * is_crowded
    scores = np.where(is_open, doubt * (1 + np.abs(packing.values)), 0)
    if not scores.any():
        return []
    item = np.arange(len(usage)) == scores.argmax()
    no_level = np.zeros(solution.levels.shape, dtype=bool)
    return [Branch(pool.excluded_by(pool.forced | item), no_level, item), Branch(item, no_level, np.zeros_like(item))]


def _by_row(pool: ColumnPool, targets: Targets, solution: MasterSolution) -> list[Branch]:
    """Branch on a valuable set-packing row that several agents use: either only its main user may use it, or only the
    others may.
    """
    if not pool.bit_rows:
        return []
    owners = pool.owners
    usage = solution.items
    incidence = pool.shares[:, : pool.bit_rows]
    by_agent = sparse.csr_array((usage, (owners, np.arange(len(usage))))) @ incidence
    contested = by_agent.sum(axis=0) - by_agent.max(axis=0).toarray().ravel()
    importance = pool.items.values / np.maximum(targets.floors[owners, -1], pool.items.values)
    worth = (usage * importance * np.where(owners < pool.real_agents, 1, _SLACK_AGENT_WEIGHT)) @ incidence
    scores = np.where(contested > _INTEGRALITY_TOLERANCE, contested * worth, 0)
    if scores[row := int(scores.argmax())] <= 0:
        return []
    members = incidence[:, [row]].toarray().ravel() > 0
    is_main = owners == by_agent[:, [row]].toarray().argmax()
    no_level = np.zeros(targets.floors.shape, dtype=bool)
    return [Branch(members & side, no_level, np.zeros_like(members)) for side in (~is_main, is_main)]


def _by_level(pool: ColumnPool, solution: MasterSolution) -> list[Branch]:
    """Branch on an agent that is fractionally on a level: either it must be on that level, or it must not."""
    shares = np.where(solution.levels < 1 - _INTEGRALITY_TOLERANCE, solution.levels, 0)
    agent, level = np.unravel_index(shares.argmax(), shares.shape)
    if shares[agent, level] <= _INTEGRALITY_TOLERANCE:
        return []
    this_level, other_levels = np.zeros((2, *shares.shape), dtype=bool)
    this_level[agent, level] = True
    other_levels[agent] = ~this_level[agent]
    nothing = np.zeros_like(pool.forbidden)
    return [Branch(nothing, levels, nothing) for levels in (other_levels, this_level)]
