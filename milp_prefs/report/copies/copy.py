"""All that the writer of a page or a workbook gets to see."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from milp_prefs.report import plots
from milp_prefs.report.documents import Table


class Picture(NamedTuple):
    title: str
    draw: Callable[[], bytes]
    """Returns it as SVG."""

    @staticmethod
    def of(thing: object, kind: str, *, has_names: bool = True) -> "Picture":
        return Picture(plots.TITLES[kind], partial(plots.picture, thing, kind, "svg", has_names=has_names))


class Copy(NamedTuple):
    title: str
    lines: Sequence[str] = ()
    tables: Sequence[Table] = ()
    """The tables of a page."""
    sheets: Sequence[Table] = ()
    """The tables of a workbook. If there is a solution, `check` reads it from the first."""
    pictures: Sequence[Picture] = ()
    solution: dict[str, Any] | None = None
    """What a page keeps for `check`."""
    claim: str = ""
    """What was optimised, and whether that is proven."""
    is_proven: bool = False
    starts_with_tables: bool = False
    reading: Sequence[str] = ()
    """How the problem's file was read."""
    is_full: bool = False

    @property
    def notice(self) -> str:
        if self.is_full:
            return "This is the organiser's full copy. It may show personal details, so do not send it round."
        return (
            "This copy leaves out addresses and what each person answered. "
            "The organiser can write the full one with --details, or with details=True in Python."
        )
