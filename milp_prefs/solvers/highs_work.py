"""One run of HiGHS, whose work is counted by sizes, iterations and callbacks, and which heeds the deadline's flag."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.runtime.deadline import STOP, Deadline

_LONG_LP = 20_000
"""From this many nonzeros on, an LP is worth a call into Python now and then, to see if it should stop."""

# The seconds that a step takes: a fixed part, and a part for each nonzero of the model.
_LP_SET_UP = (3e-4, 5e-7)
_SIMPLEX_ITERATION = (5e-6, 3e-9)
_CALLBACK_IN_SIMPLEX = (5e-4, 3e-7)  # It comes at every hundredth iteration.
_BARRIER_ITERATION = (1e-4, 3e-7)
_MIP_SET_UP = (2e-3, 3e-6)
_MIP_ITERATION = (5e-5, 3e-8)
_CALLBACK_AT_THE_ROOT = (1e-4, 5e-6)
_CALLBACK_IN_THE_TREE = (3e-5, 6e-7)


class Listener(NamedTuple):
    on_solution: Callable[[Floats], object] | None
    on_bound: Callable[[float], object] | None


class Ending(NamedTuple):
    """How a run has ended, as plain data."""

    status: int
    message: str
    values: Floats | None
    bound: float


REFUSED = Ending(
    highspy.HighsModelStatus.kModelError.value,
    "HiGHS refused the model; its coefficients may be too large",
    values=None,
    bound=math.inf,
)


def ending_of(highs: Any, bound: float) -> Ending:
    status = highs.getModelStatus()
    solution = highs.getSolution()
    message = f"HiGHS ended with the status '{highs.modelStatusToString(status)}'"
    return Ending(status.value, message, np.array(solution.col_value) if solution.value_valid else None, bound)


def run_mip(highs: Any, deadline: Deadline, start: Floats | None, listener: Listener) -> Ending:
    """Call it after all edits of the model, since each discards the start."""
    last_bound = math.inf

    def pass_bound(event: Any) -> None:
        nonlocal last_bound
        if listener.on_bound and math.isfinite(bound := event.data_out.mip_dual_bound) and bound != last_bound:
            last_bound = bound
            listener.on_bound(bound)

    if start is not None:
        highs.setSolution(len(start), np.arange(len(start)), start)
    if listener.on_bound:
        highs.cbMipInterrupt.subscribe(pass_bound)
    if on_solution := listener.on_solution:
        highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(np.array(event.data_out.mip_solution)))
    run_counted(highs, deadline, is_mip=True)
    return ending_of(highs, highs.getInfoValue("mip_dual_bound")[1])


def run_counted(highs: Any, deadline: Deadline, is_mip: bool) -> None:
    """Run HiGHS on its model, and then clear its callbacks."""
    meter = _Meter(deadline, highs.getNumNz(), is_mip)
    if is_mip:
        highs.cbMipInterrupt.subscribe(meter.in_mip)
    elif highs.getNumNz() >= _LONG_LP:
        highs.cbSimplexInterrupt.subscribe(meter.in_simplex)
        highs.cbIpmInterrupt.subscribe(meter.in_barrier)
    try:
        highs.run()
    finally:
        highs.clearCallbacks()
    if deadline.counts_work:
        meter.settle(highs.getInfo())


class _Meter:
    """A MIP tells its iterations only at the end. Until then its callbacks count, which come at fixed points."""

    def __init__(self, deadline: Deadline, nonzeros: int, is_mip: bool) -> None:
        self._deadline = deadline
        self._nonzeros = nonzeros
        self._is_mip = is_mip
        self._charged = 0.0
        deadline.charge(self._seconds(_MIP_SET_UP if is_mip else _LP_SET_UP))

    def in_mip(self, event: Any) -> None:
        self._step(event, _CALLBACK_IN_THE_TREE if event.data_out.mip_node_count else _CALLBACK_AT_THE_ROOT)

    def in_simplex(self, event: Any) -> None:
        self._step(event, _CALLBACK_IN_SIMPLEX)

    def in_barrier(self, event: Any) -> None:
        self._step(event, _BARRIER_ITERATION)

    def settle(self, info: Any) -> None:
        """Charge what the iterations took, as far as the callbacks have not."""
        iteration = _MIP_ITERATION if self._is_mip else _SIMPLEX_ITERATION
        seconds = max(0, info.simplex_iteration_count) * self._seconds(iteration)
        self._deadline.charge(max(0.0, seconds - self._charged))

    def _step(self, event: Any, cost: tuple[float, float]) -> None:
        if self._deadline.counts_work:
            self._charged += self._seconds(cost)
            self._deadline.charge(self._seconds(cost))
        event.interrupt(bool(self._deadline.flag[STOP]))

    def _seconds(self, cost: tuple[float, float]) -> float:
        return cost[0] + cost[1] * self._nonzeros
