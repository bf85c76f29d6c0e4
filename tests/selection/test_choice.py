"""What `auto` chooses, and how it says why."""

import json
import logging
from dataclasses import replace

import pulp
import pytest
from conftest import ROOT
from models import new_model

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.api.arguments import checked_preferences, encoded
from milp_prefs.core.chain import Chain
from milp_prefs.core.plan import Schedule, Settings
from milp_prefs.core.question import Question
from milp_prefs.core.tables import TableQuestion
from milp_prefs.methods.registry import methods_of
from milp_prefs.problems.soft_csp import tables_of
from milp_prefs.selection.choice import plan_for


def water():
    model = new_model()
    amounts = [model.add_variable(name, 0, 5) for name in "xy"]
    model += sum(amounts) <= 7
    return model, mp.Leximin(amounts)


def question_for(problem, *preferences, **given):
    """The first question that `solve` would ask."""
    preferences = checked_preferences(problem, preferences)
    settings = Settings(plan_for, **{"cores": 2} | given)
    if isinstance(problem, mp.SoftCSP):
        return TableQuestion(tables_of(problem), preferences, replace(settings, encoding="mixed"))
    chain = Chain(encoded(problem, preferences, lean=True), preferences, settings)
    return Question(chain.milp, chain.stages[0], settings, chain.milp.model.integer.any())


def students(count):
    return mp.Allocation({student: [student % 7, student % 5 + 7] for student in range(count)}, ranks=True, copies=99)


GOODS, LOGICAL, CSP = generators.goods(4, 11), generators.logical(3, 10), generators.soft_csp(8, 4)
CPSAT, TOULBAR2 = ({"installed": frozenset([name])} for name in ("cpsat", "toulbar2"))
PLANS = [
    (water(), {}, "saturation"),
    ((generators.goods(3, 6),), {}, "level-counts"),
    ((generators.goods(3, 6),), {"named": methods_of("solve")["at-least"]}, "at-least"),
    ((generators.reviewers(6, 8),), {}, "shortfalls"),
    ((GOODS, mp.Sum()), {}, "single-solve"),
    ((GOODS, mp.Nash()), {}, "log-cuts | local-search"),
    ((GOODS,), {}, "bundles | saturation:integer | saturation:integer | local-search"),
    ((GOODS,), {"workers": 4}, "bundles | saturation:integer | local-search"),
    ((GOODS,), {"workers": 1}, "bundles, saturation:integer, local-search"),
    ((GOODS,), {"workers": 4, "is_repeatable": True}, "saturation:integer, bundles, local-search"),
    ((GOODS,), {"solver": pulp.HiGHS()}, "saturation:integer"),
    ((generators.goods(2, 80),), {"workers": 1}, "saturation:integer, bundles, local-search"),
    ((LOGICAL,), {}, "saturation:integer | cp-leximin | cp-leximin | local-search"),
    ((LOGICAL,), CPSAT, "saturation:integer | collective-utility | local-search"),
    ((generators.logical(5, 10),), CPSAT, "saturation:integer | saturation:integer | local-search"),
    ((LOGICAL,), CPSAT | {"is_repeatable": True}, "saturation:integer, cp-leximin, local-search"),
    ((students(20), mp.Leximax()), {}, "option-counts"),
    ((students(200), mp.Leximax()), {}, "flow, option-counts"),
    ((generators.soft_csp(3, 2),), {}, "mixed"),
    ((CSP,), {}, "search | mixed"),
    ((CSP,), {"workers": 1}, "search, mixed"),
    ((CSP,), {"seed": 1}, "mixed"),
    ((CSP,), TOULBAR2, "toulbar2 | mixed | toulbar2-neighbourhoods | mixed"),
    ((CSP, mp.ValueOrder()), {}, "staged | mixed"),
    ((CSP, mp.Leximin()), {}, "mixed"),
]
"""Methods that race are divided by a bar, and those that take turns by a comma."""


@pytest.mark.parametrize(("arguments", "settings", "expected"), PLANS)
def test_plans(arguments, settings, expected):
    question = question_for(*arguments, **settings)
    plan = plan_for(question)
    divider = " | " if plan.schedule is Schedule.RACE else ", "
    assert divider.join(entry.method.name for entry in plan.entries) == expected
    assert plan.reason.startswith(repr(plan.entries[0].method.name))
    assert plan_for(question) == plan


def test_the_reason_is_logged(caplog):
    with caplog.at_level(logging.INFO, "milp_prefs"):
        result = mp.solve(*water())
    assert result.reason == "'saturation' runs because the model is an LP."
    assert [record.message for record in caplog.records] == [result.reason]


def test_each_preference_has_its_reason_and_subproblems_have_none():
    result = mp.solve(generators.goods(3, 6), mp.Pareto(), mp.Nash())
    assert [sentence.split()[0] for sentence in result.reason.split(". ")] == ["'ascent'", "'log-cuts'"]
    points = mp.frontier(generators.goods(2, 4), method="epsilon")
    assert points.reason == "'epsilon' runs because it was asked for."


def test_verbose_gives_the_reason_on_standard_error(cli):
    path = ROOT / "instances" / "goods.json"
    _, output, errors = cli("solve", path, "--prefer", "sum", "--json", "--verbose")
    assert (
        errors.strip() == json.loads(output)["reason"] == "'single-solve' runs because there is one linear objective."
    )
    assert cli("solve", path, "--prefer", "sum")[2] == ""


@pytest.mark.parametrize("command", ["solve", "frontier"])
def test_the_command_methods_lists_the_registry(command, cli):
    listed = json.loads(cli("methods", "--json")[1])[command]
    assert [own["name"] for own in listed] == list(methods_of(command))
    assert all(own["summary"].endswith(".") and own["serves"] for own in listed)
    shown = cli("methods", "--all")[1]
    assert all(f"\n{name} (for " in shown for name in methods_of(command))
