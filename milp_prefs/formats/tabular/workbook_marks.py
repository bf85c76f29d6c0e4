"""What python-calamine does not tell of a workbook's cells.

It gives a formula that was never calculated as empty or 0, and it knows no currencies. In .ods files it knows neither
errors nor merged cells.
"""

import io
import itertools
import posixpath
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring

from milp_prefs.formats import text as files
from milp_prefs.formats.tabular.amounts import unit_in, unit_in_format
from milp_prefs.formats.tabular.cells import ERROR, FAULT, UNCALCULATED, check_size, column_of

Position = tuple[int, int]
"""A row and a column, both counted from 0."""
_BUILT_IN_FORMATS = {5: "$", 6: "$", 7: "$", 8: "$", 9: "%", 10: "%"}
# The types of the records in an .xls file, from Microsoft's specification [MS-XLS].
_START = 0x809
_SHEET = 0x85
_FORMAT = 0x41E
_STYLE = 0xE0
_FORMULA = 0x06
_NUMBER = (0x203, 0x27E)
_NUMBERS = 0xBD


@dataclass
class Marks:
    faults: dict[Position, str] = field(default_factory=dict)
    units: dict[Position, str] = field(default_factory=dict)
    merges: list[tuple[Position, Position]] | None = None
    """It is None if python-calamine knows them."""


def marks_in(data: bytes) -> list[Marks]:
    """Those of each sheet, in the workbook's order."""
    if not data.startswith(b"PK"):
        return _of_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > files.LARGEST_FILE:
            raise files.too_large()
        if "content.xml" not in archive.namelist():
            return list(_of_xlsx(archive))
        return [_of_ods(table) for table in fromstring(archive.read("content.xml")).iterfind("*/*/{*}table")]


def _attributes(element: Element) -> dict[str, str]:
    """By their names without a namespace, which differs between the dialects of a format."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _of_xlsx(archive: zipfile.ZipFile) -> Iterator[Marks]:
    def part(name: str) -> Element:
        path = posixpath.join("xl", name).lstrip("/")
        return fromstring(archive.read(path)) if path in archive.namelist() else Element("missing")

    book = part("workbook.xml")
    styles = part("styles.xml")
    targets = {link.get("Id"): link.attrib["Target"] for link in part("_rels/workbook.xml.rels")}
    custom = {int(code.attrib["numFmtId"]): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")}
    formats = _BUILT_IN_FORMATS | custom
    units = [
        unit_in_format(formats.get(int(style.get("numFmtId", 0)), "")) for style in styles.iterfind("{*}cellXfs/*")
    ]
    # A program that cannot calculate stores 0 as each result, and asks for a calculation when the file is opened.
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/*"):
        yield _of_worksheet(part(targets[_attributes(sheet)["id"]]), dict(enumerate(units)), is_stale=is_stale)


def _of_worksheet(sheet: Element, units: dict[int, str], *, is_stale: bool) -> Marks:
    marks = Marks()
    namespace = sheet.tag.removesuffix("worksheet")
    row = -1
    for line in sheet.iter(f"{namespace}row"):
        row = int(line.get("r", row + 2)) - 1
        for place, cell in enumerate(line):
            result = cell.findtext(f"{namespace}v")
            unit = units.get(int(cell.get("s", 0)))
            has_formula = cell.find(f"{namespace}f") is not None
            if not (unit or has_formula):
                continue
            position = (row, column_of(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else place)
            if has_formula and ((is_stale and result == "0") or (not result and cell.get("t") != "str")):
                marks.faults[position] = UNCALCULATED
            elif unit:
                marks.units[position] = unit
    return marks


def _of_ods(table: Element) -> Marks:
    marks = Marks()
    marks.merges = []
    seen = 0
    for rows, line in _repeated(table.findall(".//{*}table-row"), "number-rows-repeated"):
        for columns, cell in _repeated(list(line), "number-columns-repeated"):
            given = _attributes(cell)
            shown = "".join(cell.itertext()).strip()
            if (span := int(given.get("number-rows-spanned", 1))) > 1:
                marks.merges.append(((rows[0], columns[0]), (rows[0] + span - 1, columns[0])))
            if given.keys() & {"formula", "value"}:
                check_size(seen := seen + len(rows) * len(columns))
                unit = "%" if given.get("value-type") == "percentage" else unit_in(shown).strip("%")
                marks.units |= dict.fromkeys(itertools.product(rows, columns), unit)
            if "formula" in given and (given.get("value-type") == "error" or FAULT.fullmatch(shown)):
                marks.faults |= dict.fromkeys(itertools.product(rows, columns), shown or ERROR)
            elif "formula" in given and not len(cell) and given.get("value", "0") in ("0", "0.0"):
                marks.faults |= dict.fromkeys(itertools.product(rows, columns), UNCALCULATED)
    return marks


def _repeated(elements: list[Element], count: str) -> Iterator[tuple[range, Element]]:
    start = 0
    for element in elements:
        end = start + int(_attributes(element).get(count, 1))
        yield range(start, end), element
        start = end


def _of_xls(data: bytes) -> list[Marks]:
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        stream = container.openstream("Workbook").read()
    formats = dict(_BUILT_IN_FORMATS)
    styles = []
    starts = []
    for kind, record in _records(stream, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(record[:4], "little"))
        elif kind == _FORMAT:
            text = record[5:].decode("utf-16-le" if record[4] & 1 else "latin-1")
            formats[int.from_bytes(record[:2], "little")] = text
        elif kind == _STYLE:
            styles.append(int.from_bytes(record[2:4], "little"))
    units = {style: unit_in_format(formats.get(code, "")) for style, code in enumerate(styles)}
    return [_of_xls_sheet(_records(stream, start), units) for start in starts]


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """From one record that starts a part of the file to the next."""
    position = start
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _START and position > start:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _of_xls_sheet(records: Iterator[tuple[int, bytes]], units: dict[int, str]) -> Marks:
    """A formula that was never calculated has an empty result. It is known by the lack of any other result."""
    marks = Marks()
    results = {}
    for kind, record in records:
        if kind not in (_FORMULA, _NUMBERS, *_NUMBER):
            continue
        row, column = struct.unpack_from("<HH", record)
        for step in range((len(record) - 6) // 6 if kind == _NUMBERS else 1):
            marks.units[row, column + step] = units.get(struct.unpack_from("<H", record, 4 + 6 * step)[0], "")
        if kind == _FORMULA:
            results[row, column] = record[6] if record[12:14] == b"\xff\xff" else None
    if set(results.values()) == {3}:
        marks.faults |= dict.fromkeys(results, UNCALCULATED)
    return marks
