"""Hands the main table to the reader of its layout."""

from collections.abc import Collection

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.entries import Entries
from milp_prefs.formats.sheets.layouts.finding import find_layout
from milp_prefs.formats.sheets.layouts.layout import Form
from milp_prefs.formats.sheets.main_table.choices import ChoicesReader
from milp_prefs.formats.sheets.main_table.grid import GridReader
from milp_prefs.formats.sheets.main_table.long import LongReader
from milp_prefs.formats.sheets.main_table.reader import Reader
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.tabular.cells import Sheet

_READERS: dict[Form, type[Reader]] = {
    Form.GRID: GridReader,
    Form.LONG: LongReader,
    Form.CHOICES: ChoicesReader,
    Form.LISTS: ChoicesReader,
}


def read_main_table(sheet: Sheet, values: Values, options: Options, known: Collection[str]) -> Entries:
    """`known` are the folded names in the table of items, if there is one."""
    if not sheet.rows or len(sheet.columns) < 2:
        raise InputError("needs a header that names the items, then a row for each agent: its name and its values")
    (columns, layout), entries = find_layout(sheet, values, options, known), Entries()
    sheet = columns.sheet if layout.has_header else columns.sheet.without_header()
    header, rows = sheet.rows[0], sheet.rows[layout.has_header :]
    if not (body := [row for row in rows if not layout.has_header or row.cells != header.cells]):
        raise sheet.error(header, 0, "there is a header, but no row of values")
    reader = _READERS[layout.form](columns, layout, options, entries)
    reader.read(body)
    entries.unit = "" if entries.are_ranks else values.amounts.unit
    if len(body) < len(rows):
        note("Rows that repeat the header are left out.")
    sheet.note_title()
    reader.report_columns()
    return entries
