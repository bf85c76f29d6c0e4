"""All that the tables of one problem have said so far, by the names of its agents, items and groups."""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS
from milp_prefs.formats.tabular.amounts import Amounts
from milp_prefs.formats.tabular.cells import Row, Sheet
from milp_prefs.formats.tabular.headings import words
from milp_prefs.formats.tabular.names import Register, split_names

UNLIMITED = math.inf
MEANINGS = {
    "copies": "the capacities",
    "min_copies": "the least numbers",
    "needed": "the numbers that are needed",
    "max_items": "the loads",
    "min_items": "the least loads",
    "entitlement": "the entitlements",
    "group": "the groups",
    "group_capacity": "the capacities of the groups",
    "members": "the items of each group",
    "conflict": "the conflicts",
    "fixed": "the fixed pairs",
    "clash": "the clashes",
    "time": "the times, at which items may clash",
    "team": "the teams of an item that has several rows",
    "teams": "the numbers of teams",
    "cost": "the costs",
    "title": "the titles",
}
"""What a row or a column with each role gives."""
_NO_LIMIT = ("unlimited", "no limit", "any", "all", "inf", "\u221e")
_RANGE = re.compile(r"(\d{1,9}) ?(?:-|\u2013|to) ?(\d{1,9})", re.ASCII)
_LEAST_OF = {"copies": "min_copies", "max_items": "min_items"}
_REVIEWS = {"review", "reviewer", "referee"}


class Cell(NamedTuple):
    sheet: Sheet
    row: Row
    column: int

    @property
    def text(self) -> str:
        return self.row.cell(self.column)

    def error(self, cause: object) -> InputError:
        return self.sheet.error(self.row, self.column, str(cause))


class Team(NamedTuple):
    """One of several instances of an item. A limit that is None is the item's own."""

    label: str
    least: int | None = None
    most: float | None = None


class Entries:
    def __init__(self) -> None:
        self.agents, self.items, self.groups = Register("agent"), Register("item"), Register("group")
        self.values: dict[str, dict[str, Number]] = defaultdict(dict)
        self.are_ranks, self.unit = False, ""
        self.currency = ""
        """The unit of the costs."""
        self.first_cells: dict[str, Cell] = {}
        """Where the main table first names each item, if its cells name them."""
        self.proper_names: dict[str, str] = {}
        """How the table of items writes each item."""
        self.facts: dict[str, dict[str, Any]] = defaultdict(dict)
        """For a role such as "copies" or "cost", the number of each agent, item or group."""
        self.pairs: dict[str, list[tuple[str, str]]] = {"conflict": [], "fixed": []}
        self.clashes: list[list[str]] = []
        self.members: dict[str, dict[str, None]] = defaultdict(dict)
        self.times: dict[str, list[str]] = defaultdict(list)
        self.teams: dict[str, list[Team]] = defaultdict(list)
        self.required: dict[str, None] = {}
        """The items that must be given out."""
        self._lists: list[tuple[Cell, str, str, bool]] = []

    def read_about_agent(self, agent: str, kind: str, cell: Cell, amounts: Amounts) -> None:
        if kind in self.pairs:
            self._lists.append((cell, kind, agent, True))
        else:
            self._read_number(agent, kind, cell, amounts)

    def read_about_item(self, item: str, kind: str, cell: Cell, amounts: Amounts, heading: str = "") -> None:
        """A least number of reviews must be met, while any other item may just not run."""
        if cell.text.casefold() in BLANKS:
            return
        if kind in (*self.pairs, "clash"):
            self._lists.append((cell, kind, item, False))
        elif kind == "group":
            for group in self._groups_in(cell.text):
                self.members[group][item] = None
        elif kind == "needed":
            self._read_number(item, "copies", cell, amounts)
            self.required[item] = None
        else:
            self._read_number(item, kind, cell, amounts)
            if kind == "min_copies" and self.facts[kind][item] and _REVIEWS.intersection(words(heading)):
                self.required[item] = None

    def read_group_capacity(self, groups: str, cell: Cell, amounts: Amounts) -> None:
        for group in self._groups_in(groups)[:1]:
            self._read_number(group, "group_capacity", cell, amounts)

    def read_lists(self) -> None:
        """Cells that list other names are read last, when all names are known."""
        for cell, kind, owner, is_agent in self._lists:
            known = self.items.keys if is_agent or kind == "clash" else self.agents.keys | self.items.keys
            try:
                for name in () if cell.text.casefold() in DENIALS - known.keys() else split_names(cell.text, known):
                    self._add_listed(kind, owner, name, is_agent)
            except InputError as error:
                raise cell.error(error) from None

    def _add_listed(self, kind: str, owner: str, name: str, is_agent: bool) -> None:
        if is_agent:
            self.pairs[kind].append((owner, self.items.require(name)))
        elif kind == "clash" or (kind == "conflict" and self.items.find(name) and not self.agents.find(name)):
            self.add_clash(owner, self.items.require(name))
        else:
            self.pairs[kind].append((self.agents.require(name), owner))

    def add_clash(self, *items: str) -> None:
        if len(distinct := list(dict.fromkeys(items))) > 1 and distinct[::-1] not in self.clashes:
            self.clashes.append(distinct)

    def _groups_in(self, text: str) -> list[str]:
        parts = [text] if self.groups.find(text) else re.split(r";|\n| & | / ", text)
        return [self.groups.add(part.strip(), fold=True) for part in parts if part.strip()]

    def _read_number(self, name: str, kind: str, cell: Cell, amounts: Amounts) -> None:
        if (text := cell.text).casefold() in BLANKS:
            return
        try:
            if kind in _LEAST_OF and (limits := _RANGE.fullmatch(text)):
                self._set(name, _LEAST_OF[kind], int(limits[1]))
                self._set(name, kind, int(limits[2]))
            elif kind == "entitlement" and (parts := re.fullmatch(r"(\d{1,9})/([1-9]\d{0,8})", text, re.ASCII)):
                self._set(name, kind, int(parts[1]) / int(parts[2]))
            elif kind in ("entitlement", "cost"):
                self._set(name, kind, amounts.of(text, f"the {kind} of {name!r}"))
            else:
                self._set(
                    name, kind, count_in(text, f"{kind} of {name!r}", may_be_unlimited=not kind.startswith("min"))
                )
        except InputError as error:
            raise cell.error(error) from None

    def _set(self, name: str, kind: str, number: float) -> None:
        if (known := self.facts[kind].setdefault(name, number)) != number:
            raise InputError(f"{kind} of {name!r} is {number} here, but {known} elsewhere")


def count_in(text: str, what: str, *, may_be_unlimited: bool = False) -> Any:
    if may_be_unlimited and text.casefold() in _NO_LIMIT:
        return UNLIMITED
    plain = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text).replace(",", ".")
    if not re.fullmatch(r"\d{1,15}(\.00?)?|\d(\.\d+)?[eE]\+?0?\d", plain) or float(plain) % 1:
        raise InputError(f"{what} must be a whole number, 0 or more, not {text[:40]!r}")
    return int(float(plain))
