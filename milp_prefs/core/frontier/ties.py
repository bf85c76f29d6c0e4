"""All assignments of the integer variables under the conditions in force, by splitting their bounds.

Each part has one known solution and asks for a second. That takes about two solves a solution, with no pile of cuts.
"""

from collections.abc import Iterator

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear


def others(work: Workspace, known: Floats, columns: Ints) -> Iterator[Floats]:
    """Each solution that differs from `known` in one of these integer columns."""
    parts: list[tuple[Floats, Floats, Floats | None]] = [(*_finite_bounds(work, columns), known[columns])]
    while parts:
        lower, upper, member = parts.pop()
        if member is not None and (inside := np.flatnonzero((lower < member) & (member < upper))).size:
            parts += _halves(lower, upper, int(inside[0]), member[inside[0]], member, None)
        elif (found := _find(work, columns, lower, upper, member)) is not None:
            yield found
            new = found[columns]
            if member is None:
                parts.append((lower, upper, new))
            else:
                place = int((member != new).argmax())
                low, high = (member, new) if member[place] < new[place] else (new, member)
                parts += _halves(lower, upper, place, low[place], low, high)


def _halves(
    lower: Floats, upper: Floats, place: int, cut: float, low: Floats, high: Floats | None
) -> list[tuple[Floats, Floats, Floats | None]]:
    """The part up to `cut`, which holds the solution `low`, and the part above it, which holds `high`."""
    below, above = upper.copy(), lower.copy()
    below[place] = cut
    above[place] = cut + 1
    return [(lower, below, low), (above, upper, high)]


def _find(work: Workspace, columns: Ints, lower: Floats, upper: Floats, member: Floats | None) -> Floats | None:
    """A solution within the bounds other than `member`, in which each variable is at one of them."""

    def is_wanted(values: Floats) -> bool:
        here = values[columns]
        return bool(((lower <= here) & (here <= upper)).all()) and not np.array_equal(here, member)  # type: ignore[arg-type]

    free = lower < upper
    if member is not None and not free.any():
        return None
    with work.program.temporary(), work.program.narrowed(columns, lower, upper):
        if member is not None:
            inwards = np.where(member == lower, 1.0, -1.0)[free]
            work.program.add_row("differs", Linear(columns[free], inwards), lower=float(inwards @ member[free]) + 0.5)
        return work.prover.find(is_wanted)


def _finite_bounds(work: Workspace, columns: Ints) -> tuple[Floats, Floats]:
    """An unbounded rational polyhedron that has an integer point has infinitely many."""
    bounds = work.milp.bounds[0][columns], work.milp.bounds[1][columns]
    for sign, limits in zip((-1, 1), bounds, strict=True):
        for place in np.flatnonzero(np.isinf(limits)):
            limits[place] = sign * np.floor(work.prover.relaxed_maximum(Linear.of({columns[place]: sign})) + 0.5)
            if np.isinf(limits[place]):
                name = work.milp.model.names[columns[place]]
                raise InputError(f"there are infinitely many ties, since nothing limits {name!r}; give it bounds")
    return bounds
