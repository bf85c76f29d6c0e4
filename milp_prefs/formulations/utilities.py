"""Outcomes as utilities: more is better, and all are on one scale.

A *level* is a utility divided by `unit`. Levels are what methods compare and prove. An outcome is *discrete* if its
values are a whole number of *steps* apart, and its levels are then integers. Solvers see `expressions`, which are the
levels shifted and scaled to a numerically safe size.
"""

import copy
import itertools
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import LARGEST_WHOLE, as_decimals, common_step, rational, recognise
from milp_prefs.formulations.digits import add_whole_row
from milp_prefs.models.linear.model import Linear, stack
from milp_prefs.models.linear.program import Program

Level = int | float
LevelIndicators = Sequence[tuple[Linear, Level]]
"""Binary variables, of which at most one is 1, each with the lower level that the outcome must then reach."""

_FEW_OUTCOMES = 3
_FEW_TERMS = 60
"""With up to this many, counting ten more for each outcome, Python adds them up faster than a sparse matrix."""
_MAX_FEW_STEPS = 12
"""Outcomes have few steps if no coefficient is more steps than this."""
_MAX_STEPS_IN_ROWS = 10**6
"""With a coefficient of more steps than this, a solver's tolerance can hide one step in a row."""
_MAX_STEPS_IN_OBJECTIVE = 10**9
"""The same limit for a single outcome, which is only an objective."""
_MAX_VISIBLE_LEVEL = 2**45
_MAX_COEFFICIENT_RATIO = 1e7
"""If coefficients differ by more than this factor, a tolerance would swallow the small ones."""
_MAX_SCALED_COEFFICIENT = 10**5
"""Outcomes whose steps a solver cannot see are scaled so that no coefficient is much larger than this."""
_NOISE = 1e-4
"""A difference of up to this share of the tolerance is taken for a rounding error."""


class Utilities(ABC):
    """A vector of utilities, with the conversions between their levels and a solver's numbers."""

    unit: Fraction
    """A utility is its level times this."""
    expressions: list[Linear]
    """What a solver sees of each utility, which is `(level - shift) / scale`."""
    is_discrete: bool
    """Whether levels are whole numbers, so that comparisons are exact."""
    has_visible_steps: bool
    """Whether a step is also large enough for a solver to see it in `expressions`."""
    has_few_steps = False
    """Whether each coefficient is only a few steps, so that many outcomes tie."""
    least_positive: Level = 1
    """The lowest level that counts as above zero."""
    shift: Level
    scale: int = 1

    def __len__(self) -> int:
        return len(self.expressions)

    @abstractmethod
    def levels(self, values: Floats) -> list[Level]:
        """The level of each outcome in a solution whose integer variables have been rounded."""

    @abstractmethod
    def tolerance(self, level: Level) -> Level:
        """Levels that are no further than this from `level` tie with it."""

    @abstractmethod
    def above(self, level: Level) -> Level:
        """The lowest level that counts as better than `level`."""

    @abstractmethod
    def at_most(self, bound: float) -> Level:
        """Convert a solver's upper bound on an expression to an upper bound on its level."""

    @abstractmethod
    def require(self, program: Program, name: str, outcome: int, level: Level, unless: LevelIndicators = ()) -> None:
        """Add a row that makes `outcome` reach `level`, or the lower level of an indicator in `unless` that is 1."""

    @abstractmethod
    def gains(self, outcome: int) -> tuple[Ints, Floats]:
        """The columns of `outcome`, and what each adds to it in the outcome's own unit."""

    @abstractmethod
    def needed(self, outcome: int, level: Level) -> Level:
        """The least sum of `gains` at which `outcome` reaches `level`."""

    @abstractmethod
    def levels_for(self, outcome: int, sums: Floats) -> np.ndarray:
        """The levels that `outcome` has if its `gains` add up to each of these sums."""

    @abstractmethod
    def total(self) -> "Utilities":
        """One utility that rises with the sum of these."""

    def flattened(self, levels: Sequence[Level]) -> list[Level]:
        """Sorted levels, in which those that differ only by a solver's rounding errors are made equal."""
        return list(levels)

    def label(self, outcome: int) -> str:
        """What stands for `outcome` in the names of rows and variables."""
        return str(outcome)

    def option_levels(self, outcome: int) -> np.ndarray:
        """The level of `outcome` with all its variables at 0, and then with each alone at 1."""
        return self.levels_for(outcome, np.append(0, self.gains(outcome)[1]))

    @cached_property
    def _terms(self) -> Any:
        return stack(
            self.expressions, 1 + max(int(expression.columns.max(initial=-1)) for expression in self.expressions)
        )

    def matrix(self, width: int) -> Any:
        """The coefficients of `expressions` as the rows of a sparse matrix with so many columns."""
        terms = self._terms
        return sparse.csr_array((terms.data, terms.indices, terms.indptr), shape=(len(self), width))

    def solver_values(self, values: Floats) -> Floats:
        """The value of each of `expressions` in a solution."""
        return self._terms @ values[: self._terms.shape[1]] + [expression.constant for expression in self.expressions]

    def single(self, outcome: int) -> Self:
        """One of the utilities, with the same levels."""
        part = copy.copy(self)
        vars(part).pop("_terms", None)
        part.expressions = [self.expressions[outcome]]
        part.representatives = [0]
        return part

    def signature(self, outcome: int) -> Hashable:
        """Outcomes with the same signature have the same level in every solution."""
        expression = self.expressions[outcome]
        return expression.columns.tobytes(), expression.coefficients.tobytes(), expression.constant

    @cached_property
    def representatives(self) -> list[int]:
        """For each outcome, the first one that is identical to it."""
        firsts: dict[Hashable, int] = {}
        return [firsts.setdefault(self.signature(outcome), outcome) for outcome in range(len(self))]

    @property
    def multiplicities(self) -> Counter[int]:
        """The first outcome of each set of identical ones, with the size of the set."""
        return Counter(self.representatives)

    @property
    def columns(self) -> Ints:
        """The columns that count in any outcome."""
        return np.unique(np.concatenate([self.expressions[outcome].columns for outcome in self.multiplicities]))

    def has_visible_steps_at(self, level: Level) -> bool:
        """Whether a solver can see a step at this level too. In a huge sum, a float loses fractions of a step."""
        return self.has_visible_steps and abs(level - self.shift) < _MAX_VISIBLE_LEVEL

    def for_solver(self, level: Level) -> float:
        return (level - self.shift) / self.scale

    def at_least(self, bound: float) -> Level:
        """Convert a solver's lower bound on an expression to a lower bound on its level."""
        return 2 * self.shift - self.at_most(-bound)

    def keep_at_least(self, program: Program, name: str, expression: Linear, value: float) -> None:
        """Keep `expression`, a sum of `expressions`, at the `value` that it has in a known solution."""
        row = program.add_row(name, expression, lower=value - (0.5 if self.has_visible_steps else 0))
        row.elastic = not self.has_visible_steps


def as_utilities(
    outcomes: Sequence[Linear],
    factors: Sequence[Fraction],
    integer: Bools,
    *,
    approximate: bool = False,
    exact: bool = False,
) -> Utilities:
    """The utilities `factors[i] * outcomes[i]`. No outcome may have a column twice.

    They are discrete if all their variables are integer and their coefficients have a common step. Other floats are
    read as exact numbers too if `exact` is set or a tolerance would swallow the small ones, unless they are
    `approximate` to begin with.
    """
    everything = Linear.total(floats := [outcome.as_floats() for outcome in outcomes])
    sizes = np.unique(np.abs(everything.coefficients))
    by_digits = bool(len(sizes)) and not approximate and (exact or sizes[-1] > _MAX_COEFFICIENT_RATIO * sizes[0])
    if integer[everything.columns].all() and (by_digits or as_decimals(sizes) or all(map(recognise, sizes.tolist()))):
        return DiscreteUtilities(outcomes, factors)
    return ContinuousUtilities([outcome * float(f) for outcome, f in zip(floats, factors, strict=True)], integer)


@dataclass(frozen=True)
class _Lattice:
    """An outcome whose level is `offset + step * (coefficients @ x[columns])`, all in Python's unlimited ints."""

    columns: Ints
    coefficients: np.ndarray
    step: int
    offset: int


class DiscreteUtilities(Utilities):
    """Utilities whose levels are integers, computed and compared exactly."""

    is_discrete = True
    shift: int

    def __init__(self, outcomes: Sequence[Linear], factors: Sequence[Fraction]) -> None:
        parts = [_as_multiples_of_step(outcome, factor) for outcome, factor in zip(outcomes, factors, strict=True)]
        self.unit = common_step(number for _, step, offset in parts for number in (step, offset)) or Fraction(1)
        self._lattices = [
            _Lattice(outcome.columns, coefficients, int(step / self.unit) or 1, int(offset / self.unit))
            for outcome, (coefficients, step, offset) in zip(outcomes, parts, strict=True)
        ]
        self.shift = min(lattice.offset for lattice in self._lattices)
        self.largest: int = max(
            max(lattice.step * np.abs(lattice.coefficients).max(initial=1), lattice.offset - self.shift)
            for lattice in self._lattices
        )
        self.has_visible_steps = self.largest <= (_MAX_STEPS_IN_ROWS if len(outcomes) > 1 else _MAX_STEPS_IN_OBJECTIVE)
        self.has_few_steps = self.largest <= _MAX_FEW_STEPS
        self.scale = 1 if self.has_visible_steps else self.largest // _MAX_SCALED_COEFFICIENT
        self.expressions = self._scaled_expressions()

    def _scaled_expressions(self) -> list[Linear]:
        return [
            Linear(o.columns, (o.coefficients * o.step / self.scale).astype(np.float64), self.for_solver(o.offset))
            for o in self._lattices
        ]

    def unscaled(self) -> "DiscreteUtilities":
        """The same utilities with whole coefficients in their `expressions`, however large those are."""
        whole = copy.copy(self)
        vars(whole).pop("_terms", None)
        whole.scale = 1
        whole.expressions = whole._scaled_expressions()
        return whole

    def levels(self, values: Floats) -> list[Level]:
        return [
            lattice.offset + lattice.step * total
            for lattice, total in zip(self._lattices, self._sums(values), strict=True)
        ]

    def _sums(self, values: Floats) -> list[int]:
        """The sum of each outcome's `gains`. Floats are used where they are exact, since they are far quicker."""
        if len(self) == 1 and self.has_visible_steps:
            (lattice,) = self._lattices
            (expression,) = self.expressions
            if np.abs(parts := expression.coefficients * values[lattice.columns]).sum() < LARGEST_WHOLE:
                return [int(parts.sum()) // lattice.step]
        elif (
            self.largest < LARGEST_WHOLE and sum(len(o.columns) + 10 for o in self._lattices[:_FEW_TERMS]) > _FEW_TERMS
        ):
            gains, reach = self._gain_matrix
            if reach * np.abs(used := values[: gains.shape[1]]).max(initial=0) < LARGEST_WHOLE:
                return (gains @ used).astype(np.int64).tolist()
        sums = []
        for lattice in self._lattices:
            here = values[lattice.columns]
            terms = zip(lattice.coefficients[here != 0].tolist(), here[here != 0].tolist(), strict=True)
            sums.append(sum(a * int(x) for a, x in terms))
        return sums

    @cached_property
    def _gain_matrix(self) -> tuple[Any, float]:
        """The gains as a sparse matrix, and the greatest sum of their sizes in one outcome."""
        rows = [Linear(*self.gains(outcome)) for outcome in range(len(self))]
        matrix = stack(rows, 1 + max(int(row.columns.max(initial=-1)) for row in rows))
        return matrix, float(abs(matrix).sum(axis=1).max())

    def single(self, outcome: int) -> Self:
        part = super().single(outcome)
        part._lattices = [self._lattices[outcome]]
        vars(part).pop("_gain_matrix", None)
        return part

    def signature(self, outcome: int) -> Hashable:
        lattice = self._lattices[outcome]
        return lattice.columns.tobytes(), tuple(lattice.coefficients.tolist()), lattice.step, lattice.offset

    def tolerance(self, level: Level) -> Level:
        return 0

    def above(self, level: Level) -> Level:
        return level + 1

    def at_most(self, bound: float) -> Level:
        if math.isinf(bound):
            return bound
        margin = 0.1 + 1e-12 * abs(bound) if self.has_visible_steps else 1 + 1e-6 * abs(bound)
        return self.shift + math.floor(bound + margin if self.scale == 1 else Fraction(bound + margin) * self.scale)

    def require(self, program: Program, name: str, outcome: int, level: Level, unless: LevelIndicators = ()) -> None:
        lattice = self._lattices[outcome]
        needed = self.needed(outcome, level)
        columns = np.concatenate([lattice.columns, *(indicator.columns for indicator, _ in unless)])
        reliefs = [needed - self.needed(outcome, lower) for _, lower in unless]
        add_whole_row(program, name, columns, [*lattice.coefficients, *reliefs], needed)

    def gains(self, outcome: int) -> tuple[Ints, Floats]:
        return self._lattices[outcome].columns, self._lattices[outcome].coefficients.astype(np.float64)

    def needed(self, outcome: int, level: Level) -> int:
        lattice = self._lattices[outcome]
        return int(-((lattice.offset - level) // lattice.step))

    def levels_for(self, outcome: int, sums: Floats) -> np.ndarray:
        lattice = self._lattices[outcome]
        wholes = sums if sums.dtype == object else sums.astype(np.int64)
        is_huge = abs(lattice.offset) + lattice.step * int(np.abs(wholes).max(initial=1)) >= LARGEST_WHOLE
        return lattice.offset + lattice.step * wholes.astype(object if is_huge else np.int64)

    def option_levels(self, outcome: int) -> np.ndarray:
        return self.levels_for(outcome, np.append(0, self._lattices[outcome].coefficients))

    def step(self, outcome: int) -> int:
        """The distance between neighbouring levels of `outcome`."""
        return self._lattices[outcome].step

    def sum_of_credits(self, credit: Callable[[np.ndarray], np.ndarray]) -> "DiscreteUtilities":
        """One utility: the sum of `credit(level)` over the outcomes.

        Either `credit` must be linear, or each outcome must have at most one binary at 1.
        """
        columns, offsets, levels = self._single_entries
        without_any = credit(np.array([lattice.offset for lattice in self._lattices], dtype=object))
        return _whole_sum(columns, credit(levels) - credit(offsets), sum(without_any))

    def total(self) -> "DiscreteUtilities":
        return self.sum_of_credits(lambda levels: levels)

    @cached_property
    def _single_entries(self) -> tuple[Ints, np.ndarray, np.ndarray]:
        """For each term of each outcome: its column, and the outcome's level without it and with it."""
        offsets = np.concatenate([np.full(len(o.columns), o.offset, dtype=object) for o in self._lattices])
        gains = np.concatenate([o.coefficients * o.step for o in self._lattices])
        return np.concatenate([o.columns for o in self._lattices]), offsets, offsets + gains

    @staticmethod
    def blend(parts: Sequence["DiscreteUtilities"], weights: Sequence[int]) -> "DiscreteUtilities":
        """One utility: the weighted sum of single outcomes, each counted in its own steps."""
        lattices = [part._lattices[0] for part in parts]
        terms = [lattice.coefficients * weight for lattice, weight in zip(lattices, weights, strict=True)]
        return _whole_sum(np.concatenate([lattice.columns for lattice in lattices]), np.concatenate(terms), 0)

    def single_levels(self) -> list[int]:
        """The levels that outcomes have with at most one of their binaries at 1, in order."""
        return sorted({o.offset + o.step * a for o in self._lattices for a in {0, *o.coefficients}})

    def round_up(self, outcome: int, level: int) -> int:
        """The lowest level, from `level` on, that is a whole number of steps from the constant of `outcome`."""
        return self._lattices[outcome].offset + self.step(outcome) * self.needed(outcome, level)


def _whole_sum(columns: Ints, coefficients: np.ndarray, constant: int) -> DiscreteUtilities:
    """One utility with these terms, added up in Python's ints so that no digit is lost."""
    distinct, position = np.unique(columns, return_inverse=True)
    sums = np.zeros(len(distinct), dtype=object)
    np.add.at(sums, position, coefficients)
    return DiscreteUtilities([Linear(distinct[sums != 0], sums[sums != 0], constant)], [Fraction(1)])


def _as_multiples_of_step(outcome: Linear, factor: Fraction) -> tuple[np.ndarray, Fraction, Fraction]:
    """Write `factor * outcome` as integer coefficients, the step that they are multiples of, and a constant."""
    if not outcome.has_fractions and factor and (decimals := as_decimals(outcome.coefficients)):
        wholes, denominator = decimals
        divisor = int(np.gcd.reduce(wholes)) * (1 if factor > 0 else -1)
        step = Fraction(divisor * factor.numerator, denominator * factor.denominator)
        return (wholes // (divisor or 1)).astype(object), step, rational(outcome.constant) * factor
    distinct, position = np.unique(outcome.coefficients, return_inverse=True)
    exact = [rational(coefficient) * factor for coefficient in distinct.tolist()]
    step = common_step(exact)
    coefficients = np.array([int(number / step) for number in exact], dtype=object)
    return coefficients[position], step, rational(outcome.constant) * factor


class ContinuousUtilities(Utilities):
    """Utilities with continuous variables, or whose coefficients have no common step. They have a tolerance."""

    is_discrete = has_visible_steps = False

    def __init__(self, utilities: Sequence[Linear], integer: Bools) -> None:
        sizes = np.abs(Linear.total(utilities).coefficients)
        unit = 2.0 ** math.floor(math.log2(max(sizes.min(), sizes.max() / _MAX_SCALED_COEFFICIENT)))
        self.unit = Fraction(unit)
        self.shift = min(utility.constant for utility in utilities) / unit
        self.expressions = [utility * (1 / unit) - self.shift for utility in utilities]
        # This is far more than a continuous variable can gain from the solver's feasibility tolerance.
        continuous = ~integer[Linear.total(utilities).columns]
        self.least_positive = max(20 * self.tolerance(0), 1e-4 * float(sizes[continuous].max(initial=0)) / unit)

    def levels(self, values: Floats) -> list[Level]:
        if len(self) > _FEW_OUTCOMES:
            return (self.solver_values(values) + self.shift).tolist()
        return [expression.at(values) + self.shift for expression in self.expressions]

    def tolerance(self, level: Level) -> Level:
        return solver_tolerance(level - self.shift) / 2

    def above(self, level: Level) -> Level:
        return level + self.tolerance(level)

    def flattened(self, levels: Sequence[Level]) -> list[Level]:
        def lowered(before: Level, level: Level) -> Level:
            return min(before, level) if level - before <= _NOISE * self.tolerance(level) else level

        return list(itertools.accumulate(levels, lowered))

    def at_most(self, bound: float) -> Level:
        return bound if math.isinf(bound) else self.shift + bound + solver_tolerance(bound)

    def require(self, program: Program, name: str, outcome: int, level: Level, unless: LevelIndicators = ()) -> None:
        relief = Linear.total(indicator * (level - lower) for indicator, lower in unless)
        self.keep_at_least(program, name, self.expressions[outcome] + relief, self.for_solver(level))

    def gains(self, outcome: int) -> tuple[Ints, Floats]:
        return self.expressions[outcome].columns, self.expressions[outcome].coefficients

    def needed(self, outcome: int, level: Level) -> Level:
        rounding = _NOISE * self.tolerance(level)
        return self.for_solver(level) - self.expressions[outcome].constant - rounding

    def levels_for(self, outcome: int, sums: Floats) -> np.ndarray:
        return sums + (self.expressions[outcome].constant + self.shift)

    def total(self) -> Utilities:
        total = Linear.total(self.expressions).merged()
        return as_utilities([total], [Fraction(1)], np.zeros(self._terms.shape[1], dtype=bool))


def solver_tolerance(value: float) -> float:
    """How far off a solver may be about a continuous expression of this size."""
    return 1e-5 + 4e-7 * abs(value)
