"""An integer model as a sequence of layers, in each of which exactly one option is taken.

A *state* is a vector that has the outcomes so far, followed by the slack of each side of each row. An option adds its
own vector to the state, and never raises a slack. So more is better in every coordinate, and no slack may fall below 0.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.core.frontier.board import FrontierQuestion
from milp_prefs.core.stages.orders import SymmetricOrder
from milp_prefs.formulations.utilities import DiscreteUtilities
from milp_prefs.models.linear.model import LinearModel

MOST_COLUMNS = 2000
MOST_ROWS = 500
MOST_VALUES = 200
_LARGEST_SUM = 2.0**50
"""Sums up to this size are exact in floats. It is divided by the square of the number of outcomes, for their means."""


class Layer(NamedTuple):
    columns: Ints
    values: Floats
    """For each option, the values of those columns."""
    changes: Floats
    """For each option, what it adds to a state."""


class Layers(NamedTuple):
    start: Floats
    layers: list[Layer]
    outcomes: int
    gains: Floats
    constants: Floats
    """The outcomes are `gains @ values + constants`."""

    @property
    def rows(self) -> int:
        """The number of slacks."""
        return len(self.start) - self.outcomes

    def solutions(self, options: Ints, width: int) -> Floats:
        """The model's variables, given a row of options for each solution."""
        values = np.zeros((len(options), width))
        for layer, taken in zip(self.layers, options.T, strict=True):
            values[:, layer.columns] = layer.values[taken]
        return values


def layers_of(question: FrontierQuestion) -> Layers | str:
    """The layers of the question's model, or the reason why it has none."""
    model = question.milp.model
    lower, upper = question.milp.bounds
    if question.milp.conditions or question.settings.encoding or not question.order.is_exact:
        return "it needs discrete outcomes of a linear model, with no step and no earlier preference"
    if not (model.integer.all() and model.whole_rows.all() and (upper - lower < MOST_VALUES).all()):
        return (
            f"it needs integer variables with up to {MOST_VALUES} values each, and constraints with whole coefficients"
        )
    if not 0 < model.width <= MOST_COLUMNS or model.height + len(question.order.scales) > MOST_ROWS:
        return f"it needs from 1 to {MOST_COLUMNS:,} variables, and up to {MOST_ROWS} constraints and outcomes together"
    if (lower > upper).any() or (outcomes := _outcomes(question, model.width)) is None:
        return "its numbers are too large, or its bounds contradict each other"
    matrix = model.matrix.toarray()
    choices = _choices(model, matrix, (lower == 0) & (upper == 1))
    is_free = ~np.isin(np.arange(model.height), choices)
    has_lower, has_upper = is_free & np.isfinite(model.row_lower), is_free & np.isfinite(model.row_upper)
    effects = np.vstack([outcomes[0], matrix[has_lower], -matrix[has_upper]])
    start = np.concatenate([outcomes[1], -np.ceil(model.row_lower[has_lower]), np.floor(model.row_upper[has_upper])])
    sizes = np.abs(effects) @ np.maximum(np.abs(lower), np.abs(upper)) + np.abs(start)
    if sizes.max() * len(question.order.scales) ** 2 > _LARGEST_SUM:
        return "its numbers are too large"
    options = [(np.flatnonzero(matrix[row]), _at_most_one(matrix[row], model.row_lower[row])) for row in choices]
    for column in np.flatnonzero(~matrix[choices].any(axis=0)).tolist():
        options.append((np.array([column]), np.arange(lower[column], upper[column] + 1)[:, np.newaxis]))
    layers = [Layer(columns, values, values @ effects[:, columns].T) for columns, values in options]
    return _with_falling_slacks(Layers(start, layers, len(outcomes[1]), *outcomes))


def _outcomes(question: FrontierQuestion, width: int) -> tuple[Floats, Floats] | None:
    """The coefficients and the constants of the outcomes, in their levels."""
    scales = question.order.scales
    is_symmetric = isinstance(question.order, SymmetricOrder)
    gains = np.zeros((len(scales), width))
    constants = np.zeros(len(scales))
    for place, scale in enumerate(scales):
        assert isinstance(scale, DiscreteUtilities)
        outcome = place if is_symmetric else 0
        columns, coefficients = scale.gains(outcome)
        (constant,) = scale.levels_for(outcome, np.zeros(1))
        if max(abs(constant), scale.step(outcome)) > _LARGEST_SUM or (columns >= width).any():
            return None
        np.add.at(gains[place], columns, coefficients * scale.step(outcome))
        constants[place] = constant
    return gains, constants


def _choices(model: LinearModel, matrix: Floats, is_binary: Bools) -> list[int]:
    """Disjoint rows that allow at most one of their binaries. Those that demand one are taken first."""
    is_choice = ((matrix == 0) | (matrix == 1) & is_binary).all(axis=1) & matrix.any(axis=1)
    is_choice &= (np.floor(model.row_upper) == 1) & (model.row_lower <= 1)
    rows = []
    is_taken = np.zeros(model.width, dtype=bool)
    for row in sorted(np.flatnonzero(is_choice).tolist(), key=lambda row: model.row_lower[row] <= 0):
        if not is_taken[members := matrix[row] != 0].any():
            rows.append(row)
            is_taken |= members
    return rows


def _at_most_one(row: Floats, least: float) -> Floats:
    size = int(np.count_nonzero(row))
    return np.eye(size + (least <= 0), size)


def _with_falling_slacks(given: Layers) -> Layers:
    """Each slack starts with the most that the layers can add to it."""
    is_slack = np.arange(len(given.start)) >= given.outcomes
    tops = [layer.changes.max(axis=0) * is_slack for layer in given.layers]
    layers = [layer._replace(changes=layer.changes - top) for layer, top in zip(given.layers, tops, strict=True)]
    return given._replace(start=given.start + sum(tops), layers=layers)
