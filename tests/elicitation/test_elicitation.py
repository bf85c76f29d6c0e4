"""Every strategy against the hidden problem; stopping, resuming, and the dialogue."""

import io
import itertools
import json
import math
import os
import select
import subprocess
import sys

import pytest
from examples import THOROUGH, for_all
from incomplete import ALL_SCALES, SIGNED, drawn, honeymoon

import milp_prefs as mp
from milp_prefs.cli.main import main
from milp_prefs.elicitation import optimiser
from milp_prefs.elicitation.strategies.registry import strategy_names

ADDS = ("weighted", "limited", "probabilistic", *SIGNED)


def pair(semiring="fuzzy", incompleteness=0.6, **options):
    make = mp.generators.incomplete_csp
    return (make(semiring=semiring, incompleteness=share, **options) for share in (incompleteness, 0))


class Listener(mp.SimulatedUser):
    def __init__(self, full):
        super().__init__(full)
        self.heard, self.choices = [], []

    def answer(self, question):
        self.heard.append(repr(question))
        answer = super().answer(question)
        self.choices += [(question.options, answer)] * (question.kind == "choice")
        return answer

    def agrees_with(self, full):
        """Whether each value that was picked is a best one in that problem too."""
        penalty = mp.SimulatedUser(full)._combined_penalty
        return all(penalty(options[picked]) == min(map(penalty, options.values())) for options, picked in self.choices)


def check_against_all_that_was_revealed(case, done, user, draw):
    """Optimal in the truth, and in other completions that agree with the answers."""
    point, names = tuple(done.assignment.values()), [f"c{number + 1}" for number in range(len(case.truth))]
    revealed = {(names.index(entry.constraint), entry.values): ends for entry, ends in done.revealed.items()}
    ranges = []
    for (table, own), values in zip(case.hidden, case.possible_values(), strict=True):
        worst, best = map(case.rank, revealed.get((table, own), (values[-1], values[0])))
        assert best <= case.rank(case.truth[table][own]) <= worst
        left = [value for value in values if best <= case.rank(value) <= worst]
        ranges.append([left[0], left[-1], *left])
    assert point in case.optima(case.truth)
    for values in {tuple(map(draw.choice, ranges)) for _ in range(12)}:
        tables = case.filled(values)
        assert point in case.optima(tables) or not user.agrees_with(case.problem(tables))


@for_all(semiring=ALL_SCALES)
def test_every_strategy_ends_on_a_necessarily_optimal_solution(draw, semiring):
    case = drawn(semiring, draw, most_unknown=14, most_variables=4, ranges=semiring in SIGNED or draw.random() < 0.4)
    csp, full = case.incomplete(), case.problem(case.truth)
    names = list(strategy_names(semiring in ADDS))
    runs = [(name, "auto") for name in (names if THOROUGH else draw.sample(names, len(names) // 2))]
    for strategy, method in [*runs, ("auto", "mixed"), ("auto", "search"), (draw.choice(names), "search")]:
        done = mp.elicit(csp, user := Listener(full), strategy=strategy, method=method)
        if not case.optima(case.truth):
            assert (done.status, done.assignment, done.questions) == ("infeasible", {}, 0)
            continue
        assert done.status == "optimal"
        check_against_all_that_was_revealed(case, done, user, draw)
        assert case.rank(done.best_possible) - 1e-9 <= case.optimum(case.truth) <= case.rank(done.guaranteed) + 1e-9
        counts = [
            len(own) / max(1, sum(len(values) > 1 for values in case.possible_values()))
            for own in (user.tally.elicited, user.tally.considered)
        ]
        assert [done.elicited, done.effort] == counts
        assert done.elicited <= done.effort <= 1
        assert done.questions == len(user.heard) == len(set(user.heard))


@pytest.mark.thorough
@pytest.mark.parametrize("semiring", ["fuzzy", "weighted"])
def test_auto_asks_for_less_than_the_papers_best_unaided_strategy(semiring):
    theirs, totals = {"fuzzy": "dpi.worst.branch", "weighted": "DPI.BW.TREE"}[semiring], [0, 0]
    for seed in range(2):
        csp, full = pair(semiring, 1, seed=seed)
        for place, strategy in enumerate(("auto", theirs)):
            done = mp.elicit(csp, mp.SimulatedUser(full), strategy=strategy)
            assert mp.is_necessarily_optimal(full, done.assignment)
            totals[place] += done.elicited
    assert totals[0] < 0.8 * totals[1]


def five_unknown_values(semiring, values):
    for table in (dict.fromkeys(range(5), mp.UNKNOWN), dict(enumerate(values))):
        csp = mp.SoftCSP(semiring)
        csp.add_variable("x", range(5))
        csp.add_soft(["x"], table)
        yield csp


@pytest.mark.parametrize("who", ["su", "lu", "auto"])
@pytest.mark.parametrize(("semiring", "what"), [("fuzzy", "worst"), ("weighted", "WW")])
def test_the_value_that_is_picked_is_known_to_be_the_best(who, semiring, what):
    csp, full = five_unknown_values(semiring, [0.3, 0.5, 0.2, 0.8, 0.6])
    done = mp.elicit(csp, mp.SimulatedUser(full), strategy="auto" if who == "auto" else f"{who}.{what}.branch")
    assert (done.status, done.assignment) == ("optimal", mp.solve(full).assignment)
    assert done.questions <= 2


def test_a_choice_that_turns_out_wrong_is_set_aside(caplog, tmp_path):
    class Careless(mp.SimulatedUser):
        def answer(self, question):
            return next(iter(question.options)) if question.kind == "choice" else super().answer(question)

    csp, full = five_unknown_values("fuzzy", [0.3, 0.5, 0.2, 0.8, 0.6])
    for own in (csp, full):
        own.add_variable("y", [0])
        own.add_soft(["x", "y"], {(0, 0): 0.1}, default=1)
    steps = mp.Elicitation(csp, strategy="su.all.node", save=tmp_path / "answers")
    while question := steps.next_question():
        steps.answer(Careless(full).answer(question))
    assert steps.result().assignment == {"x": 3, "y": 0}
    assert "do not agree with an earlier choice" in caplog.text
    assert mp.Elicitation(csp, strategy="su.all.node", save=tmp_path / "answers").next_question() is None


@pytest.mark.parametrize("reaction", [lambda: None, lambda: ("an entry", 0.5), lambda: {}["choice"]])
def test_auto_does_without_choices_for_a_user_who_cannot_answer_them(reaction):
    class Plain(mp.SimulatedUser):
        def answer(self, question):
            return reaction() if question.kind == "choice" else super().answer(question)

    csp, full = five_unknown_values("fuzzy", [0.3, 0.5, 0.2, 0.8, 0.6])
    done = mp.elicit(csp, user := Plain(full))
    assert (done.status, done.assignment, done.questions) == ("optimal", {"x": 3}, user.tally.questions)


@pytest.mark.thorough
@pytest.mark.parametrize("semiring", ["fuzzy", "weighted"])
def test_auto_avoids_dear_questions(semiring):
    def price(entry):
        return 20 if int(entry.constraint[1:]) % 2 else 1

    heeded = ignored = 0
    for seed in range(4):
        csp, full = pair(semiring, variables=6, values=4, tightness=0.1, seed=seed)
        done = mp.elicit(csp, user := mp.SimulatedUser(full), question_costs=price)
        assert mp.is_necessarily_optimal(full, done.assignment)
        assert done.cost == sum(map(price, user.tally.considered))
        heeded, ignored = heeded + done.cost, ignored + sum(map(price, mp.elicit(csp, user).revealed))
    assert heeded < 0.9 * ignored


@pytest.mark.parametrize("strategy", ["auto", "su.worst.node", "dp.all.tree"])
def test_temporal_problems(strategy):
    csp, full = (mp.generators.temporal_csp(incompleteness=share, seed=2) for share in (0.7, 0))
    done = mp.elicit(csp, mp.SimulatedUser(full), strategy=strategy)
    assert min(full.evaluate(done.assignment).values()) == mp.solve(full).details["value"] > 0


def test_a_slow_search_hands_over_to_the_milp(monkeypatch):
    from milp_prefs.elicitation.searches import CompiledSearch

    def give_up(self, costs, limit, order, deadline):
        deadline.charge(1)
        deadline.check()

    monkeypatch.setattr(CompiledSearch, "cheapest", give_up)
    monkeypatch.setattr(optimiser, "ExhaustiveSearch", type("Never", (), {"MOST_CELLS": 0}))
    csp, full = pair("weighted", variables=4, values=3, tightness=0.1)
    done = mp.elicit(csp, mp.SimulatedUser(full))
    assert sum(full.evaluate(done.assignment).values()) == mp.solve(full).total


@pytest.mark.parametrize(
    ("semiring", "strategy", "reason"),
    [
        ("fuzzy", "lu.all.tree", "takes no part"),
        ("fuzzy", "dpi.BW.branch", "only the worst entry counts"),
        ("weighted", "dpi.worst.branch", "worst is not enough"),
        ("fuzzy", "dp.random.node", "baseline is dpi.random.tree"),
        ("fuzzy", "me.all.tree", "who must be one of"),
        ("fuzzy", "best", "who.what.when"),
    ],
)
def test_an_invalid_strategy_is_refused_with_the_reason(semiring, strategy, reason):
    csp, full = pair(semiring, variables=3)
    with pytest.raises(mp.InputError, match=reason):
        mp.elicit(csp, mp.SimulatedUser(full), strategy=strategy)


@pytest.mark.parametrize(
    ("semiring", "strategy"), [("fuzzy", "auto"), ("weighted", "auto"), ("weighted", "su.BB.branch")]
)
def test_stopping_at_any_time_and_resuming(semiring, strategy, tmp_path):
    csp, full = pair(semiring, variables=5, values=3, tightness=0.12)
    user, sign, optimum = Listener(full), 1 if semiring == "weighted" else -1, mp.optimum_range(full)[0]
    for _ in range(200):
        done = mp.elicit(csp, user, strategy=strategy, save=tmp_path / "answers", max_questions=2)
        outcomes = full.evaluate(done.assignment)
        true = math.inf if outcomes is None else (sum if sign > 0 else min)(outcomes.values())
        assert sign * done.bound <= sign * done.best_possible <= sign * true <= sign * done.guaranteed
        assert sign * done.bound <= sign * optimum
        if done.status != "interrupted":
            break
        with (tmp_path / "answers").open("a") as file:
            file.write('{"kind": "wor')
    assert (done.status, true) == ("optimal", optimum)
    assert 2 < done.questions == len(user.heard) == len(set(user.heard))


def test_saved_answers_of_anything_else_are_refused_and_kept(tmp_path):
    csp, full = pair(variables=3)
    mp.elicit(csp, mp.SimulatedUser(full), save=(path := tmp_path / "answers"))
    saved = path.read_text()
    for text, problem, reason in (
        (saved, honeymoon(), "another problem"),
        ("my notes", csp, "is not a milp-prefs-answers file"),
        (saved.replace('"version": 1', '"version": 2'), csp, "version 2"),
        (saved + '{"kind": "value"}\n', csp, "does not fit"),
        (saved.replace("\n", "\n}", 1), csp, "line 2 is damaged"),
    ):
        path.write_text(text)
        with pytest.raises(mp.InputError, match=reason):
            mp.Elicitation(problem, save=path)
        assert path.read_text() == text


def test_the_step_form_refuses_impossible_answers_and_keeps_the_question():
    steps = mp.Elicitation(honeymoon(), strategy="dp.worst.tree")
    with pytest.raises(mp.MilpPrefsError, match="no question is open"):
        steps.answer(None)
    question = steps.next_question()
    entry = question.entries[0]
    for answer in (0.5, (entry, 2), (entry, "high"), (entry, question.threshold), ("other", 0.1), (entry, mp.UNKNOWN)):
        with pytest.raises(mp.InputError):
            steps.answer(answer)
    assert steps.next_question() == question
    assert steps.result().questions == 0
    steps.answer(None)
    assert steps.next_question() is None
    assert (steps.result().status, steps.result().guaranteed, steps.result().elicited) == ("optimal", 0.7, 0)


def test_an_answer_that_contradicts_an_earlier_one_is_refused():
    csp = mp.SoftCSP("weighted")
    for name in "xy":
        csp.add_variable(name, [0, 1])
        csp.add_soft([name], {}, default=mp.UNKNOWN)
    steps = mp.Elicitation(csp, strategy="dp.WW.tree")
    question = steps.next_question()
    steps.answer((question.entries[0], 4))
    steps.next_question()
    assert "between 0 and 4" in steps.objection(5)


def test_ctrl_c_gives_the_best_so_far():
    class Tired:
        def answer(self, question):
            raise KeyboardInterrupt

    done = mp.elicit(honeymoon(), Tired())
    assert (done.status, done.guaranteed, done.best_possible, done.bound) == ("interrupted", 0.2, 0.2, 0.7)


def test_a_simulated_run_from_the_command_line(tmp_path, capsys):
    for name, problem in zip(("part", "full"), pair("weighted", variables=4), strict=True):
        mp.write(problem, tmp_path / f"{name}.json")
    assert main(["elicit", str(tmp_path / "part.json"), "--simulate", str(tmp_path / "full.json"), "--json"]) == 0
    assert mp.is_necessarily_optimal(problem, json.loads(capsys.readouterr().out)["assignment"])


class Dialogue:
    """The command line in a pseudo-terminal."""

    def __init__(self, *arguments):
        self.terminal, own = pytest.importorskip("pty").openpty()
        command = [sys.executable, "-m", "milp_prefs", "elicit", *map(str, arguments)]
        self.process = subprocess.Popen(command, stdin=own, stdout=own, stderr=own)
        os.close(own)

    def hear(self):
        """All up to the next prompt, or to the end."""
        text = ""
        while not text.endswith(": ") and select.select([self.terminal], [], [], 60)[0]:
            try:
                text += os.read(self.terminal, 4096).decode()
            except OSError:
                break
        return text

    def say(self, line):
        os.write(self.terminal, f"{line}\n".encode())
        return self.hear()

    def end(self, kill=False):
        if kill:
            self.process.kill()
        code = self.process.wait(60)
        os.close(self.terminal)
        return code


@pytest.fixture
def dialogue():
    started = []
    yield lambda *arguments: started.append(Dialogue(*arguments)) or started[-1]
    for talk in started:
        talk.process.kill()
        talk.process.wait()


@pytest.mark.thorough
def test_the_dialogue_survives_a_kill_and_repeats_no_question(tmp_path, dialogue):
    mp.write(honeymoon(), path := tmp_path / "trip.json")
    talk = dialogue(path, "--strategy", "dp.all.tree")
    first = talk.hear().splitlines()[-2]
    assert first.startswith("What is the value of ")
    assert "not such a value" in talk.say("lovely")
    assert "must lie between 0 and 1" in talk.say("7")
    second = talk.say("0,1").splitlines()[-2]
    assert second != first
    assert talk.end(kill=True) < 0

    talk = dialogue(path, "--strategy", "dp.all.tree")
    assert talk.hear().splitlines()[-2] not in (first, "")
    assert "Best so far" in talk.say("quit") + talk.hear()
    assert talk.end() == 4

    talk = dialogue(path)
    heard = talk.hear()
    for answer in itertools.chain(["99"], itertools.repeat("no", 10)):
        if "Status" not in heard:
            heard += talk.say(answer)
    heard += talk.hear()
    assert talk.end() == 0
    assert [part for part in ("not one of the answers", "Status: optimal", "0.7") if part not in heard] == []
    assert first.removeprefix("What is the value of ").rstrip("?") not in heard


def test_a_choice_can_be_declined_at_the_terminal(monkeypatch):
    csp, full = mp.SoftCSP("weighted"), mp.SoftCSP("weighted")
    for name, costs in {"by": [7, 2, 5], "to": [3, 8, 1]}.items():
        for own, table in ((csp, [mp.UNKNOWN] * 3), (full, costs)):
            own.add_variable(name, ["a", "b", None])
            own.add_soft([name], dict(zip(["a", "b", None], table, strict=True)), name=name)
    truthful, kinds = mp.SimulatedUser(full), []

    class Undecided:
        def answer(self, question):
            kinds.append(question.kind)
            monkeypatch.setattr("sys.stdin", io.StringIO("no\n"))
            return (mp.TerminalUser(csp) if question.is_optional else truthful).answer(question)

    result = mp.elicit(csp, Undecided())
    assert (result.status, kinds.count("choice")) == ("optimal", 1)
    assert result.assignment == {"by": "b", "to": None}
