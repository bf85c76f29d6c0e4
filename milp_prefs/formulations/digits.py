"""Rows over integer variables whose coefficients are too large for a solver's tolerance, split into digits."""

import math
from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Bools, Ints
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program, Row

_BASE = 4096
_MAX_OWN_COEFFICIENT = 200_000
"""The package's own rows are split above this. Up to it, an integrality error of 1e-6 is less than half a step."""
_MAX_USER_COEFFICIENT = 1e7
"""A user's rows are split only above this, since answers are re-checked. Beyond it, solvers cut off true solutions."""
_MAX_RIGHT_HAND_SIDE = 2**51
"""From this size on, a float cannot represent a margin of half a step."""


def add_whole_row(program: Program, name: str, columns: Ints, coefficients: Sequence[int], least: int) -> None:
    """Add `coefficients @ x[columns] >= least`, exactly, whatever the size of these whole numbers."""
    numbers = np.array([*coefficients, -least], dtype=object)
    if np.abs(numbers[:-1]).max(initial=0) <= _MAX_OWN_COEFFICIENT and abs(least) < _MAX_RIGHT_HAND_SIDE:
        program.add_row(name, _linear(columns, numbers), lower=-0.5)
        return
    rounded = _linear(columns, numbers / 2 ** max(0, int(np.abs(numbers).max()).bit_length() - 60))
    whole = Row((rounded - rounded.constant).merged(), -rounded.constant, math.inf, name)
    _add_digits(program, whole, columns, numbers)


def _add_digits(program: Program, whole: Row, columns: Ints, numbers: np.ndarray) -> None:
    """Require a sum to be non-negative. The `numbers` are its coefficients, and then its constant.

    As in long addition, each place passes its sum, divided by the base and rounded down, to the next as a carry. The
    whole sum is non-negative exactly when that of the highest place is.
    """
    name = whole.name
    carry = Linear()
    place = 0
    while np.abs(numbers[:-1]).max(initial=0) > _BASE or abs(numbers[-1]) >= _MAX_RIGHT_HAND_SIDE:
        higher = (numbers + _BASE // 2) // _BASE
        digits = _linear(columns, numbers - _BASE * higher) + carry
        carry = program.add_variable(f"{name}_carry{place}", integer=True)
        program.add_row(f"{name}_place{place}", digits - carry * _BASE, lower=-0.5).digit_of = whole
        numbers = higher
        place = place + 1
    program.add_row(name, _linear(columns, numbers) + carry, lower=-0.5).digit_of = whole


def _linear(columns: Ints, numbers: np.ndarray) -> Linear:
    return Linear(columns, numbers[:-1].astype(np.float64), float(numbers[-1]))


def program_in_digits(model: LinearModel, whole_rows: Bools) -> Program:
    """A program for `model` in which those of the `whole_rows` that have huge coefficients are split into digits."""
    huge = whole_rows & (model.row_maxima(np.abs(model.matrix.data), 0) > _MAX_USER_COEFFICIENT)
    if not huge.any():
        return Program(model)
    program = Program(model.with_rows(np.flatnonzero(~huge)))
    for row in np.flatnonzero(huge).tolist():
        whole = Row(model.row(row), model.row_lower[row], model.row_upper[row], model.row_names[row])
        for sign, limit in ((1, whole.lower), (-1, whole.upper)):
            if np.isfinite(limit):
                numbers = np.array([*map(int, whole.terms.coefficients), -int(limit)], dtype=object)
                _add_digits(program, whole, whole.terms.columns, sign * numbers)
    return program
