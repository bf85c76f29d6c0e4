"""A soft CSP as a 0-1 model, in which each outcome is exactly its table's value."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.exact import common_step, rational
from milp_prefs.models.encoding import DecodedSolution, Encoding, accept_all
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.functions.literals import LiteralSums
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Table
from milp_prefs.preferences import Preference, ValueOrder

_LARGE_VALUE = 1e6
"""A fractional value above this gets its own binary, since a difference of two such values would lose digits."""
_MAX_TUPLES_PER_ENTRY = 64
"""In the mixed style, a soft table is encoded directly if it lists fewer than one in this many of its tuples."""
_MAX_EXPANDED_TUPLES = 5000
"""A table is expanded in full only if that takes no more than this many tuples, or four times those that it lists."""

Cases = list[tuple[tuple[int, ...], Any]]


class TableStyle(Enum):
    """How tables become rows. A table that is too large for one way gets the other."""

    DIRECT = auto()
    """A row for each combination of values that a table lists."""
    TUPLE = auto()
    """A binary for each allowed combination."""
    MIXED = auto()
    """The second for dense soft tables, and the first for all others."""


class _EncodedTable(NamedTuple):
    """A table's value in the 0-1 model: `values[c]` if column c is 1, or `base` if none of those columns is."""

    values: dict[int, Any]
    base: Any

    def linear(self, change: Callable[[Any], Any] = lambda value: value) -> Linear:
        base = change(self.base)
        gaps = {value: _difference(change(value), base) for value in set(self.values.values())}
        return Linear.of({column: gaps[value] for column, value in self.values.items() if gaps[value]}, float(base))


def _difference(one: float, other: float) -> float:
    return float(one - other if one % 1 == 0 == other % 1 else rational(one) - rational(other))


@dataclass(frozen=True, eq=False)
class _ValueColumns:
    """Where the 0-1 model has the value of each variable."""

    csp: TableModel
    first: list[int]
    is_integer: list[bool]

    def point(self, values: Floats) -> list[int]:
        columns = zip(self.first, self.csp.sizes, self.is_integer, strict=True)
        return [int(values[at] if is_integer else values[at : at + size].argmax()) for at, size, is_integer in columns]

    def decode(self, values: Floats) -> DecodedSolution:
        return self.csp.decode(self.point(values))

    def assignment(self, values: Floats) -> dict[Any, Any]:
        return self.decode(values).assignment

    def values_for(self, assignment: Mapping[Any, Any]) -> Floats:
        parts = [np.zeros(0)]
        for (variable, domain), is_integer in zip(self.csp.domains.items(), self.is_integer, strict=True):
            if variable not in assignment:
                parts.append(np.full(1 if is_integer else len(domain), np.nan))
                continue
            place = domain.position(assignment[variable])
            parts.append(np.array([place]) if is_integer else np.arange(len(domain)) == place)
        return np.concatenate(parts)

    def confirms(self, costs: dict[Hashable, Linear], values: Floats) -> bool:
        """Whether the CSP allows the solution, and agrees with the model on these costs of global functions."""
        point = self.point(values)
        pairs = ((cost.exactly_at(values), self.csp.soft[name].at(point)) for name, cost in costs.items())
        return self.csp.allows(point) and all(math.isclose(*pair, rel_tol=1e-12) for pair in pairs)


class TableEncoder:
    """Builds the 0-1 model. A variable gets a binary for each value, or just one if it has two values. One with
    many values that occurs only in arithmetic functions is a single integer.
    """

    def __init__(
        self,
        csp: TableModel,
        preferences: Sequence[Preference],
        style: TableStyle = TableStyle.MIXED,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        self._orders = [preference for preference in preferences if isinstance(preference, ValueOrder)]
        self._csp = csp
        self._style = style
        self._sizes = csp.sizes
        self._check = check
        self._names: list[str] = []
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._rows: list[tuple[int, float, float]] = []
        self._first: list[int] = []
        numbers = set() if self._orders else csp.used_as_numbers()
        self._is_integer = [size == 2 or variable in numbers for variable, size in enumerate(self._sizes)]
        for variable, (name, domain) in enumerate(csp.domains.items()):
            self._first.append(len(self._names))
            if variable in numbers:
                self._names.append(f"place({name})")
                continue
            self._names += [f"is({name},{value})" for value in (domain[1:] if len(domain) == 2 else domain)]
            if len(domain) != 2:
                self._add_row([(variable, value) for value in range(len(domain))], [], 1, 1)
        self._value_columns = len(self._names)

    def encoding(self) -> Encoding:
        csp = self._csp
        orders = self._orders
        for table in csp.hard:
            if isinstance(table, Table):
                self._add_table(table, is_hard=True)
        encoded = {name: self._add_table(table) for name, table in csp.soft.items() if isinstance(table, Table)}
        ranks = {order: [self._add_table(table).linear() for table in csp.rank_tables(order)] for order in orders}
        program = Program(self._model())
        express = LiteralSums(program, self._sizes, self._first, self._is_integer).express
        for function in csp.hard:
            if isinstance(function, Function):
                function.rule.add_to(program, express)
        outcomes: dict[Hashable, Linear] = {
            name: encoded[name].linear() if name in encoded else constraint.rule.add_to(program, express)
            for name, constraint in csp.soft.items()
        }
        if has_limit := csp.limit_binds():
            self._add_limit(program, Linear.exact_total(outcomes.values()) * csp.rules.sense.sign)
        costs = {name: outcome for name, outcome in outcomes.items() if name not in encoded}
        columns = _ValueColumns(csp, self._first, self._is_integer)
        log = csp.logarithms()
        return Encoding(
            program.to_model(),
            outcomes,
            csp.rules.sense,
            assignment=columns.assignment,
            decode=columns.decode,
            logarithms=log and {name: table.linear(log) for name, table in encoded.items()},
            ranks=ranks,
            confirms=partial(columns.confirms, costs) if has_limit or csp.has_functions() else accept_all,
            point=columns.point,
            has_functions=bool(costs),
            values_for=columns.values_for,
        )

    def _add_table(self, table: Table, is_hard: bool = False) -> _EncodedTable:
        self._check()
        if len(table.scope) == 1:
            return self._add_unary(table)
        wants_tuples = self._style is TableStyle.TUPLE or (
            self._style is TableStyle.MIXED and not is_hard and self._is_dense(table)
        )
        if not wants_tuples and table.default != FORBIDDEN:
            return self._add_direct(table.scope, list(table.entries.items()), table.default)
        if table.size(self._sizes) > max(_MAX_EXPANDED_TUPLES, 4 * len(table.entries)) or not table.scope:
            listed = list(table.entries.items())
            is_sparse = table.default != FORBIDDEN or not table.scope
            return (
                self._add_direct(table.scope, listed, table.default) if is_sparse else self._add_tuples(table, listed)
            )
        everything = list(table.spelled_out(self._sizes))
        if wants_tuples:
            return self._add_tuples(table, everything)
        base = next(iter(table.entries.values()), 0)
        return self._add_direct(table.scope, [(case, value) for case, value in everything if value != base], base)

    def _is_dense(self, table: Table) -> bool:
        """Whether the tuple encoding pays. It does not for a clause, or for a table that is as sparse."""
        is_list = table.default == FORBIDDEN
        return is_list or (
            len(table.entries) > 1 and table.size(self._sizes) <= _MAX_TUPLES_PER_ENTRY * len(table.entries)
        )

    def _add_unary(self, table: Table) -> _EncodedTable:
        (variable,) = table.scope
        values = [table.entries.get((value,), table.default) for value in range(self._sizes[variable])]
        if len(values) == 2 and _LARGE_VALUE < abs(values[0]) < FORBIDDEN and (values[0] % 1 or values[1] % 1):
            return self._add_tuples(table, list(table.spelled_out(self._sizes)))  # a difference would lose digits
        if ruled_out := [(variable, k) for k, value in enumerate(values) if value == FORBIDDEN]:
            self._add_row(ruled_out, [], upper=0)
        allowed = [value for value in values if value != FORBIDDEN] or [0]
        base = allowed[0] if len(values) == 2 else min(allowed, key=abs)
        offset = self._first[variable] - (len(values) == 2)
        return _EncodedTable(
            {offset + k: value for k, value in enumerate(values) if value not in (base, FORBIDDEN)}, base
        )

    def _add_direct(self, scope: tuple[int, ...], exceptions: Cases, base: Any) -> _EncodedTable:
        """Add a no-good for each forbidden tuple, and for each other exception a binary that is 1 if it is taken."""
        if base == FORBIDDEN:
            self._add_row([], [], lower=1)
            return _EncodedTable({}, 0)
        self._add_no_goods(scope, [case for case, value in exceptions if value == FORBIDDEN])
        values = {}
        for case, value in exceptions:
            if value != FORBIDDEN:
                values[column := self._add_binary()] = value
                literals = list(zip(scope, case, strict=True))
                self._add_row(literals, [column], upper=len(scope) - 1)
                for literal in literals:
                    self._add_row([literal], [column], lower=0)
        return _EncodedTable(values, base)

    def _add_no_goods(self, scope: tuple[int, ...], forbidden: list[tuple[int, ...]]) -> None:
        """Forbid tuples. The mixed style merges those that differ in one variable, since it takes only one value."""
        if self._style is TableStyle.DIRECT or len(forbidden) < 2:
            for case in forbidden:
                self._add_row(zip(scope, case, strict=True), [], upper=len(scope) - 1)
            return
        groupings: list[dict[tuple[int, ...], list[int]]] = [defaultdict(list) for _ in scope]
        for position, groups in enumerate(groupings):
            for case in forbidden:
                groups[case[:position] + case[position + 1 :]].append(case[position])
        position = min(range(len(scope)), key=lambda k: len(groupings[k]))
        others = scope[:position] + scope[position + 1 :]
        for rest, values in groupings[position].items():
            literals = [*zip(others, rest, strict=True), *((scope[position], value) for value in values)]
            self._add_row(literals, [], upper=len(others))

    def _add_tuples(self, table: Table, listed: Cases) -> _EncodedTable:
        """Add a binary for each allowed tuple.

        Those of the tuples that contain a value add up to that value's binary.
        """
        values = {}
        having: list[list[list[int]]] = [[[] for _ in range(self._sizes[variable])] for variable in table.scope]
        for case, value in listed:
            if value != FORBIDDEN:
                values[column := self._add_binary()] = value
                for by_value, position in zip(having, case, strict=True):
                    by_value[position].append(column)
        for variable, by_value in zip(table.scope, having, strict=True):
            for position, columns in enumerate(by_value):
                self._add_row([(variable, position)], columns, 0, 0)
        return _EncodedTable(values, min(values.values(), key=abs, default=0))

    def _add_limit(self, program: Program, gain: Linear) -> None:
        """Require `gain` to be strictly above the limit, that is, to reach the first of its steps above it."""
        step = common_step(map(rational, set(gain.coefficients.tolist()))) or 1
        least = math.floor(
            (self._csp.rules.sense.sign * rational(self._csp.limit or 0) - rational(gain.constant)) / step
        )
        name = f"row{len(self._rows) + 1}"
        program.add_row(name, Linear(gain.columns, gain.coefficients), lower=float((least + 1) * step))

    def _add_binary(self) -> int:
        self._names.append(f"tuple{len(self._names) - self._value_columns + 1}")
        return len(self._names) - 1

    def _add_row(
        self, literals: Iterable[tuple[int, int]], minus: list[int], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """Bound the number of true `literals` less the sum of the columns `minus`.

        A literal is a variable and a value.
        """
        constant = 0
        for variable, value in literals:
            is_boolean = self._sizes[variable] == 2
            self._columns.append(self._first[variable] + (0 if is_boolean else value))
            self._coefficients.append(-1 if is_boolean and not value else 1)
            constant += is_boolean and not value
        self._columns += minus
        self._coefficients += [-1] * len(minus)
        self._rows.append((len(self._columns), lower - constant, upper - constant))

    def _model(self) -> LinearModel:
        width = len(self._names)
        ends, lower, upper = np.array(self._rows, dtype=np.float64).reshape(-1, 3).T.copy()
        entries = (np.array(self._coefficients, np.float64), np.array(self._columns, np.int64))
        matrix = sparse.csr_array((*entries, np.append(0, ends).astype(np.int64)), shape=(len(ends), width))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        most = np.ones(width)
        most[self._first] = np.where(self._is_integer, np.subtract(self._sizes, 1), 1)
        columns = (np.zeros(width), most, np.ones(width, dtype=bool))
        names = distinct_names(self._names[: self._value_columns]) + self._names[self._value_columns :]
        return LinearModel(*columns, matrix, lower, upper, names, [f"row{k}" for k in range(1, len(ends) + 1)])
