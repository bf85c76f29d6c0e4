"""What the columns of a sheet hold, judged by their headings and by their cells."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from functools import cache

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.scores import BLANKS, Values
from milp_prefs.formats.tabular.cells import Sheet
from milp_prefs.formats.tabular.headings import is_identifier, role, words
from milp_prefs.formats.tabular.names import folded, nearest

_DATE_AND_TIME = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|.*\b(19|20)\d\d\b.*?)[ T,]+\d{1,2}[:.]\d\d.*")
_WORDS_OF_STAMPS = {"start", "end", "completion", "last", "modified", "recorded", "submission", "submitted", "created"}


class Columns:
    """The first row counts as the header. `known` are the folded names in the table of items, if there is one."""

    def __init__(
        self, sheet: Sheet, values: Values, known: Collection[str] = (), agent: str | int | None = None
    ) -> None:
        self.sheet, self.values, self.known, self.body = sheet, values, known, sheet.rows[1:]
        self.all = range(len(sheet.columns))
        self.headings = [sheet.rows[0].cell(column) for column in self.all]
        self.roles = [role(heading) for heading in self.headings]
        self.agent = None if agent is None else self._named(agent)
        """The column that the user has chosen for the agents."""
        self.cells = cache(self._cells)

    def _cells(self, column: int) -> Counter[str]:
        """How often each text occurs in the column, apart from the blanks."""
        counts = Counter(row.cell(column) for row in self.body)
        return Counter({cell: count for cell, count in counts.items() if cell.casefold() not in BLANKS})

    def share(self, column: int, test: Callable[[str], object]) -> float:
        """The fraction of the column's filled cells that pass the test."""
        cells = self.cells(column)
        return sum(count for cell, count in cells.items() if test(cell)) / max(1, cells.total())

    def has_names(self, column: int) -> bool:
        return bool(self.cells(column)) and self.share(column, self.values.is_value) < 0.5

    def are_known(self, column: int) -> bool:
        return bool(self.known) and self.share(column, lambda cell: folded(cell) in self.known) > 0.5

    def repeats(self, *columns: int) -> bool:
        """Whether two rows agree in these columns."""
        return len({tuple(map(row.cell, columns)) for row in self.body}) < len(self.body)

    def has_emails(self, column: int) -> bool:
        return self.share(column, lambda cell: "@" in cell and " " not in cell) > 0.5

    def is_timestamp(self, column: int) -> bool:
        own = set(words(self.headings[column]))
        is_named = self.roles[column] == "timestamp" or bool(own & {"time", "date", "at"} and own & _WORDS_OF_STAMPS)
        return is_named or (self.roles[column] != "item" and self.share(column, _DATE_AND_TIME.fullmatch) > 0.5)

    def is_remark(self, column: int) -> bool:
        """Whether it only says more about a row, as a timestamp or a second identifier does."""
        if self.is_timestamp(column):
            return True
        is_candidate = self.roles[column] in ("remark", "agent") or self.headings[column] in ("#", "No.", "Nr.")
        return is_candidate and (
            is_identifier(self.headings[column]) or self.has_names(column) or not self.cells(column)
        )

    def best(self, *wanted: str) -> int | None:
        """Of the columns with one of these roles, the first that has names, or else the first."""
        columns = [column for column in self.all if self.roles[column] in wanted and not self.is_timestamp(column)]
        return min(columns, key=lambda column: not self.has_names(column), default=None)

    def _named(self, name: str | int) -> int:
        """The column with this heading, or else with this number or letter."""
        if isinstance(name, str) and (same := [k for k in self.all if folded(self.headings[k]) == folded(name)]):
            return same[0]
        text = str(name).strip().upper()
        number = int(text) if text.isdecimal() else ord(text) - ord("A") + 1 if re.fullmatch("[A-Z]", text) else 0
        if number - 1 in self.sheet.columns:
            return self.sheet.columns.index(number - 1)
        hint = (
            f"; did you mean {near!r}?" if not number and (near := nearest(text, filter(None, self.headings))) else ""
        )
        raise InputError(f"there is no column {name!r}; give its heading, or its number counted from 1{hint}")

    def number(self, column: int) -> int:
        """Its place in the file, counted from 1."""
        return self.sheet.columns[column] + 1

    def label(self, column: int) -> str:
        """The column's heading in quotation marks, or else its number."""
        heading = " ".join(self.headings[column].split())
        return repr(heading[:47] + "..." if len(heading) > 50 else heading) if heading else str(self.number(column))

    def error(self, column: int, cause: str) -> InputError:
        return self.sheet.error(self.sheet.rows[0], column, f"{self.headings[column]!r} {cause}")
