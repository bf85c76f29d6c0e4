"""Writes MOP, with an N row for each outcome, and plain MPS."""

import math
import re
from collections.abc import Iterable, Iterator

from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.formats.linear.common_subset import (
    LONGEST_NAME,
    priorities_of,
    restate_with_one_objective,
    undirected_in,
)
from milp_prefs.formats.linear.metadata import Metadata
from milp_prefs.formats.linear.mps_cards import SECTIONS
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names, stack
from milp_prefs.problems.base import Problem, encode

# HiGHS takes an entry for a heading, or misses the name of its set, if a variable or a row has one of these names.
_RESERVED = {*SECTIONS, "RANGE", "BOUND", "DELAYEDROWS", "MODELCUTS", "PWLNAM", "PWLCON", "'MARKER'", "+", "-", ""}


def dump_mop(problem: Problem) -> str:
    encoding = encode(problem, lean=False)
    model = encoding.model
    outcomes = encoding.outcomes or {"none": Linear()}
    names = _words([*outcomes, *model.row_names])
    columns = _words(model.names)
    priorities = priorities_of(problem, names[: len(outcomes)], ".mop")
    metadata = Metadata(priorities=priorities, undirected=undirected_in(encoding))
    head = (*metadata.lines("*"), "NAME milp_prefs", "OBJSENSE", f"    {encoding.sense.upper()}")
    return "".join(f"{line}\n" for line in (*head, *_lines(model, list(outcomes.values()), names, columns)))


def dump_mps(problem: Problem) -> str:
    """Write the one objective that other tools expect, as a minimum, since GLPK and CBC read no other direction."""
    restated, _ = restate_with_one_objective(problem, ".mps", _legal, has_ranges=True, must_minimise=True)
    model, objectives, metadata = restated
    body = _lines(model, list(objectives.values()), [*objectives, *model.row_names], list(model.names))
    # Without the word FREE, CBC reads a line with short names by the positions of fixed format.
    return "".join(f"{line}\n" for line in (*metadata.lines("*"), "NAME milp_prefs FREE", *body))


def _lines(model: LinearModel, outcomes: list[Linear], names: list[str], columns: list[str]) -> Iterator[str]:
    """`names` are those of the outcomes and then of the rows."""
    rows = [*(("N", -outcome.constant, 0.0) for outcome in outcomes), *map(_row, model.row_lower, model.row_upper)]
    yield "ROWS"
    yield from (f" {kind} {name}" for name, (kind, _, _) in zip(names, rows, strict=True))
    yield "COLUMNS"
    matrix = stack([*outcomes, *map(model.row, range(model.height))], model.width).tocsc()
    for column, name in enumerate(columns):
        span = slice(*matrix.indptr[column : column + 2])
        entries = list(zip(matrix.indices[span], matrix.data[span], strict=True)) or [(0, 0)]
        lines = [f" {name} {names[row]} {plain(value)}" for row, value in entries]
        yield from [" M 'MARKER' 'INTORG'", *lines, " M 'MARKER' 'INTEND'"] if model.integer[column] else lines
    yield "RHS"
    yield from (f" RHS {name} {plain(side)}" for name, (_, side, _) in zip(names, rows, strict=True) if side)
    yield "RANGES"
    yield from (f" RANGE {name} {plain(width)}" for name, (_, _, width) in zip(names, rows, strict=True) if width)
    yield from ("BOUNDS", *_bounds(model, columns), "ENDATA")


def _words(names: Iterable[object]) -> list[str]:
    return distinct_names(re.sub(r"\s|^\*|^$", "_", str(name)) for name in names)


def _legal(name: str) -> str:
    printable = "".join(c if c.isprintable() and not c.isspace() else "_" for c in name)
    name = printable.encode()[:LONGEST_NAME].decode(errors="ignore")
    return f"_{name}" if name.upper() in _RESERVED or name.startswith(("*", "$", "'MARKER'")) else name


def _row(lower: float, upper: float) -> tuple[str, float, float]:
    """Return the row's kind, its right-hand side and its range."""
    if lower > upper:
        raise InputError("a constraint whose lower limit is above its upper limit cannot be written as MOP")
    if lower == upper:
        return "E", upper, 0
    if upper == math.inf:
        return "G", max(lower, -1e30), 0
    return "L", upper, 0 if lower == -math.inf else plain(rational(upper) - rational(lower))


def _bounds(model: LinearModel, columns: list[str]) -> Iterator[str]:
    for name, lower, upper in zip(columns, model.lower, model.upper, strict=True):
        if (lower, upper) == (-math.inf, math.inf):
            yield f" FR BOUND {name}"
            continue
        yield f" MI BOUND {name}" if lower == -math.inf else f" LO BOUND {name} {plain(lower)}"
        yield f" PL BOUND {name}" if upper == math.inf else f" UP BOUND {name} {plain(upper)}"
