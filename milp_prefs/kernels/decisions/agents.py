"""The range of each agent's level at a node, and what follows from comparing those ranges with a profile.

One solution is better than another exactly if it has fewer agents on the lowest level at which their counts differ.
"""

from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.linear.store import FAILED, Store, high, over_literals, tighten


class Agents(NamedTuple):
    """Each level is a constant plus a sum of literals with positive gains."""

    multiplicities: Ints
    starts: Ints
    literals: Ints
    gains: Ints
    use_starts: Ints
    """The `use_` arrays list the same terms by literal."""
    use_agents: Ints
    use_gains: Ints
    least: Ints
    most: Ints
    """Each agent's level lies from `least` to `most` while the literals have the lower bounds `seen`."""
    seen: Ints


class Profile(NamedTuple):
    """The counts that a solution must match or beat, worst level first. A rounded level is a range of true ones."""

    bottoms: Ints
    tops: Ints
    counts: Ints
    tally: Ints
    """Scratch space: at 2k the agents whose `most` is between level k and the one before, and at 2k + 1 those on it."""


def new_agents(gains: Any, constants: Ints, multiplicities: Ints, low: Ints) -> Agents:
    """Agents with the levels `gains @ x + constants`, for literals with the lower bounds `low`."""
    by_agent = over_literals(gains, len(low))
    terms = [
        part.astype(np.int64)
        for form in (by_agent, by_agent.tocsc())
        for part in (form.indptr, form.indices, form.data)
    ]
    least, most = constants + by_agent @ low, constants - by_agent @ low[np.arange(len(low)) ^ 1]
    return Agents._make([multiplicities, *terms, least, most, low.copy()])


@helper
def update_ranges(store: Store, agents: Agents) -> None:
    """Follow the bounds that have changed since the last call, in either direction."""
    for literal in range(len(agents.seen)):
        change = store.low[literal] - agents.seen[literal]
        if change:
            agents.seen[literal] = store.low[literal]
            for use in range(agents.use_starts[literal], agents.use_starts[literal + 1]):
                agents.least[agents.use_agents[use]] += agents.use_gains[use] * change
            for use in range(agents.use_starts[literal ^ 1], agents.use_starts[(literal ^ 1) + 1]):
                agents.most[agents.use_agents[use]] -= agents.use_gains[use] * change


@helper
def first_open_level(agents: Agents, profile: Profile) -> int:
    """The first level that would have room left if each agent got its most, or else the last.

    It is -1 if even that would be worse than the profile. The first few levels nearly always decide, so the agents are
    tallied for ever more of them.
    """
    size = len(profile.counts)
    done = 0
    while done < size:
        end = min(size, 8 * done + 1)
        _tally(agents, profile, end)
        for level in range(done, end):
            if profile.tally[2 * level] or profile.tally[2 * level + 1] > profile.counts[level]:
                return -1
            if profile.tally[2 * level + 1] < profile.counts[level]:
                return level
        done = end
    return size - 1


@helper
def _tally(agents: Agents, profile: Profile, end: int) -> None:
    for place in range(2 * end):
        profile.tally[place] = 0
    top = profile.tops[end - 1]
    for agent, most in enumerate(agents.most):
        if most <= top:
            level = _level_of(profile, most, end - 1)
            profile.tally[2 * level + (most >= profile.bottoms[level])] += agents.multiplicities[agent]


@helper
def _level_of(profile: Profile, value: int, last: int) -> int:
    """The first level whose top is at least `value`, or `last` if that comes first."""
    first = 0
    while first < last:
        middle = (first + last) >> 1
        first, last = (first, middle) if profile.tops[middle] >= value else (middle + 1, last)
    return first


@helper
def keep_full_levels(store: Store, agents: Agents, profile: Profile, open_level: int) -> None:
    """The levels before `open_level` are full, so their agents must stay on them, and all others must reach it."""
    bottom = profile.bottoms[open_level]
    for agent, least in enumerate(agents.least):
        if least < bottom:
            floor = profile.bottoms[_level_of(profile, agents.most[agent], open_level)]
            if least < floor and not store.state[FAILED]:
                _limit_loss(store, agents, agent, agents.most[agent] - floor)


@helper
def _limit_loss(store: Store, agents: Agents, agent: int, loss: int) -> None:
    """No term may fall short by more than `loss`. Where `most` is out of date, `loss` is too large, which is safe."""
    for term in range(agents.starts[agent], agents.starts[agent + 1]):
        literal = agents.literals[term]
        gain = agents.gains[term]
        if gain * (high(store, literal) - store.low[literal]) > loss:
            tighten(store, literal, high(store, literal) - loss // gain)
