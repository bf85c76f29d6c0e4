"""From the sheets of a file to a problem: each table gets a reading, unless it has one, and is then built on."""

import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.base import WORKBOOK_MAGIC, Options, Source, is_dataframe
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building import gaps
from milp_prefs.formats.sheets.building.account import note_scores, note_table
from milp_prefs.formats.sheets.building.brackets import read_brackets
from milp_prefs.formats.sheets.building.company import read_named_company
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.building.problems import allocation_of, budget_of
from milp_prefs.formats.sheets.building.side_tables import read_side_table
from milp_prefs.formats.sheets.building.wishes import Wishes
from milp_prefs.formats.sheets.proposing import workbooks
from milp_prefs.formats.sheets.proposing.company import propose_company
from milp_prefs.formats.sheets.proposing.main_table import propose_main
from milp_prefs.formats.sheets.proposing.pair_tables import propose_pairs
from milp_prefs.formats.sheets.proposing.remarks import check_stated_limits
from milp_prefs.formats.sheets.proposing.side_tables import propose_side
from milp_prefs.formats.sheets.proposing.values.numbers import propose_decimal, propose_numbers
from milp_prefs.formats.sheets.reading import MAIN, SIDE_KINDS, Reading
from milp_prefs.formats.sheets.reading_file import loaded, stored
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.tabular.amounts import amount_in
from milp_prefs.formats.tabular.cells import Sheet, column_of, of_csv, of_dataframe
from milp_prefs.formats.tabular.workbooks import of_workbook
from milp_prefs.formats.text import as_text, located, read_bytes

_PROPOSERS = {"conflicts": propose_pairs, "fixed": propose_pairs, "together": propose_company, "apart": propose_company}


class Tables:
    """The tables of one problem, and their reading: the one that was passed in, or else a proposed one."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.reading = Reading() if options.reading is None else loaded(options.reading)
        self.read: list[Table] = []
        self.given = set(self.reading.tables)
        """The names of the tables for which nothing is to be proposed."""
        if self.given and (options.transpose is not None or options.agent_column is not None):
            raise InputError("a reading already says where the agents are; leave out --transpose and --agent-column")
        if options.treat is not None:
            self.reading.treat(options.treat)

    def add(
        self,
        name: str,
        kind: str,
        sheet: Sheet,
        origin: str,
        propose: Callable[[Table], None],
        known: Collection[str] = (),
    ) -> Table:
        reading = self.reading.table(name)
        reading.kind = kind
        self.read.append(table := Table(sheet, reading, self.options, origin))
        table.known = known
        last_row = max(row.number for row in table.file_rows)
        width = max(len(row.cells) for row in table.file_rows)
        for address in () if name in self.given else sorted(reading.roles):
            if int(address) > last_row if address.isdigit() else column_of(address) >= width:
                raise InputError(f"{table.prefix}there is nothing in {Line(table, address, 0, ())}")
        try:
            if name not in self.given:
                propose(table)
                table.settle()
                propose_decimal(table)
                if kind == MAIN and table.body:
                    propose_numbers(table, self.reading)
        finally:
            table.check_cells()
        table.check_roles()
        table.refresh()
        note_table(table)
        return table

    def check_all_are_read(self) -> None:
        for name in self.reading.tables.keys() - {table.reading.name for table in self.read}:
            if self.reading.tables[name].kind != "unused":
                advice = f"pass its file with --{name}" if name in (*SIDE_KINDS, "quotas") else "there is no such table"
                raise InputError(f"the reading speaks of the table {name!r}; {advice}")

    @contextmanager
    def drafting(self) -> Iterator[None]:
        """An error takes along the reading so far, to be completed by hand. Its answers keep what was stated before."""
        try:
            yield
        except InputError as error:
            if isinstance(error, Doubt) and (earlier := self.options.treat):
                answers = [
                    (words, options | {"treat": {**earlier, **options["treat"]}} if "treat" in options else options)
                    for words, options in error.answers
                ]
                error = Doubt(error.question, answers)
            error.draft = stored(self.reading, self.read) if self.read else None
            raise error from None


def sheets_in(source: Any, kind: str, encoding: str | None) -> tuple[list[Sheet], str]:
    """Those of a further file or DataFrame, and what messages call it."""
    if not (is_dataframe(source) or isinstance(source, str | os.PathLike)):
        raise InputError(f"{kind} must be the path of a file or a DataFrame, not a {type(source).__name__}")
    origin = f"the table of {kind}" if is_dataframe(source) else str(source)
    with located(origin):
        if is_dataframe(source):
            sheets = [of_dataframe(source)]
        else:
            data = read_bytes(Path(source))
            sheets = of_workbook(data) if data.startswith(WORKBOOK_MAGIC) else [of_csv(as_text(data, origin, encoding))]
        if not (sheets and sheets[0].rows):
            raise InputError("is empty")
    return sheets, origin


class _Loader(Tables):
    def problem(self, sheets: list[Sheet]) -> Any:
        main = self._main_sheet(sheets)
        further = [sheet for sheet in sheets if sheet is not main]
        main, inner = workbooks.split_off_items(main)
        sides = {kind: self._side_file(kind) for kind in SIDE_KINDS if getattr(self.options, kind) is not None}
        if inner and "items" not in sides:
            sides["items"] = inner, f"the table at {inner.title}"
        elif inner:
            note(f"The table at {inner.title} is not used, since --items is given.")
        tabs = (sheet for sheet in further if self._kind_of(sheet) == "items")
        items = sides["items"][0] if "items" in sides else next(tabs, None)
        if items and self.options.budget is None:
            self.options = self.options._replace(budget=workbooks.budget_in(items))
        entries = self._read_main(main, workbooks.names_in(items) if items else set())
        for kind in SIDE_KINDS:
            if kind in sides:
                self._read_side(kind, kind, *sides[kind], entries)
            for sheet in [] if kind in sides else [tab for tab in further if self._kind_of(tab, entries) == kind]:
                further.remove(sheet)
                self._read_side(sheet.title, kind, sheet, f"the sheet {sheet.title!r}", entries)
        for sheet in further:
            self.reading.table(sheet.title).kind = "unused"
        if sheets[1:]:
            titles = ", ".join(repr(sheet.title) for sheet in further)
            unused = f" These sheets are not used: {titles}." if further else ""
            note(f"The main table is the sheet {main.title!r}; --sheet picks another.{unused}")
        self.check_all_are_read()
        problem = self._built(entries)
        problem.reading = stored(self.reading, self.read)
        return problem

    def _main_sheet(self, sheets: list[Sheet]) -> Sheet:
        if not sheets or not sheets[0].rows:
            raise InputError("is empty")
        if self.options.sheet is not None:
            return sheets[0]
        return self._stated_sheet(MAIN, sheets) or workbooks.main_sheet(sheets)

    def _stated_sheet(self, name: str, sheets: list[Sheet]) -> Sheet | None:
        return next((sheet for sheet in sheets if sheet.title == self.reading.table(name).sheet), None)

    def _kind_of(self, sheet: Sheet, entries: Entries | None = None) -> str | None:
        stated = self.reading.tables.get(sheet.title)
        return stated.kind if stated and stated.kind else workbooks.kind_of(sheet, entries)

    def _side_file(self, kind: str) -> tuple[Sheet, str]:
        """Of a workbook, it is the sheet that is about this kind of thing, or else the first."""
        sheets, origin = sheets_in(getattr(self.options, kind), kind, self.options.encoding)
        if not sheets[1:]:
            return sheets[0], origin
        fitting = (tab for tab in sheets if workbooks.kind_of(tab) == kind)
        sheet = self._stated_sheet(kind, sheets) or next(fitting, sheets[0])
        return sheet, f"the sheet {sheet.title!r} of {origin}"

    def _read_main(self, sheet: Sheet, items: set[str]) -> Entries:
        table = self.add(MAIN, MAIN, sheet, "", propose_main, items)
        if MAIN in self.given:
            self._overrule_numbers()
        if self.reading.numbers == "ranks" and self.options.chores:
            advice = "to have every item taken, pass --assign-all and --max-items N"
            raise InputError(f"these are ranks and not costs; {advice}")
        note_scores(self.reading)
        return Wishes(table, self.reading).read()

    def _overrule_numbers(self) -> None:
        """Options count for more than a saved reading."""
        options = self.options
        reading = self.reading
        for numbers, is_wanted in (("ranks", options.ranks), ("costs", options.chores)):
            if is_wanted or (is_wanted is False and reading.numbers == numbers):
                reading.numbers = numbers if is_wanted else "values"
        reading.take_scores(options.scores)

    def _read_side(self, name: str, kind: str, sheet: Sheet, origin: str, entries: Entries) -> None:
        propose = partial(_PROPOSERS.get(kind, propose_side), entries=entries)
        read_side_table(self.add(name, kind, sheet, origin, propose), entries)

    def _built(self, entries: Entries) -> Any:
        options = self.options
        if options.budget is not None:
            gaps.check_has_no_limits(self.read)
            if options.mix is not None or options.once is not None:
                raise InputError("--mix and --once apply only to goods, chores, bids and choices")
        entries.read_lists()
        read_named_company(entries)
        read_brackets(entries, is_budget=options.budget is not None, are_ranks=self.reading.numbers == "ranks")
        if MAIN not in self.given:
            gaps.check_typed_names(entries, are_ranks=self.reading.numbers == "ranks")
        if options.budget is not None:
            budget, unit = amount_in(options.budget, "budget")
            gaps.check_budget(entries, self.read, budget)
            return budget_of(entries, self.reading, budget, unit, options)
        if options.utility is not None or entries.facts["cost"]:
            raise InputError("to choose projects by their costs, say how much there is to spend, as in --budget 100000")
        if MAIN not in self.given:
            check_stated_limits(self.read[0], entries)
        gaps.check_allocation(entries, self.reading, options)
        return allocation_of(entries, self.reading, options)


def read_sheets(sheets: list[Sheet], options: Options) -> Any:
    loader = _Loader(options)
    with loader.drafting():
        return loader.problem(sheets)


def parse_csv(source: Source) -> Any:
    return read_sheets([of_csv(source.text)], source.options)


def parse_workbook(source: Source) -> Any:
    return read_sheets(of_workbook(source.data, source.options.sheet), source.options)
