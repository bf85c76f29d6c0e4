"""Leximin by network flow, in polynomial time and integer arithmetic (Ahuja, Magnanti and Orlin, "Network Flows").

A leximin optimum has as few agents as possible on the lowest level, then on the next, and so on. Each of these counts
is a linear cost on the arcs. If an agent takes one option, that option's arc moves it from one level to another. If its
values are all alike, its total passes through parallel arcs of capacity 1, each of which moves it one level further.
Their costs are convex, so they fill up in order.

Earlier preferences are kept by minimising their costs first.
"""

import bisect
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.method import Need, method
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard, LinearStage, Optimum
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.option_counts import distinct_levels
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.needs import BOUNDED_INTEGERS, ONLY_ROWS, analysis_with_conditions
from milp_prefs.models.linear.model import Linear, stack
from milp_prefs.models.linear.network import Network, find_network
from milp_prefs.models.linear.propagation import least_terms
from milp_prefs.preferences import Leximin, WorstCase
from milp_prefs.status import Status, Stop

_GRADES_OF_TERMS = 200
_MOST_UNIT_ARCS = 5_000_000
_EFFORT_BETWEEN_REPORTS = 50_000_000

_Costs = tuple[Ints, Ints, Ints]
"""The fields of the kernel's `Costs`."""


class _Moves(NamedTuple):
    """The arcs that move an agent from one level to another."""

    arcs: Ints
    levels_before: np.ndarray
    levels_after: np.ndarray

    def counts(self) -> tuple[list[Level], _Costs]:
        """The levels in order. The first cost is empty, so that a solution comes quickly, and each other is a count."""
        levels, grades = distinct_levels(np.concatenate([self.levels_before, self.levels_after]))
        order = np.argsort(grades, kind="stable")
        starts = np.append(0, np.searchsorted(grades[order], np.arange(len(levels) + 1)))
        return levels, (starts, np.tile(self.arcs, 2)[order], np.where(order < len(self.arcs), -1, 1))


class _LevelFlow(NamedTuple):
    network: Network
    """Its first arcs are the model's variables."""
    moves: _Moves
    earlier: Sequence[_Costs] = ()
    """The flows that minimise these in turn are those that keep the earlier preferences."""


def _level_flow(question: Question) -> _LevelFlow | None:
    milp = question.milp
    optima = [kept for kept in milp.conditions if isinstance(kept, Optimum) and _is_least_cost(kept)]
    if len(optima) < len(milp.conditions):
        return None
    profiles = [optimum.stage for optimum in optima if len(optimum.stage.utilities) > 1]
    if (found := _network_with_moves(milp, [*profiles, question.stage])) is None:
        return None
    network, moves = found
    earlier = []
    for optimum in optima:
        if optimum.stage in moves:
            levels, (starts, arcs, weights) = moves[optimum.stage].counts()
            earlier.append((starts[: bisect.bisect_left(levels, optimum.levels[-1]) + 2], arcs, weights))
        else:
            columns, gains = optimum.stage.utilities.gains(0)
            earlier.append((np.array([0, len(columns)]), columns.astype(np.int64), -gains.astype(np.int64)))
    return _LevelFlow(network, moves[question.stage], earlier)


def _is_least_cost(optimum: Optimum) -> bool:
    """Whether the condition allows just the optima of an objective, or of the counts on its levels."""
    stage = optimum.stage
    is_strict = optimum.is_proven and isinstance(stage, RankedStage) and stage.allowed(optimum.levels) == optimum.levels
    return is_strict and (stage.is_exact if len(stage.utilities) > 1 else stage.utilities.has_visible_steps)


def _network_with_moves(milp: Milp, stages: list[LinearStage]) -> tuple[Network, dict[LinearStage, _Moves]] | None:
    totals = {
        (stage, agent): stage.utilities.gains(agent)
        for stage in stages
        for agent in np.flatnonzero(~milp.structure_of(stage.utilities, stage.on_tables).is_single_choice).tolist()
    }
    if any(np.ptp(np.abs(gains)) for _, gains in totals.values()):
        return None
    if (
        network := _network_with(milp, [Linear(columns, np.sign(gains)) for columns, gains in totals.values()])
    ) is None:
        return None
    first = len(network.tails) - len(totals)
    least = network.lower[first:]
    sizes = np.maximum(network.upper[first:] - least, 0)
    if sizes.sum() > _MOST_UNIT_ARCS:
        return None
    parts: dict[LinearStage, list[_Moves]] = {stage: [] for stage in stages}
    for stage in stages:
        for agent in range(len(stage.utilities)):
            if (stage, agent) not in totals:
                levels = stage.utilities.option_levels(agent)
                columns = stage.utilities.gains(agent)[0]
                parts[stage].append(_Moves(columns, np.repeat(levels[:1], len(columns)), levels[1:]))
    next_arc = len(network.tails)
    for ((stage, agent), (_, gains)), start, size in zip(totals.items(), least.tolist(), sizes.tolist(), strict=True):
        levels = stage.utilities.levels_for(agent, abs(gains[0]) * np.arange(start, start + size + 1))
        if (levels[1:] <= levels[:-1]).any():  # Rounded levels are not convex.
            return None
        parts[stage].append(_Moves(next_arc + np.arange(size), levels[:-1], levels[1:]))
        next_arc += size
    moves = {stage: _Moves(*map(np.concatenate, zip(*parts[stage], strict=True))) for stage in stages}
    return _with_unit_arcs(network, first, sizes), moves


def _network_with(milp: Milp, totals: list[Linear]) -> Network | None:
    """The network of the model's binding rows, whose last arcs carry these totals."""
    model = milp.model
    lower, upper = milp.bounds
    least = model.row_sums(least_terms(model, model.matrix.data, lower, upper))
    most = -model.row_sums(least_terms(model, -model.matrix.data, lower, upper))
    rows = np.flatnonzero((least < model.row_lower) | (most > model.row_upper) | (np.abs(most) + np.abs(least) > 1e12))
    if not milp.presolved.whole_rows[rows].all():
        return None
    added = stack(totals, model.width)
    gains, losses = added.maximum(0), added.minimum(0)
    lowest, highest = gains @ lower + losses @ upper, gains @ upper + losses @ lower
    limits = np.append(model.row_lower[rows], lowest), np.append(model.row_upper[rows], highest)
    return find_network(sparse.vstack([model.matrix[rows], added], format="csr"), limits, milp.bounds)


def _with_unit_arcs(network: Network, first: int, sizes: Ints) -> Network:
    """Fix the arcs from `first` on at their lower bounds, and give each so many parallel arcs of capacity 1."""
    copies = np.repeat(first + np.arange(len(sizes)), sizes)
    ones = np.ones(sizes.sum(), np.int64)
    upper = np.concatenate([network.upper[:first], np.minimum(network.lower, network.upper)[first:], ones])
    tails, heads = (np.append(ends, ends[copies]) for ends in (network.tails, network.heads))
    return Network(tails, heads, np.append(network.lower, 0 * ones), upper, network.nodes)


NETWORK = Need(
    "constraints that form a network, agents that each take one option or value all their items alike, "
    "and earlier preferences that are proven objectives or have such agents too",
    lambda question: analysis_with_conditions(question, _level_flow) is not None,
)


@method("flow", Question, serves=[Leximin, WorstCase], needs=[ONLY_ROWS, BOUNDED_INTEGERS, NETWORK])
def flow(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One minimum-cost flow for each outcome value (level), which leaves as few agents at that value as possible."""
    found = analysis_with_conditions(question, _level_flow)
    assert found is not None
    for flows, first_open in _minimise_counts(work, found):
        _record(board, flows, first_open)
        if board.done:
            return


def bottleneck_solutions(question: Question, work: Workspace) -> Iterator[Floats]:
    """If the constraints form a network: ever better solutions, the last of which avoids the worst terms most.

    That is leximin over the single terms and not over the outcomes, so it is fair where each agent has a few items.
    """
    if BOUNDED_INTEGERS.why_unmet(question) or (network := _network_with(question.milp, [])) is None:
        return
    terms = Linear.total(question.stage.utilities.expressions)
    grades = np.ceil(terms.coefficients * (_GRADES_OF_TERMS / np.abs(terms.coefficients).max(initial=1e-300))) + 0.0
    for flows, _ in _minimise_counts(work, _LevelFlow(network, _Moves(terms.columns, 0 * grades, grades))):
        yield flows


def _minimise_counts(work: Workspace, found: _LevelFlow) -> Iterator[tuple[Floats, Level | None]]:
    """Now and then yields a solution, and the first level whose count is not minimised yet, if there is one."""
    from milp_prefs.kernels.flow import Costs, minimise, new_residual, new_workspace

    if (found.network.lower > found.network.upper).any():
        raise Stop(Status.INFEASIBLE)
    graph = new_residual(*found.network)
    scratch = new_workspace(found.network.nodes, work.deadline.flag)

    def advance(costs: _Costs, first: int, effort: int) -> int:
        done = minimise(graph, Costs(*costs), scratch, first, effort)
        work.deadline.check()
        if done < 0:
            raise Stop(Status.INFEASIBLE)
        return done

    for costs in found.earlier:
        advance(costs, 0, sys.maxsize)
    levels, counts = found.moves.counts()
    done = 0
    while done <= len(levels):
        done = advance(counts, done, _EFFORT_BETWEEN_REPORTS if done else 1)
        yield graph.flows[: work.milp.model.width].astype(np.float64), levels[done - 1] if done <= len(levels) else None


def _record(board: LinearBoard, flows: Floats, first_open: Level | None) -> None:
    """Offer the flow, and prove those of its levels whose counts have been minimised."""
    if (solution := board.offer(flows)) is None:
        raise Stop(Status.SOLVER_ERROR, "the flow breaks a constraint")
    score = board.stage.score(solution)
    if first_open is not None:
        score = [level for level in score if level < first_open - board.stage.tolerance(first_open)]
    if len(score) > len(board.proven):
        board.adopt(solution)
        board.prove(len(score))
