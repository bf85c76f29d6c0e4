"""Knapsack problems with several outcomes."""

from milp_prefs.generators.draws import check_size, count_of, numbered, source
from milp_prefs.problems.matrix import MatrixProblem


def matrix(agents: int = 3, items: int = 20, *, seed: int = 0) -> MatrixProblem:
    """A random choice among projects that benefit each agent differently, under two budgets.

    Each budget covers half of what all projects would take from it.

    Args:
        agents: The number of agents, each of which is an outcome.
        items: The number of projects, each of which is a binary variable.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.matrix(2, 8)
        MatrixProblem(2 outcomes, 8 variables, 2 constraints)
    """
    draw = source(seed)
    rows = count_of("agent", agents) + 2
    check_size(names=rows + count_of("project", items), entries=rows * items / 2)
    projects = numbered("project", items)
    problem = MatrixProblem("max")
    for project in projects:
        problem.add_variable(project, 0, 1, integer=True)
    for budget in numbered("budget", 2):
        costs = {project: draw.randint(1, 100) for project in projects}
        problem.add_constraint(costs, upper=sum(costs.values()) // 2, name=budget)
    for agent in numbered("agent", agents):
        problem.add_outcome(agent, {project: draw.randint(0, 100) for project in projects})
    return problem
