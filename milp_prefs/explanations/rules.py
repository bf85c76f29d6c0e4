"""The constraints of budgets and of problems that hand out items, in words, and as tests that need no linear model."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from milp_prefs.display import counted, in_brief, with_unit
from milp_prefs.exact import plain, rational
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import fewest_takers, loads
from milp_prefs.problems.auction import Auction
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.logical import LogicalAllocation, formula_holds
from milp_prefs.problems.satellites import Limit, Satellites

Sharing = Allocation | Satellites | Auction | LogicalAllocation


class Bundles:
    """The set of `items` that each agent has, and the number of `takers` of each item."""

    def __init__(self, items: Mapping[Any, list[Any]]) -> None:
        self.items = {agent: set(bundle) for agent, bundle in items.items()}
        self.takers = Counter(item for bundle in self.items.values() for item in bundle)


class Rule(NamedTuple):
    """One constraint, with a sentence that states it."""

    row: str
    """The name of its row in the linear model."""
    sentence: str
    violation: Callable[[Bundles], str | None]
    """Says how the bundles break the rule, or returns None if they obey it."""


def agents_and_items(problem: Sharing) -> tuple[list[Any], list[Any]]:
    if isinstance(problem, Auction):
        return problem.bidders, list(dict.fromkeys(good for bid in problem.bids for good in bid.goods))
    return list(problem.agents), list(problem.objects if isinstance(problem, Satellites) else problem.items)


def rules_of(problem: Sharing) -> Iterator[Rule]:
    if isinstance(problem, Allocation):
        yield from _allocation_rules(problem)
        return
    items = agents_and_items(problem)[1]
    copies = problem.copies if isinstance(problem, LogicalAllocation) else [1] * len(items)
    yield from (_copies(item, 0, count) for item, count in zip(items, copies, strict=True))
    if isinstance(problem, Satellites):
        for limit in (*problem.volume_limits, *problem.consumption_limits):
            yield Rule(limit.name, f"{limit.name} is at most {limit.limit}", partial(_excess, limit))
    if isinstance(problem, LogicalAllocation):
        for number, formula in enumerate(problem.rules, 1):
            yield Rule(f"rule{number}", f"the rule {formula} holds", partial(_false_rule, problem, formula))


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
    most = loads(problem)
    copies = dict(zip(problem.items, problem.copies, strict=True))
    required = {item: count for item, count in zip(problem.items, fewest_takers(problem), strict=True) if count}
    if short := [item for item, count in required.items() if count > len(agents)]:
        return [f"copies({short[0]})"], f"There are only {len(agents)} agents."
    rows = [f"items({agent})" for agent in agents]
    wanted = sum(problem.min_items)
    offered = sum(copies.values())
    if wanted > offered:
        return [
            *rows,
            *(f"copies({item})" for item in copies),
        ], f"The agents need {wanted} items, but there are {offered}."
    needed = sum(required.values())
    room = sum(limit or 0 for limit in most)
    if None not in most and needed > room:
        sentence = f"The items need {needed} places, but the agents' limits allow {room}."
        return [*rows, *(f"copies({item})" for item in required)], sentence
    return None


def _allocation_rules(problem: Allocation) -> Iterator[Rule]:
    yield from _item_rules(problem)
    yield from _agent_rules(problem)
    for name, capacity in problem.group_capacities.items():
        sentence = f"the items of {name} ({in_brief(problem.groups[name])}) have {counted(capacity, 'place')} in all"
        yield Rule(f"group({name})", sentence, partial(_overfull, problem.groups[name], capacity))
    for agent, item in dict.fromkeys(problem.fixed):
        yield Rule(f"fixed({agent},{item})", f"{item} is fixed for {agent}", partial(_missing, agent, item))


def _item_rules(problem: Allocation) -> Iterator[Rule]:
    barred = {item: list[Any]() for item in problem.items}
    for agent, item in dict.fromkeys(problem.conflicts):
        barred[item].append(agent)
    limits = zip(problem.items, fewest_takers(problem), problem.min_copies, problem.copies, strict=True)
    for column, (item, fewest, least, most) in enumerate(limits):
        rule = _copies(item, fewest, most)
        remark = f", but not to {in_brief(barred[item])}" if barred[item] else ""
        if problem.ranks:
            remark = f" of the {(problem.values[:, column] > 0).sum()} who list it{remark}"
        yield rule._replace(sentence=rule.sentence + remark) if fewest else rule
        if least > 1 and not fewest:
            sentence = f"{item} runs with at least {least} agents or not at all"
            yield Rule(f"min_copies({item})", sentence, partial(_too_few, item, least))
        if barred[item]:
            yield Rule("", f"{item} does not go to {in_brief(barred[item])}", partial(_taken_by, barred[item], item))


def _agent_rules(problem: Allocation) -> Iterator[Rule]:
    fixed = set(problem.fixed)
    for agent, row, least, most in zip(problem.agents, problem.values, problem.min_items, loads(problem), strict=True):
        listed = [problem.items[column] for column in row.nonzero()[0].tolist()] if problem.ranks else []
        if least or most is not None:
            among = f" of their choices ({in_brief(listed) or 'none'})" if problem.ranks and least else ""
            sentence = f"{agent} gets {count_text(least, most, 'item')}{among}"
            yield Rule(f"items({agent})", sentence, partial(_wrong_count, agent, None, least, most))
        if problem.ranks:
            yield Rule("", f"{agent} gets only what they list", partial(_unlisted, agent, listed, fixed))
        for number, group in enumerate(problem.exclusive, 1):
            sentence = f"{agent} gets at most one of {in_brief(group)}"
            yield Rule(f"exclusive{number}({agent})", sentence, partial(_wrong_count, agent, group, 0, 1))


def _overfull(items: list[Any], capacity: int, bundles: Bundles) -> str | None:
    taken = sum(bundles.takers[item] for item in items)
    return f"{taken} are taken" if taken > capacity else None


def _missing(agent: Any, item: Any, bundles: Bundles) -> str | None:
    return None if item in bundles.items[agent] else f"{agent} does not have it"


def _too_few(item: Any, least: int, bundles: Bundles) -> str | None:
    return f"it goes to {bundles.takers[item]}" if 0 < bundles.takers[item] < least else None


def _unlisted(agent: Any, listed: list[Any], fixed: set[tuple[Any, Any]], bundles: Bundles) -> str | None:
    others = sorted(str(item) for item in bundles.items[agent].difference(listed) if (agent, item) not in fixed)
    return f"{agent} has {in_brief(others)}" if others else None


def _copies(item: Any, least: int, most: int) -> Rule:
    def violation(bundles: Bundles) -> str | None:
        return None if least <= bundles.takers[item] <= most else f"it goes to {bundles.takers[item]}"

    return Rule(f"copies({item})", f"{item} goes to {count_text(least, most, 'agent')}", violation)


def _taken_by(agents: list[Any], item: Any, bundles: Bundles) -> str | None:
    takers = [agent for agent in agents if item in bundles.items[agent]]
    return f"it goes to {in_brief(takers)}" if takers else None


def _wrong_count(agent: Any, among: list[Any] | None, least: int, most: int | None, bundles: Bundles) -> str | None:
    count = len(bundles.items[agent] if among is None else bundles.items[agent].intersection(among))
    return None if least <= count and (most is None or count <= most) else f"{agent} has {count}"


def _excess(limit: Limit, bundles: Bundles) -> str | None:
    counts = bundles.takers if limit.agent is None else Counter(bundles.items[limit.agent])
    used = sum(rational(amount) * counts[item] for item, amount in limit.amounts.items())
    return f"it is {plain(used)}" if used > rational(limit.limit) else None


def _false_rule(problem: LogicalAllocation, formula: str, bundles: Bundles) -> str | None:
    return None if formula_holds(problem, formula, None, bundles.items) else "it does not"


def count_text(least: int, most: int | None, noun: str) -> str:
    if most is not None and least > most:
        return f"{count_text(least, None, noun)}, and at most {most}"
    if most is None:
        count = f"at least {least}"
    elif least == most:
        count = f"exactly {most}"
    else:
        count = f"{least} to {most}" if least else f"at most {most}"
    last = least if most is None else most
    return f"{count} {noun}" if last == 1 else f"{count} {noun}s"
