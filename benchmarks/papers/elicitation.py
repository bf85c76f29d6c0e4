"""The experiments of Gelain, Pini, Rossi, Venable and Walsh, "Elicitation strategies for soft constraint problems with
missing preferences: properties, algorithms and experimental studies".

The time limit is checked between questions.
"""

import random
import time
from functools import partial

from figure import Figure, Run

import milp_prefs as mp
from milp_prefs.elicitation.strategies.registry import strategy_names
from milp_prefs.generators import colouring_csp, incomplete_csp, temporal_csp

WORST_COUNTS = strategy_names(adds=False)
ALL_COUNT = [name for name in strategy_names(adds=True) if "random" not in name]
SWEEPS = {
    "incompleteness": [tenths / 10 for tenths in range(1, 11)],
    "density": [tenths / 10 for tenths in range(1, 9)],
    "tightness": [tenths / 10 for tenths in range(1, 9)],
    "variables": (5, 8, 11, 14, 17, 20),
}
COLOURS = 11


def both_problems(make, seed, **shape):
    """The one with unknown entries, and the complete one from which the user answers."""
    return make(seed=seed, **shape), make(seed=seed, **shape | {"incompleteness": 0})


def elicitation(csp, full, strategy, time_limit):
    """Where it stands when it is finished or out of time, and whether it is the latter."""
    steps = mp.Elicitation(csp, strategy=strategy)
    user = mp.SimulatedUser(full)
    end = time.monotonic() + time_limit
    while (question := steps.next_question()) and time.monotonic() < end:
        steps.answer(user.answer(question))
    return steps, question is not None


def true_value(full, assignment):
    """None if it is no solution."""
    entries = full.evaluate(assignment) if assignment else None
    return entries and (sum if full.semiring == "weighted" else min)(entries.values())


def shares(make, parameter, setting, seed, strategy, time_limit):
    csp, full = both_problems(make, seed, **{parameter: setting})
    steps, stopped = elicitation(csp, full, strategy, time_limit)
    done = steps.result()
    measures = {"elicited %": 100 * done.elicited, "effort %": 100 * done.effort, "questions": done.questions}
    return Run(measures, str(true_value(full, done.assignment)), stopped)


def quality(questions, seed, strategy, _time_limit):
    """The true value of the best solution so far, as a percentage of the optimum."""
    csp, full = both_problems(incomplete_csp, seed, incompleteness=1.0)
    so_far = mp.elicit(csp, mp.SimulatedUser(full), strategy=strategy, max_questions=questions)
    best, _ = mp.optimum_range(full)
    return Run({"quality %": 100 * (true_value(full, so_far.assignment) or 0) / best if best else 100})


def values_tried(feasible, seed, semiring, time_limit):
    """Figure 18: how many different colours `lu.worst.branch` gives to a node, of which `feasible` are acceptable."""
    draw = random.Random(seed)
    nodes = draw.randint(5, 14)
    shape = {"density": draw.random(), "tightness": 1 - feasible / COLOURS, "semiring": semiring}
    csp, full = both_problems(partial(colouring_csp, nodes, COLOURS), seed, **shape)
    steps, stopped = elicitation(csp, full, "lu.worst.branch", time_limit)
    return Run({"values tried for a variable": len(steps._state.tried) / nodes}, stopped=stopped)


def style(strategy):
    who, what, when = strategy.split(".")
    return {
        "color": "grey" if what == "random" else {"dp": "C4", "dpi": "C0", "lu": "C2", "su": "C3"}[who],
        "marker": {"all": "s", "bb": "^", "bw": "d", "random": "."}.get(what, "v"),
        "markersize": 4,
        "linestyle": {"tree": "--", "branch": "-", "node": ":"}[when],
    }


def figure(name, axis, settings, strategies, run):
    styles = {strategy: style(strategy) for strategy in strategies if strategy != "auto"}
    return Figure(f"elicitation-{name}", axis, settings, strategies, run, 100, styles=styles)


def sweeps(family, make, strategies, parameters=SWEEPS):
    return [
        figure(f"{family}-{name}", name.title(), SWEEPS[name], strategies, partial(shares, make, name))
        for name in parameters
    ]


def all_strategies(semiring, names):
    """At the paper's usual settings, with a marker for each time of asking."""

    def run(who_and_what, seed, when, time_limit):
        strategy = f"{who_and_what.replace(', ', '.')}.{when}"
        return (
            shares(incomplete_csp, "semiring", semiring, seed, strategy, time_limit) if strategy in names else Run({})
        )

    pairs = [", ".join(name.split(".")[:2]) for name in names if name.endswith("branch")]
    return Figure(f"elicitation-{semiring}-strategies", "Who and what", pairs, ["tree", "branch", "node"], run, 100)


FIGURES = [
    all_strategies("fuzzy", WORST_COUNTS),
    all_strategies("weighted", ALL_COUNT),
    *sweeps("fuzzy", incomplete_csp, WORST_COUNTS),
    figure("quality", "Questions", (0, 10, 20, 40, 80, 160, 320), WORST_COUNTS, quality),
    *sweeps("classical", partial(incomplete_csp, semiring="classical"), WORST_COUNTS),
    *sweeps("temporal", temporal_csp, WORST_COUNTS, ["incompleteness"]),
    *sweeps("weighted", partial(incomplete_csp, semiring="weighted"), ALL_COUNT),
    # The paper has 1,000 problems in all.
    Figure("elicitation-colouring", "Acceptable colours", range(3, 12), ["classical", "fuzzy"], values_tried, 111),
]
