"""Puts the columns and rows of a model in a random order. Its solutions stay the same, but ties are broken anew."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, LinearModel


def shuffle(size: int, seed: int, stream: int = 0) -> Ints:
    """A random order of so many things. It rests only on PCG64's raw numbers, which numpy keeps the same."""
    return np.argsort(np.random.PCG64([seed, stream]).random_raw(size), kind="stable")


def column_order(width: int, seed: int) -> Ints:
    """For each column of the shuffled model, the one of the original that it stands for."""
    return shuffle(width, seed, 1)


def shuffled(encoding: Encoding, seed: int) -> Encoding:
    model = encoding.model
    columns = column_order(model.width, seed)
    rows = shuffle(model.height, seed, 2)
    places = np.argsort(columns)

    moved = partial(_moved, places)

    def on_original(function: Callable[[Any], Any]) -> Callable[[Floats | None], Any]:
        return partial(_on_original, places, function)

    matrix = model.matrix[rows][:, columns]
    matrix.sort_indices()
    names = [model.names[column] for column in columns.tolist()], [model.row_names[row] for row in rows.tolist()]
    domains = model.lower[columns], model.upper[columns], model.integer[columns]
    others = model.global_constraints and model.global_constraints.reordered(columns)
    return replace(
        encoding,
        model=LinearModel(*domains, matrix, model.row_lower[rows], model.row_upper[rows], *names, others),
        outcomes={name: moved(outcome) for name, outcome in encoding.outcomes.items()},
        logarithms=encoding.logarithms and {name: moved(logarithm) for name, logarithm in encoding.logarithms.items()},
        ranks={order: list(map(moved, ranks)) for order, ranks in encoding.ranks.items()},
        translate=partial(_translated, places, encoding.translate),
        decode=encoding.decode and on_original(encoding.decode),
        assignment=on_original(encoding.assignment),
        details=on_original(encoding.details),
        publish=on_original(encoding.publish),
        confirms=on_original(encoding.confirms),
        point=on_original(encoding.point),
    )


def _moved(places: Ints, expression: Linear) -> Linear:
    return replace(expression, columns=places[expression.columns])


def _translated(places: Ints, translate: Callable[[Any, str], Linear], expression: Any, what: str) -> Linear:
    return _moved(places, translate(expression, what))


def _on_original(places: Ints, function: Callable[[Any], Any], values: Floats | None) -> Any:
    return function(None if values is None else values[places])
