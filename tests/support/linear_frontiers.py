"""The check of a frontier of a linear model against enumeration."""

import math

from brute_force import assert_lists, classes
from examples import coin
from linear_methods import PREFERENCES
from models import KINDS, integer_model, packing_model

import milp_prefs as mp

ORDERS = ("pareto", "sorted-pareto", "lorenz")


def model_with_ties(draw):
    """Outcomes with few values are more common here, since they leave ties."""
    return integer_model(draw, ("few", "few", *KINDS)) if coin(draw) else packing_model(draw)


def preference(name, outcomes, draw):
    if name == "pareto":
        return mp.Pareto([draw.choice([mp.Minimize, mp.Maximize])(outcome) for outcome in outcomes])
    if name in ORDERS:
        return (mp.Lorenz if name == "lorenz" else mp.SortedPareto)(outcomes, sense=draw.choice(["min", "max"]))
    kind, arguments = PREFERENCES[name]
    return kind(outcomes=outcomes, **arguments(draw, len(outcomes)))


def check(small, names, draw, most=12, **options):
    """Each preference but the last looks at only some of the outcomes, so that it leaves ties to break."""
    model, outcomes, variables = small.to_pulp()
    sizes = [draw.randint(1, len(outcomes)) for _ in names[1:]] + [len(outcomes)]
    chain = {preference(name, outcomes[:size], draw): size for name, size in zip(names, sizes, strict=True)}
    groups = classes(list(small.points()), chain, lambda own, point: own.key(small.vector(point)[: chain[own]]))
    ties = coin(draw) and sum(map(len, groups)) < 60
    limit = most if len(groups) > most else draw.choice([None, None, 1, 3, 1000])
    front = mp.frontier(model, *chain, ties=ties, max_points=limit, **options)
    found = [tuple(point.value(variable) for variable in variables) for point in front]
    assert front.status == ("optimal" if groups else "infeasible"), front.message
    assert front.complete == ((sum(map(len, groups)) if ties else len(groups)) <= (limit or math.inf))
    assert front.tolerance == max(getattr(own, "abs_tol", 0) or 0 for own in chain) * bool(groups)
    if front.complete:
        assert_lists(found, groups, ties)
    else:
        assert len(set(found)) == limit == sum(point in group for point in found for group in groups)
    is_automatic = options.get("method", "auto") == "auto" and not {"solver", "workers"} & set(options)
    if groups and is_automatic and any(name in ORDERS for name in names):  # `solve` gets none of the options.
        one = mp.solve(model, *chain)
        assert one.status == "optimal"
        assert any(tuple(one.value(variable) for variable in variables) in group for group in groups)
