"""Soft constraint problems: variables with finite domains, hard tables and soft tables."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from milp_prefs.checks import finite, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, Number
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.models.tables.encoder import TableEncoder
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.semirings import SEMIRINGS
from milp_prefs.models.tables.table import FORBIDDEN, UNKNOWN, Between, Table, is_open
from milp_prefs.preferences import Preference, Sense, WorstCase
from milp_prefs.problems.base import Problem
from milp_prefs.problems.global_functions import GlobalFunctions

_WITHOUT_BEST = ("costs", "rewards", "factors")


class SoftCSP(GlobalFunctions, Problem):
    """A soft constraint problem: each variable takes one of a list of values, and tables judge the combinations.

    A hard constraint rules combinations out. A soft constraint gives each combination a value, and is an outcome.

    Args:
        semiring: What the values of soft constraints are, and how the default preference combines them:

            - "weighted", the default: costs of 0 or more, with the least sum. `math.inf` rules a combination out.
            - "fuzzy": degrees from 0 to 1, of which the lowest should be as high as possible.
            - "probabilistic": numbers from 0 to 1, with the greatest product.
            - "classical": true or false, and all must be true.
            - "ordinal": costs that are labels from `scale`, of which the worst should be as good as possible.
            - "costs" and "rewards": numbers of any sign, with the least or the greatest sum.
            - "factors": numbers of 0 or more, with the greatest product.
        scale: The labels of ordinal costs, best first, such as ["low", "medium", "high"]. It implies "ordinal".
        limit: For the semirings that add up, a total that every solution must strictly beat.

    Example:
        >>> trip = mp.SoftCSP("weighted")
        >>> trip.add_variable("by", ["plane", "ship"])
        >>> trip.add_soft(["by"], {"plane": 9, "ship": 2}, name="price")
        >>> trip.add_soft(["by"], {"plane": 4, "ship": 7}, name="fatigue")
        >>> mp.solve(trip).outcomes
        {'price': 2, 'fatigue': 7}
    """

    def __init__(self, semiring: str | None = None, *, scale: Iterable[Any] | None = None, limit: Any = None) -> None:
        if scale is not None and semiring not in (None, "ordinal", "weighted"):
            raise InputError(f"a scale of labels makes the costs ordinal, not {semiring}")
        self.semiring = "ordinal" if scale is not None else "weighted" if semiring is None else semiring
        if not isinstance(self.semiring, str) or self.semiring not in SEMIRINGS:
            raise InputError(f"there is no semiring {semiring!r}; choose from {', '.join(SEMIRINGS)}")
        self._rules = SEMIRINGS[self.semiring]
        self.scale = None if scale is None else Names("label", scale)
        if self.semiring == "ordinal" and not self.scale:
            raise InputError("ordinal costs need their labels, as in scale=['low', 'medium', 'high']")
        if limit is not None and self._rules.combine is not sum:
            raise InputError(f"a limit applies to a total, which a {self.semiring} problem does not have")
        self.limit = limit if limit is None else int(limit) if isinstance(limit, Integral) else finite(limit, "limit")
        self._tables = TableModel(self._rules, self.scale, self.limit)
        self.domains = self._tables.domains
        """The values of each variable."""

    def add_variable(self, name: Hashable, values: Iterable[Any]) -> None:
        """Add a variable.

        Args:
            name: A name that no other variable has.
            values: The distinct values that it can take, such as strings or numbers.

        Example:
            >>> trip = mp.SoftCSP()
            >>> trip.add_variable("by", ["plane", "ship"])
            >>> trip.domains
            {'by': ['plane', 'ship']}
        """
        self._tables.add_variable(name, values)

    def add_soft(self, scope: Iterable[Any], table: Any, *, default: Any = None, name: Hashable = None) -> None:
        """Add a soft constraint: an outcome whose value depends on some of the variables.

        Args:
            scope: The names of those variables.
            table: A dict from tuples of their values to the outcome's value, a list of such pairs, or a function that
                takes their values as arguments. An outcome's value that is not known yet can be `UNKNOWN`, or a
                range such as `Between(3, 5)`.
            default: The outcome's value for the tuples that `table` leaves out. It is required if there are any.
            name: The name of the outcome. By default, one is made up.

        Example:
            >>> trip = mp.SoftCSP()
            >>> trip.add_variable("by", ["plane", "ship"])
            >>> trip.add_variable("to", ["cuba", "crete"])
            >>> trip.add_soft(["by", "to"], {("ship", "crete"): 2}, default=6, name="price")
            >>> mp.solve(trip).assignment
            {'by': 'ship', 'to': 'crete'}
        """
        variables = self._tables.scope(scope)
        name = self._tables.new_name(name)

        def checked(value: Any, case: Any) -> Any:
            return self._stored(value, f"the value of {case!r} in constraint {name!r}")

        if callable(table):
            entries = {
                self._tables.case(variables, case): checked(table(*case), case)
                for case in self._tables.labelled(variables)
            }
        else:
            pairs = list(table.items()) if isinstance(table, Mapping) else table
            if not (isinstance(pairs, list) and all(isinstance(p, tuple | list) and len(p) == 2 for p in pairs)):
                raise InputError(
                    f"the table of constraint {name!r} must be a dict from tuples to values, or a function"
                )
            entries = {self._tables.case(variables, case): checked(value, case) for case, value in pairs}
            if len(entries) < len(pairs):
                raise InputError(f"constraint {name!r} lists a tuple twice")
        if default is None and len(entries) < math.prod(len(self.domains[variable]) for variable in variables):
            raise InputError(f"constraint {name!r} does not list all tuples; give the others a value with default=")
        self._tables.add(
            self._tables.places(variables), entries, None if default is None else checked(default, "default"), name
        )

    def add_hard(self, scope: Iterable[Any], *, allowed: Any = None, forbidden: Any = None) -> None:
        """Add a hard constraint, which every solution obeys. Give either `allowed` or `forbidden`.

        Args:
            scope: The names of the variables that it constrains.
            allowed: The only tuples of their values that may occur: a list, or a function that takes the values as
                arguments and returns true for those tuples.
            forbidden: The tuples that must not occur, in the same forms.

        Example:
            >>> meetings = mp.SoftCSP()
            >>> meetings.add_variable("first", [9, 10])
            >>> meetings.add_variable("second", [9, 10])
            >>> meetings.add_hard(["first", "second"], allowed=lambda first, second: first < second)
            >>> mp.solve(meetings).assignment
            {'first': 9, 'second': 10}
        """
        variables = self._tables.scope(scope)
        if (allowed is None) == (forbidden is None):
            raise InputError("a hard constraint takes either allowed= or forbidden=")
        given, value, default = (forbidden, FORBIDDEN, 0) if allowed is None else (allowed, 0, FORBIDDEN)
        chosen = (
            (c for c in self._tables.labelled(variables) if given(*c))
            if callable(given)
            else listed(given, "the tuples")
        )
        self._tables.add(
            self._tables.places(variables),
            {self._tables.case(variables, case): value for case in chosen},
            default,
            None,
        )

    def evaluate(self, assignment: Mapping[Any, Any]) -> dict[Hashable, Any] | None:
        """The outcomes of an assignment by name, or None if it is not a solution. This needs no solver.

        Args:
            assignment: A dict with a value for every variable.

        Example:
            >>> trip = mp.SoftCSP()
            >>> trip.add_variable("by", ["plane", "ship"])
            >>> trip.add_soft(["by"], {"plane": 9, "ship": 2}, name="price")
            >>> trip.evaluate({"by": "plane"})
            {'price': 9}
        """
        if not self._tables.allows(point := self._tables.point(assignment)):
            return None
        return {name: self._tables.label(table.at(point)) for name, table in self._tables.soft.items()}

    def completion(self, fill: str) -> "SoftCSP":
        """A copy of the problem in which every unknown entry and every range has a value, so that it can be solved.

        Args:
            fill: "worst" or "best": each such entry gets the worst, or the best, value that it can have.

        Example:
            >>> trip = mp.SoftCSP("fuzzy")
            >>> trip.add_variable("by", ["plane", "ship"])
            >>> trip.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN})
            >>> [mp.solve(trip.completion(fill)).assignment for fill in ("worst", "best")]
            [{'by': 'plane'}, {'by': 'ship'}]
        """
        if fill not in ("worst", "best"):
            raise InputError(f"a completion is 'worst' or 'best', not {fill!r}")

        def filled(value: Any) -> Any:
            return best_and_worst(self, value)[fill == "worst"]

        soft = self._tables.soft
        return with_soft_tables(
            self,
            {
                name: table.mapped(filled) if any(map(is_open, table.values())) else table
                for name, table in soft.items()
            },
        )

    def __repr__(self) -> str:
        hard = len(self._tables.hard)
        soft = len(self._tables.soft)
        return f"SoftCSP({self.semiring}, {len(self.domains)} variables, {hard} hard, {soft} soft)"

    def _stored(self, value: Any, what: str) -> Any:
        if value is UNKNOWN or (isinstance(value, str) and value == UNKNOWN.value and value not in (self.scale or ())):
            if self.semiring in _WITHOUT_BEST:
                raise InputError(
                    f"{self.semiring} have no best value, so none can be wholly unknown; "
                    + ("use probabilistic" if self.semiring == "factors" else "give a range, such as Between(-5, 20)")
                )
            return UNKNOWN
        if isinstance(value, Mapping) and value.keys() == {"between"} and len(listed(value["between"], what)) == 2:
            value = Between(*value["between"])  # as in a JSON file
        return self._range(value, what) if isinstance(value, Between) else self._number(value, what)

    def _range(self, given: Between, what: str) -> Between | Number:
        if self.semiring == "factors":
            raise InputError(f"{what} is a range, which factors cannot be; use probabilistic")
        low, high = (self._number(end, f"each end of {what}") for end in (given.low, given.high))
        ends = [self._tables.label(end) for end in (sorted((low, high)) if self.scale else (low, high))]
        return low if low == high else Between(*ends)

    def _number(self, value: Any, what: str) -> Number:
        rules = self._rules
        if self.scale is not None:
            if value not in self.scale:
                raise InputError(f"{what} must be one of {self.scale}, not {value!r}")
            return self.scale.position(value)
        if self.semiring == "classical" and value not in (0, 1):
            raise InputError(f"{what} must be true or false, not {value!r}")
        if self.semiring == "classical":
            return 1 if value else FORBIDDEN
        if rules.forbidden and isinstance(value, Real | str) and value in (rules.forbidden, str(rules.forbidden)):
            return FORBIDDEN
        if not rules.lowest <= (number := finite(value, what)) <= rules.highest:
            raise InputError(f"{what} must lie between {rules.lowest} and {rules.highest}, not {number}")
        if rules.combine is sum and abs(number) > LARGEST_WHOLE:
            raise InputError(f"{what} is above 2^53; to rule a tuple out, give it {rules.forbidden}")
        return number

    def _default_preferences(self) -> tuple[Preference, ...]:
        return (self._rules.preference(),)

    def _check(self, preference: Preference) -> None:
        self._tables.require_known()
        if self.scale:
            preference.check_ordinal(self.scale)

    def _encode(self, *, lean: bool) -> Encoding:
        self._tables.require_known()
        return TableEncoder(self._tables, []).encoding()

    def _with_objective(self, encoding: Encoding) -> tuple[LinearModel, Linear]:
        if encoding.logarithms is not None:
            return encoding.model, Linear.total(encoding.logarithms.values())
        if self._rules.preference is not WorstCase or not encoding.outcomes:
            return super()._with_objective(encoding)
        program = Program(encoding.model)
        worst = program.add_variable("worst")
        for name, outcome in encoding.outcomes.items():
            program.add_row(f"worst({name})", (outcome - worst) * encoding.sense.sign, lower=0)
        return program.to_model(), worst


def tables_of(csp: SoftCSP) -> TableModel:
    """The tables of a soft CSP, for the package's own modules."""
    return csp._tables


def with_soft_tables(csp: SoftCSP, soft: dict[Hashable, Table]) -> SoftCSP:
    """A copy of a soft CSP with other soft tables."""
    twin = copy.copy(csp)
    twin._tables = csp._tables.snapshot()
    twin._tables.soft = soft
    twin.domains = twin._tables.domains
    return twin


def extreme_values(csp: SoftCSP) -> tuple[Number, Number]:
    """The best and the worst value that an entry can have, as they are stored in the tables."""
    if csp.semiring == "factors":
        raise InputError("factors have no best value, so none can be unknown; use weighted or probabilistic")
    if csp.scale:
        return 0, len(csp.scale) - 1
    best = csp._rules.sense.sign * math.inf if csp.semiring in _WITHOUT_BEST else csp._rules.neutral
    return best, 0 if csp._rules.forbidden is None else FORBIDDEN


def best_and_worst(csp: SoftCSP, stored: Any) -> tuple[Number, Number]:
    """The ends of what an entry of a table can be. They are equal if it is known."""
    if not isinstance(stored, Between):
        return extreme_values(csp) if stored is UNKNOWN else (stored, stored)
    low, high = (csp._number(end, "an end of a range") for end in (stored.low, stored.high))
    return (high, low) if csp._rules.sense is Sense.MAX else (low, high)


def stored_number(csp: SoftCSP, value: Any, what: str) -> Number:
    """A user's value as the tables store it. Raises an `InputError` that calls it `what` if it does not fit."""
    return csp._number(value, what)
