"""A reading: plain data that says what every row and column of the tables means."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.sheets.scores import Score, in_order, with_marks
from milp_prefs.formats.tabular.cells import column_of, letters_of

MAIN = "main"
SIDE_KINDS = ("items", "agents", "groups", "conflicts", "fixed", "together", "apart")
"""The further tables of an allocation, in the order in which they are read."""
NUMBERS = ("values", "ranks", "costs")
CHOICE = re.compile(r"choice ([1-9]\d{0,3})(?: of round (.+))?")
ITEM_OF_ROUND = "item of round "
IDENTIFYING = ("agent name", "agent key", "agent address")

_IDENTITY = {
    "agent name": "the agents' names",
    "agent surname": "the last part of the agents' names",
    "agent key": "the agents' identifiers",
    "agent address": "the agents' addresses",
    "agent detail": "details of who the agents are",
    "display name": "the names that are shown",
}
_ITEM_NAMES = {"item name": "the items' names", "item key": "the items' identifiers", "title": "the items' titles"}
AGENT_FACTS = {
    "load": "the most items that an agent gets",
    "least load": "the fewest items that an agent gets",
    "exact load": "the number of items that an agent gets",
    "entitlement": "the entitlements",
    "size": "the number of places that an agent takes",
    "most credits": "the most credits or hours that an agent gets",
    "least credits": "the fewest credits or hours that an agent gets",
    "feature": "what the mix is about",
    "friends": "those whom an agent would like to be with",
    "apart": "those from whom an agent is kept apart",
}
PAIR_FACTS = {"conflict": "the conflicts", "fixed": "the fixed pairs"}
ITEM_FACTS = {
    "capacity": "the capacities",
    "minimum": "the fewest agents with which an item runs",
    "needed": "the number of agents that an item must get",
    "needed at least": "the fewest agents that an item must get",
    "pieces": "the number of pieces, each of which is an item",
    "teams": "the numbers of teams",
    "team": "the teams of an item that has several rows",
    "group": "the groups",
    "group capacity": "the capacities of the groups",
    "time": "the times, at which items may clash",
    "end time": "the times at which items end",
    "meeting": "the several times at which an item takes place",
    "sitting": "the times at which an item is offered, of which an agent needs one",
    "round": "the rounds, in each of which an agent gets one item",
    "round capacity": "the places in each round, or whether an item is offered then",
    "credits": "the credits or hours",
    "clash": "the clashes",
    "cost": "the costs",
}
_WISHES = {
    "item": "the values of one item",
    "value": "the values",
    "choice 1": "the choices",
    "list": "lists of items",
    "second list": "lists of items that are wanted half as much",
    "list by heading": "lists of items, whose names start with the heading",
    "agents": "the agents who want the item",
    "timestamp": "the times of the submissions",
    "units": "the units",
}
_PAIRS = {
    "agents": "agents",
    "items": "items",
    "agent": "the marks for one agent",
    "item": "the marks for one item",
    "slot": "the items that take place at one time",
    **PAIR_FACTS,
}
FIELD_ROLES = {
    MAIN: _IDENTITY | _ITEM_NAMES | _WISHES | AGENT_FACTS | PAIR_FACTS | ITEM_FACTS,
    "items": _ITEM_NAMES | ITEM_FACTS | PAIR_FACTS,
    "agents": _IDENTITY | AGENT_FACTS | PAIR_FACTS,
    "groups": {"group name": "the groups", "group capacity": "their capacities", "items": "their items"},
    "conflicts": _IDENTITY | _PAIRS,
    "fixed": _IDENTITY | _PAIRS | {"round": "the rounds"},
    "together": {"agents": "agents", "group name": "their groups"},
    "apart": {"agents": "agents", "group name": "their groups"},
    "volunteers": _IDENTITY | {"timestamp": _WISHES["timestamp"], "feature": "features", "household": "the households"},
    "quotas": {name: f"the {name}" for name in ("category", "feature", "min", "max", "min flex", "max flex")},
}
"""For each kind of table, the roles that a column can have and what it then gives. In a transposed table, a row."""
RECORD_ROLES = {"header": "", "data": "", "replaced": "", "budget": "the budget", "units": "the units"}
GRID_RECORD_ROLES = RECORD_ROLES | ITEM_FACTS | PAIR_FACTS | {"item key": _ITEM_NAMES["item key"]}
"""The roles that a row can have. In a transposed table, a column."""


@dataclass
class TableReading:
    """What the user has stated about a table. Lines are known by their addresses in the file, such as "7" and "C"."""

    name: str
    """It is "main", the option that gave its file, or its title if it is a further sheet of the main workbook."""
    kind: str = ""
    """A key of `FIELD_ROLES`, or "unused"."""
    sheet: str = ""
    transposed: bool = False
    decimal: str | None = None
    roles: dict[str, str] = field(default_factory=dict)
    cells: dict[str, str] = field(default_factory=dict)
    """Texts that count in place of those in the file, by the names of their cells."""
    labels: dict[str, str] = field(default_factory=dict)
    """The text by which a saved reading knows a row or a column, so that it is not applied to another layout."""

    def treat(self, address: str, meaning: str) -> None:
        """Give a role to a row, a column or a range of them, a text to a cell, or with no address a kind to all."""
        address = address.strip().upper()
        if not address:
            self.kind = meaning
        elif re.fullmatch(r"[A-Z]{1,3}\d+", address, re.ASCII):
            self.cells[address] = meaning
        elif meaning != "?":
            self.roles |= dict.fromkeys(_lines_in(address), " ".join(meaning.split()))


@dataclass
class Reading:
    tables: dict[str, TableReading] = field(default_factory=dict)
    numbers: str = "values"
    """One of `NUMBERS`. Of ranks and costs, less is better."""
    scores: dict[str, Score] = field(default_factory=dict)
    """What each label stands for."""
    rank_scores: list[Number] | None = None
    """The value of each rank, if ranks are turned into values."""

    def table(self, name: str) -> TableReading:
        return self.tables.setdefault(name, TableReading(name))

    def take_scores(self, scores: Any) -> None:
        """Apply the keyword `scores` of `read`. A list is for ranks, unless labels have scores."""
        if isinstance(scores, Mapping):
            self.scores |= with_marks(scores)
        elif scores is not None and not self.scores:
            self.rank_scores = in_order(scores)

    def treat(self, statements: Any) -> None:
        """Apply the keyword `treat` of `read`."""
        if not isinstance(statements, Mapping):
            raise InputError(f"treat must be a dict such as {{'C': 'unused'}}, not {statements!r}")
        for place, meaning in statements.items():
            name, _, address = str(place).rpartition(":")
            self.table(name or MAIN).treat(address, str(meaning))


def _lines_in(address: str) -> Iterator[str]:
    if rows := re.fullmatch(r"(\d{1,7})(?:-(\d{1,7}))?", address, re.ASCII):
        return map(str, range(int(rows[1]), int(rows[2] or rows[1]) + 1))
    if columns := re.fullmatch(r"([A-Z]{1,3})(?:-([A-Z]{1,3}))?", address):
        return map(letters_of, range(column_of(columns[1]), column_of(columns[2] or columns[1]) + 1))
    raise InputError(f"{address!r} is no address; write a column as C, a row as 7, a range as C-F, or a cell as C7")
