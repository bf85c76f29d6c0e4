"""Small problems with hidden entries, and their optima by definition."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import milp_prefs as mp
from milp_prefs.problems.soft_csp import tables_of

SCALES = {
    "weighted": [0, 0.5, 1, 2, 3.5, 20, math.inf],
    "limited": [0, 1, 2, 3, 4, math.inf],
    "fuzzy": [1, 0.8, 0.5, 0.3, 0],
    "probabilistic": [1, 0.6, 0.3, 0.2, 0.1, 0],
    "classical": [True, False],
    "ordinal": ["low", "medium", "high", "dire"],
}
SIGNED = {"costs": [-3, -0.5, 0, 2, 7.1, math.inf], "rewards": [7.1, 2, 0, -0.5, -3, -math.inf]}
ALL_SCALES = SCALES | SIGNED
"""Best first."""
LIMIT = 5


def honeymoon():
    csp, unknown = mp.SoftCSP("fuzzy"), mp.UNKNOWN
    csp.add_variable("T", ["plane", "ship"])
    csp.add_variable("D", ["maldives", "caribbean"])
    csp.add_variable("A", ["room", "suite", "bungalow"])
    csp.add_soft(["T"], {"plane": 0.8, "ship": unknown}, name="transport")
    csp.add_soft(["D"], {"caribbean": 0.7, "maldives": 0.9}, name="destination")
    route = {("ship", "caribbean"): 0.8, ("plane", "maldives"): 0.7, ("ship", "maldives"): 0.1}
    csp.add_soft(["T", "D"], route, default=unknown, name="route")
    csp.add_soft(["A", "D"], {("room", "caribbean"): 0.3, ("bungalow", "maldives"): 0.2}, default=unknown, name="stay")
    return csp


@cache
def _exact(value):
    return value if abs(value) == math.inf else Fraction(str(value + 0))


@dataclass
class Drawn:
    semiring: str
    sizes: list
    scopes: list
    truth: list
    """A dict for each table."""
    hidden: list
    """Pairs of a table and a tuple."""
    hard: list
    ranges: list | None = None
    """For each hidden entry, the part of the scale that it can take. By default that is all of it."""

    def points(self):
        return list(itertools.product(*map(range, self.sizes)))

    def allows(self, point):
        return all(tuple(point[v] for v in scope) not in barred for scope, barred in self.hard)

    def filled(self, values):
        tables = [dict(table) for table in self.truth]
        for (table, case), value in zip(self.hidden, values, strict=True):
            tables[table][case] = value
        return tables

    def completions(self):
        return map(self.filled, itertools.product(*self.possible_values()))

    def possible_values(self):
        return self.ranges or [SCALES.get(self.semiring)] * len(self.hidden)

    def rank(self, value):
        """Less is better."""
        if self.semiring == "ordinal":
            return SCALES["ordinal"].index(value)
        exact = _exact(value)
        return exact if self.semiring in ("weighted", "limited", "costs") else -exact

    def badness(self, tables, point):
        parts = [
            self.rank(table[tuple(point[v] for v in scope)]) for scope, table in zip(self.scopes, tables, strict=True)
        ]
        if self.semiring in ("weighted", "limited", *SIGNED):
            return math.inf if self.semiring == "limited" and sum(parts) >= LIMIT else sum(parts)
        if self.semiring == "probabilistic":
            return -math.prod(-part for part in parts)
        return max(parts, default=self.rank(SCALES[self.semiring][0]))

    def optimum(self, tables):
        return min((self.badness(tables, point) for point in self.points() if self.allows(point)), default=None)

    def optima(self, tables):
        values = {point: self.badness(tables, point) for point in self.points() if self.allows(point)}
        least = min(values.values(), default=None)
        return {point for point, value in values.items() if value == least}

    def problem(self, tables):
        options = {"ordinal": {"scale": SCALES["ordinal"]}, "limited": {"limit": LIMIT}}
        csp = mp.SoftCSP(**options.get(self.semiring, {"semiring": self.semiring}))
        for variable, size in enumerate(self.sizes):
            csp.add_variable(variable, range(size))
        for scope, table in zip(self.scopes, tables, strict=True):
            csp.add_soft(scope, table)
        for scope, barred in self.hard:
            csp.add_hard(scope, forbidden=barred)
        return csp

    def incomplete(self):
        def unknown(values):
            ends = [values[0], values[-1]]
            is_whole = values == SCALES.get(self.semiring)
            return mp.UNKNOWN if is_whole else mp.Between(*(ends if self.semiring == "ordinal" else sorted(ends)))

        return self.problem(self.filled(list(map(unknown, self.possible_values()))))

    def regrets(self):
        """The greatest regret of each solution."""
        most = dict.fromkeys(filter(self.allows, self.points()), 0)
        for tables in self.completions():
            optimum = self.optimum(tables)
            for point in most:
                own = self.badness(tables, point)
                most[point] = max(most[point], 0 if own == optimum else own - optimum)
        return most

    def tables_of(self, csp):
        label = csp._tables.label
        return [{case: label(value) for case, value in t.spelled_out(self.sizes)} for t in tables_of(csp).soft.values()]

    def is_completed_by(self, csp):
        tables = self.tables_of(csp)
        return tables == self.filled([tables[table][case] for table, case in self.hidden])


def value_of(case, csp, assignment):
    return case.badness(case.tables_of(csp), tuple(assignment.values()))


def drawn(semiring, draw, most_unknown, most_variables=3, ranges=False):
    sizes = [draw.randint(1, 3) for _ in range(draw.randint(0, most_variables) or draw.randint(0, 2))]

    def scope():
        return draw.sample(range(len(sizes)), min(len(sizes), draw.choice([0, 1, 1, 1, 2, 2, 2, 3])))

    def cases(scope):
        return list(itertools.product(*(range(sizes[variable]) for variable in scope)))

    scale = ALL_SCALES[semiring][: draw.choice([-1, None])]
    scopes = [scope() for _ in range(draw.randint(0, most_variables + 1) or draw.randint(0, 2))]
    truth = [{case: draw.choice(scale) for case in cases(own)} for own in scopes]
    entries = [(number, case) for number, table in enumerate(truth) for case in table]
    hidden = draw.sample(entries, min(len(entries), draw.randint(most_unknown // 2, most_unknown)))
    hard = [(own, [c for c in cases(own) if draw.random() < 0.25]) for own in [scope()][: draw.randint(0, 1)]]
    whole = ALL_SCALES[semiring]
    places = [whole.index(truth[table][case]) for table, case in hidden]
    parts = [whole[draw.randint(0, own) : draw.randint(own, len(whole) - 1) + 1] for own in places] if ranges else None
    return Drawn(semiring, sizes, scopes, truth, hidden, hard, parts)
