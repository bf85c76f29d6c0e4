"""`Panel`, which reads the two tables that the organisers of a citizens' assembly keep."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from milp_prefs.checks import listed
from milp_prefs.display import counted, in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.base import is_dataframe
from milp_prefs.formats.notes import collected_notes, note, warn
from milp_prefs.formats.sheets.entries import count_in
from milp_prefs.formats.summary import summary_of
from milp_prefs.formats.tabular.cells import Sheet, of_dataframe
from milp_prefs.formats.tabular.headings import words
from milp_prefs.formats.tabular.names import folded, misspelt, nearest
from milp_prefs.formats.tabular.workbooks import sheets_of
from milp_prefs.formats.text import located, read_bytes
from milp_prefs.problems.panel import BasePanel

Quotas = dict[Any, dict[Any, Any]]
_LIMITS = (("min",), ("max",), ("min", "flex"), ("max", "flex"))
_SYNONYMS = {"minimum": "min", "lower": "min", "maximum": "max", "upper": "max"}


class Panel(BasePanel):
    """A panel of a given size, to be chosen from volunteers so that it meets quotas.

    A volunteer's outcome is 1 on the panel and 0 otherwise, so in a `lottery` it is their chance. A solution's
    `assignment` has that number for each volunteer, and its `details` have the list `panel`.

    Args:
        people: A file or a DataFrame with a row for each volunteer and a column for each category. A column headed ID
            or name names them. It may also be a dict of each volunteer's features by category, or a list of such dicts.
        quotas: A file or a DataFrame with the columns category, feature, min and max, and perhaps min_flex and
            max_flex, to which the limits could be relaxed. It may also be a dict such as `{"age": {"young": (2, 3)}}`.
        size: The number of seats.
        households: The column, or a list of columns, in which the members of a household agree. It may also be a list
            of lists of names. At most one of each household is chosen. By default a column "household" is used.
        encoding: The encoding of text files. By default it is detected.

    Example:
        >>> people = {"ann": {"age": "old"}, "bo": {"age": "young"}, "cy": {"age": "young"}}
        >>> panel = mp.Panel(people, {"age": {"old": (1, 1), "young": (1, 1)}}, 2)
        >>> mp.lottery(panel).outcomes
        {'ann': 1, 'bo': 0.5, 'cy': 0.5}
    """

    def __init__(
        self, people: Any, quotas: Any, size: int, *, households: Any = None, encoding: str | None = None
    ) -> None:
        given = (
            None
            if households is None
            else [households]
            if isinstance(households, str)
            else listed(households, "households")
        )
        are_columns = all(isinstance(own, str) for own in given or ())
        with collected_notes() as notes:
            limits = _quotas_in(_sheet(quotas, "quotas", encoding)) if _is_table(quotas) else quotas
            if not isinstance(limits, Mapping):
                raise InputError(f"quotas must be a file, a DataFrame or a dict, not a {type(quotas).__name__}")
            if _is_table(people):
                records: Mapping[Any, Any] = _people_in(
                    _sheet(people, "people", encoding), limits, (given or []) * are_columns
                )
            else:
                records = _by_name(people)
            super().__init__(records, limits, size, _households(records, given, limits) if are_columns else given or ())
            self._check_features()
        if _is_table(people):
            name = "the DataFrame" if is_dataframe(people) else people
            self.read_as = [f"This is how {name} was read.", *summary_of(self), *notes]

    def _check_features(self) -> None:
        by_category = defaultdict(list)
        for quota in self.quotas:
            by_category[quota.category].append(quota.feature)
        for category, features in by_category.items():
            if others := list(
                dict.fromkeys(repr(own[category]) for own in self.people.values() if own[category] not in features)
            ):
                warn(f"Under {category!r}, there is no quota for {in_brief(others)}, so any number may be chosen.")


def _is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_dataframe(source)


def _sheet(source: Any, kind: str, encoding: str | None) -> Sheet:
    """Of a workbook that has both tables, each is known by whether it has the headings of quotas."""
    origin = f"the table of {kind}" if is_dataframe(source) else str(source)
    with located(origin):
        sheets = (
            [of_dataframe(source)] if is_dataframe(source) else sheets_of(read_bytes(Path(source)), origin, encoding)
        )
        fitting = [own for own in sheets if own.rows and (_columns_of_limits(own)[0] is not None) == (kind == "quotas")]
        if not (sheets := fitting or sheets) or len(sheets[0].rows) < 2:
            raise InputError("needs a header, and at least one row below it")
    (sheet := sheets[0]._replace(origin=origin)).note_title()
    return sheet


def _columns_of_limits(sheet: Sheet) -> list[int | None]:
    headings = [tuple(_SYNONYMS.get(word, word) for word in words(cell)) for cell in sheet.rows[0].cells]
    return [headings.index(own) if own in headings else None for own in _LIMITS]


def _quotas_in(sheet: Sheet) -> Quotas:
    """An empty category is that of the row above."""
    header, limits, quotas, category = sheet.rows[0], _columns_of_limits(sheet), Quotas(), ""
    others = [column for column in range(len(header.cells)) if column not in limits]
    if None in limits[:2] or len(others) < 2:
        raise sheet.error(header, 0, "the quotas need the columns category, feature, min and max")
    first = next(
        (k for word in ("category", "feature") for k in others if words(header.cells[k]) == (word,)), others[0]
    )
    named = (
        k for word in ("feature", "name", "value") for k in others if k != first and words(header.cells[k]) == (word,)
    )
    second = next(named, next(k for k in others if k != first))
    for row in sheet.rows[1:]:
        category = next((own for own in quotas if folded(own) == folded(row.cell(first))), row.cell(first) or category)
        with sheet.at(row, second) as feature:
            if not (category and feature):
                raise InputError("a quota needs a category and a feature")
            if folded(feature) in map(folded, quotas.setdefault(category, {})):
                raise InputError(f"there is more than one quota for {category}: {feature}")
        numbers = []
        for column in limits:
            with sheet.at(row, column or 0) as text:
                numbers.append(count_in(text, "a quota") if column is not None and text else None)
        quotas[category][feature] = numbers
    if unused := [repr(header.cells[k]) for k in others if k not in (first, second)]:
        note(f"In {sheet.origin}, these columns are not used: {', '.join(unused)}.")
    return quotas


def _people_in(sheet: Sheet, quotas: Mapping[Any, Any], further: list[str]) -> dict[str, dict[Any, Any]]:
    """Each volunteer's features as the quotas spell them, and the cells of the `further` columns and of "household"."""
    header, places = sheet.rows[0].cells, {folded(cell): column for column, cell in enumerate(sheet.rows[0].cells)}
    for name in (own for own in (*quotas, *further) if folded(str(own)) not in places):
        raise InputError(f"{sheet.origin}: has no column {name!r}; did you mean {nearest(str(name), header)!r}?")
    columns = {name: places[folded(str(name))] for name in (*quotas, *further, *filter(_is_household, header))}
    spellings = {category: {folded(str(own)): own for own in features} for category, features in quotas.items()}
    people: dict[str, dict[Any, Any]] = {}
    for name, row in zip(_names_in(sheet, set(columns.values())), sheet.rows[1:], strict=True):
        people[name] = {key: row.cell(column) for key, column in columns.items()}
        for category, known in spellings.items():
            if not (text := people[name][category]):
                raise sheet.error(row, columns[category], f"the {category} of {name} is missing")
            if folded(text) not in known and len(known) > 1 and (near := misspelt(text, map(str, known.values()))):
                advice = f"did you mean {near!r}? If not, give it a quota with the minimum 0"
                raise sheet.error(row, columns[category], f"there is no quota for {text!r}; {advice}")
            people[name][category] = known.get(folded(text), text)
    if not further and (
        addresses := [cell for cell in header if "address" in cell.casefold() and "mail" not in cell.casefold()]
    ):
        note(f"To choose at most one person from an address, pass --household {addresses[0]!r}.")
    return people


def _names_in(sheet: Sheet, taken: set[int]) -> list[str]:
    """The first column headed ID, name or e-mail whose cells are distinct. Otherwise volunteers are numbered."""
    header, body = sheet.rows[0].cells, sheet.rows[1:]
    for word in ("id", "name", "email"):
        for column in (k for k, cell in enumerate(header) if word in words(cell) and k not in taken):
            if all(cells := [row.cell(column) for row in body]) and len(set(cells)) == len(cells):
                note(f"The volunteers are named in {header[column]!r}.")
                return [str(cell) for cell in cells]
            if word == "id":
                warn(f"The column {header[column]!r} has gaps or repeats. Does somebody stand in the file twice?")
    note("No column names the volunteers, so they are numbered in the order of their rows.")
    return [f"person{number}" for number in range(1, len(body) + 1)]


def _by_name(people: Any) -> Mapping[Any, Any]:
    if not isinstance(people, Iterable):
        raise InputError(f"people must be a file, a DataFrame, a dict or a list, not a {type(people).__name__}")
    return people if isinstance(people, Mapping) else {f"person{number}": own for number, own in enumerate(people, 1)}


def _is_household(heading: Any) -> bool:
    return set(words(str(heading))) - {"id", "number", "no"} == {"household"}


def _households(people: Mapping[Any, Any], columns: list[str] | None, quotas: Mapping[Any, Any]) -> list[list[Any]]:
    """Somebody whose cells are all empty lives alone."""
    records = {name: own for name, own in people.items() if isinstance(own, Mapping)}
    if columns is None:
        columns = [
            key
            for key in dict.fromkeys(key for own in records.values() for key in own)
            if _is_household(key) and key not in quotas
        ][:1]
    if missing := [column for column in columns if not any(column in own for own in records.values())]:
        raise InputError(f"no volunteer has a {missing[0]!r}, by which households are to be found")
    members = defaultdict(list)
    for name, own in records.items():
        if any(key := tuple("" if own.get(column) is None else folded(str(own[column])) for column in columns)):
            members[key].append(name)
    if columns:
        shared = counted(sum(len(own) > 1 for own in members.values()), "household")
        note(f"By {' and '.join(map(repr, columns))}, there are several volunteers in {shared}.")
    return list(members.values())
