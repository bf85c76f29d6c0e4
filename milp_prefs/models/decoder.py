"""The way from the values of a model's columns to a solution in the problem's own terms, as plain data."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.presolve import Presolved, Restoration
from milp_prefs.models.outcomes import Outcomes, evaluate, judged, reported, resolve
from milp_prefs.preferences import Preference


@dataclass(frozen=True, eq=False)
class Decoder:
    """The part of an `Encoding` that a result needs. It has none of the model's rows, and it can be pickled."""

    shown: Outcomes
    """The outcomes that a solution shows."""
    judged: Outcomes | None
    """Those that make up a solution's profile, if they are not simply all that it shows."""
    outcomes: dict[Hashable, Linear]
    assignment: Callable[[Floats], dict[Any, Any]]
    details: Callable[[Floats], dict[str, Any]]
    translate: Callable[[Any, str], Linear]
    by_problem: Callable[[Floats], DecodedSolution] | None
    """Set by a problem that computes a solution's outcomes itself."""
    width: int
    """The number of the problem's own columns. Any further ones stand for objectives that are not linear."""
    restore: Restoration | None = None

    @staticmethod
    def of(
        encoding: Encoding, preferences: Sequence[Preference], resolved: Sequence[Outcomes] | None = None
    ) -> "Decoder":
        """A caller that has resolved the preferences' outcomes already can pass them, which saves time."""
        resolved = resolved or resolve(preferences, encoding)
        return Decoder(
            shown=reported(preferences, resolved, encoding),
            judged=judged(preferences, resolved, encoding),
            outcomes=encoding.outcomes,
            assignment=encoding.assignment,
            details=encoding.details,
            translate=encoding.translate,
            by_problem=encoding.decode,
            width=encoding.model.width,
        )

    def after(self, presolved: Presolved) -> "Decoder":
        """The decoder that takes values of the presolved model's columns."""
        return replace(self, restore=presolved.restore)

    def decode(self, values: Floats) -> DecodedSolution:
        solution = self.decode_without_outcomes(values)
        if solution.columns is None:  # The problem has decoded it, outcomes and all.
            return solution
        outcomes = self.shown.values_at(solution.columns)
        profile = self.judged.profile_at(solution.columns) if self.judged else None
        return replace(solution, outcomes=outcomes, profile=profile)

    def decode_without_outcomes(self, values: Floats) -> DecodedSolution:
        """Exact outcomes take most of the time, and a lottery has no use for them."""
        values = (self.restore(values) if self.restore else values)[: self.width]
        if self.by_problem:
            return self.by_problem(values)
        return DecodedSolution(
            self.assignment(values),
            {},
            self.shown.sense,
            self.details(values),
            evaluate=partial(evaluate, self, values),
            columns=values,
        )

    def deferred(self, values: Floats) -> "DeferredSolution":
        """A solution that is decoded only when it is called."""
        columns = values.nonzero()[0]
        numbers = values[columns].astype(np.float64, copy=False)
        return DeferredSolution(self, len(values), columns.astype(np.int32).tobytes(), numbers.tobytes())


@dataclass(slots=True, eq=False)
class DeferredSolution:
    """A frontier keeps many, so it has only the columns that are not 0, as bytes, which are smaller than arrays."""

    decoder: Decoder
    width: int
    columns: bytes
    numbers: bytes

    def __call__(self) -> DecodedSolution:
        return self.decoder.decode(self._unpacked())

    def towards(self, other: "DeferredSolution", share: float) -> "DeferredSolution":
        """The point that lies this share of the way to another solution."""
        values = self._unpacked()
        return self.decoder.deferred(values + share * (other._unpacked() - values))

    def _unpacked(self) -> Floats:
        values = np.zeros(self.width)
        values[np.frombuffer(self.columns, np.int32)] = np.frombuffer(self.numbers, np.float64)
        return values
