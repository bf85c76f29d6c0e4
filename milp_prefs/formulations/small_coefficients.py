"""Rows over integer variables, rewritten with smaller coefficients and the same solutions.

If the coefficients are near multiples of one large number g, a row is `g * (q @ x) + r @ x` with small q and r. When
`r @ x` varies by less than g, it only breaks ties, so any smaller g that still exceeds its range will do. That covers a
big-M that is larger than it need be, coefficients that are nearly equal, and weights that stand for priorities.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program

_LARGE_COEFFICIENT = 1000
"""Only rows with a coefficient above this are rewritten."""
_MAX_ROWS = 5000
"""Rows are rewritten one by one in Python, so a model with more large rows than this is left as it is."""
_EUCLID_STEPS = 4
"""The number of candidates for g that are tried for a row."""


class _WholeRow(NamedTuple):
    """A row in Python's unlimited ints. A limit may be infinite."""

    coefficients: np.ndarray
    lower: float
    upper: float


def with_small_coefficients(
    model: LinearModel, whole_rows: Bools, bounds: tuple[Floats, Floats]
) -> tuple[LinearModel, Bools]:
    """An equivalent model, and which of its rows are whole. The `bounds` must hold in every solution."""
    lower, upper = bounds
    is_unbounded = model.row_sums(~np.isfinite(upper - lower)[model.matrix.indices]) > 0
    large = np.flatnonzero(
        whole_rows & ~is_unbounded & (model.row_maxima(np.abs(model.matrix.data), 0) > _LARGE_COEFFICIENT)
    )
    if not 0 < len(large) <= _MAX_ROWS or (lower > upper).any():
        return model, whole_rows
    replacements = {}
    for row in large.tolist():
        terms = model.row(row)
        limits = (
            int(limit) if math.isfinite(limit) else float(limit)
            for limit in (model.row_lower[row], model.row_upper[row])
        )
        whole = _WholeRow(_ints(terms.coefficients), *limits)
        box = [_ints(bound[terms.columns]) for bound in bounds]
        if (smaller := list(_reduced(whole, *box)))[0] is not whole:
            replacements[row] = terms.columns, smaller
    if not replacements:
        return model, whole_rows
    kept = np.setdiff1d(np.arange(model.height), list(replacements))
    tight = {"lower": np.where(model.integer, lower, model.lower), "upper": np.where(model.integer, upper, model.upper)}
    program = Program(replace(model.with_rows(kept), **tight))  # type: ignore[arg-type]
    for row, (columns, smaller) in replacements.items():
        for piece in smaller:
            terms = Linear(columns, piece.coefficients.astype(np.float64))
            program.add_row(model.row_names[row], terms, piece.lower, piece.upper)
    return program.to_model(), np.append(whole_rows[kept], np.ones(len(program.rows), dtype=bool))


def _ints(numbers: Floats) -> np.ndarray:
    return np.array([int(number) for number in numbers.tolist()], dtype=object)


def _reduced(row: _WholeRow, lower: np.ndarray, upper: np.ndarray) -> Iterator[_WholeRow]:
    """Rows that together are equivalent to `row`, or `row` itself if Euclid's algorithm finds no suitable g."""
    unit = np.abs(row.coefficients).max()
    for _ in range(_EUCLID_STEPS if unit > _LARGE_COEFFICIENT else 0):
        multiples = (2 * row.coefficients + unit) // (2 * unit)
        rests = row.coefficients - unit * multiples
        least, most = np.minimum(rests * lower, rests * upper).sum(), np.maximum(rests * lower, rests * upper).sum()
        if 2 * (most - least + 1) <= unit:
            parts = _split(row, unit, multiples, rests, least, most)
            if all(abs(limit) < 2**53 or math.isinf(limit) for part in parts for limit in part[1:]):
                yield from (reduced for part in parts for reduced in _reduced(part, lower, upper))
                return
        if not (unit := np.abs(rests).max()):
            break
    yield row


def _split(
    row: _WholeRow, unit: int, multiples: np.ndarray, rests: np.ndarray, least: int, most: int
) -> list[_WholeRow]:
    """Rewrite `row`, which is `unit * multiples + rests`, given that `rests @ x` lies between `least` and `most`.

    `rests @ x` matters only where `multiples @ x` has its first or its last feasible value.
    """
    first = -((most - row.lower) // unit) if row.lower > -math.inf else row.lower
    last = (row.upper - least) // unit if row.upper < math.inf else row.upper
    at_first = max(row.lower - unit * first, least) if row.lower > -math.inf else least
    at_last = min(row.upper - unit * last, most) if row.upper < math.inf else most
    if first >= last:
        return [_WholeRow(multiples, first, last), _WholeRow(rests, at_first, at_last)][: 1 + (first == last)]
    smaller = most - least + 1
    return [_WholeRow(smaller * multiples + rests, smaller * first + at_first, smaller * last + at_last)]
