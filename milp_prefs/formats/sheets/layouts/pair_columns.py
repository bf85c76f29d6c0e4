"""The layouts with a row for each pair of an agent and an item. Each function returns None for any other sheet."""

from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.agent_columns import given_and_family_name, name_columns, with_agent_columns
from milp_prefs.formats.sheets.layouts.layout import Form, Layout
from milp_prefs.formats.tabular.headings import AGENT_LIMITS, ITEM_LIMITS, is_identifier, words

_PAIR = ("agent", "item", "value")
_FURTHER = (*AGENT_LIMITS, *ITEM_LIMITS, "entitlement", "conflict", "fixed", "group", "group_capacity")
_OTHER_SIDE = {"max_items": "copies", "min_items": "min_copies", "copies": "max_items", "min_copies": "min_items"}


def pairs_with_values(columns: Columns, options: Options) -> Layout | None:
    """If just enough columns are left for the agent, the item and the value, they are taken in that order."""
    roles, found = _further_columns(columns, options), _headed_columns(columns, options)
    unknown = [k for k in columns.all if k not in (*roles.values(), *found.values()) and not columns.is_remark(k)]
    if are_all := len(found) + len(unknown) == len(_PAIR):
        found |= zip([name for name in _PAIR if name not in found], unknown, strict=True)
    if len(found) < len(_PAIR):
        return None
    agent, item, value = (found[name] for name in _PAIR)
    has_choices = not columns.roles[value] and columns.are_known(value) and not columns.repeats(agent)
    has_agents = agent in (0, columns.agent) or columns.roles[agent] == "agent" or columns.has_names(agent)
    if columns.has_names(value) or has_choices or not has_agents or not _names_items(columns, found, are_all):
        return None
    has_header = bool(columns.roles[value]) or not columns.values.is_value(columns.headings[value])
    names = given_and_family_name(columns) if columns.agent is None else []
    return Layout(Form.LONG, names or [agent], {}, {"item": item, "value": value} | roles, has_header)


def _names_items(columns: Columns, found: dict[str, int], are_all: bool) -> bool:
    """Numbers are names only if a heading says so, or if the user's choice of the agents leaves no doubt."""
    item, are_headed = found["item"], all(columns.roles[column] for column in found.values())
    if columns.has_names(item) or (columns.are_known(item) and columns.headings[item] not in columns.known):
        return True
    if columns.roles[item] in ("item", "agent") and (is_identifier(columns.headings[item]) or (are_headed and are_all)):
        return True
    return columns.agent is not None and are_all and columns.repeats(found["agent"])


def pairs_without_values(columns: Columns, options: Options) -> Layout | None:
    """Each row is a vote or a wish. In a form, or if nobody has two rows, it is an agent's only choice."""
    roles = _further_columns(columns, options)
    rest = [k for k in columns.all if k not in (*roles.values(), columns.agent)]
    items = [k for k in rest if columns.roles[k] in ("item", "rank") or "vote" in words(columns.headings[k])]
    items = [k for k in items if columns.has_names(k) or columns.are_known(k)]
    if len(items) != 1 or any(k and k != items[0] and not columns.is_remark(k) for k in rest):
        return None
    names, is_form = name_columns(columns, [k for k in rest if k != items[0]]), any(map(columns.is_timestamp, rest))
    if names and columns.repeats(*names) and not is_form:
        return Layout(Form.LONG, names, {}, {"item": items[0]} | roles)
    form = Form.CHOICES if columns.roles[items[0]] == "rank" else Form.LISTS
    return with_agent_columns(columns, form, {items[0]: 1}) if names or is_form else None


def _headed_columns(columns: Columns, options: Options) -> dict[str, int]:
    agents, items = columns.best("agent"), columns.best("item")
    if agents is None:
        agents = next((k for k in columns.all if columns.has_emails(k)), None)
    if columns.agent is not None:
        agents, items = columns.agent, agents if items == columns.agent else items
    scores = [k for k in columns.all if columns.roles[k] in ("value", "rank") and not _is_cost(columns, k, options)]
    if options.ranks is not None:
        scores.sort(key=lambda column: (columns.roles[column] == "rank") != options.ranks)
    found = {"agent": agents, "item": items, "value": min(scores, key=columns.has_names, default=None)}
    return {name: column for name, column in found.items() if column is not None}


def _further_columns(columns: Columns, options: Options) -> dict[str, int]:
    """Where the user has made the papers the agents, a reviewer's load limits an item."""
    is_swapped, roles = columns.agent is not None and columns.roles[columns.agent] == "item", {}
    for column, kind in enumerate(columns.roles):
        if _is_cost(columns, column, options):
            roles["cost"] = column
        elif kind in _FURTHER and column != columns.agent and (kind != "group" or column > 1):
            roles[_OTHER_SIDE.get(kind, kind) if is_swapped else kind] = column
    return roles


def _is_cost(columns: Columns, column: int, options: Options) -> bool:
    return options.budget is not None and bool({"cost", "price"}.intersection(words(columns.headings[column])))
