"""A feasible solution, and a chain of flips that is tried on it."""

from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Bools, Floats, Ints
from milp_prefs.kernels.compiler import helper

_LONGEST_CHAIN = 400


class Matrix(NamedTuple):
    """The outcomes, which come first, and the constraints. Column j has the entries `starts[j]:starts[j + 1]`."""

    starts: Ints
    rows: Ints
    columns: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats
    agents: int


class State(NamedTuple):
    """A feasible solution, and the chain that is being tried on it.

    Invariant: the entries of row r are `slots[row_starts[r]:row_starts[r + 1]]`. In the solution without the chain,
    those before `splits[r]` lower the row's sum when they are flipped, and the others raise it.
    """

    signs: Floats
    """For each variable 1 if it is 0, and -1 if it is 1, which is what a flip adds to it."""
    sums: Floats
    """The sum of each row without the chain."""
    trial: Floats
    """The same with the chain."""
    row_starts: Ints
    splits: Ints
    slots: Ints
    places: Ints
    """Where each entry is in `slots`."""
    chain: Ints
    in_chain: Bools
    visits: Ints
    """For each row the pass over a chain in which it was last counted, and then the number of the next pass."""
    random: Bits


def new_matrix(columns: Any, lower: Floats, upper: Floats, agents: int, is_private: Bools) -> Matrix:
    """`columns` is a sparse matrix in CSC form. The rows that are private to one agent are repaired before others."""
    starts = columns.indptr.astype(np.int64)
    rows = columns.indices.astype(np.int64)
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    order = np.argsort(2 * owners + is_private[rows], kind="stable")
    return Matrix(starts, rows[order], owners, columns.data[order], lower, upper, agents)


def new_state(matrix: Matrix, is_one: Bools, sums: Floats, seed: int) -> State:
    signs = np.where(is_one, -1.0, 1.0)
    height = len(sums)
    raises = signs[matrix.columns] * matrix.coefficients > 0
    slots = np.argsort(2 * matrix.rows + raises, kind="stable")
    places = np.empty_like(slots)
    places[slots] = np.arange(len(slots))
    starts = np.append(0, np.cumsum(np.bincount(matrix.rows, minlength=height)))
    splits = starts[:-1] + np.bincount(matrix.rows[~raises], minlength=height)
    chain = np.zeros(_LONGEST_CHAIN, np.int64)
    visits = np.append(np.zeros(height, np.int64), 1)
    scratch = chain, np.zeros(len(signs), dtype=bool), visits, np.array([seed], np.uint64)
    return State(signs, sums.copy(), sums.copy(), starts, splits, slots, places, *scratch)


@helper
def flip(matrix: Matrix, state: State, length: int, column: int) -> None:
    state.chain[length] = column
    state.in_chain[column] = True
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        state.trial[matrix.rows[entry]] += state.signs[column] * matrix.coefficients[entry]


@helper
def violated_row(matrix: Matrix, state: State, length: int) -> tuple[int, bool]:
    """The row that the chain has violated last, and whether its sum must rise."""
    for link in range(length - 1, -1, -1):
        column = state.chain[link]
        for entry in range(matrix.starts[column + 1] - 1, matrix.starts[column] - 1, -1):
            row = matrix.rows[entry]
            if not matrix.lower[row] <= state.trial[row] <= matrix.upper[row]:
                return row, state.trial[row] < matrix.lower[row]
    return -1, False


@helper
def end_chain(matrix: Matrix, state: State, length: int, is_accepted: bool) -> None:
    for column in state.chain[:length]:
        state.in_chain[column] = False
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            row = matrix.rows[entry]
            if is_accepted:
                state.sums[row] = state.trial[row]
                _cross_split(state, row, entry)
            else:
                state.trial[row] = state.sums[row]
        state.signs[column] *= -1 if is_accepted else 1


@helper
def _cross_split(state: State, row: int, entry: int) -> None:
    place = state.places[entry]
    split = state.splits[row]
    border = split - 1 if place < split else split
    other = state.slots[border]
    state.slots[place], state.slots[border] = other, entry
    state.places[other], state.places[entry] = place, border
    state.splits[row] = split - 1 if place < split else split + 1
