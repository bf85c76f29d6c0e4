"""`compare`: each method on each problem."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, as_completed
from contextlib import closing, suppress
from dataclasses import asdict, replace
from typing import Any

from milp_prefs.api.arguments import checked_executor, checked_options, checked_preferences
from milp_prefs.api.fingerprints import linear_fingerprint, table_fingerprint
from milp_prefs.checks import finite, listed
from milp_prefs.comparison.child import lists_a_frontier
from milp_prefs.comparison.parent import measure
from milp_prefs.comparison.portable import portable
from milp_prefs.comparison.result import Comparison
from milp_prefs.comparison.trial import Limits, Task, Trial
from milp_prefs.core.method import SOFT_CSP
from milp_prefs.errors import InputError
from milp_prefs.formats.files import read
from milp_prefs.formats.text import located
from milp_prefs.methods.registry import find_method, main_methods_of
from milp_prefs.models.linear.model import distinct_names
from milp_prefs.preferences import Preference
from milp_prefs.preferences.base import checked_chain
from milp_prefs.problems.base import encode
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.journal import Journal

FORMAT = "milp-prefs-trials"
VERSION = 1


def compare(
    problems: Any,
    *preferences: Preference,
    methods: Iterable[str] | None = None,
    time_limit: float = 60,
    memory_limit: float = 4000,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    on_trial: Callable[[Trial], object] | None = None,
) -> Comparison:
    """Run methods on problems, each in a process of its own, and warn if their answers disagree.

    Args:
        problems: A problem, your model or a file's path. It may also be a list of those, or a dict of them by name.
        *preferences: As for `solve`. With a partial order among them, the methods list its frontier.
        methods: The names of the methods. The default is "auto" and all that serve the first preference.
        time_limit: Seconds for each trial.
        memory_limit: Megabytes for each trial.
        workers: How many threads each trial may use.
        executor: A `concurrent.futures` executor or a Dask client, on which trials run at the same time.
        checkpoint: A file that keeps the finished trials, so that they are not run again.
        on_trial: A function that gets each `Trial` when it is finished.

    Example:
        >>> trials = mp.compare(mp.Allocation([[6, 2], [5, 3]]), methods=["at-least", "level-counts"])
        >>> [trial.status for trial in trials], trials.disagreements
        (['optimal', 'optimal'], [])
    """
    seconds = finite(time_limit, "time_limit", at_least=0)
    megabytes = finite(memory_limit, "memory_limit", at_least=1)
    names = None if methods is None else list(dict.fromkeys(map(str, listed(methods, "methods"))))
    tasks = list[tuple[str, Task]]()
    chain = checked_chain(preferences)
    executor = checked_executor(executor)
    for name, problem in _named(problems).items():
        with located(name):
            _, workers = checked_options(problem, None, None, workers, on_trial=on_trial)
            problem, completed = portable(problem, checked_preferences(problem, chain))
            subject = _fingerprint(problem, completed)
            limits = Limits(seconds, megabytes, workers)
        tasks += [
            (subject, Task(name, problem, completed, method, limits)) for method in _methods(problem, completed, names)
        ]
    if not tasks:
        raise InputError("there is nothing to compare: give at least one problem and one method")
    journal = None if checkpoint is None else Journal(checkpoint, FORMAT, VERSION)
    trials = {place: trial for place, pair in enumerate(tasks) if journal and (trial := _saved(journal, *pair))}
    left = {place: task for place, (_, task) in enumerate(tasks) if place not in trials}
    with suppress(KeyboardInterrupt), closing(_finished(left, executor)) as finished:  # type: ignore[type-var]
        for place, trial in finished:
            trials[place] = trial
            subject, task = tasks[place]
            if journal and trial.status not in ("crashed", "unsupported"):
                journal.append({"subject": subject, "limits": task.limits._asdict(), "trial": asdict(trial)})
            if on_trial:
                on_trial(trial)
    comparison = Comparison([trials[place] for place in sorted(trials)], seconds, len(trials) == len(tasks))
    if comparison.disagreements:
        warnings.warn("THE METHODS DISAGREE. " + "; ".join(comparison.disagreements), RuntimeWarning, stacklevel=2)
    return comparison


def _named(problems: Any) -> dict[str, Any]:
    if not isinstance(problems, Mapping):
        given = list(problems) if isinstance(problems, list | tuple | Iterator) else [problems]
        names = (
            str(problem) if isinstance(problem, str | os.PathLike) else f"problem{k}"
            for k, problem in enumerate(given, 1)
        )
        problems = dict(zip(distinct_names(names), given, strict=True))
    return {
        str(name): read(problem) if isinstance(problem, str | os.PathLike) else problem
        for name, problem in problems.items()
    }


def _fingerprint(problem: Any, preferences: Sequence[Preference]) -> str:
    if isinstance(problem, SoftCSP):
        return table_fingerprint(tables_of(problem), preferences)
    return linear_fingerprint(encode(problem, lean=True), preferences)


def _methods(problem: object, preferences: Sequence[Preference], names: list[str] | None) -> list[str]:
    command = "frontier" if lists_a_frontier(preferences) else "solve"
    for name in names or ():
        find_method(name, command)
    fitting = [
        method for method in main_methods_of(command) if isinstance(problem, SoftCSP) or SOFT_CSP not in method.needs
    ]
    if names is not None:
        return names
    return ["auto", *(method.name for method in fitting if isinstance(preferences[0], method.serves))]


def _saved(journal: Journal, subject: str, task: Task) -> Trial | None:
    """One under the same limits, or a proof that kept within these."""
    try:
        for record in journal.records:
            if record["subject"] != subject:
                continue
            trial = Trial(**record["trial"])
            limits = Limits(**record["limits"])
            is_within = trial.seconds <= task.limits.seconds and trial.megabytes <= task.limits.megabytes
            is_alike = (trial.method, limits.workers) == (task.method, task.limits.workers)
            if is_alike and (limits == task.limits or (trial.is_proven and is_within)):
                return replace(trial, problem=task.name)
    except (KeyError, TypeError):
        raise InputError(f"{journal.path}: has a line that is not a trial; mend it or delete it") from None
    return None


def _finished(tasks: dict[int, Task], executor: Any) -> Iterator[tuple[int, Trial]]:
    """A trial whose worker is lost is run here."""
    futures: dict[Future[Trial], int] = {}
    left = dict(tasks)
    try:
        with suppress(RuntimeError):  # the executor is broken or shut down
            futures.update((executor.submit(measure, task), place) for place, task in tasks.items() if executor)
        for future in as_completed(futures):
            if not future.cancelled() and future.exception() is None:
                del left[futures[future]]
                yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()
    yield from ((place, measure(task)) for place, task in left.items())
