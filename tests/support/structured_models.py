"""Small models with the structures that some methods look for, and models that nearly have them."""

from models import KINDS, Small, numbers


def _limits(draw, members, size, most):
    """One or two rows on the sum of these columns, some of them written with the signs turned."""
    coefficients, count = [int(column in members) for column in range(size)], draw.randint(0, most)
    rows = draw.choice([[("<=", count + 1)], [("<=", most)], [("==", count)], [(">=", count)], [(">=", 1), ("<=", 2)]])
    if draw.random() < 0.2:
        return [([-a for a in coefficients], {"<=": ">=", ">=": "<=", "==": "=="}[sign], -b) for sign, b in rows]
    return [(coefficients, sign, limit) for sign, limit in rows]


def assignment(draw, kinds=KINDS, *, one_each=False):
    """Agents and items with limits, also on nested groups. An agent takes one item, or values its items alike."""
    kind, agents = draw.choice(kinds), draw.randint(1, 4)
    items = draw.randint(1, 9 // agents)
    size, rows, outcomes = agents * items, [], []
    domains = [(0, 1)] * size
    for agent in range(agents):
        own = range(agent * items, (agent + 1) * items)
        if one_each or draw.random() < 0.5:
            values = {column: numbers(draw, kind, True) for column in own}
            rows.append(([int(column in own) for column in range(size)], draw.choice(["<=", "=="]), 1))
        else:
            worth = numbers(draw, kind, True)
            values = {column: worth for column in own if draw.random() < 0.7}
            rows += _limits(draw, own, size, 2) * (draw.random() < 0.7)
            domains[own[0]] = draw.choice([(0, 1), (0, 1), (0, 2), (-1, 1)])
        outcomes.append(([values.get(column, 0) for column in range(size)], numbers(draw, kind, True) * (agent == 1)))
    for item in range(items):
        rows += _limits(draw, range(item, size, items), size, 1)
    if draw.random() < 0.4:
        group = range(draw.randint(1, items))
        rows += _limits(draw, [column for column in range(size) if column % items in group], size, agents)
    return Small(domains, rows, outcomes)


def transshipment(draw):
    """Flows that balance at each node. An outcome is the flow on one arc."""
    nodes = draw.randint(2, 4)
    arcs = [draw.sample(range(-1, nodes), 2) for _ in range(draw.randint(2, 6))]
    rows = [
        (
            [(head == node) - (tail == node) for tail, head in arcs],
            draw.choice(["==", "==", "<=", ">="]),
            draw.randint(-1, 1),
        )
        for node in range(nodes)
    ]
    chosen = [draw.randrange(len(arcs)) for _ in range(draw.randint(1, 4))]
    outcomes = [([draw.choice([1, 2, -1]) * (arc == own) for arc in range(len(arcs))], 0) for own in chosen]
    return Small([(0, draw.randint(1, 2)) for _ in arcs], rows, outcomes)


def perturbed(draw, small):
    """The model with one more row, or with one coefficient or one domain changed."""
    domains, size = list(small.domains), len(small.domains)
    rows, outcomes = ([(list(a), *rest) for a, *rest in own] for own in (small.rows, small.outcomes))
    match draw.randrange(4):
        case 0:
            rows.append(([draw.choice([0, 0, 1, 1, -1]) for _ in domains], "<=", 1))
        case 1 if rows:
            draw.choice(rows)[0][draw.randrange(size)] = draw.choice([0, 1, 2, -1])
        case 2:
            domains[draw.randrange(size)] = draw.choice([(0, 2), (-1, 1), (1, 1)])
        case _:
            draw.choice(outcomes)[0][draw.randrange(size)] += 1
    return Small(domains, rows, outcomes)


def _feasible_if_possible(draw, make):
    """Most random limits contradict each other, so a few attempts are made."""
    for _ in range(6):
        small = make(draw)
        if any(True for _ in small.points()):
            break
    return small


def network(draw):
    return _feasible_if_possible(draw, draw.choice([assignment, transshipment]))


def near_network(draw):
    return _feasible_if_possible(draw, lambda draw: perturbed(draw, draw.choice([assignment, transshipment])(draw)))


def _with_side_constraint(draw):
    small = assignment(draw, one_each=True)
    small.rows.append(([draw.randint(-2, 5) for _ in small.domains], "<=", draw.randint(2, 8)))
    return small


def single_choices(draw):
    return _feasible_if_possible(draw, _with_side_constraint)
