"""Splits the lines ("cards") of an MPS file into fields: at spaces in free format, by position in fixed format."""

from collections.abc import Iterator

ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
NOT_LINEAR = (
    "SOS",
    "SETS",
    "QUADOBJ",
    "QMATRIX",
    "QSECTION",
    "QCMATRIX",
    "CSECTION",
    "INDICATORS",
    "GENCONS",
    "PWLOBJ",
)
_ONE_VALUE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
SECTIONS = (*_ONE_VALUE, *ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *NOT_LINEAR)
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 39), (39, 47), (49, 72))


def cards(text: str, *, fixed: bool) -> Iterator[tuple[int, str, list[str]]]:
    """The number, the section and the fields of each line. The heading of a section has no fields."""
    section = ""
    has_rows = False
    previous = ""
    for line, content in enumerate(text.split("\n"), 1):
        words = content.split()
        if not words or (words[0][0] == "*" and not _is_starred_name(content, section)):
            continue
        if _is_heading(words, content, section, has_rows):
            section = words[0].upper()
            previous = ""
            has_rows |= section == "ROWS"
            yield line, section, []
            if words[1:] and section in _ONE_VALUE:
                yield line, section, words[1:]
        elif fixed and section not in _ONE_VALUE and (fields := _fixed_fields(content)):
            previous = fields[1] = fields[1] or previous  # a blank name repeats the one above
            yield line, section, [field for field in fields if field]
        else:
            yield line, section, words


def _is_starred_name(content: str, section: str) -> bool:
    """A comment starts in the first position. We allow an indented one unless it has the shape of an entry."""
    words = content.split()
    is_entry = len(words) in (3, 5) and words[0].strip("*") != "" and words[2][0] in "+-.0123456789"
    return content[0] != "*" and section in ("COLUMNS", "RHS", "RANGES") and is_entry


def _is_heading(words: list[str], content: str, section: str, has_rows: bool) -> bool:
    """Some files indent their headings, and some do not indent their entries, whose names may be keywords."""
    keyword = words[0].upper()
    if keyword not in SECTIONS:
        return False
    if len(words) == 1:
        return not (section == "OBJNAME" and content[0].isspace() and keyword != "ROWS")
    if keyword in _ONE_VALUE and not has_rows:
        return True
    return len(words) == 2 and not content[0].isspace() and keyword != section


def _fixed_fields(content: str) -> list[str] | None:
    """Split a line by the positions of fixed format. Return None if it does not keep to them."""
    if (content[0] + content[3:4] + content[12:14] + content[22:24] + content[47:49]).strip():
        return None
    fields = [content[start:end].strip() for start, end in _FIELDS]
    return fields if any(fields) else None
