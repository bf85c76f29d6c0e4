"""Rows and columns of totals. A line is a total because it adds up, and not because of its name."""

import math
from collections.abc import Sequence

from milp_prefs.formats.sheets.scores import GRADES
from milp_prefs.formats.sheets.table import Line
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import likely_mark, number_in
from milp_prefs.formats.tabular.headings import says_only

_ABOUT_TOTALS = known.TOTALS | known.MEASURES | known.QUALIFIERS | known.NOUNS["agent"] | known.NOUNS["item"]
_ABOUT_TOTALS |= {"grand", "row", "column", "overall", "all", "estate", "sub", "tally", "sous"}
_TALLIES = {"count", "tally", "vote", "anzahl", "net", "overall", "all", "check", "used", "spent"}
_MOST_LINES_TO_TRY = 150
"""In a longer table, a line that is not named like a total is tried only if it is the first or the last."""

_MOST_SUMS = 50
"""So many cells are enough to show that a line adds up."""

Numbers = list[float | None]


def is_named_total(name: str) -> bool:
    """Whether the name has a word for a total, and no other that could belong to a person or a thing."""
    return says_only(name, _ABOUT_TOTALS) and not known.TOTALS.isdisjoint(name.casefold().replace("-", " ").split())


def mark_totals(lines: Sequence[Line], noun: str) -> None:
    """`lines` are all the agents of a grid, or all its items, as the `noun` says."""
    if not lines:
        return
    table = lines[0].table
    suspects = [not line.role and (not line.heading or line.says(known.TOTALS | _TALLIES)) for line in lines]
    is_short = len(lines) <= _MOST_LINES_TO_TRY
    if not (is_short or any(suspects) or len(lines) * len(lines[0].cells) < 200_000):
        return
    delimiter = table.sheet.delimiter
    decimal = table.decimal or likely_mark((cell for line in lines for cell in line.counts), delimiter)
    decimal = decimal or ("," if delimiter == ";" else ".")
    numbers = [[number_in(cell, decimal) for cell in line.cells[:_MOST_SUMS]] for line in lines]
    step = math.gcd(*(round(100 * number) for row in numbers for number in row if number)) / 100 or 1
    are_tallies = 2 * sum(line.share(lambda cell: cell.casefold() in GRADES) >= 0.5 for line in lines) >= sum(
        bool(line.counts) for line in lines
    )
    for place, line in enumerate(lines):
        if noun == "item" and not (line.role or line.counts or line.is_known_item) and is_named_total(line.heading):
            line.role = "total"  # It adds up only what is said about the items, such as their costs.
        if line.role or not line.counts or not (suspects[place] or is_short or place in (0, len(lines) - 1)):
            continue
        if suspects[place] and (are_tallies and line.share(lambda cell: cell[0].isdigit()) == 1):
            line.role = "total"
        elif suspects[place] or _is_telling(numbers[place], step, len(lines)):
            parts = [row if other.role != "total" else None for row, other in zip(numbers, lines, strict=True)]
            _judge(line, _adds_up(numbers[place], parts, place, is_suspect=suspects[place]), noun)


def _judge(line: Line, adds_up: bool, noun: str) -> None:
    is_named = line.says(known.TOTALS | _TALLIES)
    answers = {"It is a total, and is left out": "total", f"It is an {noun}": "item" if noun == "item" else "data"}
    if adds_up and (is_named or not line.heading):
        line.role = "total"
    elif adds_up:
        raise line.doubt("is the sum of its neighbours. What is it?", answers)
    elif line.has_numbers and (is_named_total(line.heading) or line.says({"total", "subtotal", "zwischensumme"})):
        raise line.doubt("is named like a total, but its numbers do not add up. What is it?", answers)


def _is_telling(numbers: Numbers, step: float, rivals: int) -> bool:
    """Whether these numbers are so many steps that they are unlikely to add up by chance."""
    steps = [abs(number) / step for number in numbers if number]
    return len(steps) > 1 and math.prod(steps[:10]) >= 10 * rivals


def _adds_up(stated: Numbers, parts: list[Numbers | None], place: int, *, is_suspect: bool) -> bool:
    """Whether it is the sum, or the mean, of a run of lines just before or just after it. A total is no part."""
    for side in (parts[:place][::-1], parts[place + 1 :]):
        summed = [numbers for numbers in side if numbers and any(number is not None for number in numbers)]
        sums = [0.0] * len(stated)
        for count, numbers in enumerate(summed, 1):
            sums = [total + (number or 0) for total, number in zip(sums, numbers, strict=True)]
            pairs = [(given, total) for given, total in zip(stated, sums, strict=True) if given is not None]
            is_sum = all(math.isclose(given, total, abs_tol=0.005 * count) for given, total in pairs)
            is_mean = count > 1 and all(math.isclose(given, total / count, abs_tol=0.051) for given, total in pairs)
            if pairs and ((is_sum or is_mean) if is_suspect else (is_sum and count > 1)):
                return True
    return False
