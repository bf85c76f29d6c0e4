"""Allocations with logical preferences."""

from milp_prefs.checks import whole
from milp_prefs.generators.draws import check_size, count_of, numbered, source
from milp_prefs.problems.logical import LogicalAllocation


def logical(agents: int = 4, items: int = 12, *, goals: int = 5, seed: int = 0) -> LogicalAllocation:
    """A random allocation with logical goals. A goal holds if the agent gets any one of up to three small bundles.

    There is also a rule for every three items, which says that one assignment excludes or implies another.

    Args:
        agents: The number of agents.
        items: The number of items, which must be at least 3.
        goals: The number of goals of each agent.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.logical(2, 6, goals=3)
        LogicalAllocation(2 agents, 6 items, 6 goals)
    """
    draw = source(seed)
    check_size(names=2 * count_of("item", items, at_least=3) + count_of("agent", agents) * (1 + whole(goals, "goals")))
    names = numbered("item", items)
    people = numbered("agent", agents)
    problem = LogicalAllocation(people, names)
    for agent in people:
        for _ in range(whole(goals, "goals")):
            bundles = [" & ".join(draw.sample(names, draw.randint(1, 3))) for _ in range(draw.randint(1, 3))]
            problem.add_goal(agent, " | ".join(bundles), draw.randint(1, 100))
    for _ in range(items // 3):
        one, other = (f"alloc({item}, {draw.choice(people)})" for item in draw.sample(names, 2))
        problem.add_rule(draw.choice([f"!({one} & {other})", f"{one} -> {other}"]))
    return problem
