"""`Panel`, which reads the two tables that the organisers of a citizens' assembly keep."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from milp_prefs.checks import listed
from milp_prefs.display import counted, in_brief, public_names
from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options, is_dataframe
from milp_prefs.formats.notes import collected_notes, note, warn
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.building.panels import quotas_in, volunteers_in
from milp_prefs.formats.sheets.building.side_tables import members_in
from milp_prefs.formats.sheets.loading import Tables, sheets_in
from milp_prefs.formats.sheets.proposing.pair_tables import propose_pairs
from milp_prefs.formats.sheets.proposing.panels import is_household, limit_in, propose_quotas, propose_volunteers
from milp_prefs.formats.sheets.reading import MAIN
from milp_prefs.formats.sheets.reading_file import stored
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.summary import summary_of
from milp_prefs.formats.tabular.cells import Sheet
from milp_prefs.formats.tabular.names import folded
from milp_prefs.problems.panel import BasePanel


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
        fixed: The members who are already chosen, as a list, a file or a DataFrame. They count towards `size`.
        encoding: The encoding of text files. By default it is detected.
        treat: The roles of some rows and columns of the tables, as for `read`.
        reading: A saved reading of the tables, as for `read`.

    Example:
        >>> people = {"ann": {"age": "old"}, "bo": {"age": "young"}, "cy": {"age": "young"}}
        >>> panel = mp.Panel(people, {"age": {"old": (1, 1), "young": (1, 1)}}, 2)
        >>> mp.lottery(panel).outcomes
        {'ann': 1, 'bo': 0.5, 'cy': 0.5}
    """

    def __init__(
        self,
        people: Any,
        quotas: Any,
        size: int,
        *,
        households: Any = None,
        fixed: Any = None,
        encoding: str | None = None,
        treat: Mapping[str, str] | None = None,
        reading: Any = None,
    ) -> None:
        if households is not None:
            households = [households] if isinstance(households, str) else listed(households, "households")
        are_columns = all(isinstance(entry, str) for entry in households or ())
        tables = Tables(Options(treat=treat, reading=reading))
        with collected_notes() as notes, tables.drafting():
            if _is_table(quotas):
                quotas = quotas_in(tables.add("quotas", "quotas", *_sheet(quotas, "quotas", encoding), propose_quotas))
            if not isinstance(quotas, Mapping):
                raise InputError(f"quotas must be a file, a DataFrame or a dict, not a {type(quotas).__name__}")
            if _is_table(people):
                columns = households if are_columns else []
                propose = partial(propose_volunteers, categories=list(map(str, quotas)), households=columns)
                table = tables.add(MAIN, "volunteers", *_sheet(people, "people", encoding), propose)
                records, self.display_names = volunteers_in(table, quotas)
                households = _household_columns(table, columns) if are_columns else households
            else:
                records = _by_name(people)
            if _is_table(fixed):
                fixed = _members(tables, *sheets_in(fixed, "fixed", encoding), records, self.display_names)
            tables.check_all_are_read()
            households = _households(records, households, quotas) if are_columns else households
            super().__init__(records, quotas, size, households, () if fixed is None else fixed)
        if _is_table(people):
            name = "the DataFrame" if is_dataframe(people) else people
            self.read_as = [f"This is how {name} was read.", *summary_of(self), *notes]
            self.reading = stored(tables.reading, tables.read)
        else:
            self._warn_of_open_features()

    def _warn_of_open_features(self) -> None:
        """A dict may leave a feature without a quota, as saved panels do. In a table, that is refused."""
        by_category = defaultdict(list)
        for quota in self.quotas:
            by_category[quota.category].append(quota.feature)
        for category, features in by_category.items():
            answers = dict.fromkeys(person[category] for person in self.people.values())
            if others := [repr(answer) for answer in answers if answer not in features]:
                warn(f"Under {category!r}, there is no quota for {in_brief(others)}, so any number may be chosen.")


def _is_table(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or is_dataframe(source)


def _sheet(source: Any, kind: str, encoding: str | None) -> tuple[Sheet, str]:
    """Of a workbook that has both tables, each is known by whether it has the headings of quotas."""
    sheets, origin = sheets_in(source, kind, encoding)
    fitting = (sheet for sheet in sheets if ("min" in map(limit_in, sheet.rows[0].cells)) == (kind == "quotas"))
    if len((sheet := next(fitting, sheets[0])).rows) < 2:
        raise InputError(f"{origin}: needs a header, and at least one row below it")
    return sheet, origin


def _members(
    tables: Tables, sheets: list[Sheet], origin: str, people: Iterable[Any], display_names: Mapping[Any, str]
) -> list[Any]:
    """They may be named as in the table of volunteers, or as in the workbook of an earlier draw."""
    keys = {str(person): person for person in people}
    shown = public_names(keys, display_names)
    entries = Entries()
    entries.agents.noun = "volunteer"
    for key in keys:
        entries.agents.add(key, shown.get(key, ""), display_names.get(key, ""))
    table = tables.add("fixed", "fixed", sheets[0], origin, partial(propose_pairs, entries=entries))
    note("Whoever has dropped out must also be taken off the list of volunteers, or they may be drawn again.")
    return [keys[member] for member in members_in(table, entries)]


def _household_columns(table: Table, named: list[str] | None) -> list[str]:
    """Their headings as the table writes them."""
    headings = [field.heading for field in table.fields]
    spellings = {folded(heading): heading for heading in headings}
    columns = [spellings.get(folded(name), name) for name in named or ()]
    columns += [field.heading for field in table.having("household")]
    addresses = [heading for key, heading in spellings.items() if "address" in key and "mail" not in key]
    if addresses and not columns:
        note(f"To choose at most one person from an address, pass --household {addresses[0]!r}.")
    return list(dict.fromkeys(columns))


def _by_name(people: Any) -> dict[Any, Any]:
    if not isinstance(people, Iterable):
        raise InputError(f"people must be a file, a DataFrame, a dict or a list, not a {type(people).__name__}")
    if isinstance(people, Mapping):
        return dict(people)
    return {f"person{number}": person for number, person in enumerate(people, 1)}


def _households(people: Mapping[Any, Any], columns: list[str] | None, quotas: Mapping[Any, Any]) -> list[list[Any]]:
    """Somebody whose cells are all empty lives alone."""
    records = {name: person for name, person in people.items() if isinstance(person, Mapping)}
    headings = dict.fromkeys(heading for person in records.values() for heading in person)
    if columns is None:
        columns = [heading for heading in headings if is_household(str(heading)) and heading not in quotas][:1]
    if missing := [column for column in columns if column not in headings]:
        raise InputError(f"no volunteer has a {missing[0]!r}, by which households are to be found")
    members = defaultdict(list)
    for name, person in records.items():
        if any(key := tuple("" if person.get(column) is None else folded(str(person[column])) for column in columns)):
            members[key].append(name)
    if columns:
        shared = counted(sum(len(names) > 1 for names in members.values()), "household")
        note(f"By {' and '.join(map(repr, columns))}, there are several volunteers in {shared}.")
    return list(members.values())
