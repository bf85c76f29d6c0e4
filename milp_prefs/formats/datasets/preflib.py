"""PrefLib's categorical (.cat) and ranked (.soc, .soi, .toc, .toi) preferences."""

import re
from collections.abc import Mapping

import numpy as np

from milp_prefs.display import in_brief, with_unit
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Scores, Source, check_pairs
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.scores import CONFLICTS, by_label, in_order
from milp_prefs.formats.text import count, each_line
from milp_prefs.models.linear.model import distinct_names
from milp_prefs.problems.allocation import Allocation

_MOST_NAMES = 1_000_000
_GROUP = re.compile(r"\s*(?:\{([^{}]*)\}|([^\s,{}]+))\s*(?:,|\Z)")


def parse(source: Source, *, categories: bool) -> Allocation:
    """By default the last category scores 0 and each one before it 1 more; the last rank in the file scores 1."""
    reader, scores = _Reader(categories), source.options.scores
    each_line(source.text, reader.take)
    voters, headers = reader.voters, reader.headers
    if not voters:
        raise InputError("has no preferences")
    if count(headers.get("NUMBER VOTERS", str(len(voters))), "NUMBER VOTERS") != len(voters):
        raise InputError(f"declares {headers['NUMBER VOTERS']} voters but has {len(voters)}; is it cut short?")
    places = range(max(map(len, voters)))
    labels = [headers.get(f"CATEGORY NAME {place + 1}", str(place + 1)).casefold() for place in places]
    conflict = [label in CONFLICTS for label in labels]
    worth = _default_scores(conflict, categories) if scores is None else _checked(scores, labels, categories)
    if are_ranks := bool(source.options.ranks) and scores is None:
        worth = [place + 1 for place in places]
    else:
        shown = in_brief([f"{label} = {with_unit(own)}" for label, own in zip(labels, worth, strict=False)])
        advice = "--scores changes them" + ", and --ranks gives everybody one item by rank" * (not categories)
        note(f"The {'categories' if categories else 'ranks'} have these values: {shown}. {advice}.")
    values = np.zeros((len(voters), reader.size))
    forbidden = np.full(values.shape, categories)
    for voter, groups in enumerate(voters):
        for place, group in enumerate(groups):
            values[voter, group] = worth[place] * (not conflict[place])
            forbidden[voter, group] = conflict[place]
    agents = [f"agent{voter}" for voter in range(1, len(voters) + 1)]
    items = distinct_names(headers.get(f"ALTERNATIVE NAME {k}") or f"item{k}" for k in range(1, reader.size + 1))
    conflicts = [(agents[voter], items[item]) for voter, item in np.argwhere(forbidden).tolist()]
    return Allocation(values, agents=agents, items=items, conflicts=conflicts, ranks=are_ranks)


def _default_scores(conflict: list[bool], categories: bool) -> list[Number]:
    return [conflict[place:].count(False) - categories for place in range(len(conflict))]


def _checked(scores: Scores, labels: list[str], categories: bool) -> list[Number]:
    if isinstance(scores, Mapping):
        if unknown := (named := by_label(scores)).keys() - set(labels):
            raise InputError(f"there is a score for {unknown.pop()!r}, but the file has only {', '.join(labels[:9])}")
        return [named.get(label, 0) for label in labels]
    checked = in_order(scores)
    if categories and any(checked[len(labels) :]):
        raise InputError(f"there are {len(checked)} scores for {len(labels)} categories")
    return checked + [0] * (len(labels) - len(checked))


class _Reader:
    def __init__(self, categories: bool) -> None:
        self._categories = categories
        self.headers: dict[str, str] = {}
        self.voters: list[list[list[int]]] = []
        """Each voter's groups of alternatives, best first, counted from 0."""
        self.size = 0

    def take(self, line: str) -> None:
        key, colon, rest = line.strip().partition(":")
        if key.startswith("#"):
            self.headers[" ".join(key[1:].upper().split())] = rest.strip()
            return
        if "NUMBER ALTERNATIVES" not in self.headers:
            raise InputError("expected '# NUMBER ALTERNATIVES: N' before the preferences")
        if not colon:
            raise InputError("expected a number of voters, a colon and their preference")
        self.size = self.size or count(self.headers["NUMBER ALTERNATIVES"], "NUMBER ALTERNATIVES")
        total = len(self.voters) + count(key.strip(), "the number of voters")
        check_pairs(total, self.size)
        if max(total, self.size) > _MOST_NAMES:
            raise InputError(f"has more than {_MOST_NAMES:,} voters or alternatives, which is the limit")
        self.voters += [self._groups(rest)] * (total - len(self.voters))

    def _groups(self, text: str) -> list[list[int]]:
        groups, position = [], 0
        while position < len(text):
            if not (match := _GROUP.match(text, position)):
                raise InputError(f"expected an alternative or a group in braces at {text[position:].strip()[:20]!r}")
            members = (match[1] or match[2] or "").strip()
            groups.append([count(token.strip(), "an alternative") - 1 for token in members.split(",") if members])
            position = match.end()
        seen: set[int] = set()
        for member in (member for group in groups for member in group):
            if not 0 <= member < self.size:
                raise InputError(f"there is no alternative {member + 1}: they run from 1 to {self.size}")
            if member in seen:
                raise InputError(f"alternative {member + 1} occurs twice")
            seen.add(member)
        declared = self.headers.get("NUMBER CATEGORIES")
        if self._categories and declared and count(declared, "NUMBER CATEGORIES") != len(groups):
            raise InputError(f"has {len(groups)} categories, but the file declares {declared}")
        return groups
