"""How results print, how they show in a notebook, and how names and numbers are written in sentences.

The report package imports the result classes, so it is imported here only when something is first shown.
"""

import re
import unicodedata
from collections.abc import Sequence
from importlib import import_module
from typing import Any

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FEW = 6


def printable(text: str) -> str:
    """Replace with spaces the characters that a terminal would take for commands, or that XML does not allow."""
    return _UNPRINTABLE.sub(" ", text)


def in_brief(names: Sequence[Any]) -> str:
    """The first few names as text, and how many more there are."""
    return ", ".join(map(str, names[:_FEW])) + f" and {len(names) - _FEW:,} more" * (len(names) > _FEW)


def plural(noun: str) -> str:
    if noun in ("person", "child"):
        return "people" if noun == "person" else "children"
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def is_symbol(unit: str) -> bool:
    """Whether it is a currency that is written before the number."""
    return any(unicodedata.category(letter) == "Sc" for letter in unit)


def with_unit(number: float, unit: str = "") -> str:
    """The number with separators between its thousands, as in £1,234.50, 45% or 2.5 h."""
    if unit == "%":
        return f"{100 * number:,.10g}%"
    digits = f"{abs(number):,}" if isinstance(number, int) else f"{abs(number):,.12g}"
    if (is_symbol(unit) or unit.isupper()) and re.search(r"\.\d$", digits):
        digits += "0"
    return "-" * (number < 0) + (f"{unit}{digits}" if is_symbol(unit) else f"{digits} {unit}".rstrip())


class Displayed:
    """A base class for results that print as text and tables."""

    def __str__(self) -> str:
        return import_module("milp_prefs.report.terminal").as_text(self)

    def _repr_html_(self) -> str:
        return import_module("milp_prefs.report.as_html").fragment(self)
