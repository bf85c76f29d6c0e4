"""The agents' items and the rows that limit them, as a sparse matrix and as the dense arrays that kernels read.

A *set-packing row* has room for only one of its items. A row is *shared* if it has items of several agents.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bits, Bools, Floats, Ints
from milp_prefs.kernels.bundles.layouts import Quotas

_MAX_TABLE_CELLS = 20_000_000
"""Limits the memory of the dense arrays in `Items`."""
_MAX_AGENTS = 2000
_MAX_ITEMS_PER_AGENT = 10_000


class NoBundles(Exception):
    """The bundle search cannot solve this model. The message says why."""


class Packing(NamedTuple):
    """The constraints `least <= uses @ taken <= limits`. Items are sorted by agent. No row is empty.

    A *pure* packing has no `least`. Its values and coefficients are positive, and the most valuable items come first.
    """

    uses: Any
    limits: Floats
    owners: Ints
    values: Floats
    agents: int
    least: Floats | None = None

    def row_kinds(self) -> tuple[Bools, Bools]:
        """For each row, whether it is a set-packing row, and whether it is shared."""
        uses = self.uses
        height = len(self.limits)
        rows = np.repeat(np.arange(height), np.diff(uses.indptr))
        owners = self.owners[uses.indices]
        is_set_packing = np.bincount(rows, 2 * uses.data <= self.limits[rows], height) == 0
        return is_set_packing, np.bincount(rows, owners != owners[uses.indptr[:-1]][rows], height) > 0


class Items(NamedTuple):
    """The variables that may be worth taking. Those of agent a are `starts[a]:starts[a + 1]`."""

    starts: Ints
    values: Floats
    bits: Bits
    """For each item, a bit for each of its set-packing rows, or of its counted rows if the packing is not pure."""
    shared: Floats
    """For each item, its coefficient in each shared row that has no bit."""
    shared_limits: Floats
    private: Floats
    """For each item, its coefficient in each of the remaining rows, which concern only its agent."""
    private_limits: Floats
    """The limits of those rows, by agent and row."""


class PricedRows(NamedTuple):
    """The shared rows as `taken @ shares <= capacities`, in numbers from -1 to 1. Lower limits are negated.

    The first `main` are one side of each row, those with a bit first. The rest are opposite sides.
    """

    shares: Any
    capacities: Floats
    scales: Floats
    """The share of an item that has a coefficient of 1, or that is in a set-packing row."""
    rows: Ints
    """The row of the packing that each is a side of."""
    main: int


def pure_items(packing: Packing) -> tuple[Items, PricedRows, Quotas]:
    """The arrays of a pure packing. Raises `NoBundles` if the model is too large."""
    (uses, limits, owners, values, agents, _) = packing
    (is_set_packing, is_shared) = packing.row_kinds()
    set_packing = np.flatnonzero(is_set_packing & is_shared)
    knapsack = np.flatnonzero(~is_set_packing & is_shared)
    private = np.flatnonzero(~is_set_packing & ~is_shared)
    check_size(packing, uses[private], int(is_set_packing.sum()), len(knapsack))
    bits = as_bits(uses[np.concatenate([set_packing, np.flatnonzero(is_set_packing & ~is_shared)])])
    shared = np.ascontiguousarray(uses[knapsack].T.toarray())
    starts = np.searchsorted(owners, np.arange(agents + 1))
    items = Items(
        starts, values, bits, shared, limits[knapsack], *private_tables(packing, uses[private], limits[private])
    )
    parts = [(uses[set_packing].T > 0).astype(float), sparse.csr_array(shared / limits[knapsack])]
    scales = np.append(np.ones(len(set_packing)), 1 / limits[knapsack])
    nothing = np.zeros(0, np.int64)
    priced = PricedRows(
        sparse.hstack(parts, "csr"), np.ones(len(scales)), scales, np.append(set_packing, knapsack), len(scales)
    )
    return items, priced, Quotas(nothing, nothing, np.zeros(0))


def as_bits(rows: Any) -> Bits:
    """For each item, a bit for each of the `rows` that it is in."""
    entries = rows.tocoo()
    bits = np.zeros((rows.shape[1], rows.shape[0] // 64 + 1), dtype=np.uint64)
    np.bitwise_or.at(bits, (entries.col, entries.row // 64), np.uint64(1) << (entries.row % 64).astype(np.uint64))
    return bits


def private_tables(packing: Packing, rows: Any, limits: Floats) -> tuple[Floats, Floats]:
    """Private `rows` and their `limits` as `Items` has them: each agent's rows are numbered from 0."""
    owners = _row_owners(packing, rows)
    order = np.argsort(owners, kind="stable")
    places = np.empty(len(owners), np.int64)
    places[order] = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    width = places.max(initial=-1) + 1
    table = np.zeros((len(packing.values), width))
    private_limits = np.zeros((packing.agents, width))
    table[rows.indices, np.repeat(places, np.diff(rows.indptr))] = rows.data
    private_limits[owners, places] = limits
    return table, private_limits


def check_size(packing: Packing, private_rows: Any, bits: int, dense_rows: int) -> None:
    """The search's arrays grow with the square of the number of agents, and with the number of one agent's items."""
    width = bits // 64 + dense_rows + np.bincount(_row_owners(packing, private_rows), minlength=1).max()
    if (
        len(packing.values) * width > _MAX_TABLE_CELLS
        or packing.agents > _MAX_AGENTS
        or np.bincount(packing.owners, minlength=1).max() > _MAX_ITEMS_PER_AGENT
    ):
        raise NoBundles("the model is too large")


def _row_owners(packing: Packing, private_rows: Any) -> Ints:
    owners: Ints = packing.owners[private_rows.indices[private_rows.indptr[:-1]]]
    return owners
