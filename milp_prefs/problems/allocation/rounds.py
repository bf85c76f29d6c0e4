"""Items that are offered in several rounds, each of which becomes one item for each round."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from milp_prefs.errors import InputError
from milp_prefs.models.names import Names
from milp_prefs.problems.allocation.fields import AllocationFields

ByRound = dict[Any, dict[Any, Any]]
"""For each round, the choices of each agent."""


def choices_by_round(values: Any) -> ByRound:
    """It is empty unless agents have a list of choices for each round, as in {"ann": {"Monday": ["clay"]}}."""
    rows = values if isinstance(values, Mapping) else {}
    entries = [(agent, *entry) for agent, row in rows.items() if isinstance(row, Mapping) for entry in row.items()]
    if not any(isinstance(choices, list | tuple | Mapping) for _, _, choices in entries):
        return {}
    by_round: ByRound = {name: {agent: {} for agent in rows} for _, name, _ in entries}
    for agent, name, choices in entries:
        by_round[name][agent] = choices
    if mixed := [agent for agent, row in rows.items() if row and not isinstance(row, Mapping)]:
        raise InputError(f"the choices of {mixed[0]!r} must be a dict by round, as those of the others are")
    return by_round


def split_by_round(problem: AllocationFields, tables: Mapping[str, np.ndarray], *, once: bool) -> None:
    """`tables` has the values for the rounds that have their own. With `once`, nobody gets an item in two rounds."""
    counts = Counter(item for items in problem.rounds.values() for item in items)
    offers: dict[Any, dict[str | None, Any]] = {item: {} if counts[item] else {None: item} for item in problem.items}
    for name, items in problem.rounds.items():
        for item in items:
            offers[item][name] = f"{item} ({name})" if counts[item] > 1 else item
    if not tables and max(counts.values(), default=0) < 2:
        return
    for agent, item in problem.fixed:
        if counts[item] > 1:
            advice = "fix one of these with replace(fixed=...)"
            raise InputError(f"{agent!r} is fixed to {item!r}, which becomes {list(offers[item].values())}; {advice}")
    origins = [(column, name) for column, item in enumerate(problem.items) for name in offers[item]]

    def named(items: Iterable[Any]) -> list[Any]:
        return [offer for item in items for offer in offers[item].values()]

    def spread(entries: Any) -> Any:
        return [entries[column] for column, _ in origins] if isinstance(entries, list) else entries

    problem.values = np.column_stack([tables.get(name or "", problem.values)[:, column] for column, name in origins])
    problem.items = Names("item", named(problem.items))
    problem.copies = spread(problem.copies)
    problem.min_copies = spread(problem.min_copies)
    problem.credits = spread(problem.credits)
    problem.assign_all = named(problem.assign_all)
    problem.conflicts = [(agent, offer) for agent, item in problem.conflicts for offer in named([item])]
    problem.exclusive = list(map(named, problem.exclusive))
    problem.exclusive += [named([item]) for item, count in counts.items() if count > 1 and once]
    problem.groups = {group: named(items) for group, items in problem.groups.items()}
    problem.rounds = {name: [offers[item][name] for item in items] for name, items in problem.rounds.items()}
    for limits in problem.mix.values():
        limits |= {feature: list(map(spread, bounds)) for feature, bounds in limits.items()}
