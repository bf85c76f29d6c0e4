"""Why a problem is infeasible: a small set of constraints that cannot all hold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.api.arguments import checked_options, encoded
from milp_prefs.api.solve import solve
from milp_prefs.arrays import Bools, Ints
from milp_prefs.explanations.panels import least_change, sentences_of
from milp_prefs.explanations.rules import Sharing, counting_argument, sentences_by_name
from milp_prefs.explanations.wording import limit_text, range_text, restrictions, row_text
from milp_prefs.models.linear.global_constraints import GlobalConstraints
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.table import Table
from milp_prefs.presentation import Displayed
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.rules.all_rules import constraint_of
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.panel import BasePanel
from milp_prefs.problems.soft_csp import SoftCSP, tables_of, with_soft_tables
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.status import Status

_LEAST_SECONDS_PER_SOLVE = 3.0
"""Each solve of a subset of the constraints has a time limit, since a subset can be far harder than the whole."""
_MOST_TO_MINIMISE = 60
"""If a counting argument involves more constraints than this, it is reported without a search for a smaller set."""


@dataclass(frozen=True)
class Conflict(Displayed):
    """Constraints that cannot all hold, as `why_infeasible` returns them. It is truthy if a conflict was found.

    Attributes:
        status: `infeasible` if there is a conflict, `optimal` if the problem has a solution, or else the reason why
            neither is known.
        constraints: The names of the constraints. A variable's bound is named by its text, such as "x <= 3".
        descriptions: What each of them says.
        minimal: Whether it is proven that dropping any one of these constraints lets the others hold.
        integrality: Whether they could all hold if integer variables took fractions.
        count: For an `Allocation` in which counting the items shows that there is no solution, a sentence that says
            so. Otherwise it is empty.
        relaxed_quotas: For a `Panel`, the least change with which it has a solution: the category, the feature, and
            the new minimum and maximum of each quota that has to move.
        remedy: That change as a sentence.

    Example:
        >>> conflict = mp.why_infeasible(mp.Allocation([[5, 1], [4, 3]], min_items=2))
        >>> bool(conflict), conflict.count
        (True, 'The agents need 4 items, but there are 2.')
    """

    status: Status
    constraints: tuple[str, ...] = ()
    descriptions: tuple[str, ...] = ()
    minimal: bool = False
    integrality: bool = False
    count: str = ""
    relaxed_quotas: tuple[tuple[Any, Any, int, int], ...] = ()
    remedy: str = ""

    def __bool__(self) -> bool:
        return self.status is Status.INFEASIBLE


class _Constraints(NamedTuple):
    """The constraints that can take part in a conflict."""

    names: list[str]
    descriptions: list[str]
    problem: Callable[[Sequence[int]], Any]
    """Builds the problem that has only the constraints at these positions, and nothing to optimise."""
    likely: Callable[[Deadline], Sequence[int]] = lambda deadline: []
    """Finds the positions of constraints that probably conflict, to be tried first."""

    def labels(self, chosen: Sequence[int]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return tuple(self.names[place] for place in chosen), tuple(self.descriptions[place] for place in chosen)


def why_infeasible(problem: Any, *, time_limit: float | None = None) -> Conflict:
    """Find a small set of a problem's constraints that cannot all hold. There may be other conflicts besides.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems.
        time_limit: The seconds allowed, or None for no limit. If they run out, any constraints that are returned
            are still proven to conflict, but fewer may be enough.

    Example:
        >>> model = pulp.LpProblem("plan")
        >>> x = model.add_variable("x", 0, 3)
        >>> model += x >= 5, "demand"
        >>> mp.why_infeasible(model).descriptions
        ('demand: x >= 5', 'x <= 3')
    """
    deadline, _ = checked_options(problem, None, time_limit, None)
    if isinstance(problem, SoftCSP):
        constraints = _table_constraints(problem)
    else:
        constraints = _linear_constraints(problem, encoded(problem, [], lean=False).model)
    everything = list(range(len(constraints.names)))
    rows, count = (counting_argument(problem) if isinstance(problem, Allocation) else None) or ([], "")
    if len(rows) > _MOST_TO_MINIMISE:
        kept = np.flatnonzero(np.isin(constraints.names, rows)).tolist()
        return Conflict(Status.INFEASIBLE, *constraints.labels(kept), count=count)
    if (whole := solve(constraints.problem(everything), time_limit=deadline.remaining)).status is not Status.INFEASIBLE:
        return Conflict(whole.status)
    relaxed, remedy = least_change(problem, deadline) if isinstance(problem, BasePanel) else ((), "")
    search = _QuickXplain(constraints, deadline, _LEAST_SECONDS_PER_SOLVE + 10 * whole.seconds)
    likely = np.flatnonzero(np.isin(constraints.names, rows)).tolist() or list(constraints.likely(deadline))
    kept = sorted(search.needed([], likely if likely and search.conflicts(likely) else everything, True))
    return Conflict(
        Status.INFEASIBLE,
        *constraints.labels(kept),
        search.is_minimal,
        _has_feasible_relaxation(constraints.problem(kept)),
        count,
        relaxed,
        remedy,
    )


def _has_feasible_relaxation(problem: Any) -> bool:
    if not (isinstance(problem, Derived) and problem.model.integer.any()) or problem.model.global_constraints:
        return False
    relaxed = replace(problem.model, integer=np.zeros_like(problem.model.integer))
    return solve(replace(problem, model=relaxed), time_limit=_LEAST_SECONDS_PER_SOLVE).status is Status.OPTIMAL


class _QuickXplain:
    """Shrinks a conflict by divide and conquer.

    The algorithm is from Junker, "QuickXplain: preferred explanations and relaxations for over-constrained problems".
    A constraint is dropped only on a proof that the rest conflict, so whatever is left does conflict.
    """

    def __init__(self, constraints: _Constraints, deadline: Deadline, seconds_per_solve: float) -> None:
        self._constraints = constraints
        self._deadline = deadline
        self._seconds_per_solve = seconds_per_solve
        self.is_minimal = True

    def conflicts(self, chosen: Sequence[int]) -> bool:
        subset = self._constraints.problem(chosen)
        status = solve(subset, time_limit=min(self._seconds_per_solve, self._deadline.remaining)).status
        if status is Status.INTERRUPTED:
            self._deadline.time_limit = 0
        self.is_minimal &= status in (Status.OPTIMAL, Status.INFEASIBLE)
        return status is Status.INFEASIBLE

    def needed(self, given: list[int], candidates: list[int], is_untested: bool) -> list[int]:
        """The `candidates` that must join `given` to make a conflict. All of them together are known to make one."""
        if not self._deadline.remaining:
            self.is_minimal = False
            return candidates
        if is_untested and self.conflicts(given):
            return []
        if len(candidates) <= 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        second = self.needed(given + first, second, True)
        return self.needed(given + second, first, bool(second)) + second


def constraints_against(problem: Any, model: LinearModel, demands: int, seconds: float) -> dict[str, str]:
    """A least set of the problem's constraints that rules out the last `demands` rows of its model, with their texts.

    It is empty if those rows can be met, or if the set is not found in time.
    """
    constraints = _linear_constraints(problem, model, demands)
    everything = list(range(len(constraints.names)))
    search = _QuickXplain(constraints, deadline := Deadline(seconds), seconds)
    likely = list(constraints.likely(deadline))
    candidates = next((chosen for chosen in (likely, everything) if chosen and search.conflicts(chosen)), [])
    search.is_minimal = True
    kept = sorted(search.needed([], candidates, True))
    is_telling = search.is_minimal or candidates is likely
    return dict(zip(*constraints.labels(kept), strict=True)) if is_telling else {}


def _linear_constraints(problem: Any, model: LinearModel, demands: int = 0) -> _Constraints:
    """The rows that the user stated, and the bounds of variables that are not binary. The last `demands` rows stay."""
    stated = model.row_names[: model.height - demands]
    names = list(map(constraint_of, stated)) if isinstance(problem, Allocation) else list(stated)
    if isinstance(problem, Sharing):
        sentences = sentences_by_name(problem)
        texts = [sentences.get(name, "") for name in names]
    elif isinstance(problem, BasePanel):
        texts = sentences_of(problem)
    else:
        texts = [f"{name}: {row_text(model, row)}" for row, name in enumerate(stated)]
    if model.global_constraints:
        return _with_global_constraints(model, model.global_constraints, texts)
    if not isinstance(problem, Allocation):
        model = _with_bounds_as_rows(model)
    bounds = model.row_names[len(stated) + demands :]
    names += [*[""] * demands, *bounds]
    texts += [*[""] * demands, *bounds]
    # A constraint is a row that has a text, with those after it that continue it. The other rows always hold.
    has_text = np.array(list(map(bool, texts)), dtype=bool)
    is_first = has_text & np.array([name == first for name, first in zip(names, model.row_names, strict=True)], bool)
    firsts = np.flatnonzero(is_first)
    owners = np.where(has_text, np.cumsum(is_first) - 1, -1)

    def with_only(chosen: Sequence[int]) -> Derived:
        return Derived(_some_rows(model, np.isin(owners, [-1, *chosen])), {"nothing": Linear()})

    def likely(deadline: Deadline) -> Sequence[int]:
        return np.setdiff1d(owners[_rows_with_duals(model, deadline)], [-1]).tolist()

    return _Constraints([names[row] for row in firsts], [texts[row] for row in firsts], with_only, likely)


def _with_global_constraints(model: LinearModel, others: GlobalConstraints, row_texts: list[str]) -> _Constraints:
    """The rows, and then the others. Rows without a text always hold, and so do the bounds, since CP-SAT needs them."""
    places = list(others.names)
    stated = len(row_texts)

    def with_only(chosen: Sequence[int]) -> Derived:
        rows = np.array([*(row for row in chosen if row < stated), *range(stated, model.height)], dtype=np.int64)
        kept = [places[position - stated] for position in chosen if position >= stated]
        part = replace(model.with_rows(rows), global_constraints=others.only(kept) if kept else None)
        return Derived(part, {"nothing": Linear()})

    return _Constraints(
        [*model.row_names[:stated], *others.names.values()], [*row_texts, *map(others.text, places)], with_only
    )


def _with_bounds_as_rows(model: LinearModel) -> LinearModel:
    is_binary = model.integer & (model.lower == 0) & (model.upper == 1)
    program = Program(replace(model, lower=np.where(is_binary, 0, -np.inf), upper=np.where(is_binary, 1, np.inf)))
    for column in np.flatnonzero(~is_binary).tolist():
        for limits in ((model.lower[column], math.inf), (-math.inf, model.upper[column])):
            if np.isfinite(limits).any():
                program.add_row(range_text(model.names[column], *limits), Linear.of({column: 1}), *limits)
    return program.to_model()


def _some_rows(model: LinearModel, kept: Bools) -> LinearModel:
    """The model with only the `kept` rows, and only the columns that occur in them."""
    matrix = model.matrix[kept]
    used = np.unique(matrix.indices)
    columns = (model.lower[used], model.upper[used], model.integer[used])
    return LinearModel(
        *columns, matrix[:, used], model.row_lower[kept], model.row_upper[kept], [""] * len(used), [""] * kept.sum()
    )


def _rows_with_duals(model: LinearModel, deadline: Deadline) -> Ints:
    """The rows with a non-zero dual in the LP that minimises the total violation. There are none if that is 0."""
    program = Program(
        replace(model, matrix=sparse.csr_array((0, model.width)), row_lower=np.zeros(0), row_upper=np.zeros(0))
    )
    slacks = [[program.add_variable("violation", lower=0) for _ in range(2)] for _ in range(model.height)]
    for row, (up, down) in enumerate(slacks):
        program.add_row("", model.row(row) + up - down, model.row_lower[row], model.row_upper[row])
    total = Linear.total(slack for pair in slacks for slack in pair)
    if not deadline.remaining:
        return np.zeros(0, np.int64)
    answer = HighsSolver(program, Deadline(deadline.remaining + 1)).solve(Request(-total, relax=True, duals=True))
    return np.flatnonzero(answer.duals > 1e-9 if answer.duals is not None and answer.bound < -1e-9 else [])


def _table_constraints(csp: SoftCSP) -> _Constraints:
    tables_of(csp).require_known()
    listed = list(restrictions(tables_of(csp)))

    def with_only(chosen: Sequence[int]) -> SoftCSP:
        has_limit = len(listed) in chosen
        part = with_soft_tables(csp, tables_of(csp).soft if has_limit else {})
        part.limit = tables_of(part).limit = csp.limit if has_limit else None
        kept = (listed[place][2] for place in chosen if place < len(listed))
        tables_of(part).hard = [
            constraint.mapped(lambda _: 0) if isinstance(constraint, Table) else constraint for constraint in kept
        ]
        return part

    labels = [restriction[:2] for restriction in listed]
    if csp.limit is not None:
        labels.append(("limit", limit_text(tables_of(csp))))
    return _Constraints([name for name, _ in labels], [text for _, text in labels], with_only)
