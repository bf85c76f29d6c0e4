"""The rule by which a floating-point solver's "no solution", or "no better solution", counts as a proof.

A solver lets an integer be off by a millionth, and combines rows, which multiplies their coefficients. The limits below
lie under the sizes from which HiGHS was seen to make false claims; the manual's page on proofs has the figures. A
coefficient's *span* is its size in steps or, in a row that is not whole, in multiples of the row's least one.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.formulations.utilities import DiscreteUtilities, Utilities
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.verify.rounding import finite_sizes

_MAX_SPAN_IN_EQUATION = 10**3
_MAX_SPAN_IN_ROW = 10**4
"""A row is doubted if two of its integer variables exceed this, and an outcome used in rows if one does."""
_MAX_SINGLE_SPAN = 10**6
"""The limit for any one coefficient, such as a big-M or that of a continuous variable."""
_MAX_SPAN_IN_OBJECTIVE = 10**8
_MAX_CONFIRMABLE_SPAN = 10**7
"""Beyond this in an equation, solves with different settings often make the same false claim."""
_HIDDEN = 1.001e-12
"""HiGHS drops a coefficient up to this size, and overlooks one that is this share of a continuous variable's."""
_UNSEEN_VIOLATION = 1e-7
_MAX_ROW_SUM = 1e9
_MAX_OBJECTIVE_SUM = 1e12


class Doubt(NamedTuple):
    """A reason why a solver's claim is not a proof."""

    reason: str
    can_confirm: bool = True
    """Whether a second floating-point solve that agrees adds any confidence."""


def find_doubt(
    model: LinearModel, bounds: tuple[Floats, Floats], in_rows: Iterable[Utilities], only_maximised: Iterable[Utilities]
) -> Doubt | None:
    """Why a solver's claim is no proof for this model and these outcomes, or None if it is one."""
    sizes = finite_sizes(*bounds) * model.integer
    doubts = [
        *_about_hidden_terms(model, bounds),
        *_about_rows(model, sizes),
        *(doubt for group in in_rows for doubt in _about_outcomes(group, sizes, _MAX_SPAN_IN_ROW, _MAX_ROW_SUM)),
        *(
            doubt
            for group in only_maximised
            for doubt in _about_outcomes(group, sizes, _MAX_SPAN_IN_OBJECTIVE, _MAX_OBJECTIVE_SUM)
        ),
    ]
    return doubts[0] if doubts else None


def _about_hidden_terms(model: LinearModel, bounds: tuple[Floats, Floats]) -> Iterator[Doubt]:
    """A solver drops or overlooks a tiny coefficient under any settings, though its variable may be huge."""
    magnitudes = np.abs(model.matrix.data)
    columns = model.matrix.indices
    largest_continuous = model.row_maxima(magnitudes * ~model.integer[columns], 0)[model.entry_rows]
    is_hidden = magnitudes <= _HIDDEN * np.maximum(largest_continuous, 1)
    can_matter = magnitudes * np.abs(bounds).max(axis=0)[columns] > _UNSEEN_VIOLATION * largest_continuous
    for entry in np.flatnonzero(is_hidden & can_matter)[:1]:
        variable = model.names[columns[entry]]
        row = model.row_names[model.entry_rows[entry]]
        yield Doubt(f"the coefficient of {variable!r} in constraint {row!r} is too small for a solver to see", False)


def _about_rows(model: LinearModel, sizes: Floats) -> Iterator[Doubt]:
    """Yield the doubts that the rows raise, the most serious first."""
    magnitudes = np.abs(model.matrix.data)
    is_integer = model.integer[model.matrix.indices]
    spans = magnitudes / np.where(model.whole_rows, 1, -model.row_maxima(-magnitudes, -1))[model.entry_rows]
    widest = model.row_maxima(spans, 0)
    widest_integer = model.row_maxima(spans * is_integer, 0)
    has_no_step = ~(model.whole_rows | model.continuous_rows)
    if (suspects := (widest_integer > _MAX_SPAN_IN_EQUATION) | has_no_step).any():
        suspects &= _two_sided(model)
    is_unconfirmable = suspects & (model.row_sums(is_integer & (spans > _MAX_CONFIRMABLE_SPAN)) > 1)
    is_large = (widest >= _MAX_SINGLE_SPAN) | (model.row_sums(is_integer & (spans > _MAX_SPAN_IN_ROW)) > 1)
    for rows in (is_unconfirmable, suspects | is_large):
        for row in np.flatnonzero(rows)[:1]:
            what = "share no step" if has_no_step[row] else f"span {_digits(widest[row])} digits"
            yield Doubt(f"the coefficients of constraint {model.row_names[row]!r} {what}", rows is not is_unconfirmable)
    for row in np.flatnonzero(model.magnitudes @ sizes > _MAX_ROW_SUM)[:1]:
        yield Doubt(f"the terms of constraint {model.row_names[row]!r} can add up to more than {_MAX_ROW_SUM:.0e}")


def _about_outcomes(utilities: Utilities, sizes: Floats, largest: int, largest_sum: float) -> Iterator[Doubt]:
    """Continuous outcomes raise no doubt, since they are promised only to a tolerance that grows with their size."""
    if not isinstance(utilities, DiscreteUtilities):
        return
    if utilities.largest > largest:
        yield Doubt(f"the coefficients of the outcomes span {_digits(utilities.largest)} digits")
    elif any(np.abs(terms.coefficients) @ sizes[terms.columns] > largest_sum for terms in utilities.expressions):
        yield Doubt(f"the terms of an outcome can add up to more than {largest_sum:.0e} of its steps")


def _digits(number: float) -> int:
    return len(str(int(number))) if number < math.inf else 309


def _two_sided(model: LinearModel) -> Bools:
    """The rows that have two limits, including those whose other limit is set by a row with the same coefficients."""
    hashes = model.matrix @ np.random.default_rng(0).random(model.width)
    limited = np.concatenate([hashes[np.isfinite(model.row_upper)], -hashes[np.isfinite(model.row_lower)]])
    return np.isin(hashes, limited) & np.isin(-hashes, limited)
