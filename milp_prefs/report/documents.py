"""What there is to say about a result, before it becomes text, a page or a spreadsheet."""

import itertools
from collections.abc import Sequence
from functools import singledispatch
from typing import Any, NamedTuple

from milp_prefs.display import with_unit
from milp_prefs.errors import InputError


class Quantity(NamedTuple):
    """A number that is shown with separators and its unit. One that is a name, such as a year, has neither."""

    value: Any
    unit: str = ""


class Table(NamedTuple):
    """A cell is a name, a number, a `Quantity`, a list of names, or None."""

    title: str
    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]


class Document(NamedTuple):
    title: str
    tables: Sequence[Table]
    lines: Sequence[str]
    lead: int = 0
    """How many of the lines are printed before the tables."""


@singledispatch
def document(thing: object) -> Document:
    """The tables and lines that a person reads, in which long lists may be cut. The modules `of_...` register types."""
    raise InputError(f"expected a problem or a result of milp_prefs, not a {type(thing).__name__}")


@singledispatch
def data(thing: object) -> Sequence[Table]:
    """The tables for a spreadsheet, with nothing left out. A CSV file gets the first."""
    return document(thing).tables


def as_words(cell: Any) -> str:
    if isinstance(cell, Quantity):
        return with_unit(*cell) if isinstance(cell.value, int | float) else as_words(cell.value)
    if isinstance(cell, list):
        return _joined(list(map(str, cell))) or "-"
    return "-" if cell is None else f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def _joined(texts: list[str]) -> str:
    return ("; " if any("," in text for text in texts) else ", ").join(texts)


def nth(rank: int) -> str:
    return f"{rank}{'th' if 11 <= rank % 100 <= 13 else {1: 'st', 2: 'nd', 3: 'rd'}.get(rank % 10, 'th')}"


def is_figures(table: Table, column: int) -> bool:
    return all(isinstance(row[column], int | float | Quantity | None) for row in table.rows)


def in_runs(profile: Sequence[Any], unit: str = "") -> str:
    """The values as text, in which more than three equal ones in a row are written once, with their count."""
    runs = [(as_words(Quantity(value, unit)), len(list(same))) for value, same in itertools.groupby(profile)]
    return _joined([text for value, n in runs for text in ([f"{value} ({n} times)"] if n > 3 else [value] * n)])
