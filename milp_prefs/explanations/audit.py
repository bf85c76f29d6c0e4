"""`check`: whether a solution is feasible, Pareto optimal and fair."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from milp_prefs.api.arguments import checked_options, checked_preferences, encoded
from milp_prefs.api.fingerprints import linear_fingerprint
from milp_prefs.api.lottery_result import Lottery, lottery_origin
from milp_prefs.api.solve import solve
from milp_prefs.exact import Number, plain, rational
from milp_prefs.explanations.assignments import assess
from milp_prefs.explanations.envy import Envy, envy_by_definition, envy_by_sums, envy_with_money
from milp_prefs.explanations.lotteries import assess_lottery, compare_with_leximin
from milp_prefs.explanations.outcomes import (
    ExactOutcomes,
    at_least_as_good,
    exact_outcomes,
    plain_outcomes,
    with_outcomes,
)
from milp_prefs.explanations.rules import Sharing
from milp_prefs.explanations.valuations import error_from_money, fair_share, valuation_of
from milp_prefs.preferences import Leximin, Pareto, Preference
from milp_prefs.preferences.base import Outcomes
from milp_prefs.presentation import Displayed
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import has_money
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.base import agents_and_items, unit_of
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status

_MOST_LEVERAGE = 10
"""What one agent gives up within the error of a share may be worth more to another. This many times more is no gain."""


@dataclass(frozen=True)
class Audit(Displayed):
    """What `check` found out about a solution. Print it for a report in words.

    A yes-or-no attribute is None if it has no meaning for the problem, or was not decided in time. Envy and shares
    apply to problems that give items to agents. They depend only on the agents' values, and ignore limits and
    conflicts.

    Attributes:
        feasible: Whether the solution meets all constraints.
        violations: A sentence for each constraint that it breaks.
        outcomes: Its outcomes, by name.
        pareto_optimal: Whether no feasible solution is better for someone and worse for nobody.
        improvement: If such a solution was found, a dict with its "assignment" and its "outcomes".
        envy_free: Whether no agent would rather have another's items.
        ef1: Whether the solution is envy-free up to one item: each case of envy would end if a single item were taken
            away from one of the two agents.
        envy: The cases of envy.
        proportional: Whether each agent does at least as well as its share.
        shares: For each agent, its value for all items divided by the number of agents.
        below_share: The agents that do worse than their share.
        unplaced: With ranked choices, the agents that get nothing. They have no outcome, and shares do not apply.
        unit: The currency or other unit of the outcomes, if the problem has one.
        solutions: For a lottery, how many solutions were checked. It is `feasible` if they all are, and if its figures
            agree. Its `outcomes` are the expected ones, and envy, shares and Pareto optimality are not judged.
        leximin_optimal: For a lottery made under leximin alone, whether a new run finds the same expected outcomes.
        distance: For such a lottery, the largest difference between its expected outcomes and those of the new run.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1], "bo": [1, 3]}, items=["car", "cat"])
        >>> audit = mp.check(estate, {"ann": ["cat"], "bo": ["car"]})
        >>> audit.pareto_optimal, audit.below_share
        (False, ['ann', 'bo'])
    """

    feasible: bool
    violations: list[str]
    outcomes: dict[Hashable, Any]
    pareto_optimal: bool | None = None
    improvement: dict[str, Any] | None = field(default=None, repr=False)
    envy_free: bool | None = None
    ef1: bool | None = None
    envy: list[Envy] = field(default_factory=list, repr=False)
    proportional: bool | None = None
    shares: dict[Hashable, Number] = field(default_factory=dict, repr=False)
    below_share: list[Any] = field(default_factory=list, repr=False)
    unplaced: list[Any] = field(default_factory=list, repr=False)
    unit: str = field(default="", repr=False)
    solutions: int | None = field(default=None, repr=False)
    leximin_optimal: bool | None = field(default=None, repr=False)
    distance: float | None = field(default=None, repr=False)


def check(
    problem: Any, solution: Any, *, outcomes: Outcomes | Preference | None = None, time_limit: float | None = None
) -> Audit:
    """Check whether a solution, from any source, is feasible, Pareto optimal and fair.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems.
        solution: A result, a lottery, a dict from agents to their items, or a dict from variables to their values. An
            agent that is left out gets nothing, and a linear model's variable is 0. An agent's items may be a dict of
            its shares, for those that are divisible.
        outcomes: For your model, the expressions to judge: a list or a dict of utilities, or a preference that
            lists them, such as `Leximax(costs)`. By default they are the problem's own outcomes.
        time_limit: The seconds allowed for deciding Pareto optimality, or None for no limit.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1], "bo": [4, 3]}, items=["car", "cat"])
        >>> audit = mp.check(estate, {"ann": ["car"], "bo": ["cat"]})
        >>> audit.feasible, audit.pareto_optimal, audit.envy_free
        (True, True, False)
    """
    deadline, _ = checked_options(problem, None, time_limit, None)
    if isinstance(solution, Lottery):
        return _of_lottery(problem, solution, outcomes, deadline)
    base = with_outcomes(problem, outcomes, solution)
    violations, levels, bundles = assess(problem, base, solution)
    audit = Audit(not violations, violations, _labelled(problem, levels), unit=unit_of(problem))
    if bundles is not None:
        audit = _with_fairness(audit, problem, bundles, levels, base)
    return audit if violations else _with_pareto_verdict(audit, problem, base, levels, deadline.time_limit)


def _of_lottery(problem: Any, lottery: Lottery, outcomes: Outcomes | Preference | None, deadline: Deadline) -> Audit:
    """A lottery knows the outcomes that it is about, unless it was read from a file."""
    origin = lottery_origin(lottery)
    if outcomes is None and origin.preferences and (origin.problem is None or _are_alike(origin.problem, problem)):
        outcomes = origin.preferences[-1]
    violations, expected = assess_lottery(problem, with_outcomes(problem, outcomes), lottery)
    audit = Audit(not violations, violations, expected, unit=unit_of(problem), solutions=len(lottery.probabilities))
    if violations:
        return audit
    is_optimal, distance = compare_with_leximin(problem, lottery, expected, outcomes, deadline.time_limit)
    return replace(audit, leximin_optimal=is_optimal, distance=distance)


def _are_alike(first: Any, second: Any) -> bool:
    """A lottery that has been pickled has only a copy of its problem."""

    def fingerprint(problem: Any) -> str:
        preferences = checked_preferences(problem, [Leximin()])
        return linear_fingerprint(encoded(problem, preferences, lean=True), preferences)

    return first is second or (type(first) is type(second) and fingerprint(first) == fingerprint(second))


def _labelled(problem: Any, levels: ExactOutcomes) -> dict[Hashable, Any]:
    label = tables_of(problem).label if isinstance(problem, SoftCSP) else plain
    return {name: label(value) for name, value in plain_outcomes(levels).items()}


def _with_fairness(audit: Audit, problem: Sharing, bundles: Bundles, levels: ExactOutcomes, base: Derived) -> Audit:
    sign = base.sense.sign
    entitlements = base.entitlements

    def utility(agent: Any, bundle: set[Any]) -> Fraction:
        return sign * worth(agent, bundle)

    worth = valuation_of(problem, bundles)
    agents, items = agents_and_items(problem)
    if isinstance(problem, Allocation) and has_money(problem):
        found = envy_with_money(problem, bundles, entitlements)
        envy = [case for case in found if case.agent in levels and case.other in levels]
    elif isinstance(problem, Allocation):
        envy = list(envy_by_sums(problem, utility, bundles, list(levels), entitlements))
    else:
        envy = list(envy_by_definition(utility, bundles, list(levels), entitlements))
    audit = replace(audit, envy=envy, envy_free=not envy, ef1=all(case.up_to_one_item for case in envy))
    if isinstance(problem, Allocation) and problem.ranks:
        ranks = {agent: rank for agent, rank in audit.outcomes.items() if rank and bundles.items[agent]}
        return replace(audit, outcomes=ranks, unplaced=[agent for agent in levels if not bundles.items[agent]])
    weights = {agent: entitlements.get(agent, Fraction(1)) for agent in agents}
    total = sum(weights.values())
    shares: ExactOutcomes = {
        agent: fair_share(problem, worth, agent, items, weights[agent] / total) for agent in levels
    }
    error = error_from_money(problem)
    below = [agent for agent, share in shares.items() if sign * (share - levels[agent]) > error]
    return replace(audit, shares=plain_outcomes(shares), below_share=below, proportional=not below)


def _with_pareto_verdict(audit: Audit, problem: Any, base: Derived, levels: ExactOutcomes, seconds: float) -> Audit:
    """Find an undominated solution among those that are no worse for anyone. It is either as good or an improvement."""
    if not levels:
        return replace(audit, pareto_optimal=True)
    error = rational(error_from_money(problem))
    floors = {name: level - base.sense.sign * error for name, level in levels.items()}
    result = solve(at_least_as_good(base, floors), Pareto(), time_limit=seconds)
    found = exact_outcomes(result)
    tolerance = Fraction(max(result.tolerance, 0)) + _MOST_LEVERAGE * len(levels) * error
    gains = [base.sense.sign * (found[name] - level) for name, level in levels.items() if found]
    if gains and max(gains) > tolerance and min(gains) >= -tolerance:
        improvement = {"assignment": result.assignment, "outcomes": _labelled(problem, found)}
        return replace(audit, pareto_optimal=False, improvement=improvement)
    if result.status is Status.UNBOUNDED:
        return replace(audit, pareto_optimal=False)
    is_proven = result.status is Status.OPTIMAL and max(gains) <= tolerance
    return replace(audit, pareto_optimal=True if is_proven else None)
