"""The quotas and the volunteers of a panel, from their tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.entries import count_in
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.names import folded, nearest

Quotas = dict[Any, dict[Any, Any]]
_LIMITS = ("min", "max", "min flex", "max flex")


def quotas_in(table: Table) -> Quotas:
    """An empty category is that of the row above."""
    fields = {field.role: field for field in reversed(table.fields)}
    if not fields.keys() >= {"category", "feature", "min", "max"}:
        raise table.error("the quotas need the columns category, feature, min and max")
    quotas = Quotas()
    category = ""
    for record, text, feature in zip(table.body, table.texts("category"), table.texts("feature"), strict=True):
        category = next((other for other in quotas if folded(other) == folded(text)), text or category)
        if not (category and feature):
            raise Cell(record, fields["feature"]).error("a quota needs a category and a feature")
        if folded(feature) in map(folded, quotas.setdefault(category, {})):
            raise Cell(record, fields["feature"]).error(f"there is more than one quota for {category}: {feature}")
        limits = (Cell(record, fields[role]) if role in fields else None for role in _LIMITS)
        quotas[category][feature] = [count_in(cell, "quota") if cell and cell.text else None for cell in limits]
    return quotas


def volunteers_in(table: Table, quotas: Mapping[Any, Any]) -> tuple[dict[str, dict[Any, Any]], dict[Hashable, str]]:
    """Each one's cells by heading, with the features as the quotas spell them, and the display names."""
    records = dict(zip(_names(table), table.body, strict=True))
    people = {name: {field.heading: record[field] for field in table.fields} for name, record in records.items()}
    fields = {folded(field.heading): field for field in table.having("feature")}
    for category, features in quotas.items():
        if (field := fields.get(folded(str(category)))) is None:
            raise table.error(f"no column with the role 'feature' is headed {category!r}")
        cells = {name: Cell(record, field) for name, record in records.items()}
        for name, feature in _features(cells, category, list(features)).items():
            people[name][category] = feature
    plain = (identity.name or identity.display_name for identity in table.identities(table.body).values())
    return people, {name: str(shown) for name, shown in zip(records, plain, strict=True) if shown and shown != name}


def _features(cells: dict[str, Cell], category: Any, features: Sequence[Any]) -> dict[str, Any]:
    """An answer needs a quota, unless the category has just one and the other answers are the rest."""
    spellings = {folded(str(feature)): feature for feature in features}
    answers = {folded(cell.text) for cell in cells.values()}
    is_rest = len(features) == 1 and answers >= spellings.keys()
    for name, cell in cells.items():
        if not cell.text:
            raise cell.error(f"the {category} of {name} is missing")
        if folded(cell.text) not in spellings and not is_rest:
            near = nearest(cell.text, map(str, features))
            advice = "If not, add a quota for it, whose min and max may be empty"
            others = f" The answers without one are {in_brief(sorted(answers - spellings.keys()))}."
            raise cell.error(f"there is no quota for {cell.text!r}; did you mean {near!r}? {advice}.{others}")
    return {name: spellings.get(folded(cell.text), cell.text) for name, cell in cells.items()}


def _names(table: Table) -> list[str]:
    """The first column of identifiers, names or addresses whose cells are distinct. Otherwise people are numbered."""
    for field in (
        table.having("agent key") + table.having("agent name", "agent surname") + table.having("agent address")
    ):
        if all(field.cells) and len(set(field.cells)) == len(field.cells):
            note(f"The volunteers are named in {field.caption!r}.")
            return list(map(str, field.cells))
    note("No column names the volunteers, so they are numbered in the order of their rows.")
    return [f"person{number}" for number in range(1, len(table.body) + 1)]
