"""Times this checkout beside another one, such as the last release, on well-scaled models.

    python benchmarks/beside_release.py OTHER_CHECKOUT [PATTERN...] [--data FOLDER] [--repeats 3] [--commands]

Each checkout has a process of its own, and the two take turns. A case is run once to load its kernels, and then the
fastest of the repeats counts. FOLDER has the real files, as for known_answers.py, and the pattern "^frontier" selects
all their frontiers. With --commands, a file is timed by the command line in a new process, with all its imports.
"""

import argparse
import logging
import math
import os
import random
import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import known_answers
import pulp

import milp_prefs as mp
from milp_prefs import generators as make

FILES = ("spot5/404.wcsp", "spot5/505.wcsp", "wcsp/cap131.wcsp", "leximin/reviewers-60x80.mop")
PREFERENCES = {"pareto": mp.Pareto, "sorted-pareto": mp.SortedPareto, "sum": mp.Sum}


def on_pulp(problem, preference, call=mp.solve, **options):
    form = problem.to_pulp()
    return partial(call, form.model, preference(form.outcomes), **options)


def facility_location(seed, sites=12, clients=30):
    draw, model = random.Random(seed), pulp.LpProblem("sites")
    opened = [model.add_variable(f"open{site}", 0, 1, "Integer") for site in range(sites)]
    serves = [[model.add_variable(f"x{client}_{site}", 0, 1) for site in range(sites)] for client in range(clients)]
    for shares in serves:
        model += pulp.lpSum(shares) == 1
    for is_open, shares in zip(opened, zip(*serves, strict=True), strict=True):
        model += pulp.lpSum(shares) <= 8 * is_open
    model += pulp.lpSum(
        [draw.randint(80, 200) * x for x in opened] + [draw.randint(1, 99) * x for s in serves for x in s]
    )
    return partial(mp.solve, model)


def water(seed, farms=60):
    draw, model = random.Random(seed), pulp.LpProblem("water")
    amounts = [model.add_variable(f"farm{farm}", 0, draw.randint(1, 99)) for farm in range(farms)]
    for _ in range(farms // 2):
        model += pulp.lpSum(draw.sample(amounts, 8)) <= draw.randint(80, 400)
    return partial(mp.solve, model, mp.Leximin(amounts))


def generated():
    """For each case, a function from a seed to the call that is timed, and the number of seeds."""
    utilities = partial(mp.Sum, sense="max")
    return {
        "leximin, auctions": (lambda seed: on_pulp(make.auction(20, 100, seed=seed), mp.Leximin), 5),
        "leximin, goods": (lambda seed: on_pulp(make.goods(8, 24, seed=seed), mp.Leximin), 5),
        "leximin, satellites": (lambda seed: on_pulp(make.satellites(7, 25, seed=seed), mp.Leximin), 5),
        "leximin, tiny goods": (lambda seed: partial(mp.solve, make.goods(3, 6, seed=seed)), 20),
        "leximin, at-least": (lambda seed: partial(mp.solve, make.goods(4, 10, seed=seed), method="at-least"), 8),
        "leximin, chores": (lambda seed: partial(mp.solve, make.chores(4, 12, seed=seed), workers=1), 8),
        "leximin, LPs": (water, 5),
        "sum, tiny goods": (lambda seed: partial(mp.solve, make.goods(3, 6, seed=seed), mp.Sum()), 100),
        "sum, large goods": (lambda seed: on_pulp(make.goods(100, 200, seed=seed), utilities), 1),
        "sum, auctions": (lambda seed: on_pulp(make.auction(6, 40, seed=seed), utilities), 5),
        "sum, facility location": (facility_location, 3),
        "Nash, goods": (lambda seed: partial(mp.solve, make.goods(3, 8, seed=seed), mp.Nash()), 5),
        "OWA, goods": (lambda seed: partial(mp.solve, make.goods(4, 12, seed=seed), mp.OWA([4, 3, 2, 1])), 8),
        "Pareto, epsilon": (lambda seed: partial(mp.frontier, make.matrix(2, 25, seed=seed), method="epsilon"), 4),
        "Lorenz, goods": (lambda seed: partial(mp.frontier, make.goods(3, 8, seed=seed), mp.Lorenz()), 5),
    }


def commands(data):
    """The words of each command on a real file. Its name is the second."""
    known = ((row["file"], row["command"].split()) for row in known_answers.rows(data))
    models = sorted((data / "multiobjective").glob("*.mop"))
    return [
        *(["solve", file] for file in FILES),
        *([command, file, *options] for file, (command, *options) in known if command == "frontier"),
        *(["frontier", f"multiobjective/{path.name}", "--prefer", "pareto"] for path in models),
    ]


def on_file(data, command, file, *options):
    if command == "solve":
        return partial(mp.solve, mp.read(data / file))
    return partial(mp.frontier, mp.read(data / file), PREFERENCES[options[1]](), ties="--ties" in options)


def in_new_process(data, command, file, *options):
    words = [sys.executable, "-P", "-m", "milp_prefs", command, data / file, *options]
    return partial(subprocess.run, words, capture_output=True, check=True)


def serve(data, by_commands):
    """Time each case whose name comes on standard input."""
    logging.getLogger("milp_prefs").setLevel(logging.ERROR)
    for name in map(str.strip, sys.stdin):
        if name in generated():
            prepare, seeds = generated()[name]
            calls = list(map(prepare, range(seeds)))
        else:
            calls = [(in_new_process if by_commands else on_file)(data, *name.split())]
        started = time.perf_counter()
        results = [call() for call in calls]
        elapsed = time.perf_counter() - started
        assert all(isinstance(own, subprocess.CompletedProcess) or own.status == "optimal" for own in results)
        print(elapsed, flush=True)


def seconds(child, name):
    print(name, file=child.stdin, flush=True)
    return float(child.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("patterns", nargs="*")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--commands", action="store_true")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve(options.data, options.commands)
    command = [sys.executable, *sys.argv, "--serve"]
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    children = [start(env=os.environ | {"PYTHONPATH": str(own)}) for own in (options.other, Path(__file__).parents[1])]
    files = list(map(" ".join, commands(options.data))) if options.data else []
    names, ratios = [*generated(), *files], []
    print("| Case | Other | This | Ratio |\n|---|---|---|---|")
    for name in (own for own in names if re.search("|".join(options.patterns), own)):
        rounds = [[seconds(child, name) for child in children] for _ in range(1 + options.repeats)]
        other, this = map(min, zip(*rounds[1:], strict=True))
        ratios.append(this / other)
        print(f"| {name} | {other:.3f} | {this:.3f} | {ratios[-1]:.2f} |", flush=True)
    print(f"| Geometric mean | | | {math.prod(ratios) ** (1 / len(ratios)):.2f} |")
    for child in children:
        child.communicate()
    return None


if __name__ == "__main__":
    main()
