"""A sheet's cells as its reading sees them.

A *record* is a row and a *field* is a column. In a transposed table it is the other way round, so that the rest of the
code has only one case. Both are known by their positions among those that are not empty.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from milp_prefs.errors import Answer, Doubt, InputError
from milp_prefs.formats.sheets.reading import (
    CHOICE,
    FIELD_ROLES,
    GRID_RECORD_ROLES,
    LEFT_OUT,
    MAIN,
    RECORD_ROLES,
    TableReading,
)
from milp_prefs.formats.tabular.cells import FAULT, UNCALCULATED, Sheet, check_size, letters_of, place_of
from milp_prefs.formats.text import located

_QUESTION = re.compile(r"([^\[]*)\[(.+)\]|(.{12,500}) - (.+)", re.DOTALL)
"""A form heads each column of a grid with its question, and then the item."""
_LABEL_DEPTH = 20
_NO_HEADINGS = ("", "response", "open-ended response")


class Heading(NamedTuple):
    text: str
    label: str
    """The text without the `question`."""
    question: str | None = None


class Table:
    def __init__(self, sheet: Sheet, reading: TableReading, origin: str = "") -> None:
        """`origin` is what messages call it, unless it is the main table."""
        self.sheet = sheet
        self.reading = reading
        self.origin = origin
        self.rows = {str(row.number): row for row in (*sheet.above, *sheet.rows)}
        check_size(len(self.rows) * max((len(row.cells) for row in self.rows.values()), default=0))
        columns = itertools.zip_longest(*(row.cells for row in self.rows.values()), fillvalue="")
        filled = {letters_of(place): cells for place, cells in enumerate(columns) if any(cells)}
        self.records = list(self.rows)
        """The address of each record, such as "7"."""
        self.fields = list(filled)
        self.cells = [list(cells) for cells in zip(*filled.values(), strict=True)]
        for name, text in reading.cells.items():
            letters = name.rstrip("0123456789")
            if letters not in filled or name[len(letters) :] not in self.rows:
                raise InputError(f"{self.prefix}the cell {name} lies outside the table")
            self.cells[self.records.index(name[len(letters) :])][self.fields.index(letters)] = text
        if reading.transposed:
            self.transpose()

    def transpose(self) -> None:
        self.reading.transposed = True
        self.records, self.fields = self.fields, self.records
        self.cells = [list(cells) for cells in zip(*self.cells, strict=True)]

    @property
    def prefix(self) -> str:
        return f"{self.origin}: " if self.origin else ""

    def records_with(self, *roles: str | None) -> list[int]:
        return [place for place, role in enumerate(map(self.reading.roles.get, self.records)) if role in roles]

    def fields_with(self, *roles: str | None) -> list[int]:
        return [place for place, address in enumerate(self.fields) if self.reading.roles.get(address) in roles]

    def role_of_field(self, field: int) -> str:
        return self.reading.roles.get(self.fields[field], "")

    def texts(self, records: Iterable[int], *roles: str) -> list[str]:
        """For each record, its cells in the fields with these roles, as one text. A name ends in its surname."""
        fields = self.fields_with(*roles) + (self.fields_with("agent surname") if "agent name" in roles else [])
        if not fields:
            return ["" for _ in records]
        if len(fields) == 1:
            return [self.cells[record][fields[0]] for record in records]
        return [" ".join(filter(None, (self.cells[record][field] for field in fields))) for record in records]

    def headings(self) -> list[Heading]:
        """Of several headers, the lowest names a field. An upper one has a question that may span several fields."""
        headers = [self.cells[record] for record in self.records_with("header")] or [[""] * len(self.fields)]
        found = []
        carried = [""] * len(headers)
        for texts in zip(*headers, strict=True):
            stacked = [*(text or left for text, left in zip(texts[:-1], carried, strict=False)), texts[-1]]
            *upper, label = [text for text in dict.fromkeys(stacked) if text.casefold() not in _NO_HEADINGS] or [""]
            carried = stacked if texts[-1] else [""] * len(headers)
            if not upper and (parts := _QUESTION.fullmatch(label)):
                found.append(Heading(label, (parts[2] or parts[4]).strip(), (parts[1] or parts[3] or "").strip()))
            else:
                found.append(Heading(label, label, " ".join(upper) or None))
        counts = Counter(heading.label for heading in found)
        unclear = {heading.question for heading in found if counts[heading.label] > 1}
        return [_in_full(heading) if heading.question in unclear else heading for heading in found]

    def line(self, address: str) -> str:
        return f"row {address}" if address.isdigit() else f"column {address}"

    def _cells_of(self, address: str) -> Iterator[tuple[str, str]]:
        """Those of a row or a column, each after the address of the line that crosses it there."""
        if address in self.fields:
            field = self.fields.index(address)
            return zip(self.records, (cells[field] for cells in self.cells), strict=True)
        return zip(self.fields, self.cells[self.records.index(address)], strict=True)

    def label_of(self, address: str) -> str:
        """The text by which people know a row or a column: its heading, its name, or else its first."""
        roles = self.reading.roles
        found = ""
        for crossing, text in itertools.islice(self._cells_of(address), _LABEL_DEPTH):
            role = roles.get(crossing)
            if text and (role in ("header", "agent name", "item name") or not (found or role == "unused")):
                found = text
        return brief(found or next((text for _, text in self._cells_of(address) if text), ""))

    def cell_name(self, record: int, field: int) -> str:
        addresses = [self.fields[field], self.records[record]]
        return "".join(reversed(addresses) if self.reading.transposed else addresses)

    def place(self, record: int, field: int) -> str:
        row = self.rows[self.fields[field] if self.reading.transposed else self.records[record]]
        return self.prefix + place_of(row, self.cell_name(record, field))

    def at(self, record: int, field: int) -> AbstractContextManager[None]:
        return located(self.place(record, field))

    def error(self, record: int, field: int, cause: str) -> InputError:
        return InputError(f"{self.place(record, field)}: {cause}")

    def treating(self, meanings: Mapping[str, str]) -> dict[str, Any]:
        """The keyword of `read` that gives these addresses their roles or texts."""
        table = "" if self.reading.name == MAIN else f"{self.reading.name}:"
        return {"treat": {table + address: meaning for address, meaning in meanings.items()}}

    def doubt(self, address: str, cause: str, roles: Mapping[str, str], others: Sequence[Answer] = ()) -> Doubt:
        """A question about a row or a column. `roles` has the words for each role that it may have."""
        answers = [(meaning, self.treating({address: role})) for role, meaning in roles.items()]
        label = f" ({text!r})" if (text := self.label_of(address)) else ""
        return Doubt(f"{self.prefix}{self.line(address)}{label} {cause}", [*answers, *others])

    def check_cells(self) -> None:
        """Refuse a formula that has failed or has no result, unless its line is known to play no part."""
        headers = self.records_with("header")
        names = self.fields_with("agent name")
        idle_records = set(self.records_with("unused"))
        idle_fields = set(self.fields_with("unused"))
        for record, cells in enumerate(self.cells):
            for field in (field for field, text in enumerate(cells) if text[:1] in "#E" and FAULT.fullmatch(text)):
                if (field in idle_fields and record not in headers) or (record in idle_records and field not in names):
                    continue
                if cells[field] == UNCALCULATED:
                    advice = "open the workbook in a spreadsheet program, recalculate it and save it again"
                    raise self.error(record, field, f"has a formula that was never calculated; {advice}") from None
                raise self.error(record, field, f"has the error {cells[field]} in place of a value") from None

    def check_roles(self) -> None:
        """Every line must have a role that suits it, and the text by which a saved reading knows it."""
        kind = self.reading.kind
        record_roles = GRID_RECORD_ROLES if kind == MAIN else RECORD_ROLES
        for addresses, allowed in ((self.records, record_roles), (self.fields, FIELD_ROLES[kind])):
            for address in addresses:
                role = self.reading.roles.get(address, "?")
                if (
                    role not in allowed
                    and role not in LEFT_OUT
                    and not ("choice 1" in allowed and CHOICE.fullmatch(role))
                ):
                    has = "no role in the reading" if role == "?" else f"the role {role!r}, which it cannot have"
                    choices = ", ".join([*allowed, *LEFT_OUT])
                    raise InputError(f"{self.prefix}{self.line(address)} has {has}; give it one of these: {choices}")
        for address, label in self.reading.labels.items():
            is_there = address in self.records or address in self.fields
            if not is_there or not any(brief(text) == label for _, text in self._cells_of(address)):
                advice = "if the sheet has changed, save the reading again"
                raise InputError(f"{self.prefix}the reading expects {label!r} in {self.line(address)}; {advice}")


def _in_full(heading: Heading) -> Heading:
    label = f"{heading.question or ''} {heading.label}".strip()
    return Heading(label if heading.text == heading.label else heading.text, label, heading.question)


def brief(text: str) -> str:
    """On one line, and cut short if it is long."""
    line = " ".join(text.split())
    return f"{line[:47]}..." if len(line) > 50 else line


class Cell(NamedTuple):
    table: Table
    record: int
    field: int

    @property
    def text(self) -> str:
        return self.table.cells[self.record][self.field]

    def error(self, cause: str) -> InputError:
        return self.table.error(self.record, self.field, cause)

    def doubt(self, cause: str, texts: Mapping[str, str], others: Sequence[Answer] = ()) -> Doubt:
        """A question about this cell. `texts` has the words for each text that it may stand for."""
        name = self.table.cell_name(self.record, self.field)
        answers = [(meaning, self.table.treating({name: text})) for text, meaning in texts.items()]
        return Doubt(f"{self.table.place(self.record, self.field)}: {cause}", [*answers, *others])

    @property
    def is_stated(self) -> bool:
        """Whether the user has given its text, and so has confirmed it."""
        return self.table.cell_name(self.record, self.field) in self.table.reading.cells


class Identity(NamedTuple):
    """What a record says about who its agent is."""

    name: str
    key: str
    address: str
    detail: str
    display_name: str

    @classmethod
    def of(cls, table: Table, records: Sequence[int]) -> list["Identity"]:
        roles = ("agent name", "agent key", "agent address", "agent detail", "display name")
        names, keys, addresses, details, shown = (table.texts(records, role) for role in roles)
        addresses = [address if "@" in address else "" for address in addresses]
        return list(map(cls, names, keys, addresses, details, shown))
