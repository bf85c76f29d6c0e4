"""Which way is better, what the labels stand for, and which mark is the decimal one."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from milp_prefs.display import in_brief
from milp_prefs.errors import Answer, Doubt, InputError
from milp_prefs.formats.sheets.building.people import first_records
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_number
from milp_prefs.formats.sheets.proposing.layouts.choices import choice_columns
from milp_prefs.formats.sheets.proposing.totals import number_in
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
    with_marks,
)
from milp_prefs.formats.sheets.table import Cell, Identity, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import likely_mark, unit_in, unit_named
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, is_time, mentions, rank_in_words, says, words
from milp_prefs.formats.tabular.names import folded, split_names

_ONE_IS = r"(?i)\b1\W*(?:(?:is|being|for|means|as|the|your|my|ist|am)\W+)*"
_ONE_IS_BEST = re.compile(_ONE_IS + r"(best|first|most|top|fav|high|liebst|meilleur|préf|mejor)")
_ONE_IS_WORST = re.compile(_ONE_IS + r"(worst|least|low|not|hate|bad|poor|dislike|last)")
_TO_RANK = {"rank", "ranking", "order", "rangfolge", "reihenfolge", "classez", "ordena"}
_RANKS: Answer = ("They are ranks, and 1 is best", {"ranks": True})
_VALUES: Answer = ("They are scores, and more is better", {"ranks": False})


def propose_decimal(table: Table) -> None:
    records = table.records_with("data", "cost", "budget")
    fields = table.fields_with("item", "value", "cost", "entitlement")
    cells = (table.cells[record][field] for record in records for field in fields)
    table.reading.decimal = table.reading.decimal or likely_mark(cells, table.sheet.delimiter)


def propose_numbers(evidence: Evidence, reading: Reading) -> None:
    columns = evidence.having("item", "value")
    scores = evidence.options.scores
    reading.scores = with_marks(scores) if isinstance(scores, Mapping) else {}
    labels = _labels(columns)
    if scores is not None and not isinstance(scores, Mapping):
        if any(label in GRADES for label in labels):
            reading.scores = _listed_scores(evidence, labels, in_order(scores))
        else:
            reading.rank_scores = in_order(scores)
    if not columns:
        if evidence.options.chores:
            advice = "to have every item taken, pass --assign-all and --max-items N"
            raise InputError(f"its cells name items, which have ranks and not costs; {advice}")
        reading.numbers = "ranks" if _are_choices_ranked(evidence, reading) else "values"
        if reading.numbers == "values" and evidence.having("list", "list by heading", "agents") and _is_poll(evidence):
            reading.scores.setdefault(BLANK, "conflict")
        return
    _score_labels(evidence, reading, labels)
    reading.numbers = _direction(evidence, reading, columns)


def _labels(columns: Sequence[Line]) -> dict[str, tuple[Line, str]]:
    """Each text that is no number, with a column and a spelling in which it occurs."""
    found: dict[str, tuple[Line, str]] = {}
    seen: set[str] = set()
    for column in columns:
        for cell in column.counts.keys() - seen:
            if not is_number(cell) and cell.casefold() not in PAIR_MARKS:
                found.setdefault(cell.casefold(), (column, cell))
        seen |= column.counts.keys()
    return dict(sorted(found.items()))


def _context(evidence: Evidence) -> str:
    """What the table says about its numbers. The names of its items are no part of that."""
    names = evidence.having("agent name", "value", "list", "list by heading")
    columns = evidence.having("item", "list by heading")
    texts = [column.heading for column in names] + [column.question or "" for column in columns]
    labels = [column.heading for column in columns] + [cell for column in names[:1] for cell in column.cells[:20]]
    brackets = [found[1] for label in labels if (found := re.search(r"\((.{1,20})\)$", label)) and unit_named(found[1])]
    return " . ".join(dict.fromkeys([*texts, *brackets, evidence.remarks]))


def _is_poll(evidence: Evidence) -> bool:
    """Whether it asks when people are available, so that "no" means never."""
    if evidence.options.budget is not None:
        return False
    items = [column.heading for column in evidence.having("item", "list by heading")]
    items += [cell for column in evidence.having("item name", "list") for cell in list(column.counts)[:50]]
    headings = [column.heading for column in evidence.having("item name")]
    return says(" ".join([*headings, _context(evidence)]), known.AVAILABILITY) or 2 * sum(map(is_time, items)) > len(
        items
    )


def _listed_scores(evidence: Evidence, labels: Mapping[str, object], numbers: Sequence[float]) -> dict[str, Score]:
    """The scores of yes, maybe and no. With other labels, they go to the labels that occur, from the best down."""
    levels = sorted({GRADES[label] for label in labels if label in GRADES}, reverse=True)
    usual = [GRADES["yes"], MAYBE, 0]
    by_level = dict(zip(usual if set(levels) <= set(usual) else levels, numbers, strict=False))
    scores: dict[str, Score] = {label: by_level.get(GRADES[label], 0) for label in labels if label in GRADES}
    refusals = [label for label in scores if not GRADES[label] and not scores[label]]
    return scores | dict.fromkeys(refusals if _is_poll(evidence) else (), "conflict")


def _score_labels(evidence: Evidence, reading: Reading, labels: dict[str, tuple[Line, str]]) -> None:
    """A tick and a refusal need no score. Anything between them does, since its value changes the result."""
    scores = reading.scores
    is_poll = bool(labels) and _is_poll(evidence)
    has_numbers = any(is_number(cell) for column in evidence.having("item", "value") for cell in column.counts)
    is_budget = evidence.options.budget is not None
    for label in (label for label in labels if GRADES.get(label) == 0):
        if not has_numbers or is_poll or scores or is_budget:
            scores.setdefault(label, "conflict" if is_poll or evidence.options.chores else 0)
    if {cell for column in evidence.having("item", "value") for cell in column.counts} == {"0", "1"} and _is_poll(
        evidence
    ):
        scores |= {"0": "conflict", BLANK: "conflict"} | scores
    positive = [label for label in labels if GRADES.get(label) != 0]
    are_ticks = (
        len({GRADES.get(label) for label in positive}) == 1 and positive[0] in GRADES and GRADES[positive[0]] > MAYBE
    )
    if (are_ticks and not has_numbers) or (is_budget and set(positive) <= TICKS):
        _check_ticks_are_wishes(evidence, scores, [label for label in positive if label not in scores])
        scores |= {label: 1 for label in positive if label not in scores}
    if is_poll and not has_numbers:
        scores.setdefault(BLANK, "conflict")
    if missing := [label for label in labels if label not in scores]:
        raise _label_doubt(evidence, scores, missing, *labels[missing[0]], has_numbers=has_numbers)


def _check_ticks_are_wishes(evidence: Evidence, scores: dict[str, Score], ticks: Sequence[str]) -> None:
    if ticks and is_refusal(_context(evidence)):
        wanted = scores | dict.fromkeys(ticks, 1)
        barred = dict.fromkeys([*scores, BLANK], 1) | dict.fromkeys(ticks, "conflict")
        answers: list[Answer] = [
            ("What people want", {"scores": wanted}),
            ("What people cannot do", {"scores": barred}),
        ]
        raise Doubt(f"the headings speak of what is not possible. What does {ticks[0]!r} mark?", answers)


def _label_doubt(
    evidence: Evidence, scores: dict[str, Score], missing: list[str], column: Line, text: str, *, has_numbers: bool
) -> Doubt:
    table = evidence.table
    cell = Cell(table, evidence.body[column.cells.index(text)], table.fields.index(column.address))
    if has_numbers or any(map(str.isdigit, text)):
        meanings = {"conflict": "It rules the pair out", 0: "It counts as 0"}
        answers = [(words, {"scores": scores | {missing[0]: score}}) for score, words in meanings.items()]
        if column.role == "item":
            answers.append((f"{column.heading!r} is no item", table.treating({column.address: "unused"})))
        return cell.doubt(f"must be a number, not {text[:40]!r}. Correct it, or say what it means:", {}, answers)
    if len(missing) > 12:
        advice = "--treat or --reading can say what each column is"
        raise cell.error(f"must be a number, not {text[:40]!r}, and the layout is not recognised; {advice}")
    if all(label in GRADES for label in missing):
        levels = sorted({0, *(GRADES[label] for label in missing)})
        steps = {label: levels.index(GRADES[label]) for label in sorted(missing, key=GRADES.__getitem__, reverse=True)}
        answers = [("Each is one better than the next", {"scores": {**steps, **scores}})]
        answers.append(("They are all equally good", {"scores": {**dict.fromkeys(steps, 1), **scores}}))
    else:
        orders = (missing, missing[::-1]) if missing[1:] else (missing,)
        steps_of = [dict(zip(order, range(len(order), 0, -1), strict=True)) for order in orders]
        answers = [
            (f"From the best down, they are {in_brief(list(steps))}", {"scores": {**steps, **scores}})
            for steps in steps_of
        ]
    return cell.doubt(
        f"the labels {in_brief(missing)} need scores. Give your own with --scores, or choose:", {}, answers
    )


def _are_choices_ranked(evidence: Evidence, reading: Reading) -> bool:
    options = evidence.options
    choices = choice_columns(evidence)
    if choices and options.budget is None:
        if options.ranks is False:
            raise InputError("its cells name choices, which have ranks; to give them values, pass --scores 3,2,1")
        return True
    if options.ranks is not None or reading.rank_scores is not None:
        return options.ranks is not False
    for column in [*choices, *evidence.having("list")][:1]:
        lists = [split_names(cell, evidence.known) for cell in column.counts]
        are_orders = len(lists) > 1 and len({frozenset(map(folded, names)) for names in lists}) == 1 and not choices
        is_ticked = column.says({"tick", "select", "check", "all"}) and not column.says(_TO_RANK)
        is_named = mentions(column.heading, "rank") or column.says(_TO_RANK) or bool(choice_in(column.heading))
        return are_orders or (is_named and not is_ticked)
    return False


def _direction(evidence: Evidence, reading: Reading, columns: Sequence[Line]) -> str:
    options = evidence.options
    are_stated = options.ranks or any(column.topic == "rank" for column in columns)
    if reading.rank_scores is not None and not (are_stated or all(map(_may_be_ranks, _lists(evidence)))):
        raise InputError("a list of scores is for labels or ranks, but the numbers of an agent are not 1, 2, ...")
    if options.ranks or reading.rank_scores is not None:
        return "ranks"
    if options.chores:
        return "costs"
    if not any(column.has_numbers for column in columns):
        return "values"
    if options.ranks is None and _are_ranks(evidence, columns):
        return "ranks"
    if options.chores is None and options.budget is None and (word := _sign_of_costs(evidence, columns)):
        answers = [("They are costs, and less is better", {"chores": True}), ("More is better", {"chores": False})]
        raise Doubt(f"the sheet speaks of {word!r}. What are the numbers in {_span(evidence, columns)}?", answers)
    return "values"


def _are_ranks(evidence: Evidence, columns: Sequence[Line]) -> bool:
    """They are if words say so and the numbers agree. If only one of the two speaks of ranks, that is a doubt."""
    filled = [column for column in columns if column.counts]
    if all(column.share(rank_in_words) > 0.5 for column in filled):
        return True
    glossed = {cell for column in filled for cell in list(column.counts)[:50] if GLOSSED.fullmatch(cell)}
    context = " . ".join([_context(evidence), *glossed])
    if _ONE_IS_WORST.search(context):
        return False
    lists = [numbers for numbers in _lists(evidence) if numbers]
    is_named = any(column.role == "value" and column.topic == "rank" for column in columns)
    is_named = is_named or says(context, _TO_RANK) or bool(_ONE_IS_BEST.search(context))
    alike = sum(_may_be_ranks(numbers) for numbers in lists)
    if is_named and (2 * alike > len(lists) or (alike and _ONE_IS_BEST.search(context))):
        return True
    longer = [numbers for numbers in lists if 2 * len(set(numbers)) > max(2, len(numbers)) and _may_be_ranks(numbers)]
    look_ranked = (
        len(lists) > 1
        and 3 * alike >= 2 * len(lists)
        and 2 * len(longer) >= len(lists)
        and not any(column.has_money for column in filled)
    )
    if is_named or (look_ranked and not says(context, known.MERITS)):
        cause = "look like ranks" if look_ranked else "are headed as ranks, but do not all run 1, 2, 3"
        raise Doubt(f"the numbers in {_span(evidence, columns)} {cause}. What are they?", [_RANKS, _VALUES])
    return False


def _lists(evidence: Evidence) -> list[list[float]]:
    """Each agent's numbers, apart from zeros."""
    table = evidence.table
    body = evidence.body[:2000]
    owners = (
        first_records(body, Identity.of(table, body))
        if evidence.having("value")
        else {record: record for record in body[:300]}
    )
    fields = table.fields_with("item", "value")
    lists: dict[int, list[float]] = defaultdict(list)
    for record, owner in owners.items():
        cells = (table.cells[record][field] for field in fields)
        lists[owner] += [number for cell in cells if cell and (number := number_in(cell, None) or rank_in_words(cell))]
    return list(lists.values())


def _may_be_ranks(numbers: Sequence[float]) -> bool:
    """Whether they run 1, 2, 3, perhaps with ties, and with at most one number left out."""
    ordered = sorted(numbers)
    steps = [later - earlier for earlier, later in zip([0, *ordered], ordered, strict=False)]
    are_placed = all(rank <= place for place, rank in enumerate(ordered, 1))
    has_one_gap = len(ordered) > 2 and steps[0] == 1 and 0 not in steps and ordered[-1] == len(ordered) + 1
    return all(rank >= 1 and not rank % 1 for rank in ordered) and (are_placed or has_one_gap)


def _sign_of_costs(evidence: Evidence, columns: Sequence[Line]) -> str | None:
    context = _context(evidence)
    signs = [word for part in context.split(" . ") for word in words(part) if word in known.BURDENS]
    if says(context, known.MERITS):
        signs = [word for word in signs if word not in ("task", "chore", "time")]
    else:
        signs += [column.label for column in columns if column.says(known.CHORES)]
    units = [unit_in(cell) for column in columns[:20] for cell in list(column.counts)[:20]]
    units += [unit_named(part) or "" for part in context.split(" . ") if part.islower()]
    return next(iter(signs), None) or next(
        (unit for unit in units if unit in ("h", "min", "days", "km", "miles")), None
    )


def _span(evidence: Evidence, columns: Sequence[Line]) -> str:
    table = evidence.table
    first, last = (table.fields.index(column.address) for column in (columns[0], columns[-1]))
    return f"{table.cell_name(evidence.body[0], first)}:{table.cell_name(evidence.body[-1], last)}"
