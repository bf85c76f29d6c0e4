"""Random global functions, as the text of a wcsp file."""

from milp_prefs.models.tables.functions.definitions import DEFINITIONS

CASES = [
    (kind, metric) for kind, own in DEFINITIONS.items() if kind != "linear" for metric in own.metrics.split() or [""]
]


def counted(rows):
    return [len(rows), *(word for row in rows for word in (row if isinstance(row, list | tuple) else [row]))]


def random_wcsp(kind, metric, draw, top=1000):
    """One function on all variables, which have the same domain. Returns the text and the domains' sizes."""
    is_binary = kind in (">=", ">", "<=", "<", "=", "disj")
    arity, size = 2 if is_binary else 4 if kind == "ssame" else draw.randint(3, 4), 2 if kind == "knapsack" else 3
    cost, values = (
        top if kind == "salldiffkp" else draw.choice([1, 3, 3, top]),
        draw.sample(range(size), draw.randint(1, 2)),
    )
    scope, low = range(arity), draw.randint(0, 2)
    bounds = [[own, least := draw.randint(0, 1), least + draw.randint(1, 2)] for own in range(size)]
    moves = [[state, own, draw.randrange(3)] for state in range(3) for own in range(size) if draw.random() < 0.7]
    weights, comparator = (
        [draw.randint(-3, 5) or 1 for _ in range(arity * size)],
        draw.choice(["==", "<=", ">=", "<", ">", "!="]),
    )
    words = {
        "alldiff": [metric, cost],
        "gcc": [
            metric,
            cost,
            *counted([own + [draw.randint(1, 4), draw.randint(1, 4)] * (metric == "wdec") for own in bounds]),
        ],
        "samong": [metric, cost, low, low + draw.randint(0, 1), *counted(values)],
        "wamong": [metric, cost, *counted(values), low, low + draw.randint(0, 1)],
        "wvaramong": [metric, cost, *counted(values)],
        "wsum": [metric, cost, comparator, draw.randint(1, 6)],
        "wvarsum": [metric, cost, comparator],
        "knapsackp": [low + 1, *(word for k in scope for word in counted([[own, weights[k + own]] for own in values]))],
        "knapsackv": [low + 1, *counted([[k, own, weights[k + own]] for k in scope for own in values])],
        "knapsack": [low, *weights[:arity]],
        "sregular": [metric, cost, 3, 1, 0, *counted(values), *counted(moves)],
        "wregular": [
            3,
            1,
            0,
            low,
            *counted([[own, own] for own in values]),
            *counted([[*own, draw.randint(0, 4)] for own in moves]),
        ],
        "ssame": [cost, 2, 2, 0, 1, 2, 3],
        "clique": [1, *(word for _ in scope for word in counted(values))],
        "diverse": [low + 1, *(draw.randrange(size) for _ in scope)],
        "disj": [draw.randint(0, 2), draw.randint(0, 2), cost],
        "": [draw.randint(-1, 1), low],
    }
    line = [arity, *scope, -1, kind, *next(own for part, own in words.items() if part in kind)]
    return f"test {arity} {size} 1 {top}\n{f'{size} ' * arity}\n{' '.join(map(str, line))}\n", [size] * arity
