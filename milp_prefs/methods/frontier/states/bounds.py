"""Upper bound sets: for each of some weight vectors, a bound on the weighted sum of any completion of a state.

The rows are relaxed by Lagrangian multipliers, so a bound is linear in the state. It is valid for any multipliers that
are not negative. They are the prices of an LP, in several multiples, since a state may have used much or little of
a row.
"""

import itertools
import math

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.kernels.bound_sets import add_products, least_of_multiples
from milp_prefs.methods.frontier.states.layers import Layers
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Verdict
from milp_prefs.solvers.growing_lp import GrowingLp

_MULTIPLES = np.array([1, 0, 0.5, 0.75, 0.9, 1.1, 1.3, 1.8])
_MOST_WEIGHTS = 45
_FEW_ROWS = 6
_MARGIN = 1e-12
"""This share of the size of all terms is added to a bound, for rounding errors."""


def spread_weights(spans: Floats) -> Floats:
    """An even grid of weights for outcomes with these ranges. The unit vectors come first."""
    count = len(spans)
    parts = max(
        (size for size in range(1, _MOST_WEIGHTS) if math.comb(size + count - 1, size) <= _MOST_WEIGHTS), default=1
    )
    grid = [
        np.bincount(picks, minlength=count) / parts
        for picks in itertools.combinations_with_replacement(range(count), parts)
    ]
    mixed = np.array([weights for weights in grid if weights.max() < 1]).reshape(-1, count)
    return np.vstack([np.eye(count), mixed * spans.max(initial=1) / np.maximum(spans, 1)])


class Bounds:
    """It also puts the `layers` in their order: those whose best option hardly depends on the weights come first."""

    def __init__(self, model: Layers, weights: Floats, deadline: Deadline) -> None:
        self.weights = weights
        multiples = _MULTIPLES if model.rows else _MULTIPLES[:1]
        prices = _prices(model, weights, deadline)
        self._forms = np.vstack([np.hstack([weights, prices * multiple]) for multiple in multiples]).T
        self._gains = weights.T.copy()
        self._prices = prices.T.copy()
        layers = list(model.layers)
        if model.rows <= _FEW_ROWS:  # Otherwise the model's weighting order tends to keep fewer rows open at a time.
            layers.sort(key=lambda layer: -self._clarity(layer.changes, is_priced=bool(model.rows)))
        self.model = model._replace(layers=layers)
        sizes = np.abs(model.start) + sum(np.abs(layer.changes).max(axis=0) for layer in layers)
        self._rests = remaining([(layer.changes @ self._forms).max(axis=0) for layer in layers])
        self._rests += _MARGIN * (sizes @ self._forms)

    def _clarity(self, changes: Floats, *, is_priced: bool) -> float:
        """How far the best option is ahead on average. With no rows, what is at stake in the layer."""
        means = np.sort((changes @ self._forms[:, : len(self.weights)]).mean(axis=1))
        return float(np.ptp(means[-2:]) if is_priced else np.ptp(changes, axis=0).sum())

    def at(self, states: Floats, depth: int) -> Floats:
        """A row of bounds for each of the states, which have taken `depth` layers."""
        rests = self._rests[depth].reshape(-1, len(self.weights))
        states = np.ascontiguousarray(states)
        if not self.model.rows:
            add_products(states, 0, self._gains, bounds := np.repeat(rests, len(states), axis=0))
            return bounds
        sums, worths, bounds = np.zeros((3, len(states), len(self.weights)))
        add_products(states, 0, self._gains, sums)
        add_products(states, self.model.outcomes, self._prices, worths)
        least_of_multiples(sums, worths, _MULTIPLES, rests, bounds)
        return bounds


def remaining(parts: list[Floats]) -> Floats:
    """Row k is the total of the parts from k on."""
    return np.cumsum([np.zeros_like(parts[0]), *parts[::-1]], axis=0)[::-1].copy()


def _prices(model: Layers, weights: Floats, deadline: Deadline) -> Floats:
    """For each row of weights, the duals in the LP that maximises that sum. If it has no optimum, they are 0."""
    prices = np.zeros((len(weights), model.rows))
    if not model.rows:
        return prices
    changes = np.vstack([layer.changes for layer in model.layers])
    count = len(model.layers)
    owners = np.repeat(np.arange(count), [len(layer.changes) for layer in model.layers])
    choices = sparse.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    slacks = model.start[model.outcomes :]
    ones = np.ones(count)
    lp = GrowingLp(np.append(np.full(model.rows, -np.inf), ones), np.append(slacks, ones), deadline)
    lp.add_columns(sparse.vstack([sparse.csr_array(-changes[:, model.outcomes :].T), choices]), 0, np.inf, 0)
    for place, weighting in enumerate(weights):
        lp.set_costs(changes[:, : model.outcomes] @ weighting)
        verdict, _, duals = lp.solve()
        prices[place] = np.maximum(duals[: model.rows], 0) if verdict is Verdict.OPTIMAL else 0
    return prices
