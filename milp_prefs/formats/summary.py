"""A problem in a few sentences: who the agents are, what the items are, which way is better, and which limits hold."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Result
from milp_prefs.display import counted, in_brief, plural, with_unit
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import fewest_takers, least_loads, loads, one_sided_wishes, spare_pairs
from milp_prefs.problems.allocation.rules.all_rules import summaries
from milp_prefs.problems.auction import Auction
from milp_prefs.problems.base import Problem
from milp_prefs.problems.budget import UTILITIES, Budget
from milp_prefs.problems.logical import LogicalAllocation
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.problems.panel import BasePanel
from milp_prefs.problems.satellites import Satellites
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_BETTER = {"max": "more", "min": "less"}


def summary_of(problem: Problem | Lottery | Result) -> list[str]:
    match problem:
        case Allocation():
            return list(_of_allocation(problem))
        case Budget():
            return [
                _roll("Agents", "voter", list(problem.votes)),
                _roll("Items", "project", problem.projects),
                f"Better: more. A voter's outcome is {UTILITIES[problem.utility]}; --utility chooses another.",
                f"Limits: {with_unit(problem.budget, problem.unit)} can be spent, and all projects together would cost "
                f"{with_unit(round(sum(problem.costs.values()), 6), problem.unit)}.",
            ]
        case BasePanel():
            categories = list(dict.fromkeys(quota.category for quota in problem.quotas))
            quotas = f"There are {counted(len(problem.quotas), 'quota')}, on {in_brief(categories) or 'nothing'}."
            households = " At most one member comes from any household." if problem.households else ""
            chosen = f" These are already chosen: {in_brief(problem.fixed)}." if problem.fixed else ""
            return [
                _roll("Agents", "volunteer", list(problem.names)),
                "Better: being on the panel.",
                f"Limits: The panel has {counted(problem.size, 'seat')}. {quotas}{households}{chosen}",
            ]
        case Result():
            return [f"It is a saved result, whose status is {problem.status}."]
        case Lottery():
            return [
                f"It is a saved lottery of {counted(len(problem.probabilities), 'solution')}, with the status as saved."
            ]
        case Auction():
            bids = f"There are {counted(len(problem.bids), 'bid')}, and a higher price is better."
            return [_roll("Agents", "bidder", problem.bidders), bids]
        case Satellites() | LogicalAllocation():
            items = problem.objects if isinstance(problem, Satellites) else problem.items
            return [_roll("Agents", "agent", problem.agents), _roll("Items", "item", items), "Better: more."]
        case MatrixProblem():
            sizes = counted(len(problem.variables), "variable"), counted(len(problem.constraints), "constraint")
            outcomes = _roll("Outcomes", "outcome", list(problem.outcomes))
            return ["The model has {} and {}.".format(*sizes), outcomes, f"Better: {_BETTER[problem.sense]}."]
        case SoftCSP():
            tables = tables_of(problem)
            variables = counted(len(problem.domains), "variable")
            counts = f"{len(tables.hard):,} hard and {len(tables.soft):,} soft constraints"
            return [
                f"It is a {problem.semiring} CSP with {variables}, {counts}.",
                f"Better: {_BETTER[tables.rules.sense]}.",
            ]
    return []


def _roll(title: str, noun: str, names: Sequence[Any]) -> str:
    count = f"{len(names):,}" if plural(noun) == title.casefold() else counted(len(names), noun)
    return f"{title}: {count} ({in_brief(names)})."


def _of_allocation(problem: Allocation) -> Iterator[str]:
    agent, item = problem.nouns
    yield _roll("Agents", agent, problem.agents)
    yield _roll("Items", item, problem.items)
    if problem.ranks:
        yield f"Better: a lower rank, and 1 is best. No {agent} gets any {item} that they did not list."
    elif problem.chores:
        yield "Better: less, since the values are costs."
    else:
        has_numbers = ((problem.values != 0) & (problem.values != 1)).any()
        advice = " If the numbers are costs or hours of work, pass --chores." if has_numbers else ""
        yield f"Better: more.{advice}"
    yield f"Limits: {' '.join([*_item_limits(problem), *_agent_limits(problem)])}"
    yield from summaries(problem)
    if problem.entitlements:
        shares = zip(problem.agents, problem.entitlements, strict=True)
        yield f"Entitlements, for leximin: {in_brief([f'{agent} has {share:.4g}' for agent, share in shares])}."
    if wishes := one_sided_wishes(problem):
        yield f"Wishes that are met only at no cost: {in_brief([f'{agent} with {other}' for agent, other in wishes])}."
    if problem.ranks and (silent := np.flatnonzero(problem.values.sum(axis=1) == 0).tolist()):
        are_filled = set(silent) <= set((spare_pairs(problem) // max(1, len(problem.items))).tolist())
        fate = "They get the places that are left." if are_filled else "To give them spare places, pass --fill."
        yield f"These list nothing: {in_brief([problem.agents[row] for row in silent])}. {fate}"


def _item_limits(problem: Allocation) -> Iterator[str]:
    agent, item = problem.nouns
    fewest = fewest_takers(problem)
    if len(problem.assign_all) == len(problem.items):
        yield f"Each {item} must go to {_span([*fewest, *problem.copies], agent)}."
    elif set(problem.copies) == {1}:
        advice = "; --copies or --items changes that" if problem.ranks else ""
        yield f"Each {item} goes to one {agent} at most{advice}."
    else:
        places = counted(sum(problem.copies), "place")
        yield f"The capacity of each {item} is {_span(problem.copies, agent)}, which makes {places}."
    if 0 < len(problem.assign_all) < len(problem.items):
        yield f"These must be given out: {in_brief(problem.assign_all)}."
    elif not (problem.assign_all or problem.ranks):
        yield "Places may stay empty, unless you pass --assign-all."
    if optional := [least for least, must in zip(problem.min_copies, fewest, strict=True) if least > 1 and not must]:
        yield f"For {counted(len(optional), item)}, it takes {_span(optional, agent)} to run."


def _agent_limits(problem: Allocation) -> Iterator[str]:
    agent, item = problem.nouns
    limited = [most for most in loads(problem) if most is not None]
    if not limited or (problem.max_credits and min(limited) == len(problem.items)):
        yield f"Each {agent} can have any number of different {plural(item)}."
    else:
        whose = f"each {agent}" if len(limited) == len(problem.agents) else counted(len(limited), agent)
        advice = "; --max-items changes that" if problem.ranks and set(limited) == {1} else ""
        yield f"The upper limit for {whose} is {_span(limited, item)}{advice}."
    if lower := [least for least in least_loads(problem) if least]:
        yield f"For {counted(len(lower), agent)}, the minimum is {_span(lower, item)}."


def _span(counts: Sequence[int], noun: str) -> str:
    least = min(counts, default=0)
    most = max(counts, default=0)
    return f"between {least:,} and {counted(most, noun)}" if least < most else counted(most, noun)
