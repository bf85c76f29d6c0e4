"""Figures 3 to 6 of Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks".

The paper does not say how many agents want each of a satellite's objects. With one, the searches behave as it reports.
The further figure `leximin-requests` shows what happens with more.
"""

from functools import partial

from figure import Figure, Run

import milp_prefs as mp
from milp_prefs.generators import auction, logical, satellites

SEARCHES = ["cp-leximin", "cp-saturated", "cp-sort", "cp-at-least", "cp-max-min", "cp-exhaustive", "cp-hybrid"]
METHODS = [*SEARCHES, "at-least", "level-counts", "auto"]
ORDERS = {"": "-", ":min-domain": "--", ":dom-deg": ":"}
HEURISTICS = {
    search + order: {"color": f"C{number}", "linestyle": line}
    for number, search in enumerate(SEARCHES[:4])
    for order, line in ORDERS.items()
}
OBJECTS = (5, 15, 30, 45, 60, 75)


def run(make, size, seed, method, time_limit):
    preference = mp.Sum() if method == "cp-sum" else mp.Leximin()
    result = mp.solve(make(size, seed=seed), preference, method=method, time_limit=time_limit, workers=1)
    stopped = result.status != "optimal"
    nodes = {"nodes": result.nodes} if method.startswith("cp-") else {}
    return Run(nodes | {"seconds": result.seconds}, None if stopped or method == "cp-sum" else result.profile, stopped)


def figure(name, axis, sizes, methods, make, instances=20, **options):
    return Figure(f"leximin-{name}", axis, sizes, methods, partial(run, make), instances, **options)


def few_requests(agents):
    return partial(satellites, agents, requests=1)


def with_requests(requests, seed):
    return satellites(10, 20, requests=requests, seed=seed)


# Satellites are not `harder` with more objects, since `cp-saturated` fails on the smallest.
FIGURES = [
    figure("figure-3a", "Objects, for 10 agents", OBJECTS, METHODS, few_requests(10)),
    figure("figure-3b", "Objects, for 20 agents", OBJECTS, METHODS, few_requests(20)),
    figure("figure-4", "Objects, for 10 agents", OBJECTS[1:], list(HEURISTICS), few_requests(10), styles=HEURISTICS),
    figure(
        "figure-5",
        "Bidders, for 100 goods",
        (5, 10, 15, 20, 25, 30),
        [*METHODS, "cp-sum"],
        partial(auction, items=100),
        harder=True,
    ),
    figure(
        "figure-6",
        "Agents, for 20 objects",
        (4, 6, 8, 10, 12, 16),
        METHODS,
        partial(logical, items=20),
        10,
        harder=True,
    ),
    figure(
        "requests",
        "Agents who want each of 20 objects, out of 10",
        (1, 2, 3, 4, 6, 10),
        ["cp-leximin", "cp-leximin:min-domain"],
        with_requests,
        harder=True,
    ),
]
