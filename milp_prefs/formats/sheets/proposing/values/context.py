"""What a table says around its values: in its title, its questions and its footnotes."""

import re

from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_numeric, unit_named
from milp_prefs.formats.tabular.headings import are_dates, is_time, says

_ENTRY_OF_KEY = re.compile(r"([^\s,;:|=(]{1,20}) ?= ?([^,;|=()]{1,60}?)(?= ?[,;|()]| ?\.(?: |$)|$| \S+ ?=)")


def context_of(table: Table) -> str:
    """What the table says about its numbers. The names of its items are no part of that."""
    names = table.having("agent name", "value", "list", "list by heading")
    columns = table.having("item", "list by heading")
    texts = [column.heading for column in names] + [column.question or "" for column in columns]
    labels = [column.heading for column in columns] + [cell for column in names[:1] for cell in column.cells[:20]]
    brackets = [found[1] for label in labels if (found := re.search(r"\((.{1,20})\)$", label)) and unit_named(found[1])]
    around = (list(filter(None, row.texts)) for row in table.rows if row.role in ("unused", "units"))
    remarks = [" ".join(cells) for cells in around if len(set(cells)) <= 3]
    return " . ".join(dict.fromkeys([*texts, *brackets, table.sheet.title, *remarks]))


def is_poll(table: Table) -> bool:
    """Whether it asks when people are available, so that "no" means never."""
    items = [column.heading for column in table.having("item", "list by heading")]
    items += [cell for column in table.having("item name", "list") for cell in list(column.counts)[:50]]
    headings = [column.heading for column in table.having("item name")]
    is_asked = says(" ".join([*headings, context_of(table)]), known.AVAILABILITY)
    return not table.is_budget and (is_asked or 2 * sum(map(is_time, items)) > len(items) or are_dates(items))


def key_of(table: Table) -> dict[str, str]:
    """What each label means, by a key such as "P = preferred, A = available"."""
    return dict(_ENTRY_OF_KEY.findall(context_of(table).casefold()))


def budget_named(table: Table) -> str | None:
    """The amount in a remark such as "Budget available: £12,000"."""
    short = (" ".join(filter(None, row.texts)) for row in table.rows[-5:] if sum(map(bool, row.texts)) == 2)
    remarks = " . ".join([context_of(table), *short])
    found = re.search(r"(?i)budget\b[^\d£$€]{0,30}([£$€]? ?\d[\d,.]*\d(?: ?[€k]\b)?)(?![/\d-])", remarks)
    return (
        found[1].strip()
        if found and is_numeric(found[1].strip()) and not re.fullmatch(r" ?20[23]\d", found[1])
        else None
    )
