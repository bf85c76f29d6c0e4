"""A soft CSP as tables that are indexed by position, with the conversions between positions and names."""

import copy
import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain, rational
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.models.names import Names
from milp_prefs.models.tables.functions.definitions import ARITHMETIC
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.semirings import Semiring, logarithms
from milp_prefs.models.tables.table import FORBIDDEN, UNKNOWN, Between, Point, Table, cases, compact, is_open
from milp_prefs.preferences import Sense, ValueOrder
from milp_prefs.preferences.value_order import Ranking

MOST_VALUES = 5_000_000
"""The limit on the number of values in all domains together."""
_FEW_VALUES = 8
"""With up to this many values, solvers do better to treat each value on its own than to keep only bounds."""


class TableModel:
    def __init__(self, rules: Semiring, scale: Names | None, limit: Number | None) -> None:
        self.rules = rules
        self.scale = scale
        self.limit = limit
        self.domains: dict[Hashable, Names] = {}
        self.sizes: list[int] = []
        self.soft: dict[Hashable, Any] = {}
        self.hard: list[Any] = []
        """Each of these is a `Table`, or else a `Function`, which the searches on tables do not take."""
        self._positions: dict[Hashable, int] = {}
        self._value_count = 0

    def snapshot(self) -> "TableModel":
        """A copy that later additions do not change."""
        frozen = copy.copy(self)
        vars(frozen).update((name, part.copy()) for name, part in vars(self).items() if isinstance(part, list | dict))
        return frozen

    def add_variable(self, name: Hashable, values: Iterable[Any]) -> None:
        (name,) = Names("variable", [name])
        if name in self.domains:
            raise InputError(f"there is more than one variable called {name!r}")
        if isinstance(values, range) and self._value_count + len(values[: MOST_VALUES + 1]) > MOST_VALUES:
            raise InputError(f"with variable {name!r}, the domains have more than {MOST_VALUES:,} values")
        if not (domain := Names(f"value of {name!r}", values)):
            raise InputError(f"variable {name!r} has no values")
        self._positions[name] = len(self.domains)
        self.domains[name] = domain
        self.sizes.append(len(domain))
        self._value_count += len(domain)

    def add(self, scope: Sequence[int], entries: dict[tuple[int, ...], Any], default: Any, name: Hashable) -> None:
        """Add a table by positions. It is hard if it has no name."""
        table = compact(scope, entries, default, self.sizes)
        if name is None:
            self.hard.append(table)
        else:
            self.soft[name] = table

    def add_function(self, function: Function, name: Hashable) -> None:
        """It is hard if it has no name."""
        if name is None:
            self.hard.append(function)
        elif self.rules.combine is sum and self.rules.sense is Sense.MIN and not self.scale:
            self.soft[name] = function
        else:
            raise InputError("a global function can have a cost only where costs are added up and minimised")

    def functions(self) -> list[Function]:
        return [constraint for constraint in (*self.hard, *self.soft.values()) if isinstance(constraint, Function)]

    def has_functions(self) -> bool:
        return any(isinstance(constraint, Function) for constraint in itertools.chain(self.hard, self.soft.values()))

    def used_as_numbers(self) -> set[int]:
        """The variables that have many values and occur only in arithmetic functions."""
        as_numbers = set[int]()
        otherwise = set[int]()
        for constraint in (*self.hard, *self.soft.values()) if self.has_functions() else ():
            (as_numbers if isinstance(constraint, Function) and constraint.kind in ARITHMETIC else otherwise).update(
                constraint.scope
            )
        return {variable for variable in as_numbers - otherwise if self.sizes[variable] > _FEW_VALUES}

    def new_name(self, name: Hashable) -> Hashable:
        if name is None:
            return next(n for k in range(1, len(self.soft) + 2) if (n := f"c{len(self.soft) + k}") not in self.soft)
        if Names("constraint", [name])[0] in self.soft:
            raise InputError(f"there is more than one constraint called {name!r}")
        return name

    def scope(self, scope: Iterable[Any]) -> list[Hashable]:
        variables = list(Names("variable", scope))
        if unknown := [variable for variable in variables if variable not in self.domains]:
            raise InputError(f"there is no variable called {unknown[0]!r}")
        return variables

    def places(self, variables: Iterable[Hashable]) -> list[int]:
        return [self._positions[variable] for variable in variables]

    def labelled(self, variables: Sequence[Hashable]) -> Iterable[tuple[Any, ...]]:
        domains = [self.domains[variable] for variable in variables]
        return (tuple(d[k] for d, k in zip(domains, case, strict=True)) for case in cases(list(map(len, domains))))

    def case(self, variables: Sequence[Hashable], case: Any) -> tuple[int, ...]:
        is_bare = len(variables) == 1 and (case in self.domains[variables[0]] or not isinstance(case, tuple | list))
        case = (case,) if is_bare else case
        if not isinstance(case, tuple | list) or len(case) != len(variables):
            raise InputError(f"{case!r} is not a tuple with a value for each of {variables}")
        return tuple(self.domains[variable].position(value) for variable, value in zip(variables, case, strict=True))

    def point(self, assignment: Mapping[Any, Any]) -> list[int]:
        if not isinstance(assignment, Mapping):
            raise InputError(f"an assignment is a dict from variables to values, not {assignment!r}")
        if missing := [name for name in self.domains if name not in assignment]:
            raise InputError(f"the assignment has no value for {missing[0]!r}")
        return [domain.position(assignment[name]) for name, domain in self.domains.items()]

    def label(self, value: Any) -> Any:
        if is_open(value):  # A range is stored as the user gave it.
            return value
        return self.rules.forbidden if value == FORBIDDEN else self.scale[int(value)] if self.scale else value

    def allows(self, point: Point) -> bool:
        if any(table.at(point) == FORBIDDEN for table in self.hard):
            return False
        values = [table.at(point) for table in self.soft.values()]
        if FORBIDDEN in values:
            return False
        if self.limit is None:
            return True
        best_end = "high" if self.rules.sense is Sense.MAX else "low"
        known = (
            getattr(value, best_end) if isinstance(value, Between) else value
            for value in values
            if value is not UNKNOWN
        )
        return self._beats_limit(sum(value if type(value) is int else rational(value) for value in known))

    def is_known(self) -> bool:
        return not any(is_open(value) for table in self.soft.values() for value in table.values())

    def require_known(self) -> None:
        for name, table in self.soft.items():
            if any(map(is_open, table.values())):
                raise InputError(
                    f"constraint {name!r} has unknown entries, so there is no one optimum; use necessarily_optimal, "
                    "possibly_optimal, minimax_regret or elicit, or the commands check and elicit"
                )

    def _beats_limit(self, total: Fraction | int) -> bool:
        limit = self.limit if type(self.limit) is int else rational(self.limit or 0)
        return self.rules.sense.sign * (total - limit) > 0

    def limit_binds(self) -> bool:
        """Whether the limit on the total may rule out a solution, judging by each table's worst value."""
        worst = min if self.rules.sense is Sense.MAX else max
        worst_cases = (rational(worst(t.values() - {FORBIDDEN}, default=0)) for t in self.soft.values())
        return self.limit is not None and not self._beats_limit(sum(worst_cases))

    def logarithms(self) -> Callable[[float], float] | None:
        return logarithms(t.values() for t in self.soft.values()) if self.rules.combine is math.prod else None

    def rank_tables(self, order: ValueOrder) -> list[Table]:
        """For each variable of `order`, a table of its rank, whose scope is its parents and then itself."""
        tables = []
        for ranking in order.rankings or [Ranking(name, (), None) for name in self.domains]:
            variables = self.scope([*ranking.parents, ranking.variable])
            for case, values in (ranking.orders or {}).items():
                for value in values:
                    self.case(variables, (*case, value))
            ranks = {
                self.case(variables, case): self.domains[ranking.variable].position(case[-1])
                if ranking.orders is None
                else ranking.rank(case[:-1], case[-1])
                for case in self.labelled(variables)
            }
            tables.append(compact(self.places(variables), ranks, None, self.sizes))
        return tables

    def decode(self, point: Point) -> DecodedSolution:
        outcomes: dict[Hashable, Any] = {name: rational(table.at(point)) for name, table in self.soft.items()}
        assignment = {name: domain[k] for (name, domain), k in zip(self.domains.items(), point, strict=True)}
        if self.rules.combine is math.prod:  # A product may leave the range of floats.
            logarithm = math.fsum(math.log(factor) if factor else -math.inf for factor in outcomes.values())
            details = {
                "value": math.inf if logarithm > 709 else float(math.prod(outcomes.values())),
                "logarithm": logarithm,
            }
        else:
            details = {"value": self.label(plain(self.rules.combine(outcomes.values())))}
        return DecodedSolution(assignment, outcomes, self.rules.sense, details, self.scale)
