"""What `frontier` hands back."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, overload

import numpy as np

from milp_prefs.api.result import Solution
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

    def to_array(self) -> np.ndarray:
        """The outcomes, with a row for each point."""
        rows = [list(solution.outcomes.values()) for solution in self]
        return np.array(rows).reshape(len(rows), len(rows[0]) if rows else 0)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_array(), dtype)

    def to_dataframe(self, *, assignments: bool = False) -> Any:
        """The outcomes as a pandas DataFrame, with a row for each point.

        Args:
            assignments: Add the solutions too. The columns then come in two groups, "outcomes" and "assignment".

        Example:
            >>> points = mp.frontier(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 5}}))
            >>> points.to_dataframe()["ann"].tolist()
            [6, 0]
        """
        pandas = needed("pandas")
        outcomes = pandas.DataFrame([solution.outcomes for solution in self])
        if not assignments:
            return outcomes
        chosen = pandas.DataFrame([solution.assignment for solution in self])
        return pandas.concat({"outcomes": outcomes, "assignment": chosen}, axis=1)

    def __repr__(self) -> str:
        facts = f"status='{self.status}', complete={self.complete}, method='{self.method}'"
        return f"Frontier({len(self)} points, {facts}, directions={self.directions})"
