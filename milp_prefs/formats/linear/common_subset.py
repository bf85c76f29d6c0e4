"""A problem restated with only those parts of LP and MPS that all solvers read alike."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain, rational
from milp_prefs.formats.linear.metadata import ATTRIBUTES, LONGEST_TEXT, Metadata, Objective
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.models.linear.program import Column, Program
from milp_prefs.preferences import Leximin, Sense, Sum, WorstCase
from milp_prefs.problems.base import Problem, beyond_outcomes, encode, preferences_for, with_one_objective
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.problems.soft_csp import SoftCSP

LONGEST_NAME = 90
"""It is counted in bytes. CBC takes 100, which leaves room for a number that makes a name distinct."""


class Restated(NamedTuple):
    model: LinearModel
    objectives: dict[str, Linear]
    metadata: Metadata


def priorities_of(problem: Problem, names: Sequence[str], suffix: str) -> dict[str, dict[str, Number]]:
    """The priorities that give a `MatrixProblem` with these outcomes the same optimum as `problem`.

    `names` are what the file calls the outcomes. Raises `InputError` if there are no such priorities.
    """
    if isinstance(problem, MatrixProblem):
        outcomes = zip(names, problem.outcomes.values(), strict=True) if problem.has_priorities else ()
        return {name: {key: getattr(outcome, key) or 0 for key in ATTRIBUTES} for name, outcome in outcomes}
    if lost := beyond_outcomes(problem):
        raise InputError(f"{suffix} cannot hold {lost.subject}, so the optimum could change; .json keeps any problem")
    preference = preferences_for(problem, [])[-1]
    if len(names) == 1 or isinstance(preference, Leximin | WorstCase):  # Leximin has the best worst case.
        return {}
    if isinstance(preference, Sum):
        return {name: {"priority": 0, "weight": 1, "abs_tol": 0, "rel_tol": 0} for name in names}
    raise InputError(f"{suffix} cannot say that the outcomes are multiplied; write .json, .lp or .mps instead")


def undirected_in(encoding: Encoding) -> list[int]:
    return [position for position, name in enumerate(encoding.outcomes) if name in encoding.undirected]


def restate_with_one_objective(
    problem: Problem, suffix: str, legal: Callable[[str], str], *, has_ranges: bool, must_minimise: bool
) -> tuple[Restated, Sense]:
    """The model for other solvers, and its direction. The metadata keeps the outcomes if the objective loses any."""
    encoding = encode(problem, lean=False)
    model, objective = with_one_objective(problem, encoding)
    is_negated = must_minimise and encoding.sense is Sense.MAX
    sign = -1 if is_negated else 1
    restated = restate(model, {"objective": objective * sign}, legal, has_ranges=has_ranges)
    metadata = restated.metadata
    metadata.negated = is_negated
    metadata.undirected = undirected_in(encoding)
    if not isinstance(problem, SoftCSP):  # Its objective is its value in the semiring, which has the same optimum.
        names = distinct_names(map(_fit_for_a_comment, map(str, encoding.outcomes)))
        metadata.priorities = priorities_of(problem, names, suffix)
        if len(names) > 1 or metadata.priorities:
            outcomes = zip(names, encoding.outcomes.values(), strict=True)
            metadata.outcomes = [_named(name, outcome * sign, restated.model.names) for name, outcome in outcomes]
    return restated, Sense.MIN if is_negated else encoding.sense


def _fit_for_a_comment(name: str) -> str:
    while len(json.dumps(name)) > LONGEST_TEXT:
        name = name[: len(name) // 2]
    return name


def _named(name: str, expression: Linear, variables: Sequence[str]) -> Objective:
    merged = expression.merged()
    terms = zip(merged.columns.tolist(), merged.coefficients.tolist(), strict=True)
    return Objective(name, {variables[column]: plain(factor) for column, factor in terms}, plain(merged.constant), {})


def restate(
    model: LinearModel, objectives: dict[str, Linear], legal: Callable[[str], str], *, has_ranges: bool
) -> Restated:
    """Restate a model so that every solver reads it alike.

    Afterwards no objective has a constant, every row has a limit, no lower bound is above its upper bound, and the
    bounds of integer variables are whole.

    Args:
        legal: Makes a name legal in the format.
        has_ranges: Whether a row may have two different limits.
    """
    columns = list(_columns(model))
    rows = list(_rows(model, has_ranges))
    for position, column in enumerate(columns):
        if column.lower > column.upper:  # solvers refuse such bounds, in place of finding no solution
            rows.append((f"{column.name}.upper", Linear.of({position: 1}), -math.inf, column.upper))
            column.upper = math.inf
    # Solvers disagree on the sign of a constant in MPS, and GLPK refuses one in LP. It also needs a variable.
    if has_constant := not columns or any(objective.constant for objective in objectives.values()):
        unit = Linear.of({len(columns): 1})
        objectives = {name: terms - terms.constant + unit * terms.constant for name, terms in objectives.items()}
        columns.append(Column(1, 1, False, "constant"))
    names, variables = _renamed([column.name for column in columns], legal)
    labels, real_labels = _renamed([*objectives, *(row[0] for row in rows)], legal)
    program = Program()
    for name, column in zip(names, columns, strict=True):
        program.add_variable(name, column.lower, column.upper, integer=column.integer)
    for label, (_, terms, lower, upper) in zip(labels[len(objectives) :], rows, strict=True):
        program.add_row(label, terms, lower, upper)
    return Restated(
        program.to_model(),
        dict(zip(labels, objectives.values(), strict=False)),
        Metadata(constant=names[-1] if has_constant else None, variables=variables, rows=real_labels),
    )


def _columns(model: LinearModel) -> Iterator[Column]:
    for name, lower, upper, integer in zip(model.names, model.lower, model.upper, model.integer, strict=True):
        if integer:  # GLPK does not solve a model in which an integer variable has a fractional bound
            lower = math.ceil(rational(lower)) if math.isfinite(lower) and lower % 1 else lower
            upper = math.floor(rational(upper)) if math.isfinite(upper) and upper % 1 else upper
        yield Column(float(lower), float(upper), bool(integer), str(name))


def _rows(model: LinearModel, has_ranges: bool) -> Iterator[tuple[str, Linear, float, float]]:
    for row, (name, lower, upper) in enumerate(zip(model.row_names, model.row_lower, model.row_upper, strict=True)):
        if lower > upper or (-math.inf < lower < upper < math.inf and not has_ranges):
            yield str(name), model.row(row), lower, math.inf
            yield f"{name}.upper", model.row(row), -math.inf, upper
        elif (lower, upper) != (-math.inf, math.inf):
            yield str(name), model.row(row), lower, upper


def _renamed(names: Sequence[str], legal: Callable[[str], str]) -> tuple[list[str], dict[str, str]]:
    """Return distinct legal names, and the real names of those that changed. A legal name stays as it is."""
    real = distinct_names(names)
    written = [legal(name) for name in real]
    order = sorted(range(len(real)), key=lambda position: written[position] != real[position])
    for position, name in zip(order, distinct_names([written[position] for position in order]), strict=True):
        written[position] = name
    return written, {new: old for new, old in zip(written, real, strict=True) if new != old}
