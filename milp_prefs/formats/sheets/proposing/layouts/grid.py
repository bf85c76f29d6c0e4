"""The layout of a grid, and which of its columns are items."""

import re
from collections import defaultdict
from collections.abc import Sequence

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.sheets.evidence import shared_texts, with_common_labels
from milp_prefs.formats.sheets.proposing.facts import (
    agent_fact,
    load_in,
    mark_other_columns,
)
from milp_prefs.formats.sheets.proposing.layouts.grid_records import (
    has_labels,
    is_like_a_number,
    is_numbering,
    mark_records,
)
from milp_prefs.formats.sheets.proposing.layouts.outliers import (
    check_agents_are_alike,
    is_off_the_scale,
    why_no_item,
)
from milp_prefs.formats.sheets.proposing.totals import mark_totals
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_OF_ROUND
from milp_prefs.formats.sheets.scores import GRADES, is_mark, is_value
from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_time, says_only, words
from milp_prefs.formats.tabular.names import folded

_MEASURING = known.MEASURES | known.SHARES | known.MERITS | known.PRICES | {"left", "remaining"}
_MEASURED = re.compile(rf"how many|(number|no|{'|'.join(sorted(known.MEASURES))}) (of|in|at|as|since|from)\b")
"""The start of a heading such as "Number of children" or "Years in the club"."""
_PLAIN_GRADES = (None, GRADES["no"], GRADES["yes"])
"""Any question can be answered so. A column with another grade, such as "if needed", is on the scale of the grid."""
_LEFT_OUT = "It is left out"


def mark_grid(table: Table) -> None:
    _check_header(table)
    mark_records(table)
    table.refresh()
    items = _candidates(table)
    mark_totals(items, "item")
    items = [column for column in items if column.role != "total"]
    if not table.is_form:
        records = [record for record in table.across(items) if record.role in (OPEN, "data")]
        mark_totals(records, "agent")
        if not table.having("agent address", "agent key"):
            check_agents_are_alike(table, records)
        table.refresh()
    for column in (column for column in items if not column.role):
        column.role = _role_among_items(table, column, items)
    if table.is_transposed:
        _mark_sections(table)
    if not table.having("item"):
        raise InputError("no column is recognised as an item or a choice; --treat or --reading can say what each is")
    mark_other_columns(table, {folded(column.label) for column in table.having("item")})


def _check_header(table: Table) -> None:
    headers = table.records_with("header")
    names = table.having("agent name")
    others = [column for column in table.free if column.heading]
    if len(headers) != 1 or headers[0].is_stated or not (names and others):
        return
    are_values = all(is_value(column.heading) and folded(column.heading) not in table.known for column in others)
    if are_values and names[0].heading and not names[0].topic and not names[0].says(known.KEYS | known.TOPICS["agent"]):
        answers = {"It is the header": "header", "It is an agent, and there is no header": "data"}
        raise headers[0].doubt("looks like values. What is it?", answers)


def _candidates(table: Table) -> list[Line]:
    """The columns whose cells are on the grid's scale, which is one of numbers or one of labels."""
    columns = [column for column in table.free if not _is_remark(column)]
    names = {folded(column.label) for column in columns}
    are_percentages = all(column.share(lambda cell: "%" in cell) for column in columns)
    for column in columns:
        fact = agent_fact(column, names)
        is_on_the_scale = column.has_money or (are_percentages and fact == "entitlement" and not column.topic)
        column.role = OPEN if is_on_the_scale or column.says_only(known.LIMITS) else fact
    columns = _of_one_question(table, [column for column in columns if not column.role])
    numeric = [column for column in columns if column.share(is_like_a_number)]
    labelled = with_common_labels([column for column in columns if column not in numeric])
    marked = [column for column in columns if column not in numeric and column.share(is_mark) >= 0.5]
    starts = tuple(column.heading for column in numeric if column.heading)
    companions = [column for column in marked if column.heading.startswith(starts)]
    chosen = {*numeric, *(column for column in columns if has_labels(table, column))}
    if not numeric or len(numeric) < len({*marked, *labelled}) - len(companions):
        shared = shared_texts(columns)
        chosen |= {*marked, *(column for column in columns if column.share(lambda cell: folded(cell) in shared) >= 0.5)}
    blank = {column for column in columns if not column.counts and _may_be_unwanted(column)}
    chosen = (chosen or set(columns)) | blank
    return [column for column in table.fields if column in chosen or column.role == "item"]


def _may_be_unwanted(column: Line) -> bool:
    """Whether an empty column may be an item. A form leaves some of its own empty, before the name."""
    table = column.table
    is_about_agent = column.topic == "agent" or any(column.place < name.place for name in table.having("agent name"))
    is_question = "?" in column.heading and column.question is None
    return bool(column.heading) and not is_question and (table.is_transposed or not is_about_agent)


def _is_remark(column: Line) -> bool:
    if column.says({"consent", "agree", "confirm"}):
        return not column.has_numbers
    return (column.topic == "remark" and not column.has_money) or (column.says(known.EXPLANATIONS) and column.has_text)


def _of_one_question(table: Table, columns: list[Line]) -> list[Line]:
    """Beside the grid of a form, its other questions are no items."""
    groups = defaultdict(list)
    for column in (column for column in columns if column.question is not None):
        groups[column.question].append(column)
    grids = [group for group in groups.values() if group[1:]]
    if not grids or all(is_time(str(question)) for question in groups) or table.having("item"):
        plain = [column for column in columns if not column.heading.endswith("?")]
        scale = {cell for column in plain for cell in column.counts}
        alike = [column for column in columns if column.counts.keys() & scale and len(words(column.heading)) > 2]
        return [*{*plain, *alike}] if len(plain) > 1 and not table.is_transposed else columns
    if not grids[1:] and (table.is_form or table.having("agent address") or "[" in grids[0][0].heading):
        return grids[0]
    if len(named := [grid for grid in grids if any(column.is_known_item for column in grid)]) == 1:
        return named[0]
    if not table.is_form:
        return columns
    ranges = [f"{grid[0].address}-{grid[-1].address}" for grid in grids]
    answers = [("All of them", table.treating(dict.fromkeys(ranges, "item")))]
    rounds = {span: f"{ITEM_OF_ROUND}{grid[0].question}" for span, grid in zip(ranges, grids, strict=True)}
    answers.append(("All of them, and everybody gets one item from each grid", table.treating(rounds)))
    for kept in grids:
        roles = {column: "item" if grid is kept else "unused" for grid in grids for column in grid}
        answers.append((f"Those under {kept[0].question!r}", table.treating(roles)))
    raise Doubt("the form has several grids. Which columns are the items?", answers)


def _role_among_items(table: Table, column: Line, items: Sequence[Line]) -> str:
    """A column is an item unless its heading or its cells set it apart from the others."""
    if column.is_known_item or not column.counts:
        return "item"
    if column is table.fields[0] and is_numbering(column):
        return "unused"
    others = [other for other in items[:60] if other is not column and other.counts]
    if is_off_the_scale(column, others):
        return "unused"
    if not (reason := others and (_why_heading_is_apart(table, column, others) or why_no_item(column, items, others))):
        return "item"
    answers = {"It is an item": "item", _LEFT_OUT: "unused"}
    if column.has_counts(len(items)):
        answers[f"It is {AGENT_FACTS[load_in(column)]}"] = load_in(column)
    if column.says(known.SHARES) and all(column.numbers):
        answers["It has the agents' entitlements"] = "entitlement"
    raise column.doubt(f"{reason}. What is it?", answers)


def _why_heading_is_apart(table: Table, column: Line, others: Sequence[Line]) -> str | None:
    heading = column.heading
    if 2 * sum(other.is_known_item for other in others) > len(others):
        return "is not in the table of items"
    are_times = [is_time(f"{line.question} {line.heading}") for line in (column, *others)]
    is_of_their_question = column.question is not None and column.question == others[0].question
    is_timeless = sum(are_times) > max(1, len(are_times) / 2) and not are_times[0]
    if is_timeless and not (is_of_their_question or _shares_a_grade(column, others)):
        return "names no time, while most others do"
    if heading.endswith("?") and not (table.is_transposed or others[0].heading.endswith("?")):
        return "is a question"
    if any(map(str.isdigit, heading)) or (column.has_money and not column.says({"budget"})):
        return None
    is_plural = heading.casefold().endswith("s")
    is_outer = sum(other.place < column.place for other in others) in (0, 1, len(others))
    is_counter = is_outer and is_plural and says_only(heading, known.COUNTED | known.NOUNS["item"] | known.QUANTITIES)
    is_limit = column.says(known.LIMITS) and says_only(heading, known.LIMITS | known.MEASURES | known.QUALIFIERS)
    is_limit = is_limit or column.topic in ("capacity", "needed")
    if (is_counter and column.has_counts(len(others))) or (is_limit and column.has_counts()):
        return "may be a limit"
    is_measure = says_only(heading, _MEASURING) and heading.casefold() != "shares"
    if is_of_their_question and table.is_form:
        return None
    return "is headed like a measure" if is_measure or _MEASURED.match(" ".join(words(heading))) else None


def _shares_a_grade(column: Line, others: Sequence[Line]) -> bool:
    grades = (cell for cell in column.counts if GRADES.get(cell.casefold()) not in _PLAIN_GRADES)
    return any(grade in other.counts for grade in grades for other in others)


def _mark_sections(table: Table) -> None:
    """Where the items are rows, one with no values may head a section, or be a remark below a total or a gap."""
    items = table.having("item", "total")
    empty = [column for column in items if not any(column.cells) and not column.is_stated]
    end = max((place for place, column in enumerate(items, 1) if column not in empty), default=0)
    texts = " ".join(column.heading for column in table.having("total")).casefold()
    for column in (column for column in empty if not column.is_known_item):
        is_capital = column.heading.isupper() and not all(item.heading.isupper() for item in items)
        is_heading = column is not items[-1] and (items[0] in empty or is_capital or column.heading.casefold() in texts)
        is_below = column in items[end:]
        is_set_off = is_below and int(column.address) - int(items[end - 1].address) > items.index(column) - end + 1
        must_be_given = table.options.assign_all or table.options.chores
        is_remark = is_set_off and len(words(column.heading)) > 3 and not must_be_given
        if is_heading or (is_below and items[end - 1].role == "total") or is_remark:
            column.role = "unused"
        elif must_be_given:
            answers = {"It is an item": "item", "It is a heading or a remark": "unused"}
            raise column.doubt("has no values. What is it?", answers)
