"""Whether an optimum is one of several that treat the agents differently, so that a tie had to be broken."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.api.result import Result, decoded_solution, origin_of
from milp_prefs.core.chain import Chain
from milp_prefs.core.plan import Settings
from milp_prefs.core.question import prove_in_turn
from milp_prefs.core.workspace import Worker
from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.outcomes import reported, resolve
from milp_prefs.preferences import Maximize
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import further_rules
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.selection.choice import plan_for
from milp_prefs.status import Status, Stop
from milp_prefs.verify.evidence import Evidence

_SECONDS = 0.3
_MOST_COMPARISONS = 4_000_000


def tied_agents(result: Result) -> list[Hashable]:
    """Agents whose outcomes differ in another solution that is just as good. Some may be missed.

    In an allocation, agents that could exchange their bundles are found at any size. A small model is solved again.
    """
    origin = origin_of(result)
    names = list(result.assignment)
    if result.status is not Status.OPTIMAL or not origin.are_alike or len(result.outcomes) < 1:
        return []
    is_anonymous = all(rule.outcomes is None and not rule.entitlements for rule in origin.preferences)
    if isinstance(origin.problem, Allocation) and is_anonymous and (places := _exchangeable(origin.problem, result)):
        return [names[place] for place in places]
    is_quick = origin.encoding is not None and result.seconds < _SECONDS
    with suppress(Stop, InputError):
        return _changed_in_other_optima(result) if is_quick else []
    return []


def _exchangeable(problem: Allocation, result: Result) -> list[int]:
    """The agents on a cycle in which each could take the next one's bundle, and with it the next one's outcome."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    if further_rules(problem):
        return []
    bundles = [tuple(problem.items.positions(items)) for items in result.assignment.values()]
    distinct = {bundle: place for place, bundle in enumerate(dict.fromkeys(bundles))}
    if len(bundles) * len(distinct) > _MOST_COMPARISONS or len({*problem.max_items}) > 1 or any(problem.min_items):
        return []
    entries = [(item, place) for bundle, place in distinct.items() for item in bundle]
    holds = sparse.csr_array(
        (np.ones(len(entries)), np.array(entries).reshape(-1, 2).T), (len(problem.items), len(distinct))
    )
    is_barred = (problem.values == 0) & problem.ranks
    taken = np.array([distinct[bundle] for bundle in bundles])
    for agent, item in problem.conflicts:
        is_barred[problem.agents.position(agent), problem.items.position(item)] = True
    worth = np.where(is_barred @ holds > 0, np.nan, problem.values @ holds)
    is_idle = ~problem.values.any(axis=1) & problem.ranks
    worth[[*problem.agents.positions({agent for agent, _ in problem.fixed}), *np.flatnonzero(is_idle)]] = np.nan
    if problem.ranks and max(map(len, bundles)) > 1:
        return []
    # A node is a bundle with the outcome of its holders. Each agent links its own node to those that it could take.
    nodes, held = np.unique(
        np.column_stack([taken, np.nan_to_num(worth[np.arange(len(taken)), taken], nan=np.inf)]),
        axis=0,
        return_inverse=True,
    )
    agents, targets = np.nonzero(worth[:, nodes[:, 0].astype(np.int64)] == nodes[:, 1])
    sources = held.ravel()[agents]
    graph = sparse.csr_array((np.ones(len(agents), dtype=bool), (sources, targets)), (len(nodes), len(nodes)))
    labels = connected_components(graph, connection="strong")[1]
    return np.unique(agents[(labels[sources] == labels[targets]) & (nodes[sources, 1] != nodes[targets, 1])]).tolist()


def _changed_in_other_optima(result: Result) -> list[Hashable]:
    """Among the optima, a sum of the outcomes with random weights is maximised, and then minimised."""
    preferences = origin_of(result).preferences
    encoding = origin_of(result).encoding
    assert encoding is not None
    shown = reported(preferences, resolve(preferences, encoding), encoding).expressions
    if len(shown) < 2 or not encoding.model.integer.all() or any(stage.is_relaxed for stage in result.stages):
        return []
    weights = np.random.default_rng(0).permutation(len(shown)) + 1.0
    total = Linear.total(outcome * weight for outcome, weight in zip(shown.values(), weights.tolist(), strict=True))

    def translate(expression: Any, what: str) -> Linear:
        return expression if isinstance(expression, Linear) else encoding.translate(expression, what)

    settings = Settings(plan_for, workers=1)
    worker = Worker(settings, Deadline(_SECONDS), Evidence(is_quiet=True))
    given = replace(encoding, translate=translate)
    mine = decoded_solution(result)
    for sign in (1, -1):
        chain = Chain(given, [*preferences, Maximize(total * sign)], settings)
        work = chain.workspace(worker)
        prove_in_turn(chain.stages, chain.milp, work, chain.boards, are_subproblems=True)
        other = chain.best()
        changed = (
            [name for name in mine.outcomes if other.outcomes[name] != mine.outcomes[name]] if mine and other else []
        )
        if len(changed) > 1:
            return changed
    return []
