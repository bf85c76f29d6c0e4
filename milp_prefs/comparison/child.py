"""The process of one trial. Its folder has the task, and gets the reply. It ends when its parent does."""

import json
import logging
import pickle
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from milp_prefs.api.frontier import frontier
from milp_prefs.api.result import Result, Solution, solver_tolerance
from milp_prefs.api.solve import solve
from milp_prefs.comparison.trial import Task
from milp_prefs.errors import InputError
from milp_prefs.kernels import gate
from milp_prefs.preferences import Partial, Preference, Symmetric
from milp_prefs.preferences.partial import aggregates_in
from milp_prefs.runtime.child import end_with

TASK = "task"
STARTED = "started"
COMPILING = "compiling"
REPLY = "reply"
"""These four are the names of the files."""


def lists_a_frontier(preferences: Sequence[Preference]) -> bool:
    return any(isinstance(preference, Partial) for preference in preferences)


def _reply(task: Task) -> dict[str, Any]:
    options: dict[str, Any] = {"method": task.method, "time_limit": task.limits.seconds, "workers": task.limits.workers}
    try:
        found = (frontier if lists_a_frontier(task.preferences) else solve)(task.problem, *task.preferences, **options)
    except InputError as error:
        return {"status": "unsupported", "seconds": 0.0, "message": str(error)}
    except MemoryError:
        return {"status": "memory_limit", "seconds": 0.0}
    answer = _levels(found) if isinstance(found, Result) else {"points": [_class(p, task.preferences) for p in found]}
    fields = {name: getattr(found, name) for name in ("status", "seconds", "solves", "nodes")}
    return fields | {
        "message": f"{found.message}, by {found.method}",
        "answer": {"tolerance": found.tolerance} | answer,
    }


def _levels(result: Result) -> dict[str, Any]:
    stages = result.stages[: result.stages_proven + 1]
    levels = [level for stage in stages for level in stage.levels]
    tolerance = solver_tolerance(result.stages)
    return {"levels": levels, "value": stages[-1].value, "bound": stages[-1].bound, "tolerance": tolerance}


def _class(point: Solution, preferences: Sequence[Preference]) -> list[Any]:
    """What all solutions have in common that the partial orders hold equal to this one."""
    parts = []
    for preference in preferences:
        if not isinstance(preference, Partial):
            continue
        given = preference.outcomes or list(point.outcomes)
        entries = given.values() if isinstance(given, dict) else given
        values = list(point.goals.values() if aggregates_in(preference) else map(point.value, entries))
        is_numeric = all(isinstance(value, int | float) for value in values)
        parts += sorted(values, key=None if is_numeric else str) if isinstance(preference, Symmetric) else values
    return parts


def main(folder: Path, parent: int) -> None:
    def note_compilation(record: logging.LogRecord) -> bool:
        if record.getMessage().startswith("Compiling"):
            (folder / COMPILING).touch()
        return False

    threading.Thread(target=end_with, args=(parent,), daemon=True).start()
    gate.compile_at_once()  # Otherwise a method would be timed without its kernels.
    logging.getLogger("milp_prefs").addFilter(note_compilation)
    task = pickle.loads((folder / TASK).read_bytes())
    (folder / STARTED).touch()
    (draft := folder / "draft").write_text(json.dumps(_reply(task), default=str))
    draft.replace(folder / REPLY)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
