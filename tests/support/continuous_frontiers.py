"""Small models with continuous variables, and their frontiers by enumeration in exact fractions. All is maximised."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pulp
from examples import coin

import milp_prefs as mp
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.verify.rational_lp import RationalLp


@dataclass
class Mixed:
    """Each variable is at least 0, and the first `integers` of them are integer. A row is `terms <= limit`."""

    uppers: list
    integers: int
    rows: list
    goals: list

    def to_pulp(self, units=None, size=1):
        """The goals are multiplied by the `units`, and the continuous variables are `size` times as large."""
        model = pulp.LpProblem("mixed")
        variables = [
            model.add_variable(f"v{place}", 0, upper, "Integer")
            if place < self.integers
            else model.add_variable(f"v{place}", 0, upper * size) * (1 / size)
            for place, upper in enumerate(self.uppers)
        ]
        for terms, limit in self.rows:
            model += pulp.lpDot([size * term for term in terms], variables) <= size * limit
        units = units or [1] * len(self.goals)
        goals = [pulp.lpDot(goal, variables) * unit for goal, unit in zip(self.goals, units, strict=True)]
        return model, goals

    def slices(self):
        """For each feasible choice of the integer variables, the goals at all vertices of the LP that is left."""
        choices = itertools.product(*(range(upper + 1) for upper in self.uppers[: self.integers]))
        return [vectors for choice in choices if (vectors := self._at_vertices(choice))]

    def _at_vertices(self, choice):
        """The data are small whole numbers, so determinants in floats round to their exact values."""
        width = len(self.uppers) - self.integers
        rows = [(terms[self.integers :], limit - np.dot(terms[: self.integers], choice)) for terms, limit in self.rows]
        rows += zip(np.eye(width), self.uppers[self.integers :], strict=True)
        rows += zip(-np.eye(width), [0] * width, strict=True)
        matrix, limits = (np.array(part, dtype=float) for part in zip(*rows, strict=True))
        bases = np.array(list(itertools.combinations(range(len(rows)), width)))
        divisors = np.abs(np.linalg.det(matrix[bases])).round()
        bases = bases[divisors > 0]
        divisors = divisors[divisors > 0, None]
        multiples = (np.linalg.solve(matrix[bases], limits[bases][..., None])[..., 0] * divisors).round()
        is_feasible = (multiples @ matrix.T <= limits * divisors).all(axis=1)
        sums = np.hstack([divisors * choice, multiples]) @ np.transpose(self.goals)
        pairs = zip(sums[is_feasible], divisors[is_feasible, 0], strict=True)
        return sorted({tuple(Fraction(int(total), int(divisor)) for total in row) for row, divisor in pairs})


def random_model(draw, goals, integers=0):
    """Half of them have so few different numbers that they are highly degenerate."""
    top = draw.choice([2, 9])
    uppers = [draw.randint(1, 2) for _ in range(integers)] + [draw.randint(1, top) for _ in range(draw.randint(2, 4))]

    def terms(least):
        return [draw.randint(least, top) for _ in uppers]

    rows = [(row := terms(-top // 2), draw.randint(-1, max(0, np.dot(row, uppers) // 2))) for _ in range(3)]
    for place in range(min(integers, 2) if coin(draw) else 0):  # a fixed charge
        link = [0] * len(uppers)
        link[place] = -uppers[integers + place]
        link[integers + place] = 1
        rows.append((link, 0))
    first, *others = (terms(-top) for _ in range(goals))
    opposed = [[term - leading for term, leading in zip(goal, first, strict=True)] for goal in others]
    return Mixed(uppers, integers, rows, [first, *opposed])


def pareto(goals, units):
    """A goal with a negative unit is minimised."""
    return mp.Pareto(
        [(mp.Maximize if unit > 0 else mp.Minimize)(goal) for goal, unit in zip(goals, units, strict=True)]
    )


def lead_over(vector, vectors, spans=None):
    """By how many `spans` the vector has to fall in all goals before a mixture of the vectors reaches it."""
    lp = RationalLp(Deadline())
    shares = [lp.add_variable(Fraction(0)) for _ in vectors]
    fall = lp.add_variable()
    lp.add_sum(dict.fromkeys(shares, Fraction(1)), Fraction(1), Fraction(1))
    for goal, level in enumerate(vector):
        terms = {share: Fraction(other[goal]) for share, other in zip(shares, vectors, strict=True) if other[goal]}
        lp.add_sum(terms | {fall: Fraction(1 if spans is None else spans[goal])}, Fraction(level))
    objective = lp.add_sum({fall: Fraction(-1)})
    assert lp.find_point()
    lp.maximise(objective)
    return -lp.values[objective]


def exact_corners(vectors):
    """Those that no mixture of the others reaches."""
    best = [
        tuple(row)
        for row in vectors
        if not any(row != other and min(np.subtract(other, row)) >= 0 for other in vectors)
    ]
    return [row for row in best if len(best) == 1 or lead_over(row, [other for other in best if other != row]) > 0]


def best_beside(vector, goal, chains):
    """The most of one of two goals that the chains of corners offer where they reach `vector` in the other."""
    other = 1 - goal
    levels = [-np.inf]
    for chain in chains:
        rising = np.array(sorted(chain, key=lambda corner: corner[other]), dtype=float)
        if vector[other] <= rising[-1, other] + 1e-9:
            levels.append(np.interp(vector[other], rising[:, other], rising[:, goal]))
    return max(levels)


def is_dominated(vector, chains):
    return any(best_beside(vector, goal, chains) > vector[goal] + 1e-4 for goal in (0, 1))


def boilers():
    """Gas needs no investment. A heat pump costs 4, and is then cheaper for each tonne that it saves."""
    model = pulp.LpProblem("boilers")
    has_pump = model.add_variable("has_pump", 0, 1, "Integer")
    insulation = model.add_variable("insulation", 0, 3)
    pump = model.add_variable("pump", 0, 4)
    model += pump <= 4 * has_pump
    model += pump >= 4 * has_pump - 2
    model += insulation <= 3 - 3 * has_pump
    cost = 3 * insulation + 4 * has_pump + pump
    return model, mp.Pareto({"cost": mp.Minimize(cost), "tonnes": mp.Minimize(10 - insulation - 2 * pump)})
