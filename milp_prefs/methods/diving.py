"""A good solution from a large LP, most of whose variables are whole already.

This is the fractional diving of Berthold, "Primal heuristics for mixed integer programs". A search that moves one
variable at a time gets nowhere if variables are tied to each other, as those of friends who stay together are.
"""

from contextlib import ExitStack

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.method import method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_shortfall, add_sum_of_worst
from milp_prefs.methods.leximin.levels import prove_levels_at_bounds
from milp_prefs.methods.needs import BOUNDED_INTEGERS, ONLY_ROWS, VISIBLE_STEPS
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Leximin, Objective, Sum, WorstCase
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.status import Status, Stop
from milp_prefs.verify.relaxation import safe_bound

_PENALTY = 20
"""A step below the bound counts this many times as much as another."""
_SHARE_TO_FIX = 0.15
"""Of the variables that have fractions, so many are rounded up at once."""
_NOISE = 0.1
"""Random gains of up to this size break the ties of the LP, whose optimum then has far fewer fractions."""
_SLACKS = (1, 2, 4, 8)
"""By how many steps a dive may fall short of the bound. The next one is tried if it fails."""
_MOST_FAILURES = 20
_SHORT_ROW = 50


@method(
    "diving",
    Question,
    serves=[Leximin, WorstCase, Objective, Sum],
    needs=[ONLY_ROWS, BOUNDED_INTEGERS, VISIBLE_STEPS],
    is_heuristic=True,
)
def diving(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Solve the LP again and again, each time with a few more variables rounded up, until all are whole. A MILP method
    then supplies the proof.
    """
    if not board.proven and (level := _bound_worst(question, board, work)) is not None:
        dive = _Dive(question, board, work, level)
        if next(filter(dive.reaches, _SLACKS), None) == 1:
            dive.reaches(0)
    prove_levels_at_bounds(board, question.milp)
    if not board.done:
        raise Stop(Status.SOLVER_ERROR, "diving proves nothing more")


def _bound_worst(question: Question, board: LinearBoard, work: Workspace) -> float | None:
    """The most that the LP allows the worst outcome. The board gets a bound that holds whatever the solver's errors."""
    utilities = question.stage.utilities
    program = Program(work.program.to_model())
    worst = utilities.expressions[0] if len(utilities) == 1 else add_sum_of_worst(program, utilities.expressions, 1)
    solver = HighsSolver(program, work.deadline, options={"solver": "ipm", "run_crossover": "off"})
    relaxed = solver.solve(Request(worst, relax=True, multipliers=True))
    if relaxed.verdict is not Verdict.OPTIMAL or relaxed.multipliers is None:
        return None
    safe = safe_bound(program.to_model(), question.milp.model, worst, relaxed.multipliers)
    board.tighten_bound(utilities.at_most(safe.bound))
    return float(np.floor(relaxed.bound + 1e-4))


class _Dive:
    def __init__(self, question: Question, board: LinearBoard, work: Workspace, level: float) -> None:
        self._board = board
        self._level = level
        self._outcomes = question.stage.utilities.expressions
        self._width = question.milp.model.width
        self._program = Program(work.program.to_model())
        self._gaps = add_shortfall(self._program, "below", self._outcomes, level)
        noise = Linear(np.arange(self._width), _NOISE * np.random.default_rng(0).random(self._width))
        self._request = Request(Linear.total(self._outcomes) - self._gaps * _PENALTY + noise, relax=True)
        self._solver = HighsSolver(self._program, work.deadline)

    def reaches(self, slack: int) -> bool:
        """Whether the board has a solution whose outcomes are all within `slack` of the level, if need be by a dive."""
        if not self._has_reached(slack):
            with self._program.narrowed(self._gaps.columns, 0, slack):
                self._dive()
        return self._has_reached(slack)

    def _has_reached(self, slack: int) -> bool:
        best = self._board.best
        return best is not None and min(outcome.at(best) for outcome in self._outcomes) >= self._level - slack

    def _dive(self) -> None:
        values = self._solved()
        failures = 0
        with ExitStack() as fixings:
            while values is not None and failures < _MOST_FAILURES:
                fractions = values[: self._width] % 1
                if not len(columns := np.flatnonzero((fractions > 1e-6) & (fractions < 1 - 1e-6))):
                    self._board.offer(values)
                    return
                for chosen, whole in self._roundings(columns[np.argsort(-fractions[columns], kind="stable")], values):
                    with self._program.narrowed(chosen, whole, whole):
                        values = self._solved()
                    if values is not None:
                        fixings.enter_context(self._program.narrowed(chosen, whole, whole))
                        break
                    failures += 1

    def _roundings(self, columns: Ints, values: Floats) -> list[tuple[Ints, Floats]]:
        """Several of the first columns up, else the very first up, and else that one down.

        Those that are rounded together must be far from each other in the short rows, such as the limits of one agent.
        """
        matrix = self._program.base.magnitudes
        rows = matrix[np.diff(matrix.indptr) <= _SHORT_ROW][:, columns]
        are_near = rows.T @ rows
        follows_another = sparse.tril(are_near @ are_near, k=-1).sum(axis=1) > 0
        batch = columns[~follows_another][: int(_SHARE_TO_FIX * len(columns))]
        first = columns[:1]
        singly = [(first, np.ceil(values[first])), (first, np.floor(values[first]))]
        return [(batch, np.ceil(values[batch])), *singly] if len(batch) > 1 else singly

    def _solved(self) -> Floats | None:
        answer = self._solver.solve(self._request)
        return answer.values if answer.verdict is Verdict.OPTIMAL else None
