"""Preferences applied to a plain table of alternatives, with no solver."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.checks import finite, flag, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, rational
from milp_prefs.preferences.base import Preference, Sense, Tolerant, checked_chain, entries_of, overridden
from milp_prefs.preferences.directions import DirectionEvidence, stated_senses
from milp_prefs.preferences.dominance import undominated
from milp_prefs.preferences.leximin import Leximin
from milp_prefs.preferences.partial import (
    Aggregate,
    Pareto,
    Partial,
    SortedPareto,
    changing_aggregates,
    directed,
    with_their_aggregates,
)
from milp_prefs.preferences.value_order import ValueOrder


def best_of(alternatives: Any, *preferences: Preference, ties: bool = True, scale: Iterable[Any] | None = None) -> Any:
    """Keep the rows of a table that no other row beats. This needs no solver.

    Args:
        alternatives: A 2-D array, a DataFrame, or a list or a dict of rows. A row is a list or a dict of outcomes.
        *preferences: The preferences, most important first; each names its outcomes by column, or takes all
            columns. One whose name does not say whether higher or lower is better needs `sense=`.
        ties: If false, only the first of several equally good alternatives is kept.
        scale: If the outcomes are costs given as labels, those labels, best first.

    Returns:
        The best rows in their original order, and in the same form as `alternatives`.

    Example:
        >>> flats = {"north": {"rent": 9, "rooms": 3}, "east": {"rent": 7, "rooms": 3}, "west": {"rent": 5, "rooms": 1}}
        >>> list(mp.best_of(flats, mp.Pareto([mp.Minimize("rent"), mp.Maximize("rooms")])))
        ['east', 'west']
    """
    table = _Table(alternatives, None if scale is None else listed(scale, "the scale"))
    classes = [np.arange(table.height)] if table.height else []
    chain = checked_chain(preferences) or [Pareto()]
    evidence = DirectionEvidence(None)
    for preference in with_their_aggregates(chain):
        keys = table.keys_of(preference)
        evidence.add(keys, stated_senses(preference, len(keys)))

    def sense_of(preference: Preference) -> Sense:
        if scale is None:
            return evidence.sense_for(preference, table.keys_of(preference))
        return preference.sense or Sense.MIN

    for preference in chain:
        if overridden(preference, "compare"):
            raise InputError(f"{type(preference).__name__} has a `compare` of its own; define `score` instead")
        sense = sense_of(preference)
        stated = changing_aggregates(preference, lambda goal: directed(goal, sense_of(goal)))
        classes = [part for rows in classes for part in _best_classes(table, stated, sense, rows)]
    kept = sorted(row for rows in classes for row in (rows if flag(ties, "ties") else rows[:1]).tolist())
    if hasattr(alternatives, "iloc"):
        return alternatives.iloc[kept]
    if isinstance(alternatives, np.ndarray):
        return alternatives[kept]
    if isinstance(alternatives, Mapping):
        return {table.labels[row]: table.rows[row] for row in kept}
    return [table.rows[row] for row in kept]


class _Table:
    def __init__(self, alternatives: Any, scale: list[Any] | None) -> None:
        self.scale = scale
        self.rows = []
        self.columns: dict[Hashable, Any]
        if hasattr(alternatives, "iloc") and hasattr(alternatives, "columns"):
            if not alternatives.columns.is_unique:
                raise InputError("the table has several columns of the same name")
            self.labels = list(alternatives.index)
            self.columns = {name: column.to_numpy() for name, column in alternatives.items()}
        elif isinstance(alternatives, np.ndarray) and alternatives.ndim == 2:
            self.labels = list(range(len(alternatives)))
            self.columns = dict(enumerate(alternatives.T))
        else:
            is_named = isinstance(alternatives, Mapping)
            self.rows = list(alternatives.values()) if is_named else listed(alternatives, "the alternatives")
            self.labels = list(alternatives if is_named else range(len(self.rows)))
            self.columns = self._transposed()
        self.height = len(self.labels)
        if self.height and not self.columns:
            raise InputError("the alternatives have no outcomes")

    def _transposed(self) -> dict[Hashable, Any]:
        named = [
            row if isinstance(row, Mapping) else dict(enumerate(listed(row, f"alternative {label!r}")))
            for label, row in zip(self.labels, self.rows, strict=True)
        ]
        for label, row in zip(self.labels, named, strict=True):
            if row.keys() != named[0].keys():
                raise InputError(f"alternative {label!r} does not have the same outcomes as the first one")
        return {name: np.fromiter((row[name] for row in named), object) for name in (named[0] if named else ())}

    def keys_of(self, preference: Preference) -> list[str]:
        """A key for each outcome of the preference, by which the same outcome is recognised in another."""
        return list(map(repr, entries_of(preference) or self.columns))

    def numbers(self, name: Any, rows: Ints) -> np.ndarray:
        if not isinstance(name, Hashable) or name not in self.columns:
            known = ", ".join(map(repr, list(self.columns)[:8]))
            raise InputError(f"the alternatives have no outcome {name!r}; they have {known}")
        cells = self.columns[name][rows]
        if self.scale is None and cells.dtype.kind in "iuf" and (np.abs(cells.astype(float)) < LARGEST_WHOLE).all():
            return cells.astype(np.float64)
        return np.array([self._number(cell, name, row) for cell, row in zip(cells.tolist(), rows, strict=True)], float)

    def exact(self, entry: Any, rows: Ints) -> np.ndarray:
        """A column, a dict of weights by column, or an aggregate that has a direction, as fractions."""
        if isinstance(entry, Aggregate) and entry.sense:
            parts = np.column_stack([self.exact(part, rows) for part in entries_of(entry) or self.columns])
            return np.array([entry.sense.sign * entry.key(list(row))[0] for row in parts], object)
        if type(entry) is dict:
            terms = (
                self.exact(name, rows) * rational(finite(w, f"the weight of {name!r}")) for name, w in entry.items()
            )
            return sum(terms, np.zeros(len(rows), object))
        distinct, position = np.unique(self.numbers(entry, rows), return_inverse=True)
        return np.array([rational(number) for number in distinct.tolist()], object)[position]

    def _number(self, cell: Any, name: Hashable, row: int) -> float:
        what = f"outcome {name!r} of alternative {self.labels[row]!r}"
        if self.scale is None:
            return finite(cell, what)
        if cell not in self.scale:
            raise InputError(f"{what} must be one of {self.scale}, not {cell!r}")
        return self.scale.index(cell)


def _best_classes(table: _Table, preference: Preference, sense: Sense, rows: Ints) -> list[Ints]:
    """Those of `rows` that are best, in groups that the preference holds equal."""
    if isinstance(preference, ValueOrder) and preference.rankings:
        keys = [preference.key({name: cells[row] for name, cells in table.columns.items()}) for row in rows]
        return [_near_best(preference, keys, rows, 1)]
    given = preference.outcomes or list(table.columns)
    entries = entries_of(preference) or list(table.columns)
    preference.check(len(entries), sense)
    if table.scale is not None:
        preference.check_ordinal(table.scale)
    factors = preference.factors(list(given), sense)
    is_redefined = overridden(preference, "score", "key", "factors")
    is_by_order = isinstance(preference, Pareto | SortedPareto) and not is_redefined
    if is_by_order and not any(type(entry) is dict or isinstance(entry, Aggregate) for entry in entries):
        # Only the order of the numbers matters, which spares a fraction for each.
        scores = _float_ranks(np.column_stack([table.numbers(e, rows) for e in entries])) * np.array(factors, np.int64)
        return [rows[part] for part in undominated(np.sort(scores) if isinstance(preference, SortedPareto) else scores)]
    values = np.column_stack([table.exact(entry, rows) for entry in entries])
    denominator = 1
    if overridden(preference, "key"):
        keys = [preference.key(list(row)) for row in values]
    elif is_redefined or (isinstance(preference, Leximin) and preference.abs_tol):  # these may depend on the unit
        keys = [preference.score(list(row)) for row in values * factors]
    else:
        values = values * factors
        denominator = math.lcm(*{utility.denominator for utility in values.flat})
        keys = [preference.score([int(utility * denominator) for utility in row]) for row in values]
    if not isinstance(preference, Partial):
        return [_near_best(preference, keys, rows, denominator)]
    ranks = [np.unique(column, return_inverse=True)[1] for column in np.array(keys, object).T]
    return [rows[part] for part in undominated(np.column_stack(ranks))]


def _near_best(preference: Preference, keys: Sequence[Any], rows: Ints, denominator: int) -> Ints:
    """The rows that have the greatest key, or are within the preference's tolerance of it."""
    least = max(keys)
    if isinstance(preference, Tolerant) and preference.has_tolerance:
        least = (least[0] - preference.allowance(Fraction(least[0], denominator)) * denominator,)
    return rows[[key >= least for key in keys]]


def _float_ranks(numbers: np.ndarray) -> Ints:
    """Floats that stand for the same number, such as 0.3 and 0.1 + 0.2, share a rank."""
    distinct, position = np.unique(numbers.ravel(), return_inverse=True)
    rises = np.diff(distinct) > 2e-12 * np.abs(distinct[1:])
    for place in np.flatnonzero(~rises):
        rises[place] = rational(float(distinct[place])) != rational(float(distinct[place + 1]))
    return np.append(0, np.cumsum(rises))[position].reshape(numbers.shape)
