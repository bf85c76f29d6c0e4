"""Linear expressions and linear models, stored in arrays."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints, dot
from milp_prefs.exact import LARGEST_WHOLE, rational, recognise
from milp_prefs.models.linear.global_constraints import GlobalConstraints

_LARGEST_WITH_DECIMALS = 1e11
"""Below this size, a float keeps the decimals that people write."""


@dataclass(frozen=True, eq=False)
class Linear:
    """`coefficients @ x[columns] + constant`. A column may occur more than once."""

    columns: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    coefficients: Floats = field(default_factory=lambda: np.zeros(0))
    constant: float = 0.0

    @staticmethod
    def of(terms: Mapping[int, float], constant: float = 0.0) -> "Linear":
        size = len(terms)
        return Linear(np.fromiter(terms, np.int64, size), np.fromiter(terms.values(), np.float64, size), constant)

    @staticmethod
    def total(parts: Iterable["Linear"]) -> "Linear":
        listed = [Linear(), *parts]
        return Linear(
            np.concatenate([part.columns for part in listed]),
            np.concatenate([part.coefficients for part in listed]),
            sum(part.constant for part in listed),
        )

    @staticmethod
    def exact_total(parts: Iterable["Linear"]) -> "Linear":
        """The merged total, with no rounding error where decimals cancel, so that its step can still be found."""
        listed = list(parts)
        total = Linear.total(listed)
        constant = float(sum(rational(part.constant) for part in listed if part.constant))
        if not (total.coefficients % 1).any():
            return Linear(total.columns, total.coefficients, constant).merged()
        columns, position, uses = np.unique(total.columns, return_inverse=True, return_counts=True)
        sums = np.bincount(position, total.coefficients, len(columns)).astype(np.float64)
        exact: dict[int, Fraction] = defaultdict(Fraction)
        for entry in np.flatnonzero(uses[position] > 1):
            exact[position[entry]] += rational(float(total.coefficients[entry]))
        sums[list(exact)] = [float(value) for value in exact.values()]
        return Linear(columns, sums, constant).merged()

    @property
    def has_fractions(self) -> bool:
        """Whether its numbers are too long for floats, as they can be in a `combination`."""
        return bool(self.coefficients.dtype == object)

    def as_floats(self) -> "Linear":
        return (
            Linear(self.columns, self.coefficients.astype(np.float64), float(self.constant))
            if self.has_fractions
            else self
        )

    def __add__(self, other: "Linear | float") -> "Linear":
        if isinstance(other, Linear):
            return Linear.total((self, other))
        return Linear(self.columns, self.coefficients, self.constant + other)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -other

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __mul__(self, factor: float) -> "Linear":
        return Linear(self.columns, self.coefficients * factor, self.constant * factor)

    def merged(self) -> "Linear":
        """The same expression with each column once, in order, and no zero terms."""
        columns = self.columns
        coefficients = self.coefficients
        if (columns[1:] <= columns[:-1]).any():
            columns, position = np.unique(columns, return_inverse=True)
            coefficients = np.bincount(position, coefficients).astype(np.float64)
        used = coefficients != 0
        return Linear(columns[used], coefficients[used], self.constant)

    def at(self, values: Floats) -> float:
        return float(dot(self.coefficients, values[self.columns]) + self.constant)

    def exactly_at(self, values: Floats) -> Fraction:
        """The value with no rounding error, so that three times 0.1 is 0.3."""
        here = values[self.columns]
        used = here != 0
        terms = zip(self.coefficients[used].tolist(), here[used].tolist(), strict=True)
        return sum((rational(a) if x == 1 else rational(a) * rational(x) for a, x in terms), rational(self.constant))

    def least(self, lower: Floats, upper: Floats) -> float:
        """The smallest value within the variables' bounds."""
        merged = self.merged()
        corner = np.where(merged.coefficients > 0, lower[merged.columns], upper[merged.columns])
        return float(dot(merged.coefficients, corner) + self.constant)


class Terms(NamedTuple):
    """The terms of a merged expression as bytes, which makes them a key for a dict."""

    columns: bytes
    coefficients: bytes

    @staticmethod
    def of(expression: Linear) -> "Terms":
        return Terms(
            expression.columns.astype(np.int64).tobytes(), expression.coefficients.astype(np.float64).tobytes()
        )

    def linear(self) -> Linear:
        return Linear(np.frombuffer(self.columns, np.int64), np.frombuffer(self.coefficients))


def combination(parts: Sequence[tuple[Linear, Fraction]]) -> Linear:
    """The merged sum of the parts, each times its factor.

    If the parts have exact numbers and floats cannot hold the result, then its coefficients and its constant are
    `Fraction`s. Only `as_utilities` and this function take such an expression.
    """
    total = Linear.exact_total(part.as_floats() * float(factor) for part, factor in parts)
    numbers = np.append(Linear.total(part for part, _ in parts).coefficients, [part.constant for part, _ in parts])
    if numbers.dtype != object:
        size = sum(abs(factor) * np.abs(part.coefficients).max(initial=abs(part.constant)) for part, factor in parts)
        is_whole = not (numbers % 1).any() and all(factor.denominator == 1 for _, factor in parts)
        is_plain_sum = size < _LARGEST_WITH_DECIMALS and all(abs(factor) == 1 for _, factor in parts)
        if is_plain_sum or (is_whole and size < LARGEST_WHOLE) or None in map(recognise, np.unique(numbers).tolist()):
            return total
    exact = defaultdict[int, Fraction](Fraction)
    for part, factor in parts:
        for column, coefficient in zip(part.columns.tolist(), part.coefficients.tolist(), strict=True):
            exact[column] += rational(coefficient) * factor
    columns = sorted(column for column, coefficient in exact.items() if coefficient)
    found = [exact[column] for column in columns], sum(rational(part.constant) * factor for part, factor in parts)
    if (list(map(rational, total.coefficients.tolist())), rational(total.constant)) == found:
        return total
    return Linear(np.array(columns, np.int64), np.array(found[0], object), cast(float, found[1]))


def stack(expressions: Sequence[Linear], width: int) -> Any:
    """The coefficients of `expressions` as the rows of a sparse matrix."""
    terms = Linear.total(expressions)
    starts = np.cumsum([0, *(len(expression.columns) for expression in expressions)])
    matrix = sparse.csr_array((terms.coefficients, terms.columns, starts), shape=(len(expressions), width))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True, eq=False)
class LinearModel:
    """`row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`, with some of `x` integer."""

    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Any
    """A `scipy.sparse.csr_array` with no stored zeros."""
    row_lower: Floats
    row_upper: Floats
    names: Sequence[str]
    row_names: Sequence[str]
    global_constraints: GlobalConstraints | None = None
    """What a CP-SAT model requires besides its rows. Whatever is made from the model must keep them, or refuse it."""

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def height(self) -> int:
        return len(self.row_lower)

    @cached_property
    def entry_rows(self) -> Ints:
        """The row of each stored entry of the matrix."""
        return np.repeat(np.arange(self.height), np.diff(self.matrix.indptr))

    @cached_property
    def magnitudes(self) -> Any:
        return abs(self.matrix)

    @cached_property
    def whole_rows(self) -> Bools:
        """Which rows have only whole coefficients and integer variables."""
        return self.row_sums((self.matrix.data % 1 != 0) | ~self.integer[self.matrix.indices]) == 0

    @cached_property
    def continuous_rows(self) -> Bools:
        """Which rows have a continuous variable."""
        return self.row_sums(~self.integer[self.matrix.indices]) > 0

    def row(self, index: int) -> Linear:
        entries = slice(*self.matrix.indptr[index : index + 2])
        return Linear(self.matrix.indices[entries].astype(np.int64), self.matrix.data[entries])

    def holds_exactly(self, row: int, values: Floats, room: float = 0) -> bool:
        """Whether the row is violated by no more than `room`, with no rounding error in its sum."""
        total = self.row(row).exactly_at(values)
        limits = (self.row_lower[row], self.row_upper[row])
        gaps = (
            sign * (total - rational(limit)) for sign, limit in zip((-1, 1), limits, strict=True) if np.isfinite(limit)
        )
        return all(gap <= float(room) for gap in gaps)

    def with_rows(self, rows: Ints) -> "LinearModel":
        """The model with the same variables and only these rows."""
        names = [self.row_names[row] for row in rows.tolist()]
        lower = self.row_lower[rows]
        upper = self.row_upper[rows]
        return replace(self, matrix=self.matrix[rows], row_lower=lower, row_upper=upper, row_names=names)

    def with_binaries(self, names: Sequence[str], rows: Any, row_names: Sequence[str]) -> "LinearModel":
        """The model with further binary variables, and with further rows whose sums are at least 0."""
        widened = sparse.hstack([self.matrix, sparse.csr_array((self.height, len(names)))], format="csr")
        return replace(
            self,
            lower=np.pad(self.lower, (0, len(names))),
            upper=np.pad(self.upper, (0, len(names)), constant_values=1),
            integer=np.pad(self.integer, (0, len(names)), constant_values=True),
            matrix=sparse.vstack([widened, rows], format="csr"),
            row_lower=np.pad(self.row_lower, (0, len(row_names))),
            row_upper=np.pad(self.row_upper, (0, len(row_names)), constant_values=np.inf),
            names=[*self.names, *names],
            row_names=[*self.row_names, *row_names],
        )

    def row_sums(self, entries: Floats | Bools) -> Floats:
        """Add up, by row, an array that has one element for each stored entry."""
        return np.bincount(self.entry_rows, entries, minlength=self.height).astype(np.float64)

    def row_maxima(self, entries: Floats, empty: float) -> Floats:
        """The greatest, by row, of an array that has one element for each stored entry; `empty` for empty rows."""
        maxima = np.full(self.height, empty, dtype=np.float64)
        filled = np.diff(self.matrix.indptr) > 0
        maxima[filled] = np.maximum.reduceat(entries, self.matrix.indptr[:-1][filled])
        return maxima


def distinct_names(names: Iterable[Any]) -> list[Any]:
    """`names`, with `#2`, `#3` and so on after each one that repeats an earlier one."""
    listed = list(names)
    taken = set(listed)
    if len(taken) == len(listed):
        return listed
    uses: dict[Any, int] = {}
    for position, name in enumerate(listed):
        uses[name] = uses.get(name, 0) + 1
        if uses[name] > 1:
            while f"{name}#{uses[name]}" in taken:
                uses[name] += 1
            listed[position] = f"{name}#{uses[name]}"
            taken.add(listed[position])
    return listed
