"""Leximin by network flow, in polynomial time and integer arithmetic (Ahuja, Magnanti and Orlin, "Network Flows").

A leximin optimum has as few agents as possible on the lowest level, then on the next, and so on. Each of these counts
is a linear cost on the arcs. If an agent takes one option, that option's arc moves it from one level to another. If its
values are all alike, its total passes through parallel arcs of capacity 1, each of which moves it one level further.
Their costs are convex, so they fill up in order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.method import Need, method
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.option_counts import distinct_levels
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.needs import BOUNDED_INTEGERS, FIRST_PREFERENCE, ONLY_ROWS
from milp_prefs.models.linear.model import Linear, stack
from milp_prefs.models.linear.network import Network, find_network
from milp_prefs.models.linear.propagation import least_terms
from milp_prefs.preferences import Leximin, WorstCase
from milp_prefs.status import Status, Stop

_GRADES_OF_TERMS = 200
_MOST_UNIT_ARCS = 5_000_000
_EFFORT_BETWEEN_REPORTS = 50_000_000


class _LevelFlow(NamedTuple):
    """A network whose first arcs are the model's variables, and the arcs that move an agent between two levels."""

    network: Network
    arcs: Ints
    levels_before: np.ndarray
    levels_after: np.ndarray


def _level_flow(question: Question) -> _LevelFlow | None:
    utilities = question.stage.utilities
    is_single = question.structure.is_single_choice
    totals = {agent: utilities.gains(agent) for agent in np.flatnonzero(~is_single).tolist()}
    if any(np.ptp(np.abs(gains)) for _, gains in totals.values()):
        return None
    sums = [Linear(columns, np.sign(gains)) for columns, gains in totals.values()]
    if (network := _network_with(question.milp, sums)) is None:
        return None
    first = len(network.tails) - len(totals)
    least = network.lower[first:]
    sizes = np.maximum(network.upper[first:] - least, 0)
    if sizes.sum() > _MOST_UNIT_ARCS:
        return None
    arcs, before, after = [], [], []
    for agent in np.flatnonzero(is_single).tolist():
        levels = utilities.option_levels(agent)
        arcs.append(utilities.gains(agent)[0])
        before.append(np.repeat(levels[:1], len(levels) - 1))
        after.append(levels[1:])
    for (agent, (_, gains)), start, size in zip(totals.items(), least.tolist(), sizes.tolist(), strict=True):
        levels = utilities.levels_for(agent, abs(gains[0]) * np.arange(start, start + size + 1))
        if (levels[1:] <= levels[:-1]).any():  # Rounded levels are not convex.
            return None
        before.append(levels[:-1])
        after.append(levels[1:])
    arcs.append(len(network.tails) + np.arange(sizes.sum()))
    return _LevelFlow(_with_unit_arcs(network, first, sizes), *map(np.concatenate, (arcs, before, after)))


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
    "constraints that form a network, and agents that each take one option or value all their items alike",
    lambda question: question.analysis(_level_flow) is not None,
)


@method("flow", Question, serves=[Leximin, WorstCase], needs=[ONLY_ROWS, FIRST_PREFERENCE, BOUNDED_INTEGERS, NETWORK])
def flow(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One minimum-cost flow for each outcome value (level), which leaves as few agents at that value as possible."""
    found = question.analysis(_level_flow)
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
    for flows, _ in _minimise_counts(work, _LevelFlow(network, terms.columns, 0 * grades, grades)):
        yield flows


def _minimise_counts(work: Workspace, found: _LevelFlow) -> Iterator[tuple[Floats, Level | None]]:
    """Now and then yields a solution, and the first level whose count is not minimised yet, if there is one."""
    from milp_prefs.kernels.flow import Costs, minimise, new_residual, new_workspace

    if (found.network.lower > found.network.upper).any():
        raise Stop(Status.INFEASIBLE)
    levels, grades = distinct_levels(np.concatenate([found.levels_before, found.levels_after]))
    order = np.argsort(grades, kind="stable")
    # The first cost is empty, so that a first solution comes quickly.
    starts = np.append(0, np.searchsorted(grades[order], np.arange(len(levels) + 1)))
    costs = Costs(starts, np.tile(found.arcs, 2)[order], np.where(order < len(found.arcs), -1, 1))
    graph = new_residual(*found.network)
    scratch = new_workspace(found.network.nodes, work.deadline.flag)
    done = 0
    while done <= len(levels):
        done = minimise(graph, costs, scratch, done, _EFFORT_BETWEEN_REPORTS if done else 1)
        work.deadline.check()
        if done < 0:
            raise Stop(Status.INFEASIBLE)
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
