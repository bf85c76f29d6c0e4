"""A reading as JSON, which a person can edit."""

import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.formats.json_values import check_shape, load
from milp_prefs.formats.sheets.reading import NUMBERS, Reading, TableReading
from milp_prefs.formats.sheets.scores import in_order, with_marks
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.text import as_text, located, read_bytes

FORMAT = "milp-prefs-reading"
VERSION = 2
_FIELDS: dict[str, Any] = dict.fromkeys(("format", "version", "read_as", "rank_scores"), object)
_FIELDS |= {"numbers": NUMBERS, "scores": Mapping, "tables": Mapping}
_TABLE_FIELDS = {"kind": object, "sheet": object, "transposed": (False, True), "decimal": (None, ".", ",")}
_TABLE_FIELDS |= dict.fromkeys(("columns", "rows", "cells"), Mapping)
_LONGEST_LIST = 20
"""More rows of one role than this are written as a range."""


def stored(reading: Reading | None, tables: Sequence[Table] = ()) -> dict[str, Any]:
    """Without a reading, as for a file that is no sheet, there are no tables."""
    head = {"format": FORMAT, "version": VERSION}
    if reading is None:
        return head
    described = {name: {"kind": "unused"} for name, table in reading.tables.items() if table.kind == "unused"}
    settings = {"numbers": reading.numbers, "scores": reading.scores, "rank_scores": reading.rank_scores}
    return head | settings | {"tables": {table.reading.name: _stored_table(table) for table in tables} | described}


def _stored_table(table: Table) -> dict[str, Any]:
    rows: dict[str, str] = {}
    for role, group in itertools.groupby(table.rows, lambda row: row.full_role or "?"):
        run = list(group)
        rows |= {f"{run[0].address}-{run[-1].address}": role} if len(run) > _LONGEST_LIST else _roles(run)
    return {
        "kind": table.kind,
        "sheet": table.sheet.title,
        "transposed": table.is_transposed,
        "decimal": table.decimal,
        "columns": _roles(table.columns),
        "rows": rows,
        "cells": table.reading.cells,
    }


def _roles(lines: Sequence[Line]) -> dict[str, str]:
    return {f"{line.address}: {line.caption}".removesuffix(": "): line.full_role or "?" for line in lines}


def loaded(source: Any) -> Reading:
    """From the path of a saved reading, or from the same content as a dict."""
    if not isinstance(source, str | os.PathLike):
        with located("the reading"):
            return _of_json(source)
    with located(str(source)):
        return _of_json(load(as_text(read_bytes(Path(source)), str(source), None)))


def _of_json(given: Any) -> Reading:
    if not isinstance(given, Mapping) or given.get("format") != FORMAT:
        raise InputError("is not a reading; to save one, run the command with --dry-run -o reading.json")
    if given.get("version") == 1:
        advice = "save a new one with --dry-run -o reading.json"
        raise InputError(f"is a reading of version 1, which has only sentences and cannot be applied; {advice}")
    if given.get("version") != VERSION:
        raise InputError(f"is a reading of version {given.get('version')!r}, but this program knows version {VERSION}")
    check_shape(given, _FIELDS, is_closed=True)
    return Reading(
        {name: _table_of(name, table) for name, table in given.get("tables", {}).items()},
        given.get("numbers", "values"),
        with_marks(given.get("scores", {})),
        None if given.get("rank_scores") is None else in_order(given["rank_scores"]),
    )


def _table_of(name: str, given: Any) -> TableReading:
    with located(f"the table {name!r}"):
        check_shape(given, _TABLE_FIELDS, is_closed=True)
        table = TableReading(name, str(given.get("kind", "")), str(given.get("sheet") or ""))
        table.transposed = given.get("transposed", False)
        table.decimal = given.get("decimal")
        for key, meaning in {**given.get("columns", {}), **given.get("rows", {}), **given.get("cells", {})}.items():
            address, _, label = str(key).partition(":")
            table.treat(address, str(meaning))
            if label.strip():
                table.labels[address.strip().upper()] = label.strip()
        return table
