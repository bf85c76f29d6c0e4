"""`write`: a problem or a result, in the format that the file's name asks for."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Solution
from milp_prefs.checks import flag
from milp_prefs.errors import InputError
from milp_prefs.formats.files import as_path, write_problem
from milp_prefs.formats.text import write_bytes
from milp_prefs.problems.base import Problem
from milp_prefs.report import plots
from milp_prefs.report.as_json import as_json
from milp_prefs.report.as_sheets import as_csv, as_xlsx
from milp_prefs.report.copies.full import full_copy
from milp_prefs.report.copies.public import public_copy
from milp_prefs.report.pages.writer import page
from milp_prefs.runtime.extras import needed

_PICTURES = ("png", "svg", "pdf")
_WRITERS: dict[str, Callable[[Any], bytes]] = {
    ".json": lambda thing: (as_json(thing) + "\n").encode(),
    ".csv": as_csv,
    **{f".{format}": partial(plots.picture, kind=None, format=format) for format in _PICTURES},
}
_COPY_WRITERS = {".xlsx": as_xlsx, ".html": page}
"""These files are made to be sent round, so their writers get a copy of the report and never the result itself."""


def write(thing: Any, path: str | os.PathLike[str], *, details: bool = False) -> None:
    """Write a problem or a result to a file. Either the whole file is written, or none of it.

    Args:
        thing: One of this package's problems, or a result, a frontier, a lottery, a comparison or an explanation.
        path: The file, whose suffix chooses the format. A problem goes to .json, which keeps everything, to .wcsp or
            .cfn, or as a linear model to .mop, .lp or .mps. The last two have one objective, usually the total; for the
            steps of leximin, use `linearize`. Anything else goes to .json, .csv, .xlsx or .html, and its picture to
            .png, .svg or .pdf.
        details: Whether a page or workbook is the organiser's full copy, with everybody's own values and answers. By
            default it shows only who gets what, and the totals. The other formats always have everything.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.write(mp.solve(estate), "result.csv")
        >>> mp.write(estate, "estate.json")
        >>> mp.read("estate.json")
        Allocation(2 agents, 2 goods)
    """
    path = as_path(path)
    if isinstance(thing, Problem):
        write_problem(thing, path)
        return
    check_format(path)
    suffix = path.suffix.lower()
    if suffix in _COPY_WRITERS:
        copy = full_copy(thing) if flag(details, "details") else public_copy(thing)
        write_bytes(path, _COPY_WRITERS[suffix](copy))
    else:
        write_bytes(path, _WRITERS[suffix](thing))


def why_empty(thing: object, path: Path) -> str | None:
    """The reason why the file would be empty, or None if there is something to write."""
    if path.suffix.lower()[1:] in _PICTURES:
        return None if plots.kinds_for(thing) else "there is nothing to plot"
    is_blank = (
        not thing.probabilities
        if isinstance(thing, Lottery)
        else isinstance(thing, Solution) and not thing.has_solution
    )
    return "there is no solution" if is_blank and path.suffix.lower() in (".csv", ".xlsx") else None


def check_format(path: Path) -> None:
    suffixes = [*_COPY_WRITERS, *_WRITERS]
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: a result can be written as {', '.join(suffixes)}")
    if path.suffix.lower()[1:] in _PICTURES:
        needed("matplotlib")
