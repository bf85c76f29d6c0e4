"""The arguments that `solve` and `frontier` share."""

import math
import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from milp_prefs.checks import finite, whole
from milp_prefs.core.method import SOFT_CSP
from milp_prefs.core.pairs import PairsQuestion
from milp_prefs.core.plan import Settings
from milp_prefs.core.question import Question
from milp_prefs.core.stages.support import support_for
from milp_prefs.errors import InputError
from milp_prefs.methods.linear_models import DEFAULT_ENCODING
from milp_prefs.methods.registry import find_method
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.outcomes import mentioned
from milp_prefs.preferences import Maximize, Preference, Sum
from milp_prefs.preferences.base import check_solvable
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.encoding import encode_allocation
from milp_prefs.problems.base import Problem, encode, preferences_for
from milp_prefs.problems.libraries.registry import reader_for, with_senses_of_objectives
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.extras import is_installed
from milp_prefs.selection.choice import plan_for


def new_deadline(time_limit: object, *, counts_work: bool = False) -> Deadline:
    seconds = None if time_limit in (None, math.inf) else finite(time_limit, "time_limit", at_least=0)
    return Deadline(seconds, counts_work=counts_work)


def checked_options(
    problem: object,
    solver: object,
    time_limit: object,
    workers: object,
    *,
    counts_work: bool = False,
    **callbacks: object,
) -> tuple[Deadline, int | None]:
    """The run's deadline, which starts now, and the number of workers."""
    deadline = new_deadline(time_limit, counts_work=counts_work)
    if not isinstance(problem, Problem):
        reader_for(problem)  # It refuses anything that is not a model.
    if solver not in (None, "cpsat") and not pulp_adapter.is_solver(solver):
        raise InputError(f"solver must be 'cpsat' or a PuLP solver such as pulp.HiGHS(msg=False), not {solver!r}")
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function of one argument, not {callback!r}")
    return deadline, None if workers is None else whole(workers, "workers", at_least=1)


def checked_executor(executor: Any) -> Any:
    """A Dask client stands for its executor."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}")
    return executor


def checked_preferences(problem: Any, preferences: Sequence[Preference]) -> Sequence[Preference]:
    """`preferences`, checked against the problem, or else its own."""
    for preference in preferences:
        check_solvable(preference)
    if not isinstance(problem, Problem):
        default = Sum() if reader_for(problem).has_objective() else Maximize(0)
        return list(map(with_senses_of_objectives, preferences)) or [default]
    return preferences_for(problem, preferences)


def encoded(
    problem: Any, preferences: Sequence[Preference], *, lean: bool, deadline: Deadline | None = None
) -> Encoding:
    """The linear model of any problem. That of a CP-SAT model may have `global_constraints` besides its rows.

    If the `deadline` passes meanwhile, the model may be fit only for a run that has this deadline.
    """
    if isinstance(problem, Allocation):
        return encode_allocation(problem, lean=lean, deadline=deadline)
    if isinstance(problem, Problem):
        return encode(problem, lean=lean)
    return reader_for(problem).encode(mentioned(preferences))


def settings_for(
    command: str, problem: object, preferences: Sequence[Preference], name: object, **given: Any
) -> Settings:
    """The settings of a call, with those that the named method stands for. Refuses a method that does not fit."""
    method = find_method(name, command)
    is_csp = isinstance(problem, SoftCSP)
    settings = Settings(
        plan_for,
        method,
        cores=len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1,
        installed=frozenset(filter(is_installed, ["cpsat", "toulbar2"] if is_csp else ["cpsat"])),
        encoding=DEFAULT_ENCODING if is_csp else "",
        **given,
    )
    if method is None:
        return replace(settings, solver=settings.solver or _usual_solver(problem, preferences))
    if SOFT_CSP in method.needs and not is_csp:
        raise InputError(f"method {method.name!r} serves only soft CSPs (a SoftCSP); leave it out to have one chosen")
    if method.works_on is PairsQuestion and not isinstance(problem, Allocation):
        raise InputError(f"method {method.name!r} serves only an Allocation; leave it out to have one chosen")
    if settings.seed is not None and method.works_on is not Question and not method.settings:
        raise InputError(f"method {method.name!r} takes no seed; leave out either the seed or the method")
    method.check_serves(preferences)
    if "solver" in method.settings and settings.solver not in (None, method.settings["solver"]):
        raise InputError(f"method {method.name!r} is a solver of its own; leave out solver=")
    return replace(settings, **method.settings)


def _usual_solver(problem: object, preferences: Sequence[Preference]) -> str | None:
    """That of the model's library, if it has one that can take these preferences."""
    if problem is None or isinstance(problem, Problem):
        return None
    are_linear = all(support_for(preference).is_linear for preference in preferences)
    return reader_for(problem).usual_solver if are_linear else None
