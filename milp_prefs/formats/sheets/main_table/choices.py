"""Reads a table whose cells name the items that each agent wants."""

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.entries import Cell
from milp_prefs.formats.sheets.layouts.layout import Form
from milp_prefs.formats.sheets.main_table.reader import Reader
from milp_prefs.formats.sheets.scores import BLANKS
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import (
    choice_number,
    mentions,
    noun_in,
    words,
)
from milp_prefs.formats.tabular.names import folded, split_names

_NO_CHOICE = BLANKS | {"no preference", "no choice", "nothing"}


class ChoicesReader(Reader):
    def read(self, body: list[Row]) -> None:
        entries, layout = self._entries, self._layout
        heading = self._headings[next(iter(layout.entries))]
        if layout.form is Form.CHOICES and self._options.ranks is False and self._options.budget is None:
            raise InputError("its cells name choices, which have ranks; to give them values, pass --scores 3,2,1")
        is_ranked = mentions(heading, "rank") or "order" in words(heading) or bool(choice_number(heading))
        is_ranked &= layout.form is Form.CHOICES or not {"tick", "select", "check", "all"}.intersection(words(heading))
        is_ranked |= layout.form is Form.CHOICES and self._options.budget is None
        entries.are_ranks = is_ranked if self._options.ranks is None else self._options.ranks
        entries.items.noun = noun_in(heading, "item") or "item"
        self._describe()
        repeaters = [agent for agent, row in self._each_agent(body, is_form=True) if self._read_row(row, agent)]
        cells = (cell for column in layout.entries for cell in self._columns.cells(column))
        if skipped := sorted(
            {repr(cell) for cell in cells if cell.casefold() in _NO_CHOICE and not entries.items.find(cell)}
        ):
            note(f"{in_brief(skipped)} is read as no choice, and not as consent to any {entries.items.noun}.")
        if repeaters:
            note(f"An item that is listed twice counts where it first stands. That concerns {in_brief(repeaters)}.")

    def _describe(self) -> None:
        layout, columns = self._layout, self._columns
        ordered = sorted(layout.entries, key=layout.entries.__getitem__)
        labels = [columns.label(k) if layout.has_header else str(columns.number(k)) for k in ordered]
        where = f"{', '.join(labels[:3])} and so on to {labels[-1]}" if len(labels) > 5 else ", ".join(labels)
        where = f"the column{'s' * (len(labels) > 1)} {where}"
        if self._entries.are_ranks:
            advice = " If the order means nothing, pass --no-ranks." * (layout.form is Form.LISTS)
            note(f"{self._agent_columns()}. Their choices, best first, are in {where}.{advice}")
        else:
            advice = "If they are in order, pass --ranks."
            note(f"{self._agent_columns()}. Each item that they name in {where} is worth 1. {advice}")

    def _read_row(self, row: Row, agent: str) -> bool:
        """Returns whether the agent lists an item twice."""
        entries, known, choices = self._entries, self._columns.known, []
        for column, rank in self._layout.entries.items():
            names = split_names(row.cell(column), known) if self._layout.form is Form.LISTS else [row.cell(column)]
            choices += [(rank + place, column, name) for place, name in enumerate(names)]
        choices = [own for own in choices if own[2].casefold() not in _NO_CHOICE or folded(own[2]) in known]
        for rank, column, name in sorted(choices):
            if (item := entries.items.add(name, fold=True)) not in entries.first_cells:
                entries.first_cells[item] = Cell(self._sheet, row, column)
            entries.values[agent].setdefault(item, rank if entries.are_ranks else 1)
        return len(entries.values[agent]) < len(choices)
