"""Decision diagrams, whose paths are the sets of items that an agent's private rows allow.

A node is a state after some of the items: the room that is left in each row. Where there are too many states, some are
merged into one with the most room of each. The diagram is then *relaxed*: it has every feasible set, and others too.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.items import Items
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop

_MAX_STATES = 4096
_MAX_STATES_PER_AGENT = 1_000_000
"""The most states after one item, and after all of an agent's items together."""
_MAX_WORK = 300_000_000
_WORK_PER_STATE = 16
"""Limits the time to build all diagrams. A state counts this much, and one more for each row."""
_MAX_NODES_PER_AGENT = 30_000
_MAX_NODES = 1_000_000
"""Pricing visits every node, so larger diagrams are relaxed."""
_RELAXED_STATES = 32


class Diagrams(NamedTuple):
    """The nodes of agent a are `starts[a]:starts[a + 1]`, and are numbered from 0 within that range.

    Node 0 ends every path, the last node is the root, and arcs lead to lower numbers. An agent with no feasible set has
    no nodes.
    """

    starts: Ints
    nodes: Ints
    """For each node: the next node if its item is left out, the next if it is taken, and the item. -1 is no arc."""
    is_exact: Bools
    falls: Floats
    """For each item, how far it and its agent's later items can lower each private row, as a negative number."""


class _Layers(NamedTuple):
    """The space in which one diagram is built."""

    arcs: Ints
    """By item, state and choice: the state after the item, or -1."""
    widths: Ints
    states: Floats
    """Those of two neighbouring layers. The last entry of each is the candidate for a new state."""
    slots: Ints
    """A hash table of the states of one layer."""
    numbers: Ints
    """The nodes that the states of two neighbouring layers have become."""


def new_diagrams(items: Items, flag: Ints) -> Diagrams:
    """Agents with the same rows get copies of one diagram. The result is unusable if `flag[0]` is set meanwhile."""
    tables = [items.private[slice(*items.starts[agent : agent + 2])] for agent in range(len(items.private_limits))]
    rows = [(table, limits) for table, limits in zip(tables, items.private_limits, strict=True)]
    keys = [(len(table), table.tobytes(), limits.tobytes()) for table, limits in rows]
    distinct = dict(zip(keys, rows, strict=True))
    work = _MAX_WORK // len(distinct)
    size = min(_MAX_NODES_PER_AGENT, _MAX_NODES // len(keys))
    built = {key: _best_diagram(table, limits, work, size, flag) for key, (table, limits) in distinct.items()}
    nodes, is_exact = zip(*(built[key] for key in keys), strict=True)
    falls = np.concatenate([_sums_from(np.minimum(table, 0))[:-1] for table in tables])
    return Diagrams(np.cumsum([0, *map(len, nodes)]), np.concatenate(nodes), np.array(is_exact), falls)


def _best_diagram(table: Floats, limits: Floats, work: int, size: int, flag: Ints) -> tuple[Ints, bool]:
    """The exact diagram if it is small. Otherwise that of the rows that only count items, or else a narrow one."""
    used = table.any(axis=0)
    counts = (np.abs(table) <= 1).all(axis=0)
    states = min(work // (used.sum() + _WORK_PER_STATE), _MAX_STATES_PER_AGENT)
    width = int(np.clip(states // max(1, len(table)), 1, _MAX_STATES)) if used.any() else 1
    for rows in (used, used & counts):
        nodes, is_exact = _diagram(table[:, rows], limits[rows], width, flag)
        if is_exact and len(nodes) <= size:
            return nodes, bool((rows == used).all())
    width = int(np.clip(size // max(1, len(table)), 1, min(width, _RELAXED_STATES)))
    return _diagram(table[:, used], limits[used], width, flag)


def _diagram(table: Floats, limits: Floats, width: int, flag: Ints) -> tuple[Ints, bool]:
    size = len(table)
    table = np.ascontiguousarray(table)
    layers = _Layers(
        arcs=np.empty((size, width, 2), np.int64),
        widths=np.ones(size + 1, np.int64),
        states=np.zeros((2, width + 1, max(2, len(limits)))),
        slots=np.empty(2 * width + 1, np.int64),
        numbers=np.zeros((2, width), np.int64),
    )
    layers.states[0, 0, : len(limits)] = limits
    is_exact = _expand(table, _sums_from(np.minimum(table, 0)), _sums_from(np.maximum(table, 0)), layers, flag)
    nodes = np.full((1 + layers.widths.sum(), 3), -1)
    return nodes[: 0 if flag[0] else _unite_states(layers, nodes)], is_exact


def _sums_from(table: Floats) -> Floats:
    """Row i is the sum of the rows from i on. One more row, of zeros, follows."""
    return np.vstack([np.cumsum(table[::-1], axis=0)[::-1], np.zeros(table.shape[1])])


@kernel
def _expand(table: Floats, falls: Floats, rises: Floats, layers: _Layers, flag: Ints) -> bool:
    """Fill in the arcs from the first item to the last. Returns whether no states were merged.

    Invariant: a state has at least the room that any path to it leaves, or as much as the later items can use.
    """
    is_exact = True
    width = layers.arcs.shape[1]
    rows = table.shape[1]
    for item in range(len(table)):
        here, after = layers.states[item & 1], layers.states[1 - (item & 1)]
        _clear(layers.slots)
        count = item * 0
        arcs = 2 * layers.widths[item]
        for arc in range(0 if must_stop(flag, arcs * (30 + 4 * rows)) else arcs):
            state = arc >> 1
            choice = arc & 1
            fits = True
            for row in range(rows):
                after[width, row] = min(here[state, row] - choice * table[item, row], rises[item + 1, row])
                fits &= after[width, row] >= falls[item + 1, row]
            target = _find_or_add(after, count, rows, layers.slots) if fits else -1
            if target == width:
                is_exact = False
                target = width - 1
                for row in range(rows):
                    after[target, row] = max(after[target, row], after[width, row])
            layers.arcs[item, state, choice] = target
            count = max(count, target + 1)
        layers.widths[item + 1] = count
    return is_exact


@kernel
def _unite_states(layers: _Layers, nodes: Ints) -> int:
    """From the last item back, drop dead ends and unite the states that have the same arcs. Returns the node count."""
    size = len(layers.arcs)
    width = layers.arcs.shape[1]
    pairs = layers.states[0]
    total = 1
    for item in range(size - 1, -1, -1):
        here, after = layers.numbers[item & 1], layers.numbers[1 - (item & 1)]
        _clear(layers.slots)
        count = item * 0
        for state in range(layers.widths[item]):
            for choice in range(2):
                target = layers.arcs[item, state, choice]
                pairs[width, choice] = after[target] if target >= 0 else -1
            here[state] = -1
            if max(pairs[width, 0], pairs[width, 1]) >= 0:
                place = _find_or_add(pairs, count, layers.arcs.shape[2], layers.slots)
                node = total + place
                count = max(count, place + 1)
                nodes[node, 0], nodes[node, 1], nodes[node, 2] = int(pairs[width, 0]), int(pairs[width, 1]), item
                here[state] = node
        total += count
    return total if layers.numbers[0, 0] >= 0 else 0


@helper
def _clear(slots: Ints) -> None:
    for slot in range(len(slots)):
        slots[slot] = -1


@helper
def _find_or_add(states: Floats, count: int, length: int, slots: Ints) -> int:
    """The place of the last state among the first `count`. A new one goes to place `count`, if that is not its own."""
    last = len(states) - 1
    code = 0
    for entry in range(length):
        code = (code * 1_000_003 + int(256 * states[last, entry])) & 0xFF_FFFF_FFFF
    slot = code % len(slots)
    while slots[slot] >= 0:
        same = True
        for entry in range(length):
            same &= states[slots[slot], entry] == states[last, entry]
        if same:
            return int(slots[slot])
        slot = (slot + 1) % len(slots)
    if count < last:
        slots[slot] = count
        for entry in range(length):
            states[count, entry] = states[last, entry]
    return count
