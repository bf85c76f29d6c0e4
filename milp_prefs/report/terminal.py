"""Documents as text. Names are never taken for markup or control codes."""

import io
import sys
from collections.abc import Iterable, Iterator
from typing import Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from milp_prefs.display import printable
from milp_prefs.report import documents

_WIDTH = 120
_WIDEST_COLUMN = 50
_MOST_ROWS_TO_WRAP = 250
"""Wrapping the cells of a longer table would take seconds."""


def show(thing: object, console: Console | None = None) -> None:
    content = documents.document(thing)
    console = console or _console()
    show_lines(content.lines[: content.lead], console)
    if content.lead and any(table.rows for table in content.tables) and content.tables[0].title:
        console.print()
    for table in content.tables:
        if table.rows and table.title:
            console.print(Text(printable(table.title), style="bold"))
        if len(table.rows) > _MOST_ROWS_TO_WRAP:
            console.file.write("".join(f"{line}\n" for line in _in_columns(table)))
        elif table.rows:
            console.print(_laid_out(table))
    show_lines(content.lines[content.lead :], console)


def show_lines(lines: Iterable[str], console: Console | None = None) -> None:
    console = console or _console()
    for line in lines:
        console.print(plain_text(line), soft_wrap=True)


def as_text(thing: object) -> str:
    show(thing, Console(file=(text := io.StringIO()), width=_WIDTH, force_jupyter=False, force_terminal=False))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines()).strip("\n")


def plain_text(cell: object) -> Text:
    return Text(printable(documents.as_words(cell)))


def _console() -> Console:
    return Console(width=None if sys.stdout.isatty() else _WIDTH, highlight=False)


def _laid_out(table: documents.Table) -> Table:
    laid_out = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for column, name in enumerate(table.header):
        justify: Literal["left", "right"] = "right" if documents.is_figures(table, column) else "left"
        laid_out.add_column(plain_text(name), justify=justify, overflow="fold")
    for row in table.rows:
        laid_out.add_row(*map(plain_text, row))
    return laid_out


def _in_columns(table: documents.Table) -> Iterator[str]:
    """The lines of a table in which a long cell pushes the rest of its row aside."""
    rows = [[printable(documents.as_words(cell)) for cell in row] for row in (table.header, *table.rows)]
    widths = [min(max(map(cell_len, cells)), _WIDEST_COLUMN) for cells in zip(*rows, strict=True)]
    are_figures = [documents.is_figures(table, column) for column in range(len(widths))]
    yield ""
    for row in (rows[0], ["-" * width for width in widths], *rows[1:]):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = zip(row, gaps, are_figures, strict=True)
        yield " " + "   ".join(gap + cell if is_figure else cell + gap for cell, gap, is_figure in cells).rstrip()
    yield ""
