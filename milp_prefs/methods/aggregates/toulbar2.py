"""The least total of a soft CSP, by toulbar2 (Hurley and others, "Multi-language evaluation of exact solvers in
graphical model discrete optimization").
"""

import math

from milp_prefs.core.method import SOFT_CSP, Need, method
from milp_prefs.core.stages.tables import TotalStage
from milp_prefs.core.tables import TableBoard, TableQuestion
from milp_prefs.core.workspace import Worker
from milp_prefs.methods.needs import ONE_PREFERENCE
from milp_prefs.models.tables.functions.counting import Counting
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.table import Point
from milp_prefs.preferences import Nash, Sum
from milp_prefs.runtime.extras import why_missing
from milp_prefs.solvers.base import Verdict
from milp_prefs.solvers.toulbar2 import improve, minimise
from milp_prefs.status import Status, Stop

_MOST_DENSE_TUPLES = 50_000_000
"""toulbar2 spells out the constraints on up to three variables."""
_MOST_VIOLATION = 5000
"""It gets a variable with a value for each amount by which a global function can be violated."""
_LEAST_PATIENCE = 4.0
"""The neighbourhood search gives up after this many seconds without progress, or twice as long as progress lasted."""


def _can_be_spelled_out(question: TableQuestion) -> bool:
    csp = question.csp
    scopes = (table.scope for table in (*csp.hard, *csp.soft.values()) if len(table.scope) <= 3)
    return sum(math.prod(csp.sizes[variable] for variable in scope) for scope in scopes) <= _MOST_DENSE_TUPLES


def _takes(function: Function) -> bool:
    if not isinstance(rule := function.rule, Counting):
        return False
    terms = () if rule.as_limits() is not None else (*rule.terms, *rule.others)
    return all(term.extremes()[1] <= _MOST_VIOLATION for term in terms)


INSTALLED = Need("the package pytoulbar2", lambda question: why_missing("toulbar2") or True)
SMALL_TABLES = Need("tables that are small enough to list in full", _can_be_spelled_out)
COUNTING = Need(
    f"global functions that count or add up, with violations of at most {_MOST_VIOLATION:,}",
    lambda question: all(map(_takes, question.csp.functions())),
)
_NEEDS = [SOFT_CSP, COUNTING, ONE_PREFERENCE, INSTALLED, SMALL_TABLES]


@method("toulbar2", TableQuestion, serves=[Sum, Nash], needs=_NEEDS)
def toulbar2(question: TableQuestion, board: TableBoard, worker: Worker) -> None:
    """The solver toulbar2, in a process of its own. It uses a tree decomposition if one of small width is found."""
    stage = board.stage
    assert isinstance(stage, TotalStage)
    known = board.score
    if (limit := -int(known[0]) if known else stage.network.limit) > 0:
        worker.deadline.tally.solves += 1
        answer = minimise(stage.network, limit, worker.deadline, board.offer, lambda cost: board.tighten_bound(-cost))
        if answer.verdict is Verdict.FAILED:
            worker.deadline.check()
            raise Stop(Status.SOLVER_ERROR, answer.message)
        claimed = [-answer.bound] if answer.verdict is Verdict.OPTIMAL else known
        if list(map(float, claimed)) != list(map(float, board.score)):  # toulbar2 reports its optimum as a float.
            raise Stop(Status.SOLVER_ERROR, "what toulbar2 claims does not match the solutions that it gave")
    board.prove()


@method("toulbar2-neighbourhoods", TableQuestion, serves=[Sum, Nash], needs=_NEEDS, is_heuristic=True)
def neighbourhoods(question: TableQuestion, board: TableBoard, worker: Worker) -> None:
    """toulbar2's variable neighbourhood search, which finds good solutions early. `toulbar2` supplies the proof."""
    assert isinstance(board.stage, TotalStage)
    deadline = worker.deadline
    started = worker.deadline.elapsed
    gives_up_at = started + _LEAST_PATIENCE

    def offer(point: Point) -> None:
        nonlocal gives_up_at
        board.offer(point)
        gives_up_at = deadline.elapsed + max(_LEAST_PATIENCE, 2 * (deadline.elapsed - started))

    improve(board.stage.network, lambda: bool(deadline.flag[0]) or deadline.elapsed > gives_up_at, offer)
    deadline.check()
    raise Stop(Status.SOLVER_ERROR, "the neighbourhood search finds nothing better")
