"""Rounds that the layout shows: a form's grid for each round, or a row of choices for each."""

import re
from collections import defaultdict

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.reading import IDENTIFYING, ITEM_OF_ROUND
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_time, rank_in_words
from milp_prefs.formats.tabular.names import folded

_NUMBERED_ROUND = re.compile(rf"(?i)\b(?:{'|'.join(sorted(known.ROUNDS))}) ?(?:\d+|[a-z])\b")


def mark_rounds_of_grids(table: Table) -> None:
    """Grids are rounds if their questions say so. If everybody's ranks start again in each, they may well be."""
    grids = defaultdict(list)
    for column in (items := table.having("item")):
        grids[column.question or ""].append(column)
    is_poll = all(column.has_marks or not column.counts for column in items)
    if len(grids) < 2 or "" in grids or is_poll or any(column.is_stated for column in items):
        return
    names = _round_names(list(grids))
    are_named = all(map(_NUMBERED_ROUND.search, grids))
    if not (are_named or all(map(_is_a_ranking, grids.values()))):
        return
    if not (are_named or all(map(is_time, grids))):
        rounds = {column: ITEM_OF_ROUND + names[question] for question in grids for column in grids[question]}
        answers = [("Everybody gets one item from each", table.treating(rounds))]
        answers.append(("They are one list of items", table.treating(dict.fromkeys(rounds, "item"))))
        first, second, *_ = grids
        raise Doubt(f"the numbers start again under {first!r} and {second!r}. Which holds?", answers)
    for question, columns in grids.items():
        for column in columns:
            column.round_name = names[question]


def _round_names(questions: list[str]) -> dict[str, str]:
    """Of "Rank the workshops for session 1", the last two words are enough."""
    short = [found[0].capitalize() if (found := _NUMBERED_ROUND.search(text)) else text for text in questions]
    return dict(zip(questions, short if len(set(short)) == len(short) else questions, strict=True))


def _is_a_ranking(grid: list[Line]) -> bool:
    """Whether nearly everybody who fills it in gives the ranks 1, 2 and so on, each once."""

    def counts_up(cells: list[str]) -> bool:
        ranks = sorted(int(cell) if cell.isdecimal() else rank_in_words(cell) or 0 for cell in cells)
        return ranks == list(range(1, len(cells) + 1))

    rows = zip(*(column.cells[:200] for column in grid), strict=True)
    answers = [cells for row in rows if (cells := list(filter(None, row)))]
    return any(cells[1:] for cells in answers) and 5 * sum(map(counts_up, answers)) >= 4 * len(answers)


def mark_round_of_choices(table: Table) -> None:
    """A column such as "Session" gives rounds if many agents have rows for several. A few might be namesakes."""
    names = list(map(folded, table.texts(*IDENTIFYING)))
    for column in (column for column in table.free if column.has_rounds and table.choices and all(names)):
        keys = list(zip(names, map(folded, column.cells), strict=True))
        if 2 * len(set(keys)) < 3 * len(set(names)):
            continue
        column.role = "round"
        firsts: dict[tuple[str, str], Line] = {}
        for record, key in zip(table.body, keys, strict=True):
            if (first := firsts.setdefault(key, record)) is not record:
                orders = ((record, first), (first, record))
                answers = {f"That in {kept}": table.treating({dropped: "replaced"}) for kept, dropped in orders}
                raise record.doubt("is a second answer for the same round. Which counts?", answers)
        return
