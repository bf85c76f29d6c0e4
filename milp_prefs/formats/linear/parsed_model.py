"""A linear model as an LP or MPS file states it, and the step from there to a `MatrixProblem`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, Number, plain, rational
from milp_prefs.formats.linear.metadata import Metadata, Objective
from milp_prefs.formats.notes import warn
from milp_prefs.formats.text import number
from milp_prefs.models.linear.program import Column
from milp_prefs.preferences import Sense
from milp_prefs.problems.matrix import MatrixProblem

_INFINITE = 1e20
_INFINITY = re.compile(r"[+-]?(inf(inity)?|\d+(\.\d*)?e\+?[3-9]\d\d)", re.IGNORECASE | re.ASCII)


class Row(NamedTuple):
    name: str | None
    terms: dict[str, Number]
    lower: float
    upper: float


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
        if names := in_brief([repr(subject)[:60] for subject in subjects]):
            self.warnings.append(message.format(names))

    def problem(self, metadata: Metadata, path: Path) -> MatrixProblem:
        """Build the problem, undo the changes that `metadata` records, and log the warnings under `path`."""
        self._fold_constant(metadata.constant)
        if metadata.outcomes:
            self._restore_outcomes(metadata)
        self._round_bounds()
        names = {name: metadata.variables.get(name, name) for name in self.columns}
        sign = -1 if self.negated else 1
        problem = MatrixProblem("max" if self.sense.sign * sign > 0 else "min")
        for name, column in self.columns.items():
            problem.add_variable(names[name], column.lower, column.upper, integer=column.integer)
        for label, terms, lower, upper in self.rows:
            named = {names[name]: factor for name, factor in terms.items()} if metadata.variables else terms
            problem.add_constraint(named, lower, upper, name=label and metadata.rows.get(label, label))
        if unknown := metadata.priorities.keys() - {objective.name for objective in self.objectives}:
            raise InputError(f"a milp-prefs comment gives a priority to {unknown.pop()!r}, which is no objective")
        labels = {} if metadata.outcomes else metadata.rows
        for label, terms, constant, attributes in self.objectives:
            named = {names[name]: sign * factor for name, factor in terms.items()}
            attributes = attributes or metadata.priorities.get(label, {})
            problem.add_outcome(labels.get(label, label), named, sign * constant, **attributes)
        problem.undirected = [name for place, name in enumerate(problem.outcomes) if place in metadata.undirected]
        for message in self.warnings:
            warn(f"{path}: {message}")
        return problem

    def _restore_outcomes(self, metadata: Metadata) -> None:
        """Put the outcomes in the place of the objective, unless that has been edited and so says something else."""
        plain_sum = {"priority": 0, "weight": 1}
        attributes = [metadata.priorities.get(outcome.name, plain_sum) for outcome in metadata.outcomes]
        highest = max(given["priority"] for given in attributes)
        weights = [given["weight"] if given["priority"] == highest else 0 for given in attributes]
        parts = defaultdict[str | None, list[float]](list)
        for outcome, weight in zip([self.objectives[0], *metadata.outcomes], [-1, *weights], strict=True):
            parts[None].append(weight * outcome.constant)
            for name, factor in outcome.terms.items():
                parts[name].append(weight * factor)
        cancels = all(abs(sum(terms)) <= 1e-9 * sum(map(abs, terms)) for terms in parts.values())
        if len(self.objectives) > 1 or not cancels or parts.keys() - {None, *self.columns}:
            raise InputError(
                "its objective no longer agrees with the outcomes in its comments; to read the objective alone, "
                "delete the comments that start with milp-prefs-2"
            )
        self.objectives = metadata.outcomes

    def _fold_constant(self, name: str | None) -> None:
        """Turn the variable that stands for a constant back into one, unless it is no longer fixed or is in a row."""
        if name not in self.columns or not self.columns[name].lower == self.columns[name].upper == 1:
            return
        if not any(row.terms.get(name) for row in self.rows):
            del self.columns[name]
            for row in self.rows:
                row.terms.pop(name, None)
            for place, objective in enumerate(self.objectives):
                constant = exact_sum(objective.constant, objective.terms.pop(name, 0))
                self.objectives[place] = objective._replace(constant=constant)

    def _round_bounds(self) -> None:
        rounded = []
        for name, column in self.columns.items():
            bounds = column.lower, column.upper
            if LARGEST_WHOLE < abs(column.lower) < math.inf or LARGEST_WHOLE < abs(column.upper) < math.inf:
                column.lower, column.upper = map(float, bounds)
                if bounds != (column.lower, column.upper):
                    rounded.append(name)
        self.warn_about("The bounds of {} are above 2^53, and are rounded to the nearest float.", rounded)


def refuse(message: str, subjects: Iterable[object]) -> None:
    """Raise `InputError` if there are any `subjects`. The first few take the place of `{}` in `message`."""
    if names := in_brief([repr(subject)[:60] for subject in subjects]):
        raise InputError(message.format(names))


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
