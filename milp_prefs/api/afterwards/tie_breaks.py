"""What a problem asks for where it costs nobody anything, such as filling spare places or meeting one-sided wishes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from milp_prefs.api.afterwards.pareto_finish import allows_waste
from milp_prefs.api.directions import directions
from milp_prefs.arrays import Floats
from milp_prefs.core.chain import Chain
from milp_prefs.core.workspace import Worker
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Preference, Sum
from milp_prefs.problems.base import tie_breakers_of


def with_tie_breakers(problem: Any, chain: Sequence[Preference]) -> Sequence[Preference]:
    """If the last preference allows waste, the total comes before them, so that they do cost nobody anything."""
    if not (last := tie_breakers_of(problem)):
        return chain
    if allows_waste(chain[-1]):
        chain = [*chain, Sum(chain[-1].outcomes, sense=str(*directions(chain[-1:], problem)))]
    return [*chain, *last]


def with_ties_broken(
    solution: Floats, encoding: Encoding, kept: Sequence[Linear], last: Sequence[Preference], worker: Worker
) -> Floats:
    """The best solution under the `last` preferences with the same outcomes, and the same values of `kept`."""
    program = Program(encoding.model)
    for number, expression in enumerate(dict.fromkeys([*encoding.outcomes.values(), *kept])):
        level = float(expression.exactly_at(solution))
        program.add_row(f"keeps{number}", expression, level, level)
    settings = replace(worker.settings, named=None)
    chain = Chain(replace(encoding, model=program.to_model()), last, settings, start=solution)
    chain.solve(Worker(settings, worker.deadline, worker.evidence))
    return solution if chain.values is None else chain.milp.presolved.restore(chain.values)
