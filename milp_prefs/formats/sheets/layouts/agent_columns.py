"""In a table with a row for each agent, the columns that name the agent and those that limit it."""

import re

from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.layout import Form, Layout
from milp_prefs.formats.tabular.headings import AGENT_LIMITS, is_identifier, is_refusal, mentions, role, words
from milp_prefs.formats.tabular.names import folded, split_names

_GIVEN_NAMES = ("first name", "given name", "forename", "firstname", "vorname", "prenom", "nombre", "voornaam")
_FAMILY_NAMES = (
    "last name",
    "family name",
    "surname",
    "lastname",
    "nachname",
    "nom",
    "apellido",
    "apellidos",
    "achternaam",
)
_OTHER_PEOPLE = {"parent", "parents", "guardian", "carer"}


def with_agent_columns(columns: Columns, form: Form, entries: dict[int, int]) -> Layout:
    """The layout in which the columns `entries` name the items that each agent wants."""
    others = [k for k in columns.all if k not in entries]
    roles = about_agents(columns, others)
    names = {*columns.known, *(folded(cell) for k in entries for cell in columns.cells(k))}
    for column in (k for k in others if is_refusal(columns.headings[k])):
        if columns.share(column, lambda cell: any(folded(own) in names for own in split_names(cell, names))):
            roles.setdefault("conflict", column)
    return Layout(form, name_columns(columns, [k for k in others if k not in roles.values()]), entries, roles)


def about_agents(columns: Columns, candidates: list[int]) -> dict[str, int]:
    """A column of conflicts names items, and one of shares has fractions. With plain numbers, each is an item."""
    roles = {}
    for column in candidates:
        kind = columns.roles[column]
        if kind in (*AGENT_LIMITS, "entitlement"):
            roles[kind] = column
        elif kind in ("conflict", "fixed"):
            if columns.share(column, str.isdigit) < 1 or columns.are_known(column):
                roles[kind] = column
        elif "share" in words(columns.headings[column]) and _has_fractions(columns, column):
            are_all_fractions = all(_has_fractions(columns, k) or columns.has_names(k) for k in candidates)
            roles |= {} if are_all_fractions else {"entitlement": column}
    return roles


def _has_fractions(columns: Columns, column: int) -> bool:
    return (
        columns.share(column, lambda cell: getattr(cell, "unit", "") == "%" or re.fullmatch(r".*%|\d+/\d+", cell)) == 1
    )


def name_columns(columns: Columns, candidates: list[int]) -> list[int]:
    """The columns that name the agent in the export of a form. A timestamp never does."""
    if columns.agent is not None:
        return [columns.agent]
    filled = [k for k in candidates if 2 * columns.cells(k).total() > len(columns.body) and not columns.is_timestamp(k)]
    filled = [
        k for k in filled if columns.roles[k] != "remark" or columns.has_emails(k) or is_identifier(columns.headings[k])
    ]
    fitness = {k: own for k in filled if any(own := _fitness(columns, k))}
    return given_and_family_name(columns) or sorted(fitness, key=fitness.__getitem__, reverse=True)[:1]


def _fitness(columns: Columns, column: int) -> tuple[bool, ...]:
    """A heading that asks for the name counts most, then distinct text in an early column, and then an address."""
    cells, is_email = columns.cells(column), columns.has_emails(column)
    is_text, is_distinct = columns.has_names(column) and not is_email, 4 * len(cells) > 3 * cells.total()
    is_headed = asks_for_name(columns.headings[column]) and (
        columns.roles[column] == "agent" or 2 * len(cells) > cells.total()
    )
    return is_headed and is_text, is_headed, is_distinct and is_text and column < 3, is_email, is_distinct


def asks_for_name(heading: str) -> bool:
    own = words(heading)
    is_of_another = mentions(heading, "group") or mentions(heading, "item") or bool(_OTHER_PEOPLE.intersection(own))
    return not is_of_another and (
        role(heading) == "agent" or "name" in own or " ".join(own) in _GIVEN_NAMES + _FAMILY_NAMES
    )


def given_and_family_name(columns: Columns) -> list[int]:
    texts = [" ".join(word for word in words(own) if word not in ("your", "student")) for own in columns.headings]
    found = [[k for k in columns.all if texts[k] in own and columns.cells(k)] for own in (_GIVEN_NAMES, _FAMILY_NAMES)]
    return [own[0] for own in found] if all(found) else []
