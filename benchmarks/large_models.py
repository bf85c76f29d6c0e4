"""From a large PuLP model to the first solve: the time, and the memory beyond that of the model itself.

    python benchmarks/large_models.py [NONZEROS...]

The model shares goods among agents, with a capacity for each agent. The nonzeros are those of its constraints.
"""

import random
import resource
import sys
import time
from unittest.mock import patch

import psutil
import pulp
from processes import isolated

import milp_prefs as mp
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.status import Status, Stop


def goods(nonzeros):
    draw, model, side = random.Random(0), pulp.LpProblem("goods"), round((nonzeros / 2 / 50) ** 0.5)
    gets = [[model.add_variable(f"x{a}_{i}", 0, 1, "Integer") for i in range(50 * side)] for a in range(side)]
    for column in zip(*gets, strict=True):
        model += pulp.lpSum(column) <= 1
    for row in gets:
        model += pulp.lpSum(draw.randint(1, 9) * x for x in row) <= 200
    return model, [pulp.lpSum(draw.randint(1, 99) * x for x in row) for row in gets]


def measured(nonzeros):
    model, utilities = goods(nonzeros)
    marks = []

    def stop_here(*_):
        marks.append((time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000))
        raise Stop(Status.INTERRUPTED)

    solve = mp.solve  # The first use of the name loads the code.
    before = psutil.Process().memory_info().rss / 1e6
    started = time.perf_counter()
    with patch.object(HighsSolver, "_solve", stop_here):
        solve(model, mp.Leximin(utilities))
    return marks[0][0] - started, marks[0][1], before


def main():
    print("| Nonzeros | Seconds | Peak MB | MB before the call |\n|---|---|---|---|")
    for nonzeros in map(int, sys.argv[1:] or (100_000, 1_000_000)):
        seconds, peak, before = isolated(measured, nonzeros, limit=900)
        print(f"| {nonzeros:,} | {seconds:.2f} | {peak:.0f} | {before:.0f} |", flush=True)


if __name__ == "__main__":
    main()
