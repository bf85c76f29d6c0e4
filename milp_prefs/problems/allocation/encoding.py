"""The linear model of an allocation."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.models.encoding import Encoding, no_expressions
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Sense
from milp_prefs.problems.allocation import aims
from milp_prefs.problems.allocation.fields import (
    AllocationFields,
    further_rules,
    gains,
    has_money,
    places_of,
    rank_of_nothing,
    wanted_counts,
)
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles, PairColumns
from milp_prefs.problems.allocation.placement import Placement
from milp_prefs.problems.allocation.rules.all_rules import add_rows, useful_pairs, violations
from milp_prefs.problems.allocation.rules.envy import NoEnvy
from milp_prefs.runtime.deadline import Deadline

_GRACE = 0.2
"""A small model is built in full even with a time limit of 0."""


def sense_of(problem: AllocationFields) -> Sense:
    return Sense.MIN if problem.chores or problem.ranks else Sense.MAX


def encode_allocation(problem: AllocationFields, *, lean: bool, deadline: Deadline | None = None) -> Encoding:
    places = useful_pairs(problem) if lean or problem.ranks else np.arange(problem.values.size)
    allowed = np.setdiff1d(places, places_of(problem, problem.conflicts), assume_unique=True)
    return encode_pairs(problem, allowed, deadline)


def encode_pairs(problem: AllocationFields, places: Ints, deadline: Deadline | None = None) -> Encoding:
    """The model with a variable for each of these pairs. Its first rows limit the copies of the items.

    The rules can have far more rows than the problem has numbers. If the time limit passes while they are written, the
    model has no row of theirs, and `confirms` checks a solution against the rules themselves. That is a relaxation, so
    the run can still check its start and end as any other does, and all its bounds hold.
    """
    if reason := NoEnvy(problem).why_too_large():
        raise InputError(f"{reason}; solve without it, and see with check how much envy there is")
    holdings = Holdings(problem, places)
    if add_rows(problem, holdings, lambda: bool(deadline and deadline.elapsed > deadline.time_limit + _GRACE)):
        return _with_outcomes(problem, holdings)
    holdings = Holdings(problem, places)
    return replace(_with_outcomes(problem, holdings), confirms=partial(_obeys_rules, problem, holdings.columns))


def _obeys_rules(problem: AllocationFields, columns: PairColumns, values: Floats) -> bool:
    return not has_money(problem) and not any(violations(problem, Bundles(columns.assignment(values))))


def _with_outcomes(problem: AllocationFields, holdings: Holdings) -> Encoding:
    has_aims = problem.ranks or any(problem.min_copies) or further_rules(problem)
    aimed_at = aims.expressions(problem, holdings) if has_aims else {}
    outcomes = _rank_sums(problem, holdings) if problem.ranks else holdings.utilities(problem.values)
    for agent, payment in zip(problem.agents, holdings.payments, strict=False):
        outcomes[agent] -= payment * sense_of(problem).sign
    bare = holdings.encoding(outcomes, sense_of(problem))
    if not has_aims:
        return bare
    spare = aimed_at[aims.MostFilled].columns
    owners = holdings.columns.owners[spare]
    return replace(
        bare,
        translate=partial(_aimed_at, aimed_at),
        details=partial(_details, problem, holdings.columns),
        spare_places=np.split(spare, np.flatnonzero(np.diff(owners)) + 1) if problem.ranks and len(spare) else (),
    )


def _aimed_at(aimed_at: dict[object, Linear], expression: object, what: str) -> Linear:
    is_aim = isinstance(expression, type) and expression in aimed_at
    return aimed_at[expression] if is_aim else no_expressions(expression, what)


def _details(problem: AllocationFields, columns: PairColumns, values: Floats) -> dict[str, Any]:
    assignment = columns.assignment(values)
    details = Placement(problem, assignment).details()
    if problem.divisible:
        details["shares"] = {item: {} for item in problem.divisible}
        for column in np.flatnonzero(~columns.is_whole).tolist():
            agent = problem.agents[columns.owners[column]]
            if (item := problem.items[columns.objects[column]]) in assignment[agent]:
                details["shares"][item][agent] = plain(round(float(values[column]), 12))
    if problem.rent is not None:
        payments = values[len(columns.owners) :].tolist()
        details["payments"] = {
            agent: plain(round(paid, 8)) for agent, paid in zip(problem.agents, payments, strict=False)
        }
    return details


def _rank_sums(problem: AllocationFields, holdings: Holdings) -> dict[Hashable, Linear]:
    """Each agent starts with nothing, and each item that it gets puts a rank in the place of one such gap."""
    without = (wanted_counts(problem) * rank_of_nothing(problem)).tolist()
    changes = holdings.utilities(-gains(problem))
    return {agent: change + start for (agent, change), start in zip(changes.items(), without, strict=True)}
