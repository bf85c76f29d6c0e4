"""`linearize`: from a problem and preferences to the MILPs that find the optimum."""

import itertools
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from milp_prefs.api.afterwards.tie_breaks import with_tie_breakers
from milp_prefs.api.arguments import checked_options, checked_preferences, encoded
from milp_prefs.api.result import Origin
from milp_prefs.errors import InputError
from milp_prefs.formulations.owa import add_ranked_sums
from milp_prefs.methods.aggregates.ranked_sums import ranked_sums
from milp_prefs.methods.aggregates.single_solve import single_solve
from milp_prefs.methods.frontier.boxes.epsilon import epsilon
from milp_prefs.methods.frontier.no_good import no_good
from milp_prefs.methods.leximin.at_least import at_least
from milp_prefs.methods.leximin.ordered_outcomes import ordered_outcomes
from milp_prefs.methods.linear_models import ENCODINGS
from milp_prefs.methods.value_order.milp import staged_milp
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.outcomes import Outcomes, resolve, steps_for
from milp_prefs.models.tables.encoder import TableEncoder, TableStyle
from milp_prefs.models.tables.table import is_open
from milp_prefs.preferences import (
    OWA,
    Leximin,
    Nash,
    Objective,
    Pareto,
    Partial,
    Preference,
    Sum,
    ValueOrder,
    WorstCase,
)
from milp_prefs.preferences.base import checked_chain
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.steps import frontiers, optima
from milp_prefs.steps.draft import Draft, Infeasible, Steps
from milp_prefs.steps.step import Step, StepError, WayBack
from milp_prefs.steps.unscaled import UnscaledUtilities

_Formulations = dict[type, Callable[..., Steps[None]]]

_METHODS: dict[str, _Formulations] = {
    at_least.name: {Leximin: optima.at_least, WorstCase: optima.at_least},
    ordered_outcomes.name: {Leximin: optima.ordered_outcomes, WorstCase: optima.ordered_outcomes},
    single_solve.name: {Objective: optima.objective, Sum: optima.total, Nash: optima.product},
    ranked_sums.name: {OWA: optima.ranked_sums},
    staged_milp.name: {ValueOrder: optima.value_order},
    no_good.name: {Partial: frontiers.no_good},
    epsilon.name: {Pareto: frontiers.epsilon},
}
"""The steps of each kind of preference that a method serves. By default, the first that serves one is taken."""
_DEFAULTS: _Formulations = {Pareto: frontiers.either_loop}
"""The exceptions to that default."""

_Part = tuple[UnscaledUtilities, Callable[[Draft], Steps[None]]]
"""The utilities of one preference, and what yields its steps."""


def linearize(
    problem: Any,
    *preferences: Preference,
    method: str = "auto",
    step: float | Sequence[float] | Mapping[Any, float] | None = None,
) -> Iterator[Step]:
    """Yield the MILPs that optimise the preferences, one `pulp.LpProblem` for each step.

    You can read, change, write or solve each step. If you have solved it, the next builds on your values, and otherwise
    the package solves it first. The steps have your names and units, and your own model is left as it is.

    Args:
        problem: Any problem that `solve` takes, if it is linear. A soft CSP with unknown entries gives the steps
            of its worst completion, and then those of its best.
        *preferences: As for `solve`. A partial order may come last. It gives a loop that lists the frontier, and whose
            last step is infeasible.
        method: The formulation, for each preference that it can handle. Leximin takes "at-least", the default, in
            which each step's objective is the outcome on one rank, or "ordered-outcomes". A partial order takes
            "no-good", which is the default where it can be used, and `Pareto` also takes "epsilon". A soft CSP takes
            the encoding of its tables: "mixed", "direct" or "tuple".
        step: For a partial order, by how much an outcome must improve to count as better. It is one number, or one for
            each objective. Continuous outcomes need it.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> for step in mp.linearize(estate, mp.Leximin(), method="at-least"):
        ...     status = step.solve(pulp.HiGHS(msg=False, gapRel=0))
        ...     print(step.name, step.objective.value())
        step1_rank1 3.0
        step2_rank2 5.0
    """
    checked_options(problem, None, None, None)
    known = ["auto", *_METHODS, *ENCODINGS]
    if method not in known:
        raise InputError(f"there are no steps for the method {method!r}; choose from {', '.join(known)}")
    if method in ENCODINGS and not isinstance(problem, SoftCSP):
        raise InputError(f"method {method!r} serves only soft CSPs (a SoftCSP); leave it out to have one chosen")
    numbers = itertools.count(1)
    runs = []
    for completion, complete in _completions(problem).items():
        chain = checked_preferences(complete, checked_chain(preferences))
        _check_chain(chain, method, step)
        if not any(isinstance(preference, Partial) for preference in chain):
            chain = with_tie_breakers(complete, chain)
        encoding = _encoded(complete, chain, method)
        model, resolved = add_ranked_sums(encoding.model, resolve(chain, encoding))
        parts = [
            _part(*pair, complete, replace(encoding, model=model), method, step)
            for pair in zip(chain, resolved, strict=True)
        ]
        origin = Origin.of(complete, chain, encoding)
        way_back = WayBack(encoding.model.width, Decoder.of(encoding, chain, resolved), origin)
        runs.append(_steps(Draft(model, way_back, numbers, completion), parts))
    return (milp for run in runs for milp in run)


def _steps(draft: Draft, parts: Sequence[_Part]) -> Iterator[Step]:
    """They end early only if the problem itself is infeasible."""
    try:
        for priority, (utilities, steps_on) in enumerate(parts, 1):
            draft.prefix = f"priority{priority}_" if len(parts) > 1 else ""
            draft.sense = utilities.sense
            yield from steps_on(draft)
    except Infeasible as step_name:
        if draft.has_solution:
            raise StepError(
                f"{step_name} has no solution, although the step before it has one. If you have changed it, make the "
                "same change to every step, or to the problem itself"
            ) from None


def _completions(problem: Any) -> dict[str, Any]:
    if isinstance(problem, SoftCSP):
        entries = (entry for table in tables_of(problem).soft.values() for entry in table.values())
        if any(map(is_open, entries)):
            return {f"{fill}_completion": problem.completion(fill) for fill in ("worst", "best")}
    return {"": problem}


def _check_chain(chain: Sequence[Preference], method: str, step: object) -> None:
    for preference in chain[:-1]:
        if isinstance(preference, Partial):
            raise InputError(f"there are no steps for a preference after {type(preference).__name__}; put that last")
    if step is not None and not isinstance(chain[-1], Partial):
        raise InputError("step applies only to Pareto, SortedPareto and Lorenz")
    if method in _METHODS and not any(isinstance(preference, tuple(_METHODS[method])) for preference in chain):
        titles = " or ".join(dict.fromkeys(type(preference).__name__ for preference in chain))
        fitting = [name for name, kinds in _METHODS.items() if any(isinstance(p, tuple(kinds)) for p in chain)]
        raise InputError(f"method {method!r} has no steps for {titles}; choose from auto, {', '.join(fitting)}")


def _encoded(problem: Any, chain: Sequence[Preference], method: str) -> Encoding:
    """The names of a PuLP model stay as they are. Those of other problems become what `to_pulp` makes of them."""
    if isinstance(problem, SoftCSP):
        style = ENCODINGS.get(method, TableStyle.MIXED)
        encoding = TableEncoder(tables_of(problem).snapshot(), chain, style).encoding()
    else:
        encoding = encoded(problem, chain, lean=False)
    if others := encoding.model.global_constraints:
        raise others.refusal("linearize")
    if pulp_adapter.is_problem(problem):
        return encoding
    names = pulp_adapter.legal_names(encoding.model.names)
    row_names = pulp_adapter.legal_names(encoding.model.row_names)
    return replace(encoding, model=replace(encoding.model, names=names, row_names=row_names))


def _part(
    preference: Preference, outcomes: Outcomes, problem: Any, encoding: Encoding, method: str, step: object
) -> _Part:
    title = type(preference).__name__
    if isinstance(preference, Nash) and not outcomes.are_logarithms:
        raise InputError(f"{title} cannot be linearised, because no MILP has a product as its objective; use solve")
    if method == ordered_outcomes.name and isinstance(preference, Leximin) and preference.abs_tol:
        raise InputError(f"method {method!r} cannot round the outcomes of {title}; use {at_least.name!r}")
    expressions = outcomes.expressions
    if isinstance(preference, ValueOrder):
        variables = [ranking.variable for ranking in preference.rankings or ()] or list(problem.domains)
        expressions = dict(zip(variables or ["nothing"], expressions.values(), strict=True))
    utilities = UnscaledUtilities(expressions, outcomes.factors, encoding.model.integer)
    if utilities.is_too_fine:
        logging.getLogger("milp_prefs").warning(
            f"The outcomes of {title} can differ by as little as {float(utilities.step):.3g}, which another solver may "
            "not see among numbers of this size. It may then miss the optimum; rescale or round the numbers."
        )
    candidates = [_METHODS.get(method, {}), _DEFAULTS, *_METHODS.values()]
    serving = (steps for kinds in candidates for kind, steps in kinds.items() if isinstance(preference, kind))
    if (steps := next(serving, None)) is None:
        raise InputError(f"{title} cannot be linearised; use one of the package's own preferences")
    if not isinstance(preference, Partial):
        return utilities, partial(steps, preference=preference, utilities=utilities)
    strides = frontiers.strides_for(preference, utilities, steps_for(preference, outcomes, step))
    is_classic_loop = steps is not frontiers.no_good and len(utilities) == 2  # It puts no limit on the first objective.
    if 0 in strides[1 if is_classic_loop else 0 :]:
        raise InputError(
            f"the outcomes of {title} are continuous, so its points cannot all be listed; pass step=, the least "
            "improvement that counts"
        )
    return utilities, partial(steps, preference=preference, utilities=utilities, strides=strides)
