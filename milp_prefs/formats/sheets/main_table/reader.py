"""What the readers of all layouts share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Options
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.entries import Cell, Entries
from milp_prefs.formats.sheets.layouts.layout import Layout
from milp_prefs.formats.sheets.main_table.submissions import Submissions, name_in
from milp_prefs.formats.sheets.scores import BLANKS, amounts_of
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import (
    AGENT_LIMITS,
    ITEM_LIMITS,
    is_bare_limit,
    noun_in,
    rank_in_words,
)


class Reader(ABC):
    def __init__(self, columns: Columns, layout: Layout, options: Options, entries: Entries) -> None:
        self._columns, self._layout, self._options, self._entries = columns, layout, options, entries
        self._sheet, self._values, self._headings = columns.sheet, columns.values, columns.headings
        self._limits = amounts_of(columns.sheet, options)
        """The units of limits are not those of the values."""
        self._submissions = Submissions(columns, layout.names, is_named_by_user=options.agent_column is not None)
        self._explained: set[int] = set()
        """The columns that are not in the layout, but have had a note."""
        if layout.has_header and layout.names:
            heading = self._headings[layout.names[0]]
            entries.agents.noun = noun_in(heading, "agent") or "agent"

    @abstractmethod
    def read(self, body: list[Row]) -> None:
        """Add what these rows say to the entries."""

    def report_columns(self) -> None:
        columns, layout = self._columns, self._layout
        unused = [k for k in columns.all if k not in layout.used | self._explained and columns.cells(k)]
        plain = [k for k in unused if columns.is_timestamp(k) or columns.roles[k] == "remark" or columns.has_emails(k)]
        for say, own in ((note, plain), (warn, [k for k in unused if k not in plain])):
            if own:
                lines = "rows" if self._sheet.is_transposed else "columns"
                say(f"These {lines} are not used: {', '.join(map(columns.label, own))}.")
        for name, column in layout.roles.items():
            if name in (*AGENT_LIMITS, *ITEM_LIMITS) and is_bare_limit(heading := self._headings[column]):
                owner = "agent" if name in AGENT_LIMITS else "item"
                warn(f"The column {heading!r} is taken for each {owner}'s {name}.")

    def _agent_columns(self) -> str:
        if not self._layout.names:
            return "No column names the agents, so each is named after its row"
        if not self._layout.has_header:
            number = self._columns.number(self._layout.names[0])
            which = "The first column" if number == 1 else f"Column {number}"
            return f"There is no header. {which} is taken for the agents"
        return f"The agents are named in {' and '.join(map(self._columns.label, self._layout.names))}"

    def _each_agent(self, body: Sequence[Row], *, is_form: bool) -> list[tuple[str, Row]]:
        """The agents of a table with a row for each. In a form, a later row replaces an earlier one."""
        agents, named = self._entries.agents, []
        if is_form:
            for own in self._submissions.latest([row for row in body if not self._is_footnote(row)]):
                named.append((agents.add(own.name, fold=False), own.row))
                for alias in (own.address, own.number):
                    agents.add_alias(alias, own.name)
        for row in () if is_form else body:
            with self._sheet.at(row, self._layout.names[0] if self._layout.names else 0):
                if (name := name_in(row, self._layout.names)) in agents:
                    advice = "if each row is a pair, head the columns agent, item and value, or pass --agent-column"
                    raise InputError(f"there is more than one agent called {name!r}; {advice}")
                named.append((agents.add(name, fold=False), row))
        for agent, row in named:
            for kind, column in self._layout.roles.items():
                self._entries.read_about_agent(agent, kind, Cell(self._sheet, row, column), self._limits)
        return named

    def _is_footnote(self, row: Row) -> bool:
        """Whether the row has just one cell, which is a remark or stands where no name or answer does."""
        if len(cells := list(filter(None, row.cells))) != 1:
            return False
        is_remark = cells[0].startswith(("*", "Note:")) or len(cells[0].split()) > 6
        if is_footnote := not self._sheet.is_transposed and (is_remark or not any(map(row.cell, self._layout.used))):
            warn(f"Row {row.number} is left out: {cells[0][:60]!r}.")
        return is_footnote

    def _read_values(self, row: Row, agent: str, items: dict[int, str]) -> None:
        own, pairs, column = self._entries.values[agent], self._entries.pairs, 0
        try:
            for column, item in items.items():
                if not (cell := row.cell(column)):
                    continue
                if kind := self._values.kind_of_pair(cell):
                    pairs[kind].append((agent, item))
                elif cell.casefold() not in BLANKS or self._values.has_score(cell):
                    own[item] = self._value(cell, agent, item)
        except InputError as error:
            raise self._sheet.error(row, column, str(error)) from None

    def _value(self, cell: str, agent: str, item: str) -> Number:
        if not self._entries.are_ranks:
            return self._values.of(cell, f"the value of {item!r} to {agent!r}")
        if not is_a_rank(cell):
            advice = "if the numbers are values, for which more is better, pass --no-ranks"
            raise InputError(f"the rank that {agent!r} gives {item!r} must be 1, 2, ..., not {cell[:40]!r}; {advice}")
        return self._values.of(cell, "a rank")

    def _check_ranks(self) -> None:
        """Refuse ranks that start at 0, and warn of values that look like ranks."""
        lists, options = [sorted(own.values()) for own in self._entries.values.values() if own], self._options
        if self._entries.are_ranks:
            if lists and all(own.count(0) == 1 for own in lists) and max(map(len, lists)) > 2:
                advice = "add 1 to each rank, or leave those cells empty if they are no choices"
                raise InputError(f"everybody gives one item the rank 0, but ranks start at 1; {advice}")
            return
        ranked = [own for each in lists if (own := list(filter(None, each))) == list(range(1, len(own) + 1))]
        is_stated = options.ranks is not None or options.scores is not None or options.chores
        if not is_stated and len(ranked) > max(1, 0.8 * len(lists)) and max(map(len, ranked)) > 1:
            advice = "If 1 is best, pass --ranks (ranks=True)."
            warn(f"The numbers look like ranks, but they are read as values, for which more is better. {advice}")


def is_a_rank(cell: str) -> bool:
    is_whole = re.fullmatch(r"\d{1,6}([.,]0+)?|\d(\.0*)?[eE]\+?00?", cell)
    return bool(is_whole or cell.casefold() in BLANKS or rank_in_words(cell))
