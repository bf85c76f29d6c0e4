"""`Question`: which solutions of a linear model are best under one stage? And how such questions are put in turn."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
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


def ask(board: LinearBoard, work: Workspace, *, is_kept: bool, is_subproblem: bool = False) -> None:
    """Prove what is still open on the board of a stage. The workspace must be on that board."""
    question = Question(work.milp, board.stage, work.settings, bool(work.program.integer.any()), is_subproblem, is_kept)
    answer(question, board, work, explains=not is_subproblem)
    if board.stage.why_unprovable:
        raise Stop(Status.SOLVER_ERROR, board.stage.why_unprovable)


def in_turn(
    stages: Sequence[LinearStage],
    milp: Milp,
    work: Workspace,
    boards: list[LinearBoard],
    start: Floats | None,
    on_change: Callable[[int], None] = lambda place: None,
) -> Generator[tuple[int, Workspace], None, None]:
    """Yield each stage's place, and a view on its board that keeps what the earlier boards have reached.

    A stage that has no board in `boards` gets one, which starts from the best solution so far.
    """
    with ExitStack() as views:
        for place, stage in enumerate(stages):
            if place == len(boards):
                boards.append(Board(stage, milp.check, boards[-1].best if boards else start, partial(on_change, place)))
            yield place, (work := views.enter_context(work.on(milp, boards[place])))
            milp = milp.given(Optimum.on(boards[place]))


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
    with closing(in_turn(stages, milp, work, boards, start)) as views:
        for place, view in views:
            ask(boards[place], view, is_kept=keeps_last or place + 1 < len(stages), is_subproblem=are_subproblems)
    return view.prover.solution()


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
