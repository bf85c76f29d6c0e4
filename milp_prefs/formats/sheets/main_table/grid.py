"""Reads a grid, in which some rows may give limits or totals."""

import re
from collections.abc import Sequence

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.entries import MEANINGS, Cell
from milp_prefs.formats.sheets.layouts.layout import question_of
from milp_prefs.formats.sheets.main_table.grid_rows import ASIDE, label_of, rows_about_items
from milp_prefs.formats.sheets.main_table.reader import Reader, is_a_rank
from milp_prefs.formats.sheets.main_table.submissions import name_in
from milp_prefs.formats.sheets.main_table.totals import is_total, may_be_total
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import (
    noun_in,
    rank_in_words,
    role,
    words,
)
from milp_prefs.formats.tabular.names import folded, misspelt


class GridReader(Reader):
    def read(self, body: list[Row]) -> None:
        layout, is_budget = self._layout, self._options.budget is not None
        self._entries.are_ranks = self._are_ranks() if self._options.ranks is None else self._options.ranks
        self._describe()
        self._check_lengths(body := [row for row in body if not self._is_footnote(row)])
        kinds = rows_about_items(self._columns, layout, body, is_budget=is_budget)
        if is_budget:
            self._keep_projects([row for row in body if kinds.get(row.number) == "cost"])
        if not (rows := self._without_totals([row for row in body if row.number not in kinds])):
            others = in_brief([repr(label_of(row, layout)) for row in body])
            raise InputError(f"has no agent with values; {others} seem to be about the items, or hold only text")
        items = {column: self._new_item(column) for column in layout.entries}
        named = self._each_agent(rows, is_form=self._submissions.timestamp is not None)
        for agent, row in named:
            self._read_values(row, agent, items)
        for row in (row for row in body if row.number in kinds):
            self._read_about_items(row, kinds[row.number], items)
        if silent := [agent for agent, row in named if sum(map(bool, row.cells)) == 1]:
            warn(f"These rows have no values, and are taken for agents who want nothing: {in_brief(silent)}.")
        self._check_ranks()

    def _are_ranks(self) -> bool:
        """They are if the cells say so in words, or if a form's question asks for ranks with 1 as the best."""
        columns, filled = self._columns, [k for k in self._layout.entries if self._columns.cells(k)]
        question = (question_of(self._headings[filled[0]]) or "") if filled else ""
        if "rank" in words(question) and not re.search(r"(?i)\b1\W+(is |being )?(the )?(worst|least|low)", question):
            return all(columns.share(k, is_a_rank) == 1 for k in filled)
        return bool(filled) and all(columns.share(k, rank_in_words) > 0.5 for k in filled)

    def _keep_projects(self, cost_rows: list[Row]) -> None:
        """A column that has no cost, such as a voter's age, is no project."""
        entries, known = self._layout.entries, self._columns.known
        names = {k: self._headings[k].rpartition("[")[2].removesuffix("]") for k in entries}
        priced = {k for k in entries if any(row.cell(k) for row in cost_rows) or folded(names[k]) in known}
        for column in entries.keys() - priced if priced else ():
            if not misspelt(names[column], known):
                del entries[column]

    def _describe(self) -> None:
        entries, corner = self._entries, self._headings[self._layout.names[0]] if self._layout.names else ""
        what = "ranks" if entries.are_ranks else "values"
        if self._sheet.is_transposed:
            entries.items.noun = noun_in(corner, "item") or "item"
            nouns = {
                noun_in(cell, "agent") for cell in self._columns.cells(0) if not role(cell) or role(cell) == "agent"
            }
            entries.agents.noun = (len(nouns) == 1 and nouns.pop()) or "agent"
            advice = "" if self._options.transpose else " If the rows are the agents, pass --no-transpose."
            note(f"It is a grid of {what}, with a row for each item and a column for each agent.{advice}")
        else:
            advice = "" if role(corner) == "agent" else " If the rows are the items, pass --transpose."
            note(f"It is a grid of {what}, with a row for each agent and a column for each item.{advice}")
        if all(is_numeric(self._headings[k]) for k in self._layout.entries) and corner and not role(corner):
            warn(f"The row that starts with {corner!r} is taken for the header.")

    def _check_lengths(self, body: Sequence[Row]) -> None:
        for row in body:
            if len(row.cells) <= max(self._layout.entries, default=0) and not self._entries.are_ranks:
                cause = (
                    f"the row has {len(row.cells) - 1} values, but the header names {len(self._layout.entries)} items"
                )
                raise self._sheet.error(row, len(row.cells), cause)

    def _read_about_items(self, row: Row, kind: str, items: dict[int, str]) -> None:
        name, line = label_of(row, self._layout), "column" if self._sheet.is_transposed else "row"
        if kind == ASIDE:
            warn(f"The {line} {name!r} is not used.")
            return
        note(f"The {line} {name!r} is no agent. It gives {MEANINGS[kind]}.")
        for column, item in items.items():
            self._entries.read_about_item(item, kind, Cell(self._sheet, row, column), self._limits, name)
        if kind == "cost":
            self._entries.currency = self._limits.unit

    def _without_totals(self, rows: list[Row]) -> list[Row]:
        """Also takes the columns of totals out of the layout."""
        layout, values = self._layout, self._values
        agents = [row for row in rows if not may_be_total(name_in(row, layout.names))]
        items = [k for k in layout.entries if not may_be_total(self._headings[k])]
        for column in [k for k in layout.entries if k not in set(items)] if len(items) < len(layout.entries) else ():
            parts = [[row.cell(k) for k in items] for row in agents]
            if is_total(self._headings[column], [row.cell(column) for row in agents], parts, values):
                self._explained.add(column)
                del layout.entries[column]

        def has_totals(row: Row) -> bool:
            name = label_of(row, layout)
            if not may_be_total(name):
                return False
            parts = [[own.cell(k) for own in agents] for k in layout.entries]
            return is_total(name, [row.cell(k) for k in layout.entries], parts, values)

        return [row for row in rows if not has_totals(row)]

    def _new_item(self, column: int) -> str:
        """An item is named without the question of a form, unless a plain grid of values has always named it so."""
        with self._sheet.at(self._sheet.rows[0], column) as name:
            if (question := question_of(name)) and (
                self._entries.are_ranks or self._columns.known or self._options.budget is not None
            ):
                name = name.removeprefix(question).strip()[1:-1].strip()
            if name in self._entries.items:
                raise InputError(f"there is more than one item called {name!r}")
            return self._entries.items.add(name, fold=False)
