"""A linear model as a constraint network, with a variable for each utility."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Ints
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.rounded import RoundedUtilities
from milp_prefs.methods.leximin.constraint_search.whole_model import LARGEST_LEVEL, WholeModel, whole_model

if TYPE_CHECKING:
    from milp_prefs.kernels.linear.depth_first import Choices

HEURISTICS = ("worst-off", "min-domain", "dom-deg")


def network_model(question: Question) -> WholeModel | str:
    """The model, or the reason why there is none."""
    utilities = question.stage.utilities
    if isinstance(utilities, RoundedUtilities):
        return "it does not round outcomes to abs_tol"
    return whole_model(question.milp, utilities, range(len(utilities)))


@dataclass
class Query:
    """The constraints of one search, beyond the model's rows. Variables go by their numbers."""

    utilities: Sequence[int]
    """The variables of the utilities that the constraints below rank."""
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    at_least: list[tuple[int, int]] = field(default_factory=list)
    comparators: list[tuple[int, int, int, int]] = field(default_factory=list)
    in_order: Sequence[int] = ()
    beats_incumbent: bool = False
    """Whether the leximin constraint prunes too while a level is maximised."""


class Network:
    """Each solution that it finds is checked by the board, which keeps the best."""

    def __init__(self, question: Question, board: LinearBoard, work: Workspace, heuristic: str) -> None:
        model = cast(WholeModel, question.analysis(network_model))
        lower, upper = model.lower, model.upper
        gains = model.gains
        constants = model.constants
        self.board = board
        self.work = work
        self.utilities = list(range(len(lower), len(lower) + len(constants)))
        self._heuristic = heuristic
        self._gains = gains
        identity = sparse.eye_array(len(constants), dtype=np.int64)
        self._matrix = sparse.block_array([[model.rows, None], [gains, -identity], [-gains, identity]], format="csr")
        self._limits = np.concatenate([model.limits, -constants, constants])
        least = constants + gains.maximum(0) @ lower + gains.minimum(0) @ upper
        most = constants + gains.maximum(0) @ upper + gains.minimum(0) @ lower
        self._domains = np.column_stack([np.append(lower, least), np.append(upper, most)]).tolist()
        self._any_level = [int(least.min()), int(most.max())]
        self._depths = 1 + int(np.ceil(np.log2(np.maximum(upper - lower, 0) + 1)).sum())

    def new_level(self) -> int:
        """A variable that may have the value of any utility."""
        self._domains.append(self._any_level)
        return len(self._domains) - 1

    def find(self, query: Query) -> Ints | None:
        return next(self._search(query), None)

    def maximise(self, query: Query, level: int, above: float = -math.inf) -> int | None:
        """The highest value of the variable `level`, if it has one `above` that."""
        best = None
        for values in self._search(query, goal=level, floor=above + 1, leximin=query.beats_incumbent):
            best = int(values[level])
        return best

    def beat_incumbent(self, query: Query, *, prune: bool) -> None:
        """Go through the solutions that are better by leximin than the best one so far."""
        for _ in self._search(query, leximin=True, prune=prune):
            pass

    def _search(
        self, query: Query, *, goal: int = -1, floor: float = -math.inf, leximin: bool = False, prune: bool = True
    ) -> Iterator[Ints]:
        """Each solution in turn. The variable `goal` gets its highest feasible value, which the next must beat."""
        from milp_prefs.kernels.linear.depth_first import FLOOR, NODES, Tree, solutions
        from milp_prefs.kernels.linear.rankings import Rankings
        from milp_prefs.kernels.linear.store import new_store

        board = self.board
        work = self.work
        size = len(query.utilities)
        store = new_store(self._matrix, self._limits, self._lower_bounds(query), self._depths)
        at_least = np.array([(2 * level, count) for level, count in query.at_least], np.int64).reshape(-1, 2)
        utilities, comparators, in_order = (
            2 * np.array(variables, np.int64) for variables in (query.utilities, query.comparators, query.in_order)
        )
        to_beat = np.full(size if leximin else 0, -2 * LARGEST_LEVEL)
        scratch = np.zeros((5, size), np.int64)
        rankings = Rankings(utilities, at_least, comparators.reshape(-1, 4), in_order, to_beat, scratch)
        position = np.array([0, 0, 2 * max(goal, 0), max(floor, -2 * LARGEST_LEVEL)], np.int64)
        if leximin and board.best is not None:
            self._set_profile(to_beat, np.array(board.stage.utilities.levels(board.best)))
        tree = Tree(np.zeros((self._depths, 3), np.int64), position, not prune)
        work.deadline.tally.node_counters.append(position[: NODES + 1])
        for values in solutions(store, rankings, self._choices(), tree, work.deadline):
            if board.offer(values[: work.milp.model.width].astype(np.float64)) is not None:
                if goal >= 0:
                    values[goal] = -store.low[2 * goal + 1]
                    position[FLOOR] = values[goal] + 1
                self._set_profile(to_beat, values[self.utilities])
                yield values

    def _set_profile(self, to_beat: Ints, levels: Ints) -> None:
        """The ranks that do not count get a level that nothing beats, so a solution must be better before them."""
        to_beat[:] = np.sort(levels)[: len(to_beat)]
        to_beat[self.board.stage.depth :] = 2 * LARGEST_LEVEL

    def _lower_bounds(self, query: Query) -> Ints:
        """The lower bound of each variable `x` at position `2 x`, and that of its negation at `2 x + 1`."""
        domains = np.array(self._domains, np.int64)
        for variable, (least, most) in query.ranges.items():
            domains[variable] = max(self._domains[variable][0], least), min(self._domains[variable][1], most)
        domains[:, 1] *= -1
        return domains.ravel()

    def _choices(self) -> "Choices":
        from milp_prefs.kernels.linear.depth_first import Choices

        gains = self._gains
        width = gains.shape[1]
        owners = np.repeat(np.arange(gains.shape[0]), np.diff(gains.indptr))
        favourites = (2 * gains.indices.astype(np.int64) + (gains.data < 0))[np.lexsort((-np.abs(gains.data), owners))]
        degrees = 1 + np.bincount(self.work.milp.model.matrix.indices, minlength=width) * (self._heuristic == "dom-deg")
        return Choices(
            utilities=2 * np.array(self.utilities if self._heuristic == "worst-off" else [], np.int64),
            starts=gains.indptr.astype(np.int64),
            favourites=favourites,
            literals=2 * np.arange(width) + (gains.sum(axis=0) <= 0),
            degrees=degrees.astype(np.float64),
        )
