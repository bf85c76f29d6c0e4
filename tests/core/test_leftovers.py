"""When a call returns, none of its threads runs, and its models are freed without a garbage collection."""

import gc
import threading

import psutil
import pytest
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.core.milp import Milp
from milp_prefs.solvers.base import Solver


def interrupt(progress):
    if progress.points or progress.levels_proven:
        raise KeyboardInterrupt


@pytest.mark.parametrize("progress", [None, interrupt])
@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (mp.solve, (generators.goods(5, 14), mp.Leximin(), mp.Nash())),
        (mp.solve, (generators.soft_csp(8, 4),)),
        (mp.frontier, (generators.goods(3, 6), mp.Lorenz())),
        (mp.frontier, (generators.matrix(2, 30),)),
        (mp.lottery, (generators.goods(3, 6),)),
    ],
    ids=["race", "tables", "Lorenz", "Pareto", "lottery"],
)
def test_nothing_is_left(function, arguments, progress, monkeypatch):
    def alive():
        models = {id(thing) for thing in gc.get_objects() if type(thing) is Milp or Solver in type(thing).__mro__}
        return models | set(threading.enumerate()) | set(psutil.Process().children())

    set_thresholds(monkeypatch, head_start=0)
    gc.freeze()  # Only newer objects are then listed.
    gc.disable()
    try:
        before = alive()
        function(*arguments, progress=progress, workers=2)
        assert alive() <= before
    finally:
        gc.enable()
