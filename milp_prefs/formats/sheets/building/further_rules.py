"""The arguments of an `Allocation` for its credits and its mix."""

from collections.abc import Mapping
from typing import Any

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.scores import BLANKS, NO_LIMIT
from milp_prefs.formats.sheets.table import Cell
from milp_prefs.formats.tabular.amounts import Amounts
from milp_prefs.formats.tabular.names import folded

_CREDITS = {"credits": "credits", "min_credits": "least credits", "max_credits": "most credits"}


def credits_in(entries: Entries, options: Options) -> dict[str, dict[str, Any]]:
    """The credits by item and the limits by agent. Without a limit, the credits are not even read."""
    cells = {key: _filled(entries.cells[role]) for key, role in _CREDITS.items()}
    fields = list(dict.fromkeys(cell.field for _, cell in cells["credits"]))
    limits = cells["min_credits"] + cells["max_credits"]
    if not limits and options.min_credits is None and options.max_credits is None:
        if fields:
            note(f"{fields[0].caption!r} plays no part, since nobody has a limit. --max-credits N sets one.")
        return {}
    if limits and not fields:
        cause = "is a limit on credits or hours, but the items have none. Give them a column 'Credits' or 'Hours'."
        raise limits[0][1].field.doubt(cause, {"Go on without it": "unused"})
    if fields[1:]:
        others = {kept: {field: "unused" for field in fields if field is not kept} for kept in fields}
        answers = {f"{kept.caption!r} ({kept})": fields[0].table.treating(others[kept]) for kept in fields}
        raise fields[0].doubt("is one of several measures of the items. Which counts against the limits?", answers)
    texts = [cell.text for entry in cells.values() for _, cell in entry]
    found: dict[str, dict[str, Any]] = {key: {} for key in cells}
    for key, entry in cells.items():
        for name, cell in entry:
            with cell.located():
                amount = Amounts(lambda: texts, decimal=cell.table.decimal).of(cell.text, f"the credits of {name!r}")
            if (earlier := found[key].setdefault(name, amount)) != amount:
                raise cell.error(f"{name!r} has {amount} here, but {earlier} elsewhere")
    return found


def features_in(entries: Entries, mix: Any) -> dict[Any, dict[str, str]]:
    """Each category of the `mix` is the heading of a column. Features are spelled as the mix spells them."""
    features: dict[Any, dict[str, str]] = {}
    for _, cell in entries.cells["feature"][:1] if mix is None else ():
        raise cell.error(f"the reading has the column {cell.field.heading!r} for a mix; pass --mix with its limits")
    for category, limits in mix.items() if isinstance(mix, Mapping) else ():
        about_agents = entries.cells["feature"] + entries.cells["agent detail"]
        if not (cells := [pair for pair in about_agents if folded(pair[1].field.heading) == folded(str(category))]):
            advice = "give its whole heading; it can be in the main table, or in a table of the agents (--agents)"
            raise InputError(f"the mix is by {category!r}, but no column about the agents is headed so; {advice}")
        spellings = {folded(str(feature)): str(feature) for feature in (limits if isinstance(limits, Mapping) else ())}
        features[category] = {}
        for agent, cell in _filled(cells):
            feature = spellings.setdefault(folded(cell.text), str(cell.text))
            if (earlier := features[category].setdefault(agent, feature)) != feature:
                raise cell.error(f"the {category} of {agent!r} is {feature} here, but {earlier} elsewhere")
        if blank := [agent for agent in entries.agents if agent not in features[category]]:
            note(f"These have no {category}, and count for no limit of the mix: {in_brief(blank)}.")
    return features


def _filled(cells: list[tuple[str, Cell]]) -> list[tuple[str, Cell]]:
    def is_blank(cell: Cell) -> bool:
        return cell.text.casefold() in BLANKS or (
            cell.field.role == "most credits" and cell.text.casefold() in NO_LIMIT
        )

    return [(name, cell) for name, cell in cells if not is_blank(cell)]
