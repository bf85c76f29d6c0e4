"""The passes over the layers.

The states of a layer are extended together. Those that another dominates are dropped, as in Nemhauser and Ullmann, and
so are those whose bounds cannot improve on the known points, as in Bazgan, Hugot and Vanderpooten. Early passes keep
only the most promising states, to find good points quickly. The first pass that leaves out none is the proof.
"""

from collections.abc import Generator, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.methods.frontier.states.archives import Archive, for_each, undominated
from milp_prefs.methods.frontier.states.bounds import remaining
from milp_prefs.runtime.deadline import Deadline

_WIDTHS = (1000, 5000)
"""How many states each of the early passes keeps in a layer."""
_SAMPLE = 1500
_MOST_NUMBERS, _MOST_IN_A_LAYER = 100_000_000, 20_000_000
"""The limits on the entries of all states that wait, and of those that are made at once. Each takes 8 bytes."""
_BOUNDS_AT_A_TIME = 50_000
_SLICES_A_STEP = 64


class _Path(NamedTuple):
    """How the states of one layer came about."""

    earlier: "_Path | None"
    parents: Ints
    options: Ints


class _States(NamedTuple):
    depth: int
    vectors: Floats
    guesses: Ints
    path: _Path

    def part(self, rows: Ints | slice) -> "_States":
        path = _Path(self.path.earlier, self.path.parents[rows], self.path.options[rows])
        return _States(self.depth, self.vectors[rows], self.guesses[rows], path)

    def options(self) -> Ints:
        """A row for each state, with its option in each layer."""
        rows = np.arange(len(self.vectors))
        path = self.path
        taken = list[Ints]()
        while path.earlier:
            taken.append(path.options[rows])
            rows = path.parents[rows]
            path = path.earlier
        return np.array(taken[::-1]).T


class Search:
    def __init__(self, archive: Archive, deadline: Deadline, counter: Ints, pool: Executor) -> None:
        self._pool = pool
        self._archive = archive
        self._model = archive.bounds.model
        self._deadline = deadline
        self._counter = counter
        layers = self._model.layers
        outcomes = self._model.outcomes
        self._needs = remaining([-layer.changes[:, outcomes:].min(axis=0) for layer in layers])
        """More slack than the remaining layers can use is worth nothing."""
        numbers = (len(self._model.start) + 3) * max(len(layer.changes) for layer in layers)
        self._most_states = max(1, min(_MOST_NUMBERS // len(layers), _MOST_IN_A_LAYER) // numbers)

    def passes(self) -> Iterator[None]:
        """At the end, the archive has the frontier. It pauses after each piece of work."""
        for width in _WIDTHS:
            yield from self._pass(min(width, self._most_states), must_finish=False)
            if self._is_complete:
                return
        yield from self._pass(self._most_states, must_finish=True)

    def _pass(self, width: int, *, must_finish: bool) -> Iterator[None]:
        """With `must_finish`, states beyond the width wait their turn, which makes this a depth-first search."""
        nothing = np.full(1, -1)
        self._is_complete = True
        waiting = [_States(0, self._model.start[np.newaxis], nothing, _Path(None, nothing, nothing))]
        while waiting:
            states = self._successors(waiting.pop())
            yield
            states = yield from self._promising(states)
            if states.depth == len(self._model.layers):
                vectors = self._archive.vectors_of(states.vectors[:, : self._model.outcomes])
                if len(kept := undominated(vectors, self._deadline)):
                    self._archive.add(vectors[kept], states.part(kept).options())
                continue
            if not (must_finish and states.depth == len(self._model.layers) - 1):  # It would save just one step.
                states = states.part(undominated(states.vectors, self._deadline, self._pool))
            if len(states.vectors) > width and not must_finish:
                states = states.part(self._most_promising(states, width))
                self._is_complete = False
            waiting += [states.part(slice(first, first + width)) for first in range(0, len(states.vectors), width)]

    def _successors(self, states: _States) -> _States:
        changes = self._model.layers[states.depth].changes
        outcomes = self._model.outcomes
        vectors = (changes[:, np.newaxis] + states.vectors).reshape(-1, changes.shape[1])
        slacks = vectors[:, outcomes:]
        np.minimum(slacks, self._needs[states.depth + 1], out=slacks)
        rows = np.flatnonzero((slacks >= 0).all(axis=1))
        options, parents = np.divmod(rows, len(states.vectors))
        self._counter[-1] += len(rows)
        return _States(states.depth + 1, vectors[rows], states.guesses[parents], _Path(states.path, parents, options))

    def _slices(self, states: _States) -> list[slice]:
        size = max(1, _BOUNDS_AT_A_TIME // len(self._archive.bounds.weights))
        return [slice(first, first + size) for first in range(0, len(states.vectors), size)]

    def _ceilings(self, states: _States, part: slice) -> Floats:
        self._deadline.check()
        return self._archive.ceilings(states.vectors[part], states.depth)

    def _promising(self, states: _States) -> Generator[None, None, _States]:
        def judge(part: slice) -> None:
            is_kept[part] = self._archive.may_improve(self._ceilings(states, part), states.guesses[part])

        is_kept = np.ones(len(states.vectors), dtype=bool)
        parts = self._slices(states) if len(self._archive.vectors) else []
        for first in range(0, len(parts), _SLICES_A_STEP):
            for_each(judge, parts[first : first + _SLICES_A_STEP], self._pool)
            yield
        return states.part(np.flatnonzero(is_kept))

    def _most_promising(self, states: _States, width: int) -> Ints:
        """Those that come closest to the best state in some bound, measured by how much that bound varies."""
        sample = self._archive.ceilings(states.vectors[:: 1 + len(states.vectors) // _SAMPLE], states.depth)
        tops = sample.max(axis=0)
        units = np.maximum(tops - np.quantile(sample, 0.8, axis=0), 1)
        ceilings = (self._ceilings(states, part) for part in self._slices(states))
        regrets = np.concatenate([((tops - part) / units).min(axis=1) for part in ceilings])
        return np.sort(np.argpartition(regrets, width)[:width])
