"""The checked arguments of an `Allocation`, and what follows from them directly.

A *pair* of an agent and an item is given by its place in the flattened table of values.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import Number
from milp_prefs.models.names import Names


class AllocationFields:
    """`Allocation` documents each of these."""

    agents: Names
    items: Names
    values: Floats
    copies: list[int]
    min_copies: list[int]
    max_items: list[int | None]
    min_items: list[int]
    assign_all: list[Any]
    conflicts: list[tuple[Any, Any]]
    fixed: list[tuple[Any, Any]]
    exclusive: list[list[Any]]
    groups: dict[Any, list[Any]]
    group_capacities: dict[Any, int]
    entitlements: list[Number] | None
    chores: bool
    ranks: bool
    unit: str
    nouns: tuple[str, str]


def places_of(problem: AllocationFields, pairs: Iterable[tuple[Any, Any]]) -> Ints:
    agents = problem.agents
    items = problem.items
    places = [agents.position(agent) * len(items) + items.position(item) for agent, item in pairs]
    return np.unique(np.array(places, dtype=np.int64))


def required_items(problem: AllocationFields) -> Bools:
    return np.isin(np.arange(len(problem.items)), problem.items.positions(problem.assign_all))


def fewest_takers(problem: AllocationFields) -> list[int]:
    """To how many agents each item must go in every solution."""
    limits = zip(required_items(problem).tolist(), problem.min_copies, problem.copies, strict=True)
    return [(least or most) if is_required else 0 for is_required, least, most in limits]


def loads(problem: AllocationFields) -> list[int | None]:
    """The most items that each agent gets. With ranks that is one, unless a limit says otherwise."""
    if not problem.ranks:
        return problem.max_items
    fixed = np.bincount(places_of(problem, problem.fixed) // max(1, len(problem.items)), minlength=len(problem.agents))
    limits = zip(problem.max_items, problem.min_items, fixed.tolist(), strict=True)
    return [max(1, least, given) if most is None else most for most, least, given in limits]


def useful_pairs(problem: AllocationFields) -> Ints:
    """The pairs that have a value or can help to meet a lower limit. With ranks, no other pair is allowed."""
    is_useful = problem.values != 0
    if not problem.ranks:
        is_useful[:, required_items(problem) | (np.array(problem.min_copies) > 1)] = True
        is_useful[np.array(problem.min_items) > 0] = True
    is_useful.flat[places_of(problem, problem.fixed)] = True
    return np.flatnonzero(is_useful)


def rank_of_nothing(problem: AllocationFields) -> int:
    """What an agent's outcome counts for each item that it goes without: one more than the worst rank in the table."""
    return int(problem.values.max(initial=0)) + 1


def wanted_counts(problem: AllocationFields) -> Ints:
    """With ranks, how many items each agent should get: its load, or fewer if it has listed fewer."""
    listed = np.bincount(useful_pairs(problem) // max(1, len(problem.items)), minlength=len(problem.agents))
    return np.minimum(listed, np.array(loads(problem), dtype=np.int64))


def gains(problem: AllocationFields) -> Floats:
    """By how much each item makes each agent better off."""
    if problem.ranks:
        return np.where(problem.values > 0, rank_of_nothing(problem) - problem.values, 0)
    return -problem.values if problem.chores else problem.values
