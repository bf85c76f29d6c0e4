"""Each alternative is within the tolerances, and as far from those before it as any such solution."""

import pickle
import re

import pytest
from examples import for_all
from models import SMALL_STEPS, integer_model, new_model
from small_problems import small

import milp_prefs as mp


@for_all(kind=["sum", "leximin", "worst"])
def test_against_all_solutions(draw, kind):
    case = integer_model(draw, SMALL_STEPS)
    width = draw.randint(1, 6)

    def distance(point, others):
        return min(sum(abs(a - b) for a, b in zip(point[:width], other[:width], strict=True)) for other in others)

    model, outcomes, xs = case.to_pulp()
    preference, score, share = {
        "sum": (mp.Sum(outcomes, rel_tol=0.5), sum, 2),
        "worst": (mp.WorstCase(outcomes, rel_tol=0.25), min, 4),
        "leximin": (mp.Leximin(outcomes), sorted, None),
    }[kind]
    found = mp.alternatives(model, preference, count=4, differ=xs[:width])
    scores = {point: score(case.vector(point)) for point in case.points()}
    assert found.status == ("optimal" if scores else "infeasible")
    if not scores:
        assert not found
        return
    top = max(scores.values())
    allowed = [
        point for point, value in scores.items() if value == top or (share and share * (top - value) <= abs(top))
    ]
    points = [tuple(solution.value(x) for x in xs) for solution in found]
    assert scores[points[0]] == top
    assert set(points) <= set(allowed)
    farthest = [max(distance(point, points[:count]) for point in allowed) for count in range(1, len(points) + 1)]
    assert found.distances == farthest[:-1] == [distance(points[k], points[:k]) for k in range(1, len(points))]
    assert len(points) == 4 or farthest[-1] == 0


def test_continuous_variables_go_to_the_ends_of_what_the_tolerance_allows():
    model = new_model()
    wind, sun = model.add_variable("wind", 0), model.add_variable("sun", 0)
    model += wind + sun >= 10
    found = mp.alternatives(model, mp.Minimize(10 * wind + 11 * sun, rel_tol=0.05), differ={"solar": sun})
    assert [solution.value(sun) for solution in found] == pytest.approx([0, 5, 2.5], abs=1e-3)
    assert (wind.varValue, sun.varValue) == (10, 0)
    assert [solution.assignment for solution in pickle.loads(pickle.dumps(found))] == [s.assignment for s in found]
    with pytest.raises(mp.InputError, match="give it bounds"):
        mp.alternatives(model, mp.Minimize(wind), differ="sun")
    with pytest.raises(mp.InputError, match="moon"):
        mp.alternatives(model, mp.Minimize(wind), differ="moon")


@pytest.mark.parametrize("kind", ["goods", "auction", "soft_csp"])
def test_the_package_s_own_problems(kind):
    problem = small(kind)
    found = mp.alternatives(problem, mp.Sum(rel_tol=0.9), count=2)
    assert found[0].total == mp.solve(problem, mp.Sum()).total
    assert found[0].assignment != found[1].assignment
    assert mp.check(problem, found[1]).feasible
    assert "What differs" in str(found)


def test_the_first_wastes_nothing_and_the_page_shows_no_outcomes(tmp_path):
    problem = mp.Allocation({"ann": [7001, 0, 0], "bo": [0, 9002, 9003]})
    found = mp.alternatives(problem, mp.Leximin(levels=1))
    assert found[0].outcomes == {"ann": 7001, "bo": 18005}
    for suffix in ("xlsx", "html"):
        mp.write(found, page := tmp_path / f"plans.{suffix}")
    assert "Solution 2" in (text := page.read_text("utf-8"))
    assert not {"7001", "7,001", "9002", "9,002"} & set(re.findall(r"[\d,]+", text))
    with pytest.raises(mp.InputError, match="frontier"):
        mp.alternatives(problem, mp.Lorenz())
