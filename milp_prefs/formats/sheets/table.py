"""A sheet's cells as its reading sees them.

A *record* is a row and a *field* is a column. In a transposed table it is the other way round, so that the rest of the
code has only one case.
"""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.evidence import Evidence
from milp_prefs.formats.sheets.reading import (
    CHOICE,
    FIELD_ROLES,
    GRID_RECORD_ROLES,
    ITEM_OF_ROUND,
    MAIN,
    RECORD_ROLES,
    TableReading,
)
from milp_prefs.formats.tabular.cells import FAULT, UNCALCULATED, Sheet, check_size, column_of, letters_of
from milp_prefs.formats.tabular.headings import is_time
from milp_prefs.formats.tabular.names import folded
from milp_prefs.formats.text import located

OPEN = ""
"""The role of a line that has none yet."""
Answers = Mapping[str, str | dict[str, Any]]
"""For the words of each answer, the role or the text that it gives, or else the keywords of `read` that select it."""
_CAPTION_DEPTH = 20
_QUESTION = re.compile(r"([^\[]*)\[(.+)\]|(.{12,500}) - (.+)", re.DOTALL)
"""A form heads each column of a grid with its question, and then the item."""
_NO_HEADINGS = ("", "response", "open-ended response")


class Line(Evidence):
    """A row or a column, with its role. `texts` are all its cells."""

    def __init__(self, table: "Table", address: str, place: int, texts: Sequence[str]) -> None:
        """`address` is that in the file, such as "7" or "C". `place` counts only the lines that are not empty."""
        self.table = table
        self.address = address
        self.place = place
        self.texts = texts
        stated = table.reading.roles.get(address, OPEN)
        self.round_name = stated.removeprefix(ITEM_OF_ROUND) if stated.startswith(ITEM_OF_ROUND) else ""
        """The round in which the item of a grid is offered."""
        self.role = "item" if self.round_name else stated
        self.is_stated = bool(stated)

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
        return _brief(found or next(filter(None, self.texts), ""))

    def doubt(self, cause: str, answers: Answers) -> Doubt:
        caption = f" ({self.caption!r})" if self.caption else ""
        return _doubt(self, f"{self.table.prefix}{self}{caption} {cause}", answers)

    @property
    def has_known_items(self) -> bool:
        return bool(self.table.known) and self.share(lambda cell: folded(cell) in self.table.known) > 0.5

    @property
    def is_known_item(self) -> bool:
        return folded(self.item_name) in self.table.known

    @property
    def item_name(self) -> str:
        """Its label, without the question that says in which round the item is."""
        return self.label.removeprefix(self.question or "").strip() if self.round_name else self.label

    @property
    def full_role(self) -> str:
        return ITEM_OF_ROUND + self.round_name if self.round_name and self.role == "item" else self.role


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


def _brief(text: str) -> str:
    """On one line, and cut short if it is long."""
    line = " ".join(text.split())
    return f"{line[:47]}..." if len(line) > 50 else line


class Identity(NamedTuple):
    """What a record says about who its agent is."""

    name: str
    key: str
    address: str
    detail: str
    display_name: str


class Table:
    known: Collection[str] = ()
    """For the main table, the folded names in the table of items."""

    def __init__(self, sheet: Sheet, reading: TableReading, options: Options, origin: str = "") -> None:
        """`reading` has what the user has stated. `origin` is what messages call it, unless it is the main table."""
        self.sheet = sheet
        self.reading = reading
        self.options = options
        self.origin = origin
        self.prefix = f"{origin}: " if origin else ""
        self.kind = reading.kind
        self.is_transposed = reading.transposed
        self.is_budget = options.budget is not None
        self.decimal = options.decimal or reading.decimal
        self.file_rows = [*sheet.above, *sheet.rows]
        numbers = [str(row.number) for row in self.file_rows]
        columns = self._filled_columns(numbers)
        self.columns = [Line(self, letters, place, texts) for place, (letters, texts) in enumerate(columns.items())]
        rows = zip(*columns.values(), strict=True)
        self.rows = [Line(self, numbers[place], place, texts) for place, texts in enumerate(rows)]
        self.body: list[Line] = []
        """The records that are data, or still may be."""
        self._headers: list[Line] = []

    def _filled_columns(self, numbers: list[str]) -> dict[str, list[str]]:
        check_size(len(numbers) * max((len(row.cells) for row in self.file_rows), default=0))
        columns = itertools.zip_longest(*(row.cells for row in self.file_rows), fillvalue="")
        filled = {letters_of(place): list(texts) for place, texts in enumerate(columns) if any(texts)}
        for address, text in self.reading.cells.items():
            letters = address.rstrip("0123456789")
            if letters not in filled or address[len(letters) :] not in numbers:
                raise InputError(f"{self.prefix}the cell {address} lies outside the table")
            filled[letters][numbers.index(address[len(letters) :])] = text
        return filled

    @property
    def records(self) -> list[Line]:
        return self.columns if self.is_transposed else self.rows

    @property
    def fields(self) -> list[Line]:
        return self.rows if self.is_transposed else self.columns

    def records_with(self, *roles: str) -> list[Line]:
        return [record for record in self.records if record.role in roles]

    def having(self, *roles: str) -> list[Line]:
        return [field for field in self.fields if field.role in roles]

    def named_in_mix(self, role: str) -> list[Line]:
        """The fields with this role whose headings are categories of the option `mix`."""
        mix = self.options.mix if isinstance(self.options.mix, Mapping) else {}
        categories = {folded(str(category)) for category in mix}
        return [field for field in self.having(role) if folded(field.heading) in categories]

    @property
    def free(self) -> list[Line]:
        return self.having(OPEN)

    @property
    def choices(self) -> list[Line]:
        return [field for field in self.fields if CHOICE.fullmatch(field.role)]

    @property
    def is_form(self) -> bool:
        return bool(self.having("timestamp"))

    def texts(self, *roles: str, of: Sequence[Line] | None = None) -> list[str]:
        """For each record, its cells in the fields with these roles, as one text. A name ends in its surname."""
        records = self.body if of is None else of
        fields = self.having(*roles) + (self.having("agent surname") if "agent name" in roles else [])
        if len(fields) < 2:
            return [record[fields[0]] if fields else "" for record in records]
        return [" ".join(filter(None, (record[field] for field in fields))) for record in records]

    def identities(self, records: Sequence[Line]) -> dict[Line, Identity]:
        roles = ("agent name", "agent key", "agent address", "agent detail", "display name")
        names, keys, addresses, details, shown = (self.texts(role, of=records) for role in roles)
        addresses = [address if "@" in address else "" for address in addresses]
        return dict(zip(records, map(Identity, names, keys, addresses, details, shown), strict=True))

    def refresh(self) -> None:
        """Focus the fields on the body, after some records have been found to be no data."""
        body = self.records_with(OPEN, "data")
        headers = self.records_with("header")
        if (body, headers) == (self.body, self._headers):
            return
        self.body = body
        self._headers = headers
        headings = _headings([header.texts for header in headers] or [[""] * len(self.fields)])
        columns = list(zip(*(record.texts for record in body), strict=True))
        for field, heading in zip(self.fields, headings, strict=True):
            field.focus(columns[field.place] if body else (), *heading)

    def across(self, fields: Sequence[Line]) -> list[Line]:
        """The body, with each record focused on these fields and headed by its agent's name."""
        rows = list(zip(*(field.cells for field in fields), strict=True)) or [()] * len(self.body)
        others = self.texts("agent key", "display name", "agent address")
        for record, cells, name, other in zip(self.body, rows, self.texts("agent name"), others, strict=True):
            record.focus(cells, name or other, name or other)
        return self.body

    def settle(self) -> None:
        """What has no role by now is an unused field, or a record of data."""
        give("unused", self.free)
        give("data", self.records_with(OPEN))
        self.refresh()

    def error(self, cause: str) -> InputError:
        return Cell(self.rows[0], self.columns[0]).error(cause)

    def treating(self, meanings: Mapping[Any, str]) -> dict[str, Any]:
        """The keyword of `read` that gives roles to these lines or ranges of addresses, or texts to these cells."""
        name = "" if self.reading.name == MAIN else f"{self.reading.name}:"
        return {"treat": {name + getattr(place, "address", place): meaning for place, meaning in meanings.items()}}

    def check_cells(self) -> None:
        """Refuse a formula that has failed or has no result, unless its line is known to play no part."""
        for record in self.records:
            for place in (
                place for place, text in enumerate(record.texts) if text[:1] in "#E" and FAULT.fullmatch(text)
            ):
                cell = Cell(record, field := self.fields[place])
                is_idle = field.role == "unused" and record.role != "header"
                if is_idle or (record.role == "unused" and field.role != "agent name"):
                    continue
                if cell.text == UNCALCULATED:
                    advice = "open the workbook in a spreadsheet program, recalculate it and save it again"
                    raise cell.error(f"has a formula that was never calculated; {advice}") from None
                raise cell.error(f"has the error {cell.text} in place of a value") from None

    def check_roles(self) -> None:
        """Every line must have a role that suits it, and the text by which a saved reading knows it."""
        record_roles = GRID_RECORD_ROLES if self.kind == MAIN else RECORD_ROLES
        for lines, roles in ((self.records, record_roles), (self.fields, FIELD_ROLES[self.kind])):
            allowed = [*roles, "unused", "total"]
            for line in lines:
                if line.role not in allowed and CHOICE.sub("choice 1", line.role) not in allowed:
                    has = f"the role {line.role!r}, which it cannot have" if line.role else "no role in the reading"
                    raise InputError(f"{self.prefix}{line} has {has}; give it one of these: {', '.join(allowed)}")
        texts = {line.address: line.texts for line in (*self.rows, *self.columns)}
        for address, label in self.reading.labels.items():
            if label not in map(_brief, texts.get(address, ())):
                advice = "if the sheet has changed, save the reading again"
                raise InputError(
                    f"{self.prefix}the reading expects {label!r} in {Line(self, address, 0, ())}; {advice}"
                )


def _headings(headers: Sequence[Sequence[str]]) -> list[tuple[str, str, str | None]]:
    """Each field's heading, label and question. An upper header has a question, which may span several fields."""
    found: list[tuple[str, str, str | None]] = []
    carried = [""] * len(headers)
    for texts in zip(*headers, strict=True):
        stacked = [*(text or left for text, left in zip(texts[:-1], carried, strict=False)), texts[-1]]
        *upper, heading = [text for text in dict.fromkeys(stacked) if text.casefold() not in _NO_HEADINGS] or [""]
        carried = stacked if texts[-1] else [""] * len(headers)
        if not upper and (parts := _QUESTION.fullmatch(heading)):
            found.append((heading, (parts[2] or parts[4]).strip(), (parts[1] or parts[3] or "").strip()))
        else:
            found.append((heading, heading, " ".join(upper) or None))
    counts = Counter(label for _, label, _ in found)
    unclear = {question for _, label, question in found if counts[label] > 1}
    for place, (heading, label, question) in enumerate(found):
        if question in unclear or (unclear and heading == label and is_time(question or "")):
            in_full = f"{question or ''} {label}".strip()
            found[place] = (in_full if heading == label else heading, in_full, question)
    return found
