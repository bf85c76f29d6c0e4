"""`lottery`: from a problem and preferences to the fairest lottery over its solutions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.api.arguments import checked_options, checked_preferences, encoded
from milp_prefs.api.lottery_result import Entries, Lottery
from milp_prefs.api.result import Origin, Progress
from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.lottery.run import LotteryRun
from milp_prefs.core.lottery.twins import Twins
from milp_prefs.core.run import Settings, do_nothing
from milp_prefs.core.stage import StageReport
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.methods.lottery.fair_draws import make_draws_fair
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.outcomes import resolve
from milp_prefs.models.tables.encoder import TableEncoder
from milp_prefs.preferences import Leximin, Nash, Partial, Preference, Sense, Sum
from milp_prefs.preferences.base import checked_chain
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.encoding import MostPlaced
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.selection.choice import Choice
from milp_prefs.status import Status, Stop


def lottery(
    problem: Any,
    *preferences: Preference,
    method: str = "auto",
    solver: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Lottery:
    """Find the lottery over a problem's solutions that has the best expected outcomes, and prove that none is better.

    A lottery gives each solution a probability. It can be fair where no single solution is, as when two people want
    the same room. Among the best lotteries, it looks for one whose single solutions are fair too.

    Args:
        problem: A `pulp.LpProblem`, or one of this package's problems. A PuLP model's variables keep their values.
        *preferences: The last one, which is `Leximin`, `Leximax` or `Nash`, judges the expected outcomes. Every
            solution that can be drawn is best under those before it. With none, `Leximin()` applies.
        method: The algorithm, which never changes the expected outcomes. `milp-prefs methods` lists them.
        solver: Any PuLP solver in place of the built-in HiGHS, for the search for solutions.
        time_limit: Seconds for the whole run. After that, the best lottery so far is returned.
        workers: How many threads the run may use.
        progress: A function that gets a `Progress` after each improvement and twice a second, on the caller's thread.

    Example:
        >>> rooms = mp.Allocation({"ann": ["attic", "den"], "bo": ["attic", "den"]}, ranks=True)
        >>> chances = mp.lottery(rooms)
        >>> print(chances.status, chances.outcomes, chances.probabilities)
        optimal {'ann': 1.5, 'bo': 1.5} [0.5, 0.5]
    """
    deadline, workers = checked_options(problem, solver, time_limit, workers, progress=progress)
    chain, choice = _checked_chain(problem, preferences, solver), Choice("lottery", method)
    if choice.named:
        choice.named.check_serves(chain[-1:])
    question: _Question
    supervisor = Supervisor(deadline, progress and (lambda: progress(question.progress())))
    settings = Settings(deadline, choice, supervisor.notify, solver, workers)
    question = _Question(problem, chain, settings)
    stop = supervisor.run(question.solve) or Stop(Status.OPTIMAL)

    report, has_none = question.report(), stop.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    return Lottery(
        question.entries(is_empty=has_none),
        Origin.of(problem, chain, question.encoding),
        status=stop.status,
        proof=settings.evidence.proof(stop.status),
        message=settings.evidence.qualified(stop.status, stop.message),
        preferences=[preference.name for preference in chain],
        tolerance=report.tolerance,
        levels_proven=len(report.levels),
        bound=report.bound,
        method=report.method,
        reason=choice.reason,
        seconds=deadline.elapsed,
        solves=question.run.effort()[0],
    )


def _checked_chain(problem: Any, preferences: Sequence[Preference], solver: Any) -> list[Preference]:
    chain = list(checked_preferences(problem, checked_chain(preferences) or [Leximin()]))
    if not isinstance(last := chain[-1], Leximin | Nash):
        advice = f"to draw fairly among the solutions that are best under {last.name}, put Leximin() after it"
        raise InputError(f"the last preference of a lottery must be Leximin, Leximax or Nash; {advice}")
    if getattr(last, "abs_tol", None):
        raise InputError("the last preference of a lottery takes no abs_tol, since expected outcomes are continuous")
    if any(isinstance(own, Partial) for own in chain):
        raise InputError(
            "a lottery takes no partial order (Pareto, SortedPareto or Lorenz); "
            "leave it out, since the lottery's solutions are Pareto optimal without one"
        )
    if solver == "cpsat":
        raise InputError("'cpsat' takes only whole numbers, but computing a lottery needs fractions; leave out solver=")
    if isinstance(problem, SoftCSP) and problem.scale:
        raise InputError("ordinal costs have no expected value; replace the labels with numbers")
    needs_placing = isinstance(problem, Allocation) and problem.ranks and not isinstance(chain[0], MostPlaced)
    return [*[MostPlaced()] * needs_placing, *chain]


class _Question:
    """The run for a problem, and the way back from it to the problem's own terms."""

    def __init__(self, problem: Any, chain: Sequence[Preference], settings: Settings) -> None:
        self.encoding, self._last = _encoding_of(problem, chain), chain[-1]
        resolved = resolve(chain, self.encoding)
        self._judged = resolved[-1]
        self._decoder = Decoder.of(self.encoding, chain[-1:], resolved[-1:])
        pairs = zip(self._judged.expressions.values(), self._judged.factors, strict=True)
        utilities = [outcome.as_floats() * float(factor) for outcome, factor in pairs]
        self._twins = Twins(self.encoding.model, utilities, may_merge=len(chain) == 1 and not self.encoding.decode)
        quiet = replace(settings, notify=do_nothing)
        if len(chain) > 1 or not self.encoding.model.integer.any():
            linear = ProblemRun(self.encoding, chain, quiet)
        else:
            bare = Encoding(self._twins.model, {"nothing": Linear()}, Sense.MAX, dict, confirms=self.encoding.confirms)
            linear = ProblemRun(bare, [Sum()], quiet)
        self.run = LotteryRun(linear, self._last, self._twins.utilities, settings)

    def solve(self) -> None:
        self.run.solve()
        if not self._twins.has_merged:  # With twins, the run's solutions are counts and not yet draws.
            make_draws_fair(self.run)

    def entries(self, *, is_empty: bool) -> Entries:
        run = self.run
        best, first = run.best, run.linear.incumbent.values
        found = [run.solutions[place] for place in best.solutions] if best else [] if first is None else [first]
        values, probabilities = np.zeros((0, self.encoding.model.width)), np.zeros(0)
        if found and not is_empty:
            restored = np.array([run.linear.presolved.restore(own) for own in found]).reshape(len(found), -1)
            values, probabilities = self._twins.spread(restored, best.probabilities if best else np.ones(1))
        return Entries.of(self._decoder, values, probabilities)

    def report(self) -> StageReport:
        """What is known about the last preference, in the user's units."""
        run, best, size = self.run, self.run.best, len(self._judged.factors)
        if best is None:
            return StageReport(self._last.name, run.method, False, [], size, None, None, 0.0)
        count, profile = run.proven, run.profile(best.utilities)
        if isinstance(self._last, Nash):
            gains = profile[profile > 0]
            value, bound = math.exp(np.log(gains).mean()) if len(gains) else 0, math.exp(run.bound)
        else:
            value, bound = (profile[count], max(run.bound, profile[count])) if count < size else (math.inf, math.inf)
        figures = (self._figure(own) if math.isfinite(own) and count < size else None for own in (value, bound))
        levels, tolerance = (
            list(map(self._figure, profile[:count].tolist())),
            float(run.tolerance * run.scale / min(map(abs, self._judged.factors))),
        )
        return StageReport(
            self._last.name,
            run.method,
            count == size,
            levels,
            size,
            next(figures),
            next(figures),
            float(f"{tolerance:.1g}"),
        )

    def progress(self) -> Progress:
        reports = [*self.run.linear.reports()[:-1], self.report()]
        now, done = next((own for own in reports if not own.proven), reports[-1]), sum(own.proven for own in reports)
        return Progress(self.run.deadline.elapsed, reports, done, now.method, len(now.levels), now.value, now.bound)

    def _figure(self, utility: float) -> Number:
        return plain(float(f"{self._judged.sense.sign * utility * self.run.scale:.9g}") + 0.0)


def _encoding_of(problem: Any, chain: Sequence[Preference]) -> Encoding:
    """The product in a lottery under Nash is of expected outcomes, for which the logarithms of a CSP are of no use."""
    if not isinstance(problem, SoftCSP):
        return encoded(problem, chain, lean=True)
    (tables := tables_of(problem).snapshot()).require_known()
    encoding = TableEncoder(tables, "mixed", chain).encoding()
    return replace(encoding, logarithms=None) if isinstance(chain[-1], Nash) else encoding
