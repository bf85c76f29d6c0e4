"""Conflicts, audits and alternatives, each against enumeration."""

import itertools
import json
from fractions import Fraction

import pulp
import pytest
from examples import for_all
from models import SMALL_STEPS, Small, integer_model, new_model

import milp_prefs as mp
from milp_prefs import generators


@for_all()
def test_a_conflict_is_infeasible_and_minimal(draw):
    size = draw.randint(1, 6)
    rows = [
        ([draw.choice([-2, 1, 2, 3]) for _ in range(size)], draw.choice(["<=", ">=", "=="]), draw.randint(0, 5))
        for _ in range(4)
    ]
    problem = mp.MatrixProblem()
    for column in range(size):
        problem.add_variable(f"x{column}", 0, 1, integer=True)
    for number, (row, sign, limit) in enumerate(rows):
        terms = {f"x{column}": a for column, a in enumerate(row)}
        problem.add_constraint(
            terms, None if sign == "<=" else limit, None if sign == ">=" else limit, name=str(number)
        )
    problem.add_outcome("u", {"x0": 1})

    def is_feasible(names):
        return any(True for _ in Small([(0, 1)] * size, [rows[int(name)] for name in names], []).points())

    conflict = mp.why_infeasible(problem)
    assert bool(conflict) != is_feasible("0123")
    if conflict:
        assert (conflict.minimal, is_feasible(conflict.constraints)) == (True, False)
        assert all(is_feasible(set(conflict.constraints) - {name}) for name in conflict.constraints)


def test_conflicts_of_a_pulp_model_by_name_with_bounds_and_integrality():
    model = new_model()
    x, y = model.add_variable("x", 0, 4), model.add_variable("y", 0, 9, "Integer")
    model += y <= 8, "idle"
    model += x + y >= 7, "demand"
    model += y <= 2, "stock"
    conflict = mp.why_infeasible(model)
    assert (conflict.constraints, conflict.integrality, x.varValue) == (("demand", "stock", "x <= 4"), False, None)
    model = new_model()
    a, b = (model.add_variable(name, 0, 9, "Integer") for name in "ab")
    model += a + b <= 12, "idle"
    model += a + b == 3, "odd"
    model += a - b == 0, "equal"
    conflict = mp.why_infeasible(model)
    assert (conflict.constraints, conflict.integrality, conflict.minimal) == (("odd", "equal"), True, True)
    assert "odd: a + b = 3" in str(conflict)


def test_conflicts_in_the_words_of_each_problem():
    goods = mp.Allocation([[1, 2], [3, 4]], assign_all=True, conflicts=[("agent2", "item1")], max_items=[0, 2])
    assert mp.why_infeasible(goods).descriptions == (
        "item1 goes to exactly 1 agent, but not to agent2",
        "agent1 gets exactly 0 items",
    )
    logic = mp.LogicalAllocation(["ann", "bo"], ["a", "b"])
    for rule in ("alloc(b, bo)", "alloc(a, ann) & alloc(a, bo)"):
        logic.add_rule(rule)
    assert mp.why_infeasible(logic).constraints == ("copies(a)", "rule2")
    csp = mp.SoftCSP(limit=3)
    for name in "xy":
        csp.add_variable(name, [0, 1])
        csp.add_hard([name], allowed=[1])
    csp.add_soft(["y"], {0: 0, 1: 5})
    assert mp.why_infeasible(csp).descriptions == ("hard constraint 2 on y", "the total is below 3")
    assert mp.why_infeasible(generators.goods()).status == "optimal"
    assert mp.why_infeasible(goods, time_limit=0).status == "time_limit"


def test_too_little_room_is_counted():
    crowded = mp.Allocation([[1] * 61] * 20, copies=3, assign_all=True, max_items=9)
    assert str(mp.why_infeasible(crowded)) == "The items need 183 places, but the agents' limits allow 180."
    assert not mp.why_infeasible(crowded.replace(max_items=10))


def allocations(problem):
    for owners in itertools.product([*problem.agents, *[None] * (not problem.chores)], repeat=len(problem.items)):
        yield {a: [i for i, owner in zip(problem.items, owners, strict=True) if owner == a] for a in problem.agents}


@for_all(chores=[False, True])
def test_audits_and_alternatives_of_any_allocation(draw, chores):
    tenths = [[draw.randint(0, 6) for _ in range(4)] for _ in range(3)]
    problem, sign = mp.Allocation([[v / 10 for v in row] for row in tenths], chores=chores), -1 if chores else 1
    agents, every = list(problem.agents), list(allocations(problem))

    def utility(agent, items):
        return sign * sum(tenths[agents.index(agent)][problem.items.position(item)] for item in items)

    given = draw.choice(every)
    now, vectors = [utility(a, given[a]) for a in agents], [[utility(a, own[a]) for a in agents] for own in every]
    pairs = [(a, given[a], given[b]) for a in agents for b in agents if utility(a, given[b]) > utility(a, given[a])]
    audit = mp.check(problem, given)
    assert (audit.feasible, list(audit.outcomes.values())) == (True, [sign * own / 10 for own in now])
    assert (audit.envy_free, len(audit.envy)) == (not pairs, len(pairs))
    assert audit.ef1 == all(
        any(utility(a, set(own) - {item}) >= utility(a, set(other) - {item}) for item in own + other)
        for a, own, other in pairs
    )
    assert audit.proportional == all(3 * utility(a, given[a]) >= utility(a, problem.items) for a in agents)
    assert audit.pareto_optimal == (not any(v != now and min(map(int.__sub__, v, now)) >= 0 for v in vectors))
    assert audit.pareto_optimal or mp.check(problem, audit.improvement["assignment"]).pareto_optimal
    losses = [sum(max(0, a - b) for a, b in zip(now, v, strict=True)) for v in vectors if v[0] > now[0]]
    found = mp.why_not_more(problem, given, agents[0])
    assert found.status == ("optimal" if losses else "infeasible")
    assert round(10 * sum(found.losses.values())) == min(losses, default=0)
    assert not losses or mp.check(problem, found.assignment).outcomes == found.after


@for_all()
def test_audits_of_pulp_models(draw):
    small = integer_model(draw, SMALL_STEPS)
    model, outcomes, variables = small.to_pulp()
    point = draw.choice([*small.points(), tuple(draw.randint(-1, 2) for _ in variables)])
    audit = mp.check(model, {v.name: x for v, x in zip(variables, point, strict=True)}, outcomes=outcomes)
    assert audit.feasible == small.allows(point)
    now = small.vector(point)
    is_dominated = any(v != now and all(a >= b for a, b in zip(v, now, strict=True)) for v in small.vectors())
    assert (audit.pareto_optimal, audit.ef1) == (not is_dominated if audit.feasible else None, None)


@pytest.mark.parametrize("kind", ["goods", "chores", "reviewers", "satellites", "auction", "logical", "matrix"])
def test_our_own_optima_pass(kind):
    problem = getattr(generators, kind)(3, 6)
    audit = mp.check(problem, result := mp.solve(problem))
    assert (audit.feasible, audit.pareto_optimal, audit.outcomes) == (True, True, result.outcomes)
    worst = next(name for name, outcome in result.outcomes.items() if outcome == result.profile[0])
    found = mp.why_not_more(problem, result, worst)
    assert found.status == "infeasible" or any(f"{how} off than" in str(found) for how in ("worse", "no better"))


def test_each_broken_rule_is_named():
    goods = mp.Allocation({"ann": [1, 1], "bo": [1, 1]}, items=["a", "b"], max_items=1, conflicts=[("bo", "a")])
    assert mp.check(goods, {"ann": ["a", "b"], "bo": ["a"]}).violations == [
        "a goes to at most 1 agent, but it goes to 2",
        "a does not go to bo, but it goes to bo",
        "ann gets at most 1 item, but ann has 2",
    ]
    day = mp.Satellites({"esa": {"alps": 1, "nile": 1}})
    day.add_volume_limit({"alps": 0.1, "nile": 0.2}, 0.3, name="memory")
    day.add_consumption_limit("esa", 1, 1)
    assert mp.check(day, {"esa": ["alps", "nile"]}).violations == ["quota(esa) is at most 1, but it is 2"]
    csp = generators.soft_csp(4, 3, semiring="ordinal")
    assert mp.check(csp, best := mp.solve(csp, mp.Leximin())).outcomes == best.outcomes
    with pytest.raises(mp.InputError, match="no item called 'c'"):
        mp.check(goods, {"ann": ["c"]})


def test_continuous_outcomes():
    model = new_model()
    shares = {name: model.add_variable(name, 0) for name in "ab"}
    model += pulp.lpSum(shares.values()) <= 10
    assert mp.check(model, {"a": 5, "b": 4}, outcomes=shares).pareto_optimal is False
    assert mp.check(model, {"a": 10 / 3, "b": 20 / 3}, outcomes=shares).pareto_optimal is True
    assert mp.why_not_more(model, {"a": 5, "b": 5}, "a", by=2, outcomes=shares).losses == {"b": pytest.approx(2)}


def test_the_price_of_fairness():
    results = mp.price_of_fairness(mp.Allocation([[9, 8, 7], [1, 2, 3]]))
    assert {name: own.profile for name, own in results.items()} == {"leximin": [5, 9], "nash": [3, 17], "sum": [0, 24]}
    assert (results.price, f"{float(Fraction(10, 24)):.1%}" in str(results)) == (10, True)
    assert list(mp.price_of_fairness(generators.chores(2, 4))) == ["leximin", "sum"]
    assert mp.price_of_fairness(generators.goods(), time_limit=0).price is None


def test_the_commands(cli, tmp_path):
    (goods := tmp_path / "goods.csv").write_text("agent,=car,cat; old,sofa\nzoe,5,1,2\nann,4,3,1\n")
    for name in ("out.json", "out.csv", "out.xlsx"):
        cli("solve", goods, "-o", tmp_path / name)
        code, out, _ = cli("check", goods, tmp_path / name, "--json")
        assert (code, json.loads(out)["outcomes"], json.loads(out)["pareto_optimal"]) == (0, {"zoe": 5, "ann": 4}, True)
    (theirs := tmp_path / "theirs.csv").write_text("Name;Items\nzoe;sofa\nann;=car, sofa\n")
    code, out, _ = cli("check", goods, theirs)
    assert (code, "sofa goes to at most 1 agent, but it goes to 2" in out) == (3, True)
    assert "zoe would lose" in cli("explain", goods, "--agent", "ann")[1]
    assert json.loads(cli("explain", goods, "--json")[1])["price"] == 1
    for command in ("solve", "explain"):
        code, out, _ = cli(command, goods, "--min-items", 2)
        assert (code, "zoe gets at least 2 items" in out) == (3, True)
    assert cli("solve", goods, "--min-items", 2, "-o", theirs, "-o", tmp_path / "none.png")[0] == 3
    assert theirs.read_text().startswith("Name")
    assert cli("explain", goods, "--agent", "nobody")[0] == cli("check", goods)[0] == cli("check", goods, goods)[0] == 2
