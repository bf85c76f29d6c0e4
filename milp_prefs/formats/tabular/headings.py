"""The words by which the columns and rows of a sheet are known."""

import re
import unicodedata
from functools import lru_cache

_WORDS = {
    "agent": "agent name person people who participant reviewer referee student bidder member user voter heir player "
    "pupil child sibling beneficiary employee nurse volunteer applicant candidate housemate flatmate respondent "
    "resident",
    "item": "item good object paper submission project chore task lot topic course title asset possession belonging "
    "shift seminar module workshop proposal job duty elective activity heirloom artwork "
    "gegenstand aufgabe projekt projet proyecto objet",
    "value": "value score bid utility rating point cost price preference weight valuation answer affinity",
    "rank": "rank ranking choice priority position wish",
    "variable": "variable",
    "copies": "copies quantity qty seat place stock space spot vacancies platze plazas",
    "needed": "needed required demand",
    "entitlement": "entitlement",
    "group": "supervisor advisor adviser tutor teacher lecturer mentor professor instructor group",
    "conflict": "conflict coi veto vetoes forbidden excluded exclude avoid unavailable",
    "clash": "clash clashes overlap",
    "fixed": "fixed preassigned assigned forced locked pinned",
    "timestamp": "timestamp submitted zeitstempel horodateur",
    "remark": "id email mail comment remark note description",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_TAGS = {"id", "no", "nr", "number", "num", "#", "name", "title", "code"}
_IGNORED = {
    "of",
    "your",
    "full",
    "optional",
    "address",
    "the",
    "a",
    "to",
    "is",
    "what",
    "please",
    "enter",
    "with",
    "at",
}
_IGNORED |= {"has", "have", "interest", "pre", "estimated", "market", "appraised", "probate", "agreed", "run"}
_COUNTED = {"review", "load", "assignment", "workload"}
_SIZES = {"size", "enrolment", "enrollment", "team", "class"}
_MOST, _LEAST = {"max", "maximum", "most", "upper"}, {"min", "minimum", "least", "lower"}
_CAPACITIES = {"capacity", "capacities", "limit", "quota", "cap", "kapazitat", "capacite", "capacidad", "capaciteit"}
_WORDS_OF_LIMITS = (
    _MOST | _LEAST | _CAPACITIES | {"bound", "total", "available", "allowed", "per", "needed", "required"}
)
_TOTALS = {"total", "sum", "subtotal", "summe", "gesamt", "totaal", "totale", "suma", "average", "mean", "avg"}
_SINGULARS = {*_ROLES, *_COUNTED, *_TOTALS, *_SIZES, *_CAPACITIES, "pref", "option", "vote"}

_CHOICES = {
    "choice",
    "preference",
    "pref",
    "wish",
    "rank",
    "pick",
    "priority",
    "wahl",
    "wunsch",
    "choix",
    "voeu",
    "keuze",
}
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_GERMAN_ORDINALS = ["erst", "zweit", "dritt", "viert", "funft"]
_ABOUT_A_CHOICE = {"why", "reason", "motivation", "comment", "explain", "justify", "justification", "statement"}
_REFUSALS = {"cannot", "not", "never", "unable", "t"}

AGENT_LIMITS, ITEM_LIMITS = ("max_items", "min_items"), ("copies", "min_copies", "needed")

AS_ITEM_LIMIT = {"max_items": "copies", "min_items": "min_copies"}
"""What a limit such as "Max" means where it belongs to an item."""


@lru_cache(maxsize=1 << 12)
def words(heading: str) -> tuple[str, ...]:
    """Split a heading into lower-case words without accents, with the known ones in the singular."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{4})(?=\d)", " ", heading[:300])
    plain = "".join(own for own in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(own))
    parts = re.findall(r"[^\W_]+|#", re.sub(r"\be-mail", "email", plain.casefold()))
    return tuple(part[:-1] if part.endswith("s") and part[:-1] in _SINGULARS else part for part in parts)


@lru_cache(maxsize=1 << 12)
def role(heading: str) -> str | None:
    """Return what a heading stands for, such as "agent" or "copies", or None if that is unclear."""
    bare = re.sub(r"\([^()]*\)$", "", heading.rstrip()).rstrip() or heading  # as in "Rank (1 is best)"
    return _role_of(words(heading)) or (_role_of(words(bare)) if bare != heading else None)


def _role_of(all_words: tuple[str, ...]) -> str | None:
    if not (own := [word for word in all_words if word not in _IGNORED]):
        return None
    significant = [word for word in own if word not in _TAGS] or own
    if limit := _limit_role(significant):
        return limit
    if _TOTALS & {own[0], own[-1]}:
        return "total"
    roles = {_ROLES.get(word) for word in significant}
    if len(roles) == 1:
        return roles.pop()
    for leading in ("conflict", "clash", "fixed", "rank", "entitlement"):
        if roles <= {leading, "agent", "item"} and leading in roles:
            return leading
    return "rank" if set(own) in ({"preference", "rank"}, {"preference", "order"}, {"rank", "order"}) else None


def _limit_role(own: list[str]) -> str | None:
    """The role of a heading that limits a number, such as "Max students", "Reviewer load" or "Places"."""
    present, nouns = set(own), {_noun_role(word) for word in own if word not in _WORDS_OF_LIMITS}
    if not nouns <= {"agent", "item", "counted", "copies", "size", "group"}:
        return None
    is_capacity = bool(present & (_CAPACITIES | {"load", "workload"}))
    if not (is_capacity or present & (_MOST | _LEAST)):
        if present & {"per", "needed", "required"} or own == ["review"]:
            return "needed"
        return (
            "copies"
            if nouns & {"copies", "size"} and own[-1] not in ("team", "class") and "agent" not in nouns
            else None
        )
    if "group" in nouns and "size" not in nouns and ("group" not in present or is_capacity):
        return "group_capacity"
    limits = ("min_copies", "min_items") if present & _LEAST else ("copies", "max_items")
    return limits[not _is_limit_of_item(own)]


def _is_limit_of_item(own: list[str]) -> bool:
    """In "Project capacity" the noun has the limit, and in "Max students" it is what is counted."""
    if "per" in own:
        return _noun_role(own[-1]) != "agent"
    nouns = set(map(_noun_role, own))
    owner = "agent" if (_MOST | _LEAST | {"limit"}).intersection(own) else "item"
    return bool(nouns & {"copies", "size", owner})


def _noun_role(word: str) -> str | None:
    return "counted" if word in _COUNTED else "size" if word in _SIZES else _ROLES.get(word)


def is_bare_limit(heading: str) -> bool:
    """Whether it does not say whose limit it is, as with "Capacity" or "Max"."""
    return set(words(heading)) <= _MOST | _LEAST | _CAPACITIES


def is_only_total(heading: str) -> bool:
    """Whether it cannot be the name of anything, unlike "Lump sum"."""
    rest = set(words(heading)) - _TOTALS - _IGNORED - {"grand", "row", "column", "overall", "all", "per", "estate"}
    return all(_ROLES.get(word) in ("value", "agent", "item") or word in ("hours", "minutes", "vote") for word in rest)


def is_identifier(heading: str) -> bool:
    """Whether numbers under it are names, as under "Paper ID"."""
    return bool(_TAGS.intersection(words(heading)))


def noun_in(heading: str, wanted: str) -> str | None:
    """The word with which a heading calls an agent or an item, such as "student"."""
    found = (word for word in words(heading) if _ROLES.get(word) == wanted)
    return next(
        (
            word
            for word in found
            if word not in ("name", "who", "people", "title", "good", "gegenstand", "aufgabe", "objet")
        ),
        None,
    )


def mentions(heading: str, wanted: str) -> bool:
    """Whether any of its words has that role."""
    return any(_ROLES.get(word) == wanted for word in words(heading))


def is_refusal(heading: str) -> bool:
    """Whether it asks for the items that somebody must not get, as in "Projects that you cannot do"."""
    return mentions(heading, "conflict") or bool(_REFUSALS.intersection(words(heading)))


def choice_number(heading: str) -> int | None:
    """2 for a heading such as "Second choice", "pref2" or "Which project is your 2nd choice?"."""
    own = words(
        re.sub(r"\(\d++[^)]{1,80}\)|(?<!\d)\d++ ?(?:(?:-|\u2013|to) ?\d+|=)", " ", heading)
    )  # as in "Rank (1 is best)"
    if _ABOUT_A_CHOICE.intersection(own) or is_refusal(heading):
        return None
    if own in (("favourite",), ("favorite",)):
        return 1
    for place, word in enumerate(own):
        stems = (
            rank for rank, stem in enumerate(_GERMAN_ORDINALS, 1) if re.fullmatch(f"{stem}e?r?(wahl|wunsch)", word)
        )
        if rank := next(stems, None):
            return rank
        if word in _CHOICES or word == "option":
            before = [other for other in own[:place] if _ROLES.get(other) != "item"][-1:]
            after = [other for other in own[place + 1 :] if other not in _TAGS][:1] * (word != "option")
            if rank := next(filter(None, map(ordinal, [*before, *after])), None):
                return rank
    return None


def ordinal(word: str) -> int | None:
    """The number in "3", "3rd" or "third"."""
    if found := re.fullmatch(r"(\d{1,4})(st|nd|rd|th|er|e|eme)?", word, re.ASCII):
        return int(found[1])
    return _ORDINALS.index(word) + 1 if word in _ORDINALS else 1 if word == "top" else None


@lru_cache(maxsize=1 << 12)
def rank_in_words(cell: str) -> int | None:
    """The rank in a cell such as "1st", "Second choice" or "1 (most preferred)"."""
    own = words(re.sub(r"\(.{0,200}\)", "", cell))
    if len(own) == 1 and (not own[0].isdigit() or "(" in cell[1:]):
        return ordinal(own[0])
    return choice_number(cell) if len(own) == 2 else None
