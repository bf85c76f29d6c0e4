"""Best vectors by the preferences' definitions, and for LPs by the textbook algorithm."""

from operator import ge

import highspy
import numpy as np
from scipy.optimize import linprog

from milp_prefs import Lorenz, Pareto, SortedPareto


def best(vectors, *preferences):
    """The vectors that are best under each preference in turn."""
    for preference in preferences:
        keys = {vector: preference.key(vector) for vector in set(map(tuple, vectors))}
        top = max(keys.values())
        vectors = [vector for vector in vectors if keys[tuple(vector)] == top]
    return vectors


def _maximum(gains, matrix, limits, bounds):
    """The optimum of an LP with upper limits on its rows, or None. SciPy's `linprog` takes five times as long."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    columns = np.arange(len(gains))
    highs.addVars(len(gains), *np.array(bounds, float).T)
    highs.changeColsCost(len(gains), columns, -np.array(gains, float))
    for row, limit in zip(matrix, limits, strict=True):
        highs.addRow(-np.inf, limit, len(row), columns, np.array(row, float))
    highs.run()
    return -highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def relaxed_leximin(small, bounds=None):
    """The sorted leximin optimum of the LP, or None: raise all free outcomes, then try which one is stuck."""
    signs = {"<=": [1], ">=": [-1], "==": [1, -1]}
    rows = [(s * np.array(a, float), s * float(b)) for a, sign, b in small.rows if any(a) for s in signs[sign]]
    outcomes = [(np.array(a, float), float(constant)) for a, constant in small.outcomes]

    def highest(raised, floors):
        limits = [*rows, *((-outcomes[i][0], outcomes[i][1] - floor + 1e-8) for i, floor in floors.items())]
        matrix = [[*a, 0] for a, _ in limits] + [[*-outcomes[i][0], 1] for i in raised]
        sides = [b for _, b in limits] + [outcomes[i][1] for i in raised]
        return _maximum([0] * len(small.domains) + [1], matrix, sides, [*(bounds or small.domains), (-np.inf, np.inf)])

    stuck = {}
    while free := [i for i in range(len(outcomes)) if i not in stuck]:
        if (level := highest(free, stuck)) is None:
            return None
        floors = stuck | dict.fromkeys(free, level)
        stuck[min(free, key=lambda i: level if (top := highest([i], floors)) is None else top)] = level
    return sorted(stuck.values())


def classes(things, preferences, key):
    """The undominated `things` in groups of equally good ones. `key(preference, thing)` is the thing's score."""
    groups = [list(things)] if things else []
    for preference in preferences:
        groups = [part for group in groups for part in _best_groups(group, preference, key)]
    return groups


def _best_groups(things, preference, key):
    by_key = {}
    for thing in things:
        by_key.setdefault(key(preference, thing), []).append(thing)
    if not isinstance(preference, (Pareto, SortedPareto, Lorenz)):
        return [by_key[max(by_key)]]
    return [group for own, group in by_key.items() if not any(k != own and all(map(ge, k, own)) for k in by_key)]


def assert_lists(found, groups, ties):
    """`found` has all members of the groups, or else one of each."""
    if ties:
        assert sorted(found, key=repr) == sorted((thing for group in groups for thing in group), key=repr)
    else:
        assert [sum(thing in group for thing in found) for group in groups] == [1] * len(found)


def leximin_mixture(vectors):
    """The expected utilities of the leximin lottery over these vectors, by the textbook algorithm.

    Each round maximises the least free utility, and fixes those that cannot exceed it, each by an LP of its own.
    """
    table = np.unique(np.array(vectors, dtype=float), axis=0).T
    scale, (size, count) = np.abs(table).max() or 1.0, table.shape
    floors = np.full(size, np.nan)

    def highest(objective, least=None):
        free = np.isnan(floors)
        rows, limits = np.column_stack([-table / scale, free]), np.where(free, 0, 1e-11 - floors)
        options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        bounds = [(0, None)] * count + [(least, None)]
        return -linprog(-objective, rows, limits, [[1] * count + [0]], [1], bounds, options=options).fun

    while (free := np.flatnonzero(np.isnan(floors))).size:
        level = highest(np.eye(count + 1)[-1])
        tops = np.array([highest(np.append(table[agent] / scale, 0), level - 1e-11) for agent in free])
        floors[free[tops <= max(level + 1e-7, tops.min())]] = level
    return floors * scale
