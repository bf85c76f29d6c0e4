"""The cells of a table, from the header on: without a title above, empty rows or empty columns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note
from milp_prefs.formats.tabular.amounts import Numeral, is_numeric
from milp_prefs.formats.tabular.headings import role

MOST_CELLS = 20_000_000
_DELIMITERS = "\t;|,"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff"))


class Row(NamedTuple):
    line: int | None
    """The line in a text file. A workbook has none."""
    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    rows: list[Row]
    columns: list[int]
    """The file's own position of each column."""
    above: tuple[Row, ...] = ()
    """The rows above the header, which look like a title."""
    delimiter: str = ""
    title: str = ""
    """Its name in a workbook."""
    origin: str = ""
    """What messages call it, unless it is the main table."""
    is_transposed: bool = False

    def place(self, row: Row, column: int) -> str:
        """Name a cell as a spreadsheet program does."""
        across, down = self.columns[column] + 1, row.number
        name = _cell_name(*((across, down) if self.is_transposed else (down, across)))
        return f"{self.origin}: " * bool(self.origin) + f"line {row.line}, " * (row.line is not None) + f"cell {name}"

    @contextmanager
    def at(self, row: Row, column: int) -> Iterator[str]:
        """Gives the cell, and puts its place before the errors of the block."""
        try:
            yield row.cell(column)
        except InputError as error:
            raise self.error(row, column, str(error)) from None

    def error(self, row: Row, column: int, cause: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {cause}")

    def without_header(self) -> "Sheet":
        """If the table turns out to have no header, the short rows above it are rows of the table too."""
        own = [row for row in self.above if sum(map(bool, row.cells)) > 1]
        rows = [row._replace(cells=list(map(row.cell, self.columns))) for row in own]
        return self._replace(rows=[*rows, *self.rows], above=tuple(row for row in self.above if row not in own))

    def note_title(self) -> None:
        if titles := [repr(" ".join(filter(None, row.cells))[:60]) for row in self.above]:
            note(
                f"The text above the header{f' of {self.origin}' * bool(self.origin)} is left out: {in_brief(titles)}."
            )

    def transposed(self, first: int = 0) -> "Sheet":
        """The sheet whose rows are these columns, and whose header is the column `first`."""
        order = [first, *(column for column in range(len(self.columns)) if column != first)]
        rows = [Row(None, self.columns[k] + 1, [row.cell(k) for row in self.rows]) for k in order]
        return self._replace(rows=rows, columns=[row.number - 1 for row in self.rows], is_transposed=True)


def _cell_name(row: int, column: int) -> str:
    """Both count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def check_size(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"has more than {MOST_CELLS:,} cells, which is the limit for a sheet")


def of_csv(text: str) -> Sheet:
    declared = re.match(r'\s*"?sep=(.)"?[^\n\w]*\n', text, re.IGNORECASE)
    body, skipped = (text[declared.end() :], declared[0].count("\n")) if declared else (text, 0)
    delimiter = declared[1] if declared else _delimiter(body)
    check_size(body.count(delimiter) + body.count("\n"))
    try:
        reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=delimiter != " ")
    except ValueError:
        raise InputError(f"line {skipped}: {delimiter!r} cannot separate cells") from None
    try:
        sheet = trimmed(Row(reader.line_num + skipped, number, cells) for number, cells in enumerate(reader, 1))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num + skipped}: {error}; is a quotation mark left open?") from None
    return sheet._replace(delimiter=delimiter)


def _delimiter(text: str) -> str:
    """Choose the first delimiter that is on most lines, so that a title or a decimal comma does not mislead.

    If commas are on all lines and semicolons are not on the first, those only separate a list within a cell.
    """
    lines = [line for line in re.sub(r'"[^"]*"', "", text[: 1 << 20]).split("\n") if line.strip()]
    counts = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    if lines and ";" not in lines[0] and counts[","] == len(lines):
        counts[";"] *= len({line.count(",") for line in lines}) > 1
    return next(
        (own for own, count in counts.items() if count > 1 and 2 * count > len(lines)),
        max(counts, key=counts.__getitem__),
    )


def of_dataframe(frame: Any) -> Sheet:
    """An index counts as a column if it has a name, or is more than the numbers of the rows."""
    check_size(frame.size)
    is_counter = frame.index.dtype.kind in "iu" and frame.index.name is None
    labels = [] if is_counter else [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    header = [*(own.name for own in labels), *frame.columns]
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [header, *([*names, *cells] for *names, cells in zip(*(own.tolist() for own in labels), body, strict=True))]
    texts = [
        [re.sub(r"^Unnamed: \d+$", "", as_text(cell)) for cell in header],
        *([*map(as_text, row)] for row in rows[1:]),
    ]
    return trimmed((Row(None, number, cells) for number, cells in enumerate(texts, 1)), pad=True)


def as_text(value: Any, unit: str = "") -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Numeral.of(value, unit)
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def trimmed(lines: Iterable[Row], *, pad: bool = False) -> Sheet:
    """With `pad`, a short row ends in empty cells. Otherwise it stays short, as it may have been cut off."""
    rows = [row._replace(cells=[cell and _clean(cell) for cell in row.cells]) for row in lines if any(row.cells)]
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("```")]
    start, is_one_column = 0, all(sum(map(bool, row.cells)) == 1 for row in rows[:50])
    while not is_one_column and start < len(rows) and _is_title(rows[start].cells, rows[start + 1 : start + 4]):
        start += 1
    above, rows = rows[:start], _without_survey_codes(rows[start:])
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    check_size(len(used) * len(rows))

    def picked(cells: list[str]) -> list[str]:
        return [cells[column] if column < len(cells) else "" for column in used if pad or column < len(cells)]

    return Sheet([row._replace(cells=picked(row.cells)) for row in rows], used, tuple(above))


def _without_survey_codes(rows: list[Row]) -> list[Row]:
    """Qualtrics puts its own codes above and below the row with the questions."""
    has_codes = len(rows) > 2 and rows[2].cells[0].startswith('{"ImportId"')
    return [rows[1], *rows[3:]] if has_codes else rows


def _clean(cell: str) -> str:
    return cell if isinstance(cell, Numeral) else (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()


def _is_title(cells: list[str], below: Sequence[Row]) -> bool:
    """A title is one cell, or with a comma in it still narrower than the header below, which has no numbers."""
    filled = [column for column, cell in enumerate(cells) if cell]
    header = next((row.cells for row in below if sum(map(bool, row.cells)) > 1), [])
    if len(filled) > 1 and role(cells[filled[0]]) in ("agent", "item", "timestamp") and not any(map(role, header[:1])):
        return False
    if header and role(header[0]) == "agent" and cells[0] and len(filled) == 2 < sum(map(bool, header)):
        return role(cells[0]) is None
    if len(filled) == 1:  # which may also be the header of a single item, beside an empty corner
        columns = [column for column, cell in enumerate(header) if cell]
        return not (len(columns) == 2 and columns[1] == filled[0] and is_numeric(header[columns[1]]))
    is_narrower = len(filled) < sum(map(bool, header)) - 1 or (len(cells) < len(header) and not cells[0].islower())
    return is_narrower and not any(map(is_numeric, header))
