"""toulbar2, in a process of its own: it has global state, and cannot otherwise be stopped."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from milp_prefs.models.tables.cost_network import CostNetwork
from milp_prefs.models.tables.table import Point
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.threads import watching
from milp_prefs.solvers.base import Answer, Verdict
from milp_prefs.solvers.toulbar2_input import Input, input_for
from milp_prefs.status import Status, Stop

_SCRIPT = Path(__file__).with_name("toulbar2_process.py")
_SECONDS_A_REPORT = 0.05
"""Its solutions and bounds are all that can be counted of its work."""


def minimise(
    network: CostNetwork,
    limit: int,
    deadline: Deadline,
    on_solution: Callable[[Point], object],
    on_bound: Callable[[int], object],
) -> Answer:
    """Solutions below `limit` and lower bounds go to the callbacks. An optimum has the least cost as its `bound`."""

    def counted(callback: Callable[[Any], object]) -> Callable[[Any], None]:
        def report(news: Any) -> None:
            callback(news)
            deadline.charge(_SECONDS_A_REPORT)
            if not deadline.work_left:
                raise Stop(Status.TIME_LIMIT)

        return report

    on_solution = counted(on_solution)
    on_bound = counted(on_bound)
    with _started(lambda: bool(deadline.flag[0])) as (process, path):
        given = input_for(network, limit)
        deadline.check()
        _hand_over(process, path, given.text, given.options)
        answer = _follow(process, given, on_solution, on_bound)
    if answer.verdict is not Verdict.FAILED or not given.options:
        return answer
    deadline.check()
    with _started(lambda: bool(deadline.flag[0])) as (process, path):  # Those options make it crash now and then.
        _hand_over(process, path, given.text, {})
        return _follow(process, given, on_solution, on_bound)


def improve(network: CostNetwork, should_stop: Callable[[], bool], on_solution: Callable[[Point], object]) -> None:
    """Variable neighbourhood search, guided by a tree decomposition. It proves nothing."""
    with _started(should_stop) as (process, path):
        given = input_for(network, network.limit)
        _hand_over(process, path, given.text, {"vns": 0})
        _follow(process, given, on_solution, lambda _: None)


@contextlib.contextmanager
def _started(should_stop: Callable[[], bool]) -> Iterator[tuple[subprocess.Popen[str], Path]]:
    """The process loads toulbar2 while its problem is being written to the path."""
    with tempfile.TemporaryDirectory(prefix="milp_prefs", ignore_cleanup_errors=True) as folder:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command = [sys.executable, "-P", str(_SCRIPT), str(path := Path(folder) / "problem.wcsp")]
        with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:  # type: ignore[call-overload]
            try:
                with watching(should_stop, process.kill):
                    yield process, path
            finally:
                process.kill()


def _hand_over(process: subprocess.Popen[str], path: Path, text: str, options: dict[str, Any]) -> None:
    assert process.stdin
    path.write_text(text)
    with contextlib.suppress(OSError), process.stdin:  # If the process has ended, its output says so.
        process.stdin.write(json.dumps(options))


def _follow(
    process: subprocess.Popen[str],
    given: Input,
    on_solution: Callable[[Point], object],
    on_bound: Callable[[int], object],
) -> Answer:
    last = ""
    for line in process.stdout or ():
        words = line.split()
        last = line.strip() or last
        if len(words) == given.width and line.endswith("\n") and all(word.isdigit() for word in words):
            on_solution([int(word) for word in words])
        elif gap := re.match(r"(?:Optimality gap|Initial lower and upper bounds): \[(\d+),", line):
            on_bound(int(gap[1]) - given.shift)
        elif words[:2] == ["proven", "optimum"]:
            return Answer(Verdict.OPTIMAL, bound=int(words[2]) - given.shift)
        elif words == ["proven", "infeasible"]:
            return Answer(Verdict.INFEASIBLE)
    return Answer(
        Verdict.FAILED, message=f"toulbar2 ended with exit code {process.wait()} and no proof. {last[:200]}".strip()
    )
