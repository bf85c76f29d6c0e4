"""How large the continuous variables are in good solutions. Their bounds do not tell: 1e9 often just means "a lot"."""

from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

_LARGE = 1e4


def large_sizes(model: LinearModel, outcomes: Sequence[Linear], deadline: Deadline) -> Floats | None:
    """The size of each column, if some continuous one is so large that a solver's tolerances would lose their meaning.

    The LPs for the best total and the best worst outcome show the sizes. A column that is 0 in both may still be as
    large as the terms in the smallest of its rows.
    """
    numbers = np.concatenate([model.lower, model.upper, model.row_lower, model.row_upper, model.matrix.data])
    numbers = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    is_plain_lp = len(outcomes) == 1 and not model.integer.any()
    if model.integer.all() or is_plain_lp or numbers.max(initial=0) < _LARGE * min(1, numbers.min(initial=1)):
        return None
    program = Program(model)
    seen = np.zeros(model.width)
    solver = HighsSolver(program, deadline)
    for count in {len(outcomes), 1}:
        answer = solver.solve(Request(add_sum_of_worst(program, outcomes, count), relax=True))
        if answer.verdict is Verdict.OPTIMAL and answer.values is not None:
            seen = np.maximum(seen, np.abs(answer.values[: model.width]))
    columns = model.matrix.indices
    coefficients = np.abs(model.matrix.data)
    row_sizes = model.row_maxima(coefficients * seen[columns], 0)[model.entry_rows]
    by_rows = np.full(model.width, np.inf)
    np.minimum.at(by_rows, columns[row_sizes > 0], (row_sizes / coefficients)[row_sizes > 0])
    allowed = np.abs(implied_bounds(model)).max(axis=0)
    sizes = np.minimum(allowed, np.maximum(seen, np.where(np.isinf(by_rows), 0, by_rows)))
    is_large = ~model.integer & (sizes > _LARGE)
    return np.where(is_large, sizes, 0) if is_large.any() else None
