"""Numbers as people write them: with grouped digits, a decimal comma, a currency, a unit or a percent sign."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from milp_prefs.checks import finite
from milp_prefs.display import is_symbol
from milp_prefs.errors import Doubt, InputError
from milp_prefs.exact import Number
from milp_prefs.formats.text import number

_PLAIN_MARKS = str.maketrans("\u2212\u2013\u2019Ł", "--'£") | dict.fromkeys(
    [*range(0x2000, 0x200B), 0xA0, 0x202F, 0x3000], 0x20
)
_PLAIN_MARKS |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
"""For typographic marks, spaces and the wide forms of East Asia. Ł is £ in a file that was taken for Polish."""
_AMOUNT = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d.,+-][^\d,+-]{0,4}?)?(?P<inner_sign>[-+]?)"
    r"(?P<digits>\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?P<power>[eE][-+]?\d{1,3})?"
    r" ?(?P<after>[^\d.,]\D{0,7})?",
    re.ASCII,
)
_UNITS = {
    "h": "h hr hrs hour hours",
    "min": "min mins minute minutes",
    "days": "day days",
    "points": "pt pts point points",
    "km": "km",
    "miles": "mi mile miles",
    "%": "%",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_POWERS = {"k": "e3", "m": "e6", "bn": "e9"}
_FACTOR = re.compile(r"([kKmM]|bn)\b")
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3}")
"""Digits in groups, as in the West or in India."""
_DURATION = re.compile(
    r"(\d{1,3})(?::| ?(?:h|hrs?|hours?) (?=\d+ ?m))([0-5]\d|\d(?= ?m))(?::00| ?(?:m|mins?|minutes))?", re.ASCII
)
_OTHER_MARK = {".": ",", ",": "."}
_LEADING_WORDS = ("kr", "kr.", "Fr.", "Rs", "Rs.")
_CURRENCY_WORDS = (*_LEADING_WORDS, "zł", "Ft", "Kč", "Kčs", "Dkr", "Ikr", "Nkr", "Cg.", "лв.")


class Numeral(str):
    """A cell that a workbook stores as a number. A point in it is always a decimal point."""

    __slots__ = ("unit",)
    unit: str
    """The currency or the percent sign that its format shows."""

    @classmethod
    def of(cls, value: float, unit: str) -> "Numeral":
        cell = cls(f"{value:.15g}" if value % 1 else int(value))
        cell.unit = unit
        return cell


class _Amount(NamedTuple):
    readings: dict[str, str]
    """The number in Python's notation, for each mark that could be its decimal one."""
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def written_mark(self) -> str:
        """The one mark in a number that is ambiguous."""
        return "." if "." in self.readings.get(".", "") else ","


def is_numeric(cell: str) -> bool:
    return cell.isdecimal() or isinstance(cell, Numeral) or _parsed(cell) is not None


def unit_in(cell: str) -> str:
    if isinstance(cell, Numeral):
        return cell.unit
    return amount.unit if (amount := _parsed(cell)) else ""


def unit_named(text: str) -> str | None:
    """The unit in a text that has nothing else, such as "EUR" or "(in hours)"."""
    return None if any(map(str.isdigit, text)) else _trailing_unit(text.strip("()[] ").removeprefix("in "))


def one_unit(units: Iterable[str], what: str) -> str:
    """The only unit that is not empty, if there is any."""
    if len(found := sorted(set(units) - {""})) > 1:
        raise InputError(f"the {what} have different units ({', '.join(found)}); write them all in the same one")
    return "".join(found)


def is_money(unit: str) -> bool:
    return bool(unit) and unit not in _UNITS


@cache
def unit_in_format(number_format: str) -> str:
    """The currency or the percent sign in a workbook's number format. A quoted percent sign is mere decoration."""
    section = number_format.partition(";")[0]
    signs = re.sub(r'\[[^\]]*\]|"[^"]*"|[_*].|\\%', "", section)
    texts = [*re.findall(r"\[\$([^\]-]+)", section), *re.findall(r'"([^"]+)"', section), *signs]
    return "%" if "%" in signs else next((text for text in map(str.strip, texts) if _is_currency(text)), "")


def likely_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The decimal mark, if a number such as 1,250 needs it and all the numbers together show it."""
    texts = {cell for cell in cells if cell.isdecimal() or not isinstance(cell, Numeral)}
    marked = [amount for text in texts if ("," in text or "." in text) and (amount := _parsed(text))]
    unclear = [amount for amount in marked if amount.is_ambiguous]
    shown = {mark for amount in marked if len(amount.readings) == 1 for mark in amount.readings}
    written = {amount.written_mark for amount in unclear}
    if not unclear or len(shown) > 1:
        return None
    if shown or len(written) > 1:
        return next(iter(shown), None)
    mark = written.pop()
    if any(is_money(amount.unit) for amount in unclear):  # Money does not have three decimals.
        return _OTHER_MARK[mark]
    whole = [text for text in texts if text.isdecimal() and text.strip("0")]
    return _mark_by_zeros([amount.readings[mark] for amount in unclear], whole, mark, delimiter)


def _mark_by_zeros(fractions: list[str], whole: list[str], mark: str, delimiter: str) -> str | None:
    """Decimals are written without their last zeros, unless all the numbers have three of them."""
    zeros = [fraction.endswith("0") for fraction in fractions]
    has_hundreds = any(len(text) == 3 for text in whole)
    are_round = len(zeros) > (1 if delimiter == ";" else 2) and all(zeros)
    if mark == "." and delimiter != ";":
        if are_round and has_hundreds:
            return ","
        is_odd = has_hundreds or (whole and any(zeros)) or any(fraction.endswith("00") for fraction in fractions)
        return None if is_odd else "."
    is_grouped = any(zeros) and (has_hundreds or are_round or mark == delimiter)
    return _OTHER_MARK[mark] if is_grouped else None


class Amounts:
    """Reads numbers that belong together, and keeps track of their unit. `texts` gives them all.

    A number such as 1,250 is read by the `decimal` mark. With a `delimiter`, that is by default the `likely_mark`.
    """

    def __init__(self, texts: Callable[[], Iterable[str]], delimiter: str = "", decimal: str | None = None) -> None:
        self._texts = texts
        self._decimal = decimal or (likely_mark(texts(), delimiter) if delimiter else None)
        self._units = Counter[str]()

    @property
    def unit(self) -> str:
        """The unit of the numbers that have been read. They must not have several."""
        unit = one_unit(self._units, "numbers")
        return "" if unit == "%" and self._units[""] else unit

    def of(self, cell: str, what: str) -> Number:
        if isinstance(cell, Numeral) or (cell.isdigit() and cell.isascii()):
            value = number(cell, what)
            unit = getattr(cell, "unit", "")
        elif amount := _parsed(cell):
            unit = amount.unit
            digits = self._digits(amount, cell, what)
            value = number(f"{Decimal(digits).scaleb(-2)}" if unit == "%" else digits, what)
        else:
            raise InputError(f"{what} must be a number, not {cell[:40]!r}")
        if unit == "h" and self._has_minutes:
            value = round(60 * value, 9)
            unit = "min"
        self._units[unit] += bool(value or unit)
        return finite(value, what)

    def _digits(self, amount: _Amount, cell: str, what: str) -> str:
        if not amount.is_ambiguous:
            return next(iter(amount.readings.values()))
        if self._decimal is None:
            answers = [(f"It is {float(digits):.12g}", {"decimal": mark}) for mark, digits in amount.readings.items()]
            raise Doubt(f"{what} is {cell!r}, which is ambiguous. Which is the decimal mark?", answers)
        return amount.readings[self._decimal]

    @cached_property
    def _has_minutes(self) -> bool:
        return any(unit_in(text) == "min" for text in set(self._texts()))


def number_in(cell: str, decimal: str = ".") -> float | None:
    if cell.isdecimal():
        return float(cell[:300])
    try:
        return Amounts(tuple, decimal=decimal).of(cell, "") if cell and is_numeric(cell) else None
    except InputError:
        return None


def amount_in(given: str | float, option: str) -> tuple[Number, str]:
    """The amount of an option such as "budget", which may be text, and its unit."""
    what = f"the {option}"
    if not isinstance(given, str):
        return finite(given, what), ""
    text = given if isinstance(given, Numeral) else given.strip()
    amount = None if isinstance(text, Numeral) else _parsed(text)
    if amount and amount.is_ambiguous and amount.written_mark == "." and not is_money(amount.unit):
        sums = [f"{float(digits):.12g}" for digits in amount.readings.values()]
        answers = [(f"It is {total}", {option: float(total) if "." in total else int(total)}) for total in sums]
        raise Doubt(f"{what} is {text!r}, which is ambiguous. How much is it?", answers)
    amounts = Amounts(lambda: [text], ",", "." if amount and amount.written_mark == "," else None)
    return amounts.of(text, what), amounts.unit


@lru_cache(maxsize=1 << 16)
def _parsed(cell: str) -> _Amount | None:
    if len(cell) > 80:
        return None
    if cell and not cell.strip("★⭐☆"):
        return _Amount(dict.fromkeys(".,", str(len(cell.replace("☆", "")))), "")
    if duration := _DURATION.fullmatch(cell):
        return _Amount(dict.fromkeys(".,", str(60 * int(duration[1]) + int(duration[2]))), "min")
    text = re.sub(r"(?<=\d)[.,]--?", "", cell.translate(_PLAIN_MARKS))  # as in 20.- for a round sum
    is_debit = text.startswith("(") and text.endswith(")")
    if not (parts := _AMOUNT.fullmatch(text[1:-1].strip() if is_debit else text)):
        return None
    before, after, power = (parts[name] or "" for name in ("before", "after", "power"))
    signs = parts["sign"] + parts["inner_sign"] + ("-" if is_debit else "")
    if (factor := _FACTOR.match(after)) and not power and (before or factor.end() < len(after) or after in "kK"):
        power = _POWERS[factor[1].casefold()]
        after = after[factor.end() :].strip()
    unit = _leading_unit(before) if before else _trailing_unit(after) if after else ""
    if unit is None or (before and after) or len(signs) > 1:
        return None
    readings = {mark: f"{signs}{digits}{power}" for mark in ".," if (digits := _plain_digits(parts["digits"], mark))}
    return _Amount(readings, unit) if readings else None


def _plain_digits(digits: str, decimal: str) -> str | None:
    """The digits with a decimal point and no groups, if they are well formed under this `decimal` mark."""
    whole, mark, fraction = digits.partition(decimal)
    separators = set(re.findall(r"\D", whole))
    if (fraction and not fraction.isdigit()) or len(separators) > 1:
        return None
    if separators and not _GROUPED.fullmatch(whole.replace(separators.pop(), ",")):
        return None
    return re.sub(r"\D", "", whole) + (f".{fraction}" if mark else "")


def _leading_unit(text: str) -> str | None:
    """Letters need a space after them, or names such as TOP1 would be amounts."""
    word = text.strip()
    is_word = text.endswith(" ") and (word in _LEADING_WORDS or (word.isupper() and _is_currency(word)))
    return word if is_word or (is_symbol(word) and re.fullmatch(r"[A-Z]{0,3}\W", word)) else None


def _trailing_unit(text: str) -> str | None:
    word = text.strip()
    return _UNIT_OF.get(word.casefold()) or (word if _is_currency(word) else None)


@cache
def _is_currency(word: str) -> bool:
    if len(word) == 3 and word.isalpha() and word.isupper():
        from babel.numbers import is_currency

        return bool(is_currency(word))
    return word in _CURRENCY_WORDS or (is_symbol(word) and len(word) <= 4)
