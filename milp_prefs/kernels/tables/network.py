"""A constraint network and the state of a search, as arrays. A domain is a bitset of 64-bit words."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Floats, Ints
from milp_prefs.models.tables.table import FORBIDDEN, Table

TOP = 2**60
"""The cost of a forbidden tuple."""
WEIGHTED_DEGREE, MIN_DOMAIN, FF2 = range(3)
"""The variable orderings."""
NONE, SUM, LEXICAL, LEXICAL_AT_LEAVES = range(4)
"""The kinds of `Bound`."""

_MAX_TUPLES_IN_BITMASKS = 1 << 20
"""A binary hard table up to this size is stored as bitmasks, which are faster to revise but dense."""
_MAX_BYTES = 1 << 30


class Network(NamedTuple):
    """The tables, soft ones first. Each `starts` array splits the next array by table or by variable."""

    sizes: Ints
    soft_count: int
    scope_starts: Ints
    scopes: Ints
    entry_starts: Ints
    costs: Ints
    tuple_starts: Ints
    tuples: np.ndarray
    """The values of the listed tuples, concatenated."""
    defaults: Ints
    dearest: Ints
    """The highest cost in each table."""
    caps: Ints
    """A tuple that costs more than its table's cap is forbidden. Soft tables' caps may change between searches."""
    mask_starts: Ints
    """For each place in `scopes` of a binary hard table, where its rows of `masks` start; otherwise -1."""
    masks: Bits
    """For each value of one variable, the values of the other that support it."""
    table_starts: Ints
    tables: Ints
    """The tables of each variable."""


class State(NamedTuple):
    """Invariant: at depth d, d variables have been chosen, and `domains[d]` has been propagated."""

    ordering: int
    checks_forward: bool
    """Whether only fixed variables prune their neighbours. Otherwise arc consistency is kept, as SUM bounds need."""
    counts_conflicts: bool
    """Whether the value with the fewest conflicts is tried first. It overwrites the `order` of the bound."""
    no_support: Floats
    """For FF2, the chance that each table leaves a value without support."""
    domains: Bits
    counts: Ints
    """The size of each domain, by depth."""
    chosen: Ints
    choices: np.ndarray
    """For each depth, the values of its variable that are still to try, the next one last."""
    left: Ints
    """For each depth, the number of those values."""
    position: Ints
    """The depth, and the number of nodes so far."""
    work: Ints
    """One entry: about how many nanoseconds propagation has taken since that was last charged."""
    queue: Ints
    """A ring buffer of the variables whose domains have changed."""
    queued: Ints
    """Whether each variable is in the queue, followed by the queue's head and length."""
    weights: Ints
    """Each variable's weighted degree: the number of its tables plus the failures that they have caused."""
    min_costs: Ints
    """Scratch: for each place of one table and each value, the least cost of a tuple that is still possible."""
    listed: Ints
    """Scratch: for each place and value, the number of listed tuples that are still possible."""


def too_large(sizes: Sequence[int], arity: int, soft_count: int) -> bool:
    """Whether the arrays of a search would take too much memory."""
    count = len(sizes)
    widest = max(sizes, default=1)
    return 8 * (count * count * (widest // 64 + 2) + widest * (2 * count + 2 * arity + soft_count)) > _MAX_BYTES


def new_network(sizes: Sequence[int], soft: Sequence[Table], hard: Sequence[Table]) -> Network:
    """The tables must have integer costs and at least one variable each."""
    tables = [*soft, *hard]
    words = max(sizes) // 64 + 1
    masks = [np.zeros((0, words), np.uint64)]
    mask_starts = list[int]()
    rows = 0
    shared: dict[Hashable, list[int]] = {}  # Equal relations have the same masks.
    for number, table in enumerate(tables):
        if number >= len(soft) and len(table.scope) == 2 and table.size(sizes) <= _MAX_TUPLES_IN_BITMASKS:
            relation = (*(sizes[variable] for variable in table.scope), table.default, *table.entries.items())
            if relation not in shared:
                allowed = _allowed_pairs(table, sizes)
                masks += [_packed(allowed, words), _packed(allowed.T, words)]
                shared[relation] = [rows, rows + len(allowed)]
                rows += sum(allowed.shape)
            mask_starts += shared[relation]
            tables[number] = Table(table.scope, {}, 0)
        else:
            mask_starts += [-1] * len(table.scope)
    arities = [len(table.scope) for table in tables]
    scopes = np.array([variable for table in tables for variable in table.scope], np.int64)
    return Network(
        sizes=np.array(sizes, np.int64),
        soft_count=len(soft),
        scope_starts=_starts(arities),
        scopes=scopes,
        entry_starts=_starts([len(table.entries) for table in tables]),
        costs=np.array([min(cost, TOP) for table in tables for cost in table.entries.values()], np.int64),
        tuple_starts=_starts([len(table.entries) * len(table.scope) for table in tables]),
        tuples=np.array([value for table in tables for case in table.entries for value in case], np.int32),
        defaults=np.array([min(table.default, TOP) for table in tables], np.int64),
        dearest=np.array([min(max(table.values()), TOP) for table in tables], np.int64),
        caps=np.full(len(tables), TOP - 1, np.int64),
        mask_starts=np.array(mask_starts, np.int64),
        masks=np.concatenate(masks),
        table_starts=_starts(np.bincount(scopes, minlength=len(sizes))),
        tables=np.repeat(np.arange(len(tables)), arities)[np.argsort(scopes, kind="stable")],
    )


def new_state(network: Network, weights: Ints | None = None) -> State:
    """The state at the start of a search. It keeps updating the `weights` of an earlier search, if they are given."""
    count = len(network.sizes)
    widest = int(network.sizes.max())
    scratch = (int(np.diff(network.scope_starts).max(initial=0)), widest)
    state = State(
        ordering=WEIGHTED_DEGREE,
        checks_forward=False,
        counts_conflicts=False,
        no_support=np.zeros(0),
        domains=np.zeros((count + 2, count, network.masks.shape[1]), np.uint64),
        counts=np.zeros((count + 2, count), np.int64),
        chosen=np.zeros(count + 2, np.int64),
        choices=np.zeros((count + 2, widest), np.int32),
        left=np.zeros(count + 2, np.int64),
        position=np.zeros(2, np.int64),
        work=np.zeros(1, np.int64),
        queue=np.zeros(count, np.int64),
        queued=np.zeros(count + 2, np.int64),
        weights=np.diff(network.table_starts) + 1 if weights is None else weights,
        min_costs=np.zeros(scratch, np.int64),
        listed=np.zeros(scratch, np.int64),
    )
    state.domains[0] = _packed(np.arange(widest) < network.sizes[:, np.newaxis], network.masks.shape[1])
    state.counts[0] = network.sizes
    state.chosen[0] = -1
    state.left[0] = 1
    return state


def restrict(state: State, variable: int, values: Sequence[int]) -> None:
    """Leave a variable only these values. Call this before the search begins."""
    state.domains[0, variable] = 0
    state.counts[0, variable] = len(values)
    for value in values:
        state.domains[0, variable, value // 64] |= np.uint64(1 << value % 64)


def _starts(lengths: Sequence[int] | Ints) -> Ints:
    return np.append(0, np.cumsum(lengths)).astype(np.int64)


def _allowed_pairs(table: Table, sizes: Sequence[int]) -> np.ndarray:
    allowed = np.full([sizes[variable] for variable in table.scope], table.default != FORBIDDEN)
    if table.entries:
        allowed[tuple(zip(*table.entries, strict=True))] = [cost != FORBIDDEN for cost in table.entries.values()]
    return allowed


def _packed(rows: np.ndarray, words: int) -> Bits:
    padded = np.zeros((len(rows), 64 * words), dtype=bool)
    padded[:, : rows.shape[1]] = rows
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64)
