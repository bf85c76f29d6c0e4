"""What a printed result shows of a model with several preferences."""

import re

import pulp
from models import new_model, one_of

import milp_prefs as mp


def test_it_starts_with_the_status_and_shows_each_preference_rounded_and_in_groups():
    model = new_model()
    water = {f"farm{number}": model.add_variable(f"water{number}", 0) for number in range(15)}
    spare = {name: model.add_variable(name, 0, 1e-4) for name in ("north", "south")}
    model += pulp.lpSum(water.values()) <= 5
    result = mp.solve(model, mp.Leximin(water), mp.Leximin({name: 1e4 * x for name, x in spare.items()}))
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    assert lines[0].startswith("Status: optimal")
    assert any(line.startswith("farm0, farm1, ") and line.endswith(" 15 0.33333") for line in lines)
    assert {"1 leximin 0.33333 (15 times) proven", "2 leximin 1, 1 proven", "north 1", "north 0.0001"} <= set(lines)
    assert result.outcomes["farm0"] != 0.33333


def test_a_page_does_not_take_a_person_who_comes_first_for_a_goal(tmp_path):
    model, outcomes = one_of([[911, 7], [10, 530]])
    people = dict(zip(("Ann", "Bo"), outcomes, strict=True))
    mp.write(mp.solve(model, mp.Leximin({"Bo": people["Bo"]}), mp.Leximin(people)), page := tmp_path / "page.html")
    assert not re.search(r"\b530\b", page.read_text("utf-8"))
