"""Which way is better, and which mark is the decimal one."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence

from milp_prefs.errors import Answer, Doubt, InputError
from milp_prefs.formats.sheets.building.people import first_records
from milp_prefs.formats.sheets.proposing.values.context import context_of, is_poll
from milp_prefs.formats.sheets.proposing.values.labels import propose_scores
from milp_prefs.formats.sheets.reading import Reading
from milp_prefs.formats.sheets.scores import (
    BLANK,
    GLOSSED,
)
from milp_prefs.formats.sheets.table import Cell, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import likely_mark, number_in, unit_in, unit_named
from milp_prefs.formats.tabular.headings import (
    choice_in,
    mentions,
    rank_in_words,
    says,
    words,
)
from milp_prefs.formats.tabular.names import folded, is_ordered_list, split_names

_ONE_IS = r"(?i)\b1\W*(?:(?:is|being|for|means|as|the|your|my|ist|am)\W+)*"
_ONE_IS_BEST = re.compile(_ONE_IS + r"(best|first|most|top|fav|high|liebst|erst|eerst|meilleur|préf|premi|prim|mejor)")
_ONE_IS_WORST = re.compile(
    _ONE_IS + r"(worst|least|low|not|hate|bad|poor|dislike|last|weak|little|(?:very|strongly) (?:low|bad|poor|dis|un))"
)
_ONE_IS_EXPLAINED = re.compile(r"(?:(?<![\w.,])1 ?=|(?<![\w.,])(?<!\w )1 [-\u2013]) ?[^\W\d][^,;.()]*")
_MORE_IS_BETTER = re.compile(
    r"(?i)how much (?:\w+ ){1,3}(?:want|like|enjoy)|\b(?:[3-9]|10) ?(?:[-\u2013=:(]|is|being|means) ?"
    r"(?:the |very |would )?(?:best|most|top|fav|high|love|great|excellent|keen|expert|interest|much|import)"
)
_STARTS_AT_NOTHING = re.compile(
    r"(?i)\b0 ?=|\b1\W+(?:no|none|gar|nicht|kein\w*|pas|aucun\w*|nada|nenhum\w*|ning\w+|poco|niet|geen)\b"
)
_BEST_FIRST = re.compile(r"(?i)(best|favou?rite|top|most \w+|highest) (\w+ )?first|zuerst|d'abord|primero")
_STARS = re.compile("[★⭐]")
_TO_RANK = {"rank", "ranking", "order", "rangfolge", "reihenfolge", "classez", "ordena"}
_RANKS: Answer = ("They are ranks, and 1 is best", {"ranks": True})
_COSTS: Answer = ("They are costs, so less is better, and every item must be taken", {"chores": True})
_VALUES: Answer = ("They are scores, and more is better", {"ranks": False})


def propose_decimal(table: Table) -> None:
    fields = table.having("item", "value", "cost", "entitlement")
    cells = (record[field] for record in table.records_with("data", "cost", "budget") for field in fields)
    table.decimal = table.decimal or likely_mark(cells, table.sheet.delimiter)


def propose_numbers(table: Table, reading: Reading) -> None:
    columns = table.having("item", "value")
    propose_scores(table, reading)
    if columns:
        reading.numbers = _direction(table, reading, columns)
        return
    if table.options.chores:
        advice = "to have every item taken, pass --assign-all and --max-items N"
        raise InputError(f"its cells name items, which have ranks and not costs; {advice}")
    reading.numbers = "ranks" if _are_choices_ranked(table, reading) else "values"
    if reading.numbers == "values" and table.having("list", "list by heading", "agents") and is_poll(table):
        reading.scores.setdefault(BLANK, "conflict")


def _are_choices_ranked(table: Table, reading: Reading) -> bool:
    options = table.options
    choices = table.choices
    if choices and options.budget is None:
        if options.ranks is False:
            raise InputError("its cells name choices, which have ranks; to give them values, pass --scores 3,2,1")
        return True
    if options.ranks is not None or reading.rank_scores is not None:
        return options.ranks is not False
    if table.having("agents"):
        return all(choice_in(column.heading) for column in table.having("agents"))
    for column in [*choices, *table.having("list")][:1]:
        lists = [split_names(cell, table.known) for cell in column.counts]
        are_orders = len(lists) > 1 and len({frozenset(map(folded, names)) for names in lists}) == 1 and not choices
        is_ticked = column.says({"tick", "select", "check", "all"}) and not column.says(_TO_RANK)
        is_named = mentions(column.heading, "rank") or column.says(_TO_RANK) or bool(choice_in(column.heading))
        if (
            are_orders
            or column.share(is_ordered_list) >= 0.5
            or ((is_named or _BEST_FIRST.search(column.heading)) and not is_ticked)
        ):
            return True
        is_preferred = column.says(known.CHOICES | {"preferred", "prefer"}) and not (is_ticked or is_poll(table))
        if is_preferred and not choices and _differ_in_order(lists):
            answers = {"The first is the best": {"ranks": True}, "They are all equally good": {"ranks": False}}
            raise column.doubt("has lists in different orders. Does the order count?", answers)
    return False


def _differ_in_order(lists: Sequence[Sequence[str]]) -> bool:
    """Tick boxes give their items in the same order every time."""
    pairs = {pair for names in lists[:200] for pair in itertools.combinations(map(folded, names[:20]), 2)}
    return any(first != second and (second, first) in pairs for first, second in pairs)


def _direction(table: Table, reading: Reading, columns: Sequence[Line]) -> str:
    options = table.options
    are_stated = options.ranks or any(column.topic == "rank" for column in columns)
    if reading.rank_scores is not None and not (are_stated or all(map(_may_be_ranks, _lists(table)))):
        raise InputError("a list of scores is for labels or ranks, but the numbers of an agent are not 1, 2, ...")
    if options.ranks or reading.rank_scores is not None:
        return "ranks"
    if options.chores:
        return "costs"
    if not any(column.has_numbers for column in columns):
        return "values"
    if options.ranks is None and _are_ranks(table, columns):
        return "ranks"
    if options.chores is None and options.budget is None and (word := _sign_of_costs(table, columns)):
        answers = [_COSTS, ("More is better", {"chores": False})]
        raise Doubt(f"the sheet speaks of {word!r}. What are the numbers in {_span(table, columns)}?", answers)
    if options.chores is None and options.ranks is None and (scale := _unclear_scale(table, columns)):
        raise Doubt(
            f"the sheet says {scale!r}. What are the numbers in {_span(table, columns)}?", [_RANKS, _VALUES, _COSTS]
        )
    return "values"


def _scale(table: Table, columns: Sequence[Line]) -> str:
    """What the table says about its numbers, around them and in cells such as "5 - love it"."""
    glossed = {cell for column in columns for cell in list(column.counts)[:50] if GLOSSED.fullmatch(cell)}
    return " . ".join([context_of(table), *sorted(glossed)])


def _unclear_scale(table: Table, columns: Sequence[Line]) -> str | None:
    """Words for the number 1 that are not known may mean the best, as they do in school marks."""
    scale = _scale(table, columns)
    found = _ONE_IS_EXPLAINED.search(scale)
    runs_upwards = any(sign.search(scale) for sign in (_ONE_IS_WORST, _MORE_IS_BETTER, _STARTS_AT_NOTHING))
    return found[0].strip() if found and not runs_upwards else None


def _are_ranks(table: Table, columns: Sequence[Line]) -> bool:
    """They are if words say so and the numbers agree. If only one of the two speaks of ranks, that is a doubt."""
    filled = [column for column in columns if column.counts]
    if all(column.share(rank_in_words) > 0.5 for column in filled):
        return True
    context = _scale(table, columns)
    if _ONE_IS_WORST.search(context):
        return False
    lists = [numbers for numbers in _lists(table) if numbers]
    is_named = any(column.role == "value" and column.topic == "rank" for column in columns)
    is_named = is_named or says(context, _TO_RANK) or bool(_ONE_IS_BEST.search(context))
    alike = sum(_may_be_ranks(numbers) for numbers in lists)
    if is_named and (2 * alike > len(lists) or (alike and _ONE_IS_BEST.search(context))):
        return True
    longer = [numbers for numbers in lists if 2 * len(set(numbers)) > max(2, len(numbers)) and _may_be_ranks(numbers)]
    are_mostly_alike = len(lists) > 1 and 3 * alike >= 2 * len(lists) and 2 * len(longer) >= len(lists)
    look_ranked = are_mostly_alike and not any(column.has_money or column.share(_STARS.match) for column in filled)
    if is_named or (look_ranked and not _speaks_of_merit(context)):
        cause = "look like ranks" if look_ranked else "are headed as ranks, but do not all run 1, 2, 3"
        answers = [_COSTS, _RANKS, _VALUES] if _sign_of_costs(table, columns) else [_RANKS, _VALUES, _COSTS]
        raise Doubt(f"the numbers in {_span(table, columns)} {cause}. What are they?", answers)
    return False


def _speaks_of_merit(context: str) -> bool:
    return says(context, known.MERITS) or bool(_MORE_IS_BETTER.search(context))


def _lists(table: Table) -> list[list[float]]:
    """Each agent's numbers in each round, apart from zeros."""
    body = table.body[:2000]
    owners = first_records(table.identities(body)) if table.having("value") else {line: line for line in body[:300]}
    fields = table.having("item", "value")
    lists: dict[tuple[Line, str], list[float]] = defaultdict(list)
    for (record, owner), field in itertools.product(owners.items(), fields):
        number = (cell := record[field]) and (number_in(cell) or rank_in_words(cell))
        lists[owner, field.round_name] += [number] if number else []
    return list(lists.values())


def _may_be_ranks(numbers: Sequence[float]) -> bool:
    """Whether they run 1, 2, 3, perhaps with ties, and with at most one number left out."""
    ordered = sorted(numbers)
    steps = [later - earlier for earlier, later in zip([0, *ordered], ordered, strict=False)]
    are_placed = all(rank <= place for place, rank in enumerate(ordered, 1))
    has_one_gap = len(ordered) > 2 and steps[0] == 1 and 0 not in steps and ordered[-1] == len(ordered) + 1
    return all(rank >= 1 and not rank % 1 for rank in ordered) and (are_placed or has_one_gap)


def _sign_of_costs(table: Table, columns: Sequence[Line]) -> str | None:
    context = context_of(table)
    signs = [word for part in context.split(" . ") for word in words(part) if word in known.BURDENS]
    if _speaks_of_merit(context):
        signs = [word for word in signs if word not in ("task", "chore", "time")]
    else:
        signs += [column.label for column in columns if column.says(known.CHORES)]
    units = [unit_in(cell) for column in columns[:20] for cell in list(column.counts)[:20]]
    units += [unit_named(part) or "" for part in context.split(" . ") if part.islower()]
    signs += [unit for unit in units if unit in ("h", "min", "days", "km", "miles")]
    return signs[0] if signs else None


def _span(table: Table, columns: Sequence[Line]) -> str:
    return f"{Cell(table.body[0], columns[0]).address}:{Cell(table.body[-1], columns[-1]).address}"
