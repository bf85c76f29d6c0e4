"""The state of an LP, and the changes of its basis.

Each row has a variable that equals its sum. *Variables* are numbered with the columns first and then the rows, and all
have two finite bounds. A row is *tight* if its variable is not basic. There are as many tight rows as basic columns,
and only that square part of the matrix is inverted. In most models it is far smaller than the number of rows.
"""

from typing import NamedTuple

from milp_prefs.arrays import Floats, Indices, Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.stopping import must_stop

SIZE, FREE, WORK, WORK_LEFT = range(4)
"""Indices into `Lp.counts`: the tight rows, the free columns, the nanoseconds not yet charged, and those allowed."""
ZERO = 1e-11


class Sparse(NamedTuple):
    """The matrix by columns and then by rows. Variable v has the entries from `starts[v]` to `starts[v + 1]`."""

    starts: Indices
    others: Indices
    """The row that an entry of a column is in, or the column that an entry of a row is in."""
    entries: Floats


class Lp(NamedTuple):
    """It is maximised, and changed in place. Arrays are indexed by variable unless they say otherwise."""

    matrix: Sparse
    costs: Floats
    """By column."""
    sizes: Floats
    """For a row, twice the greatest total magnitude of its terms. The last entry has that of the objective."""
    lower: Floats
    upper: Floats
    values: Floats
    reduced: Floats
    """The reduced costs. That of a row is its price."""
    free: Indices
    """All columns. The first `counts[FREE]` count, and the others are fixed and not basic, and have been *dropped*."""
    dropped: Floats
    """For a row, the sum of its terms in dropped columns. The last entry has that of the objective."""
    basic: Indices
    tight: Indices
    places: Ints
    """Where a column is in `basic`, or a row in `tight`, or else -1."""
    inverse: Floats
    """How fast the basic column in each place rises with the tight row in each place."""
    weights: Floats
    """Harris's devex estimates of how far a basic variable must move for one step of the prices."""
    slopes: Floats
    """Scratch: how fast each variable moves the one that is to leave the basis. It is 0 for rows that are not tight."""
    rates: Floats
    """Scratch, by place: how fast the entering variable moves each basic column."""
    row_rates: Floats
    """Scratch: changes of the rows' sums. They are 0 between the steps of the simplex method."""
    candidates: Indices
    ratios: Floats
    """Scratch: the variables that could enter the basis, and the step of the prices at which each would."""
    counts: Ints


@helper
def is_out_of_work(lp: Lp, flag: Ints) -> bool:
    """Charge the work so far, and say whether the search must end."""
    work = lp.counts[WORK]
    lp.counts[WORK] = 0
    lp.counts[WORK_LEFT] -= work
    return must_stop(flag, work) or lp.counts[WORK_LEFT] <= 0


@helper
def add_column(matrix: Sparse, column: int, factor: float, sums: Floats) -> None:
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        sums[matrix.others[entry]] += factor * matrix.entries[entry]


@helper
def column_times(matrix: Sparse, column: int, multipliers: Floats) -> float:
    total = 0.0
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        total += matrix.entries[entry] * multipliers[matrix.others[entry]]
    return total


@helper
def add_multiple(source: Floats, factor: float, target: Floats, count: int) -> None:
    for place in range(count):
        target[place] += factor * source[place]


@helper
def move(lp: Lp, variable: int, value: float) -> None:
    """Set a variable that is not basic, and note in `row_rates` what the basic ones will have to make up for."""
    if variable < len(lp.costs):
        add_column(lp.matrix, variable, value - lp.values[variable], lp.row_rates)
    else:
        lp.row_rates[variable] -= value - lp.values[variable]
    lp.values[variable] = value


@helper
def make_tight(lp: Lp, row: int) -> None:
    """Add a row to the inverted part, with its own variable as the basic one, which is to leave at the next pivot."""
    size = lp.counts[SIZE]
    added = lp.inverse[size]
    for place in range(size):
        added[place] = 0
        lp.inverse[place, size] = 0
    added[size] = -1
    for entry in range(lp.matrix.starts[row], lp.matrix.starts[row + 1]):
        place = lp.places[lp.matrix.others[entry]]
        if place >= 0:
            add_multiple(lp.inverse[place], lp.matrix.entries[entry], added, size)
    lp.basic[size] = lp.tight[size] = row
    lp.places[row] = size
    lp.counts[SIZE] = size + 1


@helper
def make_loose(lp: Lp, place: int) -> None:
    """Remove the row whose variable is basic in this place from the inverted part. The last ones fill the gaps."""
    row = lp.basic[place]
    gap = lp.places[row]
    last = lp.counts[SIZE] = lp.counts[SIZE] - 1
    for other in range(last + 1):
        lp.inverse[place, other] = lp.inverse[last, other]
    for other in range(last):
        lp.inverse[other, gap] = lp.inverse[other, last]
    lp.basic[place] = lp.basic[last]
    lp.tight[gap] = lp.tight[last]
    if lp.basic[place] < len(lp.costs):
        lp.places[lp.basic[place]] = place
    lp.places[lp.tight[gap]] = gap
    lp.places[row] = -1
    lp.reduced[row] = lp.slopes[row] = 0


@helper
def find_rates(lp: Lp, entering: int) -> None:
    for place in range(lp.counts[SIZE]):
        lp.rates[place] = 0
    if entering >= len(lp.costs):
        add_rates(lp, entering, 1.0)
        return
    for entry in range(lp.matrix.starts[entering], lp.matrix.starts[entering + 1]):
        add_rates(lp, lp.matrix.others[entry], -lp.matrix.entries[entry])


@helper
def add_rates(lp: Lp, row: int, change: float) -> None:
    """Add how the basic columns must move to change the sum of this row alone, if it is tight."""
    position = lp.places[row]
    if position >= 0:
        for place in range(lp.counts[SIZE]):
            lp.rates[place] += change * lp.inverse[place, position]


@helper
def pivot(lp: Lp, place: int, entering: int) -> None:
    """Replace the basic variable in this place. The `rates` must be those of the entering one."""
    size = lp.counts[SIZE]
    leading = lp.inverse[place]
    factor = -1 / lp.rates[place]
    for position in range(size):
        leading[position] *= factor
    for other in range(size):
        if other != place and abs(lp.rates[other]) > ZERO:
            add_multiple(leading, lp.rates[other], lp.inverse[other], size)
            lp.counts[WORK] += 4 + size // 4
    if lp.basic[place] < len(lp.costs):
        lp.places[lp.basic[place]] = -1
    lp.basic[place] = entering
    if entering < len(lp.costs):
        lp.places[entering] = place
    else:
        make_loose(lp, place)
