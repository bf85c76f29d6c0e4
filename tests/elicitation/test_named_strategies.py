"""The named strategies ask what Algorithm 2 of Gelain et al. asks."""

import math
import tempfile
from functools import partial
from pathlib import Path

import pytest
from examples import for_all
from incomplete import ALL_SCALES, SIGNED, drawn

import milp_prefs as mp
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.strategies import branch_and_bound
from milp_prefs.elicitation.strategies.levels import levels_of
from milp_prefs.problems.soft_csp import tables_of


class PlainSearch:
    """The paper's pseudocode for `dp` and `dpi`. A fuzzy preference is negated, so that less is better."""

    def __init__(self, csp, full, strategy):
        self.who, self.what, self.when = strategy.split(".")
        self.sign, self.combine, self.best, self.worst = {"fuzzy": (-1, max, -1, 0), "weighted": (1, sum, 0, math.inf)}[
            csp.semiring
        ]
        self.given = tables_of(csp).soft
        self.truth = tables_of(full).soft
        self.order = [level.variable for level in levels_of(Knowledge(csp))]
        self.elicited = set()
        self.to_beat, best_case = (self.sign * optimum for optimum in mp.optimum_range(csp))
        if best_case < self.to_beat:
            self.search({})

    def true_cost(self, entry):
        table = self.truth[entry[0]]
        stored = table.entries.get(entry[1], table.default)
        return self.worst if stored == math.inf else self.sign * stored

    def is_hidden(self, entry):
        table = self.given[entry[0]]
        return table.entries.get(entry[1], table.default) is mp.UNKNOWN

    def is_open(self, entry):
        return self.is_hidden(entry) and entry not in self.elicited

    def bound(self, entries):
        return self.combine(self.best if self.is_open(entry) else self.true_cost(entry) for entry in entries)

    def entries(self, point):
        scopes = {name: table.scope for name, table in self.given.items() if set(table.scope) <= set(point)}
        return [(name, tuple(point[variable] for variable in scope)) for name, scope in scopes.items()]

    def rank(self, variable, value):
        (entry,) = self.entries({variable: value})
        return self.worst if self.who == "dpi" and self.is_hidden(entry) else self.bound([entry])

    def elicit(self, entries):
        unknown = list(filter(self.is_open, entries))
        if self.what == "all":
            self.elicited.update(unknown)
        elif unknown and self.true_cost(worst := max(unknown, key=self.true_cost)) > self.bound(entries):
            self.elicited.add(worst)

    def search(self, point):
        variable = self.order[len(point)]
        left = [0, 1, 2]
        while left:
            left.remove(value := min(left, key=lambda value: self.rank(variable, value)))
            entries = self.entries(extended := point | {variable: value})
            if self.when == "node":
                self.elicit(entries)
            if self.bound(entries) >= self.to_beat:
                continue
            if len(extended) < len(self.order):
                self.search(extended)
            else:
                self.elicit(entries)
                self.to_beat = min(self.to_beat, self.bound(entries))


@for_all(when=["branch", "node"], kind=["fuzzy.worst", "fuzzy.all", "weighted.all"])
def test_the_same_entries_are_elicited_as_by_the_pseudocode(draw, when, kind):
    semiring, what = kind.split(".")
    strategy = f"{draw.choice(['dp', 'dpi'])}.{what}.{when}"
    shape = {"semiring": semiring, "tightness": 0 if what == "worst" else 0.12, "seed": draw.randrange(10**6)}
    shares = draw.choice([0.4, 0.7, 1]), 0
    csp, full = (mp.generators.incomplete_csp(4, 3, incompleteness=share, **shape) for share in shares)
    mp.elicit(csp, user := mp.SimulatedUser(full), strategy=strategy, method=draw.choice(["auto", "search"]))
    elicited = {(entry.constraint, tables_of(csp).case(entry.variables, entry.values)) for entry in user.tally.elicited}
    assert elicited == PlainSearch(csp, full, strategy).elicited


@pytest.mark.parametrize("strategy", ["dp.all.node", "dpi.all.node", "lu.all.node", "su.all.branch", "dpi.all.tree"])
def test_all_begin_with_the_variable_that_is_in_the_most_tables(strategy):
    csp = mp.SoftCSP("weighted")
    for name in ("leaf", "twig", "hub"):
        csp.add_variable(name, [0, 1])
    csp.add_soft(["hub"], {}, default=mp.UNKNOWN)
    for name in ("leaf", "twig"):
        csp.add_soft([name], {}, default=mp.UNKNOWN)
        csp.add_hard([name, "hub"], forbidden=[(0, 0)])
    asked = []
    steps = mp.Elicitation(csp, strategy=strategy)
    while question := steps.next_question():
        asked.append(question.entries[0])
        steps.answer(min(question.options) if question.kind == "choice" else 0)
    assert asked[0].variables == ("hub",)
    assert steps.result().assignment == {"hub": 0, "leaf": 1, "twig": 1}


@for_all(semiring=ALL_SCALES)
def test_looking_ahead_loses_no_optimum(draw, semiring):
    case = drawn(semiring, draw, most_unknown=14, most_variables=4, ranges=semiring in SIGNED)
    strategy = draw.choice(["lu.all.branch", "su.all.branch", "dp.all.node", "su.all.node"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_bound, "PATIENCE", draw.randrange(3))
        done = mp.elicit(case.incomplete(), mp.SimulatedUser(case.problem(case.truth)), strategy=strategy)
    optima = case.optima(case.truth)
    assert tuple(done.assignment.values()) in optima if optima else done.status == "infeasible"


def test_a_huge_subtree_without_a_question_is_skipped(monkeypatch):
    """By the paper's bound, each of the 2**40 ways to reach the last variable would be tried."""
    monkeypatch.setattr(branch_and_bound, "PATIENCE", 100)
    csp = mp.SoftCSP("fuzzy")
    for variable in range(41):
        csp.add_variable(variable, [0, 1])
    csp.add_soft([40], {0: 0.2, 1: mp.UNKNOWN})
    for variable in range(40):
        csp.add_soft([variable], {0: 0.9, 1: 0.8})
    steps = mp.Elicitation(csp, strategy="dpi.all.node")
    steps.next_question()
    steps.answer(0.5)
    assert steps.next_question() is None
    assert (steps.result().status, steps.result().guaranteed) == ("optimal", 0.5)


@for_all(semiring=ALL_SCALES)
def test_a_run_that_is_resumed_after_each_answer_ends_on_an_optimum(draw, semiring):
    case = drawn(semiring, draw, most_unknown=14, most_variables=4, ranges=semiring in SIGNED)
    csp = case.incomplete()
    user = mp.SimulatedUser(case.problem(case.truth))
    strategy = draw.choice(["lu.all.branch", "su.all.branch", "su.all.node"])
    with tempfile.TemporaryDirectory() as folder:
        resume = partial(mp.elicit, csp, user, strategy=strategy, save=Path(folder, "answers"), max_questions=1)
        while (done := resume()).status == "interrupted":
            pass
    optima = case.optima(case.truth)
    assert tuple(done.assignment.values()) in optima if optima else done.status == "infeasible"


def test_saved_choices_that_prove_the_optimum_leave_no_question(tmp_path):
    """Each value has two unknown entries, so the choice narrows the range of none."""
    csp = mp.SoftCSP("weighted")
    csp.add_variable("x", ["a", "b"])
    for _ in range(2):
        csp.add_soft(["x"], {}, default=mp.UNKNOWN)
    steps = mp.Elicitation(csp, strategy="su.all.branch", save=tmp_path / "answers")
    for answer in ("b", 3, 4):
        steps.next_question()
        steps.answer(answer)
    resumed = mp.Elicitation(csp, strategy="su.all.branch", save=tmp_path / "answers")
    assert resumed.next_question() is None
    assert (resumed.result().assignment, resumed.result().guaranteed) == ({"x": "b"}, 7)
