"""What `frontier` hands back."""

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, overload

import numpy as np

from milp_prefs.api.result import Solution, mixture, origin_of
from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.core.frontier.choosing import choose
from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.models.names import Names
from milp_prefs.preferences.partial import aggregates_in
from milp_prefs.presentation import Displayed
from milp_prefs.runtime.extras import needed
from milp_prefs.status import Status


@dataclass(frozen=True, eq=False)
class Segment:
    """A straight part of a frontier of two continuous objectives. Each point between its ends is proven undominated.

    Both ends have the same values for the integer variables, so each weighted average of their assignments is a
    solution too.

    Attributes:
        start: The solution at the end that is better in the first objective.
        end: The solution at the other end.
        includes_start: Whether `start` is proven undominated too. It is false at an open end, where another solution
            is just as good in one objective and better in the other.
        includes_end: The same for `end`.

    Example:
        >>> model = pulp.LpProblem("split")
        >>> x, y = model.add_variable("x", 0), model.add_variable("y", 0)
        >>> model += x + 2 * y <= 4
        >>> (segment,) = mp.frontier(model, mp.Pareto([x, y], sense="max")).segments
        >>> segment.start.outcomes, segment.end.outcomes
        ({'x': 4, 'y': 0}, {'x': 0, 'y': 2})
    """

    start: Solution
    end: Solution
    includes_start: bool
    includes_end: bool

    @property
    def rate(self) -> float | None:
        """How much of the first objective is given up for each unit that is gained in the second."""
        return _rate(self.start, self.end)


@dataclass(eq=False, repr=False)
class Frontier(Displayed, Sequence[Solution]):
    """The best trade-offs that `frontier` found, as a sequence of `Solution` objects, which are called points.

    Each point is proven undominated, which means that no solution beats it. This holds even if the run stopped early.

    Attributes:
        status: How the run ended. It is "optimal" if the run did all that was asked.
        complete: Whether it is proven that no point is missing.
        unproven: After an early stop, up to 100 further solutions. The run found nothing that beats them, but a better
            solution may exist.
        hypervolume_gap: At most this share of the whole frontier's hypervolume is missing from the points and the
            unproven ones together. It is 0 for a complete frontier, and None if no bound is known. The hypervolume of
            a set of points is the volume of the region of outcomes that they match or beat.
        segments: With two continuous objectives, the straight parts of the frontier that are proven, in the order of
            the points. A complete frontier consists of its points and its segments.
        curve_gap: For an LP, how far the true frontier can lie from the straight lines between the points, as a share
            of each objective's range over the points. It is 0 for a complete frontier, and None for other models or if
            no bound is known.
        proof: How firmly the status is established: "full", "confirmed" or None, as for a `Result`.
        preferences: The names of the preferences.
        directions: Whether each preference maximises or minimises, as for a `Result`.
        ties: Whether all equally good solutions were asked for.
        message: The status in words.
        method: The methods that were used.
        reason: Which methods were chosen, and why.
        seconds: How long the run took.
        solves: How often a MILP or LP solver was called.
        nodes: How many values a search on the tables of a soft CSP tried.
        tolerance: By how much an outcome may be off. It is 0 for discrete outcomes.

    Example:
        >>> points = mp.frontier(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 5}}))
        >>> points.complete, [point.outcomes for point in points]
        (True, [{'ann': 6, 'bo': 0}, {'ann': 0, 'bo': 5}])
    """

    _solutions: list[Solution]
    _: KW_ONLY
    status: Status
    complete: bool
    proof: str | None
    preferences: list[str]
    directions: list[Any]
    ties: bool
    message: str
    method: str
    reason: str
    seconds: float
    solves: int
    nodes: int
    tolerance: float
    unproven: list[Solution] = field(default_factory=list)
    hypervolume_gap: float | None = 0.0
    segments: list[Segment] = field(default_factory=list)
    curve_gap: float | None = None

    @overload
    def __getitem__(self, position: int) -> Solution: ...

    @overload
    def __getitem__(self, position: slice) -> list[Solution]: ...

    def __getitem__(self, position: int | slice) -> Solution | list[Solution]:
        return self._solutions[position]

    def __len__(self) -> int:
        return len(self._solutions)

    @property
    def rates(self) -> list[float | None]:
        """The rates of exchange between neighbours, if `Pareto` has two objectives. Otherwise the list is empty.

        Entry k says how much of the first objective is given up for each unit that is gained in the second, on the way
        from point k to the next. It is None between points that tie.
        """
        if not self or len(goal_signs(self[0])) != 2 or self[0].total is None:
            return []
        return list(itertools.starmap(_rate, itertools.pairwise(self)))

    def pick(self, targets: Mapping[Any, float] | Iterable[float | None] | None = None, **by_name: float) -> Solution:
        """Choose one solution: the one that is nearest to the targets or, without any, the knee.

        Each objective is measured in shares of its range over the frontier, so its unit does not matter. The knee is
        the point whose shares have the best sum, apart from points that are the worst in some objective. With two
        objectives, it lies farthest beyond the straight line between the two ends. The nearest solution may lie inside
        one of the `segments`.

        Args:
            targets: The values that you would like, as a dict by objective, or as a list in the order of the
                objectives. An objective that is left out, or is None, only breaks ties.
            **by_name: The same, as keywords.

        Example:
            >>> points = mp.frontier(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))
            >>> points.pick().outcomes, points.pick(ann=8).outcomes
            ({'ann': 5, 'bo': 3}, {'ann': 9, 'bo': 0})
        """
        if not self:
            raise InputError(f"the frontier has no proven point to pick ({self.message})")
        if not (signs := goal_signs(self[0])):
            raise InputError("only a frontier under Pareto has objectives to pick by; choose a point with best_of")
        if self[0].total is None:
            raise InputError("ordinal costs are labels with no distances between them; choose a point with best_of")

        def utilities(solutions: Iterable[Solution]) -> Floats:
            values = [list(solution.goals.values()) for solution in solutions]
            return np.array(values, np.float64).reshape(-1, len(signs)) * list(signs.values())

        wanted = _targets(list(signs), targets, by_name) * list(signs.values())
        starts = utilities(segment.start for segment in self.segments)
        ends = utilities(segment.end for segment in self.segments)
        are_open = ~np.array([(part.includes_start, part.includes_end) for part in self.segments], bool).reshape(-1, 2)
        place, share = choose(utilities(self), starts, ends, are_open, wanted)
        return self[place] if share is None else mixture(self.segments[place].start, self.segments[place].end, share)

    def to_array(self) -> np.ndarray:
        """The outcomes, with a row for each point. If an objective is a `Sum`, `WorstCase` or `OWA`, it has `goals`."""
        rows = [list(coordinates(solution).values()) for solution in self]
        return np.array(rows).reshape(len(rows), len(rows[0]) if rows else 0)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_array(), dtype)

    def to_dataframe(self, *, assignments: bool = False) -> Any:
        """The numbers of `to_array` as a pandas DataFrame, with their names as its columns.

        Args:
            assignments: Add the solutions too. The columns then come in two groups, "outcomes" and "assignment".

        Example:
            >>> points = mp.frontier(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 5}}))
            >>> points.to_dataframe()["ann"].tolist()
            [6, 0]
        """
        pandas = needed("pandas")
        outcomes = pandas.DataFrame([coordinates(solution) for solution in self])
        if not assignments:
            return outcomes
        chosen = pandas.DataFrame([solution.assignment for solution in self])
        return pandas.concat({"outcomes": outcomes, "assignment": chosen}, axis=1)

    def __repr__(self) -> str:
        facts = f"status='{self.status}', complete={self.complete}, method='{self.method}'"
        return f"Frontier({len(self)} points, {facts}, directions={self.directions})"


def goal_signs(point: Solution) -> dict[Hashable, int]:
    """For each objective of the frontier's `Pareto`, if it has one: 1 if it is maximised, and otherwise -1."""
    if (goals := origin_of(point).goals) is None:
        return {}
    return {name: 1 if factor > 0 else -1 for name, factor in zip(goals.expressions, goals.factors, strict=True)}


def has_aggregates(point: Solution) -> bool:
    return any(map(aggregates_in, origin_of(point).preferences))


def coordinates(point: Solution) -> dict[Hashable, Any]:
    """The numbers by which a point is listed and drawn."""
    return point.goals if has_aggregates(point) else point.outcomes


def _rate(one: Solution, other: Solution) -> float | None:
    pairs = zip(one.goals.values(), other.goals.values(), strict=True)
    given, gained = (abs(rational(before) - rational(after)) for before, after in pairs)
    return plain(given / gained) if gained else None


def _targets(names: list[Hashable], given: Any, by_name: Mapping[str, float]) -> Floats:
    """A number for each objective, which is NaN if it has no target."""
    if given is not None and by_name:
        raise InputError("pass the targets either in one dict or list, or as keywords")
    if isinstance(given, str) or not isinstance(given, Iterable | None):
        raise InputError(f"targets must be a dict by objective, or a list in their order, not {given!r}")
    entries = Names("objective", names).spread(by_name if given is None else given, "targets", None)
    return np.array([np.nan if entry is None else finite(entry, "a target") for entry in entries], np.float64)
