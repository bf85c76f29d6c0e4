"""Runs the experiments of the four papers, and draws their figures.

A name is that of a paper or a figure, or its beginning, such as "leximin" or "lexicographic-table". Every run has one
thread and is saved at once, so the same command goes on where it was stopped. Delete the folder to start afresh.
The exit code is 1 if two methods prove different answers.
"""

import argparse
import math
import sys
import tempfile
import time
import zipfile
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from catalogue import FIGURES
from experiment import Experiment
from plots import draw, measures_of, table

from milp_prefs import InputError


def argument_parser():
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The figures are {', '.join(FIGURES)}.")
    add = parser.add_argument
    add("names", nargs="*", default=[""])
    add("--instances", type=int, metavar="N", help="problems for each point; the default is the paper's number")
    add("--time-limit", type=float, default=600, metavar="S", help="seconds for each run; the default is 600")
    add("--methods", nargs="+", help="take only these of each figure's methods")
    add("--settings", nargs="+", help="take only these of each figure's settings")
    add("--give-up", type=int, metavar="N", help="leave a point once its first N runs have all been stopped")
    add("--stop-after", type=float, default=math.inf, metavar="S", help="begin no run after S seconds; 0 only draws")
    add("--dask", metavar="ADDRESS", help="a Dask scheduler, whose workers have the package and one thread each")
    add("--folder", type=Path, default=Path("build/papers"), help="where the runs and the pictures go")
    add("--picture", type=Path, metavar="PNG", help="draw all the figures into this one file")
    add("--columns", type=int, default=1, metavar="N", help="figures side by side in that file")
    add("--measures", nargs="+", help="draw only these, such as nodes")
    return parser


def chosen_figures(given):
    named = [name for start in given.names for name in FIGURES if name.startswith(start)]
    for figure in map(FIGURES.get, dict.fromkeys(named)):
        methods = [method for method in figure.methods if not given.methods or method in given.methods]
        settings = [setting for setting in figure.settings if not given.settings or str(setting) in given.settings]
        if methods and settings:
            yield replace(figure, methods=methods, settings=settings, instances=given.instances or figure.instances)


@contextmanager
def workers(address):
    """An executor, if any, and how many runs to give it at a time. Dask's workers are sent this folder's modules."""
    if not address:
        yield None, 1
        return
    from distributed import Client

    with Client(address) as client, tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "papers.zip")
        with zipfile.ZipFile(archive, "w") as file:
            for module in Path(__file__).parent.glob("[a-z]*.py"):
                file.write(module, module.name)
        client.wait_for_workers(1)
        client.upload_file(str(archive))
        yield client.get_executor(pure=False), sum(client.nthreads().values())


def show(experiments, given):
    for experiment in experiments:
        print(table(experiment))
        if not given.picture:
            draw([experiment], given.folder / f"{experiment.figure.name}.png", only=given.measures)
    if given.picture and experiments:
        draw(experiments, given.picture, given.columns, given.measures)


def main():
    parser = argument_parser()
    given = parser.parse_args()
    until = time.monotonic() + given.stop_after
    if unknown := [start for start in given.names if not any(name.startswith(start) for name in FIGURES)]:
        parser.error(f"No figure's name begins with {unknown[0]!r}. The figures are {', '.join(FIGURES)}.")
    given.folder.mkdir(parents=True, exist_ok=True)
    try:
        experiments = [
            Experiment(each, given.folder, given.time_limit, given.give_up) for each in chosen_figures(given)
        ]
    except InputError as error:
        parser.error(str(error))
    if not experiments:
        parser.error("None of these figures has such a method and such a setting.")
    with suppress(KeyboardInterrupt), workers(given.dask) as (executor, slots):
        for experiment in experiments:
            experiment.advance(until, executor, slots)
    show([experiment for experiment in experiments if measures_of(experiment)], given)
    if unfinished := [experiment.figure.name for experiment in experiments if experiment.next_point()]:
        print(f"Runs are missing in {', '.join(unfinished)}. Repeat the command to go on.")
    disagreements = [case for experiment in experiments for case in experiment.disagreements()]
    print("\n".join(f"The methods disagree on {case}." for case in disagreements) or "All proven answers agree.")
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())
