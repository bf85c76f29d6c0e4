"""Models for `everyday_models.py`. Each returns a PuLP model, its outcomes, their sense, and any earlier objective."""

import itertools
import math
import random

import pulp
from pulp import lpSum


def variables(model, name, keys, most=1, category="Integer"):
    return {key: model.add_variable(f"{name}{number}", 0, most, category) for number, key in enumerate(keys)}


def grid(rows, columns):
    return list(itertools.product(range(rows), range(columns)))


def cables(flows, links, seed):
    """Each flow may split over two routes. A budget pays for laying a second cable on some of the links."""
    draw = random.Random(seed)
    model = pulp.LpProblem("cables")
    is_laid = variables(model, "laid", range(links))
    prices = [draw.randint(20, 100) for _ in range(links)]
    model += lpSum(prices[link] * is_laid[link] for link in is_laid) <= sum(prices) // 3
    rates = variables(model, "rate", grid(flows, 2), None, "Continuous")
    routes = {route: draw.sample(range(links), 3) for route in rates}
    for link in is_laid:
        load = lpSum(rates[route] for route in rates if link in routes[route])
        model += load <= draw.randint(10, 30) + draw.randint(30, 80) * is_laid[link]
    return model, [rates[flow, 0] + rates[flow, 1] for flow in range(flows)], "max"


def clinics(towns, sites, seed):
    """A third of the sites open, with little room to spare. A town's cost is its patients' mean distance."""
    draw = random.Random(seed)
    model = pulp.LpProblem("clinics")
    places = [(draw.uniform(0, 100), draw.uniform(0, 100)) for _ in range(towns + sites)]
    patients = [draw.randint(10, 100) for _ in range(towns)]
    is_open = variables(model, "open", range(sites))
    shares = variables(model, "share", grid(towns, sites), 1, "Continuous")
    model += lpSum(is_open.values()) <= sites // 3
    capacity = round(1.1 * sum(patients) / (sites // 3))
    for site in is_open:
        model += lpSum(patients[town] * shares[town, site] for town in range(towns)) <= capacity * is_open[site]
    costs = []
    for town in range(towns):
        model += lpSum(shares[town, site] for site in is_open) == 1
        costs.append(lpSum(round(math.dist(places[town], places[towns + s])) * shares[town, s] for s in is_open))
    return model, costs, "min"


def covered_tasks(people, tasks, seed):
    """As many tasks as possible are covered, at most five by each person. Then the hours of work are made even."""
    draw = random.Random(seed)
    model = pulp.LpProblem("covered_tasks")
    does = variables(model, "does", [pair for pair in grid(people, tasks) if draw.random() < 0.5])
    sizes = [draw.randint(5, 50) for _ in range(tasks)]
    for task in {task for _, task in does}:
        model += lpSum(does.get((person, task), 0) for person in range(people)) <= 1
    hours = []
    for person in range(people):
        able = [task for task in range(tasks) if (person, task) in does]
        model += lpSum(does[person, task] for task in able) <= 5
        hours.append(lpSum(round(sizes[task] * draw.uniform(0.5, 1.5)) * does[person, task] for task in able))
    return model, hours, "min", lpSum(does.values())


def covered_posts(people, seed):
    """There are more posts than people. The most urgent are filled, and then the people's wishes count."""
    draw = random.Random(seed)
    model = pulp.LpProblem("covered_posts")
    urgency = [draw.randint(1, 3) for _ in range(people + 20)]
    fills = variables(model, "fills", grid(people, len(urgency)))
    for post in range(len(urgency)):
        model += lpSum(fills[person, post] for person in range(people)) <= 1
    wishes = []
    for person in range(people):
        model += lpSum(fills[person, post] for post in range(len(urgency))) <= 1
        wishes.append(lpSum(draw.randint(1, 1000) * fills[person, post] for post in range(len(urgency))))
    return model, wishes, "max", lpSum(urgency[post] * fills[person, post] for person, post in fills)


def channels(masts, count, seed):
    """Each mast interferes with about ten others, which need other channels. Its cost is the noise on its channel."""
    draw = random.Random(seed)
    model = pulp.LpProblem("channels")
    uses = variables(model, "uses", grid(masts, count))
    for first, second in draw.sample(list(itertools.combinations(range(masts), 2)), 5 * masts):
        for channel in range(count):
            model += uses[first, channel] + uses[second, channel] <= 1
    noise = []
    for mast in range(masts):
        model += lpSum(uses[mast, channel] for channel in range(count)) == 1
        noise.append(lpSum((3 * channel + draw.randint(0, 9)) * uses[mast, channel] for channel in range(count)))
    return model, noise, "min"


def job_shop(jobs, machines, seed):
    """Each job visits all machines in an order of its own. Its cost is how late it ends."""
    draw = random.Random(seed)
    model = pulp.LpProblem("job_shop")
    hours = {task: draw.randint(1, 20) for task in grid(jobs, machines)}
    horizon = sum(hours.values())
    starts = variables(model, "start", hours, horizon)
    ends = {task: starts[task] + hours[task] for task in hours}
    delays = []
    for job in range(jobs):
        order = draw.sample(range(machines), machines)
        for machine, following in itertools.pairwise(order):
            model += starts[job, following] >= ends[job, machine]
        delays.append(ends[job, order[-1]] - round(1.3 * sum(hours[job, machine] for machine in order)))
    clashes = itertools.product(itertools.combinations(range(jobs), 2), range(machines))
    for ((job, other), machine), is_later in variables(model, "later", clashes).items():
        model += ends[job, machine] <= starts[other, machine] + horizon * is_later
        model += ends[other, machine] <= starts[job, machine] + horizon * (1 - is_later)
    return model, delays, "min"
