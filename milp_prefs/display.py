"""How names and numbers are written in sentences."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_FEW = 6
_MAILBOX = r"(?<![\w.+%-])([\w.+%-]+(?:['\u2019][\w.+%-]+)?)"
_ADDRESS = re.compile(rf"{_MAILBOX}@(?:[\w-]+\.)+[^\W\d_]{{2,}}")
_MISTYPED_ADDRESS = re.compile(rf"{_MAILBOX} ?[@\uff20] ?[\w.,-]+")
"""In a person's name, even ann@example is taken for an address. In other text it may be a title."""
_BRACKETED_ADDRESS = re.compile(rf"[<(\[](?:mailto:)?{_ADDRESS.pattern}[>)\]]")


def printable(text: str) -> str:
    """Replace with spaces the characters that a terminal would take for commands, or that XML does not allow."""
    return _UNPRINTABLE.sub(" ", text)


def in_brief(names: Sequence[Any]) -> str:
    """The first few names as text, and how many more there are."""
    texts = list(map(str, names[:_FEW]))
    first_few = ("; " if any(", " in text for text in texts) else ", ").join(texts)
    return f"{first_few} and {len(names) - _FEW:,} more" if len(names) > _FEW else first_few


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
    amount = f"{unit}{digits}" if is_symbol(unit) else f"{digits} {unit}".rstrip()
    return f"-{amount}" if number < 0 else amount


def alphabetical(names: Iterable[Any]) -> list[Any]:
    """The names in order, whatever their case, with P2 before P10."""

    def key(name: Any) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name).casefold()), str(name)

    return sorted(names, key=key)


def holds_address(name: object) -> bool:
    """Whether there is an e-mail address in it."""
    return "@" in str(name) and bool(_ADDRESS.search(str(name)))


def without_addresses(text: str) -> str:
    """The text with a hint, such as an***e, in place of each e-mail address."""
    return _ADDRESS.sub(_hint, text)


def _hint(address: re.Match[str]) -> str:
    """Its owner can recognise it, but it has no domain, and of the rest at most half and at most four characters."""
    mailbox = address[1]
    shown = min(len(mailbox) // 2, 4)
    last = shown // 2
    return f"{mailbox[: shown - last]}***{mailbox[len(mailbox) - last :]}"


def public_names(keys: Iterable[Any], display_names: Mapping[Any, str]) -> dict[str, str]:
    """The name that goes round for each of a problem's keys, as text, unless that is the key itself.

    Namesakes are numbered in the order of their keys, so that sorting a sheet changes nobody's number. No name is
    another's key, so a file can be read back whether it has names or keys.
    """
    given = {str(key): name for key, name in display_names.items()}
    texts = set(map(str, keys))
    if not given and not any(map(_MISTYPED_ADDRESS.search, texts)):
        return {}
    namesakes = defaultdict(list)
    for key in texts:
        name = _plain_name(given.get(key) or key)
        namesakes[" ".join(name.casefold().split())].append((key, name))
    taken = texts | {name for group in namesakes.values() for _, name in group}
    renamed = {}
    for group in namesakes.values():
        changed = {key: name for key, name in group if name != key}
        numbers = itertools.count(len(group) - len(changed) + 1)
        for key in alphabetical(changed):
            name = changed[key]
            if len(group) > 1 or name in texts:
                numbered = (f"{changed[key]} ({number})" for number in numbers)
                name = next(text for text in numbered if text == key or text not in taken)
            renamed[key] = name
    return {key: renamed[key] for key in alphabetical(renamed)}


def _plain_name(text: str) -> str:
    if not _MISTYPED_ADDRESS.search(text):
        return text
    name = _BRACKETED_ADDRESS.sub("", text).strip() or text.strip()
    return _MISTYPED_ADDRESS.sub(_hint, without_addresses(name))
