"""Frontiers of LPs and of mixed models, beside a warm sweep on HiGHS.

    python benchmarks/continuous_frontiers.py [PATTERN] [--seeds 1 2 3] [--seconds 120]

The sweep has one solver, which goes on by the primal simplex method after each change of the objective. For a few
points it takes evenly spaced weights, and for all corners it splits each pair of neighbours. It is told the ranges of
the goals, its time leaves out building the model, and it checks nothing. A cell has the median over the seeds.
"""

import argparse
import math
import random
import re
import statistics
import time
from functools import partial

import highspy
import numpy as np
import pulp

import milp_prefs as mp
from milp_prefs.models.linear.pulp_adapter import named_constraints


def amounts(model, name, count):
    return [model.add_variable(f"{name}_{place}", 0) for place in range(count)]


def power(zones, hours, seed, *, block=None, goals=2):
    """Zones on a line build plants and stores. The goals are cost, emissions and area. Plants may come in blocks."""
    draw = random.Random(seed)
    model = pulp.LpProblem("power")
    plants = {"wind": (120, 0, 0, 5), "solar": (50, 0, 0, 8), "gas": (40, 550, 3.5, 0.2), "coal": (75, 200, 8, 1)}
    east, west = ([amounts(model, f"{way}{link}", hours) for link in range(zones - 1)] for way in ("east", "west"))
    cables = amounts(model, "cable", zones - 1)
    cost = [12 * cable for cable in cables]
    emissions = []
    area = []
    for cable, *flows in zip(cables, east, west, strict=True):
        for both in zip(*flows, strict=True):
            model += pulp.lpSum(both) <= cable
    for zone in range(zones):
        gusts = np.convolve([draw.random() ** 2 for _ in range(hours + 5)], [0.2] * 6, "valid")
        daylight = [max(0, -math.cos(hour * math.pi / 12)) * draw.uniform(0.5, 1) for hour in range(hours)]
        available = {"wind": gusts.clip(0.05, 1).round(2).tolist(), "solar": np.round(daylight, 2).tolist()}
        supply = [[] for _ in range(hours)]
        for kind, (price, fuel, carbon, space) in plants.items():
            name = f"{kind}{zone}"
            size = block * model.add_variable(name, 0, 40, "Integer") if block and fuel else model.add_variable(name, 0)
            output = amounts(model, name, hours)
            for hour, share in enumerate(available.get(kind, [1] * hours)):
                model += output[hour] <= share * size
                supply[hour].append(output[hour])
            cost.append(price * size + fuel / hours * pulp.lpSum(output))
            emissions.append(carbon / hours * pulp.lpSum(output))
            area.append(space * size)
        store = model.add_variable(f"store{zone}", 0)
        cost.append(18 * store)
        held, charged, released = (amounts(model, f"{name}{zone}", hours) for name in ("held", "in", "out"))
        base = draw.uniform(60, 120)
        for hour in range(hours):
            model += held[hour] <= store
            model += held[hour] == held[hour - 1] + 0.85 * charged[hour] - released[hour]
            links = [(link, sign) for link, sign in ((zone - 1, 1), (zone, -1)) if 0 <= link < zones - 1]
            imports = pulp.lpSum(sign * (east[link][hour] - west[link][hour]) for link, sign in links)
            demand = round(base * (1.2 - 0.25 * math.cos(hour * math.pi / 12)))
            model += pulp.lpSum(supply[hour]) + imports + released[hour] - charged[hour] == demand
    return model, list(map(pulp.lpSum, (cost, emissions, area)))[:goals]


def transport(sources, sinks, seed, *, goals=2, has_charges=False):
    """Each route has a random price in each goal. With charges, so has each source that is used."""
    draw = random.Random(seed)
    model = pulp.LpProblem("transport")
    demands = [draw.randint(5, 30) for _ in range(sinks)]
    routes = [amounts(model, f"route{source}", sinks) for source in range(sources)]
    used = [model.add_variable(f"used{source}", 0, 1, "Integer") if has_charges else 1 for source in range(sources)]
    for loads, is_used in zip(routes, used, strict=True):
        model += pulp.lpSum(loads) <= round(sum(demands) * draw.uniform(2, 4) / sources) * is_used
    for demand, loads in zip(demands, zip(*routes, strict=True), strict=True):
        model += pulp.lpSum(loads) == demand

    def goal():
        carriage = pulp.lpSum(draw.randint(1, 40) * load for loads in routes for load in loads)
        return carriage + pulp.lpSum(draw.randint(200, 900) * is_used for is_used in used if has_charges)

    return model, [goal() for _ in range(goals)]


CASES = {
    "Power, 3 zones and 48 hours: all corners": (partial(power, 3, 48), None),
    "Transport, 40 by 60: all corners": (partial(transport, 40, 60), None),
    "Power, 5 zones and 168 hours: ten corners": (partial(power, 5, 168), 10),
    "Transport with three goals, 8 by 12: all corners": (partial(transport, 8, 12, goals=3), None),
    "Power with three goals, 3 zones and 48 hours: 100 corners": (partial(power, 3, 48, goals=3), 100),
    "Transport with fixed charges, 8 by 15: all segments": (partial(transport, 8, 15, has_charges=True), None),
    "Power in blocks, 2 zones and 24 hours: all segments": (partial(power, 2, 24, block=30), None),
}


class Sweep:
    def __init__(self, model, goals):
        variables = model.variables()
        columns = {variable.name: column for column, variable in enumerate(variables)}

        def terms(expression):
            pairs = [(columns[variable.name], factor) for variable, factor in expression.items()]
            return [np.array(part) for part in zip(*pairs, strict=True)]

        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.addVars(len(variables), np.zeros(len(variables)), np.full(len(variables), np.inf))
        for _, row in named_constraints(model):
            lower = -np.inf if row.sense == pulp.LpConstraintLE else -row.constant
            self.highs.addRow(lower, -row.constant, len((entries := terms(row))[0]), *entries)
        self.costs = np.array([np.bincount(*terms(goal), len(variables)) for goal in goals])

    def best(self, weights):
        self.highs.changeColsCost(self.costs.shape[1], np.arange(self.costs.shape[1]), weights @ self.costs)
        self.highs.run()
        self.highs.setOptionValue("simplex_strategy", 4)
        return self.costs @ self.highs.getSolution().col_value

    def seconds(self, spans, count):
        started = time.perf_counter()
        shares = np.linspace(1e-5, 1 - 1e-5, count or 2)
        points = [self.best(np.array([1 - share, share]) * spans.max() / spans) for share in shares]
        gaps = [] if count else [points]
        while gaps:
            left, right = gaps.pop()
            weights = np.abs(left - right)[::-1] / np.abs(left - right).max()
            if weights @ (middle := self.best(weights)) < (1 - 2e-9) * weights @ left:
                gaps += [(left, middle), (middle, right)]
        return time.perf_counter() - started


def measure(build, count, seed, limit):
    model, goals = build(seed)
    started = time.perf_counter()
    points = mp.frontier(model, mp.Pareto(goals, sense="min"), max_points=count, time_limit=limit)
    seconds = time.perf_counter() - started
    assert points.status == "optimal", points.message
    has_sweep = points.method == "corners" and len(goals) == 2
    sweep = Sweep(model, goals).seconds(np.ptp(points.to_array(), axis=0), count) if has_sweep else math.nan
    return len(points), len(points.segments), 100 * (points.curve_gap or 0), seconds, sweep, seconds / sweep


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--seconds", type=float, default=120)
    options = parser.parse_args()
    print("| Frontier | Points | Segments | Gap in % | `auto` | Warm sweep | Ratio |\n|---|---|---|---|---|---|---|")
    for name, (build, count) in CASES.items():
        if re.search(options.pattern, name):
            runs = [measure(build, count, seed, options.seconds) for seed in options.seeds]
            points, segments, *figures = map(statistics.median, zip(*runs, strict=True))
            cells = ["" if math.isnan(figure) else f"{figure:.2g}" for figure in figures]
            print(f"| {name} | {points:g} | {segments:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
