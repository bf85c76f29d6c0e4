"""A reading as JSON, which a person can edit."""

import itertools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.reading import NUMBERS, Reading, TableReading
from milp_prefs.formats.sheets.scores import in_order, with_marks
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.text import as_text, located, read_bytes

FORMAT = "milp-prefs-reading"
VERSION = 2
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
    reading = table.reading
    rows, columns = (table.fields, table.records) if reading.transposed else (table.records, table.fields)
    return {
        "kind": reading.kind,
        "sheet": reading.sheet,
        "transposed": bool(reading.transposed),
        "decimal": reading.decimal,
        "columns": {_labelled(table, address): reading.roles.get(address, "?") for address in columns},
        "rows": _stored_rows(table, rows),
        "cells": reading.cells,
    }


def _stored_rows(table: Table, rows: Sequence[str]) -> dict[str, str]:
    roles = {}
    for role, run in itertools.groupby(rows, lambda address: table.reading.roles.get(address, "?")):
        addresses = list(run)
        if len(addresses) > _LONGEST_LIST:
            roles[f"{addresses[0]}-{addresses[-1]}"] = role
        else:
            roles |= {_labelled(table, address): role for address in addresses}
    return roles


def _labelled(table: Table, address: str) -> str:
    return f"{address}: {table.label_of(address)}".removesuffix(": ")


def loaded(source: Any) -> Reading:
    """From the path of a saved reading, or from the same content as a dict."""
    if isinstance(source, Mapping):
        with located("the reading"):
            return _of_json(source)
    with located(str(source)):
        try:
            return _of_json(json.loads(as_text(read_bytes(Path(source)), str(source), None)))
        except (json.JSONDecodeError, RecursionError, TypeError) as error:
            raise InputError(f"is not a reading in JSON: {error}") from None


def _of_json(given: Any) -> Reading:
    if not isinstance(given, Mapping) or given.get("format") != FORMAT:
        raise InputError("is not a reading; to save one, run the command with --dry-run -o reading.json")
    if given.get("version") == 1:
        advice = "save a new one with --dry-run -o reading.json"
        raise InputError(f"is a reading of version 1, which has only sentences and cannot be applied; {advice}")
    if given.get("version") != VERSION:
        raise InputError(f"is a reading of version {given.get('version')!r}, but this program knows version {VERSION}")
    _check_keys(given, ("format", "version", "read_as", "numbers", "scores", "rank_scores", "tables"))
    return Reading(
        {name: _table_of(name, table) for name, table in _object(given, "tables").items()},
        _one_of(given, "numbers", NUMBERS),
        with_marks(_object(given, "scores")),
        None if given.get("rank_scores") is None else in_order(given["rank_scores"]),
    )


def _table_of(name: str, given: Any) -> TableReading:
    with located(f"the table {name!r}"):
        _check_keys(given, ("kind", "sheet", "transposed", "decimal", "columns", "rows", "cells"))
        table = TableReading(name, str(given.get("kind", "")), str(given.get("sheet") or ""))
        table.transposed = _one_of(given, "transposed", (False, True))
        table.decimal = _one_of(given, "decimal", (None, ".", ","))
        for key, meaning in {**_object(given, "columns"), **_object(given, "rows"), **_object(given, "cells")}.items():
            address, _, label = str(key).partition(":")
            table.treat(address, str(meaning))
            if label.strip():
                table.labels[address.strip().upper()] = label.strip()
        return table


def _check_keys(given: Any, keys: Sequence[str]) -> None:
    if not isinstance(given, Mapping):
        raise InputError("must be an object")
    for key in given.keys() - set(keys):
        raise InputError(f"has the unknown field {key!r}; the fields are {', '.join(keys)}")


def _object(given: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    if not isinstance(found := given.get(key, {}), Mapping):
        raise InputError(f"{key!r} must be an object")
    return found


def _one_of(given: Mapping[str, Any], key: str, allowed: Sequence[Any]) -> Any:
    """The first is the default."""
    if (found := given.get(key, allowed[0])) not in allowed:
        raise InputError(f"{key!r} must be one of {', '.join(map(json.dumps, allowed))}, not {found!r}")
    return found
