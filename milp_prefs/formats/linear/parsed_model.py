"""A linear model as an LP or MPS file states it, and the step from there to a `MatrixProblem`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from milp_prefs.exact import LARGEST_WHOLE, Number, plain, rational
from milp_prefs.formats.linear.metadata import Metadata
from milp_prefs.formats.notes import warn
from milp_prefs.formats.text import number
from milp_prefs.models.linear.program import Column
from milp_prefs.preferences import Sense
from milp_prefs.problems.matrix import MatrixProblem

HOW_TO_STATE_SENSE = "state the direction of the objective as it is written with --sense min or --sense max (sense=)"

_INFINITE = 1e20
_INFINITY = re.compile(r"[+-]?(inf(inity)?|\d+(\.\d*)?e\+?[3-9]\d\d)", re.IGNORECASE | re.ASCII)


class Row(NamedTuple):
    name: str | None
    terms: dict[str, Number]
    lower: float
    upper: float


class Objective(NamedTuple):
    name: str
    terms: dict[str, Number]
    constant: Number
    attributes: dict[str, Any]
    """The priority, the weight and the tolerances, as `add_outcome` takes them."""


@dataclass
class ParsedModel:
    """What the LP and the MPS reader collect before they build the problem."""

    sense: Sense = Sense.MIN
    negated: bool = False
    """Whether the file's objectives are negated. The problem then has the opposite of `sense`."""
    columns: dict[str, Column] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    objectives: list[Objective] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """A sentence for each point on which solvers read the file differently, or its writer may have meant otherwise."""

    def warn_about(self, message: str, subjects: Iterable[object]) -> None:
        """Add `message` to the warnings if there are any `subjects`. The first few take the place of `{}`."""
        if names := [repr(culprit)[:60] for culprit in subjects]:
            more = f" and {len(names) - 5} more" if len(names) > 5 else ""
            self.warnings.append(message.format(", ".join(names[:5]) + more))

    def problem(self, metadata: Metadata, path: Path) -> MatrixProblem:
        """Build the problem, undo the changes that `metadata` records, and log the warnings under `path`."""
        self._fold_constant(metadata.constant)
        self._round_bounds()
        names = {name: metadata.variables.get(name, name) for name in self.columns}
        sign = -1 if self.negated else 1
        problem = MatrixProblem("max" if self.sense.sign * sign > 0 else "min")
        for name, column in self.columns.items():
            problem.add_variable(names[name], column.lower, column.upper, integer=column.integer)
        for label, terms, lower, upper in self.rows:
            named = {names[name]: factor for name, factor in terms.items()} if metadata.variables else terms
            problem.add_constraint(named, lower, upper, name=label and metadata.rows.get(label, label))
        for label, terms, constant, attributes in self.objectives:
            named = {names[name]: sign * factor for name, factor in terms.items()}
            problem.add_outcome(metadata.rows.get(label, label), named, sign * constant, **attributes)
        for message in self.warnings:
            warn(f"{path}: {message}")
        return problem

    def _fold_constant(self, name: str | None) -> None:
        """Turn the variable that stands for a constant back into one, unless it is no longer fixed or is in a row."""
        if name not in self.columns or not self.columns[name].lower == self.columns[name].upper == 1:
            return
        if not any(row.terms.get(name) for row in self.rows):
            del self.columns[name]
            for row in self.rows:
                row.terms.pop(name, None)
            self.objectives = [
                own._replace(constant=exact_sum(own.constant, own.terms.pop(name, 0))) for own in self.objectives
            ]

    def _round_bounds(self) -> None:
        rounded = []
        for name, column in self.columns.items():
            bounds = column.lower, column.upper
            if LARGEST_WHOLE < abs(column.lower) < math.inf or LARGEST_WHOLE < abs(column.upper) < math.inf:
                column.lower, column.upper = map(float, bounds)
                rounded += [name] * (bounds != (column.lower, column.upper))
        self.warn_about("The bounds of {} are above 2^53, and are rounded to the nearest float.", rounded)


def parse_limit(token: str, what: str) -> Number:
    """Read a bound or a right-hand side. Infinity may be a word, a huge number or the largest 64-bit integer."""
    value = float(token) if _INFINITY.fullmatch(token) else number(token, what)
    if abs(value) <= LARGEST_WHOLE:
        return value
    is_infinite = abs(value) >= _INFINITE or any(math.isclose(abs(value), 2**bits, rel_tol=1e-6) for bits in (63, 64))
    return math.copysign(math.inf, value) if is_infinite else value


def exact_sum(one: Number, other: Number) -> Number:
    """Add two decimals without rounding error. `other` must be finite."""
    if isinstance(one, int) and isinstance(other, int):
        return one + other
    return plain(rational(one) + rational(other)) if math.isfinite(one) else one
