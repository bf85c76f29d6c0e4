"""The checked arguments of an `Allocation`, and what follows from them directly.

A *pair* of an agent and an item is given by its place in the flattened table of values.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import Number, common_step, rational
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
    together: list[list[Any]]
    apart: list[list[Any]]
    friends: list[list[Any]]
    rounds: dict[str, list[Any]]
    features: dict[str, list[str | None]]
    mix: dict[str, dict[str, list[Any]]]
    even: bool
    sizes: list[int] | None
    credits: list[Number] | None
    min_credits: list[Number | None] | None
    max_credits: list[Number | None] | None
    fill: bool
    divisible: list[Any]
    rent: Number | None
    envy_free: bool
    ef1: bool


FURTHER_RULES = (
    *("together", "apart", "friends", "rounds", "features", "mix", "even", "sizes", "credits", "min_credits"),
    *("max_credits", "fill", "divisible", "rent", "envy_free", "ef1"),
)
"""Code that reads an allocation's arguments, and not its rules or its model, must stand aside for these."""


def further_rules(problem: AllocationFields) -> dict[str, Any]:
    """Those of these arguments that the problem uses. A rent of 0 is one."""
    arguments = {name: getattr(problem, name) for name in FURTHER_RULES}
    return {name: value for name, value in arguments.items() if value or (name == "rent" and value is not None)}


def has_money(problem: AllocationFields) -> bool:
    """Whether a solution has shares or payments, besides who gets what."""
    return bool(problem.divisible) or problem.rent is not None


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


def divisible_items(problem: AllocationFields) -> Bools:
    return np.isin(np.arange(len(problem.items)), problem.items.positions(problem.divisible))


def sizes_of(problem: AllocationFields) -> list[int]:
    return problem.sizes or [1] * len(problem.agents)


def least_loads(problem: AllocationFields) -> list[int]:
    """The fewest items that each agent gets. Whoever pays rent gets one."""
    return problem.min_items if problem.rent is None else [max(1, least) for least in problem.min_items]


def loads(problem: AllocationFields) -> list[int | None]:
    """The most items that each agent gets. With ranks or a rent that is one a round, unless a limit says otherwise."""
    if not problem.ranks and problem.rent is None:
        return problem.max_items
    fixed = np.bincount(places_of(problem, problem.fixed) // max(1, len(problem.items)), minlength=len(problem.agents))
    limits = zip(problem.max_items, _usual_loads(problem), problem.min_items, fixed.tolist(), strict=True)
    return [max(usual, least, given) if most is None else most for most, usual, least, given in limits]


def _usual_loads(problem: AllocationFields) -> list[int]:
    usual: Ints = np.ones(len(problem.agents), np.int64)
    if problem.rounds:
        usual = usual * len(problem.rounds) + problem.values[:, _outside_rounds(problem)].any(axis=1)
    if problem.credits and problem.min_credits:
        lightest = min(filter(None, problem.credits), default=1)
        usual = np.maximum(usual, [math.ceil((least or 0) / lightest) for least in problem.min_credits])
    return np.where(_fills_credits(problem), len(problem.items), usual).tolist()


def _outside_rounds(problem: AllocationFields) -> Bools:
    inside = [column for items in problem.rounds.values() for column in problem.items.positions(items)]
    return ~np.isin(np.arange(len(problem.items)), inside)


def _fills_credits(problem: AllocationFields) -> Bools:
    """For which agents it is only their credits that say how much they should get."""
    if problem.rounds or not problem.max_credits:
        return np.zeros(len(problem.agents), dtype=bool)
    limits = zip(problem.max_credits, problem.max_items, strict=True)
    return np.array([credits is not None and items is None for credits, items in limits])


def companies(problem: AllocationFields) -> list[list[Any]]:
    """The groups that stay together: those that are stated, and each two who have named each other."""
    named = set(map(tuple, problem.friends))
    mutual = [[agent, other] for agent, other in problem.friends if (other, agent) in named]
    return [group for group in (*problem.together, *mutual) if group[1:]]


def one_sided_wishes(problem: AllocationFields) -> list[tuple[Any, Any]]:
    named = set(map(tuple, problem.friends))
    return [(agent, other) for agent, other in problem.friends if (other, agent) not in named]


def valued_or_fixed(problem: AllocationFields) -> Bools:
    is_chosen: Bools = problem.values != 0
    is_chosen.flat[places_of(problem, problem.fixed)] = True
    return is_chosen


def spare_pairs(problem: AllocationFields) -> Ints:
    """The pairs by which those who chose nothing, at all or for a round, may take what is left.

    With ranks they may if they are to be filled in, if their least load needs it, or if they stay together with others.
    With values, an item of no worth is still better than an empty round.
    """
    if problem.rounds and not (problem.ranks or problem.chores):
        return np.flatnonzero(~valued_or_fixed(problem) & ~_outside_rounds(problem))
    companions = list({agent for group in companies(problem) for agent in group})
    if not problem.ranks or not (problem.fill or any(problem.min_items) or companions):
        return np.zeros(0, np.int64)
    is_chosen = valued_or_fixed(problem)
    may_fill = problem.fill | (np.array(problem.min_items) > _chosen_counts(problem, is_chosen))
    may_fill[problem.agents.positions(companions)] = True
    is_spare = np.zeros_like(is_chosen)
    for columns in map(problem.items.positions, problem.rounds.values() or [problem.items]):
        is_spare[:, columns] = np.reshape(may_fill & ~problem.values[:, columns].any(axis=1), (-1, 1))
    return np.flatnonzero(is_spare & ~is_chosen)


def _chosen_counts(problem: AllocationFields, is_chosen: Bools) -> Ints:
    """How many of its chosen items each agent could have, with one from each round."""
    if not problem.rounds:
        return np.asarray(is_chosen.sum(axis=1))
    in_rounds = sum(is_chosen[:, problem.items.positions(items)].any(axis=1) for items in problem.rounds.values())
    return np.asarray(in_rounds + is_chosen[:, _outside_rounds(problem)].any(axis=1) * _spare_loads(problem))


def _spare_loads(problem: AllocationFields) -> Ints:
    """How many items each agent should get beside those of the rounds, if it lists some."""
    return np.array([max(1, (most or 0) - len(problem.rounds)) for most in problem.max_items])


def rank_of_nothing(problem: AllocationFields) -> int:
    """What an agent's outcome counts for each item that it goes without: one more than the worst rank in the table."""
    return int(problem.values.max(initial=0)) + 1


def rank_weights(problem: AllocationFields) -> Floats:
    """How often the rank of each pair counts: once, or once for each step of credit if the agent fills its credits."""
    if not (problem.credits and (fills := _fills_credits(problem)).any()):
        return np.broadcast_to(1.0, problem.values.shape)
    step = common_step(map(rational, problem.credits))
    return np.where(fills[:, np.newaxis], [float(rational(credit) / step) for credit in problem.credits], 1.0)


def wanted_counts(problem: AllocationFields) -> Ints:
    """With ranks, how many ranks make up each agent's outcome: its load, or fewer if it has listed fewer."""
    is_chosen = valued_or_fixed(problem)
    wanted = np.minimum(_chosen_counts(problem, is_chosen), np.array(loads(problem), dtype=np.int64))
    if not (problem.credits and problem.max_credits and (fills := _fills_credits(problem)).any()):
        return wanted
    step = common_step(map(rational, problem.credits))
    room = [rational(most or 0) // step for most in problem.max_credits]
    listed = (is_chosen * rank_weights(problem)).sum(axis=1)
    return np.where(fills, np.minimum(listed, room), wanted).astype(np.int64)


def gains(problem: AllocationFields) -> Floats:
    """By how much each item makes each agent better off."""
    if problem.ranks:
        unweighted = np.where(problem.values > 0, rank_of_nothing(problem) - problem.values, 0)
        return unweighted * rank_weights(problem) if problem.credits else unweighted
    return -problem.values if problem.chores else problem.values
