"""Writes the LP format: with priorities if the problem has several, and otherwise with its one objective."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from milp_prefs.exact import plain
from milp_prefs.formats.linear.common_subset import LONGEST_NAME, restate, restate_with_one_objective
from milp_prefs.formats.linear.lp_tokens import is_keyword
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.preferences import Sense
from milp_prefs.problems.base import Problem, beyond_outcomes, encode
from milp_prefs.problems.matrix import MatrixProblem

_ILLEGAL = re.compile(r"[^\w(),.#@!$%&?{}~']", re.ASCII)
# HiGHS takes whatever starts with inf or nan for a number, and CBC knows a section by its first word.
_RESERVED = re.compile(r"[\d.]|inf|nan|(free|subject|such|lazy|user|s\.t\.*|)$", re.IGNORECASE)
_WIDTH = 200


def dump_lp(problem: Problem) -> str:
    return "".join(f"{line}\n" for line in _lines(problem))


def _lines(problem: Problem) -> Iterator[str]:
    if isinstance(problem, MatrixProblem) and beyond_outcomes(problem):
        encoding = encode(problem, lean=False)
        outcomes = {name: encoding.outcomes[name] for name in problem.outcomes}
        restated = restate(encoding.model, outcomes, _legal, has_ranges=False)
        sense = problem.sense
        attributes = [
            f" Priority={given.priority or 0} Weight={given.weight} AbsTol={given.abs_tol} RelTol={given.rel_tol}"
            for given in problem.outcomes.values()
        ]
    else:
        restated, sense = restate_with_one_objective(problem, ".lp", _legal, has_ranges=False, must_minimise=False)
        attributes = [""]
    model, objectives, metadata = restated
    heading = "Maximize" if sense is Sense.MAX else "Minimize"
    yield from metadata.lines("\\")
    yield f"{heading} multi-objectives" if len(objectives) > 1 else heading
    # CBC knows only the variables that occur before the bounds.
    used = np.concatenate([model.matrix.indices, *(terms.merged().columns for terms in objectives.values())])
    unused = np.setdiff1d(np.arange(model.width), used).tolist()
    for (label, objective), attribute in zip(objectives.items(), attributes, strict=True):
        yield from (f" {label}:{attribute}", *_terms(objective, model.names, unused))
        unused = []
    yield "Subject To"
    yield from _rows(model)
    if not model.height:  # GLPK needs a constraint
        yield f" {distinct_names([*objectives, 'always'])[-1]}: 0 {model.names[0]} >= 0"
    yield "Bounds"
    yield from map(_bound, model.names, model.lower, model.upper)
    if model.integer.any():
        yield "Generals"
        yield from (f" {name}" for name, integer in zip(model.names, model.integer, strict=True) if integer)
    yield "End"


def _rows(model: LinearModel) -> Iterator[str]:
    for row, (name, lower, upper) in enumerate(zip(model.row_names, model.row_lower, model.row_upper, strict=True)):
        sign, limit = ("=", lower) if lower == upper else (">=", lower) if upper == math.inf else ("<=", upper)
        yield from (f" {name}:", *_terms(model.row(row), model.names), f"  {sign} {plain(limit)}")


def _bound(name: str, lower: float, upper: float) -> str:
    return f" {plain(lower)} <= {name} <= {plain(upper):+}"


def _terms(expression: Linear, names: Sequence[str], zeros: Iterable[int] = ()) -> Iterator[str]:
    merged = expression.merged()
    line = " "
    terms = [f" {plain(a):+} {names[column]}" for column, a in zip(merged.columns, merged.coefficients, strict=True)]
    for term in [*terms, *(f" +0 {names[column]}" for column in zeros)] or [f" 0 {names[0]}"]:
        if len(line) + len(term) > _WIDTH:
            yield line
            line = " "
        line += term
    yield line


def _legal(name: str) -> str:
    """Brackets become round, and letters lose their accents."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = _ILLEGAL.sub("_", letters.replace("[", "(").replace("]", ")"))[:LONGEST_NAME]
    return f"_{name}" if _RESERVED.match(name) or is_keyword(name) else name
