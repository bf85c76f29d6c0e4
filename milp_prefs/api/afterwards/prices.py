"""Shadow prices: by how much the first preference's value changes for each unit by which a constraint's limit rises."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from milp_prefs.core.chain import Chain
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.outcomes import Outcomes
from milp_prefs.preferences import Leximin, Objective, Preference, Sum, WorstCase
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.status import Stop

_LEAST_SECONDS = 2.0
"""The LP for the prices may take this long, plus the time that the run itself has taken."""


def shadow_prices(chain: Chain, deadline: Deadline) -> dict[str, float]:
    """The duals of the user's own model, as an LP with its integer variables fixed as in the best solution.

    Leximin's value is its worst outcome. There are no prices if the value is not linear, or if the LP is not solved.
    """
    model = chain.encoding.model
    preference, outcomes = chain.resolved[0]
    if chain.values is None or not isinstance(preference, Objective | Sum | Leximin | WorstCase):
        return {}
    if model.integer.all():
        return dict.fromkeys(chain.row_names, 0.0)
    values = chain.restored(chain.values)
    lower, upper = (np.where(model.integer, values, bounds) for bounds in (model.lower, model.upper))
    program = Program(replace(model, lower=lower, upper=upper, integer=np.zeros_like(model.integer)))
    utilities = _utilities(preference, outcomes)
    least = min(utility.at(values) for utility in utilities)
    objective = utilities[0]
    if len(utilities) > 1:
        objective = program.add_variable("worst", -math.inf, math.inf)
        for number, utility in enumerate(utilities):
            program.add_row(f"worst{number}", utility - objective, lower=0)
    basis = chain.first_basis if len(utilities) == 1 and not model.integer.any() else None
    with suppress(Stop), deadline.at_most(_LEAST_SECONDS + deadline.spent):
        answer = HighsSolver(program, deadline).answer(Request(objective, basis=basis, multipliers=True))
        # An optimum below the solution's own value would show that the solver could not cope with the numbers.
        room = 1e-6 * (1 + abs(least))
        is_its_optimum = answer.bound <= least + room or (chain.boards and chain.boards[0].done)
        if answer.multipliers is not None and least - room <= answer.bound < math.inf and is_its_optimum:
            prices = outcomes.sense.sign * answer.multipliers[: model.height]
            by_name = dict(zip(model.row_names, prices.tolist(), strict=True))
            return {name: float(f"{by_name[name]:.12g}") + 0.0 for name in chain.row_names}
    return {}


def _utilities(preference: Preference, outcomes: Outcomes) -> list[Linear]:
    """The least of these is the preference's first value, with the sign that makes more of it better."""
    pairs = zip(outcomes.expressions.values(), outcomes.factors, strict=True)
    utilities = [outcome.as_floats() * float(factor) for outcome, factor in pairs]
    return [Linear.total(utilities)] if isinstance(preference, Sum) else utilities
