"""The columns that say who an agent is, and those that say more about it."""

import re
from collections.abc import Collection

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_a_count, is_a_person, is_mark
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_in
from milp_prefs.formats.tabular.cells import letters_of
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, mentions, says_only, words
from milp_prefs.formats.tabular.names import folded, nearest

IDENTIFYING = ("agent name", "agent key", "agent address")
_DATE_AND_TIME = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|.*\b(19|20)\d\d\b.*?)[ T,]+\d{1,2}[:.]\d\d.*")
_AGENTS = known.TOPICS["agent"]
_ABOUT_DETAILS = known.DETAILS | _AGENTS | known.OTHER_PEOPLE | {"group", "date", "tutor", "level", "home", "contact"}
_OF_A_RESPONSE = {"response", "respondent", "submission", "collector", "entry"}
_UNITS_OF_WORK = known.NOUNS["item"] | known.COUNTED


def named_column(evidence: Evidence, name: str | int) -> Line:
    """The column with this heading, or else with this number or letter."""
    text = str(name).strip()
    fields = evidence.table.fields
    for column in evidence.columns if isinstance(name, str) else ():
        if folded(column.heading) == folded(text):
            return column
    address = text.upper()
    if text.isdecimal() and 0 < int(text) < 10**5 and not evidence.table.reading.transposed:
        address = letters_of(int(text) - 1)
    if address in fields:
        return evidence.columns[fields.index(address)]
    near = None if text.isdecimal() else nearest(text, filter(None, (column.heading for column in evidence.columns)))
    hint = f"; did you mean {near!r}?" if near else ""
    raise InputError(f"there is no column {name!r}; give its heading, or its number counted from 1{hint}")


def mark_identity(evidence: Evidence) -> None:
    """By their headings, if the cells agree. A column that the user has chosen names the agents."""
    is_chosen = bool(evidence.having("agent name"))
    for column in filter(is_timestamp, evidence.free):
        column.role = "unused" if evidence.is_form else "timestamp"
    for column in evidence.free:
        is_of_another = column.says(known.OTHER_PEOPLE | known.TOPICS["group"]) or evidence.having("agent address")
        if column.has_emails and not is_of_another:
            column.role = "agent address"
        elif column.has_emails and column.says(known.OTHER_PEOPLE):
            column.role = "agent detail"
    names = _name_columns(evidence)
    for column in names:
        column.role = "agent name"
    if names[1:] and evidence.columns.index(names[1]) < evidence.columns.index(names[0]):
        names[1].role = "agent surname"
    _mark_key(evidence)
    if names and (is_chosen or _is_known_by_key(evidence, names)):
        _only_show(evidence, names, is_chosen)
    for column in evidence.free:
        if _is_detail(column):
            column.role = "agent detail"


def is_timestamp(column: Line) -> bool:
    is_named = column.topic == "timestamp" or (column.says({"time", "date", "at"}) and column.says(known.STAMPS))
    if is_named:
        return not column.counts or column.share(lambda cell: len(cell) > 4 and any(map(str.isdigit, cell))) > 0.5
    is_item = mentions(column.heading, "item") or column.says(known.SLOTS) or choice_in(column.heading)
    return not is_item and column.share(_DATE_AND_TIME.fullmatch) > 0.5


def _name_columns(evidence: Evidence) -> list[Line]:
    texts = [column for column in evidence.free if column.has_text and column.is_full]
    bare = {
        column: " ".join(k for k in words(column.heading) if k not in known.FILLERS | known.NOUNS["agent"])
        for column in texts
    }
    given = [column for column in texts if bare[column].removeprefix("s ") in (*known.GIVEN_NAMES, "first")]
    family = [column for column in texts if bare[column] in (*known.FAMILY_NAMES, "last")]
    if not any(bare[column] == "last" for column in family):  # A column "First" may be that of the first choices.
        given = [column for column in given if bare[column] != "first"]
    if given and family:
        return [given[0], min(family, key=lambda column: bare[column] == "name")]
    asking = [column for column in texts if _asks_for_name(column) and not column.says(known.KEYS)]
    plain = [column for column in asking if column.topic == "agent" or column.is_distinct or len(column.cells) < 4]
    return (
        sorted(plain or asking, key=lambda column: not column.is_distinct and evidence.is_form)[:1]
        or (given + [column for column in family if bare[column] != "last"])[:1]
    )


def _asks_for_name(column: Line) -> bool:
    others = (
        known.OTHER_PEOPLE | known.TOPICS["group"] | known.TOPICS["item"] | known.DETAILS | known.CHOICES | {"with"}
    )
    is_asked = column.topic == "agent" or column.says({"name", "nom", "nombre", "nome", "naam"})
    return is_asked and not column.says(others - {"title"}) and not is_refusal(column.heading)


def _mark_key(evidence: Evidence) -> None:
    """The running number of a form's responses is none, since somebody who answers twice gets two."""
    is_named = bool(evidence.having(*IDENTIFYING))
    for column in evidence.free:
        is_bare = says_only(column.heading, known.KEYS)
        if _is_key(column, is_named) or (is_bare and _holds_codes(column, is_first=column is evidence.columns[0])):
            is_running = column.says(_OF_A_RESPONSE) or (is_bare and not column.has_text)
            is_row_number = is_bare and not column.says({"id"}) and is_a_count(column.cells)
            is_idle = is_named and (is_row_number or (evidence.is_form and is_running))
            column.role = "unused" if is_idle or evidence.having("agent key") else "agent key"


def _is_key(column: Line, is_named: bool) -> bool:
    """Whether it is headed as the agents' identifier, or as the agents themselves if nothing else names them."""
    is_of_agent = says_only(column.heading, _AGENTS | _OF_A_RESPONSE) and column.topic != "item"
    is_asked = not column.says({"of"}) and (column.says(known.KEYS) or not is_named)
    is_numbered = any(map(str.isdigit, column.heading))
    return is_of_agent and is_asked and bool(column.counts) and not (column.has_money or is_numbered)


def _holds_codes(column: Line, *, is_first: bool) -> bool:
    """Whether the cells under a heading such as "Code" are identifiers, and not the values of an item of that name."""
    are_long = column.has_text or column.share(lambda cell: len(cell) > 3) == 1
    are_codes = column.is_distinct and (are_long or column.says({"id", "#"})) and not column.share(is_mark)
    return bool(column.counts) and not column.has_money and (is_first or are_codes or is_a_count(column.cells))


def _is_known_by_key(evidence: Evidence, names: list[Line]) -> bool:
    """Whether an identifier in words comes first, or the names are HotCRP's "first" and "last" beside an address."""
    if len(names) == 2:
        return words(names[0].heading) == ("first",) and bool(evidence.having("agent address"))
    keys = [column for column in evidence.having("agent key") if column.topic == "agent" and column.has_text]
    return bool(keys) and evidence.columns.index(keys[0]) < evidence.columns.index(names[0]) and keys[0].is_full


def _only_show(evidence: Evidence, names: list[Line], is_chosen: bool) -> None:
    for column in names:
        column.role = "display name"
    for column in evidence.having("agent name") if is_chosen else ():
        if not (column.has_emails or column.says(known.KEYS) or column.has_numbers):
            for name in names:
                name.role = "unused"


def _is_detail(column: Line) -> bool:
    if not (column.says(known.DETAILS | known.OTHER_PEOPLE) or words(column.heading) == ("tutor", "group")):
        return False
    is_phone = column.says({"phone", "mobile", "telephone", "tel"})
    agrees = not column.has_money and not (is_phone and column.share(lambda cell: len(cell) < 6) > 0.5)
    return agrees and says_only(column.heading, _ABOUT_DETAILS) and not any(map(str.isdigit, column.heading))


def mark_unheaded_names(evidence: Evidence, *, is_grid: bool) -> None:
    """If no heading asks for a name, it is an early column of text. A form may have none."""
    if evidence.having("agent name", "agent key", "display name"):
        return
    wishes = known.CHOICES | known.WISHES | known.EXPLANATIONS
    early = [column for column in evidence.columns[:4] if column.role in (None, "agent detail") and column.is_full]
    texts = [k for k in early if k.has_text and not (k.says(wishes) or k.topic == "item" or evidence.are_known(k))]
    distinct = [column for column in texts if column.is_distinct and not column.role]
    has_choices = any(choice_in(column.heading) for column in evidence.columns)
    if evidence.having("agent address"):
        texts = [column for column in distinct if column.share(is_a_person) >= 0.25]
    elif evidence.is_form or has_choices:
        texts = distinct
    elif sum(not column.has_text for column in evidence.free) > 1:
        texts = distinct or texts
    if texts:
        min(texts, key=lambda column: bool(column.role)).role = "agent name"
    elif not (evidence.having("agent address") or evidence.is_form or has_choices):
        _mark_first_column(evidence.columns[0], is_grid)


def _mark_first_column(first: Line, is_grid: bool) -> None:
    if first.role or (not is_grid and first.topic == "item"):
        return
    if first.has_text or not is_grid or not first.heading or (len(first.cells) > 2 and is_a_count(first.cells)):
        first.role = "agent name"
        return
    answers = {"agent name": "They are the agents' names", "item": "It is an item, and the agents have no names"}
    raise first.doubt("has numbers, but the first column must name the agents. What are they?", answers)


def agent_fact(column: Line, items: Collection[str]) -> str | None:
    """What a column says about each agent, if its heading and its cells agree. `items` are their folded names."""
    topic = column.topic
    if topic in ("load", "least load", "entitlement"):
        return topic
    if (topic == "conflict" or is_refusal(column.heading)) and (
        column.lists(items) or (topic and not column.has_numbers)
    ):
        return "conflict"
    if topic == "fixed" and (column.lists(items) or not column.has_numbers):
        return "fixed"
    if column.says(known.SHARES) and column.share(_is_a_fraction) == 1:
        return "entitlement"
    is_counted = column.says({"many", "number", "viele", "combien", "cuantos"}) and column.may_be_limit
    is_of_items = column.says(_UNITS_OF_WORK) or any(word[:-1] in _UNITS_OF_WORK for word in words(column.heading))
    if (
        is_counted
        and (is_of_items or column.says(known.MOST | known.LEAST))
        and not column.says(known.MEASURES | known.PAST - {"least"})
    ):
        return "least load" if column.says(known.LEAST) else "load"
    return None


def _is_a_fraction(cell: str) -> bool:
    return unit_in(cell) == "%" or bool(re.fullmatch(r"\d+/\d+", cell))


def mark_other_columns(evidence: Evidence, items: Collection[str]) -> None:
    """Beside the wishes, a column may limit its agent. One that seems to state a rule is never dropped unasked."""
    names = {folded(cell) for column in evidence.having("agent name", "display name") for cell in column.counts}
    for column in (column for column in evidence.free if column.counts):
        fact = agent_fact(column, items)
        if fact and not says_only(column.heading, known.CAPACITIES):
            column.role = fact
        elif column.may_be_limit and (
            column.says(known.MOST | known.LEAST | known.CAPACITIES) or column.topic in ("capacity", "needed")
        ):
            limit = "least load" if column.says(known.LEAST) else "load"
            answers = {limit: "It limits how many items the agent of each row gets", "unused": "It is left out"}
            raise column.doubt("seems to be a limit. Limits of items belong in a table of items (--items).", answers)
        elif column.has_text and len(column.counts) > 1 and _names_others(evidence, column, names):
            cause = "names other agents, but wishes to be together or apart cannot be taken into account."
            raise column.doubt(cause, {"unused": "Go on without it"})


def _names_others(evidence: Evidence, column: Line, names: Collection[str]) -> bool:
    records = evidence.records([column]) if column.lists(names) > 0.5 else []
    return any(record.cells[0] and folded(record.cells[0]) != folded(record.heading) for record in records)
