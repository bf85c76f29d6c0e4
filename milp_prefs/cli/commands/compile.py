"""`milp-prefs compile`. It solves small problems that lead through every kernel, each group in a process of its own."""

import os
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing
from types import ModuleType

from milp_prefs import generators
from milp_prefs.api.frontier import frontier
from milp_prefs.api.lottery import lottery
from milp_prefs.api.solve import solve
from milp_prefs.cli import PROVEN
from milp_prefs.core.method import REGISTRY
from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.panels import Panel
from milp_prefs.kernels import gate
from milp_prefs.kernels.cache import writable_folder
from milp_prefs.kernels.compiler import loaded_kernels
from milp_prefs.methods.aggregates.table_search import search
from milp_prefs.methods.frontier import table_searches
from milp_prefs.methods.frontier.boxes.epsilon import knapsack
from milp_prefs.methods.frontier.states.dynamic_program import dynamic_program
from milp_prefs.methods.heuristics.local_search import local_search
from milp_prefs.methods.leximin.bundles import bundles
from milp_prefs.methods.leximin.constraint_search import algorithms
from milp_prefs.methods.leximin.decisions.algorithms import decisions
from milp_prefs.methods.leximin.flow import flow
from milp_prefs.methods.lottery.column_generation import column_generation
from milp_prefs.preferences import Leximin, Lorenz, Pareto, SortedPareto, Sum
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.runtime.child import Child, ChildFailed

_MOST_PROCESSES = 4
"""Each takes about half a gigabyte."""


def run(arguments: Namespace) -> int:
    try:
        folder = writable_folder()
    except OSError as error:
        raise InputError(f"the cache cannot be written ({error}); set NUMBA_CACHE_DIR to a writable folder") from None
    print("Compiling the searches. This takes a minute or two, unless they are compiled already.", flush=True)
    try:
        compile_all()
    except ChildFailed as failure:
        raise InputError(f"the compiler failed: {failure}") from None
    print(f"The searches are compiled, and saved in {folder}")
    return PROVEN


def compile_all() -> list[str]:
    """Returns the name of each kernel, once for each of the signatures in which it is now in the cache."""
    count = min(os.cpu_count() or 1, _MOST_PROCESSES)
    with ExitStack() as stack:
        children = [stack.enter_context(closing(Child())) for _ in range(count)]
        for first, child in enumerate(children):
            child.start(_exercise, _EXERCISES[first::count])
        kernels = set().union(*(child.result(lambda: None, print) for child in children))
    return sorted(name for name, _ in kernels)


def _exercise(_: object, exercises: list[Callable[[], None]]) -> set[tuple[str, str]]:
    gate.compile_at_once()
    for exercise in exercises:
        exercise()
    return loaded_kernels()


def _first_in(family: ModuleType) -> str:
    """The name of a method from a module whose methods all use the same kernels."""
    return next(method.name for method in REGISTRY if method.module == family.__name__)


def _bundles() -> None:
    solve(generators.goods(5, 14), method=bundles.name, seed=0)
    solve(generators.chores(5, 14), method=bundles.name, seed=0)


def _tables() -> None:
    solve(generators.soft_csp(6, 3), Sum(), method=search.name)
    frontier(generators.sorted_pareto_csp(8), SortedPareto(), method=_first_in(table_searches))


def _local_search() -> None:
    solve(generators.goods(6, 18), method=local_search.name, seed=0, workers=1)
    people = {number: {"age": number % 7, "town": number % 9} for number in range(60)}
    quotas = {"age": dict.fromkeys(range(7), (1, 2)), "town": dict.fromkeys(range(9), (1, 2))}
    lottery(Panel(people, quotas, size=11), Leximin(), method=column_generation.name)


def _linear_searches() -> None:
    solve(generators.goods(3, 6), method=_first_in(algorithms))
    solve(generators.goods(3, 6), method=decisions.name)
    solve(Allocation([[3, 2, 1], [3, 1, 2], [2, 3, 1]], max_items=1), method=flow.name)


def _frontiers() -> None:
    frontier(generators.matrix(2, 12), Pareto(), method=knapsack.name)
    frontier(_depots(), Pareto(), method=knapsack.name)
    for preference in (Pareto(), SortedPareto(), Lorenz()):
        frontier(generators.matrix(3, 40), preference, method=dynamic_program.name)


def _depots() -> MatrixProblem:
    """A town is served from one of two depots, which must be open."""
    problem = MatrixProblem("min")
    for site in "ab":
        problem.add_variable(f"open {site}", 0, 1, integer=True)
        problem.add_variable(f"use {site}", 0, 1, integer=True)
        problem.add_constraint({f"use {site}": 1, f"open {site}": -1}, upper=0)
    problem.add_constraint({"use a": 1, "use b": 1}, 1, 1)
    problem.add_outcome("cost", {"open a": 1, "open b": 2})
    problem.add_outcome("travel", {"use a": 2, "use b": 1})
    return problem


_EXERCISES = [_bundles, _tables, _local_search, _linear_searches, _frontiers]
