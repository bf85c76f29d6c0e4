"""One seeded model in each modelling library, and its solutions by brute force."""

import importlib
import itertools
import random
from typing import NamedTuple

import numpy as np
import pulp
from conftest import skip_unless_required

AGENTS = ["ann", "bo", "cy"]
MODULES = {"pyomo": "pyomo.environ", "linopy": "linopy", "cpsat": "ortools.sat.python.cp_model"}


def library(name):
    try:
        return importlib.import_module(MODULES[name])
    except ModuleNotFoundError:
        return skip_unless_required(f"{MODULES[name]} is not installed")


class Numbers(NamedTuple):
    """Four integers from -1 to 2, under `matrix @ x <= limits` and with the sum `total`."""

    matrix: list
    limits: list
    total: int
    gains: list
    constants: list
    costs: list
    sense: str

    @staticmethod
    def random(seed):
        draw = random.Random(seed)

        def rows(count):
            return [[draw.randint(-3, 6) for _ in range(4)] for _ in range(count)]

        matrix = rows(2)
        point = [draw.randint(-1, 2) for _ in range(4)]
        limits = [dot(row, point) + draw.randint(0, 5) for row in matrix]
        constants = [draw.randint(0, 9) for _ in AGENTS]
        return Numbers(matrix, limits, sum(point), rows(3), constants, rows(1)[0], ["min", "max"][seed % 2])

    def solutions(self):
        points = (point for point in itertools.product(range(-1, 3), repeat=4) if sum(point) == self.total)
        return [point for point in points if (np.array(self.matrix) @ point <= self.limits).all()]

    def outcomes(self, variables):
        terms = zip(AGENTS, self.gains, self.constants, strict=True)
        return {agent: dot(row, variables) + constant for agent, row, constant in terms}


def dot(numbers, variables):
    return sum(number * variable for number, variable in zip(numbers, variables, strict=True))


def in_pulp(numbers):
    model = pulp.LpProblem("test", pulp.LpMaximize if numbers.sense == "max" else pulp.LpMinimize)
    x = [model.add_variable(f"x{place}", -1, 2, "Integer") for place in range(4)]
    for row, limit in zip(numbers.matrix, numbers.limits, strict=True):
        model += dot(row, x) <= limit
    model += sum(x) == numbers.total
    model += dot(numbers.costs, x)
    return model, x, numbers.outcomes(x)


def in_pyomo(numbers):
    pyo = library("pyomo")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), domain=pyo.Integers, bounds=(-1, 2))
    x = list(model.x.values())
    model.room = pyo.Constraint(range(2), rule=lambda _, row: dot(numbers.matrix[row], x) <= numbers.limits[row])
    model.total = pyo.Constraint(expr=sum(x) == numbers.total)
    model.cost = pyo.Objective(expr=dot(numbers.costs, x), sense=-1 if numbers.sense == "max" else 1)
    model.gain = pyo.Expression(AGENTS, initialize=numbers.outcomes(x))
    return model, x, model.gain


def in_linopy(numbers):
    model = library("linopy").Model()
    from xarray import DataArray

    def array(values, **coordinates):
        return DataArray(values, coords=coordinates, dims=list(coordinates))

    x = model.add_variables(array([-1] * 4, place=range(4)), 2, name="x", integer=True)
    used = (x * array(numbers.matrix, row=range(2), place=range(4))).sum("place")
    model.add_constraints(used <= array(numbers.limits, row=range(2)), name="room")
    model.add_constraints(x.sum() == numbers.total, name="total")
    model.add_objective((x * array(numbers.costs, place=range(4))).sum(), sense=numbers.sense)
    gains = (x * array(numbers.gains, agent=AGENTS, place=range(4))).sum("place")
    return model, [x.at[place] for place in range(4)], gains + array(numbers.constants, agent=AGENTS)


def in_cpsat(numbers):
    model = library("cpsat").CpModel()
    x = [model.new_int_var(-1, 2, f"x[{place}]") for place in range(4)]
    for place, (row, limit) in enumerate(zip(numbers.matrix, numbers.limits, strict=True)):
        model.add(dot(row, x) <= limit).with_name(f"room[{place}]")
    model.add(sum(x) == numbers.total).with_name("total")
    (model.maximize if numbers.sense == "max" else model.minimize)(dot(numbers.costs, x))
    return model, x, numbers.outcomes(x)


BUILDERS = {"pyomo": in_pyomo, "linopy": in_linopy, "cpsat": in_cpsat}
