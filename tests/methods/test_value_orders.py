"""CP-nets against their definition, and the order in which min-conflicts tries values."""

import itertools

import pytest
from examples import for_all
from soft_csps import written_csp

import milp_prefs as mp


def acyclic_net(draw, domains):
    """For each variable, its parents and an order for each of their cases. Children may come before their parents."""
    names = draw.sample(list(domains), len(domains))
    tables = {}
    for place, name in enumerate(names):
        parents = tuple(draw.sample(names[:place], min(place, draw.randint(0, 2))))
        cases = itertools.product(*(domains[parent] for parent in parents))
        tables[name] = parents, {case: draw.sample(domains[name], len(domains[name])) for case in cases}
    return {name: tables[name] for name in draw.sample(names, max(1, len(names) - draw.randint(0, 1)))}


def better_by_flips(tables, start):
    """The assignments that are reached by giving one variable at a time a better value, whether solutions or not."""
    reached = [start]
    for assignment in reached:
        for name, (parents, orders) in tables.items():
            order = orders[tuple(assignment[parent] for parent in parents)]
            flips = (assignment | {name: value} for value in order[: order.index(assignment[name])])
            reached += [flip for flip in flips if flip not in reached]
    return reached[1:]


@for_all(method=["auto", "lexical", "staged"])
def test_no_solution_beats_that_of_a_cp_net(draw, method):
    written = written_csp(draw, "classical")
    tables = acyclic_net(draw, written.domains)
    net = {name: {parents: orders} if parents else orders[()] for name, (parents, orders) in tables.items()}
    result = mp.solve(written.build(), mp.ValueOrder.from_cp_net(net), method=method)
    solutions = written.solutions()
    assert result.status == ("optimal" if solutions else "infeasible")
    if solutions:
        assert result.assignment in solutions
        assert not any(better in solutions for better in better_by_flips(tables, result.assignment))


def test_a_cp_net_keeps_its_order_where_parents_allow():
    net = {"wine": {"dish": {"fish": ["white"]}}, "dish": ["fish"], "table": ["window"]}
    assert [ranking.variable for ranking in mp.ValueOrder.from_cp_net(net).rankings] == ["dish", "wine", "table"]


@pytest.mark.parametrize(
    ("net", "message"),
    [
        ({"a": {"b": {0: [0]}}, "b": {"c": {0: [0]}}, "c": {"a": {0: [0]}}}, "'a' depends on 'b' depends on 'c'"),
        (["a", "b"], "is a dict"),
        ({}, "cannot be empty"),
    ],
)
def test_a_bad_cp_net_is_named(net, message):
    with pytest.raises(mp.InputError, match=message):
        mp.ValueOrder.from_cp_net(net)


@pytest.mark.parametrize("others", [["y"], ["y", "z"]])
@pytest.mark.parametrize("listed", ["allowed", "forbidden"])
@pytest.mark.parametrize("conflicts", [(2, 1), (6, 5)])
def test_min_conflicts_tries_the_value_with_most_support_first(others, listed, conflicts):
    """All solutions tie, so the first one is kept."""
    csp = mp.SoftCSP("classical")
    csp.add_variable("ranked", [0])
    csp.add_variable("x", [0, 1, 2])
    for name in others:
        csp.add_variable(name, range(7))
    cases = list(itertools.product(range(3), *[range(7)] * len(others)))
    most, fewest = conflicts
    forbidden = [case for case in cases if (case[1] - case[0]) % 7 < (fewest if case[0] == 1 else most)]
    chosen = forbidden if listed == "forbidden" else [case for case in cases if case not in forbidden]
    csp.add_hard(["x", *others], **{listed: chosen})
    order = mp.ValueOrder(["ranked"])
    assert mp.solve(csp, order, method="compromise").assignment["x"] == 0
    assert mp.solve(csp, order, method="min-conflicts").assignment["x"] == 1
