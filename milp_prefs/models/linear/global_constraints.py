"""The constraints of a CP-SAT model that are no linear rows, such as `no_overlap` or a row under a condition."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.errors import InputError

_KINDS = (
    *("linear", "bool_or", "bool_and", "bool_xor", "at_most_one", "exactly_one", "interval", "no_overlap"),
    *("no_overlap_2d", "cumulative", "reservoir", "all_diff", "element", "table", "automaton", "inverse", "circuit"),
    *("routes", "lin_max", "int_prod", "int_div", "int_mod"),
)


def kind_of(constraint: Any) -> str:
    """CP-SAT's name for the kind of a constraint, or "unknown" for one that a later version of it has added."""
    return next((kind for kind in _KINDS if getattr(constraint, f"has_{kind}")()), "unknown")


@dataclass(frozen=True, eq=False)
class GlobalConstraints:
    """Only CP-SAT can solve a model that has them. Its rows alone give bounds, but no solutions."""

    model: Any
    """A `CpModel` that has these constraints, and blanks in the places of the others. Nothing may change it."""
    names: dict[int, str]
    """The name of each, by its place in `model`."""
    variables: Ints
    """The variable in `model` of each of the first columns."""
    _known: set[bytes] = field(default_factory=set)
    """The hashes of the solutions that are known to meet them."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_text, (str(self.model.proto), self.names, self.variables)

    def within(self, lower: Floats, upper: Floats) -> tuple[Any, Ints]:
        """A new `CpModel` with a variable for each column that has these bounds, and the variable of each column."""
        model = self.model.clone()
        declared = model.proto.variables
        first = len(declared)
        variables = np.append(self.variables, first + np.arange(len(lower) - len(self.variables)))
        domains = np.column_stack([lower, upper]).astype(np.int64).tolist()
        for index, domain in zip(variables.tolist(), domains, strict=True):
            variable = declared[index] if index < first else declared.add()
            variable.domain.clear()
            variable.domain.extend(domain)
        return model, variables

    def note_solution(self, values: Floats) -> None:
        """CP-SAT has found these values under these constraints, so they need no check."""
        self._known.add(self._hash(values))

    def hold(self, values: Floats) -> bool:
        """Whether they hold for these values, which are whole and within their bounds."""
        from ortools.sat.python import cp_model

        if self._hash(values) in self._known:
            return True
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        model, _ = self.within(values, values)
        return bool(solver.solve(model) == cp_model.OPTIMAL)

    def only(self, places: Collection[int]) -> "GlobalConstraints":
        """Without the others. An interval that is left out is made absent, since other constraints refer to it."""
        model = self.model.clone()
        never = model.new_int_var(0, 0, "").index
        for place in self.names.keys() - set(places):
            constraint = model.proto.constraints[place]
            constraint.enforcement_literal.clear()
            if constraint.has_interval():
                constraint.enforcement_literal.append(never)
            else:
                getattr(constraint, f"clear_{kind_of(constraint)}")()
        return GlobalConstraints(model, {place: self.names[place] for place in places}, self.variables)

    def broken_by(self, values: Floats) -> list[int]:
        """The places of those that do not hold. The intervals come first, since the others need them."""

        def broken(suspects: Sequence[int], given: Sequence[int]) -> Iterator[int]:
            if not suspects or self.only([*given, *suspects]).hold(values):
                return
            if half := len(suspects) // 2:
                yield from broken(suspects[:half], given)
                yield from broken(suspects[half:], given)
            else:
                yield suspects[0]

        intervals = {place for place in self.names if self.model.proto.constraints[place].has_interval()}
        wrong = set(broken(sorted(intervals), []))
        return [*sorted(wrong), *broken(sorted(self.names.keys() - intervals), sorted(intervals - wrong))]

    def text(self, place: int) -> str:
        constraint = self.model.proto.constraints[place]
        condition = " with an enforcement literal" if len(constraint.enforcement_literal) else ""
        return f"{self.names[place]}: CP-SAT's {kind_of(constraint)} constraint{condition}"

    def refusal(self, subject: str) -> InputError:
        return InputError(f"{subject} cannot take a constraint that is no linear row ({self.text(min(self.names))})")

    def reordered(self, columns: Ints) -> "GlobalConstraints":
        return replace(self, variables=self.variables[columns], _known=set())

    def _hash(self, values: Floats) -> bytes:
        return hashlib.blake2b(values[: len(self.variables)].astype(np.int64).tobytes(), digest_size=16).digest()


def _from_text(text: str, names: dict[int, str], variables: Ints) -> GlobalConstraints:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    model.proto.parse_text_format(text)
    return GlobalConstraints(model, names, variables)
