"""Results as CSV, as workbooks and as DataFrames. No name becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from milp_prefs.display import is_symbol, printable
from milp_prefs.errors import InputError
from milp_prefs.report.copies.copy import Copy
from milp_prefs.report.documents import Quantity, Table, as_words, data, document
from milp_prefs.report.outcomes import problem_behind
from milp_prefs.runtime.extras import needed

_MOST_ROWS = 1_048_576
_MOST_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
"""These three are Excel's limits."""
_WIDEST_COLUMN = 100
_CUT = " ... (cut here, since a cell holds no more)"


def as_csv(thing: object) -> bytes:
    """The first table as CSV. Unless it is ASCII it gets a byte-order mark, by which Excel recognises UTF-8."""
    table = next(iter(data(thing)), None)
    if table is None:
        content = document(thing)
        table = _summary(content.title, [*content.lines, *getattr(problem_behind(thing), "read_as", ())])
    text = io.StringIO()
    rows = [table.header, *table.rows] if table.header else []
    # The writer quotes only the line breaks that are in its terminator, so it gets both kinds.
    writer = csv.writer(text, lineterminator="\r\n")
    for row in rows:
        writer.writerow(map(_escaped, map(_joined, row)))
        text.seek(text.tell() - 2)
        text.write("\n")
        text.truncate()
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", errors="replace")


def as_dataframe(thing: object) -> Any:
    table = data(thing)[0]
    return needed("pandas").DataFrame([list(map(_joined, row)) for row in table.rows], columns=list(table.header))


def as_xlsx(copy: Copy) -> bytes:
    """A sheet for each table, and a last one with the summary."""
    from openpyxl import Workbook

    lines = filter(None, [copy.claim, *copy.lines, *copy.reading, copy.notice])
    tables = [*copy.sheets, _summary(copy.title, lines)]
    if any(len(table.rows) >= _MOST_ROWS or len(table.header) > _MOST_COLUMNS for table in tables):
        limits = f"{_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns"
        raise InputError(f"this is too large for a workbook, whose limit is {limits}; write .csv or .json")
    book = Workbook(write_only=True)
    for number, table in enumerate(tables, 1):
        _write(book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", printable(table.title))[:31] or f"Table {number}"), table)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _write(sheet: Any, table: Table) -> None:
    """Columns are as wide as their cells. Text that is wider still is wrapped."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for number, column in enumerate(zip(table.header, *table.rows, strict=True), 1):
        width = max(map(len, map(as_words, column)))
        sheet.column_dimensions[get_column_letter(number)].width = min(width + 3, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    bold = Font(bold=True)
    wrapped = Alignment(wrap_text=True, vertical="top")
    for row in (table.header, *table.rows):
        cells = [_filled(WriteOnlyCell(sheet), value) for value in row]
        for cell in cells:
            if row is table.header:
                cell.font = bold
            if isinstance(cell.value, str) and (len(cell.value) > _WIDEST_COLUMN or "\n" in cell.value):
                cell.alignment = wrapped
        sheet.append(cells)


def _summary(title: str, lines: Iterable[str]) -> Table:
    return Table("Summary", [title], [[line] for line in lines])


def _filled(cell: Any, content: Any) -> Any:
    if (value := _joined(content)) is None or (isinstance(value, int | float) and math.isfinite(value)):
        cell.value = value
        if isinstance(content, Quantity) and value is not None and (content.unit or abs(value) >= 1000):
            cell.number_format = _number_format(content)
    else:
        text = "\n".join(map(printable, re.split(r"\r\n?|\n", str(value))))
        cell.value = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - len(_CUT)] + _CUT
        cell.data_type = "s"
        if cell.value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    return cell


def _number_format(number: Quantity) -> str:
    if number.unit == "%":
        return "0.0%"
    digits = "#,##0.00####" if number.value % 1 else "#,##0"
    unit = printable(number.unit).replace('"', "")
    return f'"{unit}"{digits}' if is_symbol(unit) else f'{digits}" {unit}"' if unit else digits


def _joined(value: Any) -> Any:
    if isinstance(value, Quantity):
        return value.value
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _escaped(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe before it."""
    return f"'{value}" if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
