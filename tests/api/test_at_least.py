"""The AtLeast constraint on users' models."""

import pulp
import pytest
from examples import for_all
from models import SMALL_STEPS, Small, dot, integer_model, new_model

import milp_prefs as mp


@for_all()
def test_against_enumeration(draw):
    small = integer_model(draw, SMALL_STEPS[:3])
    count = draw.randint(0, len(small.rows) + 1)
    rows = [row for row in small.rows if any(row[0])]
    model, outcomes, xs = Small(small.domains, [], small.outcomes).to_pulp()
    bodies = [(dot(coefficients, xs), sign, float(limit)) for coefficients, sign, limit in rows]
    constraints = [
        {"<=": body <= limit, ">=": body >= limit, "==": body == limit}[sign] for body, sign, limit in bodies
    ]
    holds = mp.add_at_least(model, constraints, count)
    result = mp.solve(model, mp.Maximize(outcomes[0]))

    def met(point):
        return [Small(small.domains, [row], []).allows(point) for row in rows]

    feasible = [point for point in Small(small.domains, [], []).points() if sum(met(point)) >= count]
    assert result.status == ("optimal" if feasible else "infeasible")
    if feasible:
        assert result.total == float(max(small.vector(point)[0] for point in feasible))
        assert all(result.value(h) <= m for h, m in zip(holds, met([result.value(x) for x in xs]), strict=True))


def test_big_ms_come_from_the_lp_and_names_do_not_clash():
    model = new_model()
    x, y = model.add_variable("x"), model.add_variable("y")
    for body in (x + y, x - y, y - x, -x - y):
        model += body <= 10
    mp.add_at_least(model, [x <= 2, y >= 3], 1)
    mp.add_at_least(model, [x <= 6, y >= 20], 1)
    model += 1 * x
    model.solve(pulp.HiGHS(msg=False))
    assert x.varValue == pytest.approx(6)


def test_without_a_bound_it_says_so_and_adds_nothing():
    model = new_model()
    x = model.add_variable("x")
    before = str(model)
    with pytest.raises(mp.InputError, match="constraint 1 can fail"):
        mp.add_at_least(model, [x >= 1, x <= 0], 1)
    assert str(model) == before
