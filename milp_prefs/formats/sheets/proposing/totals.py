"""Rows and columns of totals. A line is a total because it adds up, and not because of its name."""

import math
from collections.abc import Iterator, Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.proposing.evidence import Line
from milp_prefs.formats.sheets.scores import GRADES
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import Amounts, is_numeric, likely_mark
from milp_prefs.formats.tabular.headings import says_only

_ABOUT_TOTALS = known.TOTALS | known.MEASURES | known.QUALIFIERS | known.NOUNS["agent"] | known.NOUNS["item"]
_ABOUT_TOTALS |= {"grand", "row", "column", "overall", "all", "estate", "sub", "tally", "sous"}
_TALLIES = {"count", "tally", "vote", "anzahl", "net", "overall", "all", "check", "used", "spent"}
_MOST_LINES_TO_TRY = 150
"""In a longer table, a line that is not named like a total is tried only if it is the first or the last."""

_MOST_SUMS = 50
"""So many cells are enough to show that a line adds up."""

Numbers = list[float | None]


def is_tick(cell: str) -> bool:
    return cell.casefold() in GRADES


def number_in(cell: str, decimal: str | None) -> float | None:
    if cell.isdecimal():
        return float(cell[:300])
    try:
        return Amounts(tuple, decimal=decimal or ".").of(cell, "") if cell and is_numeric(cell) else None
    except InputError:
        return None


def is_named_total(name: str) -> bool:
    """Whether the name has a word for a total, and no other that could belong to a person or a thing."""
    return says_only(name, _ABOUT_TOTALS) and not known.TOTALS.isdisjoint(name.casefold().replace("-", " ").split())


def mark_totals(lines: Sequence[Line], kept_role: str, noun: str) -> None:
    """`lines` are all the agents of a grid, or all its items. One that is no total would have the `kept_role`."""
    if not lines:
        return
    table = lines[0].table
    suspects = [line.role is None and (not line.heading or line.says(known.TOTALS | _TALLIES)) for line in lines]
    is_short = len(lines) <= _MOST_LINES_TO_TRY
    if not (is_short or any(suspects) or len(lines) * len(lines[0].cells) < 200_000):
        return
    texts = (cell for line in lines for cell in line.counts)
    decimal = (
        table.reading.decimal
        or likely_mark(texts, table.sheet.delimiter)
        or ("," if table.sheet.delimiter == ";" else ".")
    )
    numbers = [[number_in(cell, decimal) for cell in line.cells[:_MOST_SUMS]] for line in lines]
    step = math.gcd(*(round(100 * number) for row in numbers for number in row if number)) / 100 or 1
    are_tallies = 2 * sum(line.share(is_tick) >= 0.5 for line in lines) >= sum(bool(line.counts) for line in lines)
    for place, line in enumerate(lines):
        if line.role or not line.counts or not (suspects[place] or is_short or place in (0, len(lines) - 1)):
            continue
        if suspects[place] and (are_tallies and line.share(lambda cell: cell[0].isdigit()) == 1):
            line.role = "total"
        elif suspects[place] or _is_telling(numbers[place], step, len(lines)):
            parts = [row if other.role != "total" else None for row, other in zip(numbers, lines, strict=True)]
            _judge(line, _adds_up(numbers[place], parts, place, is_suspect=suspects[place]), kept_role, noun)


def _judge(line: Line, adds_up: bool, kept_role: str, noun: str) -> None:
    is_named = line.says(known.TOTALS | _TALLIES)
    answers = {"total": "It is a total, and is left out", kept_role: f"It is an {noun}"}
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
        for count, sums in _running_sums(side):
            if count < 2 and not (is_suspect and len(parts) > 1):
                continue
            for divisor in (1, count) if is_suspect else (1,):
                slack = 0.051 if divisor > 1 else 0.005 * count
                pairs = [
                    (given, total / divisor) for given, total in zip(stated, sums, strict=True) if given is not None
                ]
                if pairs and all(math.isclose(given, total, rel_tol=1e-9, abs_tol=slack) for given, total in pairs):
                    return True
    return False


def _running_sums(lines: Sequence[Numbers | None]) -> Iterator[tuple[int, list[float]]]:
    count = 0
    sums: list[float] = []
    for numbers in lines:
        if numbers is not None and any(number is not None for number in numbers):
            count += 1
            sums = [total + (number or 0) for total, number in zip(sums or [0] * len(numbers), numbers, strict=True)]
            yield count, sums
