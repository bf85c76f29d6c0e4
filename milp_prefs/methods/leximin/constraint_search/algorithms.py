"""Algorithms 1 to 5 of Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks", with their
hybrid and two baselines.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

from milp_prefs.core.method import analysis_need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.leximin.constraint_search.network import HEURISTICS, Network, Query, network_model
from milp_prefs.methods.leximin.levels import next_level, open_ranks
from milp_prefs.methods.needs import BOUNDED_INTEGERS, FIRST_PREFERENCE, ONLY_ROWS
from milp_prefs.preferences import Leximin, Preference, Sum
from milp_prefs.status import Status, Stop

Algorithm = Callable[[Network], None]


def _solve(algorithm: Algorithm, heuristic: str, question: Question, board: LinearBoard, work: Workspace) -> None:
    network = Network(question, board, work, heuristic)
    if network.find(Query(network.utilities)) is None:
        raise Stop(Status.INFEASIBLE)
    board.tighten_bound(sorted(question.milp.upper_bounds(board.stage.utilities))[board.rank - 1])
    algorithm(network)
    board.prove()


def branch_and_bound(network: Network) -> None:
    network.beat_incumbent(Query(network.utilities), prune=True)


def exhaustive(network: Network) -> None:
    query = Query(network.utilities)
    _prove_ranks(network, query, _levels_by_at_least(network, query), most=1)
    network.beat_incumbent(query, prune=False)


def at_least(network: Network) -> None:
    query = Query(network.utilities)
    _prove_ranks(network, query, _levels_by_at_least(network, query))


def hybrid(network: Network) -> None:
    query = Query(network.utilities, beats_incumbent=True)
    _prove_ranks(network, query, _levels_by_at_least(network, query))


def sort(network: Network) -> None:
    query = Query(network.utilities, in_order=[network.new_level() for _ in network.utilities])
    _prove_ranks(network, query, iter(query.in_order))


def max_min(network: Network) -> None:
    query = Query(network.utilities)
    _prove_ranks(network, query, _levels_by_comparators(network, query))


def _levels_by_at_least(network: Network, query: Query) -> Iterator[int]:
    for count in range(len(query.utilities), 0, -1):
        query.at_least.append((network.new_level(), count))
        yield query.at_least[-1][0]


def _levels_by_comparators(network: Network, query: Query) -> Iterator[int]:
    """Each layer carries the least of its inputs to the front, and passes the others on."""
    rest = list(query.utilities)
    while rest:
        least = rest.pop()
        for place in reversed(range(len(rest))):
            query.comparators.append((least, rest[place], network.new_level(), network.new_level()))
            least, rest[place] = query.comparators[-1][2:]
        yield least


def _prove_ranks(network: Network, query: Query, levels: Iterator[int], most: float = math.inf) -> None:
    """`levels` gives the variable of each rank in turn, and adds to `query` what defines it."""
    board = network.board
    variables: list[int] = []

    def fix_proven(count: int) -> None:
        variables.extend(itertools.islice(levels, count - len(variables)))
        query.ranges = {variable: (level, level) for variable, level in zip(variables, board.proven, strict=False)}

    for rank in open_ranks(board, network.work):
        if rank > most:
            fix_proven(len(board.proven))
            return
        fix_proven(rank)
        network.maximise(query, variables[-1], above=next_level(board, network.work))
        board.prove(board.rank)


def saturated_subsets(network: Network) -> None:
    _branch_on_subsets(network, network.new_level(), network.utilities, {})


def _branch_on_subsets(network: Network, worst: int, rest: list[int], fixed: dict[int, tuple[float, float]]) -> None:
    """Fix, in turn, each smallest set of utilities that can be alone on the best worst level of the `rest`."""
    level = network.maximise(Query(rest, fixed, at_least=[(worst, len(rest))]), worst)
    assert level is not None
    if len(network.utilities) == len(rest):
        network.board.prove(1)
    open_count = network.board.stage.depth - (len(network.utilities) - len(rest))
    for size in range(1, open_count):
        is_enough = False
        for subset in itertools.combinations(rest, size):
            ranges = fixed | dict.fromkeys(rest, (level + 1, math.inf)) | dict.fromkeys(subset, (level, level))
            if network.find(Query(rest, ranges)) is not None:
                is_enough = True
                _branch_on_subsets(network, worst, [utility for utility in rest if utility not in subset], ranges)
        if is_enough:
            return


DECIMALS = analysis_need("coefficients that are decimals, and no abs_tol", network_model)


def _declare(name: str, algorithm: Algorithm, summary: str, serves: type[Preference] = Leximin) -> None:
    """The method with the default order of variables. Its variants with the other orders are registered too."""
    declare = partial(
        method, works_on=Question, serves=[serves], needs=[ONLY_ROWS, FIRST_PREFERENCE, BOUNDED_INTEGERS, DECIMALS]
    )
    declare(name, summary=summary)(partial(_solve, algorithm, HEURISTICS[0]))
    for order in HEURISTICS[1:] if serves is Leximin else ():
        declare(f"{name}:{order}", summary=f"The same, with the order {order}.")(partial(_solve, algorithm, order))


_declare("cp-leximin", branch_and_bound, "Branch and bound, in which each solution must beat the last.")
_declare("cp-saturated", saturated_subsets, "Search with a branch for each smallest set of agents on the worst level.")
_declare("cp-sort", sort, "Search on a sorted copy of the outcomes, which is maximised from the worst one upwards.")
_declare("cp-at-least", at_least, "Search with a constraint for each rank, by which enough outcomes must reach it.")
_declare("cp-hybrid", hybrid, "The search of `cp-at-least`, in which each solution must also beat the last by leximin.")
_declare("cp-max-min", max_min, "Search that sorts the outcomes by taking minima and maxima of pairs, rank by rank.")
_declare("cp-exhaustive", exhaustive, "Search for the best worst level, and compare all solutions that have it.")
_declare("cp-sum", branch_and_bound, "Branch and bound on the total, as a baseline for the searches above.", Sum)
