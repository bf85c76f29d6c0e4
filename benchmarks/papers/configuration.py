"""Stand-ins for the configuration problems in Table 4 of the paper on lexicographic CSPs.

The paper's problem is not included here, and its altered versions are not published. These have the same numbers of
variables, domains of 2 to 61 values, and constraints on up to five variables, but their tables are random.
"""

import itertools
import math
import random
from functools import cache

import milp_prefs as mp

SIZES = (2, 3, 2, 4, 2, 5, 2, 6, 2, 8, 2, 10, 3, 12, 4, 16, 5, 61, 6, 8)
MOST_TUPLES = 1500
EASY = {"constraints": 11, "least_arity": 2, "solutions": 3_100_000}
ALTERED = {"constraints": 24, "least_arity": 4, "solutions": 10}


def random_scope(draw, number, least_arity):
    """It has two variables that follow from the constraint's number, so that ten constraints cover all variables."""
    pair = [2 * number % len(SIZES), (2 * number + 1) % len(SIZES)]
    others = [variable for variable in range(len(SIZES)) if variable not in pair]
    while True:
        scope = pair + draw.sample(others, draw.randint(least_arity, 5) - 2)
        if math.prod(SIZES[variable] for variable in scope) <= MOST_TUPLES:
            return scope


def random_tables(constraints, least_arity, solutions):
    """Scopes with their allowed tuples. That many `solutions` are expected by chance, and two more are planted.

    The planted ones differ in the first variable, so that two copies of the problem can differ there.
    """
    draw = random.Random(0)
    planted = [[first, *map(draw.randrange, SIZES[1:])] for first in range(2)]
    share = (solutions / math.prod(SIZES)) ** (1 / constraints)
    for number in range(constraints):
        scope = random_scope(draw, number, least_arity)
        cases = list(itertools.product(*(range(SIZES[variable]) for variable in scope)))
        allowed = draw.sample(cases, round(share * len(cases)))
        yield scope, sorted({*allowed, *(tuple(solution[variable] for variable in scope) for solution in planted)})


@cache
def configuration(kind):
    """The problem "easy", "altered" or "large". The last is two copies of the altered one, joined by a constraint."""
    csp = mp.SoftCSP("classical")
    for part in "xy" if kind == "large" else "x":
        for variable, size in enumerate(SIZES):
            csp.add_variable(f"{part}{variable}", range(size))
        for scope, allowed in random_tables(**(EASY if kind == "easy" else ALTERED)):
            csp.add_hard([f"{part}{variable}" for variable in scope], allowed=allowed)
    if kind == "large":
        csp.add_hard(["x0", "y0"], allowed=[(0, 1), (1, 0)])
    return csp


@cache
def importance_order(kind, seed):
    """A random one. For the altered problem it is the hardest of ten, where the paper keeps the hardest tenth."""
    csp = configuration(kind)
    draw = random.Random(seed)
    orders = [draw.sample(list(csp.domains), len(csp.domains)) for _ in range(10)]
    if kind != "altered":
        return orders[0]
    return max(orders, key=lambda names: mp.solve(csp, mp.ValueOrder(names), method="lexical").nodes)
