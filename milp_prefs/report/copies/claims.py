"""The paragraph that tells the people concerned what was optimised, and whether that is proven."""

import itertools
from collections.abc import Iterator, Sequence

from milp_prefs.api.lottery_result import Lottery, expected_solution
from milp_prefs.api.result import Result
from milp_prefs.core.stage import StageReport
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.aims import AIMS
from milp_prefs.problems.allocation.rules.envy import NoEnvy
from milp_prefs.report.documents import as_words
from milp_prefs.report.of_results import leximin_limits
from milp_prefs.report.outcomes import entitlements_of, problem_behind
from milp_prefs.status import Status

_RULES = {
    "leximin": "The worst-off does as well as possible, then the second worst-off, and so on.",
    "leximax": "The highest cost is as low as possible, then the second highest, and so on.",
    "minimize": "The objective is as low as possible.",
    "maximize": "The objective is as high as possible.",
    "sum": "The total is the best possible.",
    "worst-case": "The worst-off does as well as possible.",
    "nash": "As many as possible gain something, and the product of their gains is the greatest possible.",
    "owa": "A weighted sum of the outcomes, ranked from worst to best, is the best possible.",
    "pareto": "Nobody can do better unless somebody does worse.",
    "sorted-pareto": "No other solution is as good at every rank, from worst to best, and better at one.",
    "lorenz": "No other solution is as good for every group of the worst-off, whatever its size, and better for one.",
}
_ENTITLED = "Each outcome is counted against its entitlement."
_CONFIRMED = "The proof rests on two floating-point solves that agree."


def claim_about(thing: object, *, has_figures: bool) -> str:
    """Without `has_figures` it states no optimum, since that may be one person's outcome."""
    if isinstance(thing, Lottery) and thing.probabilities:
        return " ".join(_about_lottery(thing))
    if isinstance(thing, Result) and thing.has_solution:
        return " ".join(_about_result(thing, has_figures))
    return ""


def _about_lottery(lottery: Lottery) -> Iterator[str]:
    if lottery.status is not Status.OPTIMAL:
        yield "This is the fairest lottery that was found. It is not proven that none is fairer."
        return
    yield "This lottery is proven the fairest, by what each can expect from it."
    if lottery.preferences and lottery.preferences[-1] in _RULES:
        yield _RULES[lottery.preferences[-1]]
    if entitlements_of(expected_solution(lottery)):
        yield _ENTITLED
    if lottery.proof == "confirmed":
        yield _CONFIRMED
    if lottery.largest_change is not None:
        yield "It was then rounded to a numbered list."


def _about_result(result: Result, has_figures: bool) -> Iterator[str]:
    if result.status is not Status.OPTIMAL:
        yield "This is the best solution that was found. It is not proven that none is better."
        return
    stages = [stage for stage in result.stages if stage.preference not in AIMS]
    if getattr(problem_behind(result), "ranks", False):
        yield "As many as possible are placed."
    yield from _against_envy(problem_behind(result))
    yield _RULES.get(stages[0].preference, "This is the best solution.")
    yield "This is proven."
    if stages[0].has_entitlements:
        yield _ENTITLED
    yield from leximin_limits(stages[0])
    yield from _priorities(stages, has_figures)
    if result.proof == "confirmed":
        yield _CONFIRMED


def _against_envy(problem: object) -> Iterator[str]:
    if isinstance(problem, Allocation) and (problem.envy_free or problem.ef1 or problem.rent is not None):
        yield f"{NoEnvy(problem).summary()} What follows is about the solutions that meet this rule."


def _priorities(stages: Sequence[StageReport], has_figures: bool) -> Iterator[str]:
    """What each later preference adds to the proof. A relaxed one's optimum need not be that of the solution."""
    for earlier, stage in itertools.pairwise(stages):
        among = "that are equally good in this"
        if earlier.is_relaxed:
            best = f" ({as_words(earlier.levels[0])})" if has_figures and len(earlier.levels) == 1 else ""
            yield f"That optimum{best} may be missed by a tolerance that was allowed for the sake of the next goal."
            among = "within that tolerance"
        rule = _RULES.get(stage.preference, "The next goal is met as well as possible.")
        yield f"Among the solutions {among}, {rule[0].lower()}{rule[1:]}"
        if stage.has_entitlements:
            yield _ENTITLED
