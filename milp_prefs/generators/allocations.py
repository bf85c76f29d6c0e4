"""Goods, chores and reviewers' bids."""

import math

from milp_prefs.generators.draws import check_size, rows_and_columns, source
from milp_prefs.problems.allocation import Allocation


def goods(agents: int = 5, items: int = 20, *, seed: int = 0) -> Allocation:
    """Random goods to share. Each agent spreads about 1,000 points over them, and the agents' tastes partly agree.

    Args:
        agents: The number of agents.
        items: The number of goods.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.goods(3, 8, seed=1)
        Allocation(3 agents, 8 goods)
    """
    draw = source(seed)
    people, names = rows_and_columns("agent", agents, "good", items)
    appeal = [draw.uniform(0.5, 1.5) for _ in names]
    values = {}
    for agent in people:
        tastes = [common * draw.expovariate(1) for common in appeal]
        total = sum(tastes)
        values[agent] = [round(1000 * taste / total) for taste in tastes]
    return Allocation(values, items=names)


def chores(agents: int = 4, items: int = 12, *, seed: int = 0) -> Allocation:
    """Random chores that must all be done. Each costs each agent from 1 to 100.

    Args:
        agents: The number of agents.
        items: The number of chores.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.chores(3, 8, seed=1)
        Allocation(3 agents, 8 chores)
    """
    draw = source(seed)
    people, names = rows_and_columns("agent", agents, "chore", items)
    costs = {agent: [draw.randint(1, 100) for _ in names] for agent in people}
    return Allocation(costs, items=names, chores=True)


def reviewers(agents: int = 40, items: int = 60, *, seed: int = 0) -> Allocation:
    """Random bids of reviewers on papers: 2 for yes and 1 for maybe. Popular papers draw most of the bids.

    A paper takes up to three reviewers. Each reviewer has one conflict of interest, and gets at most an equal share of
    the reviews, rounded up.

    Args:
        agents: The number of reviewers.
        items: The number of papers.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.reviewers(4, 8, seed=1).max_items
        [6, 6, 6, 6]
    """
    draw = source(seed)
    people, papers = rows_and_columns("reviewer", agents, "paper", items)
    check_size(entries=12 * len(people))
    popularity = [draw.expovariate(1) for _ in papers]
    bids = {
        reviewer: {paper: draw.randint(1, 2) for paper in draw.choices(papers, popularity, k=draw.randint(4, 20))}
        for reviewer in people
    }
    conflicts = [(reviewer, draw.choice(papers)) for reviewer in people]
    return Allocation(bids, items=papers, copies=3, max_items=math.ceil(3 * items / agents), conflicts=conflicts)
