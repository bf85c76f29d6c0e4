"""A row or a column, with its role and what can be seen in it, and the cell in which two of them cross."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.sheets.scores import BLANKS, NO_LIMIT, RANGE, is_mark, is_number, is_value
from milp_prefs.formats.tabular import headings
from milp_prefs.formats.tabular.amounts import is_money, unit_in
from milp_prefs.formats.tabular.cells import FAULT, column_of
from milp_prefs.formats.tabular.names import folded, split_names
from milp_prefs.formats.text import located

if TYPE_CHECKING:
    from milp_prefs.formats.sheets.table import Table

OPEN = ""
"""The role of a line that has none yet."""
Answers = Mapping[str, str | dict[str, Any]]
"""For the words of each answer, the role or the text that it gives, or else the keywords of `read` that select it."""
_SAMPLE = 300
"""A long line is judged by this many of its different texts."""
_CAPTION_DEPTH = 20


class Line:
    """`texts` are all its cells. The evidence comes from its `heading` and its `cells`, which `focus` chooses."""

    heading = ""
    label = ""
    """The heading without the `question` that a form puts before it."""
    question: str | None = None
    cells: Sequence[str] = ()

    def __init__(self, table: "Table", address: str, place: int, texts: Sequence[str]) -> None:
        """`address` is that in the file, such as "7" or "C". `place` counts only the lines that are not empty."""
        self.table = table
        self.address = address
        self.place = place
        self.texts = texts
        self.role = table.reading.roles.get(address, OPEN)
        self.is_stated = bool(self.role)

    def __str__(self) -> str:
        return f"row {self.address}" if self.address.isdigit() else f"column {self.address}"

    def __getitem__(self, crossing: "Line") -> str:
        return self.texts[crossing.place]

    @property
    def caption(self) -> str:
        """The text by which people know it: its heading, its name, or else its first."""
        found = ""
        crossing = self.table.columns if self.address.isdigit() else self.table.rows
        for other, text in zip(crossing[:_CAPTION_DEPTH], self.texts, strict=False):
            if text and (other.role in ("header", "agent name", "item name") or not (found or other.role == "unused")):
                found = text
        return brief(found or next(filter(None, self.texts), ""))

    def doubt(self, cause: str, answers: Answers) -> Doubt:
        caption = f" ({self.caption!r})" if self.caption else ""
        return _doubt(self, f"{self.table.prefix}{self}{caption} {cause}", answers)

    def focus(self, cells: Sequence[str], heading: str, label: str, question: str | None = None) -> None:
        self.cells = cells
        self.heading = heading
        self.label = label
        self.question = question
        for cached in ("counts", "has_text", "has_numbers", "has_emails"):
            vars(self).pop(cached, None)

    @property
    def topic(self) -> str:
        return headings.role(self.heading) or ""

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
    def has_known_items(self) -> bool:
        return bool(self.table.known) and self.share(lambda cell: folded(cell) in self.table.known) > 0.5

    @property
    def is_known_item(self) -> bool:
        return folded(self.label) in self.table.known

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


class Cell(NamedTuple):
    """It says something about the agent or the item of one line. The role of the `field` says what."""

    record: Line
    field: Line

    @property
    def table(self) -> "Table":
        return self.record.table

    @property
    def text(self) -> str:
        return self.record[self.field]

    @property
    def address(self) -> str:
        return "".join(sorted((line.address for line in self), key=str.isdigit))

    @property
    def is_stated(self) -> bool:
        """Whether the user has given its text, and so has confirmed it."""
        return self.address in self.table.reading.cells

    def __str__(self) -> str:
        column, row = sorted(self, key=lambda line: line.address.isdigit())
        return self.table.prefix + self.table.file_rows[row.place].place_of(column_of(column.address))

    def located(self) -> AbstractContextManager[None]:
        return located(str(self))

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")

    def doubt(self, cause: str, answers: Answers) -> Doubt:
        return _doubt(self, f"{self}: {cause}", answers)


def _doubt(subject: Line | Cell, question: str, answers: Answers) -> Doubt:
    def keywords(meaning: str | dict[str, Any]) -> dict[str, Any]:
        return subject.table.treating({subject: meaning}) if isinstance(meaning, str) else meaning

    return Doubt(question, [(words, keywords(meaning)) for words, meaning in answers.items()])


def give(role: str, lines: Iterable[Line]) -> None:
    for line in lines:
        line.role = role


def brief(text: str) -> str:
    """On one line, and cut short if it is long."""
    line = " ".join(text.split())
    return f"{line[:47]}..." if len(line) > 50 else line
