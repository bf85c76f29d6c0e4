"""The searches of Freuder, Heffernan, Wallace and Wilson, "Lexicographically-ordered constraint satisfaction
problems".
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.core.method import SOFT_CSP, method
from milp_prefs.core.tables import TableBoard, TableQuestion
from milp_prefs.core.workspace import Worker
from milp_prefs.kernels.tables.network import FF2, LEXICAL, LEXICAL_AT_LEAVES, MIN_DOMAIN, NONE, WEIGHTED_DEGREE
from milp_prefs.methods.needs import NO_FUNCTIONS, ONE_PREFERENCE, TABLES_IN_MEMORY
from milp_prefs.models.tables.table import FORBIDDEN, Table
from milp_prefs.preferences import ValueOrder

_NEEDS = [SOFT_CSP, NO_FUNCTIONS, ONE_PREFERENCE, TABLES_IN_MEMORY]


class _Variant(NamedTuple):
    summary: str
    ordering: int
    checks_forward: bool = False
    counts_conflicts: bool = False


_VARIANTS = {
    "": _Variant("", WEIGHTED_DEGREE),
    ":min-domain": _Variant(" Any other variable is chosen by the fewest values left.", MIN_DOMAIN),
    ":ff2": _Variant(" Any other variable is chosen by FF2, its chance of failing.", FF2),
    ":forward-checking": _Variant(" It has forward checking in place of arc consistency.", MIN_DOMAIN, True),
}


def _no_support(table: Table, sizes: Sequence[int]) -> float:
    """The chance that all tuples with some value are forbidden, if each is so with the table's tightness."""
    listed = sum(cost == FORBIDDEN for cost in table.entries.values())
    size = table.size(sizes)
    tightness = (listed + (size - len(table.entries)) * (table.default == FORBIDDEN)) / size
    return min(tightness ** min(size // max(sizes[variable] for variable in table.scope), 10**6), 0.999)


def _ordered(question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant, bound: int) -> Any:
    """A `Search` on the CSP with a variable for each rank, whose values all rank differently.

    That is the ranked variable itself, or a new one tied to it where its order is conditional or has ties.
    """
    from milp_prefs.methods.table_search import Search, network_of, restrictive

    csp = question.csp
    sizes = list(csp.sizes)
    hard = [*csp.hard, *(table.mapped(lambda _: 0) for table in csp.soft.values())]
    ranks: dict[int, list[int]] = {}
    for table in board.stage.tables:
        entries = dict(table.spelled_out(sizes))
        if len(table.scope) == 1 and len(table.values()) == len(entries):
            ranks[table.scope[0]] = list(entries.values())
        else:
            hard.append(Table((*table.scope, len(sizes)), {(*c, rank): 0 for c, rank in entries.items()}, FORBIDDEN))
            ranks[len(sizes)] = list(range(max(entries.values()) + 1))
            sizes.append(max(entries.values()) + 1)
    rules: dict[str, Any] = {"ordering": variant.ordering, "checks_forward": variant.checks_forward}
    rules["counts_conflicts"] = variant.counts_conflicts
    if variant.ordering == FF2:
        rules["no_support"] = np.array([_no_support(table, sizes) for table in restrictive(hard)], np.float64)
    tree = Search(board, worker, network_of(sizes, [], hard), bound, list(ranks), **rules)
    for variable, costs in ranks.items():
        tree.bound.value_costs[variable, : len(costs)] = costs
    if variant.counts_conflicts:
        tree.bound = tree.bound._replace(order=np.zeros_like(tree.bound.order))
    return tree


def _lexical(question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant) -> None:
    """Search with variables and values in their order, so that the first solution is the best."""
    tree = _ordered(question, board, worker, variant, NONE)
    next(tree.solutions(first=tree.bound.variables.tolist()), None)
    board.prove()


def _compromise(question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant) -> None:
    """Search through all solutions, with the variable that has the fewest values first and its values in order."""
    ordering = MIN_DOMAIN if variant.ordering == WEIGHTED_DEGREE else variant.ordering
    _branch_and_bound(question, board, worker, variant._replace(ordering=ordering), LEXICAL_AT_LEAVES)


def _min_conflicts(question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant) -> None:
    """The search of `compromise`, which first tries the value that conflicts with the fewest remaining values."""
    _compromise(question, board, worker, variant._replace(counts_conflicts=True))


def _branch_and_bound(
    question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant, bound: int = LEXICAL
) -> None:
    """Search with variables in any order, which cuts off a node if its best ranks cannot beat the best solution."""
    tree = _ordered(question, board, worker, variant, bound)
    for point in tree.solutions():
        tree.bound.best[:] = np.negative(board.stage.score(point))
    board.prove()


def _staged(question: TableQuestion, board: TableBoard, worker: Worker, variant: _Variant) -> None:
    """One search for each variable, which goes first in it. Its first solution fixes that variable."""
    tree = _ordered(question, board, worker, variant, NONE)
    fixed: dict[int, int] = {}
    for variable in tree.bound.variables.tolist():
        point: list[int] = next(tree.solutions(first=[variable], fixed=fixed), [])
        board.prove(len(fixed) + 1)
        fixed[variable] = point[variable]


_SEARCHES = {
    "lexical": _lexical,
    "compromise": _compromise,
    "min-conflicts": _min_conflicts,
    "branch-and-bound": _branch_and_bound,
    "staged": _staged,
}
for _name, _search in _SEARCHES.items():
    for _suffix, _variant in _VARIANTS.items():
        if _suffix != ":min-domain" or _search not in (_compromise, _min_conflicts):
            _summary = f"{_search.__doc__}{_variant.summary}"
            _declare = method(_name + _suffix, TableQuestion, serves=[ValueOrder], needs=_NEEDS, summary=_summary)
            _declare(partial(_search, variant=_variant))
