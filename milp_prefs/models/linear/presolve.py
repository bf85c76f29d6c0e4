"""Presolve and scaling: an equivalent model in units that suit a solver, and the way back to the user's variables.

Coefficients that are rounding errors go first. None of the three rewrites that follow changes the set of solutions:

- A variable that only names a sum (`u == 3 x + 2 y`) is replaced by that sum, which shows that it is discrete. So is a
  slack variable in a row with large coefficients.
- A continuous variable that can only be tiny, or is known to be large, is measured in another unit.
- A row over integer variables gets whole coefficients and whole limits. Any other row gets coefficients near 1.
"""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import LARGEST_WHOLE, rational
from milp_prefs.models.linear.model import Linear, LinearModel, combination
from milp_prefs.models.linear.propagation import implied_bounds, least_terms
from milp_prefs.models.linear.residues import without_residues

_ROW_MULTIPLIERS = (*(10.0**decimals for decimals in range(13)), 2.0, 4.0, 8.0)
"""The factors that are tried, in order, to make a row's coefficients whole."""
_TARGET_COLUMN_SIZE = 256
"""A continuous column that is known to be large is scaled down to about this size."""
_LARGE_INTEGER_COEFFICIENT = 1000
"""A slack variable is substituted out if an integer variable in its row has a larger coefficient than this."""
NON_DECIMAL_ERROR = 1e-12
"""A row whose coefficients are not decimals may be violated by this fraction of its terms' total magnitude."""


def _accept_all(values: Floats) -> bool:
    return True


class _Definition(NamedTuple):
    """A variable is `terms / divisor`. The two are kept apart, since their quotient may not fit in floats."""

    terms: Linear
    divisor: Fraction


@dataclass(frozen=True, eq=False)
class Restoration:
    """Converts the values of the presolved columns to those of the user's variables. It holds no model."""

    units: Floats
    definitions: dict[int, _Definition]

    def __call__(self, values: Floats) -> Floats:
        restored = values * self.units
        for column, definition in self.definitions.items():
            restored[column] = float(definition.terms.exactly_at(restored) / definition.divisor)
        return restored


class Presolved:
    """The presolved `model`, which has the columns and rows of the user's model in the same order."""

    def __init__(
        self,
        original: LinearModel,
        outcomes: Iterable[Linear] = (),
        large_sizes: Floats | None = None,
        confirms: Callable[[Floats], bool] = _accept_all,
    ) -> None:
        """`large_sizes` has the size of each continuous column that is known to be large, and 0 for the others."""
        self._original = original
        self._confirms = confirms
        priced = Linear.total(outcomes).columns
        self.as_meant, self.remark = without_residues(original, priced)
        """The user's model without the coefficients that are rounding errors, and words that say which those were."""
        model = _with_whole_bounds(self.as_meant)
        candidates = np.append(priced, _beside_large_integers(model))
        if model.global_constraints:  # They need all columns as they are. Integer ones are never rescaled.
            candidates = candidates[:0]
        model, self._definitions = _without_definitions(model, candidates)
        self._is_defined = np.isin(np.arange(model.width), list(self._definitions))
        self._units = _column_units(model)
        if large_sizes is not None:
            self._units *= _power_of_two(np.maximum(1, large_sizes / _TARGET_COLUMN_SIZE))
        self.restore = Restoration(self._units, self._definitions)
        matrix = model.matrix.copy()
        matrix.data *= self._units[matrix.indices]
        model = replace(model, matrix=matrix, lower=model.lower / self._units, upper=model.upper / self._units)
        self.model, self.whole_rows = _with_scaled_rows(model)

    def convert(self, expression: Linear) -> Linear:
        """Convert an expression over the user's columns to one over the presolved columns."""
        columns = expression.columns
        defined = self._is_defined[columns]
        if not (defined.any() or expression.has_fractions) and len(set(columns.tolist())) == len(columns):
            order = np.argsort(columns)
            used = order[expression.coefficients[order] != 0]
            coefficients = expression.coefficients[used] * self._units[columns[used]]
            return Linear(columns[used], coefficients, float(rational(expression.constant)))
        parts = [
            (Linear(expression.columns[~defined], expression.coefficients[~defined], expression.constant), Fraction(1))
        ]
        for column, coefficient in zip(
            expression.columns[defined].tolist(), expression.coefficients[defined].tolist(), strict=True
        ):
            parts.append((self._definitions[column].terms, rational(coefficient) / self._definitions[column].divisor))
        total = combination(parts) if len(parts) > 1 else Linear.exact_total([expression])
        if total.has_fractions and self.model.integer[total.columns].all():
            return total
        total = total.as_floats()
        return Linear(total.columns, total.coefficients * self._units[total.columns], total.constant)

    def columns_for(self, restored: Floats) -> Floats:
        """The inverse of `restore`."""
        values = restored / self._units
        values[list(self._definitions)] = 0
        return values

    def rounded(self, values: Floats) -> Floats:
        """The model's own columns of a solver's answer, within their bounds and whole where they should be."""
        model = self.model
        answer = values[: self.model.width]
        return np.clip(np.where(model.integer, np.rint(answer), answer), model.lower, model.upper) + 0.0

    def without_confirmation(self) -> "Presolved":
        """A copy that can be pickled. It lacks the problem's final check, and accepts whatever satisfies the rows."""
        bare = copy.copy(self)
        bare._confirms = _accept_all
        return bare

    def accepts(self, values: Floats) -> bool:
        """Whether the rows hold: exactly where they are whole, and otherwise to the rounding error of their numbers.

        Only continuous variables get a solver's tolerance.
        """
        model = self.model
        sizes = np.abs(values)
        if self._floats_are_exact(sizes):
            return _rows_hold(model, values, 0) and self._fit_the_original(self.restore(values))
        size = model.magnitudes @ sizes
        room = NON_DECIMAL_ERROR * size * ~(self.whole_rows | model.continuous_rows)
        if model.continuous_rows.any():
            room += (1e-6 + 1e-7 * (model.magnitudes @ (sizes * ~model.integer))) * model.continuous_rows
        is_rounded = np.where(self.whole_rows, size >= LARGEST_WHOLE, 1e-15 * size > room)
        for row in np.flatnonzero(is_rounded).tolist():
            if not model.holds_exactly(row, values, room[row]):
                return False
            room[row] = np.inf
        if not _rows_hold(model, values, room):
            return False
        return self._fit_the_original(self.restore(values))

    def accepts_all(self, solutions: Floats) -> bool:
        """The same for many solutions at once, a row for each."""
        if not self._floats_are_exact(np.abs(solutions)):
            return all(map(self.accepts, solutions))
        return _rows_hold(self.model, solutions, 0) and self._fit_the_original(
            np.array(list(map(self.restore, solutions)))
        )

    def _floats_are_exact(self, sizes: Floats) -> bool:
        """Whether every row's sum is surely free of rounding error, if the values are no larger than these."""
        return bool(sizes.max(initial=0) < self._largest_exact)

    @cached_property
    def _largest_exact(self) -> float:
        model = self.model
        return LARGEST_WHOLE / model.row_sums(np.abs(model.matrix.data)).max(initial=1) if self.whole_rows.all() else 0

    def _fit_the_original(self, restored: Floats) -> bool:
        """The original rows are checked too, in case presolve itself went wrong. Takes one solution, or one a row."""
        if not _rows_hold(self._original, restored, 1e-5):
            sizes = np.maximum(np.maximum(1, self._units), np.abs(restored))
            if not _rows_hold(self._original, restored, 1e-5 * ((self._original.magnitudes @ sizes.T).T + 1)):
                return False
        solutions = np.atleast_2d(restored)
        if not all(map(self._confirms, solutions)):
            return False
        others = self._original.global_constraints
        return others is None or all(map(others.hold, solutions))


def _rows_hold(model: LinearModel, values: Floats, room: Floats | float) -> bool:
    activity = (model.matrix @ values.T).T
    return bool(((activity >= model.row_lower - room) & (activity <= model.row_upper + room)).all())


def _round_inwards(lower: Floats, upper: Floats, where: Bools) -> tuple[Floats, Floats]:
    """Round limits inwards to integers, allowing for the rounding error of a limit that was computed."""

    def floor(limit: Floats) -> Floats:
        return np.floor(limit + np.minimum(1e-9 + 1e-14 * np.abs(limit), 1e-3))

    return np.where(where, -floor(-lower), lower), np.where(where, floor(upper), upper)


def _with_whole_bounds(model: LinearModel) -> LinearModel:
    lower, upper = _round_inwards(model.lower, model.upper, model.integer)
    return replace(model, lower=lower, upper=upper)


def _beside_large_integers(model: LinearModel) -> Ints:
    """The continuous variables in rows where a solver's tolerance on an integer one could outweigh them."""
    is_integer = model.integer[model.matrix.indices]
    is_large = model.row_maxima(np.abs(model.matrix.data) * is_integer, 0) > _LARGE_INTEGER_COEFFICIENT
    return model.matrix.indices[is_large[model.entry_rows] & ~is_integer].astype(np.int64)


def _without_definitions(model: LinearModel, candidates: Ints) -> tuple[LinearModel, dict[int, _Definition]]:
    """Substitute out each candidate that occurs in only one row, an equation whose other variables are integer.

    The column stays, fixed at 0, and its bounds become the limits of the row.
    """
    uses = np.bincount(model.matrix.indices, minlength=model.width)
    free_standing = np.isin(np.arange(model.width), candidates) & (uses == 1)
    free_standing &= ~(model.integer & (model.upper - model.lower <= 1))
    entries = free_standing[model.matrix.indices] & (model.row_lower == model.row_upper)[model.entry_rows]
    entries &= (model.row_sums(free_standing[model.matrix.indices]) == 1)[model.entry_rows]
    matrix = model.matrix.copy()
    lower = model.lower.copy()
    upper = model.upper.copy()
    row_lower = model.row_lower.copy()
    row_upper = model.row_upper.copy()
    definitions = {}
    for entry in np.flatnonzero(entries):
        row = model.entry_rows[entry]
        column = int(matrix.indices[entry])
        factor = matrix.data[entry]
        others = (model.row(row) - Linear.of({column: factor})).merged()
        numbers = np.append(others.coefficients, row_upper[row])
        is_whole = not (numbers % factor if factor % 1 == 0 else numbers / factor % 1).any()
        limits = np.nan_to_num([row_upper[row], factor * lower[column], factor * upper[column]], posinf=0, neginf=0)
        names_a_sum = bool(len(others.columns) and model.integer[others.columns].all())
        names_a_sum &= bool(np.abs(limits).sum() < LARGEST_WHOLE)
        if names_a_sum and (is_whole or not model.integer[column]):
            definitions[column] = _Definition(-others + row_upper[row], rational(factor))
            row_lower[row], row_upper[row] = sorted(row_upper[row] - factor * np.array([lower[column], upper[column]]))
            matrix.data[entry] = 0
            upper[column] = 0 if lower[column] <= upper[column] else -1
            lower[column] = 0
    matrix.eliminate_zeros()
    integer = model.integer.copy()
    integer[list(definitions)] = True
    changed = {"lower": lower, "upper": upper, "row_lower": row_lower, "row_upper": row_upper}
    return replace(model, matrix=matrix, integer=integer, **changed), definitions  # type: ignore[arg-type]


def _power_of_two(sizes: Floats) -> Floats:
    """Round down to a power of two, since scaling by one adds no rounding error."""
    return np.exp2(np.floor(np.log2(sizes)))


def _column_units(model: LinearModel) -> Floats:
    """For each continuous column that stays far below 1, a unit near its size; 1 for the others."""
    if model.integer.all():
        return np.ones(model.width)

    def known(bounds: Floats) -> Floats:
        return np.where(np.isfinite(bounds), np.abs(bounds), 0)

    lower, upper = implied_bounds(model)
    size = np.maximum(known(lower), known(upper))
    # A column that nothing bounds is taken to be as large as the other things in its rows.
    terms = np.maximum(*(known(least_terms(model, sign * model.matrix.data, lower, upper)) for sign in (1, -1)))
    row_size = np.maximum(np.maximum(known(model.row_lower), known(model.row_upper)), model.row_maxima(terms, 0))
    unbounded = np.isinf(upper - lower)[model.matrix.indices]
    hints = row_size[model.entry_rows] / np.abs(model.matrix.data)
    np.maximum.at(size, model.matrix.indices[unbounded], hints[unbounded])
    tiny = ~model.integer & (size > 1e-11) & (size < 0.01)
    return _power_of_two(np.where(tiny, size, 1.0))


def _with_scaled_rows(model: LinearModel) -> tuple[LinearModel, Bools]:
    """The model with each row rescaled, and which rows now have whole coefficients on integer variables."""
    rows = model.entry_rows
    sizes = np.abs(model.matrix.data)
    largest = model.row_maxima(sizes, 1)
    smallest = -model.row_maxima(-sizes, -1)
    factor = 1 / _power_of_two(np.clip(1, smallest, largest))
    pending = ~model.continuous_rows
    whole = np.zeros(model.height, dtype=bool)
    for multiple in _ROW_MULTIPLIERS:
        if not pending.any():
            break
        fits = pending & _become_whole(model, multiple, largest)
        factor[fits] = multiple
        whole |= fits
        pending &= ~fits

    matrix = model.matrix.copy()
    matrix.data *= factor[rows]
    matrix.data[whole[rows]] = np.rint(matrix.data[whole[rows]])
    divisor = np.zeros(model.height, dtype=np.int64)
    np.gcd.at(divisor, rows[whole[rows]], matrix.data[whole[rows]].astype(np.int64))
    divisor = np.maximum(divisor, 1)
    matrix.data /= divisor[rows]
    scaled = (_scaled_limits(limits, factor, whole) for limits in (model.row_lower, model.row_upper))
    row_lower, row_upper = _round_inwards(next(scaled), next(scaled), whole)
    for limits, sign in ((row_lower, -1), (row_upper, 1)):
        finite = whole & np.isfinite(limits)
        limits[finite] = sign * (sign * limits[finite] // divisor[finite])
    return replace(model, matrix=matrix, row_lower=row_lower, row_upper=row_upper), whole


def _become_whole(model: LinearModel, multiple: float, largest: Floats) -> Bools:
    """The rows whose coefficients are whole numbers after a multiplication by `multiple`.

    A coefficient with few digits may carry some rounding error. One with many digits must be the float that is nearest
    to a whole number divided by `multiple`, with few decimals, or else any float would pass.
    """
    sizes = np.abs(model.matrix.data)
    shifted = sizes * multiple
    is_short = (np.abs(shifted - np.rint(shifted)) <= np.minimum(4e-15 * shifted, 1e-4)) & (shifted < 1e11)
    is_nearest = (np.rint(shifted) / multiple == sizes) & (multiple <= 1e4)
    return (model.row_sums(~(is_short | is_nearest)) == 0) & (
        largest * multiple < (1e15 if multiple > 8 else LARGEST_WHOLE)
    )


def _scaled_limits(limits: Floats, factor: Floats, whole: Bools) -> Floats:
    nearest = np.rint(limits * factor)
    return np.where(whole & (nearest / factor == limits), nearest, limits * factor)
