"""The quotas and the volunteers of a panel, from their tables."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.entries import count_in
from milp_prefs.formats.sheets.table import Cell, Identity, Table
from milp_prefs.formats.tabular.names import folded, nearest

Quotas = dict[Any, dict[Any, Any]]
_LIMITS = ("min", "max", "min flex", "max flex")


def quotas_in(table: Table) -> Quotas:
    """An empty category is that of the row above."""
    if not all(table.fields_with(role) for role in ("category", "feature", "min", "max")):
        raise table.error(0, 0, "the quotas need the columns category, feature, min and max")
    records = table.records_with("data")
    field = table.fields_with("feature")[0]
    quotas = Quotas()
    category = ""
    for record, text, feature in zip(
        records, table.texts(records, "category"), table.texts(records, "feature"), strict=True
    ):
        category = next((other for other in quotas if folded(other) == folded(text)), text or category)
        if not (category and feature):
            raise table.error(record, field, "a quota needs a category and a feature")
        if folded(feature) in map(folded, quotas.setdefault(category, {})):
            raise table.error(record, field, f"there is more than one quota for {category}: {feature}")
        quotas[category][feature] = [_limit(table, record, role) for role in _LIMITS]
    return quotas


def _limit(table: Table, record: int, role: str) -> int | None:
    for field in table.fields_with(role):
        with table.at(record, field):
            return count_in(text, "a quota") if (text := table.cells[record][field]) else None
    return None


def volunteers_in(table: Table, quotas: Mapping[Any, Any]) -> tuple[dict[str, dict[Any, Any]], dict[Hashable, str]]:
    """Each one's cells by heading, with the features as the quotas spell them, and the display names."""
    records = table.records_with("data")
    identities = Identity.of(table, records)
    names = _names(table, records)
    headings = [heading.text for heading in table.headings()]
    people = {
        name: dict(zip(headings, table.cells[record], strict=True)) for name, record in zip(names, records, strict=True)
    }
    fields = {folded(headings[field]): field for field in table.fields_with("feature")}
    for category, features in quotas.items():
        if (field := fields.get(folded(str(category)))) is None:
            raise table.error(0, 0, f"no column with the role 'feature' is headed {category!r}")
        cells = {name: Cell(table, record, field) for name, record in zip(names, records, strict=True)}
        for name, feature in _features(cells, category, list(features)).items():
            people[name][category] = feature
    plain = (identity.name or identity.display_name for identity in identities)
    return people, {name: str(shown) for name, shown in zip(names, plain, strict=True) if shown and shown != name}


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


def _names(table: Table, records: Sequence[int]) -> list[str]:
    """The first column of identifiers, names or addresses whose cells are distinct. Otherwise people are numbered."""
    kinds = (["agent key"], ["agent name", "agent surname"], ["agent address"])
    for field in (field for roles in kinds for field in table.fields_with(*roles)):
        cells = [str(table.cells[record][field]) for record in records]
        if all(cells) and len(set(cells)) == len(cells):
            note(f"The volunteers are named in {table.label_of(table.fields[field])!r}.")
            return cells
    note("No column names the volunteers, so they are numbered in the order of their rows.")
    return [f"person{number}" for number in range(1, len(records) + 1)]
