"""Compares the cost of every assignment under random global functions with toulbar2's. It needs pytoulbar2.

python benchmarks/global_functions_check.py [--cases 20] [--only NAME] [--cfn]
"""

import argparse
import itertools
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import milp_prefs as mp

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from global_functions import CASES, random_wcsp

LIST_ALL = """
import sys, pytoulbar2
network = pytoulbar2.CFN(vac=0, verbose=0, configuration=True)
network.Read(sys.argv[1])
network.NoPreprocessing()
try:
    network.Solve(showSolutions=1, allSolutions=10**6)
except network.Contradiction:
    pass
print("\\nfinished")
"""


def their_costs(path, arity):
    """None if toulbar2 fails on the file. It adds variables for some functions, over which the least cost counts."""
    try:
        output = subprocess.run(
            [sys.executable, "-c", LIST_ALL, path], capture_output=True, text=True, timeout=2
        ).stdout
    except subprocess.TimeoutExpired:
        return None
    found = sorted(
        ((int(cost), values) for cost, values in re.findall(r"solution\((\d+)\):\s*([\d ]+)", output)), reverse=True
    )
    return {tuple(map(int, values.split()[:arity])): cost for cost, values in found} if "finished" in output else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20)
    parser.add_argument("--only", default="", help="the start of the names of the functions")
    parser.add_argument("--cfn", action="store_true", help="give toulbar2 the cfn file that we write")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # toulbar2 takes a clique only as a hint beside binary constraints that say the same.
        for kind, metric in (case for case in CASES if case[0] != "clique" and case[0].startswith(given.only)):
            verdicts, example = Counter(), ""
            for seed in range(given.cases):
                text, sizes = random_wcsp(kind, metric, random.Random(seed))
                (path := Path(folder) / "case.wcsp").write_text(text)
                csp = mp.read(path)
                if given.cfn:
                    mp.write(csp, path := path.with_suffix(".cfn"))
                theirs = their_costs(path, len(sizes))
                outcomes = {
                    point: csp.evaluate(dict(zip(csp.domains, point, strict=True)))
                    for point in itertools.product(*map(range, sizes))
                }
                ours = {point: sum(costs.values()) for point, costs in outcomes.items() if costs is not None}
                verdicts["toulbar2 fails" if theirs is None else "agree" if ours == theirs else "differ"] += 1
                if theirs is not None and ours != theirs:
                    point = next(point for point in outcomes if ours.get(point) != theirs.get(point))
                    example = f"{text.splitlines()[-1]} at {point}: {ours.get(point)} against {theirs.get(point)}"
            print(kind, metric, dict(verdicts), example, flush=True)


if __name__ == "__main__":
    main()
