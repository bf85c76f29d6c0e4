"""From bytes to text: by the byte-order mark, as UTF-8, or in the legacy code page that reads best."""

import codecs
import re

from milp_prefs.errors import InputError
from milp_prefs.formats.notes import warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "mac_roman", "cp850")
"""The likelier ones come first."""
_WESTERN_WORD = re.compile(r"[^\w\x80-\U0010ffff]|[0-9_]")
_WESTERN_SIGNS = "€£°§©®«»·\u2013\u2014\u2018\u2019\u201c\u201d\u2026\xa0\xd7"
_SAMPLE_WORDS = 2000


def decoded(data: bytes, name: str, encoding: str | None) -> str:
    """Decode `data`, and warn if the code page is a guess, since names may then be wrong."""
    chosen = encoding or _unicode_form(data)
    try:
        return data.decode(chosen)
    except (LookupError, TypeError):
        raise InputError(f"there is no encoding {encoding!r}; try one such as utf-8, cp1252 or cp1251") from None
    except UnicodeError as error:
        if encoding or chosen != "utf-8" or 0 in data:
            place = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
            raise InputError(f"is not a text file{f' in {encoding}' * bool(encoding)}, or is damaged{place}") from None
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if _is_mostly_utf8(data):
        raise InputError(f"line {line}: has a byte that is not UTF-8, as the rest is; mend it, or pass --encoding")
    chosen = _code_page(data)
    warn(f"{name} is not UTF-8, and is read as {chosen}; if names look wrong, pass --encoding (encoding=).")
    return data.decode(chosen, errors="backslashreplace")


def _unicode_form(data: bytes) -> str:
    marked, head = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None), data[:400]
    if not marked and 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked or "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    foreign = re.sub(r"[\x00-\x7f]+", "", data[: 1 << 22].decode(errors="replace"))
    return 3 * foreign.count("\ufffd") < len(foreign)


def _code_page(data: bytes) -> str:
    """A few names are too little for statistics, so those that look right in Windows-1252 are taken as they are."""
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb"[\x00-\x2f:;]+", data[: 1 << 22]) if not word.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:_SAMPLE_WORDS])
    for page in ("cp1252", "mac_roman", "cp850"):
        if _looks_western(sample.decode(page, errors="replace")):
            return page
    matches = list(from_bytes(sample, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False))
    return matches[0].encoding if matches else "cp1252"


def _looks_western(text: str) -> bool:
    """Accents are on a minority of a word's letters, in its case, and signs stand only at its ends."""
    for word in _WESTERN_WORD.split(re.sub("[\u2019\u2013\u2014\xa0]", " ", text)):
        letters = word.strip(_WESTERN_SIGNS)
        foreign = [letter for letter in letters if not letter.isascii()]
        is_cased = letters.isupper() or all(letter.islower() for letter in letters[1:] if not letter.isascii())
        are_common = all("\xc0" <= letter <= "\xff" and letter not in "\xd7\xf7" for letter in foreign)
        if not (is_cased and are_common and 2 * len(foreign) <= len(letters) + 1):
            return False
    return True
