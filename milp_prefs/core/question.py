"""`Question`: which solutions of a linear model are best under one stage? And how such questions are put in turn."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from milp_prefs.arrays import Floats
from milp_prefs.core import portfolio
from milp_prefs.core.board import Board
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.stages.linear import LinearBoard, LinearStage, Optimum
from milp_prefs.core.structure import OutcomeStructure
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.status import Status, Stop

_Finding = TypeVar("_Finding")


@dataclass(frozen=True, eq=False)
class Question:
    """A method proves what is still open on the question's board, where some levels may be proven already."""

    commands: ClassVar = ("solve", "frontier")
    """The public functions in which this kind of question occurs."""

    milp: Milp
    stage: LinearStage
    settings: Settings
    has_integers: bool
    """Whether the model has integer variables, or its conditions add some."""
    is_subproblem: bool = False
    """Whether it is one of many that a method asks, so that it is worth neither a race nor a reason for the user."""
    is_kept: bool = False
    """Whether its optimum will be a condition of later questions."""

    @property
    def structure(self) -> OutcomeStructure:
        """What the rows say about each outcome."""
        return self.milp.structure_of(self.stage.utilities, self.stage.on_tables)

    def analysis(self, analyse: Callable[[Self], _Finding]) -> _Finding:
        """What a function finds in the model and the outcomes. It is called once, even in a race."""
        return self.milp.once((analyse, self.stage.utilities), lambda: analyse(self))


def answer(question: Any, board: Any, work: Worker, *, explains: bool = True) -> None:
    """Choose a plan for a question of any kind, and run it."""
    plan = question.settings.select(question)
    if explains:
        work.explain(plan.reason)
    portfolio.run(plan, question, board, work)


def ask(milp: Milp, board: LinearBoard, work: Workspace, *, is_kept: bool, is_subproblem: bool = False) -> None:
    """Prove what is still open on the board of a stage. The workspace must be on that board."""
    question = Question(milp, board.stage, work.settings, bool(work.program.integer.any()), is_subproblem, is_kept)
    answer(question, board, work, explains=not is_subproblem)
    if board.stage.why_unprovable:
        raise Stop(Status.SOLVER_ERROR, board.stage.why_unprovable)


def prove_in_turn(
    stages: Sequence[LinearStage],
    milp: Milp,
    work: Workspace,
    boards: list[LinearBoard],
    start: Floats | None = None,
    *,
    are_subproblems: bool = False,
    keeps_last: bool = False,
) -> Floats:
    """A solution that is best under each stage among the optima of those before it. Each adds its board to `boards`."""
    with ExitStack() as views:
        for stage in stages:
            boards.append(board := Board(stage, milp.check, start))
            work = views.enter_context(work.on(milp, board))
            ask(milp, board, work, is_kept=keeps_last or stage is not stages[-1], is_subproblem=are_subproblems)
            optimum = Optimum.on(board)
            milp = milp.given(optimum)
            start = optimum.values
    assert start is not None
    return start


def best_under(
    stages: Sequence[LinearStage],
    milp: Milp,
    work: Workspace,
    start: Floats | None,
    on_stop: Callable[[Floats], object] = lambda values: None,
) -> Floats | None:
    """A subproblem's optimum, or None if it has no solution. If it is stopped, `on_stop` gets its best solution.

    It has boards of its own, so its bounds never reach the question that has asked it.
    """
    boards: list[LinearBoard] = []
    try:
        return prove_in_turn(stages, milp, work, boards, start, are_subproblems=True)
    except Stop as stop:
        if stop.status is Status.INFEASIBLE:
            return None
        if boards and boards[-1].best is not None:
            on_stop(boards[-1].best)
        raise
