"""Looks for random narrow problems on which toulbar2's tree decomposition disagrees with its default search.

    python benchmarks/toulbar2_check.py [--cases 2000] [--arity 3]

It compares the options that this package uses with the plain ones, which are -B=1 -O=-3 on toulbar2's command line.
"""

import argparse
import itertools
import multiprocessing
import random
import tempfile
from collections import Counter
from pathlib import Path

import pytoulbar2

from milp_prefs.solvers.toulbar2_input import ELIMINATION, TREE_DECOMPOSITION

SETTINGS = {"plain": {"btdMode": 1}, "ours": TREE_DECOMPOSITION, "ours, eliminating": TREE_DECOMPOSITION | ELIMINATION}
TOP = 999


def narrow_problem(draw, arity):
    """Each table's variables lie within a short window."""
    count, size, window = draw.randint(8, 30), draw.choice([2, 3, 3, 4]), draw.randint(4, 7)
    costs, tables = [0, 0, 0, 1, 2, 3, 5, 8] * 2 + [TOP] * draw.choice([0, 1, 3]), []
    for _ in range(count * draw.randint(1, 3)):
        first = draw.randrange(count - window + 1)
        scope = draw.sample(range(first, first + window), draw.choice([1, 2, 2, 2, 2, 3, arity]))
        rows = [(*case, draw.choice(costs)) for case in itertools.product(range(size), repeat=len(scope))]
        tables.append(" ".join(map(str, [len(scope), *scope, 0, len(rows), *itertools.chain(*rows)])))
    return "\n".join([f"narrow {count} {size} {len(tables)} {TOP}", f"{size} " * count, *tables, ""])


def solve(path, options, least):
    network = pytoulbar2.CFN()
    if options:
        network.Option.setVarOrder("-3")
    for name, value in options.items():
        setattr(network.Option, name, value)
    try:
        network.Read(str(path))
        found = network.Solve()
    except network.Contradiction:
        found = None
    least.value = round(found[1]) if found else TOP


def optimum(path, options):
    """None if toulbar2 crashes."""
    context = multiprocessing.get_context("fork")
    least = context.RawValue("i", -1)
    (process := context.Process(target=solve, args=(path, options, least))).start()
    process.join()
    return least.value if least.value >= 0 else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--arity", type=int, default=3, help="the most variables of a table")
    given, verdicts = parser.parse_args(), {name: Counter() for name in SETTINGS}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.cases):
            (path := Path(folder) / "case.wcsp").write_text(narrow_problem(random.Random(seed), given.arity))
            expected = optimum(path, {})
            for name, options in SETTINGS.items():
                found = optimum(path, options)
                verdicts[name]["crashes" if found is None else "agrees" if found == expected else "differs"] += 1
    for name, counts in verdicts.items():
        print(name, dict(counts))


if __name__ == "__main__":
    main()
