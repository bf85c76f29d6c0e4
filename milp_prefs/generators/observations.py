"""Earth-observation satellites."""

from milp_prefs.checks import whole
from milp_prefs.errors import InputError
from milp_prefs.generators.draws import check_size, rows_and_columns, source
from milp_prefs.problems.satellites import Satellites

_WINDOW = 10


def satellites(
    agents: int = 5, items: int = 25, *, weights: str = "uniform", requests: int | None = None, seed: int = 0
) -> Satellites:
    """A random problem of sharing a satellite.

    Overlapping windows of ten objects each have room for half their volume, and each agent has a quota.

    Args:
        agents: The number of agents.
        items: The number of objects.
        weights: "uniform" for weights from 1 to 100, or "priority" for four levels, each ten times the one below.
        requests: How many agents want each object. It is worth 0 to the others. By default all agents want all objects,
            which makes the problem much harder.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.satellites(3, 10, weights="priority")
        Satellites(3 agents, 10 objects)
    """
    if weights not in ("uniform", "priority"):
        raise InputError(f"weights must be 'uniform' or 'priority', not {weights!r}")
    draw = source(seed)
    people, objects = rows_and_columns("agent", agents, "object", items)
    check_size(entries=len(people) * len(objects) / 2)
    requests = len(people) if requests is None else whole(requests, "requests", at_least=1)
    if requests > len(people):
        raise InputError(f"requests is {requests}, but there are only {len(people)} agents")

    def weight() -> int:
        return draw.randint(1, 100) if weights == "uniform" else draw.randint(1, 5) * 10 ** draw.randint(0, 3)

    worth = {agent: [weight() for _ in objects] for agent in people}
    for place in range(len(objects)):
        for uninterested in draw.sample(people, len(people) - requests):
            worth[uninterested][place] = 0
    problem = Satellites(worth, objects=objects)
    sizes = {item: draw.randint(1, 20) for item in objects}
    for start in range(0, max(1, items - _WINDOW // 2), _WINDOW // 2):
        volumes = {item: sizes[item] for item in objects[start : start + _WINDOW]}
        problem.add_volume_limit(volumes, sum(volumes.values()) // 2)
    for agent in problem.agents:
        problem.add_consumption_limit(
            agent, [draw.randint(1, 20) for _ in objects], max(20, round(5.5 * items / agents))
        )
    return problem
