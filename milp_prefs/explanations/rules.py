"""The constraints of budgets and of problems that hand out items, in words, and as tests that need no linear model."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

from milp_prefs.display import with_unit
from milp_prefs.exact import plain, rational
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import fewest_takers, least_loads, loads, sizes_of
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules import all_rules
from milp_prefs.problems.allocation.rules.rule import count_text
from milp_prefs.problems.auction import Auction
from milp_prefs.problems.base import agents_and_items
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.logical import LogicalAllocation, formula_holds
from milp_prefs.problems.satellites import Limit, Satellites

Sharing = Allocation | Satellites | Auction | LogicalAllocation


class _Constraint(NamedTuple):
    name: str
    """That of its row in the linear model."""
    sentence: str
    violation: Callable[[Bundles], str | None]
    """Says how the bundles break it, or returns None if they obey it."""


def sentences_by_name(problem: Sharing) -> dict[str, str]:
    if isinstance(problem, Allocation):
        return all_rules.sentences(problem)
    return {constraint.name: constraint.sentence for constraint in _constraints_of(problem)}


def violations_by(problem: Sharing, bundles: Bundles) -> list[str]:
    if isinstance(problem, Allocation):
        return list(all_rules.violations(problem, bundles))
    faults = ((constraint.sentence, constraint.violation(bundles)) for constraint in _constraints_of(problem))
    return [f"{sentence}, but {fault}" for sentence, fault in faults if fault]


def _constraints_of(problem: Satellites | Auction | LogicalAllocation) -> Iterator[_Constraint]:
    items = agents_and_items(problem)[1]
    copies = problem.copies if isinstance(problem, LogicalAllocation) else [1] * len(items)
    for item, most in zip(items, copies, strict=True):
        sentence = f"{item} goes to {count_text(0, most, 'agent')}"
        yield _Constraint(f"copies({item})", sentence, partial(_too_many, item, most))
    if isinstance(problem, Satellites):
        for limit in (*problem.volume_limits, *problem.consumption_limits):
            yield _Constraint(limit.name, f"{limit.name} is at most {limit.limit}", partial(_excess, limit))
    if isinstance(problem, LogicalAllocation):
        for number, formula in enumerate(problem.rules, 1):
            yield _Constraint(f"rule{number}", f"the rule {formula} holds", partial(_false_rule, problem, formula))


def budget_violations(problem: Budget, funded: Collection[Any]) -> Iterator[str]:
    """A sentence for each limit that is broken if these projects are funded."""
    limits = [("the budget", problem.budget, list(problem.projects))]
    limits += [(f"the budget of {name}", most, problem.groups[name]) for name, most in problem.group_budgets.items()]
    for subject, most, projects in limits:
        spent = sum(rational(problem.costs[name]) for name in projects if name in funded)
        if spent > rational(most):
            cost = with_unit(plain(spent), problem.unit)
            yield f"{subject} is {with_unit(most, problem.unit)}, but the projects cost {cost}"
    yield from (f"{name} is excluded, but it is funded" for name in problem.excluded if name in funded)


def counting_argument(problem: Allocation) -> tuple[list[str], str] | None:
    """If counting items shows that there is no solution, the names of the rows involved and the reason in words."""
    agents = problem.agents
    sizes = sizes_of(problem)
    most = loads(problem)
    copies = dict(zip(problem.items, problem.copies, strict=True))
    required = {item: count for item, count in zip(problem.items, fewest_takers(problem), strict=True) if count}
    for item in problem.divisible:
        del copies[item]
        required.pop(item, None)
    if short := [item for item, count in required.items() if count > sum(sizes)]:
        return [f"copies({short[0]})"], f"There are only {sum(sizes)} {'people' if problem.sizes else 'agents'}."
    rows = [f"items({agent})" for agent in agents]
    wanted = sum(least * size for least, size in zip(least_loads(problem), sizes, strict=True))
    offered = sum(copies.values())
    if wanted > offered:
        sentence = f"The agents need {wanted} {'places' if problem.sizes else 'items'}, but there are {offered}."
        return [*rows, *(f"copies({item})" for item in copies)], sentence
    needed = sum(required.values())
    room = sum((limit or 0) * size for limit, size in zip(most, sizes, strict=True))
    if None not in most and needed > room:
        sentence = f"The items need {needed} places, but the agents' limits allow {room}."
        return [*rows, *(f"copies({item})" for item in required)], sentence
    return None


def _too_many(item: Any, most: int, bundles: Bundles) -> str | None:
    return f"it goes to {bundles.takers[item]}" if bundles.takers[item] > most else None


def _excess(limit: Limit, bundles: Bundles) -> str | None:
    counts = bundles.takers if limit.agent is None else Counter(bundles.items[limit.agent])
    used = sum(rational(amount) * counts[item] for item, amount in limit.amounts.items())
    return f"it is {plain(used)}" if used > rational(limit.limit) else None


def _false_rule(problem: LogicalAllocation, formula: str, bundles: Bundles) -> str | None:
    return None if formula_holds(problem, formula, None, bundles.items) else "it does not"
