"""PrefLib's categorical (.cat) and ranked (.soc, .soi, .toc, .toi) preferences."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from milp_prefs.display import in_brief, with_unit
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Scores, Source, check_pairs
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.scores import CONFLICTS, by_label, in_order
from milp_prefs.formats.text import count, lines_of
from milp_prefs.models.linear.model import distinct_names
from milp_prefs.problems.allocation import Allocation

_MOST_NAMES = 1_000_000
_GROUP = re.compile(r"\s*(?:\{([^{}]*)\}|([^\s,{}]+))\s*(?:,|\Z)")
_CONFLICT = re.compile(r"(has |in |hard )?conflict")
_GRADES = (
    (-2, r"never|strong(ly)? (no|disapproved?|disagree|reject)|very (bad|poor|low)"),
    (-1, r"no|nay|against|bad|poor|dislike[ds]?|disagree|reject(ed)?|(dis|un)(approv|accept|willing|interested)\w*"),
    (-1, r"no[tn][ -](approv|accept|willing|interested|want)\w*"),
    (0, r"no (answer|response|bid|opinion)|neutral|indifferent|abstain\w*|unknown|blank"),
    (1, r"maybe|perhaps|in[ -]a[ -]pinch|if need be"),
    (2, r"yes|approv\w*|accept\w*|willing|interested|good|like[ds]?|agree|want(ed)?|selected"),
    (3, r"eager|excellent|very good|love[ds]?|strong(ly)? (yes|approved?|agree|accept)"),
)
"""Names of categories that say how much a voter likes them. Above 0, the voter wants what is in them."""
_POINTS = re.compile(r"(?:score|rating)\W*?(-?\d{1,9})|(-?\d{1,9}) (?:star|point)s?")


def parse(source: Source, *, categories: bool) -> Allocation:
    headers, voters, size = _read(source.text, categories)
    if not voters:
        raise InputError("has no preferences")
    if count(headers.get("NUMBER VOTERS", str(len(voters))), "NUMBER VOTERS") != len(voters):
        raise InputError(f"declares {headers['NUMBER VOTERS']} voters but has {len(voters)}; is it cut short?")
    places = range(1, max(map(len, voters)) + 1)
    labels = [headers.get(f"CATEGORY NAME {place}", str(place)).casefold() for place in places]
    usable = [label for label in labels if not _is_conflict(label)]
    lists_everything = categories and len(usable) > 1 and (_grade(usable[-1]) or 0) <= 0
    scores = source.options.scores
    are_ranks = bool(source.options.ranks) and scores is None
    worth: list[Number] = list(places)
    if not are_ranks:
        least = 0 if lists_everything else 1
        worth = _default_scores(labels, least) if scores is None else _checked(scores, labels, categories)
        _note_scores(labels, worth, categories)
    if categories:
        fate = "cannot go to that voter" if lists_everything else "is worth 0"
        note(f"An alternative that a voter does not list {fate}.")
    conflict = list(map(_is_conflict, labels))
    values = np.zeros((len(voters), size))
    forbidden = np.full(values.shape, lists_everything)
    for voter, groups in enumerate(voters):
        for place, group in enumerate(groups):
            values[voter, group] = 0 if conflict[place] else worth[place]
            forbidden[voter, group] = conflict[place]
    agents = [f"agent{voter}" for voter in range(1, len(voters) + 1)]
    items = distinct_names(headers.get(f"ALTERNATIVE NAME {k}") or f"item{k}" for k in range(1, size + 1))
    conflicts = [(agents[voter], items[item]) for voter, item in np.argwhere(forbidden).tolist()]
    return Allocation(values, agents=agents, items=items, conflicts=conflicts, ranks=are_ranks)


def _is_conflict(label: str) -> bool:
    return label in CONFLICTS or bool(_CONFLICT.match(label))


def _grade(label: str) -> int | None:
    if points := _POINTS.fullmatch(label):
        return int(points[1] or points[2])
    return next((grade for grade, pattern in _GRADES if re.fullmatch(pattern, label)), None)


def _default_scores(labels: list[str], least: int) -> list[Number]:
    """The last category or rank scores `least`, and each one before it 1 more, unless their names speak against it."""
    usable = [label for label in labels if not _is_conflict(label)]
    grades = [grade for label in usable if (grade := _grade(label)) is not None]
    is_out_of_order = any(first < second for first, second in itertools.pairwise(grades))
    starts_unwanted = bool(usable) and (_grade(usable[0]) or 0) < 0
    if is_out_of_order or starts_unwanted:
        example = ",".join(f"{label}=NUMBER" for label in usable)
        raise InputError(
            f"its categories, {in_brief(usable)}, do not run from the most wanted to the least; "
            f'give their values with --scores "{example}" (scores=)'
        )
    values = itertools.count(least + len(usable) - 1, -1)
    return [0 if _is_conflict(label) else next(values) for label in labels]


def _note_scores(labels: list[str], worth: list[Number], categories: bool) -> None:
    pairs = zip(labels, worth, strict=False)
    shown = in_brief([f"{label} = {with_unit(score)}" for label, score in pairs if not _is_conflict(label)])
    if categories:
        note(f"The categories have these values: {shown}. --scores changes them.")
    else:
        advice = "--scores changes them, and --ranks gives everybody one item by rank"
        note(f"The ranks have these values: {shown}. {advice}.")


def _checked(scores: Scores, labels: list[str], categories: bool) -> list[Number]:
    if isinstance(scores, Mapping):
        if unknown := (named := by_label(scores)).keys() - set(labels):
            raise InputError(f"there is a score for {unknown.pop()!r}, but the file has only {', '.join(labels[:9])}")
        return [named.get(label, 0) for label in labels]
    checked = in_order(scores)
    if categories and any(checked[len(labels) :]):
        raise InputError(f"there are {len(checked)} scores for {len(labels)} categories")
    return checked + [0] * (len(labels) - len(checked))


def _read(text: str, categories: bool) -> tuple[dict[str, str], list[list[list[int]]], int]:
    """The headers, each voter's groups of alternatives, and the number of alternatives."""
    headers: dict[str, str] = {}
    voters: list[list[list[int]]] = []
    size = 0
    with lines_of(text) as lines:
        for key, colon, rest in (line.strip().partition(":") for line in lines):
            if key.startswith("#"):
                headers[" ".join(key[1:].upper().split())] = rest.strip()
                continue
            if "NUMBER ALTERNATIVES" not in headers:
                raise InputError("expected '# NUMBER ALTERNATIVES: N' before the preferences")
            if not colon:
                raise InputError("expected a number of voters, a colon and their preference")
            size = size or count(headers["NUMBER ALTERNATIVES"], "NUMBER ALTERNATIVES")
            total = len(voters) + count(key.strip(), "the number of voters")
            check_pairs(total, size)
            if max(total, size) > _MOST_NAMES:
                raise InputError(f"has more than {_MOST_NAMES:,} voters or alternatives, which is the limit")
            groups = _groups(rest, size)
            declared = headers.get("NUMBER CATEGORIES")
            if categories and declared and count(declared, "NUMBER CATEGORIES") != len(groups):
                raise InputError(f"has {len(groups)} categories, but the file declares {declared}")
            voters += [groups] * (total - len(voters))
    return headers, voters, size


def _groups(text: str, size: int) -> list[list[int]]:
    """The best comes first, and the alternatives are counted from 0."""
    groups = []
    position = 0
    while position < len(text):
        if not (match := _GROUP.match(text, position)):
            raise InputError(f"expected an alternative or a group in braces at {text[position:].strip()[:20]!r}")
        members = (match[1] or match[2] or "").strip()
        groups.append([count(token.strip(), "an alternative") - 1 for token in members.split(",") if members])
        position = match.end()
    for member, times in Counter(itertools.chain(*groups)).items():
        if not 0 <= member < size:
            raise InputError(f"there is no alternative {member + 1}: they run from 1 to {size}")
        if times > 1:
            raise InputError(f"alternative {member + 1} occurs twice")
    return groups
