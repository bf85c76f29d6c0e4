"""`Draft`: the user's model with the rows that have been added so far, from which each step is made."""

import math
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.formulations.utilities import Level
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.models.linear.program import Program, Row
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.preferences import Sense
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.steps.step import Step, StepError, WayBack, checked_values
from milp_prefs.steps.unscaled import UnscaledUtilities

TOLERANCE = 1e-7
"""A row that keeps a continuous level is loosened by this share of its limit, and by at least this much."""

_Found = TypeVar("_Found")
Steps = Generator[Step, None, _Found]
"""It yields steps, and returns what their solutions show."""


class Infeasible(Exception):
    """A step has no solution."""


class Draft(Program):
    """The formulations add to it in terms of utilities. It turns what they add back into the user's direction."""

    def __init__(self, model: LinearModel, way_back: WayBack, numbers: Iterator[int], completion: str) -> None:
        super().__init__(model)
        self.prefix = ""
        """The start of the names of whatever is added now."""
        self.sense = Sense.MAX
        """The direction of the outcomes that are worked on now."""
        self.has_solution = False
        self._way_back = way_back
        self._numbers = numbers
        self._completion = completion
        self._bounds = implied_bounds(model)

    def add_variable(
        self, name: str, lower: float = -math.inf, upper: float = math.inf, *, integer: bool = False
    ) -> Linear:
        """A variable that stands for the level of a cost is that cost, and not its negation."""
        if self.sense is Sense.MIN and re.fullmatch(r"(rank|worst)\d+", name):
            return -super().add_variable(self.prefix + name, 0 - upper, 0 - lower, integer=integer)
        return super().add_variable(self.prefix + name, lower, upper, integer=integer)

    def add_row(self, name: str, expression: Linear, lower: float = -math.inf, upper: float = math.inf) -> Row:
        """A limit on a cost reads `cost <= 5`, and not `-cost >= -5`."""
        if self.sense is Sense.MIN and upper == math.inf:
            return super().add_row(self.prefix + name, -expression, upper=0 - lower)
        return super().add_row(self.prefix + name, expression, lower, upper)

    def floors(self, utilities: UnscaledUtilities) -> list[Level]:
        return [-utilities.nearest(self._most(-utility)) for utility in utilities.expressions]

    def ceilings(self, utilities: UnscaledUtilities) -> list[Level]:
        return [utilities.nearest(self._most(utility)) for utility in utilities.expressions]

    def _most(self, utility: Linear) -> float:
        """An upper bound from the variables' bounds, or from the LP relaxation where those give none."""
        if (most := -(-utility).least(*self._bounds)) < math.inf:
            return most
        program = Program(self._loosened())
        answer = HighsSolver(program, Deadline()).solve(Request(utility, relax=True))
        if answer.verdict is Verdict.INFEASIBLE:  # Any number bounds a model that has no solution.
            return 0
        return answer.bound if answer.verdict is Verdict.OPTIMAL else math.inf

    def ask(self, subject: str, what: str, utility: Linear, sense: Sense, *, is_point: bool = False) -> Steps[Floats]:
        """Yield the step that maximises `utility`, and return the checked values of its columns."""
        name = "_".join(filter(None, [f"step{next(self._numbers)}", self._completion, self.prefix + subject]))
        goal = f"{'maximise' if sense is Sense.MAX else 'minimise'} {what}"
        if self._completion:
            goal += f", with each unknown entry at its {self._completion.removesuffix('_completion')}"
        model, objective = self._for_files((utility * sense.sign).merged())
        step = Step(name, goal, model, objective, sense, self._way_back)
        step.is_point = is_point
        yield step
        if (values := checked_values(step)) is None:
            raise Infeasible(name)
        self.has_solution = True
        return values[: self.width]

    def without_tolerance(self, utility: Linear, values: Floats) -> float:
        """The most that `utility` reaches with the integers of `values`, if all earlier levels are kept exactly.

        A step gains a little from the tolerance of those. If that gain were kept too, it could shut out the optimum.
        """
        integers = np.flatnonzero(self.integer)
        with self.narrowed(integers, values[integers], values[integers]):
            answer = HighsSolver(Program(self.to_model()), Deadline()).solve(Request(utility, relax=True))
        return answer.bound if answer.verdict is Verdict.OPTIMAL else math.inf

    def _loosened(self) -> LinearModel:
        model = self.to_model()
        is_elastic = np.array([False] * self.base.height + [row.elastic for row in self.rows], dtype=bool)
        limits = np.where(np.isfinite(model.row_lower), model.row_lower, model.row_upper)
        room = np.where(is_elastic, TOLERANCE * np.maximum(1, np.abs(limits)), 0)
        return replace(model, row_lower=model.row_lower - room, row_upper=model.row_upper + room)

    def _for_files(self, objective: Linear) -> tuple[LinearModel, Linear]:
        """PuLP's files drop an objective's constant, and some solvers need a term and a row. A variable gives these."""
        program = Program(self._loosened())
        if objective.constant or not (len(objective.columns) and program.base.matrix.nnz):
            constant = program.add_variable("objective_constant")
            program.add_row("objective_constant", constant, objective.constant, objective.constant)
            objective = objective - objective.constant + constant
        model = program.to_model()
        names = _with_legal_additions(model.names, self.base.width)
        row_names = _with_legal_additions(model.row_names, self.base.height)
        return replace(model, names=names, row_names=row_names), objective


def _with_legal_additions(names: Sequence[str], given: int) -> list[str]:
    """The first `given` names are the user's. They stay as they are, even if an added name is the same."""
    return distinct_names([*names[:given], *pulp_adapter.legal_names(names[given:])])


def too_fine(subject: str) -> StepError:
    return StepError(
        f"{subject}, because the outcomes have more digits than the solver can tell apart; tighten its tolerances, "
        "round the numbers, or leave the step to the package"
    )
