"""Numbers as people write them: with grouped digits, a decimal comma, a currency, a unit or a percent sign."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from milp_prefs.checks import finite
from milp_prefs.display import is_symbol, with_unit
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.notes import note
from milp_prefs.formats.text import number

_PLAIN_MARKS = str.maketrans("\u2212\u2013\u2019", "--'")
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
    "%": "%",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_POWERS, _FACTOR = {"k": "e3", "m": "e6", "bn": "e9"}, re.compile(r"([kKmM]|bn)\b")
_LEADING_WORDS = ("kr", "kr.", "Fr.", "Rs", "Rs.")
_LOCALES_WITH_WORDS = ("pl", "cs", "hu", "sv", "da", "ro", "bg", "uk", "zh")
"""These write their currency as a word after the number, such as zł."""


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


def is_numeric(cell: str) -> bool:
    return isinstance(cell, Numeral) or bool(re.fullmatch(r"[+-]?[\d.,]+", cell)) or _parsed(cell) is not None


def unit_in(text: str) -> str:
    return amount.unit if (amount := _parsed(text)) else ""


@cache
def unit_in_format(number_format: str | None) -> str:
    """The currency or the percent sign in the number format of a workbook's cell."""
    section = (number_format or "").partition(";")[0]
    shown = [*re.findall(r"\[\$([^\]-]+)", section), *re.findall(r'"([^"]+)"', section)]
    shown += list(re.sub(r'\[[^\]]*\]|"[^"]*"|[_*].', "", section))
    return next((text for own in shown if (text := own.strip()) == "%" or (text and _is_currency(text))), "")


class Amounts:
    """Reads the numbers of one sheet. All its `texts` together show whether the point or the comma is decimal.

    A point is not assumed to be decimal in a file whose cells are separated by semicolons.
    """

    def __init__(self, texts: Callable[[], Iterable[str]], delimiter: str = "", decimal: str | None = None) -> None:
        self._texts, self._delimiter, self._stated = texts, delimiter, decimal
        self._units, self._has_noted = Counter[str](), False
        self._guessed_mark = cache(self._guess_mark)

    @property
    def unit(self) -> str:
        """The unit of the numbers that have been read. They must not have several."""
        if len(units := sorted(self._units.keys() - {""})) > 1:
            raise InputError(f"the numbers have different units ({', '.join(units)}); write them all in the same one")
        return units[0] if units and (units[0] != "%" or self._units[""] == 0) else ""

    def of(self, cell: str, what: str) -> Number:
        if isinstance(cell, Numeral) or (cell.isdigit() and cell.isascii()):
            value, unit = number(cell, what), getattr(cell, "unit", "")
        elif amount := _parsed(cell):
            digits, unit = self._reading(amount, cell, what), amount.unit
            value = number(f"{Decimal(digits).scaleb(-2)}" if unit == "%" else digits, what)
        else:
            raise InputError(f"{what} must be a number, not {cell[:40]!r}")
        if unit == "h" and self._has_minutes:
            value, unit = round(60 * value, 9), "min"
        self._units[unit] += bool(value or unit)
        return finite(value, what)

    def _reading(self, amount: _Amount, cell: str, what: str) -> str:
        if self._stated and self._stated not in amount.readings:
            raise InputError(f"{what} is {cell!r}, which is no number if the decimal mark is {self._stated!r}")
        if not amount.is_ambiguous:
            return next(iter(amount.readings.values()))
        mark, other = (",", ".") if "." not in amount.readings["."] else (".", ",")
        if (decimal := self._stated or self._decimal_mark(amount, mark, other)) is None:
            whole, fraction = amount.readings[other], amount.readings[mark]
            advice = f"pass --decimal {other!r} if it is {whole}, or --decimal {mark!r} if it is {fraction}"
            raise InputError(f"{what} is {cell!r}, which is ambiguous; {advice}")
        if decimal == other and not (self._stated or self._has_noted or other in self._shown_marks):
            self._has_noted, size = True, with_unit(float(amount.readings[other]))
            note(f"{cell} is read as {size.replace(',', '')}. If {mark!r} is a decimal mark, pass --decimal {mark!r}.")
        return amount.readings[decimal]

    def _decimal_mark(self, amount: _Amount, mark: str, other: str) -> str | None:
        """For a number in which `mark` comes before the last three digits, as in 1,250."""
        if shown := self._shown_marks:
            return next(iter(shown)) if len(shown) == 1 else "," if mark == "," else None
        if amount.unit and amount.unit not in _UNITS:  # Money does not have three decimals.
            return other
        return self._guessed_mark(mark, other)

    def _guess_mark(self, mark: str, other: str) -> str | None:
        # Decimals would be written without their last zeros, unless all numbers had three of them.
        is_usual = mark == "." and self._delimiter != ";"
        ends = [own.readings[mark].endswith("00" if is_usual else "0") for own in self._marked if own.is_ambiguous]
        has_no_mark, are_round = (
            any(len(text) == 3 and text.isdigit() for text in self._texts()),
            len(ends) > 2 and all(ends),
        )
        if is_usual:
            return other if are_round and has_no_mark else mark
        is_likely = has_no_mark or are_round or (mark == "," and self._delimiter == ",")
        return other if any(ends) and is_likely else None

    @cached_property
    def _has_minutes(self) -> bool:
        return any(unit_in(text) == "min" for text in set(self._texts()))

    @cached_property
    def _marked(self) -> list[_Amount]:
        texts = {text for text in self._texts() if not isinstance(text, Numeral) and ("," in text or "." in text)}
        return list(filter(None, map(_parsed, texts)))

    @cached_property
    def _shown_marks(self) -> set[str]:
        return {mark for amount in self._marked if len(amount.readings) == 1 for mark in amount.readings}


def amount_in(given: str | float, what: str) -> tuple[Number, str]:
    """A number that stands alone, which may be text, and its unit."""
    if not isinstance(given, str):
        return finite(given, what), ""
    amounts = Amounts(lambda: [given], ",")
    return amounts.of(given if isinstance(given, Numeral) else given.strip(), what), amounts.unit


@lru_cache(maxsize=1 << 16)
def _parsed(cell: str) -> _Amount | None:
    text = re.sub(
        r"\s|[\uff01-\uff5e]", lambda own: unicodedata.normalize("NFKC", own[0]), cell[:80].translate(_PLAIN_MARKS)
    )
    text = re.sub(r"(?<=\d)[.,]--?", "", text)  # as in 20.- for a round sum
    is_debit = text.startswith("(") and text.endswith(")")
    if len(cell) > 80 or not (parts := _AMOUNT.fullmatch(text[1:-1].strip() if is_debit else text)):
        return None
    before, after, power = (parts[name] or "" for name in ("before", "after", "power"))
    signs = parts["sign"] + parts["inner_sign"] + "-" * is_debit
    if (factor := _FACTOR.match(after)) and not power and (before or factor.end() < len(after) or after in "kK"):
        power, after = _POWERS[factor[1].casefold()], after[factor.end() :].strip()
    unit = _leading_unit(before) if before else _trailing_unit(after) if after else ""
    if unit is None or (before and after) or len(signs) > 1:
        return None
    digits = {mark: own for mark in ".," if (own := _plain_digits(parts["digits"], mark))}
    readings = {mark: f"{signs}{own}{power}" for mark, own in digits.items()}
    return _Amount(readings, unit) if readings else None


def _plain_digits(digits: str, decimal: str) -> str | None:
    """The digits with a decimal point and no groups, if they are well formed under this `decimal` mark."""
    whole, mark, fraction = digits.partition(decimal)
    separators = set(re.findall(r"\D", whole))
    if (fraction and not fraction.isdigit()) or len(separators) > 1:
        return None
    if separators and not _is_grouped(whole.replace(separators.pop(), ",")):
        return None
    return re.sub(r"\D", "", whole) + f".{fraction}" * bool(mark)


def _is_grouped(whole: str) -> bool:
    """Whether the commas stand where they would in the West, or in India."""
    if not re.fullmatch(r"[1-9][\d,]{0,24},\d{3}", whole):
        return False
    from babel.numbers import format_decimal

    return any(format_decimal(int(whole.replace(",", "")), locale=locale) == whole for locale in ("en", "en_IN"))


def _leading_unit(text: str) -> str | None:
    """Letters need a space after them, or names such as TOP1 would be amounts."""
    word = text.strip()
    is_word = text.endswith(" ") and (
        word in _LEADING_WORDS or (len(word) == 3 and word.isupper() and _is_currency(word))
    )
    return word if is_word or (is_symbol(word) and re.fullmatch(r"[A-Z]{0,3}\W", word)) else None


def _trailing_unit(text: str) -> str | None:
    word = text.strip()
    return _UNIT_OF.get(word.casefold()) or (word if _is_currency(word) else None)


@cache
def _is_currency(word: str) -> bool:
    if is_symbol(word):
        return len(word) <= 4
    if not (2 <= len(word) <= 3 and word[0].isalpha()) or word in ("st", "nd", "rd", "th", "am", "pm"):
        return False
    from babel import Locale
    from babel.numbers import is_currency

    if word.isupper():
        return bool(is_currency(word))
    return word in _LEADING_WORDS or any(word in Locale(own).currency_symbols.values() for own in _LOCALES_WITH_WORDS)
