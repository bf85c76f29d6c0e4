"""Agents that can take each other's places, such as volunteers with the same features.

Each has a binary of its own, which is all that its utility depends on, and these binaries have the same column. They
are merged into one variable that counts how many are chosen. Afterwards, a lottery over counts is spread evenly over
them.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.models.linear.model import Linear, LinearModel

_SLIVER = 1e-13


class Twins:
    """`model` and `utilities` are the merged ones. Each twin's utility is its expected share of the count."""

    def __init__(self, model: LinearModel, utilities: Sequence[Linear], *, may_merge: bool = True) -> None:
        utilities = [utility.merged() for utility in utilities]
        self._classes = _classes(model, utilities) if may_merge and not model.global_constraints else []
        leader = np.arange(model.width)
        sizes = np.ones(model.width)
        for members in self._classes:
            leader[members] = members[0]
            sizes[members] = len(members)
        self._kept = np.flatnonzero(leader == np.arange(model.width))
        self._places = np.searchsorted(self._kept, leader)
        kept = self._kept
        names = [model.names[column] for column in self._kept.tolist()]
        domains = model.lower[kept], (model.upper * sizes)[kept], model.integer[kept]
        rows = model.matrix[:, kept], model.row_lower, model.row_upper
        self.model = LinearModel(*domains, *rows, names, model.row_names) if self._classes else model
        self.utilities = [
            Linear(self._places[utility.columns], utility.coefficients / sizes[utility.columns], utility.constant)
            for utility in utilities
        ]

    @property
    def has_merged(self) -> bool:
        return bool(self._classes)

    def spread(self, solutions: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
        """The lottery over the original columns. It has at most one more solution for each twin that was merged away.

        The solutions are laid side by side on the interval from 0 to 1, and each twin gets a part of that interval.
        """
        edges = np.append(0, np.cumsum(probabilities))
        parts = [_even_parts(solutions[:, self._places[members[0]]], edges, len(members)) for members in self._classes]
        cuts = np.unique(np.concatenate([edges, *(finer for finer, _ in parts)]))
        widths = np.diff(cuts)
        middles, widths = (cuts[:-1] + widths / 2)[widths > _SLIVER], widths[widths > _SLIVER]
        spread = solutions[np.searchsorted(edges, middles) - 1][:, self._places]
        for members, (finer, is_chosen) in zip(self._classes, parts, strict=True):
            spread[:, members] = is_chosen[:, np.searchsorted(finer, middles) - 1].T
        return spread, widths / widths.sum()


def _classes(model: LinearModel, utilities: Sequence[Linear]) -> list[Ints]:
    in_sums = {column for utility in utilities if len(utility.columns) > 1 for column in utility.columns.tolist()}
    uses: dict[int, Counter[tuple[float, float]]] = defaultdict(Counter)
    for utility in (utility for utility in utilities if len(utility.columns) == 1):
        uses[int(utility.columns[0])][float(utility.coefficients[0]), utility.constant] += 1
    is_binary = model.integer & (model.lower == 0) & (model.upper == 1)
    matrix = model.matrix.tocsc()
    classes = defaultdict(list)
    for column in sorted(column for column in uses.keys() - in_sums if is_binary[column]):
        entries = slice(*matrix.indptr[column : column + 2])
        classes[
            matrix.indices[entries].tobytes(), matrix.data[entries].tobytes(), frozenset(uses[column].items())
        ].append(column)
    return [np.array(members) for members in classes.values() if len(members) > 1]


def _even_parts(counts: Floats, edges: Floats, twins: int) -> tuple[Floats, Bools]:
    """Finer edges, and for each twin whether it is chosen between each two of them. All get the same total width.

    The k-th *seat* is the part of the interval on which the count is at least k. Each twin takes the start of a seat
    that is wide enough and the end of one that is not, and what is left of the two becomes one seat. This is the
    preemptive schedule of Gonzalez and Sahni for uniform machines, which cuts once for each job.
    """
    share = counts @ np.diff(edges) / twins
    seats = counts >= np.arange(1, max(counts.max(), 1) + 1)[:, np.newaxis]
    parts = np.zeros((0, len(counts)), dtype=bool)
    for left in range(twins, 1, -1):
        if len(seats) < left:
            seats = np.vstack([seats[seats.any(axis=1)], np.zeros((2, seats.shape[1]), dtype=bool)])[:left]
        widths = seats @ np.diff(edges)
        order = np.argsort(-widths, kind="stable")
        place = int(np.clip((widths >= share).sum() - 1, 0, len(seats) - 2))
        wide, narrow = order[place], order[place + 1]
        totals = widths[narrow] + np.append(0, np.cumsum((1.0 * seats[wide] - seats[narrow]) * np.diff(edges)))
        cell = int(np.clip(np.append(totals >= share, True).argmax() - 1, 0, len(edges) - 2))
        edges = np.insert(edges, cell + 1, np.clip(edges[cell] + share - totals[cell], edges[cell], edges[cell + 1]))
        seats, parts = (np.insert(table, cell, table[:, cell], axis=1) for table in (seats, parts))
        is_before = np.arange(seats.shape[1]) <= cell
        parts = np.vstack([parts, np.where(is_before, seats[wide], seats[narrow])])
        seats[wide] = np.where(is_before, seats[narrow], seats[wide])
        seats = np.delete(seats, narrow, axis=0)
    return edges, np.vstack([parts, seats.any(axis=0)])
