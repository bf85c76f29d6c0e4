"""Fingerprints of a problem under its preferences, by which saved work is recognised. They are part of file formats."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Bits, Floats
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.outcomes import Outcomes, resolve
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Leximin, Preference
from milp_prefs.preferences.partial import with_their_aggregates
from milp_prefs.runtime.journal import fingerprint

_SETTINGS = ("name", "abs_tol", "rel_tol", "weights", "rankings")


def linear_fingerprint(encoding: Encoding, preferences: Sequence[Preference]) -> str:
    """The order of variables and constraints does not count, since a script may not keep it from run to run."""
    model = encoding.model
    digests = (hashlib.blake2b(name.encode(errors="replace"), digest_size=8).digest() for name in model.names)
    marks = np.frombuffer(b"".join(digests), "<u8")
    rows = np.zeros(model.height, np.uint64)
    np.add.at(rows, model.entry_rows, _mixed(marks[model.matrix.indices], model.matrix.data))
    parts: list[Any] = [
        _mixed(marks, model.lower, model.upper, model.integer.astype(np.float64)).sum(),
        _mixed(rows, model.row_lower, model.row_upper).sum(),
    ]
    if others := model.global_constraints:
        parts += [str(others.model.proto), list(model.names)]
    for preference, outcomes in zip(preferences, resolve(preferences, encoding), strict=True):
        parts += [getattr(preference, name, None) for name in _SETTINGS] + _levels_of(preference)
        parts += _described(outcomes, marks)
    return fingerprint(parts)


def _described(outcomes: Outcomes, marks: Bits) -> list[Any]:
    parts: list[Any] = []
    for (name, expression), factor in zip(outcomes.expressions.items(), outcomes.factors, strict=True):
        parts += [_mixed(marks[expression.columns], expression.coefficients).sum(), float(expression.constant), factor]
        if ranked := outcomes.ranked_sums.get(name):
            parts += [*ranked.weights, *_described(ranked.parts, marks)]
    return parts


def table_fingerprint(csp: TableModel, preferences: Sequence[Preference]) -> str:
    parts: list[Any] = [csp.domains, list(csp.soft), csp.rules.sense, csp.rules.preference().name, csp.limit]
    parts += [
        (t.scope, t.kind, t.parameters, t.symbols)
        if isinstance(t, Function)
        else (t.scope, sorted(t.entries.items()), t.default)
        for t in (*csp.hard, *csp.soft.values())
    ]
    names = (*_SETTINGS, "outcomes", "sense", "directions", "entitlements")
    for preference in with_their_aggregates(preferences):
        parts += [getattr(preference, name, None) for name in names] + _levels_of(preference)
    return fingerprint(parts)


def _levels_of(preference: Preference) -> list[str]:
    """Nothing unless `levels` is given, so that all other calls keep their fingerprints."""
    return [f"levels={preference.levels}"] if isinstance(preference, Leximin) and preference.levels else []


def _mixed(marks: Bits, *columns: Floats) -> Bits:
    """A hash of each mark together with its numbers, by the finaliser of SplitMix64."""
    for numbers in columns:
        marks = marks ^ (numbers.astype(np.float64) + 0.0).view(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            marks = (marks ^ (marks >> np.uint64(shift))) * np.uint64(factor)
    return marks
