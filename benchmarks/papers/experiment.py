"""The runs of one figure: which have been saved, and which to make next."""

import signal
import time
from collections import defaultdict
from concurrent.futures import FIRST_COMPLETED, wait

from catalogue import measure
from figure import Run

from milp_prefs.runtime.journal import Journal


class Experiment:
    """`runs[method, setting]` has the runs of a point by their seeds. Those saved under another limit are not used."""

    def __init__(self, figure, folder, time_limit, give_up=None):
        self.figure = figure
        self.time_limit = time_limit
        self._give_up = give_up
        self._journal = Journal(folder / f"{figure.name}.jsonl", "milp-prefs-paper-runs", 1, figure.name)
        self.runs = {(method, setting): {} for method in figure.methods for setting in figure.settings}
        settings = {str(setting): setting for setting in figure.settings}
        for record in self._journal.records:
            point = record["method"], settings.get(record["setting"])
            if point in self.runs and record["seed"] < figure.instances and record["time_limit"] == time_limit:
                self.runs[point][record["seed"]] = Run(**record["run"])
        self._missing = {point: sorted(set(range(figure.instances)) - set(runs)) for point, runs in self.runs.items()}

    def advance(self, until, executor=None, slots=1):
        """Make the missing runs, on `executor` with `slots` of them at a time. None begins after the time `until`."""
        running = {}
        while True:
            while len(running) < slots and time.monotonic() < until and (point := self.next_point()):
                method, setting = point
                seed = self._missing[point].pop(0)
                arguments = self.figure.name, setting, seed, method, self.time_limit
                if executor:
                    running[executor.submit(measure, *arguments)] = point, seed
                else:
                    self._save(point, seed, _measured_here(arguments))
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                self._save(*running.pop(future), future.result())

    def next_point(self):
        """The one that lacks the most runs, so that all points grow together."""
        wanted = (point for point, seeds in self._missing.items() if seeds and self._is_worth_trying(*point))
        return max(wanted, key=lambda point: len(self._missing[point]), default=None)

    def disagreements(self):
        answers = defaultdict(set)
        for (_, setting), runs in self.runs.items():
            for seed, run in runs.items():
                if not run.stopped and run.answer is not None:
                    answers[setting, seed].add(run.answer)
        cases = (case for case, found in answers.items() if len(found) > 1)
        return [f"{self.figure.name}, {setting}, seed {seed}" for setting, seed in cases]

    def _is_worth_trying(self, method, setting):
        if (
            self._give_up
            and len(self.runs[method, setting]) >= self._give_up
            and not self._has_finished(method, setting)
        ):
            return False
        place = self.figure.settings.index(setting)
        return not (self.figure.harder and place) or self._has_finished(method, self.figure.settings[place - 1])

    def _has_finished(self, method, setting):
        return any(not run.stopped for run in self.runs[method, setting].values())

    def _save(self, point, seed, run):
        method, setting = point
        self.runs[point][seed] = run
        record = {"method": method, "setting": str(setting), "seed": seed, "time_limit": self.time_limit}
        self._journal.append(record | {"run": run._asdict()}, sync=False)


def _measured_here(arguments):
    """The package answers Ctrl-C with an unfinished result, which must not be saved as a stopped run."""
    interruptions = []

    def interrupt(number, _frame):
        interruptions.append(number)
        raise KeyboardInterrupt

    usual = signal.signal(signal.SIGINT, interrupt)
    try:
        run = measure(*arguments)
    finally:
        signal.signal(signal.SIGINT, usual)
    if interruptions:
        raise KeyboardInterrupt
    return run
