"""Reads a grid, in which some rows may give limits or totals."""

from collections.abc import Sequence

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.entries import MEANINGS, Cell
from milp_prefs.formats.sheets.layouts.layout import question_of
from milp_prefs.formats.sheets.main_table.reader import Reader
from milp_prefs.formats.sheets.main_table.submissions import name_in
from milp_prefs.formats.sheets.main_table.totals import is_total, may_be_total
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import (
    AGENT_LIMITS,
    AS_ITEM_LIMIT,
    ITEM_LIMITS,
    noun_in,
    rank_in_words,
    role,
    words,
)


class GridReader(Reader):
    def read(self, body: list[Row]) -> None:
        entries, layout, columns = self._entries, self._layout, self._columns
        are_in_words = all(columns.share(k, rank_in_words) > 0.5 for k in layout.entries if columns.cells(k))
        entries.are_ranks = (
            (are_in_words and any(map(columns.cells, layout.entries)))
            if self._options.ranks is None
            else self._options.ranks
        )
        self._describe()
        self._check_lengths(body)
        limits = {row.number: kind for row in body if (kind := self._kind_of_row(row, body))}
        rows = self._without_totals([row for row in body if row.number not in limits])
        items = {column: self._new_item(column) for column in layout.entries}
        named = self._each_agent(rows, is_form=self._submissions.timestamp is not None)
        for agent, row in named:
            self._read_values(row, agent, items)
        for row in (row for row in body if row.number in limits):
            self._read_about_items(row, limits[row.number], items)
        if silent := [agent for agent, row in named if sum(map(bool, row.cells)) == 1]:
            warn(f"These rows have no values, and are taken for agents who want nothing: {in_brief(silent)}.")
        self._check_ranks()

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

    def _kind_of_row(self, row: Row, body: Sequence[Row]) -> str | None:
        """What a row says about the items, or None if it is an agent's."""
        name = name_in(row, self._layout.names) or row.cell(0)
        kind, cells = role(name), [cell for column in self._layout.entries if (cell := row.cell(column))]
        if name.casefold() in ("max", "min") and not {"max", "min"} <= {own.cell(0).casefold() for own in body}:
            note(f"{name!r} is taken for an agent. If it limits the items, call it '{name.title()} places'.")
            return None
        if kind in (*AGENT_LIMITS, *ITEM_LIMITS):
            return AS_ITEM_LIMIT.get(kind, kind)
        is_text = bool(cells) and not any(map(self._values.is_value, cells))
        if kind in ("group", "conflict", "clash", "fixed") and (is_text or not cells):
            return kind
        if (
            kind == "value"
            and {"cost", "price"}.intersection(words(name))
            and (self._options.budget is not None or not self._sheet.is_transposed)
        ):
            return "cost"
        is_aside = (
            is_text or (kind in ("value", "remark", "item") and self._sheet.is_transposed) or name in ("#", "No.")
        )
        return "aside" if is_aside and (self._sheet.is_transposed or kind == "remark") else None

    def _read_about_items(self, row: Row, kind: str, items: dict[int, str]) -> None:
        name, line = name_in(row, self._layout.names) or row.cell(0), "column" if self._sheet.is_transposed else "row"
        if kind == "aside":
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
            name = name_in(row, layout.names) or row.cell(0)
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
