"""What has been read without an error, and may still be a mistake."""

import re
from collections.abc import Iterable

from milp_prefs.display import in_brief, plural
from milp_prefs.formats.base import Options
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.entries import UNLIMITED, Entries
from milp_prefs.formats.tabular.names import Register, folded, misspelt

_MOST_NAMES_TO_COMPARE = 1000


def check_names(entries: Entries) -> None:
    if not entries.proper_names:
        _check_for_slips(entries.items, entries.first_cells)
    for register in (entries.agents, entries.items):
        _check_for_lookalikes(register)


def _check_for_slips(items: Register, typed: Iterable[str]) -> None:
    """A rare name is compared with the commoner ones, also without a remark in brackets."""
    counts = {item: items.spellings(item).total() for item in typed}
    ordered = sorted(counts, key=lambda item: (-counts[item], len(item)))
    for place, item in enumerate(ordered if len(ordered) <= _MOST_NAMES_TO_COMPARE else ()):
        bare = items.find(re.sub(r"\s*\(.*\)$", "", item))
        if counts[item] <= 2 and (near := bare if bare not in (None, item) else misspelt(item, ordered[:place])):
            warn(f"{item!r} is taken for another {items.noun} than {near!r}. If it is a slip, correct it in the sheet.")


def _check_for_lookalikes(names: Iterable[str]) -> None:
    """A slip of the keyboard makes a second agent, and a stray quotation mark one of several."""
    first: dict[str, str] = {}
    for name in names:
        if (known := first.setdefault(folded(name).replace(" ", ""), name)) != name:
            warn(f"{known!r} and {name!r} are taken for two different names.")
        if "\n" in name:
            warn(f"The name {name[:200]!r} runs over several lines; is a quotation mark left open?")


def check_limits(entries: Entries, options: Options) -> None:
    facts, items, capacities = entries.facts, plural(entries.items.noun), entries.facts["group_capacity"]
    limited = {*facts["copies"], *(item for item, least in facts["min_copies"].items() if least), *entries.teams}
    if facts["copies"] and options.copies is None and (blank := [own for own in entries.items if own not in limited]):
        note(f"These {items} have no capacity in the file, and so have one place: {in_brief(blank)}.")
    plenty = [item for item, count in facts["copies"].items() if len(entries.agents) < count < UNLIMITED]
    if plenty and not entries.are_ranks:
        advice = "To share out all of them, list each copy as an item of its own."
        warn(f"Nobody gets an item twice, so some copies of these will be left: {in_brief(plenty)}. {advice}")
    if open_groups := [group for group in entries.members if group not in capacities]:
        advice = "" if capacities else " To give them one, pass --groups FILE."
        note(f"These groups have no capacity: {in_brief(open_groups)}.{advice}")
    if empty := [group for group in capacities if group not in entries.members]:
        note(f"These groups have no {items}: {in_brief(empty)}.")


def check_values(entries: Entries, options: Options) -> None:
    if options.chores:
        barred = set(entries.pairs["conflict"])
        pairs = (
            (agent, item) for agent in entries.agents for item in entries.items if item not in entries.values[agent]
        )
        if free := [f"{item} for {agent}" for agent, item in pairs if (agent, item) not in barred]:
            advice = "If somebody cannot do a chore, write 'conflict' there."
            warn(f"No cost is given for these, so they cost nothing: {in_brief(free)}. {advice}")
    elif not options.assign_all:
        wanted = {item for own in entries.values.values() for item, value in own.items() if value > 0}
        burdens = {item for own in entries.values.values() for item, value in own.items() if value < 0} - wanted
        if debts := [item for item in entries.items if item in burdens and item not in entries.required]:
            warn(f"Nobody values these above 0, so they go to nobody unless you pass --assign-all: {in_brief(debts)}.")
