"""All that the tables of one problem have said so far, by the names of its agents, items and groups."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from milp_prefs.exact import Number
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS, NO_LIMIT, RANGE, TICKS, is_number
from milp_prefs.formats.sheets.table import Cell, Line
from milp_prefs.formats.sheets.timetable import joined_time
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import Amounts, one_unit
from milp_prefs.formats.tabular.headings import says_only
from milp_prefs.formats.tabular.names import Register, folded, nearest, parts_of, split_names

UNLIMITED = math.inf
_ABOUT_PLACES = known.LIMITS | known.TOPICS["capacity"] | {"in"}
_LEAST_OF = {"capacity": "minimum", "load": "least load"}
_REQUIRING = {"needed": "capacity", "needed at least": "minimum"}


class Team(NamedTuple):
    """One of several instances of an item, of which nobody gets two. A limit that is None is that of the item."""

    label: str = ""
    least: int | None = None
    most: float | None = None
    time: str = ""
    round_name: str = ""


class Entries:
    def __init__(self) -> None:
        self.agents = Register("agent")
        self.items = Register("item")
        self.groups = Register("group")
        self.display_names: dict[Hashable, str] = {}
        self.values: dict[str, dict[tuple[str, str], Number]] = defaultdict(dict)
        """For each agent, the number that it gives to an item in a round. Most problems have only the round ""."""
        self.rounds: dict[str, dict[str, None]] = defaultdict(dict)
        """The rounds in which each item is chosen."""
        self.unit = ""
        self.currency = ""
        """The unit of the costs."""
        self.first_cells: dict[str, Cell] = {}
        """Where the main table first names each item."""
        self.spellings: dict[str, Counter[str]] = defaultdict(Counter)
        """How often each item that agents have typed is written in each way."""
        self.labels: dict[str, str] = {}
        """The names of a grid's items without the form's question."""
        self.proper_names: dict[str, str] = {}
        """How the table of items writes each item."""
        self.facts: dict[str, dict[str, Any]] = defaultdict(dict)
        """For a role such as "capacity" or "cost", the number of each agent, item or group."""
        self.cells: dict[str, list[tuple[str, Cell]]] = defaultdict(list)
        """For a role such as "size", its cells, each with the agent or the item that it is about."""
        self.company: dict[str, list[list[str]]] = {"together": [], "apart": [], "friends": []}
        self.pairs: dict[str, list[tuple[str, str]]] = {"conflict": [], "fixed": []}
        self.fixed_rounds: dict[tuple[str, str], list[Cell]] = defaultdict(list)
        """The cells that say in which rounds a pair is fixed."""
        self.clashes: list[list[str]] = []
        self.members: dict[str, dict[str, None]] = defaultdict(dict)
        self.times: dict[str, list[str]] = defaultdict(list)
        self.teams: dict[str, list[Team]] = defaultdict(list)
        self.required: dict[str, None] = {}
        """The items that must be given out."""
        self._lists: list[tuple[Cell, str, bool]] = []
        """The cells that list other names, each with the name that it is about and whether that is an agent's."""

    def read_about_agent(self, agent: str, line: Line, facts: Sequence[Line]) -> None:
        """`facts` are the lines that say something about the agent where they cross its `line`."""
        for fact in facts:
            cell = Cell(line, fact)
            self.cells[fact.role].append((agent, cell))
            if fact.role in self.pairs:
                self._lists.append((cell, agent, True))
            elif fact.role in ("load", "least load", "exact load", "entitlement", "size"):
                for limit in ("load", "least load") if fact.role == "exact load" else (fact.role,):
                    self.read_number(agent, limit, cell)

    def read_about_item(self, item: str, line: Line, facts: Sequence[Line]) -> None:
        filled = [Cell(line, fact) for fact in facts if line[fact].casefold() not in BLANKS]
        cells = {cell.field.role: cell for cell in filled}
        times = [cell.text for cell in filled if cell.field.role in ("time", "meeting", "sitting", "end time")]
        time = joined_time(times, has_end="end time" in cells) if times else ""
        if cells.keys() & {"team", "sitting", "round"}:
            least, most = (count_in(cells[role], role) if role in cells else None for role in ("minimum", "capacity"))
            team = f"team {cells['team'].text}" if "team" in cells else ""
            for name in rounds_in(cells["round"].text, cells["round"].field.heading) if "round" in cells else [""]:
                label = ", ".join(filter(None, (name, team))) or time
                self.teams[item].append(Team(label, least, most, time, name))
            filled = [cell for cell in filled if cell.field.role not in ("minimum", "capacity")]
        elif time:
            self.times[item] += rounds_in(time, "period") if any(cell.field.has_rounds for cell in filled) else [time]
        if by_round := [Cell(line, fact) for fact in facts if fact.role == "round capacity"]:
            self.teams[item] += filter(None, map(_offered, by_round))
            self.teams[item] = self.teams[item] or [Team(most=0)]
        for cell in filled:
            self.cells[cell.field.role].append((item, cell))
            self._read_item_fact(item, cell.field.role, cell, cells.get("group"))

    def _read_item_fact(self, item: str, role: str, cell: Cell, group: Cell | None) -> None:
        if role in (*self.pairs, "clash"):
            self._lists.append((cell, item, False))
        elif role == "group":
            for name in self.groups_in(cell.text):
                self.members[name][item] = None
        elif role == "group capacity":
            if group is None:
                raise cell.error("is the capacity of a group, but no group is named for this item")
            self.read_number(self.groups_in(group.text)[0], role, cell)
        elif role == "title":
            self.facts[role][item] = cell.text
            self.items.add(item, cell.text)
        elif role in ("capacity", "minimum", "cost", "pieces", "teams", *_REQUIRING):
            self.read_number(item, _REQUIRING.get(role, role), cell)
            if role in _REQUIRING and self.facts[_REQUIRING[role]][item]:
                self.required[item] = None

    @property
    def has_rounds(self) -> bool:
        return bool(self.rounds) or any(team.round_name for teams in self.teams.values() for team in teams)

    @property
    def round_names(self) -> list[str]:
        """The rounds for which there are choices."""
        return list(dict.fromkeys(name for names in self.rounds.values() for name in names))

    def round_called(self, text: str) -> str | None:
        """The one of those that has the same numbers as the text, or else its words, which may be cut short."""

        def marks(name: str) -> set[str]:
            return set(re.findall(r"\d+", name)) or {word[:3] for word in parts_of(name)}

        same = [name for name in self.round_names if folded(name) == folded(text)]
        given = marks(text)
        fitting = same or [name for name in self.round_names if given and (given <= marks(name) or given > marks(name))]
        return fitting[0] if len(fitting) == 1 else None

    def groups_in(self, text: str) -> list[str]:
        parts = [text] if self.groups.knows(text) else re.split(r";|\n| & | / ", text)
        return [self.groups.find(name) or self.groups.add(name) for name in map(str.strip, parts) if name] or [text]

    def read_number(self, name: str, role: str, cell: Cell) -> None:
        if (text := cell.text).casefold() in BLANKS:
            return
        numbers: dict[str, float] = {}
        if role in _LEAST_OF and (limits := RANGE.fullmatch(text)):
            numbers = {_LEAST_OF[role]: int(limits[1]), role: int(limits[2])}
        elif role == "entitlement" and (parts := re.fullmatch(r"(\d{1,9})/([1-9]\d{0,8})", text, re.ASCII)):
            numbers[role] = int(parts[1]) / int(parts[2])
        elif role in ("entitlement", "cost"):
            with cell.located():
                amounts = Amounts(lambda: [text], decimal=cell.table.decimal)
                numbers[role] = amounts.of(text, f"the {role} of {name!r}")
                self.set_currency(amounts.unit if role == "cost" else "")
        else:
            numbers[role] = count_in(cell, role, name)
        for fact, number in numbers.items():
            if (earlier := self.facts[fact].setdefault(name, number)) != number:
                raise cell.error(f"the {fact} of {name!r} is {number} here, but {earlier} elsewhere")

    def set_currency(self, unit: str) -> None:
        self.currency = one_unit([self.currency, unit], "costs")

    def read_lists(self) -> None:
        """Cells that list other names are read last, when all names are known."""
        everybody = {*self.agents.aliases, *self.items.aliases} if self._lists else set()
        for cell, owner, is_agent in self._lists:
            names = [] if cell.text.casefold() in DENIALS - everybody else split_names(cell.text, everybody)
            if is_agent and cell.field.role == "conflict" and self.spellings and not self.proper_names:
                self._check_are_chosen(cell, names)
            with cell.located():
                for name in names:
                    self._add_listed(cell.field.role, owner, name, is_agent)

    def _check_are_chosen(self, cell: Cell, refused: Sequence[str]) -> None:
        """With no table of items, a refusal may name one that nobody has chosen, or one in other words."""
        for name in (name for name in refused if not self.items.knows(name)):
            near = nearest(name, self.items) or ""
            others = [other for other in refused if other != name]
            answers = {f"It is {near}": "; ".join([*others, near]), "It is another item": "; ".join(others) or "-"}
            raise cell.doubt(f"nobody has chosen {name!r}; did you mean {near!r}?", answers)

    def _add_listed(self, role: str, owner: str, name: str, is_agent: bool) -> None:
        if is_agent:
            self.pairs[role].append((owner, self.items.require(name)))
        elif role == "clash" or (role == "conflict" and self.items.knows(name) and not self.agents.knows(name)):
            self.add_clash(owner, self.items.require(name))
        else:
            self.pairs[role].append((self.agents.require(name), owner))

    def add_clash(self, *items: str) -> None:
        if len(distinct := list(dict.fromkeys(items))) > 1 and distinct[::-1] not in self.clashes:
            self.clashes.append(distinct)


def _offered(cell: Cell) -> Team | None:
    """An item in the round that heads the cell, which has the number of its places or a mark."""
    if (text := cell.text.casefold()) in DENIALS:
        return None
    name = " ".join(word for word in cell.field.heading.split() if not says_only(word, _ABOUT_PLACES)).strip(" -:")
    is_mark = text in TICKS and (not is_number(text) or cell.field.has_marks)
    return Team(name, None, None if is_mark else count_in(cell, "capacity"), "", name)


def rounds_in(text: str, heading: str = "") -> list[str]:
    """A bare number gets the heading before it."""
    names = (" ".join(name.split()) for name in split_names(text.replace(" and ", ";").replace("&", ";")))
    prefix = heading.removesuffix("s")
    return [f"{prefix} {folded(name)}".strip() if folded(name).isdecimal() else name for name in names]


def count_in(cell: Cell, role: str, name: str = "") -> Any:
    """The whole number in the cell. `role` and `name` say what it counts, and for whom."""
    if role.endswith(("capacity", "load")) and cell.text.casefold() in NO_LIMIT:
        return UNLIMITED
    plain = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", cell.text).replace(",", ".")
    if not re.fullmatch(r"\d{1,15}(\.00?)?|\d(\.\d+)?[eE]\+?0?\d", plain) or float(plain) % 1:
        what = f"the {role} of {name!r}" if name else f"a {role}"
        raise cell.error(f"{what} must be a whole number, 0 or more, not {cell.text[:40]!r}")
    return int(float(plain))
