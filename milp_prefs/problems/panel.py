"""A panel of volunteers that meets quotas, such as a citizens' assembly."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import listed, whole
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, distinct_names
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.preferences import Sense
from milp_prefs.problems.base import Problem


class Quota(NamedTuple):
    """How many members must have one feature, and how far those limits could be relaxed if they had to be."""

    category: Any
    feature: Any
    least: int
    most: int
    least_relaxed: int = 0
    most_relaxed: int | None = None

    @property
    def name(self) -> str:
        return f"{self.category}: {self.feature}"


class BasePanel(Problem):
    """A panel from plain data. `Panel`, which also reads files, documents the arguments."""

    def __init__(
        self,
        people: Mapping[Any, Mapping[Any, Any]],
        quotas: Mapping[Any, Mapping[Any, Any]],
        size: int,
        households: Iterable[Iterable[Any]],
        fixed: Iterable[Any] = (),
    ) -> None:
        self.size = whole(size, "size", at_least=1)
        self.names = Names("person", people)
        if not self.names:
            raise InputError("there must be at least one volunteer")
        self.quotas = [
            self._checked_quota(category, *entry)
            for category, features in quotas.items()
            for entry in _entries(features, f"the quotas of {category!r}")
        ]
        self.people = {
            name: _features(name, dict(_entries(features, f"the features of {name!r}")), quotas)
            for name, features in people.items()
        }
        self.households = [
            members
            for household in listed(households, "households")
            if len(members := self.names.chosen(household)) > 1
        ]
        self.fixed = self.names.chosen(fixed)
        if len(self.fixed) > self.size:
            raise InputError(f"{len(self.fixed)} members are fixed, but the size, which includes them, is {self.size}")

    def __repr__(self) -> str:
        return f"Panel({self.size} of {len(self.names)} volunteers, {len(self.quotas)} quotas)"

    def _checked_quota(self, category: Any, feature: Any, limits: Any) -> Quota:
        what = f"the quota for {category}: {feature}"
        numbers = limits if isinstance(limits, list | tuple) else [limits] * 2
        if len(numbers) not in (2, 4):
            raise InputError(f"{what} must be one number, (min, max) or (min, max, min_flex, max_flex), not {limits!r}")
        defaults = (0, max(self.size, numbers[0] or 0) if isinstance(numbers[0], int | None) else None, 0, None)
        least, most, low, high = (
            usual if given is None else whole(given, what)
            for given, usual in zip([*numbers, None, None], defaults, strict=False)
        )
        assert least is not None and most is not None and low is not None  # noqa: PT018
        if least > most:
            raise InputError(f"{what} has a minimum of {least}, which is above its maximum of {most}")
        return Quota(category, feature, least, most, min(low, least), None if high is None else max(high, most))

    def _encode(self, *, lean: bool) -> Encoding:
        program = Program()
        names = list(self.names)
        chosen = add_rows(program, self, self.quotas)
        outcomes: dict[Hashable, Linear] = dict(zip(names, chosen, strict=True))
        return Encoding(program.to_model(), outcomes, Sense.MAX, partial(_assignment, names), partial(_details, names))


def _assignment(names: list[Any], values: Floats) -> dict[Any, int]:
    return dict(zip(names, np.rint(values).astype(np.int64).tolist(), strict=False))


def _details(names: list[Any], values: Floats) -> dict[str, Any]:
    return {"panel": [names[place] for place in np.flatnonzero(values[: len(names)] > 0.5).tolist()]}


def add_rows(program: Program, panel: BasePanel, quotas: Iterable[Quota]) -> list[Linear]:
    """Add a variable for each volunteer, and the rows for the size, these quotas, the households and the fixed."""
    chosen = [program.add_binary(name) for name in distinct_names(map(str, panel.names))]
    program.add_row("size", Linear.total(chosen), panel.size, panel.size)
    for quota in quotas:
        members = Linear.total(chosen[place] for place in holders_of(panel, quota))
        program.add_row(quota.name, members, quota.least, quota.most)
    for number, household in enumerate(panel.households, 1):
        members = Linear.total(chosen[place] for place in panel.names.positions(household))
        program.add_row(f"household{number}", members, upper=1)
    for name in panel.fixed:
        program.add_row(f"fixed({name})", chosen[panel.names.position(name)], lower=1)
    return chosen


def holders_of(panel: BasePanel, quota: Quota) -> list[int]:
    """The positions of the volunteers that count for the quota."""
    return [place for place, features in enumerate(panel.people.values()) if features[quota.category] == quota.feature]


def _entries(given: Any, what: str) -> Iterable[tuple[Any, Any]]:
    if not hasattr(given, "items"):
        raise InputError(f"{what} must be a dict, not {given!r}")
    return list(given.items())


def _features(name: Any, given: dict[Any, Any], categories: Iterable[Any]) -> dict[Any, Any]:
    if missing := [category for category in categories if category not in given]:
        raise InputError(f"{name!r} has no {missing[0]!r}, for which there are quotas")
    return {category: given[category] for category in categories}
