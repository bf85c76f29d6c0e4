"""Which way is better, what the labels stand for, and which mark is the decimal one."""

import itertools
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from milp_prefs.display import in_brief
from milp_prefs.errors import Answer, Doubt, InputError
from milp_prefs.formats.sheets.building.people import first_records
from milp_prefs.formats.sheets.reading import Reading
from milp_prefs.formats.sheets.scores import (
    BLANK,
    GLOSSED,
    GRADES,
    MAYBE,
    PAIR_MARKS,
    TICKS,
    Score,
    in_order,
    is_number,
)
from milp_prefs.formats.sheets.table import Cell, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import likely_mark, number_in, unit_in, unit_named
from milp_prefs.formats.tabular.headings import (
    are_dates,
    choice_in,
    is_refusal,
    is_time,
    mentions,
    rank_in_words,
    says,
    words,
)
from milp_prefs.formats.tabular.names import folded, split_names

_ONE_IS = r"(?i)\b1\W*(?:(?:is|being|for|means|as|the|your|my|ist|am)\W+)*"
_ONE_IS_BEST = re.compile(_ONE_IS + r"(best|first|most|top|fav|high|liebst|meilleur|préf|mejor)")
_ONE_IS_WORST = re.compile(
    _ONE_IS + r"(worst|least|low|not|hate|bad|poor|dislike|last|weak|little|(?:very|strongly) (?:low|bad|poor|dis|un))"
)
_ONE_IS_EXPLAINED = re.compile(r"(?:(?<![\w.,])1 ?=|(?<![\w.,])(?<!\w )1 [-\u2013]) ?[^\W\d][^,;.()]*")
_RUNS_UPWARDS = re.compile(
    r"(?i)\b0 ?=|\b(?:[3-9]|10)\W+(?:very )?"
    r"(?:best|most|top|fav|high|love|great|excellent|keen|expert|interest|much|import)"
    r"|\b1\W+(?:no|none|gar|nicht|kein\w*|pas|aucun\w*|nada|nenhum\w*|ning\w+|poco|niet|geen)\b"
)
_TO_RANK = {"rank", "ranking", "order", "rangfolge", "reihenfolge", "classez", "ordena"}
_RANKS: Answer = ("They are ranks, and 1 is best", {"ranks": True})
_VALUES: Answer = ("They are scores, and more is better", {"ranks": False})


def propose_decimal(table: Table) -> None:
    fields = table.having("item", "value", "cost", "entitlement")
    cells = (record[field] for record in table.records_with("data", "cost", "budget") for field in fields)
    table.decimal = table.decimal or likely_mark(cells, table.sheet.delimiter)


def propose_numbers(table: Table, reading: Reading) -> None:
    columns = table.having("item", "value")
    texts = set[str]().union(*(column.counts for column in columns))
    labels = sorted({text.casefold() for text in texts if not is_number(text)} - PAIR_MARKS.keys())
    scores = table.options.scores
    if not isinstance(scores, Mapping | None) and any(label in GRADES for label in labels):
        reading.scores = _listed_scores(table, labels, in_order(scores))
    reading.take_scores(scores)
    if columns:
        _score_labels(table, reading.scores, labels, texts)
        reading.numbers = _direction(table, reading, columns)
        return
    if table.options.chores:
        advice = "to have every item taken, pass --assign-all and --max-items N"
        raise InputError(f"its cells name items, which have ranks and not costs; {advice}")
    reading.numbers = "ranks" if _are_choices_ranked(table, reading) else "values"
    if reading.numbers == "values" and table.having("list", "list by heading", "agents") and _is_poll(table):
        reading.scores.setdefault(BLANK, "conflict")


def _context(table: Table) -> str:
    """What the table says about its numbers. The names of its items are no part of that."""
    names = table.having("agent name", "value", "list", "list by heading")
    columns = table.having("item", "list by heading")
    texts = [column.heading for column in names] + [column.question or "" for column in columns]
    labels = [column.heading for column in columns] + [cell for column in names[:1] for cell in column.cells[:20]]
    brackets = [found[1] for label in labels if (found := re.search(r"\((.{1,20})\)$", label)) and unit_named(found[1])]
    around = (list(filter(None, row.texts)) for row in table.rows if row.role in ("unused", "units"))
    remarks = [" ".join(cells) for cells in around if len(set(cells)) <= 3]
    return " . ".join(dict.fromkeys([*texts, *brackets, table.sheet.title, *remarks]))


def _is_poll(table: Table) -> bool:
    """Whether it asks when people are available, so that "no" means never."""
    items = [column.heading for column in table.having("item", "list by heading")]
    items += [cell for column in table.having("item name", "list") for cell in list(column.counts)[:50]]
    headings = [column.heading for column in table.having("item name")]
    is_asked = says(" ".join([*headings, _context(table)]), known.AVAILABILITY)
    return not table.is_budget and (is_asked or 2 * sum(map(is_time, items)) > len(items) or are_dates(items))


def _listed_scores(table: Table, labels: list[str], numbers: Sequence[float]) -> dict[str, Score]:
    """The scores of yes, maybe and no. With other labels, they go to the labels that occur, from the best down."""
    levels = sorted({GRADES[label] for label in labels if label in GRADES}, reverse=True)
    usual = [GRADES["yes"], MAYBE, 0]
    by_level = dict(zip(usual if set(levels) <= set(usual) else levels, numbers, strict=False))
    scores: dict[str, Score] = {label: by_level.get(GRADES[label], 0) for label in labels if label in GRADES}
    refusals = [label for label in scores if not GRADES[label] and not scores[label]]
    return scores | dict.fromkeys(refusals if _is_poll(table) else (), "conflict")


def _score_labels(table: Table, scores: dict[str, Score], labels: list[str], texts: set[str]) -> None:
    """A tick and a refusal need no score. Anything between them does, since its value changes the result."""
    are_bits = texts == {"0", "1"}
    is_poll = (bool(labels) or are_bits) and _is_poll(table)
    has_numbers = any(map(is_number, texts)) and not are_bits
    refusals = ["0"] if are_bits and is_poll else [label for label in labels if GRADES.get(label) == 0]
    for label in refusals if not has_numbers or is_poll or scores or table.is_budget else ():
        scores.setdefault(label, "conflict" if is_poll or table.options.chores else 0)
    positive = [label for label in labels if label not in refusals]
    levels = {GRADES.get(label, MAYBE) for label in positive}
    if (len(levels) == 1 and min(levels) > MAYBE and not has_numbers) or (table.is_budget and set(positive) <= TICKS):
        _score_ticks(table, scores, [label for label in positive if label not in scores])
    if is_poll and not has_numbers:
        scores.setdefault(BLANK, "conflict")
    if missing := [label for label in labels if label not in scores]:
        raise _label_doubt(table, scores, missing, has_numbers=has_numbers)


def _score_ticks(table: Table, scores: dict[str, Score], ticks: Sequence[str]) -> None:
    barred = dict.fromkeys([*scores, BLANK], 1) | dict.fromkeys(ticks, "conflict")
    scores |= dict.fromkeys(ticks, 1)
    if ticks and is_refusal(_context(table)):
        answers: list[Answer] = [
            ("What people want", {"scores": scores}),
            ("What people cannot do", {"scores": barred}),
        ]
        raise Doubt(f"the headings speak of what is not possible. What does {ticks[0]!r} mark?", answers)


def _label_doubt(table: Table, scores: dict[str, Score], missing: list[str], *, has_numbers: bool) -> InputError:
    cells = (Cell(record, column) for column in table.having("item", "value") for record in table.body)
    cell = next(cell for cell in cells if cell.text.casefold() == missing[0])
    fault = f"must be a number, not {cell.text[:40]!r}"
    if has_numbers or any(map(str.isdigit, cell.text)):
        meanings = {"It rules the pair out": "conflict", "It counts as 0": 0}
        answers = {words: {"scores": scores | {missing[0]: score}} for words, score in meanings.items()}
        if cell.field.role == "item":
            answers[f"{cell.field.heading!r} is no item"] = table.treating({cell.field: "unused"})
        return cell.doubt(f"{fault}. Correct it, or say what it means:", answers)
    if len(missing) > 12:
        return cell.error(
            f"{fault}, and the layout is not recognised; --treat or --reading can say what each column is"
        )
    if all(label in GRADES for label in missing):
        levels = sorted({0, *(GRADES[label] for label in missing)})
        steps = {label: levels.index(GRADES[label]) for label in sorted(missing, key=GRADES.__getitem__, reverse=True)}
        scales = {"Each is one better than the next": steps, "They are all equally good": dict.fromkeys(steps, 1)}
    else:
        likely = sorted(missing, key=lambda label: -GRADES.get(label, MAYBE))
        orders = [{label: len(order) - place for place, label in enumerate(order)} for order in (likely, likely[::-1])]
        scales = {f"From the best down, they are {in_brief(list(steps))}": steps for steps in orders}
    answers = {words: {"scores": {**steps, **scores}} for words, steps in scales.items()}
    if refusals := [label for label, score in scores.items() if score == 0 == GRADES.get(label)]:
        barred = answers[next(iter(scales))]["scores"] | dict.fromkeys(refusals, "conflict")
        answers[f"As in the first answer, but {refusals[0]!r} means never"] = {"scores": barred}
    return cell.doubt(f"the labels {in_brief(missing)} need scores. Give your own with --scores, or choose:", answers)


def _are_choices_ranked(table: Table, reading: Reading) -> bool:
    options = table.options
    choices = table.choices
    if choices and options.budget is None:
        if options.ranks is False:
            raise InputError("its cells name choices, which have ranks; to give them values, pass --scores 3,2,1")
        return True
    if options.ranks is not None or reading.rank_scores is not None:
        return options.ranks is not False
    for column in [*choices, *table.having("list")][:1]:
        lists = [split_names(cell, table.known) for cell in column.counts]
        are_orders = len(lists) > 1 and len({frozenset(map(folded, names)) for names in lists}) == 1 and not choices
        is_ticked = column.says({"tick", "select", "check", "all"}) and not column.says(_TO_RANK)
        is_named = mentions(column.heading, "rank") or column.says(_TO_RANK) or bool(choice_in(column.heading))
        return are_orders or (is_named and not is_ticked)
    return False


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
        answers = [("They are costs, and less is better", {"chores": True}), ("More is better", {"chores": False})]
        raise Doubt(f"the sheet speaks of {word!r}. What are the numbers in {_span(table, columns)}?", answers)
    if options.chores is None and options.ranks is None and (scale := _unclear_scale(table, columns)):
        raise Doubt(f"the sheet says {scale!r}. What are the numbers in {_span(table, columns)}?", [_RANKS, _VALUES])
    return "values"


def _scale(table: Table, columns: Sequence[Line]) -> str:
    """What the table says about its numbers, around them and in cells such as "5 - love it"."""
    glossed = {cell for column in columns for cell in list(column.counts)[:50] if GLOSSED.fullmatch(cell)}
    return " . ".join([_context(table), *sorted(glossed)])


def _unclear_scale(table: Table, columns: Sequence[Line]) -> str | None:
    """Words for the number 1 that are not known may mean the best, as they do in school marks."""
    scale = _scale(table, columns)
    found = _ONE_IS_EXPLAINED.search(scale)
    return found[0].strip() if found and not (_ONE_IS_WORST.search(scale) or _RUNS_UPWARDS.search(scale)) else None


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
    look_ranked = are_mostly_alike and not any(column.has_money for column in filled)
    if is_named or (look_ranked and not says(context, known.MERITS)):
        cause = "look like ranks" if look_ranked else "are headed as ranks, but do not all run 1, 2, 3"
        raise Doubt(f"the numbers in {_span(table, columns)} {cause}. What are they?", [_RANKS, _VALUES])
    return False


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
    context = _context(table)
    signs = [word for part in context.split(" . ") for word in words(part) if word in known.BURDENS]
    if says(context, known.MERITS):
        signs = [word for word in signs if word not in ("task", "chore", "time")]
    else:
        signs += [column.label for column in columns if column.says(known.CHORES)]
    units = [unit_in(cell) for column in columns[:20] for cell in list(column.counts)[:20]]
    units += [unit_named(part) or "" for part in context.split(" . ") if part.islower()]
    signs += [unit for unit in units if unit in ("h", "min", "days", "km", "miles")]
    return signs[0] if signs else None


def _span(table: Table, columns: Sequence[Line]) -> str:
    return f"{Cell(table.body[0], columns[0]).address}:{Cell(table.body[-1], columns[-1]).address}"
