"""What can be seen in a row or a column."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import TypeVar

from milp_prefs.formats.sheets.scores import BLANKS, NO_LIMIT, RANGE, is_mark, is_number, is_value
from milp_prefs.formats.tabular import headings
from milp_prefs.formats.tabular.amounts import is_money, number_in, unit_in
from milp_prefs.formats.tabular.cells import FAULT
from milp_prefs.formats.tabular.names import folded, split_names
from milp_prefs.formats.tabular.vocabulary import ROUNDS

_SAMPLE = 300
"""A long line is judged by this many of its cells, or of its different texts."""
_MOST_GRADES = 7
_Line = TypeVar("_Line", bound="Evidence")


class Evidence:
    """It comes from a heading and some cells, which `focus` chooses."""

    heading = ""
    label = ""
    """The heading without the `question` that a form puts before it."""
    question: str | None = None
    cells: Sequence[str] = ()

    def focus(self, cells: Sequence[str], heading: str, label: str, question: str | None = None) -> None:
        self.cells = cells
        self.heading = heading
        self.label = label
        self.question = question
        for cached in ("counts", "numbers", "has_text", "has_numbers", "has_emails"):
            vars(self).pop(cached, None)

    @property
    def topic(self) -> str:
        return headings.role(self.heading) or ""

    @property
    def stem(self) -> str:
        """The heading without the number or the letter that tells it from its like, as in "Plot B" and "Wish 2"."""
        bare = re.sub(r"\d+(?=\D*$)| [A-Z]$", " ", self.heading[:300])
        return " ".join(bare.replace("_", " ").split()).strip(" -:#")

    def says(self, wanted: headings.Words) -> bool:
        return headings.says(self.heading, wanted)

    def says_only(self, wanted: headings.Words) -> bool:
        return headings.says_only(self.heading, wanted)

    @cached_property
    def counts(self) -> Counter[str]:
        """How often each text occurs, apart from blanks and errors."""
        counts = Counter(self.cells)
        for cell in [cell for cell in counts if cell.casefold() in BLANKS or FAULT.fullmatch(cell)]:
            del counts[cell]
        return counts

    @cached_property
    def numbers(self) -> list[float]:
        """Those of its first cells. One that has none counts as 0."""
        return [number_in(cell) or headings.rank_in_words(cell) or 0 for cell in self.cells[:_SAMPLE]]

    def share(self, test: Callable[[str], object]) -> float:
        """The fraction of the filled cells that pass the test."""
        sample = list(itertools.islice(self.counts.items(), _SAMPLE))
        return sum(count for cell, count in sample if test(cell)) / max(1, sum(count for _, count in sample))

    def lists(self, names: Collection[str]) -> float:
        """The fraction of the filled cells that name some of these, which are folded."""
        return self.share(lambda cell: any(folded(name) in names for name in split_names(cell, names))) if names else 0

    @cached_property
    def has_text(self) -> bool:
        return bool(self.counts) and self.share(is_value) < 0.5

    @cached_property
    def has_numbers(self) -> bool:
        return self.share(is_number) >= 0.5

    @cached_property
    def has_emails(self) -> bool:
        return self.share(lambda cell: "@" in cell and " " not in cell) > 0.5

    @property
    def has_money(self) -> bool:
        return self.share(lambda cell: is_money(unit_in(cell))) > 0

    @property
    def has_marks(self) -> bool:
        """Whether each filled cell says yes or no."""
        return self.share(lambda cell: is_mark(cell) or cell in ("0", "1")) == 1

    @property
    def has_rounds(self) -> bool:
        """Whether it says in which round each item is, as "Period" does. "Number of sessions" does not."""
        is_count = self.heading.casefold().endswith("s") and self.share(str.isdecimal) == 1
        return self.says_only(ROUNDS) and not (is_count or any(map(str.isdigit, self.heading)))

    @property
    def is_distinct(self) -> bool:
        """Whether most cells differ, as names do."""
        return 4 * len(self.counts) >= 3 * self.counts.total() > 0

    @property
    def is_full(self) -> bool:
        return 2 * self.counts.total() > len(self.cells)

    @property
    def may_be_limit(self) -> bool:
        """Whether most cells suit a limit. A faulty one is then refused, and does not hide the limit."""
        return (self.has_numbers and not self.share(unit_in)) or self.has_counts()

    def has_counts(self, most: float = float("inf")) -> bool:
        """Whether the cells could be limits: whole numbers up to `most`, ranges, or words such as "unlimited"."""

        def is_count(cell: str) -> bool:
            is_whole = re.fullmatch(r"\d{1,9}([.,]0{1,2})?", cell, re.ASCII) and not unit_in(cell)
            return int(folded(cell)) <= most if is_whole else bool(RANGE.fullmatch(cell) or cell.casefold() in NO_LIMIT)

        return self.share(is_count) == 1


def shared_texts(lines: Sequence[Evidence], plain: Callable[[str], str] = folded) -> set[str]:
    """The texts that several of the lines have, each in its `plain` form."""
    seen = Counter(text for line in lines for text in set(map(plain, line.counts)))
    return {text for text, count in seen.items() if count > 1}


def with_common_labels(lines: Sequence[_Line]) -> list[_Line]:
    """Those that draw on one short list of texts, as the items of a grid do if its values are words or signs."""
    graded = [line for line in lines if 0 < len(line.counts) <= _MOST_GRADES and not line.has_numbers]
    labels = shared_texts(graded, str.casefold)
    found = [line for line in graded if line.share(lambda cell: cell.casefold() in labels) >= 0.5]
    return found if len(labels) <= _MOST_GRADES and found[2:] else []
