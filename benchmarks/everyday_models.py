"""Leximin on everyday models, beside CP-SAT with 8 workers and the best single methods.

    python benchmarks/everyday_models.py FOLDER [PATTERN...] [--seeds 1 2 3] [--peers cp-sat rivals]

FOLDER has `everyday.py` and `real.py`, whose functions return a PuLP model, its outcomes and their sense, and the real
files in `data`. A pattern picks cases by their group or their name. Each solve has a process of its own, in which small
problems have loaded the kernels. Building the model is not timed. CP-SAT gets our formulations. Where the aim is a
proof, a run is stopped at the case's limit or at `--peer-limit`, whichever is later. Elsewhere `auto` gets a few
seconds and CP-SAT more, and the profiles are compared.
"""

import argparse
import itertools
import logging
import math
import re
import resource
import sys
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pulp_models
from processes import isolated

import milp_prefs as mp


class Case(NamedTuple):
    family: str
    arguments: tuple
    seconds: float
    """The least time that a proof gets, or the time after which the profile counts."""
    is_seeded: bool = True
    wants_proof: bool = True
    has_peers: bool = True
    peer_seconds: float = 15
    """How long each peer gets if the profiles are compared."""
    method: str = "auto"
    rivals: tuple[str, ...] = ()
    """The single methods that are likeliest to beat `auto`."""

    @property
    def name(self):
        return f"{self.family} {' x '.join(map(str, self.arguments))}".strip()


EVERYDAY = [
    Case("town_budget", ("poland_warszawa_2018_muranow", "money"), 0.5, is_seeded=False),
    Case("town_budget", ("france_toulouse_2019", "points"), 3, is_seeded=False),
    Case("sdu", (False,), 0.5, is_seeded=False),
    Case("sdu", (True,), 2, is_seeded=False),
    Case("rooms", (200,), 5),
    Case("depots", (100, 30), 5),
    Case("teams", (200, 60), 5),
    Case("bandwidth", (500, 100), 5),
    Case("roster", (10, 14), 3),
    Case("chores", (8, 30), 3),
    Case("real_bids", (), 2, is_seeded=False),
    Case("yes_or_no", (10_000, 8000), 60, has_peers=False),
    Case("midl", (), 2, is_seeded=False, wants_proof=False, has_peers=False),
    Case("midl", (), 10, is_seeded=False, wants_proof=False, has_peers=False),
    Case("affinities", (300, 200), 5, wants_proof=False),
    Case("goods", (50, 200), 5, wants_proof=False),
    Case("chores", (20, 100), 5, wants_proof=False),
    Case("conference", (5000, 3000), 60, wants_proof=False, has_peers=False),
]
TIGHT = [("exams", 700, 14), ("budget", 30, 300), ("seating", 40, 5), ("routes", 3, 12), ("roster", 20, 28)]
GROUPS = {
    "everyday": EVERYDAY,
    "plateaus": [Case("satellites", size, 2, method="at-least") for size in ((10, 5), (20, 5), (10, 10))],
    "mixed": [
        Case("rationing", (100, 30), 10),
        Case("rationing", (200, 50), 60),
        Case("cables", (40, 20), 10),
        Case("clinics", (25, 9), 10),
    ],
    "later": [Case("covered_tasks", (12, 48), 5), Case("covered_posts", (150,), 5)],
    "tight": [
        *(Case(family, size, 5, wants_proof=False) for family, *size in TIGHT),
        Case("channels", (150, 6), 5, wants_proof=False),
    ],
    "proofs": [Case("courses", (20, 15), 2), Case("routes", (3, 12), 15), Case("students", (5000, 300), 20)],
    "paper": [
        Case("satellites", (10, 75), 30, rivals=("bundles",)),
        Case("satellites", (20, 75), 30, rivals=("bundles",)),
        Case("cats", ("2atom-100-1000",), 60, is_seeded=False, rivals=("option-counts",)),
        Case("cats", ("arbitrary-100-500",), 60, is_seeded=False, rivals=("option-counts",)),
        Case("logical", (16, 20), 10, rivals=("saturation:integer", "at-least")),
        Case("job_shop", (10, 5), 15, rivals=("saturation:integer",)),
    ],
}


def real_bids(folder):
    return mp.read(folder / "data" / "bids" / "00037-00000003.cat", scores=[2, 1]).replace(copies=3, max_items=3)


def yes_or_no(folder, reviewers, papers, seed):
    """Each reviewer bids on up to 20 papers, mostly popular ones. Each paper must get three reviewers."""
    draw = np.random.default_rng(seed)
    appeal = draw.exponential(size=papers)
    wishes = draw.choice(papers, (reviewers, 20), p=appeal / appeal.sum())
    bids = {name: dict.fromkeys(listed[: draw.integers(4, 21)].tolist(), 1) for name, listed in enumerate(wishes)}
    return mp.Allocation(
        bids, items=range(papers), copies=3, assign_all=True, max_items=math.ceil(3 * papers / reviewers)
    )


def conference(folder, papers, reviewers, seed):
    """Papers and reviewers are points in a square, and a score falls with their distance."""
    from scipy.spatial.distance import cdist

    draw = np.random.default_rng(seed)
    scores = np.round(np.exp(-3 * cdist(draw.random((papers, 2)), draw.random((reviewers, 2)))), 2)
    return mp.Allocation(scores, min_items=3, max_items=3, copies=math.ceil(3 * papers / reviewers))


def satellites(folder, agents, objects, seed):
    return mp.generators.satellites(agents, objects, seed=seed)


def logical(folder, agents, objects, seed):
    return mp.generators.logical(agents, objects, seed=seed)


def cats(folder, name):
    return mp.read(folder / "data" / "auctions" / f"{name}-0000.txt")


def students(folder, count, projects, seed):
    """Each ranks five projects. There are a tenth more places than students, and a project runs only if half full."""
    draw = np.random.default_rng(seed)
    places = round(1.1 * count / projects)
    appeal = draw.lognormal(0, 0.6, projects)
    choices = [draw.choice(projects, 5, replace=False, p=appeal / appeal.sum()).tolist() for _ in range(count)]
    ranks = {student: dict(zip(listed, range(1, 6), strict=True)) for student, listed in enumerate(choices)}
    return mp.Allocation(ranks, items=range(projects), ranks=True, copies=places, min_copies=places // 2)


def warm_up():
    make = mp.generators
    rooms = mp.Allocation(np.arange(400).reshape(20, 20) % 7, max_items=1)
    for problem in (make.goods(6, 16), make.chores(6, 16), rooms):
        mp.solve(problem, time_limit=2)
    mp.solve(make.goods(4, 12), method="local-search", time_limit=2)


def measure(folder, case, seed, options):
    sys.path.insert(0, str(folder))
    import everyday
    import real

    logging.getLogger("milp_prefs").setLevel(logging.ERROR)
    arguments = (*case.arguments, seed) if case.is_seeded else case.arguments
    preferences = [mp.Leximin()]
    if build := (vars(real) | vars(everyday) | vars(pulp_models)).get(case.family):
        problem, outcomes, sense, *earlier = build(*arguments)
        preferences = [*map(mp.Maximize, earlier), mp.Leximin(outcomes, sense=sense)]
    else:
        problem = globals()[case.family](folder, *arguments)
        sense = "min" if case.family == "students" else "max"
    if "solver" not in options:
        warm_up()
    started = time.perf_counter()
    try:
        result = mp.solve(problem, *preferences, **options)
    except mp.InputError:
        return None
    seconds, megabytes = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    stage = result.stages[-1]
    bound = result.profile[0] if stage.levels else stage.bound
    sign = 1 if sense == "max" else -1
    return Run(result.status == "optimal", seconds, result.profile, sign, len(stage.levels), bound, megabytes)


class Run(NamedTuple):
    is_optimal: bool
    seconds: float
    profile: list
    sign: int
    levels_proven: int
    bound: float | None
    megabytes: int

    @property
    def key(self):
        return [round(self.sign * level, 6) for level in self.profile]

    def worst(self, count):
        runs = itertools.islice(Counter(self.profile).items(), count)
        return ", ".join(f"{level:.6g} x {size}" if size > 1 else f"{level:.6g}" for level, size in runs)


def our_cell(case, run):
    if case.wants_proof:
        return f"{'' if run.is_optimal else '>'}{run.seconds:.2f} s, {run.megabytes} MB"
    proof = f"bound on the worst {run.bound:.6g}" if run.bound is not None else "no bound"
    effort = f"{run.seconds:.2f} s, {run.megabytes} MB"
    return f"{run.worst(3 if case.has_peers else 8)}; {proof}; {run.levels_proven} proven; {effort}"


def peer_cell(case, run, ours):
    if run is None or ours is None:
        return "no answer" if run is None else f"{run.worst(3)}; {run.seconds:.2f} s"
    is_exact = case.family not in ("bandwidth", "rationing", "cables", "clinics")
    if is_exact and ours.is_optimal and (run.key > ours.key or (run.is_optimal and run.key != ours.key)):
        return "DISAGREES"
    if case.wants_proof:
        return f"{'' if run.is_optimal else '>'}{run.seconds:.1f} s ({run.seconds / ours.seconds:.1f}x)"
    verdict = "worse" if not run.profile or run.key < ours.key else "same" if run.key == ours.key else "BETTER"
    return f"{run.worst(3) or 'no solution'} ({verdict})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--peers", nargs="*", default=["cp-sat", "rivals"])
    parser.add_argument("--peer-limit", type=float, default=10)
    options = parser.parse_args()

    def solve(case, seed, limit, **settings):
        settings = {"time_limit": limit, "method": case.method, **settings}
        return isolated(measure, options.folder, case, seed, settings, limit=limit + 90)

    def row(case, seed):
        limit = max(case.seconds, options.peer_limit) if case.wants_proof else case.seconds
        run = solve(case, seed, limit)
        yield our_cell(case, run) if run else ""
        if case.has_peers and "cp-sat" in options.peers:
            seconds = limit if case.wants_proof else case.peer_seconds
            yield peer_cell(case, solve(case, seed, seconds, solver="cpsat", workers=8), run)
        else:
            yield ""
        names = case.rivals if "rivals" in options.peers else ()
        yield "; ".join(f"{name} {peer_cell(case, solve(case, seed, limit, method=name), run)}" for name in names)

    print("| Model | Seed | Ours | CP-SAT | Single methods |\n|---|---|---|---|---|")
    for group, cases in GROUPS.items():
        for case in cases:
            if re.search("|".join(options.patterns), f"{group} {case.name}"):
                for seed in options.seeds if case.is_seeded else [""]:
                    print(f"| {case.name} | {seed} | {' | '.join(row(case, seed))} |", flush=True)


if __name__ == "__main__":
    main()
