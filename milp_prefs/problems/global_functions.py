"""The methods of `SoftCSP` that add global functions."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from milp_prefs.checks import finite, listed, whole
from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN


class GlobalFunctions:
    """Each is a hard constraint, unless it is given a `cost`. It is then an outcome, like a soft table."""

    _tables: TableModel

    def add_all_different(
        self, scope: Iterable[Any], *, cost: float | None = None, measure: str = "variables", name: Hashable = None
    ) -> None:
        """Require or prefer that the variables all take different values.

        Args:
            scope: The names of the variables.
            cost: What each violation costs. Without it, the constraint is hard.
            measure: What counts as a violation: each of the "variables" that would have to change, or each of the
                "pairs" that are equal.
            name: With a cost, the name of the outcome.

        Example:
            >>> talks = mp.SoftCSP()
            >>> for talk in "abc":
            ...     talks.add_variable(talk, [9, 10])
            >>> talks.add_all_different(["a", "b", "c"], cost=5, name="clashes")
            >>> mp.solve(talks).outcomes
            {'clashes': 5}
        """
        variables = self._tables.scope(scope)
        metric = _metric(measure, {"variables": "var", "pairs": "dec"})
        self._add("salldiff", variables, {"metric": metric}, cost, name, self._numbering(variables))

    def add_cardinality(
        self, scope: Iterable[Any], counts: Mapping[Any, Any], *, cost: float | None = None, name: Hashable = None
    ) -> None:
        """Require or prefer that some values are taken a given number of times.

        Args:
            scope: The names of the variables.
            counts: For each such value, the number of variables that take it, or a pair of the least and the most.
            cost: What each variable too few or too many costs, for each value. Without it, the constraint is hard.
            name: With a cost, the name of the outcome.

        Example:
            >>> rota = mp.SoftCSP()
            >>> for nurse in ("ann", "bo"):
            ...     rota.add_variable(nurse, ["day", "night"])
            >>> rota.add_cardinality(["ann", "bo"], {"day": (2, 3), "night": 1}, cost=4, name="cover")
            >>> mp.solve(rota).outcomes
            {'cover': 4}
        """
        numbers = self._numbering(variables := self._tables.scope(scope))
        bounds = []
        for value, given in _items(counts, "counts"):
            limits = list(given) if isinstance(given, list | tuple) else [given] * 2
            if len(limits) != 2:
                raise InputError(f"the count of {value!r} must be a number, or a pair of the least and the most")
            least = whole(limits[0] or 0, f"the least count of {value!r}")
            most = (
                max(least, len(variables))
                if limits[1] is None
                else whole(limits[1], f"the most of {value!r}", at_least=least)
            )
            bounds.append([_number_of(value, numbers), least, most])
        self._add("sgcc", variables, {"metric": "dec", "bounds": bounds}, cost, name, numbers)

    def add_linear(
        self,
        weights: Mapping[Any, Any],
        lower: float | None = None,
        upper: float | None = None,
        *,
        cost: float | None = None,
        name: Hashable = None,
    ) -> None:
        """Require or prefer that a weighted sum lies between limits.

        Args:
            weights: For each variable, a number by which its value is multiplied, or else a dict of what some of its
                values add to the sum.
            lower: The least that the sum may be. Either this or `upper` may be left out.
            upper: The most that the sum may be.
            cost: What each unit outside the limits costs. Without it, the constraint is hard.
            name: With a cost, the name of the outcome.

        Example:
            >>> week = mp.SoftCSP()
            >>> week.add_variable("shift", ["short", "long"])
            >>> week.add_variable("extra", [0, 1, 2])
            >>> week.add_linear({"shift": {"short": 6, "long": 9}, "extra": 2}, 11, 11)
            >>> mp.solve(week).assignment
            {'shift': 'long', 'extra': 1}
        """
        if lower is None and upper is None:
            raise InputError("a linear constraint needs a lower or an upper limit")
        variables = self._tables.scope(dict(_items(weights, "weights")))
        terms = []
        for variable, place in zip(variables, self._tables.places(variables), strict=True):
            domain = self._tables.domains[variable]
            given = weights[variable]
            if not isinstance(given, Mapping):
                factor = rational(finite(given, f"the weight of {variable!r}"))
                given = {
                    value: plain(factor * rational(finite(value, f"each value of {variable!r}"))) for value in domain
                }
            terms += [[place, domain.position(value), weight] for value, weight in given.items()]
        limits = {
            key: [] if limit is None else [finite(limit, "a limit")] for key, limit in (("min", lower), ("max", upper))
        }
        self._add("linear", variables, limits | {"weightedvalues": terms}, cost, name, None)

    def add_regular(
        self,
        scope: Iterable[Any],
        transitions: Iterable[Any],
        start: Hashable,
        ends: Iterable[Any],
        *,
        cost: float | None = None,
        measure: str = "variables",
        name: Hashable = None,
    ) -> None:
        """Require or prefer that the variables' values, in order, spell a word that an automaton accepts.

        Args:
            scope: The names of the variables, in order.
            transitions: Triples of a state, a value, and the state that follows. States can have any names.
            start: The first state.
            ends: The states in which a word may end.
            cost: What each violation costs. Without it, the constraint is hard.
            measure: What counts as a violation: each of the "variables" that would have to change, or each of the
                "edits", which may also put a value in or leave one out.
            name: With a cost, the name of the outcome.

        Example:
            >>> rota = mp.SoftCSP()
            >>> for day in ("mon", "tue"):
            ...     rota.add_variable(day, ["night", "off"])
            >>> rest = [("fresh", "off", "fresh"), ("fresh", "night", "tired"), ("tired", "off", "fresh")]
            >>> rota.add_regular(["mon", "tue"], rest, "fresh", ["fresh", "tired"])
            >>> rota.evaluate({"mon": "night", "tue": "night"}) is None
            True
        """
        numbers = self._numbering(variables := self._tables.scope(scope))
        states = {start: 0}
        moves = []
        for move in listed(transitions, "transitions"):
            if not isinstance(move, list | tuple) or len(move) != 3:
                raise InputError(f"a transition is a state, a value and the state that follows, not {move!r}")
            before, after = (states.setdefault(state, len(states)) for state in move[::2])
            moves.append([before, _number_of(move[1], numbers), after])
        if not any(before == states[start] for before, _, _ in moves):
            raise InputError(f"no transition leaves the first state, {start!r}")
        ends = listed(ends, "ends")
        if unknown := [state for state in ends if state not in states]:
            raise InputError(f"no transition has the state {unknown[0]!r}")
        automaton = {
            "nb_states": len(states),
            "starts": [0],
            "ends": [states[state] for state in ends],
            "transitions": moves,
        }
        metric = _metric(measure, {"variables": "var", "edits": "edit"})
        self._add("sregular", variables, {"metric": metric, **automaton}, cost, name, numbers)

    def _numbering(self, variables: list[Hashable]) -> dict[Any, int]:
        """Equal values of different variables get the same number."""
        values = dict.fromkeys(value for variable in variables for value in self._tables.domains[variable])
        return {value: number for number, value in enumerate(values)}

    def _add(
        self, kind: str, variables: list[Hashable], given: dict[str, Any], cost: Any, name: Hashable, numbers: Any
    ) -> None:
        model = self._tables
        if cost is None and name is not None:
            raise InputError(
                "only a constraint with a cost is an outcome and has a name; pass cost=, or leave out name="
            )
        cost = FORBIDDEN if cost in (None, FORBIDDEN) else finite(cost, "cost", at_least=0)
        symbols = numbers and [[numbers[value] for value in model.domains[variable]] for variable in variables]
        function = Function(kind, model.places(variables), given | {"cost": cost}, model.sizes, symbols or None)
        model.add_function(function, None if cost == FORBIDDEN else model.new_name(name))


def _metric(measure: object, metrics: dict[str, str]) -> str:
    if not isinstance(measure, str) or measure not in metrics:
        raise InputError(f"the measure must be {' or '.join(map(repr, metrics))}, not {measure!r}")
    return metrics[measure]


def _items(given: Any, what: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dict, not {given!r}")
    return given.items()


def _number_of(value: Any, numbers: dict[Any, int]) -> int:
    if not isinstance(value, Hashable) or value not in numbers:
        raise InputError(f"none of these variables has the value {value!r}")
    return numbers[value]
