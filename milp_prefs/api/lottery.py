"""`lottery`: from a problem and preferences to the fairest lottery over its solutions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.api.afterwards.tie_breaks import with_ties_broken
from milp_prefs.api.arguments import checked_options, checked_preferences, encoded, settings_for
from milp_prefs.api.lottery_result import Entries, Lottery
from milp_prefs.api.result import Origin, Progress
from milp_prefs.api.solve import progress_of
from milp_prefs.arrays import Floats
from milp_prefs.core.chain import Chain
from milp_prefs.core.lottery.board import LotteryBoard, LotteryQuestion
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.portfolio import supervised
from milp_prefs.core.question import answer, prove_in_turn
from milp_prefs.core.stage import StageReport, unstarted
from milp_prefs.core.stages.linear import Optimum
from milp_prefs.core.workspace import Worker
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.methods.lottery.fair_draws import make_draws_fair
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import Encoding, accept_all
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.twins import Twins
from milp_prefs.models.outcomes import resolve
from milp_prefs.models.tables.encoder import TableEncoder
from milp_prefs.preferences import Leximin, Nash, Partial, Preference, Sense
from milp_prefs.preferences.base import checked_chain, refuse_limits
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.aims import MostPlaced
from milp_prefs.problems.base import tie_breakers_of
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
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
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems. A model's variables keep
            their values.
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
    deadline, workers = checked_options(problem, solver, time_limit, workers, counts_work=True, progress=progress)
    chain = _checked_chain(problem, preferences, solver)
    settings = settings_for("lottery", None, chain[-1:], method, solver=solver, workers=workers, is_repeatable=True)
    search = _Search(problem, chain, settings, deadline)
    worker = Worker(settings, deadline)
    supervisor = Supervisor(deadline, progress and (lambda: progress(progress_of(search.reports(), deadline))))
    stop = supervised(supervisor, deadline, lambda: search.solve(worker, supervisor.notify)) or Stop(Status.OPTIMAL)

    report = search.reports()[-1]
    has_none = stop.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    return Lottery(
        search.entries(is_empty=has_none),
        Origin.of(problem, chain, search.encoding),
        status=stop.status,
        proof=worker.evidence.proof(stop.status),
        message=worker.evidence.qualified(stop.status, stop.message),
        preferences=[preference.name for preference in chain],
        tolerance=report.tolerance,
        levels_proven=len(report.levels),
        bound=report.bound,
        method=report.method,
        reason=" ".join(worker.reasons),
        seconds=deadline.elapsed,
        solves=deadline.tally.solves,
    )


def _checked_chain(problem: Any, preferences: Sequence[Preference], solver: Any) -> list[Preference]:
    chain = list(checked_preferences(problem, checked_chain(preferences) or [Leximin()]))
    refuse_limits(chain, "a lottery")
    if not isinstance(last := chain[-1], Leximin | Nash):
        advice = f"to draw fairly among the solutions that are best under {last.name}, put Leximin() after it"
        raise InputError(f"the last preference of a lottery must be Leximin, Leximax or Nash; {advice}")
    if getattr(last, "abs_tol", None):
        raise InputError("the last preference of a lottery takes no abs_tol, since expected outcomes are continuous")
    if any(isinstance(preference, Partial) for preference in chain):
        raise InputError(
            "a lottery takes no partial order (Pareto, SortedPareto or Lorenz); "
            "leave it out, since the lottery's solutions are Pareto optimal without one"
        )
    if solver == "cpsat":
        raise InputError("'cpsat' takes only whole numbers, but computing a lottery needs fractions; leave out solver=")
    if isinstance(problem, SoftCSP) and problem.scale:
        raise InputError("ordinal costs have no expected value; replace the labels with numbers")
    needs_placing = isinstance(problem, Allocation) and problem.ranks and not isinstance(chain[0], MostPlaced)
    return [MostPlaced(), *chain] if needs_placing else chain


class _Search:
    """The search for a problem's lottery, and the way back from it to the problem's own terms."""

    def __init__(self, problem: Any, preferences: Sequence[Preference], settings: Settings, deadline: Deadline) -> None:
        self.encoding = _encoding_of(problem, preferences, deadline)
        resolved = resolve(preferences, self.encoding)
        self._last = preferences[-1]
        self._judged = resolved[-1]
        self._decoder = Decoder.of(self.encoding, preferences[-1:], resolved[-1:])
        pairs = zip(self._judged.expressions.values(), self._judged.factors, strict=True)
        utilities = [outcome.as_floats() * float(factor) for outcome, factor in pairs]
        self._spare = _spare_outcomes(self.encoding, self._last, self._judged.sense)
        utilities += self._spare
        is_alone = len(preferences) == 1
        model = self.encoding.model
        has_only_rows = self.encoding.confirms is accept_all and not self.encoding.decode
        self._twins = Twins(model, utilities, may_merge=is_alone and has_only_rows)
        if is_alone and model.integer.any():
            self._chain = Chain(replace(self.encoding, model=self._twins.model), [], settings)
        else:
            self._chain = Chain(self.encoding, preferences, settings)
        self._board: LotteryBoard | None = None
        self._preferences = preferences
        self._tie_breakers = tie_breakers_of(problem)
        self._finished: tuple[Floats, Floats] | None = None

    def solve(self, worker: Worker, on_change: Callable[[], None]) -> None:
        self._find_chances(worker, on_change)
        if self._tie_breakers:
            self._finished = self._mixture()
            outcomes = resolve(self._preferences, self.encoding)
            kept = [*(expression for stage in outcomes for expression in stage.expressions.values()), *self._spare]
            for solution in self._finished[0]:
                solution[:] = with_ties_broken(solution, self.encoding, kept, self._tie_breakers, worker)

    def _find_chances(self, worker: Worker, on_change: Callable[[], None]) -> None:
        """The lottery is over the solutions that are best under all preferences but the last."""
        chain = self._chain
        if isinstance(self._last, Leximin) and not self.encoding.model.integer.any() and chain.is_uneven:
            # A mixture of an LP's solutions is itself a solution, so the best one can be found exactly.
            chain.solve(worker)
            self._board = self._new_board(chain.milp, chain.values, worker, on_change)
            self._board.start(chain.boards[-1].method)
            self._board.prove(len(self._twins.utilities))
            return
        work = chain.workspace(worker)
        if earlier := chain.stages[:-1]:
            prove_in_turn(earlier, chain.milp, work, chain.boards, keeps_last=True)
        with work.on(chain.milp.given(*map(Optimum.on, chain.boards)), start=chain.values) as work:
            work.solver.tune_for_easy_solves()
            board = self._board = self._new_board(work.milp, work.prover.solution(), work, on_change)
            answer(board.question, board, work)
            if not self._twins.has_merged:  # With twins, the solutions are counts and not yet draws.
                make_draws_fair(board, work)

    def entries(self, *, is_empty: bool) -> Entries:
        if is_empty or (self._board is None and self._chain.values is None):
            return Entries.of(self._decoder, np.zeros((0, self.encoding.model.width)), np.zeros(0))
        return Entries.of(self._decoder, *(self._finished or self._mixture()))

    def _mixture(self) -> tuple[Floats, Floats]:
        """The solutions over the encoding's columns, and their probabilities."""
        board = self._board
        first = self._chain.values
        mixture = board and board.best
        found: list[Any] = [board.solutions[place] for place in mixture.solutions] if board and mixture else [first]
        restored = np.array(list(map(self._chain.milp.presolved.restore, found))).reshape(len(found), -1)
        return self._twins.spread(restored, mixture.probabilities if mixture else np.ones(1))

    def reports(self) -> list[StageReport]:
        """What is known about each preference, in the user's units."""
        earlier = self._chain.reports()[:-1]
        board = self._board
        size = len(self._judged.factors)
        if board is None:
            return [*earlier, replace(unstarted(self._last), size=size)]
        count = min(board.proven, size)
        profile = board.question.profile(board.best.utilities)
        if count == size:
            value = bound = math.inf
        elif isinstance(self._last, Nash):
            gains = profile[profile > 0]
            value = math.exp(np.log(gains).mean()) if len(gains) else 0
            bound = math.exp(board.bound)
        else:
            value = profile[count]
            bound = max(board.bound, value)
        scale = board.question.scale
        tolerance = float(board.tolerance * scale / min(map(abs, self._judged.factors)))
        last = StageReport(
            preference=self._last.name,
            method=board.method,
            proven=count == size,
            levels=[self._figure(scale * level) for level in profile[:count].tolist()],
            size=size,
            value=self._figure(scale * value) if math.isfinite(value) else None,
            bound=self._figure(scale * bound) if math.isfinite(bound) else None,
            tolerance=float(f"{tolerance:.1g}"),
        )
        return [*earlier, last]

    def _new_board(self, milp: Milp, first: Any, worker: Worker, on_change: Callable[[], None]) -> LotteryBoard:
        return LotteryBoard(LotteryQuestion(milp, self._last, self._twins.utilities, worker.settings), first, on_change)

    def _figure(self, utility: float) -> Number:
        return plain(float(f"{self._judged.sense.sign * utility:.9g}") + 0.0)


def _spare_outcomes(encoding: Encoding, last: Preference, sense: Sense) -> list[Linear]:
    """The spare places that each agent takes. They are above every negated rank, so leximin shares them out last."""
    is_on_ranks = isinstance(last, Leximin) and last.outcomes is None and sense is Sense.MIN
    return [Linear(columns, np.ones(len(columns)), 1.0) for columns in encoding.spare_places if is_on_ranks]


def _encoding_of(problem: Any, chain: Sequence[Preference], deadline: Deadline) -> Encoding:
    """The product in a lottery under Nash is of expected outcomes, for which the logarithms of a CSP are of no use."""
    if not isinstance(problem, SoftCSP):
        return encoded(problem, chain, lean=True, deadline=deadline)
    (tables := tables_of(problem).snapshot()).require_known()
    encoding = TableEncoder(tables, chain).encoding()
    return replace(encoding, logarithms=None) if isinstance(chain[-1], Nash) else encoding
