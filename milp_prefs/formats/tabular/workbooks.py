"""The sheets of .xlsx, .xls and .ods workbooks. A cell that is merged down its column fills all its rows."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.formats import text as files
from milp_prefs.formats.base import WORKBOOK_MAGIC
from milp_prefs.formats.notes import warn
from milp_prefs.formats.tabular.amounts import unit_in, unit_in_format
from milp_prefs.formats.tabular.cells import Row, Sheet, as_text, check_size, of_csv, trimmed

_ZIP, _OLD_WORKBOOK = WORKBOOK_MAGIC
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"

Cells = list[list[str]]


class _Tab(NamedTuple):
    title: str
    is_visible: bool
    cells: Callable[[], Cells]


def sheets_of(data: bytes, path: str, encoding: str | None = None, name: str | None = None) -> list[Sheet]:
    """The one sheet of a CSV file, or those of a workbook."""
    if data.startswith(WORKBOOK_MAGIC):
        return of_workbook(data, name)
    return [of_csv(files.as_text(data, path, encoding))]


def of_workbook(data: bytes, name: str | None = None) -> list[Sheet]:
    """The visible sheets that are not empty. The one called `name` comes first, even if it is hidden."""
    if not data.startswith(WORKBOOK_MAGIC):
        raise InputError("is not a workbook; if it is text, give it the suffix .csv")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that play no part here
            tabs = list(_old_tabs(data) if data.startswith(_OLD_WORKBOOK) else _zipped_tabs(data))
            if name is not None and name not in (titles := [tab.title for tab in tabs]):
                raise InputError(f"has no sheet {name!r}; it has {', '.join(map(repr, titles))}")
            wanted = sorted(
                (tab for tab in tabs if tab.is_visible or tab.title == name), key=lambda tab: tab.title != name
            )
            return list(_readable(wanted, name))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file fails in each library's own ways, and Rust's are no Exception
        cause = f"is not a workbook, or is damaged or has a password ({type(error).__name__})"
        raise InputError(f"{cause}; save it as .xlsx with no password, or as CSV") from None


def _readable(tabs: Sequence[_Tab], name: str | None) -> Iterator[Sheet]:
    """A fault in a later sheet is only a warning, since that sheet may have nothing to do with the problem."""
    is_first = True
    for tab in tabs:
        try:
            sheet = trimmed((Row(None, number, cells) for number, cells in enumerate(tab.cells(), 1)), pad=True)
        except InputError as error:
            if is_first:
                raise
            warn(f"The sheet {tab.title!r} cannot be used: {error}.")
            continue
        if sheet.rows or tab.title == name:
            is_first = False
            yield sheet._replace(title=tab.title)


def _zipped_tabs(data: bytes) -> Iterator[_Tab]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > files.LARGEST_FILE:
            raise files.too_large()
        if "mimetype" in archive.namelist() and archive.read("mimetype").startswith(_OPEN_DOCUMENT):
            return _open_document_tabs(data, archive.read("content.xml"))
        parts = (archive.read(own) for own in archive.namelist() if "worksheets/" in own and own.endswith(".xml"))
        tags = {tag for part in parts for tag in re.findall(rb"<(?:\w+:)?(mergeCell|f)[ />]", part)}
    return _xlsx_tabs(data, has_formulas=b"f" in tags, has_merges=b"mergeCell" in tags)


def _xlsx_tabs(data: bytes, *, has_formulas: bool, has_merges: bool) -> Iterator[_Tab]:
    from openpyxl import load_workbook

    @cache
    def book(**options: bool) -> Any:
        return load_workbook(io.BytesIO(data), **options)

    def cells(sheet: Any) -> Cells:
        if has_formulas:
            _check_calculated(sheet, book(read_only=True)[sheet.title])
        found = [[_xlsx_text(cell) for cell in row] for row in _xlsx_rows(sheet)]
        ranges = book(data_only=True)[sheet.title].merged_cells.ranges if has_merges else ()
        return _filled_down(found, ((own.min_row - 1, own.max_row, own.min_col - 1) for own in ranges))

    for sheet in book(read_only=True, data_only=True).worksheets:
        yield _Tab(sheet.title, sheet.sheet_state == "visible", partial(cells, sheet))


def _xlsx_text(cell: Any) -> str:
    return as_text(cell.value, unit_in_format(cell.number_format) if isinstance(cell.value, int | float) else "")


def _xlsx_rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # which files often state wrongly
    seen = 0
    for row in sheet.iter_rows():
        check_size(seen := seen + len(row) + 10)
        yield row


def _check_calculated(values: Any, formulas: Any) -> None:
    for row, written in zip(_xlsx_rows(values), _xlsx_rows(formulas), strict=True):
        for cell, source in zip(row, written, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type != "str":
                cause = "has a formula that was never calculated; open the workbook and save it again"
                raise InputError(f"cell {source.coordinate}: {cause}")


def _old_tabs(data: bytes) -> Iterator[_Tab]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_text(
                cell.value, unit_in_format(book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
            )
        return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def cells(sheet: Any) -> Cells:
        found = [[text(cell) for cell in row] for row in sheet.get_rows()]
        return _filled_down(found, (own[:3] for own in sheet.merged_cells))

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        yield _Tab(sheet.name, not sheet.visibility, partial(cells, sheet))


def _open_document_tabs(data: bytes, content: bytes) -> Iterator[_Tab]:
    """The library gives only values, and an error as an empty cell. The rest is looked up in the `content`."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if b'value-type="error"' in content:
        raise InputError("has a formula whose result is an error, such as #DIV/0!; mend or delete it")
    if re.search(rb'number-rows-spanned="(?!1")', content):
        warn("Of cells that are merged down a column, only the top one counts in an .ods file; save it as .xlsx.")
    shown = re.findall(rb'office:currency="[^>]*><text:p>([^<]*)<', content)
    units = set(map(unit_in, map(bytes.decode, shown[:1000]))) - {""}
    unit = units.pop() if len(units) == 1 else ""

    def cells(title: str) -> Cells:
        sheet = book.get_sheet_by_name(title)
        check_size((sheet.total_height + 1) * (sheet.total_width + 1))
        return [[as_text(value, unit) for value in row] for row in sheet.to_python(skip_empty_area=False)]

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for tab in book.sheets_metadata:
        yield _Tab(tab.name, tab.visible == SheetVisibleEnum.Visible, partial(cells, tab.name))


def _filled_down(cells: Cells, merges: Iterable[Sequence[int]]) -> Cells:
    """Each merge is its first row, the row after its last, and its first column."""
    for top, end, column in merges:
        if top < len(cells) and column < len(cells[top]):
            for row in cells[top + 1 : end]:
                row += [""] * (column + 1 - len(row))
                row[column] = cells[top][column]
    return cells
