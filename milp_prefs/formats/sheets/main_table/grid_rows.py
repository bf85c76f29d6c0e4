"""The rows of a grid that are no agents. In a grid that was transposed, they were columns of the file."""

import re
from collections.abc import Sequence

from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.layout import Layout
from milp_prefs.formats.sheets.main_table.submissions import name_in
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import AGENT_LIMITS, AS_ITEM_LIMIT, ITEM_LIMITS, mentions, role, words

ASIDE = "aside"
_MEASURES = {
    "minutes",
    "hours",
    "time",
    "times",
    "frequency",
    "duration",
    "per",
    "vote",
    "count",
    "year",
    "age",
    "size",
}


def rows_about_items(columns: Columns, layout: Layout, body: Sequence[Row], *, is_budget: bool) -> dict[int, str]:
    """By the number of each such row, what it gives, such as "copies", or `ASIDE` if it is of no use."""
    names = [label_of(row, layout) for row in body]
    has_both = {"max", "min"} <= set(map(str.casefold, names))
    # Among columns such as "Ann's value" and "Bo's value", one that speaks of a value is an agent like the others.
    are_measures_apart = any(not (_is_measure(name) or role(name) not in (None, "agent")) for name in names)
    kinds = {}
    for row, name in zip(body, names, strict=True):
        if name.casefold() in ("max", "min"):
            if not has_both:
                note(f"{name!r} is taken for an agent. If it limits the items, call it '{name.title()} places'.")
                continue
            warn(f"{name!r} is taken for a limit on the items. If it is a person, give more of the name.")
        if kind := _kind(columns, name, [cell for k in layout.entries if (cell := row.cell(k))], is_budget):
            kinds[row.number] = kind
        elif columns.sheet.is_transposed and are_measures_apart and _is_measure(name):
            kinds[row.number] = ASIDE
        elif mentions(name, "copies") or re.search(r"(?i)capacit|maximum|\bmax\W+(students|number|no\b)", name):
            warn(f"{name!r} is taken for an agent. If it gives the capacities of the items, call it just 'Capacity'.")
    return kinds


def label_of(row: Row, layout: Layout) -> str:
    return name_in(row, layout.names) or row.cell(0)


def _kind(columns: Columns, name: str, cells: list[str], is_budget: bool) -> str | None:
    kind, was_column = role(name), columns.sheet.is_transposed
    has_values = any(map(columns.values.is_like_a_value, cells))
    if kind in (*AGENT_LIMITS, *ITEM_LIMITS):
        return AS_ITEM_LIMIT.get(kind, kind)
    if kind in ("group", "conflict", "clash", "fixed") and not any(map(columns.values.is_value, cells)):
        return kind
    if kind == "value" and {"cost", "price"}.intersection(words(name)) and (is_budget or not was_column):
        return "cost"
    is_text = bool(cells) and not has_values
    if was_column:
        is_aside = is_text or kind in ("value", "remark", "item") or name in ("#", "No.") or words(name) == ("vote",)
        return ASIDE if is_aside else None
    return ASIDE if is_text and kind == "remark" else None


def _is_measure(name: str) -> bool:
    own = words(name)
    return mentions(name, "value") or bool(_MEASURES.intersection(own)) or any(word.endswith("wert") for word in own)
