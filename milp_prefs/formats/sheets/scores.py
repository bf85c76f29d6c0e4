"""The cells of a sheet that say how much an agent likes an item: numbers, ranks, and labels that have a score."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from milp_prefs.checks import finite, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Options
from milp_prefs.formats.tabular.amounts import Amounts, is_numeric
from milp_prefs.formats.tabular.cells import Sheet
from milp_prefs.formats.tabular.headings import rank_in_words

CONFLICTS = ("conflict", "conflicts", "coi", "forbidden", "veto")
FIXED = ("fixed", "forced")
BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "n/a", "n.a.", "na", "none"))
TICKS = frozenset(("yes", "y", "x", "true", "1", "1.0", "\u2713", "\u2714", "ja", "oui"))
DENIALS = BLANKS | {"no", "n", "false", "0", "0.0", "nein", "non", "no conflict"}
_BID_LABELS = ("yes", "maybe", "no")
_GRADES = {"eager", "willing", "not willing", "in a pinch", "high", "medium", "low", "good", "fair", "poor", "bad"}
_GRADES |= {"ok", "love", "like", "dislike", "hate", "neutral", "available", "unavailable", "interested"}
_DURATION = re.compile(r"(\d{1,3}):([0-5]\d)(:00)?", re.ASCII)


def by_label(scores: Mapping[Any, float]) -> dict[str, Number]:
    return {str(label).strip().casefold(): finite(score, f"the score of {label!r}") for label, score in scores.items()}


def in_order(scores: Sequence[float]) -> list[Number]:
    return [finite(score, "a score") for score in listed(scores, "scores")]


def amounts_of(sheet: Sheet, options: Options) -> Amounts:
    return Amounts(lambda: (cell for row in sheet.rows for cell in row.cells), sheet.delimiter, options.decimal)


class Values:
    """Reads the values or ranks of one sheet."""

    def __init__(self, sheet: Sheet, options: Options) -> None:
        scores, self.amounts = options.scores, amounts_of(sheet, options)
        self._are_chores, self._labels = bool(options.chores), dict[str, Number]()
        self._kinds = dict.fromkeys(CONFLICTS, "conflict") | dict.fromkeys(FIXED, "fixed")
        if isinstance(scores, Mapping):
            self._labels = {"no": 0} | by_label({label: own for label, own in scores.items() if own != "conflict"})
            self._kinds = {label: kind for label, kind in self._kinds.items() if label not in self._labels}
            self._kinds |= {str(label).strip().casefold(): own for label, own in scores.items() if own == "conflict"}
        self.rank_scores = None if scores is None or isinstance(scores, Mapping) else in_order(scores)
        """The score of each rank, if a list of them was given for a sheet without labels."""
        if self.rank_scores is not None and any(
            own.casefold() in _BID_LABELS for row in sheet.rows for own in row.cells
        ):
            self._labels, self.rank_scores = dict(zip(_BID_LABELS, [*self.rank_scores, 0, 0, 0], strict=False)), None
        if options.budget is not None:
            self._labels = dict.fromkeys(DENIALS, 0) | dict.fromkeys(TICKS, 1) | self._labels

    def is_value(self, cell: str) -> bool:
        """Whether it says how much, and is not a name."""
        label = cell.casefold()
        is_label = label in self._labels or label in self._kinds or label in _GRADES or label in _BID_LABELS
        is_figure = is_numeric(cell) or rank_in_words(cell) or (self._are_chores and _DURATION.fullmatch(cell))
        return bool(is_label or is_figure) or label in ("x", "true", "false", "\u2713")

    def is_like_a_value(self, cell: str) -> bool:
        """Whether it is a value or a faulty one, so that its row or column must not be left out as mere text."""
        has_digits, letters = any(map(str.isdigit, cell)), sum(map(str.isalpha, cell))
        return self.is_value(cell) or cell.startswith("#") or letters < (5 if has_digits else 2)

    def kind_of_pair(self, cell: str) -> str | None:
        """It is "conflict" or "fixed" if the cell says so."""
        return self._kinds.get(cell.casefold())

    def has_score(self, cell: str) -> bool:
        return cell.casefold() in self._labels

    def of(self, cell: str, what: str) -> Number:
        if (label := cell.casefold()) in self._labels:
            return self._labels[label]
        if cell.isdecimal():  # by far the commonest case
            return self.amounts.of(cell, what)
        if label in BLANKS or label.strip("£$€ ") == "-":
            return 0
        if not any(letter.isdigit() for letter in cell) and not rank_in_words(cell):
            example = "2,1,0" if label in _BID_LABELS else f'"{label[:40]}=NUMBER"'
            advice = f"give its value with --scores {example}, or with 'conflict' as the number if it forbids the pair"
            advice += ". If these are votes on projects that have costs, pass --budget" * (label in TICKS)
            raise InputError(f"{what} must be a number, not {cell[:40]!r}; if that is a label, {advice}")
        if is_numeric(cell):
            return self.amounts.of(cell, what)
        if rank := rank_in_words(cell):
            return rank
        if duration := _DURATION.fullmatch(cell):
            if not self._are_chores:
                raise InputError(f"{what} must be a number, not {cell!r}; if these are hours of work, pass --chores")
            return self.amounts.of(f"{60 * int(duration[1]) + int(duration[2])} min", what)
        raise InputError(f"{what} must be a number, not {cell[:40]!r}; if that is no item, delete its column or row")

    def scored(self, numbers: list[Number], agent: str, *, are_ranks: bool) -> list[Number]:
        """Replace one agent's ranks by their scores, if there are `rank_scores`."""
        if self.rank_scores is None:
            return numbers
        ordered = enumerate(sorted(filter(None, numbers)), 1)
        if not are_ranks and any(rank % 1 or not 1 <= rank <= place for place, rank in ordered):
            raise InputError(f"a list of scores is for labels or ranks, but the numbers of {agent!r} are not 1, 2, ...")
        return [self.rank_scores[int(rank) - 1] if 0 < rank <= len(self.rank_scores) else 0 for rank in numbers]
