"""The experiments of O'Mahony and Wilson, "Sorted Pareto Dominance: an extension to Pareto Dominance and its
application in Soft Constraints"."""

import math
from functools import partial
from unittest import mock

import numpy as np
from figure import Figure, Run

import milp_prefs as mp
from milp_prefs.kernels.tables import front as front_kernel
from milp_prefs.problems.soft_csp import tables_of

SEARCHES = ["brute-force", "branch-and-bound", "pand"]
SIZES = (*range(10, 21, 2), *range(24, 41, 4))
PUBLISHED_COUNTS = {
    "all": (432, 1292, 3830, 8785, 19974, 47018, 126500, 417507, 702907, 1476080, 1759033),
    "Pareto": (38, 141, 419, 1120, 3838, 13443),
    "Sorted-Pareto": (7, 13, 22, 28, 43, 75, 128, 216, 247, 352, 403),
}


def problem(size, seed, **shape):
    return mp.generators.sorted_pareto_csp(size, seed=1000 * size + seed, **shape)


def half_free(size, seed, **shape):
    return problem(size, seed, soft_density=0.2, soft_tightness=0.5, **shape)


def thousand_solutions(size, seed):
    """Each hard constraint allows five of nine pairs, and there are enough of them to leave about 1,000 solutions."""
    hard_count = round(math.log(3**size / 1000) / math.log(9 / 5))
    return half_free(size, seed, values=3, tightness=0.44, hard_count=hard_count)


def solution_count(tables):
    """By variable elimination on the hard tables."""
    factors = [(np.ones(size), [variable]) for variable, size in enumerate(tables.sizes)]
    for table in tables.hard:
        allowed = [value == 0 for _, value in table.spelled_out(tables.sizes)]
        factors.append((np.reshape(allowed, [tables.sizes[v] for v in table.scope]).astype(float), list(table.scope)))
    for variable in sorted(range(len(tables.sizes)), key=lambda v: sum(v in scope for _, scope in factors)):
        bucket = [factor for factor in factors if variable in factor[1]]
        neighbours = sorted({other for _, scope in bucket for other in scope} - {variable})
        factors = [factor for factor in factors if variable not in factor[1]]
        factors.append((np.einsum(*(part for factor in bucket for part in factor), neighbours), neighbours))
    return math.prod(float(number) for number, _ in factors)


def count(size, seed, kind, time_limit):
    """Solutions that tie are all counted, as in the paper."""
    if kind in ("all", "all, expected"):
        tables = tables_of(problem(size, seed, soft_count=0))  # The hard constraints are drawn first.
        # An assignment passes each hard constraint with a chance of 3 in 4, whatever the others are.
        return Run({"solutions": solution_count(tables) if kind == "all" else 2**size * 0.75 ** len(tables.hard)})
    preference, method = (mp.Pareto(), "pand") if kind == "Pareto" else (mp.SortedPareto(), "branch-and-bound")
    front = mp.frontier(problem(size, seed), preference, method=method, ties=True, time_limit=time_limit)
    return Run({"solutions": len(front)}, stopped=not front.complete)


def work(make, ties, size, seed, method, time_limit):
    """A result does not have the number of dominance checks, so that is read from the search itself."""
    searches = []

    class WatchedSearch(front_kernel.FrontSearch):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            searches.append(self)

    csp = make(size, seed)
    with mock.patch.object(front_kernel, "FrontSearch", WatchedSearch):
        front = mp.frontier(csp, mp.SortedPareto(), method=method, ties=ties, time_limit=time_limit, workers=1)
    measures = {"seconds": front.seconds, "solutions": len(front)}
    if searches and method != "auto":
        measures["checks"] = sum(search.checks[0] for search in searches)
    return Run(measures, sorted(point.profile for point in front), not front.complete)


def table(number, sizes, kinds):
    published = {kind: dict(zip(SIZES, counts, strict=False)) for kind, counts in PUBLISHED_COUNTS.items()}
    styles = {"all, expected": {"color": "grey", "linestyle": ":", "marker": ""}}
    name = f"sorted-pareto-table-{number}"
    return Figure(name, "Variables", sizes, [*kinds, *styles], count, 50, published=published, styles=styles)


def figure(number, sizes, make, instances, ties=False):
    run = partial(work, make, ties)
    variants = [f"{search}:stored-ties" for search in SEARCHES] if ties else []
    methods = [*SEARCHES, *variants, "mixed", "auto"]
    return Figure(f"sorted-pareto-figure-{number}", "Variables", sizes, methods, run, instances, harder=True)


FIGURES = [
    table(2, SIZES[:6], ["all", "Sorted-Pareto", "Pareto"]),
    table(3, SIZES[6:], ["all", "Sorted-Pareto"]),
    figure(2, range(16, 33, 4), half_free, 100),
    figure(3, range(10, 41, 10), thousand_solutions, 100),
    figure(4, range(20, 37, 4), partial(problem, soft_count=10), 50, ties=True),
]
