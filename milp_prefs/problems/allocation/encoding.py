"""The linear model of an allocation."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.models.encoding import Encoding, no_expressions
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Maximize, Sense
from milp_prefs.problems.allocation.fields import (
    AllocationFields,
    fewest_takers,
    gains,
    loads,
    rank_of_nothing,
    wanted_counts,
)
from milp_prefs.problems.allocation.pairs import Pairs
from milp_prefs.problems.allocation.placement import Placement


class MostPlaced(Maximize):
    """With ranked choices, this comes before the user's preferences. The class stands for its own expression."""

    name = "most-placed"

    def __init__(self) -> None:
        super().__init__(MostPlaced)


def sense_of(problem: AllocationFields) -> Sense:
    return Sense.MIN if problem.chores or problem.ranks else Sense.MAX


def encode_pairs(problem: AllocationFields, places: Ints) -> Encoding:
    """The model with a variable for each of these pairs. Its first rows limit the copies of the items."""
    pairs = Pairs(problem.agents, problem.items, places)
    _limit_items(problem, pairs)
    _limit_agents(problem, pairs)
    outcomes = _rank_sums(problem, pairs) if problem.ranks else pairs.utilities(problem.values)
    plain = Encoding(pairs.program.to_model(), outcomes, sense_of(problem), pairs.assignment)

    if not (problem.ranks or any(problem.min_copies)):
        return plain
    return replace(
        plain, translate=partial(_places_filled, len(places)), details=partial(_details, problem, pairs.assignment)
    )


def _places_filled(pairs: int, expression: object, what: str) -> Linear:
    return Linear(np.arange(pairs), np.ones(pairs)) if expression is MostPlaced else no_expressions(expression, what)


def _details(
    problem: AllocationFields, assignment: Callable[[Floats], dict[Any, Any]], values: Floats
) -> dict[str, Any]:
    return Placement(problem, assignment(values)).details()


def _limit_items(problem: AllocationFields, pairs: Pairs) -> None:
    program = pairs.program
    optional = []
    required = set(problem.assign_all)
    limits = zip(problem.items, fewest_takers(problem), problem.min_copies, problem.copies, strict=True)
    for position, (item, fewest, least, most) in enumerate(limits):
        takers = pairs.takers(position)
        if least > 1 and not fewest:
            runs = program.add_binary(f"runs({item})")
            program.add_row(f"copies({item})", takers - runs * min(most, len(takers.columns)), upper=0)
            optional.append((item, takers - runs * least))
        else:
            program.add_row(f"copies({item})", takers, fewest if item in required else -math.inf, most)
    for item, excess in optional:
        program.add_row(f"min_copies({item})", excess, lower=0)
    for name, capacity in problem.group_capacities.items():
        takers = Linear.total(map(pairs.takers, problem.items.positions(problem.groups[name])))
        program.add_row(f"group({name})", takers, upper=capacity)


def _limit_agents(problem: AllocationFields, pairs: Pairs) -> None:
    program = pairs.program
    clashes = [problem.items.positions(group) for group in problem.exclusive]
    for row, (agent, least, most) in enumerate(zip(problem.agents, problem.min_items, loads(problem), strict=True)):
        if least or most is not None:
            program.add_row(f"items({agent})", pairs.count(row), least or -math.inf, math.inf if most is None else most)
        for number, group in enumerate(clashes if most != 1 or not problem.ranks else (), 1):
            program.add_row(f"exclusive{number}({agent})", pairs.total(row, group), upper=1)
    for agent, item in dict.fromkeys(problem.fixed):
        pair = pairs.total(problem.agents.position(agent), problem.items.position(item))
        program.add_row(f"fixed({agent},{item})", pair, lower=1)


def _rank_sums(problem: AllocationFields, pairs: Pairs) -> dict[Hashable, Linear]:
    """Each agent starts with nothing, and each item that it gets puts a rank in the place of one such gap."""
    without = (wanted_counts(problem) * rank_of_nothing(problem)).tolist()
    changes = pairs.utilities(-gains(problem))
    return {agent: change + start for (agent, change), start in zip(changes.items(), without, strict=True)}
