"""The experiments of Freuder, Heffernan, Wallace and Wilson, "Lexicographically-ordered constraint satisfaction
problems".

The tables use only problems that have a solution, as the paper does.
"""

import itertools
from functools import lru_cache, partial
from unittest.mock import patch

from configuration import configuration, importance_order
from figure import Figure, Run

import milp_prefs as mp
from milp_prefs.generators import composed_csp, random_csp

OURS = ["staged-milp", "auto"]
FORWARD_CHECKING = [f"{search}:forward-checking" for search in ("lexical", "compromise", "min-conflicts")]


def solved(csp, names, method, time_limit):
    result = mp.solve(csp, mp.ValueOrder(names), method=method, time_limit=time_limit, workers=1)
    answer = [result.assignment[name] for name in names] if result.status == "optimal" else result.status
    nodes = {} if method == "staged-milp" else {"nodes": result.nodes}
    return Run(nodes | {"seconds": result.seconds}, answer, stopped=result.status not in ("optimal", "infeasible"))


def sweep(variables, values, tightness, seed, method, time_limit):
    csp = random_csp(variables, values, tightness=tightness, seed=seed)
    return solved(csp, list(csp.domains), method, time_limit)


def figure_2(tightness, seed, method, time_limit):
    """Also notes the nodes at each solution. These searches pause only at improvements, so the last is the best."""
    from milp_prefs.kernels.tables.depth_first import solutions

    counts = []

    def counted(network, state, *arguments):
        for point in solutions(network, state, *arguments):
            counts.append(int(state.position[-1]))
            yield point

    with patch("milp_prefs.methods.table_search.solutions", counted):
        run = sweep(10, 10, tightness, seed, method, time_limit)
    if counts and method in FORWARD_CHECKING:
        run.measures["nodes to the best"] = counts[-1]
    return run


def figure(name, run, highest, lowest, methods):
    """The tightness falls in steps of 5%, since a search through all solutions gets ever harder that way."""
    tightnesses = [percent / 100 for percent in range(highest, lowest - 1, -5)]
    return Figure(f"lexicographic-figure-{name}", "Tightness", tightnesses, [*methods, *OURS], run, 50, harder=True)


@lru_cache(maxsize=16)
def solvable(generator, variables, values, tightness, number):
    problems = (generator(variables, values, tightness=tightness, seed=seed) for seed in itertools.count(1000 * number))
    return next(csp for csp in problems if mp.solve(csp, method="search", workers=1).assignment)


def generated(generator, variables, values, tightness, ordered, number):
    csp = solvable(generator, variables, values, tightness, number)
    return csp, list(csp.domains)[:ordered]


def configured(kind, number):
    return configuration(kind), importance_order(kind, number)


def table(name, columns, paper):
    """A column makes a problem and its ordered variables. `paper` has each search's mean nodes, where it gives them."""

    def run(column, number, method, time_limit):
        return solved(*columns[column](number), method, time_limit)

    published = {
        method: {column: nodes for column, nodes in zip(columns, row, strict=True) if nodes}
        for method, row in paper.items()
    }
    methods = [*paper, *OURS]
    return Figure(f"lexicographic-table-{name}", "Problems", list(columns), methods, run, 100, published=published)


def random_column(variables, values, tightness, ordered=None):
    return partial(generated, random_csp, variables, values, tightness, ordered)


def composed_column(tightness, ordered=None):
    return partial(generated, composed_csp, 20, 10, tightness, ordered)


FIGURES = [
    figure("2", figure_2, 70, 10, FORWARD_CHECKING),
    figure("3a", partial(sweep, 20, 10), 50, 20, ["lexical", "compromise"]),
    figure("3b", partial(sweep, 20, 20), 60, 30, ["lexical", "compromise"]),
    figure("3c", partial(sweep, 20, 30), 65, 35, ["lexical", "compromise"]),
    table(
        "1",
        {
            f"{kind}, {values} values": random_column(20, values, tightness)
            for kind, tightnesses in (("hard", (0.35, 0.45, 0.5)), ("easy", (0.3, 0.4, 0.45)))
            for values, tightness in zip((10, 20, 30), tightnesses, strict=True)
        },
        {
            "lexical": (347, 9084, 121_786, 37, 174, 1027),
            "branch-and-bound:min-domain": (217, 2020, 9395, 380, 1189, 2991),
            "staged:min-domain": (390, 2330, 9778, 237, 375, 607),
            "compromise": (1599, 7927, 29_858, 410_654, None, None),
        },
    ),
    table(
        "2",
        {"hard": random_column(40, 10, 0.2), "easy": random_column(40, 10, 0.15)},
        {
            "lexical": (817_710, 120),
            "branch-and-bound:min-domain": (76_513, 4_385_167),
            "staged:min-domain": (83_612, 1007),
        },
    ),
    table(
        "3",
        {f"composed, {tightness}": composed_column(tightness) for tightness in (0.6, 0.55)},
        {"lexical": (None, None), "branch-and-bound:ff2": (109_332, 411_791), "staged:ff2": (259, 247)},
    ),
    table(
        "4",
        {kind: partial(configured, kind) for kind in ("easy", "altered", "large")},
        {
            "lexical": (20, 899, 98_707),
            "branch-and-bound:min-domain": (41_294, 418, 21_170),
            "staged:min-domain": (210, 536, 6062),
        },
    ),
    table(
        "5a",
        {f"random, {tightness}, 10 ordered": random_column(20, 10, tightness, 10) for tightness in (0.35, 0.3)},
        {"lexical:min-domain": (347, 37), "branch-and-bound:min-domain": (220, 422), "staged:min-domain": (345, 192)},
    ),
    table(
        "5b",
        {f"composed, {ordered} ordered": composed_column(0.6, ordered) for ordered in (10, 5)},
        {"lexical:ff2": (None, 12_000), "branch-and-bound:ff2": (109_480, 213), "staged:ff2": (214, 135)},
    ),
]
