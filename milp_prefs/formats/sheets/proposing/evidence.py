"""What can be seen in the rows and columns of a table, before they have roles."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property

from milp_prefs.errors import Answer, Doubt
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.entries import NO_LIMIT, RANGE
from milp_prefs.formats.sheets.scores import BLANKS, GLOSSED, GRADES, PAIR_MARKS, with_marks
from milp_prefs.formats.sheets.table import Heading, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_money, is_numeric, unit_in
from milp_prefs.formats.tabular.cells import FAULT
from milp_prefs.formats.tabular.headings import rank_in_words, role, says, words
from milp_prefs.formats.tabular.names import folded, split_names

DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b.*|\d{4}[-/.]\d\d?[-/.]\d\d?\b.*")
_SAMPLE = 300
"""A long line is judged by this many of its different texts."""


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


def is_like_a_number(cell: str) -> bool:
    """Whether it is a number or a faulty one, so that its line must not be left out as mere text."""
    return is_number(cell) or (any(map(str.isdigit, cell)) and sum(map(str.isalpha, cell)) < 5 and not DATE.match(cell))


def is_a_person(name: str) -> bool:
    """Whether it starts with a common first name, or is an address."""
    return "@" in name or not known.FIRST_NAMES.isdisjoint(words(name)[:1])


def is_a_count(names: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(list(names) == [str(number) for number in range(first, first + len(names))] for first in (0, 1))


class Line:
    """A row or a column, with its heading and the cells that follow it."""

    def __init__(self, table: Table, address: str, heading: Heading, cells: Sequence[str]) -> None:
        self.table = table
        self.address = address
        self.heading = heading.text
        self.label = heading.label
        self.question = heading.question
        self.cells = cells

    @property
    def role(self) -> str | None:
        return self.table.reading.roles.get(self.address)

    @role.setter
    def role(self, given: str) -> None:
        self.table.reading.roles[self.address] = given

    @property
    def topic(self) -> str | None:
        return role(self.heading)

    def says(self, wanted: frozenset[str] | set[str]) -> bool:
        return says(self.heading, wanted)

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

    @property
    def has_marks(self) -> bool:
        """Whether each filled cell says yes or no."""
        return self.share(lambda cell: is_mark(cell) or cell in ("0", "1")) == 1

    def has_counts(self, most: float = float("inf")) -> bool:
        """Whether the cells could be limits: whole numbers up to `most`, ranges, or words such as "unlimited"."""

        def is_count(cell: str) -> bool:
            is_whole = re.fullmatch(r"\d{1,9}([.,]0{1,2})?", cell, re.ASCII) and not unit_in(cell)
            return int(folded(cell)) <= most if is_whole else bool(RANGE.fullmatch(cell) or cell.casefold() in NO_LIMIT)

        return self.share(is_count) == 1

    def lists(self, names: Collection[str]) -> float:
        """The fraction of the filled cells that name some of these, which are folded."""
        return self.share(lambda cell: any(folded(name) in names for name in split_names(cell, names))) if names else 0

    def doubt(self, cause: str, roles: Mapping[str, str], others: Sequence[Answer] = ()) -> Doubt:
        return self.table.doubt(self.address, cause, roles, others)


class Evidence:
    """The columns of a table, over those of its records that may be data. `known` are the folded names of items."""

    def __init__(
        self, table: Table, options: Options, known: Collection[str] = (), stated: Collection[str] = ()
    ) -> None:
        self.stated = stated
        """The addresses whose roles the user has given."""
        self.table = table
        self.options = options
        self.known = known
        self._seen: object = None
        self.refresh()

    def refresh(self) -> None:
        """Look again, after some records have been found to be no data."""
        table = self.table
        body = table.records_with(None, "data")
        if (body, table.fields, table.records_with("header")) == self._seen:
            return
        self._seen = (body, table.fields, table.records_with("header"))
        self.body = body
        cells = list(zip(*(table.cells[record] for record in self.body), strict=True)) or [()] * len(table.fields)
        self.columns = [Line(table, *parts) for parts in zip(table.fields, table.headings(), cells, strict=True)]

    def having(self, *roles: str | None) -> list[Line]:
        return [column for column in self.columns if column.role in roles]

    @property
    def free(self) -> list[Line]:
        return self.having(None)

    @property
    def is_form(self) -> bool:
        return bool(self.having("timestamp"))

    def has_score(self, cell: str) -> bool:
        """Whether the user has given the label a score."""
        return cell.casefold() in self._scored

    @cached_property
    def _scored(self) -> set[str]:
        return set(with_marks(self.options.scores)) if isinstance(self.options.scores, Mapping) else set()

    def are_known(self, line: Line) -> bool:
        return bool(self.known) and line.share(lambda cell: folded(cell) in self.known) > 0.5

    def records(self, columns: Iterable[Line]) -> list[Line]:
        """The body across these columns. Each record is headed by its agent's name."""
        table = self.table
        names = table.texts(self.body, "agent name")
        others = table.texts(self.body, "agent key", "display name", "agent address")
        labels = [name or other for name, other in zip(names, others, strict=True)]
        rows = list(zip(*(column.cells for column in columns), strict=True)) or [()] * len(labels)
        return [
            Line(table, table.records[record], Heading(label, label), cells)
            for record, label, cells in zip(self.body, labels, rows, strict=True)
        ]

    @property
    def remarks(self) -> str:
        """All the text around the table, such as its title and its footnotes."""
        table = self.table
        addresses = [address for address in table.rows if table.reading.roles.get(address) in ("unused", "units")]
        rows = (list(filter(None, table.rows[address].cells)) for address in addresses)
        return " . ".join([table.sheet.title, *(" ".join(cells) for cells in rows if len(set(cells)) <= 3)])

    def settle(self) -> None:
        """What has no role by now is an unused column, or a record of data."""
        for column in self.free:
            column.role = "unused"
        for record in self.table.records_with(None):
            self.table.reading.roles[self.table.records[record]] = "data"
