"""The order of a lexicographic CSP: variables by importance, and values by preference."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

from milp_prefs.checks import finite, listed
from milp_prefs.errors import InputError
from milp_prefs.preferences.base import Preference, Score, Sense

Order = list[Any] | dict[Any, int]
"""A variable's values, best first, or the rank of each."""


@dataclass(frozen=True)
class Ranking:
    """How one variable's values rank, for each combination of values of its parents."""

    variable: Hashable
    parents: tuple[Hashable, ...]
    orders: dict[tuple[Any, ...], Order] | None
    """None stands for the order of the domain."""

    def rank(self, parent_values: tuple[Any, ...], value: Any) -> Any:
        """0 is best. Values that are not listed tie for last. With no order given, `value` is its own rank."""
        if self.orders is None:
            return value
        if parent_values not in self.orders:
            given = dict(zip(self.parents, parent_values, strict=True))
            raise InputError(f"ValueOrder has no order for {self.variable!r} when {given}")
        order = self.orders[parent_values]
        if isinstance(order, list):
            return order.index(value) if value in order else len(order)
        return order.get(value, self._rank_of_the_rest)

    @cached_property
    def _rank_of_the_rest(self) -> int:
        numbered = (order for order in (self.orders or {}).values() if isinstance(order, dict))
        return 1 + max((rank for order in numbered for rank in order.values()), default=-1)


class ValueOrder(Preference):
    """For a `SoftCSP`: prefer the best value of the most important variable, then of the next one, and so on.

    Args:
        order: A dict from variables, most important first, to lists of their values, best first. Variables that are
            left out do not count, and values that are left out tie for last. None in place of a list stands for the
            order in which the values were declared, and so does a plain list of variables. By default, all variables
            count in the order in which they were declared.

            The order of a variable's values may depend on another variable, its parent, even a less important one:
            `{"zoom": {"pixels": {3: ["digital", "optical"], 1: ["optical", "digital"]}}}`. Several parents, and
            their values, go in tuples.

            In place of any list, a dict may give each value a number, of which lower is better, as in
            `{"by": {"ship": 0, "plane": 9}}`. Equal numbers tie, and numbers are compared across a parent's values.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> trip = mp.SoftCSP()
        >>> trip.add_variable("by", ["plane", "ship"])
        >>> trip.add_variable("to", ["cuba", "crete"])
        >>> trip.add_hard(["by", "to"], forbidden=[("ship", "cuba")])
        >>> mp.solve(trip, mp.ValueOrder({"by": ["ship", "plane"], "to": ["cuba", "crete"]})).assignment
        {'by': 'ship', 'to': 'crete'}
    """

    name = "value-order"
    natural_sense = Sense.MIN

    def __init__(
        self, order: Mapping[Any, Any] | Sequence[Any] | None = None, *, time_limit: float | None = None, gap: float = 0
    ) -> None:
        super().__init__(sense=Sense.MIN, time_limit=time_limit, gap=gap)
        self.rankings: list[Ranking] | None = None
        if order is not None:
            pairs = order.items() if isinstance(order, Mapping) else [(v, None) for v in listed(order, "the order")]
            self.rankings = [_ranking(variable, values) for variable, values in pairs]
            if not self.rankings:
                raise InputError("ValueOrder was given no variables; leave the argument out to use them all")

    @classmethod
    def from_cp_net(cls, net: Mapping[Any, Any]) -> Self:
        """A value order whose best solution is one that no other solution beats in a CP-net.

        A CP-net (conditional preference network) says which values you prefer when all else is equal, and not which
        variables matter most. Several solutions may therefore be unbeaten. This order picks one of them, by making
        parents more important than their children, and otherwise keeping to the order of `net`.

        Args:
            net: A dict from variables to the orders of their values, in the same form as for `ValueOrder`. No variable
                may depend on itself through its parents.

        Example:
            >>> wine = {"dish": {"fish": ["white", "red"], "beef": ["red", "white"]}}
            >>> order = mp.ValueOrder.from_cp_net({"wine": wine, "dish": ["fish", "beef"]})
            >>> max([{"dish": "beef", "wine": "red"}, {"dish": "fish", "wine": "red"}], key=order.key)
            {'dish': 'fish', 'wine': 'red'}
        """
        if not (isinstance(net, Mapping) and net):
            raise InputError("a CP-net is a dict from variables to the orders of their values, and cannot be empty")
        parents = {variable: _ranking(variable, values).parents for variable, values in net.items()}
        return cls({variable: net[variable] for variable in _parents_first(parents)})

    def score(self, utilities: Sequence[Any]) -> Score:
        return tuple(utilities)

    def key(self, vector: Any) -> Score:
        """A sort key for an assignment, which is greater for a better one.

        Args:
            vector: A dict from variables to their values, or a list of the values' ranks, in which 0 is best.

        Example:
            >>> order = mp.ValueOrder({"by": ["ship", "plane"]})
            >>> max([{"by": "plane"}, {"by": "ship"}], key=order.key)
            {'by': 'ship'}
        """
        if self.rankings is None or not isinstance(vector, Mapping):
            return super().key(vector)
        if missing := [v for r in self.rankings for v in (r.variable, *r.parents) if v not in vector]:
            raise InputError(f"the assignment has no value for {missing[0]!r}")
        return super().key([r.rank(tuple(vector[p] for p in r.parents), vector[r.variable]) for r in self.rankings])


def _parents_first(parents: Mapping[Hashable, Sequence[Hashable]]) -> Iterator[Hashable]:
    """Each variable in turn is the first whose parents have all come, or have no order themselves."""
    places = {variable: place for place, variable in enumerate(parents)}
    graph = TopologicalSorter({child: places.keys() & parents[child] for child in parents})
    try:
        graph.prepare()
    except CycleError as error:
        cycle = " depends on ".join(map(repr, reversed(error.args[1])))
        raise InputError(f"a CP-net must have no cycle, but {cycle}") from None
    ready: set[Hashable] = set()
    while graph.is_active():
        ready.update(graph.get_ready())
        first = min(ready, key=places.__getitem__)
        ready.remove(first)
        graph.done(first)
        yield first


def _ranking(variable: Hashable, values: Any) -> Ranking:
    if values is None:
        return Ranking(variable, (), None)
    if not (isinstance(values, Mapping) and any(isinstance(entry, Iterable) for entry in values.values())):
        return Ranking(variable, (), _orders(variable, {(): values}))
    if len(values) != 1 or not isinstance(orders := next(iter(values.values())), Mapping):
        raise InputError(f"a conditional order for {variable!r} looks like {{parent: {{value: [best, next, ...]}}}}")
    (parents,) = values
    if not isinstance(parents, tuple):
        parents = (parents,)
        orders = {(value,): order for value, order in orders.items()}
    if len({variable, *parents}) <= len(parents):
        raise InputError(f"the parents of {variable!r} must be distinct, and other variables")
    if any(not isinstance(case, tuple) or len(case) != len(parents) for case in orders):
        raise InputError(f"each case of the order for {variable!r} must be a tuple with a value for each parent")
    return Ranking(variable, parents, _orders(variable, orders))


def _orders(variable: Hashable, by_case: Mapping[tuple[Any, ...], Any]) -> dict[tuple[Any, ...], Order]:
    """If any case has numbers, a value's rank is the place of its number among those of all cases."""
    if not any(hasattr(given, "items") for given in by_case.values()):
        return {case: _best_first(variable, given) for case, given in by_case.items()}
    numbered = {case: _numbers(variable, given) for case, given in by_case.items()}
    distinct = sorted({number for numbers in numbered.values() for number in numbers.values()})
    ranks = {number: rank for rank, number in enumerate(distinct)}
    return {case: {value: ranks[number] for value, number in numbers.items()} for case, numbers in numbered.items()}


def _numbers(variable: Hashable, given: Any) -> dict[Any, float]:
    """The Q-function of Freuder, Heffernan, Wallace and Wilson for one case. A list stands for 0, 1, 2 and so on."""
    if not hasattr(given, "items"):
        return {value: position for position, value in enumerate(_best_first(variable, given))}
    return {value: finite(number, f"the number for {variable!r} = {value!r}") for value, number in given.items()}


def _best_first(variable: Hashable, values: Any) -> list[Any]:
    if isinstance(values, set | frozenset) and len(values) > 1:
        raise InputError(f"the order for {variable!r} is a set, which has no order; give a list, best first")
    order = listed(values, f"the order for {variable!r}")
    if any(value in order[:position] for position, value in enumerate(order)):
        raise InputError(f"the order for {variable!r} lists a value twice")
    return order
