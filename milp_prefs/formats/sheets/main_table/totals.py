"""Rows and columns of totals, which are checked against the numbers that they add up, and then left out."""

import math
from collections.abc import Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.headings import is_only_total, role, words

_NOT_SUMS = {"average", "mean", "avg", "subtotal"}


def may_be_total(name: str) -> bool:
    return not name or role(name) == "total" or words(name) in (("vote",), ("count",), ("tally",))


def is_total(name: str, stated: Sequence[str], parts: Sequence[Sequence[str]], values: Values) -> bool:
    """Whether the row or column `name` is to be left out. It has the cells `stated`, each for one list of `parts`."""
    if name and _NOT_SUMS.intersection(words(name)) and is_only_total(name):
        note(f"{name!r} is left out.")
        return True
    try:
        sums = [(cell, _sum(own, values), len(own)) for cell, own in zip(stated, parts, strict=True) if cell]
        wrong = [(cell, total) for cell, total, count in sums if not _agrees(values.of(cell, name), total, count)]
    except InputError:
        return False
    if not wrong and (sums or is_only_total(name)) and (name or all(count > 1 for _, _, count in sums)):
        note(f"{repr(name) if name else 'A line with no name'} has the totals. They are right, and are left out.")
        return bool(name or sums)
    if role(name) == "total" and is_only_total(name):
        cell, total = wrong[0]
        warn(f"{name!r} is left out as totals, but it has {cell} where the numbers add up to {total:,.12g}.")
        return True
    if name:
        note(f"{name!r} is taken for a name, since its numbers are not the totals of the others.")
    return False


def _sum(cells: Sequence[str], values: Values) -> float:
    return math.fsum(values.of(cell, "a value") for cell in cells if is_numeric(cell) or values.has_score(cell))


def _agrees(stated: float, total: float, count: int) -> bool:
    """The parts may have been rounded to two decimals."""
    return math.isclose(stated, total, rel_tol=1e-9, abs_tol=0.005 * count)
