"""Counts the work of a run of HiGHS by sizes, iterations and callbacks, and stops it at the deadline's flag."""

from typing import Any

from milp_prefs.runtime.deadline import STOP, Deadline

_LONG_LP = 20_000
"""From this many nonzeros on, an LP is worth a call into Python at each iteration, to see if it should stop."""

# The seconds that a step takes: a fixed part, and a part for each nonzero of the model.
_LP_SET_UP = (3e-4, 5e-7)
_SIMPLEX_ITERATION = (5e-6, 3e-9)
_BARRIER_ITERATION = (1e-4, 3e-7)
_MIP_SET_UP = (2e-3, 3e-6)
_MIP_ITERATION = (1e-4, 3e-8)
_CALLBACK_AT_THE_ROOT = (1e-3, 4e-6)
_CALLBACK_IN_THE_TREE = (5e-4, 5e-7)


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
        self._step(event, _SIMPLEX_ITERATION)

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
