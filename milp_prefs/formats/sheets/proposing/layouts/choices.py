"""The layouts in which cells name the items that an agent wants: choices in columns, and lists in a cell."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.evidence import shared_texts
from milp_prefs.formats.sheets.reading import IDENTIFYING
from milp_prefs.formats.sheets.scores import is_mark, is_number, is_scored
from milp_prefs.formats.sheets.table import Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, is_time, mentions, ordinal, words
from milp_prefs.formats.tabular.names import folded, is_ordered_list, split_names

Choices = dict[Line, tuple[int, str]]
"""For each column of choices, its rank and what else its heading says."""
_CHOSEN = known.TOPICS["item"] | known.TOPICS["group"]
_MOST_REPEATS = 0.3
"""If more of the cells than this repeat another in their row, they are grades and not the names of choices."""


def listed_names(table: Table) -> set[str]:
    """The folded names of all the items that are known or chosen."""
    names = {*table.known, *(folded(cell) for column in table.choices for cell in column.counts)}
    cells = (cell for column in table.having("list", "second list") for cell in column.counts)
    return names | {folded(name) for cell in cells for name in split_names(cell, table.known)}


def mark_headed_choices(table: Table) -> bool:
    """Columns with headings such as "First choice". Each `mark_` function returns whether the table has that layout."""
    plain = [column for column in table.free if column.share(is_mark) <= 0.5 and not column.has_money]
    choices = {column: choice for column in plain if (choice := choice_in(column.heading))}
    if all(rank > 1 for rank, _ in choices.values()):
        choices = _unnamed_first_choice(plain, choices) | choices
    if len(choices) == 1 and _has_rankings(table, next(iter(choices))):
        return bool(table.choices)
    for before, column in itertools.pairwise(table.fields):
        if before in choices and column in plain and column not in choices and _goes_on(choices, before, column):
            choices[column] = (choices[before][0] + 1, choices[before][1])
    if table.choices or any(rank == 1 for rank, _ in choices.values()):
        _mark_choices(table, choices)
    return bool(table.choices)


def _goes_on(choices: Choices, before: Line, column: Line) -> bool:
    """Whether it has the next choice: under no heading if one stands over the whole list, or under "And a third?"."""
    rank, stem = choices[before]
    if not column.heading:
        return sum(bool(other.heading) for other in choices) == 1
    is_next = _number(column) == rank + 1 or (rank == 1 and column.says({"runner"}))
    is_aside = is_refusal(column.heading) or column.says(known.PAST | known.EXPLANATIONS | known.RESERVES)
    names = {folded(cell) for other in choices for cell in other.counts}
    return is_next and not is_aside and (rank + 1, stem) not in choices.values() and column.lists(names) >= 0.25


def _unnamed_first_choice(columns: Sequence[Line], later: Choices) -> Choices:
    """Whatever its heading, a column is the first choice if a second one or a backup follows with the same names."""
    for first, second in itertools.pairwise(columns):
        is_wish = first.has_text and not (is_refusal(first.heading) or first.says(known.PAST))
        rank, stem = later.get(second, (0, ""))
        is_followed = rank == 2 or (second.says(known.RESERVES) and not _number(first))
        if is_wish and is_followed and second.lists(set(map(folded, first.counts))) >= (0.25 if rank else 0.5):
            return {} if _has_rankings(first.table, first) else {first: (1, stem)}
    return {}


def _has_rankings(table: Table, column: Line) -> bool:
    """Whether most cells have several names. An item's own name may have a comma, but its parts do not recur apart."""
    lists = [split_names(cell, table.known) for cell in itertools.islice(column.counts, 200)]
    names = [folded(name) for listed in lists for name in listed]
    return 2 * sum(len(listed) > 1 for listed in lists) > len(lists) and 3 * len(set(names)) <= 2 * len(names)


def mark_unheaded_choices(table: Table) -> bool:
    """Columns that draw on the same names, and seldom repeat one within a row."""
    if table.fields[0].topic == "item" and not table.having(*IDENTIFYING):
        return False
    eligible = _eligible(table)
    texts = [column for column in eligible if column.has_text and not _is_scored(table, column)]
    texts = [column for column in texts if column.share(lambda cell: ";" in cell) < 0.5]
    if table.known:
        is_grid = any(column.is_known_item for column in eligible if column not in texts)
        chosen = [column for column in texts if column.has_known_items]
        chosen = chosen or [column for column in eligible if column.has_known_items and not is_grid]
    elif sum(not column.has_text and bool(column.counts) and not column.topic for column in eligible) < 2:
        chosen = [*_with_common_names(texts), *(column for column in texts if is_time(column.label))]
    else:
        return False
    numbered = [column for column in texts if column.says(_CHOSEN) and _number(column)]
    stems = {column.stem for column in (*chosen, *numbered)}
    chosen = [column for column in eligible if column in chosen or (column.stem in stems and not column.has_numbers)]
    chosen = [column for column in chosen if not column.says(known.RESERVES)]
    choices = _ranked(chosen)
    are_announced = bool(table.known) or all(_number(column) or is_time(column.label) for column in chosen)
    are_letters = all(len(cell) < 2 for column in chosen for cell in column.counts)
    repeats = _repeats(choices)
    may_be_grades = not are_announced and (are_letters or repeats > _MOST_REPEATS / 3)
    if len(chosen) < 2 or may_be_grades or repeats > _MOST_REPEATS:
        return False
    _mark_choices(table, choices)
    return True


def _is_scored(table: Table, column: Line) -> bool:
    return column.share(lambda cell: is_scored(cell, table.options.scores) or is_mark(cell)) >= 0.5


def _eligible(table: Table) -> list[Line]:
    """The free columns whose headings do not speak against wishes."""
    columns = [column for column in table.free if column.topic in ("", "item", "rank", "value")]
    return [
        column for column in columns if not (is_refusal(column.heading) or column.says(known.PAST | known.EXPLANATIONS))
    ]


def _with_common_names(texts: Sequence[Line]) -> list[Line]:
    """Those that share names with another, and any that stand between them."""
    shared = shared_texts(texts)
    places = [place for place, column in enumerate(texts) if column.share(lambda cell: folded(cell) in shared) >= 0.5]
    return list(texts[places[0] : places[-1] + 1]) if places else []


def _number(column: Line) -> int:
    return next(filter(None, map(ordinal, reversed(words(column.heading)))), 0)


def _ranked(columns: Sequence[Line]) -> Choices:
    """Columns that are headed by times are rounds. Otherwise the numbers in the headings, or the order, give ranks."""
    are_ranks = all(is_time(column.stem) and _number(column) and not column.says(known.SLOTS) for column in columns)
    if all(is_time(column.heading) for column in columns) and not are_ranks:
        numbered = all(len(re.findall(r"\d+", column.heading)) == 2 and ":" not in column.heading for column in columns)
        return {column: (_number(column), column.stem) if numbered else (1, column.label) for column in columns}
    choices = {column: (_number(column), column.stem) for column in columns}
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


def _mark_choices(table: Table, choices: Choices) -> None:
    if stems := {stem for column, (_, stem) in choices.items() if column.has_known_items}:
        counts = Counter(rank for rank, _ in choices.values())
        choices = {
            column: (rank, stem) for column, (rank, stem) in choices.items() if stem in stems or counts[rank] == 1
        }
    has_rounds = _has_rounds(choices)
    for column, (rank, stem) in choices.items():
        column.role = f"choice {rank} of round {stem or 'one'}" if has_rounds else f"choice {rank}"
    lasts = Counter[str]()
    for rank, stem in choices.values():
        lasts |= Counter({stem if has_rounds else "": rank})
    lasts = lasts or Counter({"": len(table.choices)})
    for column in (column for column in table.free if column.says(known.RESERVES) and column.has_text):
        overlaps = {stem: len(set(words(stem)).intersection(words(column.heading))) for stem in lasts}
        fitting = [stem for stem in lasts if overlaps[stem] == max(overlaps.values())]
        if len(fitting) == 1:
            lasts[stem := fitting[0]] += 1
            column.role = f"choice {lasts[stem]} of round {stem or 'one'}" if has_rounds else f"choice {lasts[stem]}"


def check_no_wishes_are_left(table: Table, names: set[str]) -> None:
    """A further column that names items has a meaning, unless it speaks of the past or gives reasons."""
    rank = len(table.choices) + 1
    for column in table.free:
        is_asked = column.says(known.CHOICES | known.WISHES)
        is_aside = column.says(known.EXPLANATIONS | known.PAST - {"least", "worst", "last"} | {"year", "term"})
        is_reserve = column.says(known.RESERVES)
        has_lists = column.share(lambda cell: len(split_names(cell, names)) > 1)
        names_items = (column.has_text or is_asked or has_lists) and column.lists(names) >= 0.25
        if not is_aside and (names_items or (column.has_text and (is_reserve or (is_asked and _number(column))))):
            if table.choices:
                roles = {"They are further wishes": f"choice {_number(column) or rank}"}
            else:
                roles = {"They are wanted as much": "list", "They are wanted less": "second list"}
            roles["It is left out"] = "unused"
            if column.lists(names) == 1:
                roles |= {"The agent must not get them": "conflict", "The agent must get them": "fixed"}
            lists = dict.fromkeys(table.having("list"), "list")
            answers = {text: table.treating(lists | {column: role}) for text, role in roles.items()}
            if lists and column.place < min(other.place for other in lists):
                answers["They are wanted more"] = table.treating(dict.fromkeys(lists, "second list") | {column: "list"})
            raise column.doubt("seems to name items, but its heading does not say how. What is it?", answers)


def check_no_choices_are_left(table: Table) -> None:
    """If several columns are headed as choices, another layout is not taken without asking."""
    headed = {column: found for column in table.free if column.has_text and (found := choice_in(column.heading))}
    if len(headed) > 1 and table.having("item", "value"):
        as_choices = {column: f"choice {rank}" for column, (rank, _) in headed.items()}
        answers = {
            "They are the wishes": table.treating(as_choices),
            "They are left out": table.treating(dict.fromkeys(headed, "unused")),
        }
        raise next(iter(headed)).doubt("and others are headed as choices. What are they?", answers)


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
    rounds = {column: f"choice {rank} of round {stem or 'one'}" for column, (rank, stem) in choices.items()}
    answers = [("Everybody gets one item for each", table.treating(rounds))]
    for kept in stems:
        others = {column: "unused" for column, (_, stem) in choices.items() if stem != kept and stem in stems}
        meaning = f"Only those for {kept!r} count" if kept else "Only the plain ones count"
        answers.append((meaning, table.treating(others)))
    raise Doubt(f"{firsts[0].heading!r} and {firsts[1].heading!r} are both first choices. Which count?", answers)


def mark_days(table: Table) -> bool:
    """A column for each day, whose cells list the times at which somebody is free."""
    days = [column for column in table.free if is_time(column.label) and (column.has_text or not column.counts)]
    days = [column for column in days if not (is_refusal(column.heading) or column.says(known.RESERVES))]
    if len(days) < 2 or sum(column.share(is_time) > 0.5 for column in days) < 2:
        return False
    give("list by heading", days)
    return True


def mark_lists(table: Table) -> bool:
    """A column whose cells each list several names, which recur from row to row."""
    eligible = [column for column in _eligible(table) if column.counts]
    columns = [column for column in eligible if _has_lists(table, column)]
    graded = [column for column in eligible if _may_be_graded(column) and not column.says({"many"})]
    if not columns or len(set(graded) - set(columns)) > 1:
        return False
    of_items = [column for column in columns if column.lists(table.known)]
    columns = of_items or [column for column in columns if mentions(column.heading, "item")] or columns
    if columns[1:]:
        answers = [(f"Those in {column.heading!r}", table.treating({column: "list"})) for column in columns]
        answers.append(("All of them", table.treating(dict.fromkeys(columns, "list"))))
        tiers = dict.fromkeys(columns, "second list") | {columns[0]: "list"}
        answers.append((f"All of them, but those in {columns[0].heading!r} most", table.treating(tiers)))
        raise Doubt("several columns have lists. Which are the items that people want?", answers)
    columns[0].role = "list"
    return True


def _may_be_graded(column: Line) -> bool:
    """Whether it may be an item of a grid."""
    return not (column.has_text or column.topic or "?" in column.heading)


def _has_lists(table: Table, column: Line) -> bool:
    if not column.has_text and not (table.known and column.share(is_number) < 1):
        return False
    lists = [split_names(cell, table.known) for cell in column.cells[:1000] if cell in column.counts]
    counts = Counter(folded(name) for names in lists for name in names)
    recurring = sum(count for name, count in counts.items() if (name in table.known if table.known else count > 1))
    is_asked = column.says(known.WISHES | known.CHOICES) or mentions(column.heading, "item")
    multiple = sum(len(names) > 1 for names in lists)
    is_asked = is_asked or column.share(is_ordered_list) >= 0.5
    if is_asked and multiple and (recurring or not table.known):
        return True
    others = [other for other in table.free if other is not column and other.has_text]
    are_labels = any(other.counts.keys() & column.counts for other in others)
    return 5 * multiple > len(lists) and 3 * recurring > counts.total() and not are_labels


def mark_single_wishes(table: Table) -> bool:
    """One column that names one item in each row. If agents have several rows, each is a pair."""
    texts = [column for column in _eligible(table) if column.counts]
    asked = known.TOPICS["item"] | known.CHOICES | known.WISHES
    columns = [column for column in texts if column.has_known_items and column.topic != "value"]
    columns += [column for column in texts if column.has_text and column.says(asked) and column not in columns]
    columns = [column for column in columns if not column.is_known_item]
    if len(columns) != 1 or any(_may_be_graded(column) for column in texts if column not in columns):
        return False
    names = table.texts(*IDENTIFYING)
    if not (any(names) or table.is_form):
        return False
    if len(set(names)) < len(names) and not table.is_form:
        columns[0].role = "item name"
    else:
        columns[0].role = "choice 1" if columns[0].topic == "rank" else "list"
    return True
