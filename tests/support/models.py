"""Small models, written down so that they can be both solved and enumerated."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import pulp


def new_model(sense=pulp.LpMaximize):
    return pulp.LpProblem("test", sense)


def binaries(model, count, prefix="x"):
    return [model.add_variable(f"{prefix}{i}", 0, 1, "Integer") for i in range(count)]


def dot(coefficients, variables):
    return pulp.lpSum(float(a) * x for a, x in zip(coefficients, variables, strict=True) if a)


def one_of(vectors):
    """A model whose feasible outcome vectors are exactly `vectors`, and its outcomes."""
    model = new_model()
    picks = binaries(model, len(vectors))
    model += pulp.lpSum(picks) == 1
    return model, [dot(column, picks) for column in zip(*vectors, strict=True)]


def _value_at(point, coefficients):
    return sum(a * x for a, x in zip(coefficients, point, strict=True) if x and a)


@dataclass
class Small:
    """Integers in `domains`, `rows` of (coefficients, sign, limit) and `outcomes` of (coefficients, constant)."""

    domains: list
    rows: list
    outcomes: list

    def to_pulp(self, category="Integer"):
        model = new_model()
        xs = [model.add_variable(f"x{i}", low, high, category) for i, (low, high) in enumerate(self.domains)]
        model += pulp.lpSum(xs)  # PuLP 3 knows only the variables that occur somewhere
        for coefficients, sign, limit in self.rows:
            if any(coefficients):
                body, limit = dot(coefficients, xs), float(limit)
                model += {"<=": body <= limit, ">=": body >= limit, "==": body == limit}[sign]
        return model, [dot(coefficients, xs) + float(constant) for coefficients, constant in self.outcomes], xs

    def allows(self, point):
        def holds(coefficients, sign, limit):
            value = _value_at(point, coefficients)
            return {"<=": value <= limit, ">=": value >= limit, "==": value == limit}[sign]

        within = all(low <= x <= high for x, (low, high) in zip(point, self.domains, strict=True))
        return within and all(holds(*row) for row in self.rows if any(row[0]))

    def vector(self, point):
        return [_value_at(point, row) + constant for row, constant in self.outcomes]

    def points(self):
        return filter(self.allows, itertools.product(*(range(low, high + 1) for low, high in self.domains)))

    def vectors(self):
        return [self.vector(point) for point in self.points()]


def numbers(draw, kind, signed):
    """A number of one of the kinds that trip solvers up."""
    sign = draw.choice([1, 1, -1]) if signed else 1
    size = {
        "few": lambda: draw.randint(0, 2),
        "whole": lambda: draw.randint(0, 60),
        "decimal": lambda: Fraction(draw.randint(0, 9999), 100),
        "millionths": lambda: Fraction(draw.randint(0, 30), 10**6),
        "prices": lambda: Fraction(draw.randint(0, 2 * 10**7), 10**4),
        "close": lambda: draw.randint(0, 2) * 10**9 + draw.randint(0, 3),
    }[kind]()
    return sign * size


SMALL_STEPS = ("few", "whole", "decimal", "millionths")
KINDS = (*SMALL_STEPS, "prices", "close")


def integer_model(draw, kinds=KINDS):
    kind = draw.choice(kinds)
    signed, row_kind = draw.random() < 0.5, draw.choice(["few", "whole", "whole", "decimal", kind])
    domains = [draw.choice([(0, 1), (0, 1), (0, 2), (-1, 1)]) for _ in range(draw.randint(1, 6))]
    rows = []
    for _ in range(draw.randint(0, 3)):
        coefficients = [numbers(draw, row_kind, draw.random() < 0.3) for _ in domains]
        limit = sum(a * draw.randint(*domain) for a, domain in zip(coefficients, domains, strict=True))
        rows.append((coefficients, draw.choice(["<=", "<=", "<=", ">=", "=="]), limit))
    outcomes = [
        ([numbers(draw, kind, signed) for _ in domains], numbers(draw, kind, signed) * (draw.random() < 0.3))
        for _ in range(draw.randint(1, 4))
    ]
    return Small(domains, rows, outcomes)


def packing_model(draw, kinds=KINDS):
    """Binaries that each count for one agent, under packing rows. Some agents are alike."""
    kind = draw.choice(kinds)
    agents = draw.randint(1, 4)
    items = draw.randint(1, 10 // agents)
    size = agents * items

    def spread(entries):
        return [entries.get(divmod(column, items), 0) for column in range(size)]

    values = [[numbers(draw, kind, draw.random() < 0.1) for _ in range(items)] for _ in range(agents)]
    values = [values[0] if draw.random() < 0.3 else own for own in values]
    rows = [(spread({(a, i): 1 for a in range(agents)}), "<=", draw.choice([1, 1, 1, 2])) for i in range(items)]
    for _ in range(draw.randint(0, 2)):
        owners = draw.choice([range(agents), [draw.randrange(agents)]])
        sizes = [draw.randint(0, 5) for _ in range(items)]
        rows.append((spread({(a, i): sizes[i] for a in owners for i in range(items)}), "<=", draw.randint(0, 9)))
    if len(rows) == items and min(map(min, values)) >= 0 and draw.random() < 0.5:
        rows = [(coefficients, "==", min(limit, agents)) for coefficients, _, limit in rows]
    outcomes = [
        (spread({(a, i): value for i, value in enumerate(own)}), numbers(draw, kind, True) * (draw.random() < 0.2))
        for a, own in enumerate(values)
    ]
    return Small([(0, 1)] * size, rows, outcomes)


def any_model(draw, kinds=KINDS):
    return draw.choice([integer_model, packing_model])(draw, kinds)


def two_sided_model(draw, kinds=KINDS):
    """Binaries that each count for one agent at most, with any signs, under shared and private rows with any limits.

    Most rows hold at one hidden point, so that most models are feasible. Some agents are alike.
    """
    kind, agents = draw.choice(kinds), draw.randint(1, 4)
    items, signs = draw.randint(1, 12 // agents), draw.choice([[-1], [-1], [1], [1, -1], [-1, -1, 0]])
    cells = list(itertools.product(range(agents), range(items)))
    takers = [draw.sample(range(agents), min(agents, draw.choice([1, 1, 1, 2]))) for _ in range(items)]
    hidden, rows = [int(a in takers[i]) for a, i in cells], []

    def spread(owners, sizes):
        return [sizes[i] * (a in owners) for a, i in cells]

    def limit(groups, sizes):
        sums = [sum(a * x for a, x in zip(spread(own, sizes), hidden, strict=True)) for own in groups]
        low, high = min(sums) - draw.choice([0, 0, 1]), max(sums) + draw.choice([0, 0, 0, 1, 1, -1])
        both = [(">=", low), ("<=", high)]
        sides = draw.choice([both, both, both[:1], both[1:], [("==", low)] if low == high else both])
        rows.extend((spread(own, sizes), *side) for own in groups for side in sides)

    for item in range(items):
        limit([range(agents)], [int(i == item) for i in range(items)])
    for _ in range(draw.randint(0, 3)):
        alone = [[agent] for agent in range(agents)]
        groups = draw.choice([[range(agents)], alone, alone, alone[:1]])
        choices = draw.choice([[1], [0, 1], [0, 2, 3, 5], [Fraction(1, 10), Fraction(7, 4)], [1, -1, 0]])
        choices = choices if len(groups[0]) == 1 else [abs(choice) for choice in choices]
        limit(groups, [draw.choice(choices) for _ in range(items)])
    values = [[draw.choice(signs) * numbers(draw, kind, False) for _ in range(items)] for _ in range(agents)]
    likeness = draw.choice([0, 0, 0.5, 1])
    values = [values[0] if draw.random() < likeness else own for own in values]
    outcomes = [(spread([a], own), numbers(draw, kind, True) * (draw.random() < 0.1)) for a, own in enumerate(values)]
    domains = [(x, x) if draw.random() < 0.03 else (0, 1) for x in hidden]
    return Small(domains, rows, outcomes)
