"""Reads a solution that is to be checked, whichever program made it."""

import html
import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

from milp_prefs.api.result import Origin, Solution
from milp_prefs.display import printable, public_names
from milp_prefs.errors import InputError
from milp_prefs.formats.base import WORKBOOK_MAGIC
from milp_prefs.formats.json_values import check_shape, load
from milp_prefs.formats.lotteries import LOTTERY_FORMAT, lottery_of
from milp_prefs.formats.results import RESULT_FORMAT
from milp_prefs.formats.sheets.scores import DENIALS, TICKS
from milp_prefs.formats.tabular.amounts import amount_in, unit_in
from milp_prefs.formats.tabular.cells import Sheet, of_csv
from milp_prefs.formats.tabular.headings import role, words
from milp_prefs.formats.tabular.names import folded
from milp_prefs.formats.tabular.workbooks import of_workbook
from milp_prefs.formats.text import as_text, located, number, read_bytes
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Sense

Kind = Literal["items", "labels", "numbers"]
"""What a solution gives to each of its names."""
FRONTIER_FORMAT = "milp-prefs-frontier"
PAGE_MARK = "milp-prefs-solution-2"
"""The name of the meta tag in which a page keeps its solution, or the points of its frontier, as JSON.

Version 1 has the problem's own keys. Version 2 may have the names that go round instead.
"""
_TAG = re.compile(r'<meta name="milp-prefs-solution-([^"]*)" content="([^"]*)"')
_MONEY = {"share": "share"} | dict.fromkeys(("payment", "pays", "pay", "rent", "to pay", "amount"), "payment")


class SavedSolution(NamedTuple):
    assignment: Any
    """It is a `Solution` if it has shares or payments."""
    entitlements: Mapping[str, Any] = {}
    """Those under which it was found, by the names as text. Only the JSON of a result records them."""


def read_solution(
    path: str,
    names: Collection[str],
    kind: Kind,
    point: int | None = None,
    display_names: Mapping[Any, str] | None = None,
) -> SavedSolution:
    """Read JSON, which may be a saved result, a page, or a sheet of agents and items or of variables and values.

    `names` are all the names in the problem, as text, and `display_names` are the problem's. Of a frontier, `point` is
    the number of the solution. A saved lottery's assignment is the `Lottery`, unless `point` chooses a solution.
    """
    with located(path):
        data = read_bytes(Path(path))
        spelling = _Spelling(names, kind, display_names or {})
        if data.startswith(WORKBOOK_MAGIC):
            return SavedSolution(_of_sheet(next(iter(of_workbook(data)), Sheet([], [])), spelling, point))
        if (text := as_text(data, path, None)).lstrip().startswith("<!DOCTYPE"):
            return SavedSolution(_of_page(text, spelling, point))
        if text.lstrip()[0] not in "{[":
            return SavedSolution(_of_sheet(of_csv(text), spelling, point))
        fields = load(text)
        assignment = _with_money(*_of_json(fields, point))
        check_shape(result := fields if fields.get("format") == RESULT_FORMAT else {}, {"entitlements": dict})
        return SavedSolution(assignment, result.get("entitlements", {}))


def _with_money(assignment: Any, details: Any) -> Any:
    money = {name: details[name] for name in ("shares", "payments") if isinstance(details, dict) and details.get(name)}
    return Solution(DecodedSolution(assignment, {}, Sense.MAX, money), Origin()) if money else assignment


class _Spelling:
    """Finds the name that a cell stands for, though a sheet may have changed its spacing or put an apostrophe first.

    The cell may also have the name under which a person is shown in a copy that goes round.
    """

    def __init__(self, names: Collection[str], kind: Kind, display_names: Mapping[Any, str]) -> None:
        self._names = names
        self.kind = kind
        self._keys = {shown: key for key, shown in public_names(names, display_names).items()}
        self._by_key = defaultdict(list)
        for name in {*names, *self._keys}:
            self._by_key[folded(printable(name))].append(name)

    def key_of(self, shown: Any) -> Any:
        """The problem's own name for a name, or for each in a list or dict, that is spelled exactly as written."""
        if isinstance(shown, dict):
            return {self.key_of(name): self.key_of(value) for name, value in shown.items()}
        if isinstance(shown, list):
            return list(map(self.key_of, shown))
        return self._keys.get(shown, shown) if isinstance(shown, str) else shown

    def __contains__(self, cell: str) -> bool:
        return self.of(cell) in self._names

    def of(self, cell: str) -> str:
        for text in map(str, (cell, cell.removeprefix("'"))):
            alike = self._by_key.get(folded(printable(text)), [])
            same = [name for name in alike if re.sub(r"\r\n?", "\n", name).strip() == text.strip()] or alike
            if len(same) > 1:
                raise InputError(f"{cell!r} may stand for {same[0]!r} or {same[1]!r}; check a result saved as .json")
            if same:
                return self.key_of(same[0])
        return text


def _of_page(text: str, names: _Spelling, point: int | None) -> Any:
    if not (found := _TAG.search(text)):
        raise InputError("is an HTML page that holds no solution; give the result as .json, .csv or .xlsx")
    if found[1] not in ("1", "2"):
        raise InputError(f"keeps its solution in version {found[1]}; this release reads versions 1 and 2")
    assignment, details = _of_json(load(html.unescape(found[2])), point)
    entries = details.items() if isinstance(details, dict) else ()
    return _with_money(names.key_of(assignment), {name: names.key_of(amounts) for name, amounts in entries})


def _of_json(given: Any, point: int | None) -> tuple[Any, Any]:
    """The assignment and its details."""
    if isinstance(given, dict) and given.get("format") == LOTTERY_FORMAT:
        lottery = lottery_of(given)
        if point is None:
            return lottery, None
        return (solution := _chosen(lottery.solutions, point)).assignment, solution.details
    if isinstance(given, dict) and given.get("format") == FRONTIER_FORMAT and isinstance(given.get("points"), list):
        given = _chosen(given["points"], point)
    elif point is not None:
        raise InputError("is not a frontier, so it has no points; leave out --point")
    if not isinstance(given, dict) or given.get("format") == "milp-prefs":
        raise InputError('must be a saved result, or a JSON object such as {"ann": ["car"]} or {"x": 1}')
    if not isinstance(given.get("assignment"), dict):
        return given, None
    if not given["assignment"] and given.get("status", "optimal") != "optimal":
        raise InputError(f"holds no solution; its status is {given['status']}")
    return given["assignment"], given.get("details")


def _chosen(points: list[Any], point: int | None) -> Any:
    if point is None or not 1 <= point <= len(points):
        raise InputError(f"is a frontier; say which of its points to take, from --point 1 to --point {len(points)}")
    return points[point - 1]


def _of_sheet(sheet: Sheet, names: _Spelling, point: int | None) -> Any:
    header = sheet.rows[0].cells if sheet.rows else []
    if point is not None:
        return _of_point(sheet, names, point)
    if names.kind == "numbers" and list(map(words, header)) == [("member",)]:
        return {names.of(row.cell(0)): 1 for row in sheet.rows[1:]}
    roles = [
        "funded" if words(cell) in (("funded",), ("selected",)) else role(re.sub(r"\d+$", "", cell)) for cell in header
    ]
    pairs = [("agent", "item")] if names.kind == "items" else [("item", "funded"), ("variable", "value")]
    if (kinds := next((pair for pair in pairs if set(pair) <= set(roles)), None)) is None:
        cause = "needs a header with the columns agent and item, project and funded, or variable and value"
        advice = "for a frontier, say which point to take with --point N"
        raise InputError(f"{cause}; {advice}" if any(cell in names for cell in header) else cause)
    given: dict[str, Any] = {}
    columns = [column for column, found in enumerate(roles) if found == kinds[1]]
    for row, column in itertools.product(sheet.rows[1:], columns):
        with located(row.place_of(roles.index(kinds[0]))):
            key = names.of(row.cell(roles.index(kinds[0])))
            cell = row.cell(column)
            if kinds[0] == "agent":
                given.setdefault(key, []).extend(_value_in(cell, key, names))
            elif key in given:
                raise InputError(f"{key!r} has more than one row")
            elif kinds[1] == "funded" and cell.casefold() in TICKS | DENIALS:
                given[key] = int(cell.casefold() in TICKS)
            else:
                given[key] = _value_in(cell, key, names)
    return _with_money(given, _money_in(sheet, names, roles)) if names.kind == "items" else given


def _money_in(sheet: Sheet, names: _Spelling, roles: list[str | None]) -> dict[str, Any]:
    """The columns of shares and payments."""
    money: dict[str, Any] = {"shares": defaultdict(dict), "payments": {}}
    kinds = {column: _MONEY.get(" ".join(words(cell))) for column, cell in enumerate(sheet.rows[0].cells)}
    for row, (column, kind) in itertools.product(sheet.rows[1:], kinds.items()):
        if kind and (cell := row.cell(column)):
            with located(row.place_of(column)):
                amount = amount_in(cell, kind)[0] if unit_in(cell) else number(cell.replace(",", "."), f"the {kind}")
                item = row.cell(roles.index("item"))
                amounts = money["payments"] if kind == "payment" else money["shares"][names.of(item)]
                amounts[names.of(row.cell(roles.index("agent")))] = amount
    return money


def _of_point(sheet: Sheet, names: _Spelling, point: int) -> dict[str, Any]:
    """A frontier's sheet has a row for each point, in which the solution follows the outcomes."""
    row = _chosen(sheet.rows[1:], point)
    header = sheet.rows[0].cells
    given = dict[str, Any]()
    for column, heading in enumerate(header):
        name = heading.removesuffix(" (assignment)")
        cell = row.cell(column)
        with located(row.place_of(column)):
            if name in names and f"{heading} (assignment)" not in header:
                given[names.of(name)] = _value_in(cell, name, names)
    return given


def _value_in(cell: str, key: str, names: _Spelling) -> Any:
    """A list of items, a label or a number, as the kind of solution asks."""
    if names.kind == "items":
        parts = [cell] if cell in names else re.split(";" if ";" in cell else ",", cell)
        return [names.of(part.strip()) for part in parts if part.strip()]
    is_label = names.kind == "labels" and cell in names
    return names.of(cell) if is_label else number(cell.replace(",", "."), f"the value of {key!r}")
