"""`Format`, which declares a file format, and `Source`, which is what the format's reader is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.formats.text import as_text
from milp_prefs.preferences import Sense
from milp_prefs.problems.base import Problem

Scores = Sequence[float] | Mapping[Any, Any]
"""The value of each category or rank, best first, or of each label."""
MOST_PAIRS = 50_000_000
WORKBOOK_MAGIC = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
"""The first bytes of a zip archive, such as .xlsx and .ods, and of .xls."""


class Options(NamedTuple):
    """Those keywords of `read` that readers look at. It documents them. One that was not given is None."""

    scores: Scores | None = None
    encoding: str | None = None
    sheet: str | None = None
    sense: Sense | None = None
    ranks: bool | None = None
    items: Any = None
    agents: Any = None
    groups: Any = None
    conflicts: Any = None
    fixed: Any = None
    agent_column: str | int | None = None
    transpose: bool | None = None
    decimal: str | None = None
    budget: float | str | None = None
    utility: str | None = None
    copies: Any = None
    assign_all: Any = None
    max_items: Any = None
    chores: bool | None = None
    treat: Mapping[str, str] | None = None
    reading: Any = None
    together: Any = None
    apart: Any = None
    mix: Any = None
    once: bool | None = None
    min_credits: Any = None
    max_credits: Any = None
    rent: float | str | None = None


ALLOCATION_OPTIONS = (
    *("copies", "assign_all", "max_items", "min_items", "chores", "even", "min_credits", "max_credits", "fill"),
    *("divisible", "rent", "envy_free", "ef1"),
)
"""These change any allocation after it has been read."""
SHEET_OPTIONS = tuple(
    name for name in Options._fields if name not in ("encoding", "sheet", "sense", *ALLOCATION_OPTIONS)
)


@dataclass
class Source:
    """A file's decompressed content, with the options that were passed to `read`."""

    path: Path
    data: bytes
    options: Options

    @cached_property
    def text(self) -> str:
        return as_text(self.data, str(self.path), self.options.encoding)


@dataclass(frozen=True)
class Format:
    """A file format. To add one, write its reader and declare it in `declarations.FORMATS`."""

    name: str
    suffixes: tuple[str, ...]
    reader: Callable[[Source], Problem]
    writer: Callable[[Problem], str] | None = None
    options: tuple[str, ...] = ()
    """The options of `read` that it takes, beside the encoding and those of any allocation. The others are refused."""
    pattern: str | None = None
    """A regular expression that recognises its text if the suffix is unknown. It is multi-line and ignores case."""
    magic: tuple[bytes, ...] = ()
    """The bytes with which a binary format starts. They overrule the suffix."""
    sense_hint: str = "this file has its own"
    """The advice to someone who passes `sense` although the format does not take it."""


def is_dataframe(thing: object) -> bool:
    return hasattr(thing, "iloc") and hasattr(thing, "columns")


def check_pairs(agents: int, items: int) -> None:
    if agents * items > MOST_PAIRS:
        raise InputError(
            f"{agents:,} agents and {items:,} items make more than {MOST_PAIRS:,} pairs, which is the limit"
        )
