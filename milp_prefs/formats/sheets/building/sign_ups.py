"""Reads a sign-up sheet. Nothing but its lists says who takes part, so a name that may be none is asked about."""

import itertools
from collections.abc import Callable, Mapping

from milp_prefs.display import in_brief
from milp_prefs.formats.sheets.building.company import people_in
from milp_prefs.formats.sheets.scores import NO_ANSWERS
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.names import folded, split_names

_MAY_BE_NAMES = {"Na"}
"""These are given names, and also ways to write that there is nobody."""


def people_by_cell(table: Table) -> dict[Cell, list[str]]:
    """A name such as "Ann and Bo" stands for two if one of them also signs up alone."""
    cells = (Cell(record, field) for record in table.body for field in table.having("agents"))
    written = {cell: split_names(cell.text) for cell in cells}
    known = {folded(name) for names in written.values() for name in names}

    def people(cell: Cell, name: str) -> list[str]:
        parts = people_in(name, ())
        return [name] if cell.is_stated or known.isdisjoint(map(folded, parts)) else parts

    lists = {cell: [person for name in names for person in people(cell, name)] for cell, names in written.items()}
    unconfirmed = {name for cell, names in lists.items() if not cell.is_stated for name in names}
    in_company = {name for names in lists.values() if names[1:] for name in names}
    meanings = {"It is a person": lambda name: [name], "It means nobody": lambda _: ["-"]}
    _ask(lists, (unconfirmed & _MAY_BE_NAMES) - in_company, "may be a name", meanings)
    meanings = {"Several people": lambda name: people_in(name, ()), "One party": lambda name: [name]}
    _ask(lists, {name for name in unconfirmed if people_in(name, ())[1:]}, "may be several people", meanings)
    nobody = {name for name in itertools.chain(*lists.values()) if name.casefold() in NO_ANSWERS} - _MAY_BE_NAMES
    return {cell: [name for name in names if name not in nobody] for cell, names in lists.items()}


def _ask(
    lists: Mapping[Cell, list[str]], unclear: set[str], cause: str, meanings: Mapping[str, Callable[[str], list[str]]]
) -> None:
    """Each of the `meanings` gives the names that are to stand in place of an unclear one."""
    if not (cells := [cell for cell, names in lists.items() if unclear.intersection(names)]):
        return

    def text(cell: Cell, meant: Callable[[str], list[str]]) -> str:
        return "; ".join(person for name in lists[cell] for person in (meant(name) if name in unclear else [name]))

    treating = cells[0].table.treating
    answers = {words: treating({cell: text(cell, meant) for cell in cells}) for words, meant in meanings.items()}
    raise cells[0].doubt(f"{in_brief(sorted(map(repr, unclear)))} {cause}. What is meant?", answers)
