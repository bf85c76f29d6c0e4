"""What a cell can hold in place of a name: a number, a rank, a label or a limit."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from milp_prefs.checks import finite, listed
from milp_prefs.exact import Number
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.headings import rank_in_words

BLANK = "blank"
"""The label that stands for an empty cell, and for a pair that is not mentioned."""
CONFLICTS = ("conflict", "conflicts", "coi", "forbidden", "veto")
FIXED = ("fixed", "forced")
PAIR_MARKS = dict.fromkeys(CONFLICTS, "conflict") | dict.fromkeys(FIXED, "fixed")
BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "n/a", "n.a.", "na", "none", "£-", "$-", "€-", "£ -", "$ -"))
NO_ANSWERS = BLANKS.union(
    ("?", "no preference", "no choice", "nothing", "none of these", "none of the above", "keine", "aucun"),
    ("nobody", "no one", "no-one", "niemand", "any", "anything", "anyone", "anybody", "don't mind", "egal"),
)
"""What people write where they could name an item or a person, and name none."""
_YES = (
    *("yes", "y", "x", "true", "\u2713", "\u2714", "\u2705", "ja", "oui", "sí", "si", "sim", "wahr", "vrai"),
    *("tak", "ano", "igen", "kyllä", "evet", "sì", "да", "так", "はい", "是"),
)
_NO = (
    *("no", "n", "false", "nein", "non", "nee", "não", "falsch", "faux", "\u2717", "\u274c"),
    *("nej", "nei", "nie", "ne", "nem", "ei", "hay\u0131r", "нет", "ні", "いいえ", "否"),
)
TICKS = frozenset((*_YES, "1", "1.0"))
DENIALS = BLANKS | {*_NO, "0", "0.0", "no conflict"}


def _degrees(*adverbs: str) -> list[str]:
    """The answers of a form's scale, such as "somewhat interested"."""
    return [f"{adverb} {word}" for adverb in adverbs for word in ("interested", "keen", "happy", "likely", "important")]


IMPOSSIBLE = (
    *("unavailable", "not available", "never", "busy", "can't", "can\u2019t", "cannot", "impossible"),
    *("geht nicht", "kann nicht", "kan niet", "indisponible", "no puedo"),
)
_LADDER = (
    (*_NO, *IMPOSSIBLE, "not willing", "deny"),
    ("hate", "not entered", "very low", "bad", *_degrees("not", "not at all")),
    ("dislike", "low", "poor", "rather not", "in a pinch", "reluctant", *_degrees("not very", "not so", "slightly")),
    (
        *("maybe", "ifneedbe", "if need be", "if needed", "if necessary", "(ok)", "(yes)", "under reserve", "neutral"),
        *("medium", "fair", "vielleicht", "peut-être", "si nécessaire", "si besoin", "quizás", "misschien", "forse"),
        *("talvez", "tal vez", "kanske", "\u25b3", "może", "notfalls"),
    ),
    (
        "ok",
        "willing",
        "available",
        "happy to",
        "can do",
        "geht",
        *_degrees("somewhat", "moderately", "fairly", "quite"),
    ),
    (*_YES, "like", "good", "high", "interested", "keen", "like to", "\u25cb", "accept", "gern", "gerne"),
    (
        "\u25ce",
        "love",
        "love to",
        "would love to",
        "love it",
        "eager",
        "very high",
        "preferred",
        "prefer",
        *_degrees("very", "really"),
    ),
    _degrees("extremely"),
)
GRADES = {label: level for level, labels in enumerate(_LADDER) for label in labels}
"""Labels whose order is beyond doubt, though their values are not. Level 0 is a refusal."""
MAYBE = GRADES["maybe"]
GLOSSED = re.compile(r"(-?\d+) ?(?:[-\u2013=:.] ?|\()([^\W\d]{2}\D*)|(-?\d+)[XYZ]")
"""A number with a remark, as in "5 - love it". HotCRP writes a reviewer's expertise as one letter."""
NO_LIMIT = ("unlimited", "no limit", "any", "all", "inf", "\u221e")
RANGE = re.compile(r"(\d{1,9}) ?(?:-|\u2013|to) ?(\d{1,9})", re.ASCII)

Score = Number | str
"""A number, "conflict" or "fixed"."""


def is_number(cell: str) -> bool:
    """Whether it is a number or a rank, however it is written."""
    if cell.isdecimal() or rank_in_words(cell):
        return True
    return (cell[:1] in "★⭐" or any(map(str.isdigit, cell))) and (is_numeric(cell) or bool(GLOSSED.fullmatch(cell)))


def is_mark(cell: str) -> bool:
    """Whether it is a well-known label, such as "yes" or "conflict"."""
    return cell.casefold() in GRADES or cell.casefold() in PAIR_MARKS


def is_value(cell: str) -> bool:
    return is_mark(cell) or is_number(cell)


def is_scored(cell: str, scores: object) -> bool:
    """Whether the option `scores` gives it a meaning."""
    return isinstance(scores, Mapping) and any(str(label).strip().casefold() == cell.casefold() for label in scores)


def by_label(scores: Mapping[Any, float]) -> dict[str, Number]:
    return {str(label).strip().casefold(): finite(score, f"the score of {label!r}") for label, score in scores.items()}


def with_marks(scores: Mapping[Any, Any]) -> dict[str, Score]:
    """As `by_label`, but a label may also forbid or fix a pair."""
    marks = {label: score for label, score in scores.items() if score in ("conflict", "fixed")}
    numbers = by_label({label: score for label, score in scores.items() if label not in marks})
    return {**numbers, **{str(label).strip().casefold(): mark for label, mark in marks.items()}}


def in_order(scores: Sequence[float]) -> list[Number]:
    return [finite(score, "a score") for score in listed(scores, "scores")]
