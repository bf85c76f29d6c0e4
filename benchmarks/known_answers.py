"""Runs the command line on files with known answers, and prints whether each agrees and how long it took.

    python benchmarks/known_answers.py FOLDER [PATTERN...] [--time-limit S] [-- MORE ARGUMENTS]

FOLDER holds answers.tsv, with the columns file, command, field and expected. Patterns select among its files.
"""

import argparse
import csv
import json
import math
import re
import subprocess
import sys
import time
from pathlib import Path


def rows(folder, patterns=()):
    with (folder / "answers.tsv").open() as file:
        return selected(csv.DictReader(file, delimiter="\t"), patterns)


def selected(table, patterns):
    return [row for row in table if not patterns or any(re.search(pattern, row["file"]) for pattern in patterns)]


def arguments(folder, row):
    command, *options = row["command"].split()
    return [command, str(folder / row["file"]), *options, "--json"]


def agrees(folder, row, output):
    found = output[row["field"]]
    if row["field"] == "status":
        return found == row["expected"]
    if output["status"] != "optimal" or not output.get("complete", True):
        return False
    if (front := (folder / row["file"]).with_suffix(".front")).exists() and row["field"] == "points":
        published = sorted(list(map(int, line.split())) for line in front.read_text().splitlines())
        if sorted(list(point["outcomes"].values()) for point in found) != published:
            return False
    found = [len(found)] if row["field"] == "points" else found if isinstance(found, list) else [found]
    expected = [json.loads(number) for number in row["expected"].split()]
    return len(found) == len(expected) and all(map(_same, found, expected))


def _same(found, expected):
    return found == expected if isinstance(expected, int) else math.isclose(found, expected, rel_tol=1e-9)


def main():
    command, extra = (
        (sys.argv[: sys.argv.index("--")], sys.argv[sys.argv.index("--") + 1 :]) if "--" in sys.argv else (sys.argv, [])
    )
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*")
    parser.add_argument("--time-limit", default="120")
    options = parser.parse_args(command[1:])
    if not (chosen := rows(options.folder, options.patterns)):
        parser.error("no file in answers.tsv matches the patterns")
    failures = 0
    for row in chosen:
        command = [sys.executable, "-m", "milp_prefs", *arguments(options.folder, row), *extra]
        started = time.perf_counter()
        done = subprocess.run([*command, "--time-limit", options.time_limit], capture_output=True, text=True)
        seconds = time.perf_counter() - started
        if not done.stdout:
            verdict, how = "ERROR", done.stderr.strip()
        else:
            output = json.loads(done.stdout)
            stopped = output["status"] == "time_limit"
            verdict, how = (
                "ok" if agrees(options.folder, row, output) else "stopped" if stopped else "WRONG",
                output["method"],
            )
        failures += verdict != "ok"
        print(f"{verdict:8}{seconds:7.1f} s  {row['file']} {row['command']}  [{how}]", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
