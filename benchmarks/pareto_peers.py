"""Pareto frontiers of knapsacks, given as plain PuLP models, beside pyaugmecon and a plain epsilon-constraint loop.

    python benchmarks/pareto_peers.py FILE.mop... [--factor 12] [--pyaugmecon] [--tune-once]
    python benchmarks/pareto_peers.py --large

Each run has a process of its own. Building the model and importing the solver are not timed; loading numba and the
cached kernel is. Both peers run on HiGHS, at each of their settings, and the fastest that gives all points counts.
pyaugmecon needs Python 3.12.
"""

import argparse
import importlib
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pulp
from leximin_peers import QUICK_HIGHS, cell, clocked, fastest, matrices, only
from processes import isolated

import milp_prefs as mp


def ours(frontier, form):
    front = frontier(form.model, mp.Pareto([mp.Maximize(u) for u in form.outcomes.values()]))
    assert front.complete
    return sorted(front.to_array().tolist())


def plain_loop(form, **options):
    """Two objectives, at a gap of 0: the best in the first, then one more in the second, and again."""
    import highspy

    rows, limits, (first, second) = matrices(form)
    highs, points = highspy.Highs(), []
    highs.silent()
    for name, value in (options | {"mip_rel_gap": 0.0}).items():
        assert highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
    xs = highs.addBinaries(len(first))
    for row, limit in zip(rows, limits, strict=True):
        highs.addConstr((xs * row).sum() <= int(limit))
    floor = highs.addConstr((xs * second).sum() >= 0)
    objective = (xs * (first * (second.sum() + 1) + second)).sum()
    while highs.maximize(objective) and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        chosen = np.rint(highs.vals(xs)).astype(int)
        points.append([int(first @ chosen), int(second @ chosen)])
        highs.changeRowBounds(floor.index, points[-1][1] + 1, highspy.kHighsInf)
    return sorted(points)


def pyaugmecon(form, **config):
    import pyomo.environ as pyomo
    from pyaugmecon import PyAugmecon

    rows, limits, values = matrices(form)
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(values.shape[1]), within=pyomo.Binary)
    model.rows, model.obj_list = pyomo.ConstraintList(), pyomo.ObjectiveList()
    for row, limit in zip(rows.tolist(), limits.tolist(), strict=True):
        model.rows.add(pyomo.sum_product(row, model.x) <= limit)
    for row in values.tolist():
        model.obj_list.add(expr=pyomo.sum_product(row, model.x), sense=pyomo.maximize)
    with tempfile.TemporaryDirectory() as folder:
        quiet = {"artifact_folder": folder, "write_csv": False, "progress_bar": False, "log_to_console": False}
        return sorted(np.rint(PyAugmecon(model, quiet | config).solve().points).astype(int).tolist())


IMPORTS = {plain_loop: "highspy", pyaugmecon: "pyaugmecon"}
# pyaugmecon's manual advises one thread for each worker, and one worker for small problems.
ONE_THREAD = {"mip_rel_gap": 0.0, "threads": 1}
SETTINGS = {
    plain_loop: {"quick HiGHS": QUICK_HIGHS, "default HiGHS": {}},
    pyaugmecon: {
        "one worker, quick HiGHS": {"workers": 1, "solver_options": ONE_THREAD | QUICK_HIGHS},
        "a worker a core, quick HiGHS": {"solver_options": ONE_THREAD | QUICK_HIGHS},
        "a worker a core, default HiGHS": {"solver_options": ONE_THREAD},
    },
}


def timed_once(path):
    return clocked(partial(ours, mp.frontier, mp.read(path).to_pulp()), 3600)


def timed(peer, path, setting, limit):
    importlib.import_module(IMPORTS[peer])
    return clocked(partial(peer, mp.read(path).to_pulp(), **setting), limit)


def compare(path, options, settings, disagreements):
    points, own = isolated(timed_once, path, limit=3600)
    runs = {plain_loop: len(points[0]) == 2, pyaugmecon: options.pyaugmecon or len(points[0]) > 2}
    cells = dict.fromkeys(runs, "")
    for peer in filter(runs.get, runs):
        limit = options.factor * own
        seconds, best = fastest(partial(timed, peer, path), settings[peer], points.__eq__, limit, disagreements)
        cells[peer] = f"{cell(seconds, best)}, {'' if best else '>'}{seconds / own:.1f}x"
        if options.tune_once:
            settings[peer] = only(settings[peer], best)
    print(f"| {path.stem} | {len(points)} | {own:.2f} | {' | '.join(cells.values())} |", flush=True)


def large(objectives, total):
    """All ways to split `total`, whose solves are so easy that the bookkeeping shows most."""
    from milp_prefs.core.frontier.board import FrontierBoard
    from milp_prefs.core.frontier.collector import Collector
    from milp_prefs.methods.frontier.boxes.search_region import SearchRegion

    spent = [0.0]

    def counted(function):
        def run(*arguments):
            started, result = time.perf_counter(), function(*arguments)
            spent[0] += time.perf_counter() - started
            return result

        return run

    for owner, names in (
        (SearchRegion, ("close", "split")),
        (FrontierBoard, ("add", "known_solution")),
        (Collector, ("add",)),
    ):
        for name in names:
            setattr(owner, name, counted(getattr(owner, name)))
    first = SearchRegion.highest_first
    SearchRegion.highest_first = counted(lambda *arguments: iter([next(first(*arguments))]))
    model = pulp.LpProblem("split")
    shares = [model.add_variable(f"x{k}", 0, total, "Integer") for k in range(objectives)]
    model += pulp.lpSum(shares) <= total
    front = mp.frontier(model, mp.Pareto([mp.Maximize(share) for share in shares]), workers=1)
    assert front.complete
    count, megabytes = len(front.to_array()), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    share = spent[0] / front.seconds
    return f"| {objectives} | {count} | {front.solves} | {front.seconds:.1f} | {share:.1%} | {megabytes} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--factor", type=float, default=12, help="of our time, at which a peer is stopped")
    parser.add_argument("--pyaugmecon", action="store_true", help="also with two objectives")
    parser.add_argument("--tune-once", action="store_true", help="keep the settings that are best on the first file")
    parser.add_argument("--large", action="store_true", help="time and memory for 10,000 points")
    options = parser.parse_args()
    mp.frontier(mp.generators.matrix(2, 8), method="knapsack")  # fills the compiler's cache
    if options.files:
        print("| File | Points | `auto` | Plain loop | pyaugmecon |\n|---|---|---|---|---|")
    settings, disagreements = dict(SETTINGS), []
    for path in options.files:
        compare(path, options, settings, disagreements)
    if options.large:
        print("| Objectives | Points | Solves | Seconds | Bookkeeping | Peak MB |\n|---|---|---|---|---|---|")
        for size in ((2, 9999), (3, 140)):
            print(isolated(large, *size, limit=600), flush=True)
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())
