"""Why an agent did not get more: who would have to lose, and how much."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from milp_prefs.api.arguments import checked_options, checked_preferences
from milp_prefs.api.solve import solve
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, common_step, plain, rational, recognise
from milp_prefs.explanations.assignments import assess
from milp_prefs.explanations.conflict import constraints_against
from milp_prefs.explanations.outcomes import (
    ExactOutcomes,
    at_least_as_good,
    exact_outcomes,
    plain_outcomes,
    with_outcomes,
)
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.preferences import Preference, Sense, Sum
from milp_prefs.preferences.base import Outcomes
from milp_prefs.presentation import Displayed
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.status import Status

_LOSS = ("loss", "of the others")
_LEAST_SECONDS, _MOST_NONZEROS = 3.0, 200_000
"""The limits of the search for the constraints that hold an agent down. It may also take as long as the rest did."""


@dataclass(frozen=True)
class Alternative(Displayed):
    """A solution that is better for one agent at the least total loss to the others, as `why_not_more` returns it.

    If none was found, `after`, `losses` and `assignment` are empty.

    Attributes:
        agent: The agent that was to do better.
        status: `optimal` if the loss is proven least, `infeasible` if no solution gives the agent that much, or else
            the reason why the search ended.
        sense: Whether the outcomes are utilities ("max") or costs ("min").
        least_gain: By how much the agent had to do better.
        before: The outcomes of the solution that was given.
        after: The outcomes of the alternative.
        losses: How much each agent that is worse off loses.
        assignment: The alternative itself, in the form of a result's `assignment`.
        unit: The currency or other unit of the outcomes, if the problem has one.
        has_ranks: Whether the outcomes are the ranks of choices.
        entitlements: What each outcome is divided by when agents are compared. It is empty if all count alike.
        constraints: The constraints that hold the agent down, by name, each with what it says. Together they allow the
            agent no gain, unless someone who is no better off loses or someone else falls below the agent. It is empty
            if such a gain is possible, or if they were not found within a few seconds.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1, 2], "bo": [4, 3, 1]})
        >>> alternative = mp.why_not_more(estate, mp.solve(estate), "bo")
        >>> alternative.before, alternative.after
        ({'ann': 5, 'bo': 4}, {'ann': 2, 'bo': 7})
    """

    agent: Any
    status: Status
    sense: Sense
    least_gain: Number
    before: dict[Hashable, Number] = field(repr=False)
    after: dict[Hashable, Number] = field(repr=False)
    losses: dict[Hashable, Number]
    assignment: dict[Any, Any] = field(repr=False)
    unit: str = field(default="", repr=False)
    has_ranks: bool = field(default=False, repr=False)
    entitlements: dict[Hashable, Number] = field(default_factory=dict, repr=False)
    constraints: dict[str, str] = field(default_factory=dict, repr=False)


def why_not_more(
    problem: Any,
    solution: Any,
    agent: Any,
    *,
    by: float | None = None,
    outcomes: Outcomes | Preference | None = None,
    time_limit: float | None = None,
) -> Alternative:
    """Find the least that the others would have to lose, in total, for one agent to do better than in a solution.

    For a leximin solution, the answer also names the constraints that hold the agent down.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems.
        solution: A result, a dict from agents to their items, or a dict from variables to their values. An agent that
            is left out gets nothing, and a linear model's variable is 0. It must be feasible.
        agent: The name of the agent, or outcome, that is to do better.
        by: The least gain. The default is the granularity of a discrete outcome, such as 1 for values of 2 and 3, or
            1% of a continuous outcome.
        outcomes: For your model, the expressions to judge: a list or a dict of utilities, or a preference that
            lists them, such as `Leximax(costs)`, with any entitlements. By default they are the problem's own outcomes.
        time_limit: The seconds allowed, or None for no limit.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1, 2], "bo": [4, 3, 1]})
        >>> mp.why_not_more(estate, mp.solve(estate), "bo").losses
        {'ann': 3}
    """
    deadline, _ = checked_options(problem, None, time_limit, None)
    checked_preferences(problem, [Sum()])  # losses are added up
    base = with_outcomes(problem, outcomes, solution)
    agent = Names("agent", base.outcomes).spelled(agent)
    violations, before, _ = assess(problem, base, solution)
    if violations:
        raise InputError(f"the solution breaks a constraint: {violations[0]}")
    if by is not None and finite(by, "by") <= 0:
        raise InputError(f"by must be above 0, not {by}")
    sign = base.sense.sign
    gain = _least_gain(base, agent, before) if by is None else rational(by)
    program = Program(base.model)
    losses = {name: _add_loss(program, base, name, before[name]) for name in before if name != agent}
    for name, loss in losses.items():
        program.add_row(f"loses({name})", base.outcomes[name] * sign + loss, lower=float(sign * before[name]))
    wider = at_least_as_good(base, {agent: before[agent] + sign * gain}, program)
    wider = replace(wider, outcomes=base.outcomes | {_LOSS: Linear.total(losses.values())})
    result = solve(wider, Sum([_LOSS], sense="min"), time_limit=deadline.remaining)
    after = {name: level for name, level in exact_outcomes(result).items() if name != _LOSS}
    falls = {name: sign * (before[name] - level) for name, level in after.items()}
    tolerance = 0 if base.model.integer.all() else result.tolerance
    lost = plain_outcomes({name: loss for name, loss in falls.items() if loss > tolerance})
    is_fine = by is None and not base.model.integer[base.outcomes[agent].columns].all()
    seconds = min(deadline.remaining, _LEAST_SECONDS + deadline.elapsed) if result.status.is_claim else 0
    holding = _holding_down(problem, base, before, agent, gain / 100 if is_fine else gain, seconds)
    return Alternative(
        agent,
        result.status,
        base.sense,
        plain(gain),
        plain_outcomes(before),
        plain_outcomes(after),
        lost,
        result.assignment,
        unit_of(problem),
        isinstance(problem, Allocation) and problem.ranks,
        plain_outcomes(base.entitlements),
        holding,
    )


def _holding_down(
    problem: Any, base: Derived, before: ExactOutcomes, agent: Hashable, gain: Fraction, seconds: float
) -> dict[str, str]:
    """The constraints against a gain that leximin would welcome: others may fall, but only to the agent's new level."""
    if isinstance(problem, SoftCSP) or not seconds or base.model.matrix.nnz > _MOST_NONZEROS:
        return {}
    sign = base.sense.sign
    target = before[agent] + sign * gain
    per_entitlement = target / base.entitlements.get(agent, 1)
    floors = {
        name: sign * min(sign * level, sign * per_entitlement * base.entitlements.get(name, 1))
        for name, level in before.items()
    }
    model = at_least_as_good(base, floors | {agent: target}).model
    return constraints_against(problem, model, len(floors), seconds)


def _add_loss(program: Program, base: Derived, name: Hashable, level: Fraction) -> Linear:
    """Under global constraints it counts whole steps, since CP-SAT takes only integer variables."""
    model = base.model
    if not model.global_constraints:
        return program.add_variable(f"loss({name})", lower=0)
    step = float(_least_gain(base, name, {}))
    most = base.sense.sign * level - (base.outcomes[name] * base.sense.sign).least(model.lower, model.upper)
    return program.add_variable(f"loss({name})", 0, round(most / step) + 1, integer=True) * step


def _least_gain(base: Derived, agent: Hashable, levels: ExactOutcomes) -> Fraction:
    outcome = base.outcomes[agent].merged()
    sizes = set(outcome.coefficients.tolist())
    if not base.model.integer[outcome.columns].all():
        return (abs(levels[agent]) or max(map(abs, levels.values())) or Fraction(1)) / 100
    if all(map(recognise, sizes)):
        return common_step(map(rational, sizes)) or Fraction(1)
    return rational(float(f"{max(map(abs, sizes)) / 1e4:.1g}"))
