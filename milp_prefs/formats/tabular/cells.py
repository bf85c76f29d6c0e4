"""The cells of a CSV file or a DataFrame, and the `Sheet` that holds them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.formats.tabular.amounts import Numeral, is_numeric
from milp_prefs.formats.tabular.headings import role

MOST_CELLS = 20_000_000
ERROR = "#ERROR!"
UNCALCULATED = "#UNCALCULATED!"
FAULT = re.compile(r"#[A-ZÄÖÜ¡¿][A-ZÉ/0_]+[!?]|#N/[AD]|#NV|Err:\d{3}")
"""What a cell holds in place of a value if its formula has failed, or was never calculated."""
_INVISIBLE = str.maketrans("\xa0\u2007\u202f", "   ", "\u200b\u2060\ufeff")
"""No-break spaces become plain ones, and spaces with no width are deleted."""


class Row(NamedTuple):
    line: int | None
    """The line in a text file. A workbook has none."""
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def place_of(self, column: int) -> str:
        cell = f"cell {letters_of(column)}{self.number}"
        return cell if self.line is None else f"line {self.line}, {cell}"


class Sheet(NamedTuple):
    """The rows of a table that are not empty."""

    rows: list[Row]
    above: list[Row]
    """The rows before those, which are too narrow to be a header."""
    delimiter: str = ""
    """That of a text file."""
    title: str = ""
    """Its name in a workbook."""
    is_dataframe: bool = False


def letters_of(column: int) -> str:
    """A column's name in a spreadsheet program. Column 0 is A."""
    before, last = divmod(column, 26)
    return (letters_of(before - 1) if before else "") + chr(ord("A") + last)


def column_of(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"has more than {MOST_CELLS:,} cells, which is the limit for a sheet")


def of_csv(text: str) -> Sheet:
    declared = re.match(r'\s*"?sep=([^\w\n"])"?[^\n\w]*\n', text, re.IGNORECASE)
    body = text[declared.end() :] if declared else text
    skipped = declared[0].count("\n") if declared else 0
    delimiter = declared[1] if declared else _delimiter_of(body)
    check_size(body.count(delimiter) + body.count("\n"))
    sheet = sheet_of(csv_rows(body, delimiter, skipped))
    if '"' in body and sheet.rows:
        _check_quotes_are_closed(sheet.rows, delimiter)
    return sheet._replace(delimiter=delimiter)


def csv_rows(text: str, delimiter: str, skipped_lines: int = 0) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        yield from (Row(reader.line_num + skipped_lines, number, cells) for number, cells in enumerate(reader, 1))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num + skipped_lines}: {error}; is a quotation mark left open?") from None


def _check_quotes_are_closed(rows: Sequence[Row], delimiter: str) -> None:
    """A quotation mark that is left open takes the rows after it into its cell."""
    width = len(rows[0].cells)
    for row in (row for row in rows if len(row.cells) < width or row is rows[-1]):
        if any(line.count(delimiter) >= max(1, width - 1) for line in row.cells[-1].split("\n")[1:]):
            raise InputError(f"row {row.number}: its last cell runs over further rows; is a quotation mark left open?")


def _delimiter_of(text: str) -> str:
    """The one that most lines have outside quotation marks. `csv.Sniffer` fails on titles and on short rows."""
    lines = re.sub(r'"[^"]*"', "", text[:100_000]).split("\n")
    return max("\t;|,", key=lambda mark: sum(mark in line for line in lines))


def of_dataframe(frame: Any) -> Sheet:
    """An index counts as a column if it has a name, or is more than the numbers of the rows."""
    check_size(frame.size)
    is_counter = frame.index.dtype.kind in "iu" and frame.index.name is None
    levels = [] if is_counter else [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    header = [re.sub(r"^Unnamed: \d+$", "", as_text(name)) for name in (*(level.name for level in levels), *frame)]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    named = zip(*(level.tolist() for level in levels), body, strict=True)
    rows = [header, *([as_text(value) for value in (*names, *values)] for *names, values in named)]
    return sheet_of(Row(None, number, cells) for number, cells in enumerate(rows, 1))._replace(is_dataframe=True)


def as_text(value: Any, unit: str = "") -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Numeral.of(value, unit)
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def sheet_of(lines: Iterable[Row]) -> Sheet:
    rows = [Row(row.line, row.number, _cleaned(row.cells)) for row in lines if any(row.cells)]
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("```")]
    start = 0
    if any(sum(map(bool, row.cells)) > 1 for row in rows[:50]):
        while start < len(rows) - 1 and _is_title(rows[start], rows[start + 1 : start + 8]):
            start += 1
    return Sheet(rows[start:], rows[:start])


def _cleaned(cells: list[str]) -> list[str]:
    if not "".join(cells).isascii():
        cells = [cell if isinstance(cell, Numeral) else cell.translate(_INVISIBLE) for cell in cells]
    return [cell if isinstance(cell, Numeral) else cell.strip() for cell in cells]


def _is_title(row: Row, below: Sequence[Row]) -> bool:
    """A title is one cell, or a few that are narrower than a row of headings below."""
    filled = [column for column, cell in enumerate(row.cells) if cell]
    if len(filled) == 1:  # which may also be the header of a single item, beside an empty corner
        wider = next((other.cells for other in below if sum(map(bool, other.cells)) > 1), [])
        columns = [column for column, cell in enumerate(wider) if cell]
        return bool(wider) and not (columns[1:] == filled and is_numeric(wider[filled[0]]))
    starts_header = role(row.cells[filled[0]]) in ("agent", "item", "timestamp")
    for other in below:
        headings = list(filter(None, other.cells))
        if len(headings) <= len(filled):
            if len(filled) > 2:
                return False
            continue
        if any(map(role, headings[:2])) and not any(map(is_numeric, headings[:2])):
            return not starts_header or (len(filled) == 2 and role(headings[0]) in ("agent", "item", "timestamp"))
        is_narrower = len(filled) < len(headings) - 1 or len(row.cells) < len(other.cells)
        return is_narrower and not starts_header and not any(map(is_numeric, headings))
    return False
