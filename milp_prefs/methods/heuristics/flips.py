"""The searches that flip binaries: simulated annealing, augmenting paths, and a tabu search with weighted rows.

After each short step, they yield a solution of the whole model that may be better, or None.
"""

from collections.abc import Iterator

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.kernels.local_search import annealing, weighting
from milp_prefs.kernels.local_search.augmenting import new_tree, raise_agents
from milp_prefs.kernels.local_search.chains import Matrix, State, new_matrix, new_state
from milp_prefs.methods.heuristics.penalties import Penalty
from milp_prefs.methods.heuristics.submodel import Submodel

_ROW_TOLERANCE = 1e-9
_FARTHEST, _MOST_UNIT_STEPS = 16, 100_000
"""How many steps a variable may take in one round, and about how many all those that are not binary may take."""
_TABLE_SIZE = 4096
_LEAST_STEPS = 8
_EFFORT_PER_STEP = 1_000_000
"""A round has at least so many temperatures. The effort for each takes about a twentieth of a second at most."""
_COOLING = 20
"""By this factor the share of uphill moves falls within a round."""
_EFFORT_PER_STEP_OF_PATHS = 3_000_000
_EFFORT_PER_STEP_OF_TABU = 1_000_000
_EFFORT_PER_TARGET = 5000
_MOST_FAILURES = 4
"""An agent is passed over after so many searches for a path have failed."""


class Binaries:
    """A part of a model near one solution. Each variable has a binary for each step of 1 that it may take."""

    def __init__(self, part: Submodel, start: Floats) -> None:
        self._part = part
        self._start = start
        model = part.model
        values = start[part.columns]
        reach = np.clip(_MOST_UNIT_STEPS // (1 + 2 * np.count_nonzero(model.upper - model.lower > 1)), 1, _FARTHEST)
        down, up = (np.minimum(room, reach).astype(np.int64) for room in (values - model.lower, model.upper - values))
        self._lowest = values - down
        self._variables = np.repeat(np.arange(model.width), down + up)
        places = np.arange(len(self._variables)) - np.searchsorted(self._variables, self._variables)
        self._is_one = places < down[self._variables]
        self.columns = part.columns[self._variables]
        """The variable of the whole model to which each binary belongs."""

    def arrays(self, level: float, seed: int) -> tuple[Matrix, State]:
        """The rows, in which agents below `level` may not lose, and the state at the start."""
        part = self._part
        model = part.model
        outcomes = part.outcomes_at(self._start)
        room = _ROW_TOLERANCE * (1 + np.abs(outcomes))
        floors = np.where(outcomes < level - room, outcomes - room, -np.inf)
        sums = model.matrix @ self._start[part.columns]  # A solver may have left these just outside their limits.
        lower = np.append(floors, np.minimum(model.row_lower, sums) - _ROW_TOLERANCE)
        upper = np.append(np.full(len(floors), np.inf), np.maximum(model.row_upper, sums) + _ROW_TOLERANCE)
        owners, rows = part.patterns
        is_private = np.append(np.zeros(len(floors), dtype=bool), np.diff((rows @ owners.T).tocsr().indptr) == 1)
        matrix = new_matrix(part.by_column[:, self._variables], lower, upper, len(floors), is_private)
        return matrix, new_state(matrix, self._is_one, np.append(outcomes, sums), seed)

    def solution(self, signs: Floats) -> Floats:
        return self._part.extended(self._lowest + np.bincount(self._variables, signs < 0, len(self._lowest)))


def anneal(
    part: Binaries, penalty: Penalty, prices: Floats, warmth: float, effort: float, seed: int
) -> Iterator[Floats | None]:
    """The variables pay `prices` for the constraints. At first, the share `warmth` of the moves go uphill."""
    matrix, state = part.arrays(penalty.level, seed)
    best = annealing.Best(state.signs.copy(), state.sums[: matrix.agents].copy(), np.array([np.inf]))
    grid, spacing = np.linspace(penalty.lowest, penalty.highest, _TABLE_SIZE, retstep=True)
    table = penalty.function(grid)
    slopes = np.interp(best.outcomes, grid[1:], -np.diff(table) / spacing)
    temperature = np.array([slopes.max() * (grid[-1] - grid[0]) / 1000 + 1e-12])
    steps = max(_LEAST_STEPS, int(effort / _EFFORT_PER_STEP))
    prices = prices[part.columns] * slopes.sum()
    for acceptance in np.geomspace(warmth, warmth / _COOLING, steps).tolist():
        order = np.argsort(state.sums[: matrix.agents])
        needy = order[matrix.lower[order] == -np.inf]
        schedule = annealing.Schedule(table, float(grid[0]), float(spacing), prices, needy, temperature, acceptance)
        has_improved = annealing.anneal(matrix, state, best, schedule, int(effort / steps))
        if penalty.level == -np.inf:  # `best` goes by leximin, which is not the preference.
            yield part.solution(state.signs)
        else:
            yield part.solution(best.signs) if has_improved else None


def augment(part: Binaries, level: float, gain: float, effort: float, seed: int) -> Iterator[Floats | None]:
    """Raise the agents from `level` on by `gain` at a time, the worst-off first."""
    matrix, state = part.arrays(-np.inf, seed)
    tree = new_tree(len(part.columns))
    outcomes = state.sums[: matrix.agents]
    failures = np.where(outcomes < level - gain / 2, np.inf, 0)
    while effort > 0 and (failures < _MOST_FAILURES).any():
        before = outcomes.copy()
        tree.effort[0] = min(effort, _EFFORT_PER_STEP_OF_PATHS)
        effort -= tree.effort[0]
        while tree.effort[0] > 0 and len(is_open := np.flatnonzero(failures < _MOST_FAILURES)):
            worst = is_open[outcomes[is_open] < outcomes[is_open].min() + gain]
            raise_agents(matrix, state, tree, worst, gain, failures)
            tree.effort[0] -= 1000
        yield None if np.array_equal(before, outcomes) else part.solution(state.signs)


def break_out(
    part: Binaries, rank: int, gain: float, boldness: float, patience: float, seed: int
) -> Iterator[Floats | None]:
    """Take one agent after another off the level at `rank`, until that takes more effort than `patience`."""
    matrix, state = part.arrays(-np.inf, seed)
    memory = weighting.new_memory(matrix)
    floors = _raise_floors(matrix, state, rank, gain)
    step = int(min(patience, _EFFORT_PER_STEP_OF_TABU))
    effort = patience
    while effort > 0:
        found = None
        left = step
        while left > 0:
            before = left
            left = weighting.repair(matrix, state, memory, floors, boldness, left)
            if left == before:  # The outcomes are so large that floats cannot hold the gain.
                return
            if not memory.counts[weighting.VIOLATED]:
                found = state.signs.copy()
                floors = _raise_floors(matrix, state, rank, gain)
                left -= _EFFORT_PER_TARGET + len(matrix.lower)
        effort = effort - step if found is None else patience
        yield None if found is None else part.solution(found)


def _raise_floors(matrix: Matrix, state: State, rank: int, gain: float) -> weighting.Floors:
    """Set floors that only a better solution meets: it has one agent fewer on the level at `rank`."""
    outcomes = state.sums[: matrix.agents]
    order = np.argsort(outcomes, kind="stable")
    level = outcomes[order[rank - 1]]
    room = min(_ROW_TOLERANCE * (1 + abs(level)), gain / 4)
    exempt = order[: np.count_nonzero(outcomes < level + gain - room) - 1]
    top = float(level + gain - room)
    matrix.lower[: matrix.agents] = top
    matrix.lower[exempt] = outcomes[exempt] - room
    return weighting.Floors(top, exempt)
