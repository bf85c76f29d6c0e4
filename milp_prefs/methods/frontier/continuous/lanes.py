"""Two solvers that each stay warm, so that a large model can be solved under two objectives at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from milp_prefs.core.workspace import Workspace
from milp_prefs.status import Status

_Task = TypeVar("_Task")
_Answer = TypeVar("_Answer")

_FEWEST_NONZEROS = 10_000
"""The solves of a smaller LP spend much of their time in Python, so that a second thread gains nothing."""
_LPS_IN_A_MILP = 50


@dataclass(frozen=True)
class Lanes:
    """The model alone decides how many there are, so that the number of threads never changes an answer."""

    workspaces: Sequence[Workspace]
    thread: ThreadPoolExecutor | None = None

    def __len__(self) -> int:
        return len(self.workspaces)

    def map(self, solve: Callable[[Workspace, _Task], _Answer], tasks: Sequence[_Task]) -> Iterator[_Answer]:
        """The answers, in the order of the tasks. A solver is busy until its answer has been taken."""
        for start in range(0, len(tasks), len(self)):
            first, *others = zip(self.workspaces, tasks[start:], strict=False)
            if self.thread and others:
                second = self.thread.submit(copy_context().run, partial(solve, *others[0]))
                yield solve(*first)
                yield second.result()
            else:
                yield from (solve(*pair) for pair in (first, *others))


@contextmanager
def lanes_for(work: Workspace) -> Iterator[Lanes]:
    """The first lane is `work` itself. The thread of the second ends with the block."""
    work.solver.tune_for_changing_objectives()
    model = work.milp.model
    size = model.matrix.nnz * (_LPS_IN_A_MILP if model.integer.any() else 1)
    if work.settings.solver is not None or size < _FEWEST_NONZEROS:
        yield Lanes([work])
        return
    deadline = work.deadline.child()
    with ExitStack() as opened:
        settings = replace(work.settings, workers=1, trial=math.inf)  # It races nobody, so it needs no child process.
        second = opened.enter_context(work.fork(settings, deadline, None))
        second.solver.tune_for_easy_solves()
        second.solver.tune_for_changing_objectives()
        thread = opened.enter_context(ThreadPoolExecutor(1, "milp_prefs")) if work.settings.threads > 1 else None
        opened.callback(deadline.stop, Status.INTERRUPTED)
        yield Lanes([work, second], thread)
