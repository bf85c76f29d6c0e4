"""Small soft CSPs, written down so that they can be both solved and enumerated."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import milp_prefs as mp

SCALE = ["low", "medium", "high"]
VALUES = {
    "weighted": [0, 0, 1, 2, 7, 0.25, 1186.19, math.inf],
    "fuzzy": [0, 0.1, 0.3, 0.7, 0.75, 1],
    "probabilistic": [0, 0.1, 0.2, 0.4, 0.5, 0.97, 1],
    "classical": [True, True, True, True, False],
    "ordinal": SCALE,
    "costs": [-3, -0.5, 0, 2, math.inf],
    "rewards": [-3, -0.5, 0, 2, -math.inf],
    "factors": [0, 0.5, 1, 3, 20],
}
COSTS = ("weighted", "ordinal", "costs")
PRODUCTS = ("probabilistic", "factors")
SUMS = ("weighted", "costs", "rewards")


@dataclass
class Written:
    """A CSP written down with dense tables, so that it can be enumerated without the package."""

    semiring: str
    domains: dict
    hard: list
    soft: list
    limit: float | None
    order: dict

    def build(self):
        csp = mp.SoftCSP(self.semiring, scale=SCALE if self.semiring == "ordinal" else None, limit=self.limit)
        for name, values in self.domains.items():
            csp.add_variable(name, values)
        for number, (scope, table) in enumerate(self.hard):
            chosen = [case for case, allowed in table.items() if allowed == number % 2]
            csp.add_hard(scope, **{"allowed" if number % 2 else "forbidden": chosen})
        for number, (scope, table) in enumerate(self.soft):
            default = next(iter(table.values()))
            sparse = {case: value for case, value in table.items() if value != default}
            csp.add_soft(scope, [table, sparse, lambda *case, table=table: table[case]][number % 3], default=default)
        return csp

    def outcomes(self, assignment):
        """None if it is no solution."""
        allowed, values = ([t[tuple(assignment[v] for v in s)] for s, t in part] for part in (self.hard, self.soft))
        if not all(allowed) or any(value is False or value in (math.inf, -math.inf) for value in values):
            return None
        if self.limit is not None:
            excess = sum(Fraction(str(value)) for value in values) - Fraction(str(self.limit))
            if (excess >= 0) if self.semiring in COSTS else (excess <= 0):
                return None
        return values

    def key(self, preference, assignment):
        if isinstance(preference, mp.ValueOrder):
            return preference.key(assignment)
        numbers = [SCALE.index(v) if v in SCALE else float(v) for v in self.outcomes(assignment)] or [0]
        return type(preference)(sense="min" if self.semiring in COSTS else "max").key(numbers)

    def solutions(self):
        assignments = (dict(zip(self.domains, case, strict=True)) for case in itertools.product(*self.domains.values()))
        return [assignment for assignment in assignments if self.outcomes(assignment) is not None]


def written_csp(draw, semiring, limits=True):
    domains = {f"v{k}": draw.sample(["a", "b", 7, 9], draw.choice([1, 2, 2, 3, 4])) for k in range(draw.randint(1, 5))}

    def cases(scope):
        return itertools.product(*(domains[name] for name in scope))

    def table(values):
        scope = draw.sample(list(domains), min(len(domains), draw.choice([0, 1, 1, 2, 2, 2, 2, 3, 4])))
        values = [*values, *[draw.choice(values)] * draw.choice([0, 20])]
        return scope, {case: draw.choice(values) for case in cases(scope)}

    def ranking(name):
        def order():
            return draw.sample(domains[name], len(domains[name]) - draw.choice([0, 0, 0, 1, len(domains[name]) // 2]))

        parents = tuple(
            draw.sample([v for v in domains if v != name], min(len(domains) - 1, draw.choice([0, 0, 1, 2])))
        )
        return {parents: {case: order() for case in cases(parents)}} if parents else order()

    hard = [table([True, True, True, False]) for _ in range(draw.randint(0, 3))]
    soft = [table(VALUES[semiring]) for _ in range(draw.randint(0, 5))]
    limit = draw.choice([None, None, 0, 2.25, 9]) if limits and semiring in SUMS else None
    order = {name: ranking(name) for name in draw.sample(list(domains), draw.randint(1, len(domains)))}
    return Written(semiring, domains, hard, soft, limit, order)
