"""The layouts in which cells name the items that an agent wants: choices in columns, and lists in a cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_mark, is_number
from milp_prefs.formats.sheets.reading import CHOICE
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, is_time, mentions, ordinal, words
from milp_prefs.formats.tabular.names import folded, split_names

Choices = dict[Line, tuple[int, str]]
"""For each column of choices, its rank and what else its heading says."""
_MOST_REPEATS = 0.3
"""If more of the cells than this repeat another in their row, they are grades and not the names of choices."""


def choice_columns(evidence: Evidence) -> list[Line]:
    return [column for column in evidence.columns if CHOICE.fullmatch(column.role or "")]


def listed_names(evidence: Evidence) -> set[str]:
    """The folded names of all the items that are known or chosen."""
    names = {*evidence.known, *(folded(cell) for column in choice_columns(evidence) for cell in column.counts)}
    cells = (cell for column in evidence.having("list") for cell in column.counts)
    return names | {folded(name) for cell in cells for name in split_names(cell, evidence.known)}


def mark_headed_choices(evidence: Evidence) -> bool:
    """Columns with headings such as "First choice". Each `mark_` function returns whether the table has that layout."""
    choices = {
        column: choice
        for column in evidence.free
        if (choice := choice_in(column.heading)) and column.share(is_mark) <= 0.5 and not column.has_money
    }
    if choice_columns(evidence) or any(rank == 1 for rank, _ in choices.values()):
        _mark_choices(evidence, choices)
    return bool(choice_columns(evidence))


def mark_unheaded_choices(evidence: Evidence) -> bool:
    """Columns that draw on the same names, and seldom repeat one within a row."""
    eligible = [column for column in evidence.free if _may_hold_wishes(column)]
    texts = [column for column in eligible if column.has_text and not _is_scored(evidence, column)]
    texts = [column for column in texts if column.share(lambda cell: ";" in cell) < 0.5]
    if evidence.known:
        is_grid = any(folded(column.label) in evidence.known for column in eligible if column not in texts)
        chosen = [column for column in texts if evidence.are_known(column)] or [
            column for column in eligible if evidence.are_known(column) and not is_grid
        ]
    elif sum(not column.has_text and bool(column.counts) and not column.topic for column in eligible) < 2:
        chosen = [*_with_common_names(texts), *(column for column in texts if is_time(column.label))]
    else:
        return False
    stems = {_stem(column) for column in chosen} | {
        _stem(column) for column in texts if mentions(column.heading, "item") and _number(column)
    }
    chosen = [column for column in eligible if column in chosen or (_stem(column) in stems and not column.has_numbers)]
    chosen = [column for column in chosen if not column.says(known.RESERVES)]
    choices = _ranked(chosen)
    are_announced = bool(evidence.known) or all(_number(column) or is_time(column.label) for column in chosen)
    are_letters = all(len(cell) < 2 for column in chosen for cell in column.counts)
    repeats = _repeats(choices)
    may_be_grades = not are_announced and (are_letters or repeats > _MOST_REPEATS / 3)
    if len(chosen) < 2 or may_be_grades or repeats > _MOST_REPEATS:
        return False
    _mark_choices(evidence, choices)
    return True


def _is_scored(evidence: Evidence, column: Line) -> bool:
    return column.share(lambda cell: evidence.has_score(cell) or is_mark(cell)) >= 0.5


def _may_hold_wishes(column: Line) -> bool:
    is_other = column.topic not in (None, "item", "rank", "value") or is_refusal(column.heading)
    return not (is_other or column.says(known.PAST | known.EXPLANATIONS))


def _with_common_names(texts: Sequence[Line]) -> list[Line]:
    """Those that share names with another, and any that stand between them."""
    seen = Counter(name for column in texts for name in set(map(folded, column.counts)))
    places = [place for place, column in enumerate(texts) if column.share(lambda cell: seen[folded(cell)] > 1) >= 0.5]
    return list(texts[places[0] : places[-1] + 1]) if places else []


def _number(column: Line) -> int:
    return next(filter(None, map(ordinal, reversed(words(column.heading)))), 0)


def _stem(column: Line) -> str:
    """The heading without its last number."""
    return " ".join(re.sub(r"\d+(?=\D*$)", " ", column.heading[:300]).replace("_", " ").split()).strip(" -:#")


def _ranked(columns: Sequence[Line]) -> Choices:
    """Columns that are headed by times are rounds. Otherwise the numbers in the headings, or the order, give ranks."""
    are_ranks_of_times = all(
        is_time(_stem(column)) and _number(column) and not column.says(known.SLOTS) for column in columns
    )
    if all(is_time(column.heading) for column in columns) and not are_ranks_of_times:
        numbered = all(len(re.findall(r"\d+", column.heading)) == 2 and ":" not in column.heading for column in columns)
        return {column: (_number(column), _stem(column)) if numbered else (1, column.label) for column in columns}
    choices = {column: (_number(column), _stem(column)) for column in columns}
    are_numbered = all(rank for rank, _ in choices.values()) and len(set(choices.values())) == len(columns)
    return choices if are_numbered else {column: (rank, "") for rank, column in enumerate(columns, 1)}


def _repeats(choices: Choices) -> float:
    """The fraction of the cells that repeat another in their row and round, or in their row if rounds have one."""
    has_rounds = len({stem for _, stem in choices.values()}) < len(choices)
    by_round = defaultdict(list)
    for column, (_, stem) in choices.items():
        by_round[stem if has_rounds else ""].append(column.cells)
    rows = [[folded(cell) for cell in row if cell] for cells in by_round.values() for row in zip(*cells, strict=True)]
    return sum(len(row) - len(set(row)) for row in rows) / max(1, sum(map(len, rows)))


def _mark_choices(evidence: Evidence, choices: Choices) -> None:
    if any(map(evidence.are_known, choices)):
        known_stems = {choices[column][1] for column in choices if evidence.are_known(column)}
        counts = Counter(rank for rank, _ in choices.values())
        choices = {
            column: (rank, stem) for column, (rank, stem) in choices.items() if stem in known_stems or counts[rank] == 1
        }
    has_rounds = _has_rounds(choices)
    for column, (rank, stem) in choices.items():
        column.role = f"choice {rank} of round {stem or 'one'}" if has_rounds else f"choice {rank}"
    last = max((rank for rank, _ in choices.values()), default=len(choice_columns(evidence)))
    reserves = [
        column for column in evidence.free if column.says(known.RESERVES) and column.has_text and not has_rounds
    ]
    for rank, column in enumerate(reserves, last + 1):
        column.role = f"choice {rank}"


def check_no_wishes_are_left(evidence: Evidence, names: set[str]) -> None:
    """A further column that names items has a meaning, unless it speaks of the past or gives reasons."""
    rank = len(choice_columns(evidence)) + 1
    for column in evidence.free:
        is_asked = column.says(known.CHOICES | known.WISHES)
        is_aside = column.says(known.EXPLANATIONS | known.PAST - {"least", "worst", "last"} | {"year", "term"})
        has_lists = column.share(lambda cell: len(split_names(cell, names)) > 1)
        names_items = (column.has_text or is_asked or has_lists) and column.lists(names) >= 0.5
        if not is_aside and (names_items or (is_asked and column.has_text and _number(column))):
            role = f"choice {_number(column) or rank}" if rank > 1 else "list"
            answers = {role: "They are further wishes", "unused": "It is left out"}
            if column.lists(names) == 1:
                answers |= {"conflict": "The agent must not get them", "fixed": "The agent must get them"}
            lists = {other.address: "list" for other in evidence.having("list")}
            choices = [
                (text, evidence.table.treating(lists | {column.address: role})) for role, text in answers.items()
            ]
            raise column.doubt("seems to name items, but its heading does not say how. What is it?", {}, choices)


def _has_rounds(choices: Choices) -> bool:
    """Whether somebody has several first choices, under headings that speak of different times."""
    firsts = [column for column, (rank, _) in choices.items() if rank == 1]
    stems = list(dict.fromkeys(choices[column][1] for column in firsts))
    rows = zip(*(column.cells for column in firsts), strict=True)
    if len(stems) < 2 or not any(sum(map(bool, row)) > 1 for row in rows):
        return False
    if all(is_time(stem) or any(map(str.isdigit, stem)) for stem in stems):
        return True
    table = firsts[0].table
    rounds = {column.address: f"choice {rank} of round {stem or 'one'}" for column, (rank, stem) in choices.items()}
    answers = [("Everybody gets one item for each", table.treating(rounds))]
    for kept in stems:
        others = {column.address: "unused" for column, (_, stem) in choices.items() if stem != kept and stem in stems}
        answers.append(
            (f"Only those for {kept!r} count" if kept else "Only the plain ones count", table.treating(others))
        )
    raise Doubt(f"{firsts[0].heading!r} and {firsts[1].heading!r} are both first choices. Which count?", answers)


def mark_days(evidence: Evidence) -> bool:
    """A column for each day, whose cells list the times at which somebody is free."""
    days = [column for column in evidence.free if is_time(column.label) and (column.has_text or not column.counts)]
    if len(days) < 2 or sum(column.share(is_time) > 0.5 for column in days) < 2:
        return False
    for column in days:
        column.role = "list by heading"
    return True


def mark_lists(evidence: Evidence) -> bool:
    """A column whose cells each list several names, which recur from row to row."""
    eligible = [column for column in evidence.free if _may_hold_wishes(column) and column.counts]
    columns = [column for column in eligible if _has_lists(evidence, column)]
    graded = [
        column
        for column in eligible
        if not (column.has_text or column.topic or column.says({"many"}) or "?" in column.heading)
    ]
    if not columns or len([column for column in graded if column not in columns]) > 1:
        return False

    columns = (
        [column for column in columns if column.lists(evidence.known)]
        or [column for column in columns if mentions(column.heading, "item")]
        or columns
    )
    if columns[1:]:
        table = evidence.table
        answers = [(f"Those in {column.heading!r}", table.treating({column.address: "list"})) for column in columns]
        answers.append(("All of them", table.treating({column.address: "list" for column in columns})))
        raise Doubt("several columns have lists. Which are the items that people want?", answers)
    columns[0].role = "list"
    return True


def _has_lists(evidence: Evidence, column: Line) -> bool:
    if not column.has_text and not (evidence.known and column.share(is_number) < 1):
        return False
    lists = [split_names(cell, evidence.known) for cell in column.cells[:1000] if cell in column.counts]
    counts = Counter(folded(name) for names in lists for name in names)
    recurring = sum(
        count for name, count in counts.items() if (name in evidence.known if evidence.known else count > 1)
    )
    is_asked = column.says(known.WISHES | known.CHOICES) or mentions(column.heading, "item")
    multiple = sum(len(names) > 1 for names in lists)
    if is_asked and multiple and (recurring or not evidence.known):
        return True
    others = [other for other in evidence.free if other is not column and other.has_text]
    are_labels = any(other.counts.keys() & column.counts for other in others)
    return 5 * multiple > len(lists) and 3 * recurring > counts.total() and not are_labels


def mark_single_wishes(evidence: Evidence) -> bool:
    """One column that names one item in each row. If agents have several rows, each is a pair."""
    texts = [column for column in evidence.free if _may_hold_wishes(column) and column.counts]
    asked = known.TOPICS["item"] | known.CHOICES | known.WISHES
    columns = [
        column
        for column in texts
        if (evidence.are_known(column) and column.topic != "value") or (column.has_text and column.says(asked))
    ]
    columns = [column for column in columns if folded(column.label) not in evidence.known]
    if len(columns) != 1 or any(
        not column.has_text and not column.topic and "?" not in column.heading
        for column in texts
        if column not in columns
    ):
        return False
    names = evidence.table.texts(evidence.body, "agent name", "agent key", "agent address")
    if not (any(names) or evidence.is_form):
        return False
    if len(set(names)) < len(names) and not evidence.is_form:
        columns[0].role = "item name"
    else:
        columns[0].role = "choice 1" if columns[0].topic == "rank" else "list"
    return True
