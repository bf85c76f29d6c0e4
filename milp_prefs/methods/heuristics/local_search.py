"""Good solutions at once, and bounds that say how good they are.

The search starts from the LP with the best sum. It then alternates between augmenting paths, simulated annealing, a
tabu search and neighbourhoods that a MILP solves. It proves the levels at which it meets a bound. A neighbourhood frees
variables that are related, as in Shaw, "Using constraint programming and local search methods to solve vehicle routing
problems".
"""

import bisect
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.method import Need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.heuristics import neighbourhoods
from milp_prefs.methods.heuristics.penalties import Penalty, penalty_for
from milp_prefs.methods.heuristics.relaxations import Relaxations, Relaxed
from milp_prefs.methods.heuristics.submodel import Submodel
from milp_prefs.methods.heuristics.worst_level import MOST_AGENTS_IN_LP, WorstLevelBounds
from milp_prefs.methods.leximin.flow import bottleneck_solutions
from milp_prefs.methods.leximin.levels import prove_levels_at_bounds
from milp_prefs.methods.needs import ONLY_ROWS
from milp_prefs.methods.polishing import Polisher
from milp_prefs.preferences import OWA, Leximin, Nash, WorstCase
from milp_prefs.status import Status, Stop

if TYPE_CHECKING:
    from milp_prefs.methods.heuristics.flips import Binaries


class _Style(NamedTuple):
    width: float
    """That of leximin's penalty, as a share of a typical coefficient."""
    core: float
    """How many variables are free for each one that the LP uses."""
    warmth: float
    """The share of the moves that go uphill at the start."""


_STYLES = (_Style(0.1, 12, 0.1), _Style(0.4, 6, 0.1), _Style(1, 4, 0.1), _Style(0.05, 25, 0.01), _Style(0.2, 6, 0.1))
_REPEATS = 0.4
"""The share of the rounds that repeat the style of the last one that gained something. The others take turns."""
_WIDEST_CORE = 25
_PASSES_OF_PATHS = 500
"""The core of the search for augmenting paths, and its effort for each variable in that."""
_FIRST_EFFORT, _MOST_EFFORT = 300, 40_000
"""The effort of the first round and of the longest ones, for each variable that the LP uses."""
_LONGEST_ROUND = 20_000_000
_RECENT_WINNERS = 6
"""For each of the last so many gains on the first open level, the step that made it gets its share once more."""
_SHARE_OF_WORST = 0.8
"""The LP that guides the search gives this weight to the worst outcome, and the rest to the mean."""
_LARGE_NETWORK = 80_000
"""From this many variables on, a network flow gives a first solution well before the LP does."""
_SHARE_OF_PRICES = 0.7
_FIRST_NEIGHBOURHOOD = 150
_NEIGHBOURHOOD_SECONDS = 0.3
_SECONDS_PER_STEP, _SECONDS_PER_VARIABLE = 0.01, 5e-7
"""The work that is counted for a step of a kernel, and for setting up a round."""
_PATIENCE_PER_VARIABLE, _MOST_PATIENCE = 0.005, 20.0
"""The search gives up after so many seconds without a gain, plus twice the time that it took to its last one."""

SOME_INTEGERS = Need("a model with integer variables", lambda question: bool(question.milp.model.integer.any()))


@method(
    "local-search",
    Question,
    serves=[Leximin, WorstCase, Nash, OWA],
    needs=[ONLY_ROWS, SOME_INTEGERS],
    is_heuristic=True,
)
def local_search(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Improve a solution by augmenting paths, simulated annealing, tabu search and large neighbourhood search. A MILP
    method then supplies the proof.
    """
    _Search(question, board, work).improve()
    if not board.done:
        raise Stop(Status.SOLVER_ERROR, "the local search finds nothing better")


class _Search:
    def __init__(self, question: Question, board: LinearBoard, work: Workspace) -> None:
        self._question = question
        self._board = board
        self._work = work
        self._deadline = work.deadline
        self._width = question.milp.model.width
        self._whole = Submodel.of(work.program, question.stage.utilities)
        self._draw = np.random.default_rng(0)
        self._is_ranked = isinstance(question.stage, RankedStage)
        self._has_ceilings = max(question.structure.ceilings) < np.inf
        self._bounds = WorstLevelBounds(question, board, work, self._whole)
        self._relaxations = Relaxations(work, self._whole)
        self._polisher = Polisher(board, work)
        self._guide: Relaxed | None = None
        self._styles = itertools.cycle(_STYLES)
        self._good_style = _STYLES[1]
        self._effort = float(_FIRST_EFFORT)
        self._patience = 0.0
        self._sizes = [float(_FIRST_NEIGHBOURHOOD)] * 2
        """Those of the neighbourhoods around the worst-off and near the relaxation."""
        self._gains = 0
        self._leading_gains = 0
        """The same for the first open level, and the number of agents on it."""
        self._share_of_prices = 0.0

    def improve(self) -> None:
        started = self._deadline.spent
        self._start()
        shares: dict[Callable[[], None], float] = {}
        has_integer_outcomes = self._whole.model.integer[self._whole.outcomes.indices].any()
        if has_integer_outcomes and self._whole.model.width == self._width:
            if self._is_ranked:
                shares = {self._augment: 1, partial(self._break_out, 1.0): 1.25, partial(self._break_out, 0.3): 0.75}
            shares[self._anneal] = 2.5
        shares |= {self._solve_neighbourhood: 1.5, self._bound if self._is_ranked else self._reweigh: 1}
        used = dict.fromkeys(shares, 0.0)
        winners = deque[Callable[[], None]](maxlen=_RECENT_WINNERS)
        patience = min(_PATIENCE_PER_VARIABLE * self._width, _MOST_PATIENCE)
        last_gain = self._deadline.spent
        while self._is_open() and (now := self._deadline.spent) < last_gain + patience + 2 * (last_gain - started):
            steps = (step for step in shares if step != self._bound or self._bounds.can_go_on)
            step = min(steps, key=lambda step: used[step] / shares[step])
            gains = self._gains
            leading_gains = self._leading_gains
            step()
            self._polisher.polish()
            self._deadline.charge(_SECONDS_PER_VARIABLE * self._width)
            if self._leading_gains > leading_gains:
                winners.append(step)
            used[step] += (self._deadline.spent - now) / (1 + winners.count(step))
            last_gain = self._deadline.spent if self._gains > gains else last_gain

    def _start(self) -> None:
        """Solve the LP for the best sum, and then for a short while those that look after the worst-off."""
        started = self._deadline.spent
        agents = len(self._whole.constants)
        if self._width >= _LARGE_NETWORK and not self._work.milp.conditions:
            for values in bottleneck_solutions(self._question, self._work):
                self._offer(values)
            if agents > MOST_AGENTS_IN_LP and self._board.best is not None and self._is_ranked:
                return
        self._follow(self._relaxations.solve(np.full(agents, 1 / agents), *self._relaxations.first_core()))
        self._board.catch_up()
        self._work.prover.solution()
        if self._is_open() and self._guide and self._is_ranked and agents <= MOST_AGENTS_IN_LP:
            with self._deadline.at_most(max(_NEIGHBOURHOOD_SECONDS, self._deadline.spent - started)):
                weights = np.full(agents, (1 - _SHARE_OF_WORST) / agents)
                self._follow(self._relaxations.solve(weights, self._lp_core(), self._values()))
                self._share_of_prices = _SHARE_OF_PRICES

    def _reweigh(self) -> None:
        """Guide the search by the LP in which each agent has the weight that it has at the incumbent."""
        outcomes = self._outcomes()
        penalty, typical = self._penalty(1)
        slopes = np.maximum(penalty.at(outcomes) - penalty.at(outcomes + typical), 1e-300)
        self._follow(self._relaxations.solve(slopes / slopes.sum(), self._lp_core(), self._values()))

    def _outcomes(self) -> Floats:
        return self._whole.outcomes_at(self._values())

    def _follow(self, rounds: Iterator[Relaxed]) -> None:
        for self._guide in rounds:
            self._board.averages.append(self._guide.average)
            self._offer(self._guide.values)

    def _bound(self) -> None:
        self._bounds.tighten(self._values(), self._lp_core())

    def _lp_core(self) -> Bools:
        return self._core(_STYLES[0].core) | ~self._is_binary()

    def _is_open(self) -> bool:
        """Take over what other methods have found, and prove what the bounds allow. Returns whether more is left."""
        self._deadline.check()
        self._board.catch_up(with_proofs=True)
        if self._is_ranked:
            prove_levels_at_bounds(self._board, self._work.milp)
        return not self._board.done

    def _offer(self, values: Floats) -> None:
        """A gain counts only if it is in the first few levels that are open."""
        board = self._board
        end = board.rank + 3 + board.stage.depth // 16
        before = board.score
        board.offer(values)
        self._gains += board.score[:end] != before[:end]
        leading = bisect.bisect_right(before, before[board.rank - 1]) if before and not board.done else 0
        self._leading_gains += board.score[:leading] != before[:leading]

    def _values(self) -> Floats:
        return self._whole.padded(self._work.prover.solution())

    def _is_binary(self) -> Bools:
        model = self._whole.model
        return model.integer & (model.upper - model.lower == 1) & (np.arange(model.width) < self._width)

    def _core(self, factor: float) -> Bools:
        """The variables that the incumbent or the LP uses, those that cost least in the LP, and each agent's best."""
        whole = self._whole
        is_used = self._values() > whole.model.lower
        size = int(factor * is_used.sum())
        if size >= whole.model.width or not is_used.any():
            return np.ones(whole.model.width, dtype=bool)
        if (guide := self._guide) is None:
            return is_used | (whole.places_in_outcomes < size / len(whole.constants))
        noise = self._draw.random(len(is_used))  # It breaks ties.
        costs = np.abs(guide.reduced_costs) * (1 + 1e-6 * noise) + 1e-12 * noise
        is_cheap = costs <= np.partition(costs, size)[size]
        is_best = whole.places_in_outcomes < size / len(whole.constants) / 4
        return is_used | is_cheap | is_best | (guide.values > whole.model.lower)

    def _penalty(self, width: float) -> tuple[Penalty, float]:
        """A penalty around the first open level, or now and then a later one, and a typical coefficient."""
        coefficients = self._whole.outcomes
        sizes = np.abs(coefficients.data)
        used = sizes[self._values()[coefficients.indices] != 0]
        typical = float(np.median(used if len(used) else sizes)) if len(sizes) else 1.0
        open_ranks = self._board.stage.depth - len(self._board.proven)
        rank = self._board.rank + int(open_ranks * self._draw.random() ** 2) * (self._draw.random() < 0.2)
        return penalty_for(self._board.stage, self._outcomes(), rank, width * typical), typical

    def _binaries(self, core: float) -> "Binaries":
        """A continuous variable moves too, unless it counts in an outcome and so has to be chosen more finely."""
        from milp_prefs.methods.heuristics.flips import Binaries

        whole = self._whole
        # An outcome with no ceiling might rise for ever, and only a MILP can tell.
        is_limited = np.isfinite(whole.model.upper - whole.model.lower) | self._has_ceilings
        is_movable = (whole.model.integer & is_limited) | (whole.places_in_outcomes == np.inf)
        is_free = (self._core(core) | ~self._is_binary()) & is_movable
        return Binaries(whole.restricted(is_free, self._values()), self._values())

    def _anneal(self) -> None:
        from milp_prefs.methods.heuristics.flips import anneal

        style = self._good_style if self._draw.random() < _REPEATS else next(self._styles)
        part = self._binaries(style.core)
        if not len(part.columns):
            return
        prices = self._guide.prices * self._share_of_prices if self._guide else np.zeros(self._width)
        size = max((self._values() > self._whole.model.lower).sum(), len(self._whole.constants))
        effort = min(self._effort * size, _LONGEST_ROUND)
        self._effort = min(2 * self._effort, _MOST_EFFORT)
        penalty, _ = self._penalty(style.width)
        gains = self._gains
        self._take(anneal(part, penalty, prices, style.warmth, effort, self._seed()))
        self._good_style = style if self._gains > gains else self._good_style

    def _augment(self) -> None:
        from milp_prefs.methods.heuristics.flips import augment

        penalty, typical = self._penalty(1)
        part = self._binaries(_WIDEST_CORE)
        effort = _PASSES_OF_PATHS * len(part.columns)
        self._take(augment(part, penalty.level, self._least_gain(typical), effort, self._seed()))

    def _break_out(self, boldness: float) -> None:
        """Most rounds work on the first open level, most of the others on the second, and so on."""
        from milp_prefs.methods.heuristics.flips import break_out

        board = self._board
        ranks = board.rank + np.unique(board.score[board.rank - 1 :], return_index=True)[1]
        rank = int(ranks[(self._draw.geometric(0.6) - 1) % len(ranks)])
        part = self._binaries(_WIDEST_CORE)
        _, typical = self._penalty(1)
        self._patience = min(max(2 * self._patience, _FIRST_EFFORT * (1 + len(part.columns))), _LONGEST_ROUND)
        patience = self._patience if rank == board.rank else self._patience / 4
        self._take(break_out(part, rank, self._least_gain(typical), boldness, patience, self._seed()))

    def _take(self, steps: Iterator[Floats | None]) -> None:
        for found in steps:
            self._deadline.charge(_SECONDS_PER_STEP)
            if found is not None:
                self._offer(found)
            if not self._is_open():
                return

    def _seed(self) -> int:
        return int(self._draw.integers(2**62))

    def _least_gain(self, typical: float) -> float:
        """A step of the outcomes, unless that is tiny beside a typical coefficient."""
        return max(float(self._board.stage.utilities.has_visible_steps), typical / 200)

    def _solve_neighbourhood(self) -> None:
        """A neighbourhood grows while the MILP solves it quickly, and shrinks when it does not."""
        whole = self._whole
        values = self._values()
        kind = int(self._draw.integers(2)) if self._guide else 0
        choose = (self._around_worst, self._near_relaxation)[kind]
        penalty, typical = self._penalty(1)
        is_free = choose(values, penalty, int(self._sizes[kind])) | ~whole.model.integer
        is_free[self._width :] = True
        step = self._least_gain(typical)
        started = self._deadline.spent
        seconds = max(_NEIGHBOURHOOD_SECONDS, started / 20)
        part = whole.restricted(is_free, values)
        is_solved = neighbourhoods.improve(part, values, penalty, step, self._deadline, seconds, self._offer)
        growth = np.clip((seconds / 3 / max(self._deadline.spent - started, 1e-6)) ** 0.3, 1, 2) if is_solved else 0.7
        self._sizes[kind] = min(max(growth * self._sizes[kind], 10), whole.model.width)

    def _around_worst(self, values: Floats, penalty: Penalty, size: int) -> Bools:
        outcomes = self._outcomes()
        agents = np.flatnonzero(outcomes == penalty.level) if penalty.level > -np.inf else np.arange(len(outcomes))
        agent = int(self._draw.choice(agents))
        return neighbourhoods.around_agent(self._whole, values, self._lp_core(), agent, size, self._draw)

    def _near_relaxation(self, values: Floats, penalty: Penalty, size: int) -> Bools:
        assert self._guide
        return neighbourhoods.near_relaxation(values, self._guide.values, self._guide.reduced_costs, size, self._draw)
