"""Finds the main table and those beside it, and reads them in turn."""

import os
from pathlib import Path
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options, Source, is_dataframe
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.entries import Entries
from milp_prefs.formats.sheets.main_table.reading import read_main_table
from milp_prefs.formats.sheets.problems import allocation_of, budget_of
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.sheets.side_tables.kinds import is_budget_row, is_side_table, kind_of, names_in
from milp_prefs.formats.sheets.side_tables.pairs import read_pairs
from milp_prefs.formats.sheets.side_tables.records import AgentsReader, GroupsReader, ItemsReader
from milp_prefs.formats.tabular.amounts import amount_in, is_numeric
from milp_prefs.formats.tabular.cells import Sheet, of_csv, of_dataframe
from milp_prefs.formats.tabular.workbooks import of_workbook, sheets_of
from milp_prefs.formats.text import located, read_bytes
from milp_prefs.problems.base import Problem

_RECORDS: dict[str, type[ItemsReader | AgentsReader | GroupsReader]] = {
    "items": ItemsReader,
    "agents": AgentsReader,
    "groups": GroupsReader,
}
_SIDES = (*_RECORDS, "conflicts", "fixed")


def read_sheets(sheets: list[Sheet], options: Options) -> Problem:
    """The main table is the sheet that was asked for, or else the first that is not a side table."""
    main, further = _split(sheets, options)
    given = {
        kind: _side_table(source, kind, options) for kind in _SIDES if (source := getattr(options, kind)) is not None
    }
    items = given.get("items") or next((own for own in further if kind_of(own) == "items"), None)
    if options.budget is None and items:
        options = options._replace(budget=_stated_budget(items))
    values = Values(main, options)
    entries = read_main_table(main, values, options, names_in(items) if items else set())
    for kind in _SIDES:
        for sheet in [given[kind]] if kind in given else [own for own in further if kind_of(own, entries) == kind]:
            further = [own for own in further if own is not sheet]
            if kind in _RECORDS:
                _RECORDS[kind](sheet, options, entries).read()
            else:
                read_pairs(kind.removesuffix("s"), sheet, entries)
    entries.read_lists()
    if further:
        warn(f"These sheets are not used: {', '.join(repr(own.title) for own in further)}.")
    return _problem(entries, values, options)


def _stated_budget(items: Sheet) -> str | None:
    """A table of projects may have a row for the budget."""
    rows = (row for row in items.rows[1:] if any(map(is_budget_row, row.cells)))
    return next((cell for row in rows for cell in row.cells if is_numeric(cell)), None)


def _problem(entries: Entries, values: Values, options: Options) -> Problem:
    if not any(entries.values.values()) and entries.are_ranks:
        raise InputError("nobody has listed any choice")
    if options.budget is not None:
        budget, unit = amount_in(options.budget, "the budget")
        return budget_of(entries, values, budget, unit, options)
    if options.utility is not None or (entries.facts["cost"] and not entries.facts["copies"] and not options.copies):
        raise InputError("to choose projects by their costs, say how much there is to spend, as in --budget 100000")
    if entries.facts["cost"]:
        warn("The costs of the items are not used. To choose projects by their costs, pass --budget AMOUNT.")
    return allocation_of(entries, values, options)


def _split(sheets: list[Sheet], options: Options) -> tuple[Sheet, list[Sheet]]:
    """The main table, and the side tables of the same workbook."""
    if len(sheets) < 2:
        return sheets[0] if sheets else Sheet([], []), []
    are_sides = [is_side_table(sheet) for sheet in sheets]
    first = 0 if options.sheet is not None or all(are_sides) else are_sides.index(False)
    main, others = (
        sheets[first],
        [own for place, own in enumerate(zip(sheets, are_sides, strict=True)) if place != first],
    )
    if rivals := [repr(sheet.title) for sheet, is_side in others if not is_side]:
        say = note if options.sheet is not None else warn
        say(f"The sheet {main.title!r} is read, and not {', '.join(rivals)}; --sheet (sheet=) picks another.")
    else:
        note(f"The main table is the sheet {main.title!r}.")
    return main, [sheet._replace(origin=f"the sheet {sheet.title!r}") for sheet, is_side in others if is_side]


def _side_table(source: Any, kind: str, options: Options) -> Sheet:
    """Of a workbook, it is the sheet that is about this kind of thing, or else the first."""
    if is_dataframe(source):
        if not (sheet := of_dataframe(source)).rows:
            raise InputError(f"the table of {kind} is empty")
        return sheet._replace(origin=f"the table of {kind}")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{kind} must be the path of a file or a DataFrame, not a {type(source).__name__}")
    with located(str(source)):
        sheets = sheets_of(read_bytes(Path(source)), str(source), options.encoding)
        if not (sheets and sheets[0].rows):
            raise InputError("is empty")
    sheet = next((own for own in sheets if sheets[1:] and is_side_table(own) and kind_of(own) == kind), sheets[0])
    return sheet._replace(origin=f"the sheet {sheet.title!r} of {source}" if sheets[1:] else str(source))


def parse_csv(source: Source) -> Problem:
    return read_sheets([of_csv(source.text)], source.options)


def parse_workbook(source: Source) -> Problem:
    return read_sheets(of_workbook(source.data, source.options.sheet), source.options)
