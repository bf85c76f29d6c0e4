"""Small models whose continuous outcomes are in very different units, and their optima in exact arithmetic."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import pulp
from models import binaries, dot, new_model


def maximum(costs, rows):
    """The greatest `costs @ x` with `x >= 0` and `a @ x <= b` for each `(a, b)` of `rows`, or None if there is no x.

    This is the simplex method with Bland's rule, after a first phase with one artificial variable.
    """
    width, height = len(costs), len(rows)
    table = [
        [*map(Fraction, a), *(Fraction(k == i) for k in range(height)), Fraction(-1), Fraction(b)]
        for i, (a, b) in enumerate(rows)
    ]
    basis, artificial = list(range(width, width + height)), width + height

    def pivot(row, column):
        table[row] = [entry / table[row][column] for entry in table[row]]
        for other in range(height):
            if other != row and (factor := table[other][column]):
                table[other] = [a - factor * b if b else a for a, b in zip(table[other], table[row], strict=True)]
        basis[row] = column

    def climb(prices, columns):
        def gain(column):
            return prices[column] - sum(prices[basis[i]] * table[i][column] for i in range(height) if prices[basis[i]])

        while (column := next((k for k in range(columns) if gain(k) > 0), None)) is not None:
            ratios = [(table[i][-1] / table[i][column], basis[i], i) for i in range(height) if table[i][column] > 0]
            pivot(min(ratios)[2], column)
        return sum(prices[basis[i]] * table[i][-1] for i in range(height))

    if table[lowest := min(range(height), key=lambda i: table[i][-1])][-1] < 0:
        pivot(lowest, artificial)
        if climb([0] * artificial + [-1], artificial + 1) < 0:
            return None
        if artificial in basis:
            row = basis.index(artificial)
            pivot(row, next(k for k in range(artificial) if table[row][k]))
    return climb([*costs, *[0] * (height + 1)], artificial)


def leximin(outcomes, rows):
    """The level of each outcome, none of which can be negative: raise all together, and fix those that are stuck."""

    def floors(levels):
        return [([-a for a in outcomes[i]], -level) for i, level in levels.items()]

    stuck = {}
    while free := [i for i in range(len(outcomes)) if i not in stuck]:
        raised = [([*a, 0], b) for a, b in rows + floors(stuck)] + [([*(-a for a in outcomes[i]), 1], 0) for i in free]
        level = maximum([0] * len(outcomes[0]) + [1], raised)
        kept = rows + floors(stuck | dict.fromkeys(free, level))
        stuck |= {i: level for i in free if maximum(outcomes[i], kept) == level}
    return [stuck[i] for i in range(len(outcomes))]


def priorities(outcomes, rows):
    levels = []
    for outcome in outcomes:
        levels.append(maximum(outcome, rows))
        rows = [*rows, ([-a for a in outcome], -levels[-1])]
    return levels


@dataclass
class Mixed:
    """Amounts up to `caps`, under `rows`. Of the first `switches` amounts, only one may be above 0."""

    caps: list
    rows: list
    outcomes: list
    switches: int

    def to_pulp(self):
        model = new_model()
        amounts = [model.add_variable(f"amount{k}", 0, float(cap)) for k, cap in enumerate(self.caps)]
        for coefficients, limit in self.rows:
            model += dot(coefficients, amounts) <= float(limit)
        if is_open := binaries(model, self.switches):
            model += pulp.lpSum(is_open) <= 1
        for amount, cap, switch in zip(amounts, self.caps, is_open, strict=False):
            model += amount <= float(cap) * switch
        return model, [dot(outcome, amounts) for outcome in self.outcomes]

    def optimum(self, is_leximin):
        candidates = []
        for chosen in range(max(self.switches, 1)):
            caps = [cap * (k >= self.switches or k == chosen) for k, cap in enumerate(self.caps)]
            rows = self.rows + [([int(k == j) for j in range(len(caps))], cap) for k, cap in enumerate(caps)]
            candidates.append(sorted(leximin(self.outcomes, rows)) if is_leximin else priorities(self.outcomes, rows))
        return max(candidates)


def mixed_model(draw, powers=(0, 0, 3, 6, 9, -3), switches=0):
    """Either the outcomes or the amounts come in units that are these powers of ten."""
    size, has_large_amounts = draw.randint(2, 4) + switches // 2, draw.random() < 0.3

    def some_numbers():
        numbers = [draw.choice([0, 0, 1, 1, draw.randint(2, 9)]) for _ in range(size)]
        numbers[draw.randrange(size)] = draw.randint(1, 3)
        return numbers

    def unit():
        return Fraction(10) ** draw.choice(powers)

    units = [unit() if has_large_amounts else 1 for _ in range(size)]
    caps = [draw.randint(1, 9) * size_of_one for size_of_one in units]
    rows = [(some_numbers(), draw.randint(1, 9) * draw.choice(units)) for _ in range(draw.randint(1, 3))]
    if has_large_amounts:
        outcomes = [[Fraction(k == j) / cap for j in range(size)] for k, cap in enumerate(caps)]
    else:
        factors = itertools.islice(iter(unit, None), draw.randint(2, 4))
        outcomes = [[factor * a for a in some_numbers()] for factor in factors]
    return Mixed(caps, rows, outcomes, switches)
