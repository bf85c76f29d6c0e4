"""A problem as a linear model, and the way back from the model's columns to a solution in the problem's own terms.

Results keep an encoding's functions, and results can be pickled. So none of those functions may be a closure or refer
to whatever built the model: each is a module's function, a `partial` of one, or a method of a small object.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, plain
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Sense


def values_by_name(names: Sequence[Any], values: Floats) -> dict[Any, Any]:
    """The assignment of a problem whose variables are the model's first columns."""
    numbers = values[: len(names)]
    are_whole = (np.abs(numbers) < LARGEST_WHOLE).all() and not (numbers % 1).any()
    return dict(
        zip(names, numbers.astype(np.int64).tolist() if are_whole else map(plain, numbers.tolist()), strict=True)
    )


def no_entries(values: Floats) -> dict[Any, Any]:
    return {}


def accept_all(values: Floats) -> bool:
    return True


def _publish_nothing(values: Floats | None) -> None:
    pass


def _no_name(expression: object) -> None:
    return None


def _no_point(values: Floats) -> list[int]:
    return []


def no_expressions(expression: object, what: str) -> Linear:
    raise InputError(
        f"{what} must be the name of one of the problem's outcomes; to use expressions, convert it with to_pulp()"
    )


@dataclass(frozen=True)
class DecodedSolution:
    """A solution in the problem's own terms."""

    assignment: dict[Any, Any]
    outcomes: dict[Hashable, Fraction]
    sense: Sense
    details: dict[str, Any]
    scale: Sequence[Any] | None = None
    """The labels for which the outcomes stand, if they are ordinal."""
    evaluate: Callable[[Any], Fraction] | None = None
    """Returns the value of a user's expression in this solution."""
    columns: Floats | None = None
    profile: list[Fraction] | None = None
    """The values that the preferences compare, worst first, if they are not simply all of the `outcomes`."""


@dataclass(frozen=True)
class Encoding:
    """A problem as a linear model, with the way back to its own terms."""

    model: LinearModel
    outcomes: dict[Hashable, Linear]
    sense: Sense
    assignment: Callable[[Floats], dict[Any, Any]]
    """Converts the values of the model's columns to a solution in the problem's own names."""
    details: Callable[[Floats], dict[str, Any]] = no_entries
    translate: Callable[[Any, str], Linear] = no_expressions
    """Converts a user's expression to one over the model's columns. The second argument names it in errors."""
    publish: Callable[[Floats | None], None] = _publish_nothing
    """Writes a solution, or the lack of one, to the user's variables."""
    name_of: Callable[[Any], str | None] = _no_name
    """The name that the user has given to an expression."""
    is_from_library: bool = False
    """Whether it is a model in PuLP or a like library, whose only outcome of its own is its objective."""
    decode: Callable[[Floats], DecodedSolution] | None = None
    """Set by a problem that computes a solution's outcomes itself."""
    logarithms: dict[Hashable, Linear] | None = None
    """The logarithms of the outcomes, if the problem can state them linearly."""
    ranks: dict[Any, list[Linear]] = field(default_factory=dict)
    """For each `ValueOrder`, the rank of each of its variables."""
    confirms: Callable[[Floats], bool] = accept_all
    """A final, exact check of a solution, for a condition that rows can state only to a tolerance."""
    opposed: Sequence[Hashable] = ()
    """The outcomes that, as objectives of a frontier, have the opposite direction to `sense`."""
    point: Callable[[Floats], list[int]] = _no_point
    """For a soft CSP, the position of each variable's value."""
    states_sense: bool = True
    """False for a user's model with no objective that minimises, since that is merely its library's default."""
    undirected: Collection[Hashable] = ()
    """The outcomes to which `sense` need not apply, because they were added to a problem that came from a file."""
    are_alike: bool = True
    """False if the outcomes may be of different kinds, such as one cost and several utilities."""
    has_functions: bool = False
    """Whether a soft CSP has outcomes that are global functions."""
    spare_places: Sequence[Ints] = ()
    """For each agent who may get what the others leave, the columns of those places before any shuffle."""
    values_for: Callable[[Mapping[Any, Any]], Floats] | None = None
    """The inverse of `assignment`: the values of the first columns before any shuffle, with NaN for those left open.

    It is None if the names in an assignment are simply those of the first columns.
    """

    @property
    def has_tables(self) -> bool:
        """Whether each of its own outcomes is a table, so that at most one of that outcome's binaries is 1."""
        return bool(self.decode) and not self.has_functions
