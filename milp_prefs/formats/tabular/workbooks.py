"""The sheets of .xlsx, .xls and .ods workbooks. A cell that is merged down its column fills all its rows."""

import datetime
import io
from typing import Any

from python_calamine import CalamineWorkbook, CellError, SheetVisibleEnum

from milp_prefs.errors import InputError
from milp_prefs.formats.base import WORKBOOK_MAGIC
from milp_prefs.formats.tabular.cells import ERROR, FAULT, Row, Sheet, as_text, check_size, sheet_of
from milp_prefs.formats.tabular.workbook_marks import Marks, marks_in


def of_workbook(data: bytes, name: str | None = None) -> list[Sheet]:
    """The visible sheets that are not empty. The one called `name` comes first, even if it is hidden."""
    if not data.startswith(WORKBOOK_MAGIC):
        raise InputError("is not a workbook; if it is text, give it the suffix .csv")
    try:
        marks = marks_in(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if name is not None and name not in book.sheet_names:
            raise InputError(f"has no sheet {name!r}; it has {', '.join(map(repr, book.sheet_names))}")
        sheets = [
            _sheet(book.get_sheet_by_name(tab.name, load_merged_cells=tab_marks.merges is None), tab_marks)
            for tab, tab_marks in zip(book.sheets_metadata, marks, strict=True)
            if tab.visible == SheetVisibleEnum.Visible or tab.name == name
        ]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A damaged file fails in many ways, and those of Rust are no Exception.
        cause = f"is not a workbook, or is damaged or has a password ({type(error).__name__})"
        raise InputError(f"{cause}; save it as .xlsx with no password, or as CSV") from None
    return sorted((sheet for sheet in sheets if sheet.rows or sheet.title == name), key=lambda tab: tab.title != name)


def _sheet(tab: Any, marks: Marks) -> Sheet:
    ends = [tab.end or (0, 0), *marks.faults]
    height = max(row for row, _ in ends) + 1
    width = max(column for _, column in ends) + 1
    check_size(height * width)
    cells = [[""] * width for _ in range(height)]
    for row, values in enumerate(tab.to_python(skip_empty_area=False, preserve_errors=True)):
        cells[row][: len(values)] = (
            value if isinstance(value, str) else _text(value, marks.units.get((row, column), ""))
            for column, value in enumerate(values)
        )
    for (row, column), fault in marks.faults.items():
        cells[row][column] = fault
    for (top, column), (bottom, _) in tab.merged_cell_ranges if marks.merges is None else marks.merges:
        for lower in cells[top + 1 : bottom + 1] if column < width else ():
            lower[column] = cells[top][column]
    return sheet_of(Row(None, number, texts) for number, texts in enumerate(cells, 1))._replace(title=tab.name)


def _text(value: Any, unit: str) -> str:
    if isinstance(value, CellError):
        return value.value if FAULT.fullmatch(value.value) else ERROR
    if isinstance(value, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).removesuffix(":00") if isinstance(value, datetime.time) else as_text(value, unit)
