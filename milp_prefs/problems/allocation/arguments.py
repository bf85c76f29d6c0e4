"""Checks of the arguments for the further rules of an allocation. Each returns a form that JSON can hold."""

import itertools
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from milp_prefs.checks import finite, listed
from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.models.names import Names
from milp_prefs.problems.allocation.fields import AllocationFields, has_money


def groups_of(agents: Names, groups: Any, what: str) -> list[list[Any]]:
    return [agents.chosen(listed(group, f"each entry of {what}")) for group in listed(groups, what)]


def friends_of(agents: Names, given: Any) -> list[list[Any]]:
    """From a dict with a name or a list for each agent, or from pairs. To name oneself means nothing."""
    if hasattr(given, "items"):
        named = {
            agent: [others] if others in agents or isinstance(others, str) else others
            for agent, others in given.items()
        }
        given = [(agent, other) for agent in named for other in listed(named[agent] or (), f"the friends of {agent!r}")]
    pairs = [listed(pair, "each entry of friends") for pair in listed(given, "friends")]
    if wrong := [pair for pair in pairs if len(pair) != 2]:
        raise InputError(f"each entry of friends is a pair of an agent and somebody whom it names, not {wrong[0]!r}")
    known = ((agents[agents.position(agent)], agents[agents.position(other)]) for agent, other in pairs)
    return [[agent, other] for agent, other in dict.fromkeys(known) if agent != other]


def sizes_of(agents: Names, given: Any) -> list[int] | None:
    sizes = agents.counts(given, "sizes", 1)
    if 0 in sizes:
        raise InputError(f"the size of {agents[sizes.index(0)]!r} must be at least 1")
    return sizes if max(sizes) > 1 else None


def amounts_of(names: Names, given: Any, what: str) -> list[Any] | None:
    """A number or None for each name. It is None if there is no number."""
    entries = zip(names, names.spread(given, what, None), strict=True)
    amounts = [None if entry is None else finite(entry, f"{what} of {name!r}", at_least=0) for name, entry in entries]
    return amounts if any(amount is not None for amount in amounts) else None


def credits_of(items: Names, given: Any) -> list[Number] | None:
    credits = amounts_of(items, given, "credits")
    if credits and None in credits:
        raise InputError(f"no credits are given for {items[credits.index(None)]!r}; every item needs them")
    return credits


def features_of(agents: Names, given: Any) -> dict[str, list[str | None]]:
    return {
        _text(category): [_text(entry) or None for entry in agents.spread(entries, f"the feature {category!r}", None)]
        for category, entries in _entries(given, "features", "{'year': {'ann': 7, 'bo': 8}}")
    }


def mix_of(items: Names, features: Mapping[str, list[str | None]], given: Any) -> dict[str, dict[str, list[Any]]]:
    mix: dict[str, dict[str, list[Any]]] = {}
    for key, limits in _entries(given, "mix", "{'level': {'senior': (1, None)}}"):
        if (category := _text(key)) not in features:
            known = f"it has {in_brief(list(features))}" if features else f"pass features={{{key!r}: ...}}"
            raise InputError(f"mix has limits for {key!r}, but features does not say who has what; {known}")
        present = Names(category, dict.fromkeys(filter(None, features[category])))
        by_feature = limits.items() if hasattr(limits, "items") else dict.fromkeys(present, limits).items()
        mix[category] = {
            present[present.position(_text(feature))]: _range(items, bounds, f"the mix of {category} {feature}")
            for feature, bounds in by_feature
        }
    return mix


def _range(items: Names, given: Any, what: str) -> list[Any]:
    """The least and the greatest number, each for all items or as a list."""
    bounds = [given] * 2 if isinstance(given, Real) else given
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        raise InputError(f"{what} must be one number or a pair (min, max), not {given!r}")
    least = items.counts(bounds[0], what, 0)
    most = items.counts(bounds[1], what, None)
    for low, high in zip(least, most, strict=True):
        if high is not None and low > high:
            raise InputError(f"{what} has a minimum of {low}, which is above its maximum of {high}")
    return [counts[0] if len(set(counts)) == 1 else counts for counts in (least, most)]


def rounds_of(items: Names, given: Any) -> dict[str, list[Any]]:
    entries = _entries(given, "rounds", "{'Monday': ['clay', 'kites']}")
    return dict(
        zip(Names("round", (_text(name) for name, _ in entries)), (items.chosen(i) for _, i in entries), strict=True)
    )


def _entries(given: Any, what: str, example: str) -> list[tuple[Any, Any]]:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"{what} must be a dict such as {example}, not {given!r}")
    return [] if given is None else list(given.items())


def _text(value: Any) -> str:
    """A DataFrame has NaN for a gap, and may have 7.0 for 7."""
    if value is None or value != value:
        return ""
    return str(plain(float(value)) if isinstance(value, float) else value)


def check_further_rules(problem: AllocationFields) -> None:
    """Refuse the combinations that have no meaning."""
    if (problem.min_credits or problem.max_credits) and not problem.credits:
        raise InputError("there is a limit on credits, but the items have none; give each item its credits")
    if problem.ranks and problem.credits and problem.max_credits and 0 in problem.credits:
        raise InputError(f"{problem.items[problem.credits.index(0)]!r} has 0 credits, so its rank would not count")
    if problem.fill and not problem.ranks:
        raise InputError("only ranked choices leave spare places to fill; to give everybody an item, use min_items")
    if problem.ranks and has_money(problem):
        raise InputError("ranks do not say what an item is worth, so they allow no rent and no divisible items")
    if problem.rent is not None and len(set(problem.entitlements or ())) > 1:
        raise InputError("a rent is shared by what the rooms are worth to each, so it takes no entitlements")
    least = (item for item, count in zip(problem.items, problem.min_copies, strict=True) if count)
    counted: Iterable[Any] = itertools.chain(least, *problem.exclusive, *problem.rounds.values())
    if problem.divisible and (both := [item for item in counted if item in problem.divisible]):
        raise InputError(f"{both[0]!r} is divisible, so it cannot have a least number of agents, a clash or a round")
    if problem.divisible and problem.sizes:
        raise InputError("agents who take several places cannot share divisible items; use entitlements for that")
