"""Bounds on the worst level, from relaxations that look only at the agents who are worst off in the incumbent."""

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.methods.heuristics.neighbourhoods import closeness_to
from milp_prefs.methods.heuristics.relaxations import Relaxations
from milp_prefs.methods.heuristics.submodel import Submodel
from milp_prefs.methods.leximin.levels import best_score
from milp_prefs.models.linear.program import Program
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

MOST_AGENTS_IN_LP = 400
_FIRST_AGENTS_IN_MILP = 12
_NEAR_CEILING = 4
_LEAST_SECONDS = 0.4


class WorstLevelBounds:
    """Each step takes in more agents. An LP can take many, while a MILP sees that items cannot be split."""

    def __init__(self, question: Question, board: LinearBoard, work: Workspace, whole: Submodel) -> None:
        self._question = question
        self._board = board
        self._work = work
        self._whole = whole
        self._agents = len(whole.constants)
        self._in_lp = MOST_AGENTS_IN_LP
        self._in_milp = _FIRST_AGENTS_IN_MILP
        self._has_whole_lp = False
        self._steps = 0

    @property
    def can_go_on(self) -> bool:
        return not self._board.proven and (not self._has_whole_lp or self._wants_milp)

    def tighten(self, values: Floats, core: Bools) -> None:
        """`values` is the incumbent, and `core` has the variables that an LP should start with."""
        worst_first = np.argsort(self._whole.outcomes_at(values), kind="stable")
        self._steps += 1
        with self._work.deadline.at_most(max(_LEAST_SECONDS, self._work.deadline.spent / 4)):
            if self._wants_milp and (self._has_whole_lp or self._steps % 3):
                self._solve_milp(self._with_competitors(worst_first[: self._in_milp // 3], values), values)
            else:
                self._solve_lp(worst_first[: self._in_lp], values, core)

    @property
    def _wants_milp(self) -> bool:
        """It pays where a few agents are held down by their own ceilings. Its bound rests on the solver's word."""
        if 4 * self._in_milp > self._agents or self._work.milp.doubt:
            return False
        level = best_score(self._board, self._work)[0]
        return self._question.structure.sorted_ceilings[0] - level <= _NEAR_CEILING * (self._board.bound - level)

    def _solve_lp(self, agents: Ints, values: Floats, core: Bools) -> None:
        part, is_kept = self._whole.for_agents(agents)
        for relaxed in Relaxations(self._work, part).solve(np.zeros(len(agents)), core & is_kept, values):
            weights = np.bincount(agents, relaxed.average.weights, self._agents).astype(np.float64)
            self._board.averages.append(relaxed.average._replace(weights=weights))
        self._has_whole_lp = len(agents) == self._agents
        self._in_lp += 1 + self._in_lp // 2

    def _with_competitors(self, worst: Ints, values: Floats) -> Ints:
        closeness = sum(closeness_to(self._whole, values, agent) / rank for rank, agent in enumerate(worst.tolist(), 1))
        return np.union1d(worst, np.argsort(-np.asarray(closeness))[: self._in_milp - len(worst)])

    def _solve_milp(self, agents: Ints, values: Floats) -> None:
        utilities = self._board.stage.utilities
        relaxed, is_kept = self._whole.for_agents(agents)
        part = relaxed.restricted(is_kept, values)
        program = Program(part.model)
        self._in_milp += self._in_milp // 2
        worst = add_sum_of_worst(program, part.expressions(), 1)
        reached = self._whole.outcomes_at(values)
        program.add_row("incumbent", worst, lower=reached.min() - 1e-6 * (1 + abs(reached.min())))
        request = Request(worst, 0.5 * utilities.has_visible_steps, values[part.columns])
        solver = HighsSolver(program, self._work.deadline)
        solver.tune_for_easy_solves()
        answer = solver.solve(request)
        if answer.verdict in (Verdict.OPTIMAL, Verdict.TIME_LIMIT):
            self._board.tighten_bound(utilities.at_most(answer.bound))
        if answer.verdict is not Verdict.OPTIMAL:
            self._in_milp = self._agents
