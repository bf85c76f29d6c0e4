"""Who is to be with whom, and who is not."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection

from milp_prefs.display import in_brief, plural
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.scores import DENIALS, NO_ANSWERS
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.names import Register, folded, misspelt, parts_of, split_names

_NOBODY = DENIALS | NO_ANSWERS
_AND = re.compile(r" (?:and|or|und|oder|et|ou) | ?[&/+] ?")
_OR = re.compile(r"(?i) (?:or|oder|ou) ")
_COURTESIES = re.compile(r"(?i)^(?:(?:with|mit|avec|either|my|best|friends?|please) )+| please$")


def people_in(cell: str, known: Collection[str]) -> list[str]:
    """The names that a cell lists. `known` are folded names."""
    parts = ([part] if folded(part) in known else _AND.split(part) for part in split_names(cell, known))
    names = (name if folded(name) in known else _COURTESIES.sub("", name) for name in itertools.chain(*parts))
    return [name for name in names if folded(name) in known or folded(name) not in _NOBODY]


def read_named_company(entries: Entries) -> None:
    """The cells in which agents name others. Somebody who takes no part can be neither joined nor met."""
    completed: dict[str, None] = {}
    unknown = []
    named_in = defaultdict(list)
    for agent, cell in entries.cells["friends"] + entries.cells["apart"]:
        for name in people_in(cell.text, entries.agents.aliases):
            if (other := _person(entries.agents, name, cell, agent)) is None:
                unknown.append(f"{name!r} ({cell})")
            elif other != agent:
                entries.company[cell.field.role].append([agent, other])
                named_in[agent, cell].append(other)
                completed |= {} if entries.agents.knows(name) else {f"{name!r} as {other}": None}
    wishes = set(map(tuple, entries.company["friends"]))
    for (agent, cell), others in named_in.items():
        mutual = [other for other in others if (other, agent) in wishes]
        if cell.field.role == "friends" and _OR.search(cell.text) and mutual[1:]:
            answers = {f"With {other}": other for other in mutual} | {"With all of them": "; ".join(others)}
            raise cell.doubt(f"{agent} asks for one of several, who all name {agent} too. With whom?", answers)
    if completed:
        note(f"These parts of names fit only one {entries.agents.noun} each: {in_brief(list(completed))}.")
    if unknown:
        warn(f"These are named, but are not among the {plural(entries.agents.noun)}: {in_brief(unknown)}.")


def read_company_table(table: Table, entries: Entries) -> None:
    """Of those who are kept apart, a cell that has others beside it lists rivals of those, and not of each other."""

    def named(cell: Cell) -> list[str]:
        names = people_in(cell.text, entries.agents.aliases)
        found = [_person(entries.agents, name, cell) for name in names]
        with cell.located():
            return [agent or entries.agents.require(name) for agent, name in zip(found, names, strict=True)]

    fields = table.having("agents")
    rows = [list(filter(None, (named(Cell(record, field)) for field in fields))) for record in table.body]
    if table.having("group name") or (len(fields) == 1 and all(len(cell) == 1 for row in rows for cell in row)):
        by_label: dict[str, list[list[str]]] = defaultdict(list)
        for label, row in zip(table.texts("group name"), rows, strict=True):
            by_label[folded(label)] += row if label or not table.having("group name") else []
        rows = list(by_label.values())
    groups = []
    for row in rows:
        is_one_group = table.kind == "together" or len(row) == 1
        groups += [list(itertools.chain(*row))] if is_one_group else list(map(list, itertools.product(*row)))
    if not (groups := [distinct for group in groups if len(distinct := list(dict.fromkeys(group))) > 1]):
        raise InputError(f"{table.origin}: needs a row for each group, with its names written as in the main table")
    entries.company[table.kind] += groups


def _person(agents: Register, name: str, cell: Cell, writer: str | None = None) -> str | None:
    """A part of a name is enough if it fits only one."""
    if name in agents:
        return name
    parts = parts_of(name)
    fitting = agents.fitting(name) or [agent for agent in agents if parts and parts <= parts_of(agent)]
    others = [agent for agent in fitting if agent != writer] or fitting
    if len(others) == 1:
        return others[0]
    alike = (
        agent for agent in agents if parts_of(agent) <= parts or parts_of(name.partition(" ")[0]) <= parts_of(agent)
    )
    candidates = others or [near for near in (misspelt(name, agents), *alike) if near and near != writer and parts]
    if not candidates:
        return None
    meanings = {f"It is {agent}": agent for agent in candidates[:6]} | {"It is none of these": "nobody"}
    place = re.compile(rf"(?<!\w){re.escape(name)}(?= ?(?:$|[,;|&/+\n]| (?:and|or|und|oder|et|ou) ))")
    answers = {words: place.sub(agent.replace("\\", r"\\"), cell.text) for words, agent in meanings.items()}
    raise cell.doubt(f"it is not clear who {name!r} is. Who is meant?", answers)
