"""Whether `auto` stays within twice the best single method, plus half a second, on every file of a folder.

    python benchmarks/auto_choice.py FOLDER [PATTERN...] [--time-limit S]

FOLDER is as for known_answers.py. A file gets the commands of its rows in answers.tsv, or a plain `solve` if it has
none. The other methods get only the time in which they would make `auto` miss. Rows with --ties are left out, because
`compare` lists no ties.
"""

import argparse
import sys
from pathlib import Path

from known_answers import arguments, rows, selected

import milp_prefs as mp
from milp_prefs.cli.arguments import build_parser
from milp_prefs.cli.common import preferences_of, problem_of


def commands(folder, patterns):
    known = rows(folder)
    files = {path.relative_to(folder).as_posix() for path in folder.glob("*/*") if path.suffix != ".front"}
    others = [{"file": file, "command": "solve"} for file in files - {row["file"] for row in known}]
    distinct = {(row["file"], row["command"]): row for row in selected(known + others, patterns)}
    return [row for _, row in sorted(distinct.items()) if "--ties" not in row["command"]]


def race(given, time_limit):
    """The trial of `auto`, and those of the methods that make it miss."""
    problem, preferences = problem_of(given), preferences_of(given) or [mp.Pareto()] * (given.command == "frontier")
    (auto,) = mp.compare(problem, *preferences, methods=["auto"], time_limit=time_limit)
    limit = (auto.seconds - 0.5) / 2
    trials = mp.compare(problem, *preferences, time_limit=limit) if limit > 0 else []
    return auto, [trial for trial in trials if trial.is_proven and trial.seconds < limit]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*")
    parser.add_argument("--time-limit", type=float, default=120)
    options, misses = parser.parse_args(), 0
    for row in commands(options.folder, options.patterns):
        try:
            auto, faster = race(build_parser().parse_args(arguments(options.folder, row)), options.time_limit)
        except mp.InputError as error:
            if "expected" in row:
                raise
            print("refused", error, flush=True)
            continue
        misses += bool(faster)
        verdict = "MISS" if faster else "ok" if auto.is_proven else "unproven"
        rivals = [f"{trial.method} {trial.seconds:.2f} s" for trial in faster]
        print(f"{verdict:9}{auto.seconds:6.2f} s  {row['file']} {row['command']}", *rivals, flush=True)
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
