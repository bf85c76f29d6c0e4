"""The domain store: bounds of integer variables, their propagation through linear rows, and a trail to undo changes.

Variable v has two literals: 2v is the variable, and 2v + 1 its negation. Only the lower bounds of literals are stored,
so that the same code serves both ends of a domain.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.stopping import must_stop

TRAILED, MARK, QUEUED, FAILED, CHANGES = range(5)
"""Indices into `Store.state`. The trail has TRAILED entries, and those from MARK on belong to the current node."""


class Rows(NamedTuple):
    """Linear rows in compressed form. Each limits a sum of literals with positive weights from above."""

    starts: Ints
    literals: Ints
    weights: Ints
    use_starts: Ints
    """The `use_` arrays list the same terms by literal."""
    use_rows: Ints
    use_weights: Ints
    spans: Ints
    """A row that has at least this much slack cannot tighten any bound."""


class Store(NamedTuple):
    rows: Rows
    low: Ints
    slack: Ints
    """Each row's limit, less its sum at `low`."""
    trail: Ints
    """Each entry has a literal, its previous bound, and its previous entry in `saved_at`."""
    saved_at: Ints
    """Each literal's last place on the trail, so that a node saves it only once."""
    queue: Ints
    is_queued: Ints
    state: Ints


def over_literals(matrix: Any, size: int) -> Any:
    """The same rows over `size` literals, so that all coefficients are positive."""
    literals = 2 * matrix.indices.astype(np.int64) + (matrix.data < 0)
    return sparse.csr_array((np.abs(matrix.data), literals, matrix.indptr), shape=(matrix.shape[0], size))


def new_store(matrix: Any, limits: Ints, low: Ints, depths: int) -> Store:
    """A store for `matrix @ x <= limits` with all rows queued, for a search that goes no deeper than `depths`."""
    by_row = over_literals(matrix, len(low))
    literals = by_row.indices
    by_literal = by_row.tocsc()
    widths = np.maximum(0, -low - low[np.arange(len(low)) ^ 1])
    spans = np.zeros(len(limits), np.int64)
    np.maximum.at(spans, np.repeat(np.arange(len(limits)), np.diff(by_row.indptr)), by_row.data * widths[literals])
    parts = (part.astype(np.int64) for form in (by_row, by_literal) for part in (form.indptr, form.indices, form.data))
    return Store(
        rows=Rows(*parts, spans),  # type: ignore[call-arg]
        low=low.copy(),
        slack=limits - by_row @ low,
        trail=np.empty((np.minimum(widths, depths + 1).sum() + 1, 3), np.int64),
        saved_at=np.full(len(low), -1),
        queue=np.arange(len(limits)),
        is_queued=np.ones(len(limits), np.int64),
        state=np.array([0, 0, len(limits), (low[::2] > -low[1::2]).any(), 0]),
    )


@helper
def high(store: Store, literal: int) -> int:
    return -store.low[literal ^ 1]


@helper
def tighten(store: Store, literal: int, bound: int) -> None:
    """Raise a lower bound. Where that would empty the domain, the store is marked as failed instead."""
    state = store.state
    rows = store.rows
    gain = bound - store.low[literal]
    if gain <= 0 or bound > high(store, literal):
        state[FAILED] |= gain > 0
        return
    if store.saved_at[literal] < state[MARK]:
        place = state[TRAILED]
        store.trail[place, 0], store.trail[place, 1] = literal, store.low[literal]
        store.trail[place, 2] = store.saved_at[literal]
        store.saved_at[literal] = place
        state[TRAILED] = place + 1
    store.low[literal] = bound
    state[CHANGES] += 1
    for use in range(rows.use_starts[literal], rows.use_starts[literal + 1]):
        row = rows.use_rows[use]
        store.slack[row] -= rows.use_weights[use] * gain
        if store.slack[row] < rows.spans[row] and not store.is_queued[row]:
            store.queue[state[QUEUED]] = row
            store.is_queued[row] = 1
            state[QUEUED] += 1


@helper
def undo(store: Store, mark: int) -> None:
    """Backtrack to when the trail had `mark` entries, and start a new node there."""
    state = store.state
    rows = store.rows
    for place in range(state[TRAILED] - 1, mark - 1, -1):
        literal = store.trail[place, 0]
        gain = store.low[literal] - store.trail[place, 1]
        store.low[literal] = store.trail[place, 1]
        store.saved_at[literal] = store.trail[place, 2]
        for use in range(rows.use_starts[literal], rows.use_starts[literal + 1]):
            store.slack[rows.use_rows[use]] += rows.use_weights[use] * gain
    for place in range(state[QUEUED]):
        store.is_queued[store.queue[place]] = 0
    state[TRAILED] = mark
    state[MARK] = mark
    state[QUEUED] = 0
    state[FAILED] = 0


@helper
def propagate_rows(store: Store, flag: Ints) -> None:
    """Tighten bounds until no term can exceed its row's slack, the store fails, or `flag` is set."""
    state = store.state
    rows = store.rows
    terms = len(rows.starts) * 0  # a plain 0 would make numba compile the helper twice
    while state[QUEUED] and not (state[FAILED] or must_stop(flag, 20 + 3 * terms)):
        state[QUEUED] -= 1
        row = store.queue[state[QUEUED]]
        slack = store.slack[row]
        store.is_queued[row] = 0
        state[FAILED] |= slack < 0
        terms = rows.starts[row + 1] - rows.starts[row]
        for term in range(rows.starts[row], rows.starts[row + 1] * (slack >= 0)):
            literal = rows.literals[term]
            weight = rows.weights[term]
            if weight * (high(store, literal) - store.low[literal]) > slack:
                tighten(store, literal ^ 1, -(store.low[literal] + slack // weight))


@helper
def branch(store: Store, branches: Ints, depth: int, literal: int) -> int:
    """Halve the literal's range at this depth. Returns the bound of its upper half, and keeps the lower half open."""
    bound = (store.low[literal] + high(store, literal) + 1) >> 1
    branches[depth, 0] = store.state[TRAILED]
    branches[depth, 1] = literal ^ 1
    branches[depth, 2] = 1 - bound
    store.state[MARK] = store.state[TRAILED]
    return bound


@helper
def backtrack(store: Store, branches: Ints, depth: int) -> tuple[int, int]:
    """Go back to the node that branched at this depth. Returns the literal and the bound of its open branch."""
    undo(store, branches[depth, 0])
    store.state[MARK] = branches[depth - 1, 0] if depth else 0
    return branches[depth, 1], branches[depth, 2]
