"""Leximin on fresh random problems, given as plain PuLP models, beside CP-SAT and cvxpy-leximin.

    python benchmarks/leximin_peers.py [--family auction] [--seeds 101 102 ... | --file F] [--time-limit S]

Each solve has a process of its own. Building the PuLP model and importing the solver are not timed. Our first call
includes loading numba and the cached kernels; the second is what each later call in a process costs. A peer
runs at each of its settings, and the fastest that gives the right answer counts.
"""

import argparse
import importlib
import os
import signal
import statistics
import sys
import threading
import time
from functools import partial

import numpy as np
from processes import isolated

import milp_prefs as mp

FAMILIES = {
    "auction": lambda seed: mp.generators.auction(20, 100, seed=seed),
    "goods": lambda seed: mp.generators.goods(8, 24, seed=seed),
    "satellites": lambda seed: mp.generators.satellites(7, 25, seed=seed),
}
QUICK_HIGHS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
"""What HiGHS does not need for many small solves: heuristics, restarts, symmetry, cuts at nodes, strong branching."""


def clocked(work, limit):
    """What `work` returns, and its seconds. Call it only under `isolated`: at the limit it kills that process group."""
    timer = threading.Timer(limit, os.killpg, [os.getpid(), signal.SIGKILL])
    timer.daemon = True
    timer.start()
    signal.setitimer(signal.ITIMER_REAL, limit + 0.1)  # A solver that holds the GIL keeps the timer from running.
    started = time.perf_counter()
    answer, seconds = work(), time.perf_counter() - started
    timer.cancel()
    signal.setitimer(signal.ITIMER_REAL, 0)
    return answer, seconds


def fastest(run, settings, is_right, limit, disagreements):
    """The least seconds in which `run(setting, limit)` gives a right answer, and the name of that setting.

    Each setting is stopped at the best time so far. If none ends in time, there is no name and the limit counts.
    One whose answer differs from ours is added to `disagreements`. A peer that always crashes is not called slow.
    """
    best, crashes = None, 0
    for name, setting in settings.items():
        started = time.perf_counter()
        try:
            answer, seconds = isolated(run, setting, limit, limit=limit + 60)
        except EOFError:
            if time.perf_counter() - started < limit:
                print(f"{name}: crashed", file=sys.stderr)
                crashes += 1
            continue
        if not is_right(answer):
            print(f"{name}: DISAGREES with our answer, and does not count", file=sys.stderr)
            disagreements.append(name)
        elif seconds < limit:
            limit, best = seconds, name
    if settings and crashes == len(settings):
        raise SystemExit("A peer crashed at each of its settings. Is it installed?")
    return limit, best


def only(settings, best):
    """The best of the settings alone. If none ended in time, the first, which is the likeliest."""
    name = best or next(iter(settings))
    if len(settings) > 1:
        print(f"Of {'; '.join(settings)}, only this runs from here on: {name}", file=sys.stderr)
    return {name: settings[name]}


def cell(seconds, setting, digits=2):
    return f"{seconds:.{digits}f} ({setting})" if setting else f">{seconds:.1f}"


def matrices(form):
    """The whole coefficients of the rows `a @ x <= b` and of the utilities, over binaries."""
    import pulp  # It is slow to import, and the processes that run toulbar2 do without.

    columns = {variable.name: column for column, variable in enumerate(form.variables.values())}

    def dense(expression):
        row = np.zeros(len(columns), dtype=int)
        for variable, coefficient in expression.items():
            row[columns[variable.name]] = coefficient
        return row

    rows = form.model.constraints()
    assert all(row.sense == pulp.LpConstraintLE for row in rows)
    limits = np.array([-row.constant for row in rows], dtype=int)
    return np.array([dense(row) for row in rows]), limits, np.array([dense(u) for u in form.outcomes.values()])


def ours(solve, form):
    result = solve(form.model, mp.Leximin(form.outcomes))
    assert result.status == "optimal"
    return result.profile


def cp_sat(form, by_sums=False, **parameters):
    """AtLeast with indicators, or else the sums of the worst outcomes. The last solution is a hint."""
    from ortools.sat.python import cp_model

    rows, limits, values = matrices(form)
    model, solver, profile = cp_model.CpModel(), cp_model.CpSolver(), []
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    xs = [model.new_bool_var("") for _ in values[0]]

    def dot(row):
        return sum(int(row[column]) * xs[column] for column in np.flatnonzero(row))

    for row, limit in zip(rows, limits, strict=True):
        model.add(dot(row) <= int(limit))
    most = int(values.sum(axis=1).max())
    for rank in range(len(values)):
        level = model.new_int_var(profile[-1] if profile else 0, most, "")
        if by_sums:
            shortfalls = [model.new_int_var(0, most, "") for _ in values]
            for row, shortfall in zip(values, shortfalls, strict=True):
                model.add(dot(row) + shortfall >= level)
            model.add(sum(shortfalls) <= rank * level - sum(profile))
        else:
            reached = [model.new_bool_var("") for _ in values]
            for row, flag in zip(values, reached, strict=True):
                model.add(dot(row) >= level).only_enforce_if(flag)
            model.add(sum(reached) >= len(values) - rank)
        model.maximize(level)
        assert solver.solve(model) == cp_model.OPTIMAL
        profile.append(solver.value(level))
        model.add(level == profile[-1])
        model.clear_hints()
        for x in xs:
            model.add_hint(x, solver.value(x))
    return profile


def cvxpy_leximin(form, method, **options):
    import cvxpy
    from cvxpy_leximin import Leximin, Problem

    rows, limits, values = matrices(form)
    x = cvxpy.Variable(values.shape[1], boolean=True)
    if method == "ordered_outcomes_big_M":
        options["big_M"] = int(values.sum(axis=1).max())
    Problem(Leximin([row @ x for row in values]), [rows @ x <= limits]).solve(method=method, solver="HIGHS", **options)
    return sorted((values @ np.rint(x.value)).astype(int).tolist())


IMPORTS = {cp_sat: "ortools.sat.python.cp_model", cvxpy_leximin: "cvxpy_leximin"}
# Of cvxpy-leximin's other methods, saturation is valid only without integer variables, and ordered_values needs a solve
# for each value that an outcome can take.
SETTINGS = {
    cp_sat: {
        "AtLeast, 8 workers": {"num_workers": 8},
        "AtLeast, 16 workers": {"num_workers": 16},
        "sums, 8 workers": {"by_sums": True, "num_workers": 8},
        "sums, 1 worker with the full LP": {"by_sums": True, "num_workers": 1, "linearization_level": 2},
    },
    cvxpy_leximin: {
        "ordered outcomes, quick HiGHS": {"method": "ordered_outcomes", **QUICK_HIGHS},
        "ordered outcomes": {"method": "ordered_outcomes"},
        "big M": {"method": "ordered_outcomes_big_M"},
    },
}


def form_of(family, seed):
    return (FAMILIES[family](seed) if family in FAMILIES else mp.read(family)).to_pulp()


def timed_twice(family, seed):
    work = partial(ours, mp.solve, form_of(family, seed))  # Naming `solve` here imports it before the clock starts.
    return [clocked(work, 3600) for _ in range(2)]


def timed(peer, family, seed, setting, limit):
    importlib.import_module(IMPORTS[peer])
    return clocked(partial(peer, form_of(family, seed), **setting), limit)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", choices=FAMILIES, default="auction")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 106))
    parser.add_argument("--file", help="a packing problem with whole numbers, in place of random ones")
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--tune-once", action="store_true", help="keep the settings that are best on the first seed")
    options = parser.parse_args()
    mp.solve(mp.generators.goods(3, 6), method="bundles")  # fills the compiler's cache
    print("| Seed | First call | Later call | CP-SAT | cvxpy-leximin |\n|---|---|---|---|---|")
    family, settings, table, disagreements = options.file or options.family, dict(SETTINGS), [], []
    for seed in [0] if options.file else options.seeds:
        (profile, first), (_, later) = isolated(timed_twice, family, seed, limit=7200)
        runs = [
            fastest(partial(timed, peer, family, seed), tried, profile.__eq__, options.time_limit, disagreements)
            for peer, tried in settings.items()
        ]
        print(f"| {seed} | {first:.2f} | {later:.2f} | {' | '.join(cell(*run) for run in runs)} |", flush=True)
        table.append([first, later, *(seconds for seconds, _ in runs)])
        if options.tune_once:
            settings = {
                peer: only(tried, best) for (peer, tried), (_, best) in zip(settings.items(), runs, strict=True)
            }
    for peer, column in (("CP-SAT", 2), ("cvxpy-leximin", 3)):
        for call, place in (("first", 0), ("later", 1)):
            ratios = [row[column] / row[place] for row in table]
            mean, mark = (
                statistics.geometric_mean(ratios),
                ">" * any(row[column] == options.time_limit for row in table),
            )
            print(f"{peer} / our {call} call: geometric mean {mark}{mean:.1f}, least {min(ratios):.1f}")
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())
