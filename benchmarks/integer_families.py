"""Seeded integer models with several costs, for pareto_peers.py."""

import numpy as np

import milp_prefs as mp


class Builder:
    """Variables come as arrays of names, so that a slice of one is a sum."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.problem = mp.MatrixProblem("min")

    def variables(self, prefix, *shape, most=1):
        names = np.array([f"{prefix}{k}" for k in range(np.prod(shape))])
        for name in names.tolist():
            self.problem.add_variable(name, 0, most, integer=True)
        return names.reshape(shape)

    def limit(self, *parts, lower=None, upper=None):
        self.problem.add_constraint(_terms(parts), lower, upper)

    def cost(self, *parts):
        self.problem.add_outcome(f"cost{len(self.problem.outcomes)}", _terms(parts))

    def with_random_costs(self, count, names, highest):
        for _ in range(count):
            self.cost((self.random.integers(1, highest + 1, names.shape), names))
        return self.problem


def _terms(parts):
    """Each part has coefficients and names."""
    arrays = (np.broadcast_arrays(*part) for part in parts)
    return {
        name: a
        for factors, names in arrays
        for name, a in zip(names.ravel().tolist(), factors.ravel().tolist(), strict=True)
    }


def assignment(seed, goals, size):
    model = Builder(seed)
    pairs = model.variables("pair", size, size)
    for line in (*pairs, *pairs.T):
        model.limit((1, line), lower=1, upper=1)
    return model.with_random_costs(goals, pairs, 20)


def paths(seed, goals, side):
    """From one corner of a grid to the opposite one."""
    model = Builder(seed)
    grid = np.arange(side * side).reshape(side, side)
    ends = np.hstack([np.array([lines[:-1].ravel(), lines[1:].ravel()]) for lines in (grid, grid.T)])
    tails, heads = np.hstack([ends, ends[::-1]])
    arcs = model.variables("arc", len(tails))
    for node, supply in enumerate([1, *[0] * (grid.size - 2), -1]):
        model.limit((1, arcs[tails == node]), (-1, arcs[heads == node]), lower=supply, upper=supply)
    return model.with_random_costs(goals, arcs, 20)


def depots(seed, goals, towns, sites):
    """The cost of the open depots, the travel to them, and a second cost of the depots."""
    model = Builder(seed)
    is_open, serves = model.variables("open", sites), model.variables("serves", towns, sites)
    for options in serves:
        model.limit((1, options), lower=1, upper=1)
        for option, switch in zip(options, is_open, strict=True):
            model.limit((1, option), (-1, switch), upper=0)
    offsets = model.random.uniform(0, 100, (towns, 1, 2)) - model.random.uniform(0, 100, (sites, 2))
    model.cost((model.random.integers(50, 201, sites), is_open))
    model.cost((model.random.integers(1, 10, (towns, 1)) * np.linalg.norm(offsets, axis=2).round(), serves))
    return model.with_random_costs(goals - 2, is_open, 20)


def cover(seed, goals, needs, options):
    model = Builder(seed)
    taken = model.variables("option", options)
    for _ in range(needs):
        model.limit((1, model.random.choice(taken, options // 12, replace=False)), lower=1)
    return model.with_random_costs(goals, taken, 100)


def shifts(seed, goals, periods, kinds):
    """Any number of people can work each kind of shift, which covers an interval of the periods."""
    model = Builder(seed)
    staff = model.variables("shift", kinds, most=None)
    starts = np.linspace(-3, periods - 2, kinds).round()
    ends = starts + model.random.integers(4, 13, kinds)
    for period in range(periods):
        model.limit((1, staff[(starts <= period) & (period < ends)]), lower=int(model.random.integers(1, 11)))
    return model.with_random_costs(goals, staff, 50)


def transport(seed, goals, plants, shops):
    model = Builder(seed)
    sent = model.variables("sent", plants, shops, most=None)
    demands = model.random.integers(3, 31, shops).tolist()
    for arriving, demand in zip(sent.T, demands, strict=True):
        model.limit((1, arriving), lower=demand, upper=demand)
    for leaving in sent:
        model.limit((1, leaving), upper=1 + round(sum(demands) / plants * model.random.uniform(1, 1.3)))
    return model.with_random_costs(goals, sent, 20)


def suppliers(seed, goals, parts, firms):
    """Each part is bought from one firm, which has a capacity and a fixed charge."""
    model = Builder(seed)
    is_used, buys = model.variables("used", firms), model.variables("buys", parts, firms)
    amounts = model.random.integers(5, 26, parts)
    for options in buys:
        model.limit((1, options), lower=1, upper=1)
    for orders, switch in zip(buys.T, is_used, strict=True):
        model.limit((amounts, orders), (-round(amounts.sum() / firms * model.random.uniform(2, 3.5)), switch), upper=0)
    model.cost((model.random.integers(1, 41, buys.shape), buys), (model.random.integers(30, 101, firms), is_used))
    return model.with_random_costs(goals - 1, buys, 40)


def machines(seed, goals, jobs, count):
    """The generalised assignment problem, with little time to spare."""
    model = Builder(seed)
    runs = model.variables("runs", jobs, count)
    for options in runs:
        model.limit((1, options), lower=1, upper=1)
    for load in runs.T:
        model.limit((model.random.integers(5, 26, jobs), load), upper=round(13.5 * jobs / count))
    return model.with_random_costs(goals, runs, 40)


def guards(seed, goals, places):
    """Each street of a sparse random map has a guard at one end at least: a vertex cover."""
    model = Builder(seed)
    is_guarded = model.variables("guard", places)
    for _ in range(5 * places // 2):
        model.limit((1, model.random.choice(is_guarded, 2, replace=False)), lower=1)
    return model.with_random_costs(goals, is_guarded, 30)


CASES = [
    (assignment, 2, 40),
    (assignment, 2, 100),
    (assignment, 3, 15),
    (paths, 2, 25),
    (paths, 3, 15),
    (depots, 2, 60, 20),
    (depots, 2, 100, 40),
    (depots, 3, 40, 15),
    (cover, 2, 60, 400),
    (shifts, 2, 48, 120),
    (transport, 2, 8, 15),
    (suppliers, 2, 25, 8),
    (machines, 2, 20, 4),
    (guards, 2, 100),
]
"""A family, the number of goals, and its sizes."""
