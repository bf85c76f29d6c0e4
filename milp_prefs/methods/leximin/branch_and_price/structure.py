"""Recognises the models that the bundle search solves: each agent picks binary items of its own, under linear rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.kernels.bundles.items import Items, NoBundles, Packing, pure_items
from milp_prefs.kernels.bundles.two_sided import two_sided_items
from milp_prefs.methods.leximin.branch_and_price.two_sided_rows import binding_rows, two_sided_packing
from milp_prefs.models.linear.model import LinearModel

_MANY_AGENTS = 30
_DENSE = 60
"""A division of goods is large if so many agents each value so many items."""


@dataclass(frozen=True)
class Structure:
    packing: Packing
    items: Items
    columns: Ints
    """The model's column of each item."""
    covering_rows: list[tuple[Ints, int]]
    """A pure packing's rows with a lower limit: their columns, and how many must be 1. `solution` meets them."""
    fixed: Floats
    """The value of each of the model's columns when no item is taken, which is its lower bound."""
    fixed_gains: Floats
    """What each agent gains from the columns that are fixed at 1."""

    @property
    def is_pure(self) -> bool:
        """Whether items only do good, and the search has only upper limits to keep."""
        return self.packing.least is None

    @property
    def typical_size(self) -> float:
        """About how many items an agent gets: of good items what the rows allow, and of the others what they demand."""
        uses, limits, _, values, agents, least = self.packing
        entries = uses.tocoo()
        is_plain = ((uses < 0).sum(axis=1) == 0)[entries.row]
        rows, columns = entries.row[is_plain], entries.col[is_plain]
        totals = uses.sum(axis=1)[rows]
        allowed, demanded = np.ones(len(values)), np.zeros(len(values))
        np.minimum.at(allowed, columns, limits[rows] / totals)
        if least is not None:
            np.maximum.at(demanded, columns, least[rows] / totals)
        return float(np.where(values > 0, allowed, demanded).sum()) / agents

    def solution(self, taken: Bools) -> Floats:
        """The values of the model's columns for the items `taken`, with the covering rows filled to their limits."""
        values = self.fixed.copy()
        values[self.columns[taken]] = 1
        for columns, least in self.covering_rows:
            unused = columns[values[columns] == 0]
            values[unused[: max(0, least - (len(columns) - len(unused)))]] = 1
        return values


def find_structure(model: LinearModel, gains: Sequence[tuple[Ints, Floats]]) -> Structure:
    """`gains` gives each agent's columns and their values. Raises `NoBundles` if the model lacks the structure."""
    owner, worth = _owners(model, gains)
    fixed_gains = np.array([values @ model.lower[columns] for columns, values in gains])
    if pure := _pure_packing(model, owner, worth, len(gains)):
        packing, columns, covering_rows = pure
        return Structure(packing, pure_items(packing)[0], columns, covering_rows, model.lower, fixed_gains)
    packing, columns = two_sided_packing(model, owner, worth, len(gains))
    return Structure(packing, two_sided_items(packing)[0], columns, [], model.lower, fixed_gains)


def _owners(model: LinearModel, gains: Sequence[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    if not (model.integer.all() and (model.lower >= 0).all() and (model.upper <= 1).all()):
        raise NoBundles("all variables must be binary")
    if (model.lower > model.upper).any():
        raise NoBundles("a variable has no possible value")
    owner = np.full(model.width, -1)
    worth = np.zeros(model.width)
    for agent, (columns, values) in enumerate(gains):
        if (taken := columns[owner[columns] >= 0]).size:
            raise NoBundles(f"variable {model.names[taken[0]]!r} counts in more than one outcome")
        if np.abs(values).sum() >= LARGEST_WHOLE:
            raise NoBundles("the values have too many digits")
        owner[columns] = agent
        worth[columns] = values
    return owner, worth


def _pure_packing(
    model: LinearModel, owner: Ints, worth: Floats, agents: int
) -> tuple[Packing, Ints, list[tuple[Ints, int]]] | None:
    """The packing, its columns and the covering rows, or None if the model is no pure packing."""
    free = np.flatnonzero(model.lower < model.upper)
    uses, least, limits, _ = binding_rows(model, free)
    if (uses.data < 0).any() or (limits < 0).any():
        return None
    if (covering_rows := _covering_rows(uses, least, limits, worth, free)) is None:
        return None
    is_wanted = worth[free] > 0
    is_wanted[uses.indices[uses.data > np.repeat(limits, np.diff(uses.indptr))]] = False
    wanted = np.flatnonzero(is_wanted)
    wanted = wanted[np.lexsort((-worth[free][wanted], owner[free][wanted]))]
    uses = uses[:, wanted]
    columns = free[wanted]
    if agents >= _MANY_AGENTS and np.bincount(uses.indices, minlength=1).max() == 1 and len(columns) >= _DENSE * agents:
        return None  # The two-sided search prices a large, plain division of goods faster.
    binds = uses.sum(axis=1) > limits
    return Packing(uses[binds], limits[binds], owner[columns], worth[columns], agents), columns, covering_rows


def _covering_rows(
    uses: Any, least: Floats, limits: Floats, worth: Floats, free: Ints
) -> list[tuple[Ints, int]] | None:
    """The rows with a lower limit, each with its columns in the order in which to fill it. `uses` has the `free` ones.

    Each must have enough columns that are in no other row and harm no agent, so that it can always be met afterwards.
    Otherwise the result is None.
    """
    is_harmless = np.zeros(len(worth), dtype=bool)
    is_harmless[free] = (worth[free] >= 0) & (np.bincount(uses.indices, minlength=len(free)) == 1)
    rows = []
    for row in np.flatnonzero(least > 0):
        entries = slice(*uses.indptr[row : row + 2])
        columns = free[uses.indices[entries]]
        if (
            (uses.data[entries] != 1).any()
            or least[row] > min(is_harmless[columns].sum(), limits[row])
            or least[row] % 1
        ):
            return None
        rows.append((columns[np.lexsort((-worth[columns], ~is_harmless[columns]))], int(least[row])))
    return rows
