"""What a heading speaks of. That is only half of the evidence for a role, since the cells must agree."""

import itertools
import re
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache

from milp_prefs.formats.tabular import vocabulary as known

Words = frozenset[str] | set[str]
_TOPIC_OF = {word: topic for topic, members in known.TOPICS.items() for word in members}
_SINGULARS = {*_TOPIC_OF, "option"}.union(
    *(known.MEASURES, known.QUANTITIES, known.CAPACITIES, known.COUNTED, known.SIZES, known.SHARES, known.TOTALS),
    *(known.BURDENS, known.MERITS, known.CHOICES, known.OTHER_PEOPLE, known.SLOTS, known.EXPLANATIONS),
    known.PARTIES,
)
_PLURALS = {f"{word}s": word for word in _SINGULARS if f"{word}s" not in _SINGULARS and len(word) > 2}
_TAGS = known.KEYS | {"name", "title"}
_IGNORED = known.FILLERS | {"estimated", "market", "appraised", "probate", "agreed", "pc", "des", "der", "del"}
_LIMITING = (
    known.MOST
    | known.LEAST
    | known.CAPACITIES
    | {"bound", "total", "available", "disponibili", "disponibles", "allowed", "per"}
)
_RANK_OF = {word: rank for rank, members in enumerate(known.ORDINALS, 1) for word in members}
_DAY_OF_MONTH = re.compile(r"(?i)\b(jan|april|may|june|august) \d|\d(st|nd|rd|th)? (jan|april|may|june|august)\b")
"""Without a number, these months may be people."""
_SCALE = re.compile(r"\(\d++[^)]{1,80}\)|(?<!\d)\d++ ?(?:(?:-|\u2013|to) ?\d++(?!st|nd|rd|th)|=)")
"""An explanation of the numbers, as in "Rank (1 is best)"."""


@lru_cache(maxsize=1 << 14)
def words(heading: str) -> tuple[str, ...]:
    """Split a heading into lower-case words without accents, with the known ones in the singular."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z]{4})(?=\d)", " ", heading[:300])
    if not text.isascii():
        plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", plain)
    text = re.sub(r"\b(erst|zweit|dritt|viert|funft)(wahl|wunsch)", r"\1e \2", text.casefold())
    text = re.sub(r"\b(hochst|mindest)(?!ens)", r"\1 ", text)
    return tuple(_PLURALS.get(word, word) for word in re.findall(r"[^\W_]+|#", re.sub(r"\be-mail", "email", text)))


@lru_cache(maxsize=1 << 14)
def role(heading: str) -> str | None:
    """What the whole heading stands for, such as "agent" or "capacity", or None if a word of it is unknown."""
    bare = re.sub(r"\([^()]*\)$", "", heading.rstrip()).rstrip() or heading
    return _role_of(words(heading)) or _role_of(words(bare))


def _role_of(all_words: tuple[str, ...]) -> str | None:
    if all_words[-1:] == ("a",) or not (kept := [word for word in all_words if word not in _IGNORED]):
        return None
    significant = [word for word in kept if word not in _TAGS] or kept
    if limit := _limit_role(significant):
        return limit
    topics = {_TOPIC_OF.get(word) for word in significant}
    if len(topics) == 1:
        return topics.pop()
    for leading in ("conflict", "clash", "fixed", "rank", "entitlement"):
        if topics <= {leading, "agent", "item"} and leading in topics:
            return leading
    return "rank" if set(kept) in ({"preference", "rank"}, {"preference", "order"}, {"rank", "order"}) else None


def _limit_role(significant: list[str]) -> str | None:
    """The role of a heading that limits a number, such as "Max students", "Reviewer load" or "Places"."""
    present = set(significant)
    nouns = {_noun_topic(word) for word in present - _LIMITING}
    if not nouns <= {"agent", "item", "counted", "capacity", "size", "group", "needed"}:
        return None
    is_capacity = bool(present & (known.CAPACITIES | {"load", "workload"}))
    if not (is_capacity or present & (known.MOST | known.LEAST)):
        if "needed" in nouns or "per" in significant[1:] or significant == ["review"]:
            return "needed"
        is_size = nouns & {"capacity", "size"} and significant[-1] not in ("team", "class") and "agent" not in nouns
        return "capacity" if is_size else None
    if "group" in nouns and "size" not in nouns and ("group" not in present or is_capacity):
        return "group capacity"
    if _is_limit_of_item(significant):
        return "minimum" if present & known.LEAST else "capacity"
    return "least load" if present & known.LEAST else "load"


def _is_limit_of_item(significant: list[str]) -> bool:
    """In "Project capacity" the noun has the limit, and in "Max students" it is what is counted."""
    if "per" in significant:
        return _noun_topic(significant[-1]) != "agent"
    owner = "agent" if (known.MOST | known.LEAST).intersection(significant) else "item"
    return bool(set(map(_noun_topic, significant)) & {"capacity", "size", owner})


def _noun_topic(word: str) -> str | None:
    return "counted" if word in known.COUNTED else "size" if word in known.SIZES else _TOPIC_OF.get(word)


def says(heading: str, wanted: Words) -> bool:
    """Whether it has any of these words."""
    return not wanted.isdisjoint(words(heading))


def says_only(heading: str, wanted: Words) -> bool:
    """Whether it has some of these words, and no others that matter."""
    significant = set(words(heading)) - (known.FILLERS | known.KEYS) - wanted
    return says(heading, wanted) and not any(word.isalpha() for word in significant) and words(heading)[-1] != "a"


def mentions(heading: str, topic: str) -> bool:
    return says(heading, known.TOPICS[topic])


def noun_in(heading: str, topic: str) -> str | None:
    """The English word with which a heading calls an agent or an item, such as "student"."""
    return next((word for word in words(heading) if word in known.NOUNS[topic]), None)


def is_refusal(heading: str) -> bool:
    """Whether it asks for the items that somebody must not get, as in "Projects that you cannot do"."""
    is_condition = says(heading, {"if"}) and says(heading, known.CHOICES | known.RESERVES)
    return (mentions(heading, "conflict") or says(heading, known.REFUSALS)) and not is_condition


def is_a_person(name: str) -> bool:
    """Whether it starts with a common first name, or is an address."""
    return "@" in name or not known.FIRST_NAMES.isdisjoint(words(name)[:1])


def is_time(heading: str) -> bool:
    """Whether it names a day, a time of day or a shift."""
    has_figures = re.search(r"\d[:h]\d\d|\d ?[ap]m\b|\d[-/.]\d\d?[-/.]\d|\b\d\d?/\d\d?\b", heading.casefold())
    return bool(has_figures or _DAY_OF_MONTH.search(heading)) or says(heading, known.TIMES | known.SLOTS | {"shift"})


def are_dates(headings: Collection[str]) -> bool:
    """Whether most of them start with the name of a day or a month in one language, or with a date such as 9.1."""
    firsts = [next((word for word in words(heading) if word.isalpha()), "") for heading in headings]
    in_figures = sum(bool(re.match(r"\d\d?\.\d\d?\.", heading)) for heading in headings)
    counts = (sum(first in _calendar(language) for first in firsts if first) for language in known.LANGUAGES)
    return any(2 * count > len(firsts) for count in itertools.chain([in_figures], counts))


@cache
def _calendar(language: str) -> set[str]:
    from babel import Locale

    locale = Locale(language)
    calendars = (*locale.days.values(), *locale.months.values())
    forms = (by_width[width] for by_width in calendars for width in ("wide", "abbreviated"))
    return {word for names in forms for name in names.values() for word in words(name)[:1]}


def choice_in(heading: str) -> tuple[int, str] | None:
    """The rank in a heading such as "Monday: second choice", and what else it says, here "Monday"."""
    heading = _SCALE.sub(" ", heading)
    if is_refusal(heading) or says(heading, known.EXPLANATIONS):
        return None
    parts = [word for word in words(heading) if word not in known.KEYS]
    if parts in (["favourite"], ["favorite"]):
        return 1, ""
    for place, word in enumerate(parts):
        if word not in known.CHOICES and word != "option":
            continue
        before = [other for other in range(place) if _TOPIC_OF.get(parts[other]) != "item" and parts[other] != "a"][-1:]
        after = [place + 1] if word != "option" and place + 1 < len(parts) else []
        # In "Session 1 choice 2", the number before the word is that of the session.
        for other in [*after, *before] if before and parts[before[0]].isdigit() else [*before, *after]:
            is_of_round = other < place and parts[other].isdigit() and other > 0 and parts[other - 1] in known.SLOTS
            if rank := ordinal(parts[other]):
                rest = [part for index, part in enumerate(parts) if index != place and (index != other or is_of_round)]
                return 1 if is_of_round else rank, " ".join(rest).title()
    return None


def ordinal(word: str) -> int | None:
    """The number in "3", "3rd" or "third"."""
    found = re.fullmatch(r"(\d{1,4})(st|nd|rd|th|er|re|ere|e|eme|a|o)?", word, re.ASCII)
    return int(found[1]) if found else _RANK_OF.get(word)


@lru_cache(maxsize=1 << 12)
def rank_in_words(cell: str) -> int | None:
    """The rank in a cell such as "1st" or "Second choice"."""
    parts = words(re.sub(r"\(.{0,200}\)", "", cell))
    if len(parts) == 1 and not re.fullmatch(r"\d+[aeo]?|top|prima", parts[0]):
        return ordinal(parts[0])
    choice = choice_in(cell) if len(parts) == 2 else None
    return choice[0] if choice else None
