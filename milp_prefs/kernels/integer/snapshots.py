"""Copies of the state of an LP, on a stack of numbers. Dropped columns cannot change, and are left out."""

from milp_prefs.arrays import Floats
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.integer.basis import FREE, SIZE, WORK, Lp


@helper
def _length(lp: Lp, notes: Floats, size: int, free: int) -> int:
    """A snapshot has the notes, a part for each place, one for each free column, three for the rows, and two counts."""
    return len(notes) + size * (size + 4) + 5 * free + 3 * (len(lp.values) - len(lp.costs)) + 3


@helper
def save(lp: Lp, notes: Floats, stack: Floats, start: int) -> int:
    """Save the LP and the caller's notes. Returns where the snapshot ends, or -1 if there is no room for it."""
    size = lp.counts[SIZE]
    free = lp.counts[FREE]
    end = start + _length(lp, notes, size, free)
    if end > len(stack):
        return -1
    _copy(notes, stack[start:], len(notes))
    part = stack[start + len(notes) :]
    for place in range(size):
        part[0], part[1] = lp.basic[place], lp.tight[place]
        part[2], part[3] = lp.reduced[lp.tight[place]], lp.weights[lp.basic[place]]
        _copy(lp.inverse[place], part[4:], size)
        part = part[size + 4 :]
    for place in range(free):
        column = lp.free[place]
        part[5 * place], part[5 * place + 1], part[5 * place + 2] = column, lp.lower[column], lp.upper[column]
        part[5 * place + 3], part[5 * place + 4] = lp.values[column], lp.reduced[column]
    part = part[5 * free :]
    width = len(lp.costs)
    height = len(lp.values) - width
    _copy(lp.values[width:], part, height)
    _copy(lp.weights[width:], part[height:], height)
    _copy(lp.dropped[width:], part[2 * height :], height + 1)
    stack[end - 2], stack[end - 1] = size, free
    lp.counts[WORK] += (end - start) // 2
    return end


@helper
def restore(lp: Lp, notes: Floats, stack: Floats, end: int) -> int:
    """Go back to the snapshot that ends here. Returns where it starts."""
    for place in range(lp.counts[SIZE]):
        row = lp.tight[place]
        lp.places[lp.basic[place]] = lp.places[row] = -1
        lp.reduced[row] = lp.slopes[row] = 0
    size = lp.counts[SIZE] = int(stack[end - 2])
    free = lp.counts[FREE] = int(stack[end - 1])
    start = end - _length(lp, notes, size, free)
    _copy(stack[start:], notes, len(notes))
    part = stack[start + len(notes) :]
    for place in range(size):
        lp.basic[place], lp.tight[place] = part[0], part[1]
        lp.places[lp.basic[place]] = lp.places[lp.tight[place]] = place
        lp.reduced[lp.tight[place]], lp.weights[lp.basic[place]] = part[2], part[3]
        _copy(part[4:], lp.inverse[place], size)
        part = part[size + 4 :]
    for place in range(free):
        lp.free[place] = part[5 * place]
        column = lp.free[place]
        lp.lower[column], lp.upper[column] = part[5 * place + 1], part[5 * place + 2]
        lp.values[column], lp.reduced[column] = part[5 * place + 3], part[5 * place + 4]
    part = part[5 * free :]
    width = len(lp.costs)
    height = len(lp.values) - width
    _copy(part, lp.values[width:], height)
    _copy(part[height:], lp.weights[width:], height)
    _copy(part[2 * height :], lp.dropped[width:], height + 1)
    lp.counts[WORK] += (end - start) // 2
    return start


@helper
def _copy(source: Floats, target: Floats, count: int) -> None:
    for place in range(count):
        target[place] = source[place]
