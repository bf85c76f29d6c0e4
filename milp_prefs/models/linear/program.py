"""A linear model to which problems and formulations add columns and rows, and from which they remove them again."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats
from milp_prefs.models.linear.model import Linear, LinearModel, stack


@dataclass(eq=False)
class Row:
    """`lower <= terms <= upper`, where `terms` has no constant. Solvers pick up changes to the two bounds."""

    terms: Linear
    lower: float
    upper: float
    name: str
    elastic: bool = False
    """Whether the lower bound came from a continuous optimum, and so may be slightly too high."""
    digit_of: "Row | None" = None
    """If a row with huge coefficients was split into digits, and this is one of them: that row, rounded to floats."""


@dataclass
class Column:
    lower: float
    upper: float
    integer: bool
    name: str


class Program:
    """A fixed base model, followed by a stack of further columns and rows."""

    def __init__(self, base: LinearModel | None = None) -> None:
        nothing = np.zeros(0)
        self.base = base or LinearModel(nothing, nothing, nothing > 0, stack([], 0), nothing, nothing, [], [])
        self.columns: list[Column] = []
        self.rows: list[Row] = []
        self.check_time: Callable[[], None] = lambda: None
        """A long formulation calls it wherever it may be cut short. The program's solver sets it."""
        self._narrowed: list[tuple[np.ndarray, Floats | float, Floats | float]] = []

    @property
    def width(self) -> int:
        return self.base.width + len(self.columns)

    @property
    def integer(self) -> Bools:
        return np.concatenate([self.base.integer, np.array([column.integer for column in self.columns], dtype=bool)])

    def bounds(self) -> tuple[Floats, Floats]:
        lower = np.concatenate([self.base.lower, [column.lower for column in self.columns]])
        upper = np.concatenate([self.base.upper, [column.upper for column in self.columns]])
        for columns, least, most in self._narrowed:
            lower[columns] = np.maximum(lower[columns], least)
            upper[columns] = np.minimum(upper[columns], most)
        return lower, upper

    def add_variable(
        self, name: str, lower: float = -math.inf, upper: float = math.inf, *, integer: bool = False
    ) -> Linear:
        self.columns.append(Column(lower, upper, integer, name))
        return Linear.of({self.width - 1: 1.0})

    def add_binary(self, name: str) -> Linear:
        return self.add_variable(name, 0, 1, integer=True)

    def add_row(self, name: str, expression: Linear, lower: float = -math.inf, upper: float = math.inf) -> Row:
        shift = expression.constant
        row = Row((expression - shift).merged(), lower - shift, upper - shift, name)
        self.rows.append(row)
        return row

    def loosen(self, share: float) -> bool:
        """Lower the bound of every elastic row by the fraction `share` of its size. False if there is no such row."""
        elastic = [row for row in self.rows if row.elastic]
        for row in elastic:
            row.lower -= share * max(1.0, abs(row.lower))
        return bool(elastic)

    @contextmanager
    def temporary(self) -> Iterator[None]:
        """Columns and rows added in this block are removed at its end."""
        width, height = len(self.columns), len(self.rows)
        try:
            yield
        finally:
            del self.columns[width:], self.rows[height:]

    @contextmanager
    def narrowed(self, columns: np.ndarray, lower: Floats | float, upper: Floats | float) -> Iterator[None]:
        """Within the block, `columns` have these bounds in addition to their own."""
        self._narrowed.append((columns, lower, upper))
        try:
            yield
        finally:
            self._narrowed.pop()

    def to_model(self) -> LinearModel:
        """A snapshot as one model."""
        return self._with_rows(self.rows)

    def without_digits(self) -> LinearModel:
        """A snapshot in which the rows that were split into digits are whole again."""
        return self._with_rows(list(dict.fromkeys(row.digit_of or row for row in self.rows)))

    def _with_rows(self, rows: list[Row]) -> LinearModel:
        base = self.base
        added = Linear.total(row.terms for row in rows)
        ends = base.matrix.nnz + np.cumsum([len(row.terms.columns) for row in rows], dtype=np.int64)
        entries = np.append(base.matrix.data, added.coefficients), np.append(base.matrix.indices, added.columns)
        return LinearModel(
            *self.bounds(),
            self.integer,
            sparse.csr_array(
                (*entries, np.append(base.matrix.indptr, ends)), shape=(base.height + len(rows), self.width)
            ),
            np.concatenate([base.row_lower, [row.lower for row in rows]]),
            np.concatenate([base.row_upper, [row.upper for row in rows]]),
            [*base.names, *(column.name for column in self.columns)],
            [*base.row_names, *(row.name for row in rows)],
            base.global_constraints,
        )
