"""The columns that say who an agent is."""

import re
from collections import Counter

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.reading import IDENTIFYING
from milp_prefs.formats.sheets.scores import is_mark
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.cells import letters_of
from milp_prefs.formats.tabular.headings import choice_in, is_a_person, is_refusal, mentions, words
from milp_prefs.formats.tabular.names import folded, is_a_count, nearest

_DATE_AND_TIME = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|.*\b(19|20)\d\d\b.*?)[ T,]+\d{1,2}[:.]\d\d.*")
_AGENTS = known.TOPICS["agent"]
_ABOUT_DETAILS = known.DETAILS | _AGENTS | known.OTHER_PEOPLE | {"group", "date", "tutor", "level", "home", "contact"}
_NAMED_DETAILS = {"school", "street", "department", "programme", "degree", "gender", "affiliation", "institution"}
_OF_OTHERS = known.OTHER_PEOPLE | known.DETAILS | known.CHOICES | known.TOPICS["group"] | known.TOPICS["item"]
_OF_A_RESPONSE = {"response", "respondent", "submission", "collector", "entry"}


def named_column(table: Table, name: str | int) -> Line:
    """The column with this heading, or else with this number or letter."""
    text = str(name).strip()
    is_number = text.isdecimal() and 0 < int(text) < 10**5 and not table.is_transposed
    address = letters_of(int(text) - 1) if is_number else text.upper()
    headed = [column for column in table.fields if isinstance(name, str) and folded(column.heading) == folded(text)]
    if found := headed or [column for column in table.fields if column.address == address]:
        return found[0]
    near = None if text.isdecimal() else nearest(text, filter(None, (column.heading for column in table.fields)))
    hint = f"; did you mean {near!r}?" if near else ""
    raise InputError(f"there is no column {name!r}; give its heading, or its number counted from 1{hint}")


def mark_identity(table: Table) -> None:
    """By their headings, if the cells agree. A column that the user has chosen names the agents."""
    is_chosen = bool(table.having("agent name"))
    for column in filter(is_timestamp, table.free):
        column.role = "unused" if table.is_form else "timestamp"
    for column in table.free:
        is_of_another = column.says(known.OTHER_PEOPLE | known.TOPICS["group"]) or table.having("agent address")
        if column.has_emails and not is_of_another:
            column.role = "agent address"
        elif column.has_emails and column.says(known.OTHER_PEOPLE):
            column.role = "agent detail"
    names = _name_columns(table)
    give("agent name", names)
    if names[1:] and names[1].place < names[0].place:
        names[1].role = "agent surname"
    _mark_key(table)
    if names and (is_chosen or _is_known_by_key(table, names)):
        # Beside a chosen column of other names, these may be anybody's.
        chosen = [column for column in table.having("agent name") if column not in names]
        give("display name" if all(map(is_identifier, chosen)) else "unused", names)
    give("agent detail", filter(_is_detail, table.free))


def is_identifier(column: Line) -> bool:
    return column.has_emails or column.says(known.KEYS) or column.has_numbers


def is_timestamp(column: Line) -> bool:
    is_named = column.topic == "timestamp" or (column.says({"time", "date", "at"}) and column.says(known.STAMPS))
    if is_named:
        return not column.counts or column.share(lambda cell: len(cell) > 4 and any(map(str.isdigit, cell))) > 0.5
    is_item = mentions(column.heading, "item") or column.says(known.SLOTS) or choice_in(column.heading)
    return not is_item and column.share(_DATE_AND_TIME.fullmatch) > 0.5


def _name_columns(table: Table) -> list[Line]:
    """Those of the given and the family name, or else one that asks for a name."""
    texts = [column for column in table.free if column.has_text and column.is_full]
    ignored = known.FILLERS | known.NOUNS["agent"]
    headings = {column: column.heading if column.says(_OF_OTHERS) else column.label for column in texts[::-1]}
    bare = {" ".join(word for word in words(text) if word not in ignored): column for column, text in headings.items()}
    given = [bare[heading] for heading in known.GIVEN_NAMES if heading in bare]
    family = [bare[heading] for heading in known.FAMILY_NAMES if heading in bare]
    if given and family:
        return [given[0], family[0]]
    if bare.keys() >= {"first", "last"}:
        return [bare["first"], bare["last"]]
    asking = list(filter(asks_for_name, texts))
    plain = [column for column in asking if column.topic == "agent" or column.is_distinct or len(column.cells) < 4]
    distinct = [column for column in plain if column.is_distinct and table.is_form]
    return (distinct or plain or asking or given or family)[:1]


def asks_for_name(column: Line) -> bool:
    is_asked = column.topic == "agent" or column.says({"name", "nom", "nombre", "nome", "naam"})
    return is_asked and not (column.says(_OF_OTHERS | known.KEYS | {"with"}) or is_refusal(column.heading))


def _mark_key(table: Table) -> None:
    """The running number of a form's responses is none, since somebody who answers twice gets two."""
    is_named = bool(table.having(*IDENTIFYING))
    for column in table.free:
        is_bare = column.says_only(known.KEYS)
        if _is_key(column, is_named) or (is_bare and _holds_codes(column)):
            is_running = column.says(_OF_A_RESPONSE) or (is_bare and not column.has_text)
            is_row_number = is_bare and not column.says({"id"}) and is_a_count(column.cells)
            is_idle = is_named and (is_row_number or (table.is_form and is_running))
            column.role = "unused" if is_idle or table.having("agent key") else "agent key"


def _is_key(column: Line, is_named: bool) -> bool:
    """Whether it is headed as the agents' identifier, or as the agents themselves if nothing else names them."""
    is_of_agent = column.says_only(_AGENTS | _OF_A_RESPONSE) and column.topic != "item"
    is_asked = not column.says({"of"}) and (column.says(known.KEYS) or not is_named)
    is_numbered = any(map(str.isdigit, column.heading))
    return is_of_agent and is_asked and bool(column.counts) and not (column.has_money or is_numbered)


def _holds_codes(column: Line) -> bool:
    """Whether the cells under a heading such as "Code" are identifiers, and not the values of an item of that name."""
    are_long = column.has_text or column.share(lambda cell: len(cell) > 3) == 1
    are_codes = column.is_distinct and (are_long or column.says({"id", "#"})) and not column.share(is_mark)
    return bool(column.counts) and not column.has_money and (not column.place or are_codes or is_a_count(column.cells))


def _is_known_by_key(table: Table, names: list[Line]) -> bool:
    """Whether an identifier in words comes first, or the names are HotCRP's "first" and "last" beside an address."""
    if len(names) == 2:
        return words(names[0].heading) == ("first",) and bool(table.having("agent address"))
    keys = [column for column in table.having("agent key") if column.topic == "agent" and column.has_text]
    return bool(keys) and keys[0].place < names[0].place and keys[0].is_full


def _is_detail(column: Line) -> bool:
    """Numbers agree with a heading such as "Age". Under one such as "School" they are the values of an item."""
    is_headed = column.says(known.DETAILS | known.OTHER_PEOPLE) or words(column.heading) == ("tutor", "group")
    if not (is_headed and column.says_only(_ABOUT_DETAILS)) or any(map(str.isdigit, column.heading)):
        return False
    if column.says({"phone", "mobile", "telephone", "tel"}):
        return not column.has_money and column.share(lambda cell: len(cell) < 6) <= 0.5
    may_be_numbers = column.says(known.DETAILS - _NAMED_DETAILS) and not column.has_money
    return may_be_numbers or column.has_text or not column.counts


def mark_unheaded_names(table: Table, *, is_grid: bool) -> None:
    """If no heading asks for a name, it is an early column of text. A form may have none."""
    if table.having("agent name", "agent key", "display name"):
        return
    wishes = known.CHOICES | known.WISHES | known.EXPLANATIONS
    early = [column for column in table.fields[:4] if column.role in (OPEN, "agent detail") and column.is_full]
    texts = [column for column in early if column.has_text and not column.has_known_items]
    texts = [column for column in texts if not column.says(wishes) and column.topic != "item"]
    stems = Counter(column.stem for column in table.fields if column.stem != column.heading)
    texts = [column for column in texts if stems[column.stem] < 2]  # "Reviewer 1" beside "Reviewer 2" has answers.
    distinct = [column for column in texts if column.is_distinct and not column.role]
    has_choices = any(choice_in(column.heading) for column in table.fields)
    if table.having("agent address"):
        texts = [column for column in distinct if column.share(is_a_person) >= 0.25]
    elif table.is_form or has_choices:
        texts = distinct or [column for column in texts if _may_name_people(column)]
    elif not (distinct or is_grid):  # In a table of pairs, the people need not come first.
        texts = [column for column in texts if column.share(is_a_person) >= 0.5] or texts
    elif sum(not column.has_text for column in table.free) > 1:
        texts = distinct or texts
    if texts:
        min(texts, key=lambda column: bool(column.role)).role = "agent name"
    elif not (table.having("agent address") or table.is_form or has_choices):
        _mark_first_column(table.fields[0], is_grid)


def _may_name_people(column: Line) -> bool:
    """Names recur in a table of pairs, which may have dates too. A form that has none starts with its timestamp."""
    if column.role:
        return column.is_distinct and column.says({"name"})
    return column.table.is_form and not column.place


def _mark_first_column(first: Line, is_grid: bool) -> None:
    if first.role or (not is_grid and first.topic == "item"):
        return
    if first.has_text or not is_grid or not first.heading or (len(first.cells) > 2 and is_a_count(first.cells)):
        first.role = "agent name"
        return
    answers = {"They are the agents' names": "agent name", "It is an item, and the agents have no names": "item"}
    raise first.doubt("has numbers, but the first column must name the agents. What are they?", answers)
