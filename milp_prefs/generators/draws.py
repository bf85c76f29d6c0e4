"""The random draws and the names that the generators share."""

import math
import random
from collections.abc import Callable, Iterable
from typing import Any

from milp_prefs.checks import finite, whole
from milp_prefs.errors import InputError
from milp_prefs.problems.soft_csp import SoftCSP

_MOST_BYTES = 8e9
_NAME_BYTES = 400
_NUMBER_BYTES = 40
_ENTRY_BYTES = 200


def check_size(*, names: float = 0, numbers: float = 0, entries: float = 0) -> None:
    """Refuse, before any work, a problem with too many names, numbers in lists, or entries in dicts."""
    needed = names * _NAME_BYTES + numbers * _NUMBER_BYTES + entries * _ENTRY_BYTES
    if needed > _MOST_BYTES:
        raise InputError(
            f"a problem of this size would take about {needed / 1e9:,.0f} GB of memory, and the limit for a random "
            f"problem is {_MOST_BYTES / 1e9:.0f} GB; choose smaller numbers"
        )


def source(seed: int) -> random.Random:
    return random.Random(whole(seed, "seed"))


def count_of(kind: str, count: int, *, at_least: int = 1) -> int:
    return whole(count, f"the number of {kind}s", at_least=at_least)


def fraction(share: float, what: str) -> float:
    if (checked := finite(share, what, at_least=0)) > 1:
        raise InputError(f"{what} must lie between 0 and 1, not {share}")
    return checked


def numbered(kind: str, count: int) -> list[str]:
    return [f"{kind}{number}" for number in range(1, count_of(kind, count) + 1)]


def rows_and_columns(row_kind: str, rows: int, column_kind: str, columns: int) -> tuple[list[str], list[str]]:
    """The names for a table that has a number in each cell."""
    rows = count_of(row_kind, rows)
    columns = count_of(column_kind, columns)
    check_size(names=rows + columns, numbers=rows * columns)
    return numbered(row_kind, rows), numbered(column_kind, columns)


def check_csp_size(variables: int, values: int, constrained: float) -> None:
    """All pairs of variables are listed, and the share `constrained` of them gets a table of all pairs of values."""
    variables = count_of("variable", variables)
    values = whole(values, "values", at_least=1)
    pairs = math.comb(variables, 2)
    tables = constrained * pairs
    check_size(names=variables + tables, numbers=2 * pairs, entries=variables * values + tables * values**2)


def with_variables(csp: SoftCSP, variables: int, values: int, constrained: float) -> SoftCSP:
    """`constrained` is the share of the pairs of variables that will get a table."""
    check_csp_size(variables, values, constrained)
    for name in numbered("x", variables):
        csp.add_variable(name, range(1, int(values) + 1))
    return csp


def share_of(
    draw: random.Random, things: Iterable[Any], share: float, what: str, rounded: Callable[[float], int] = round
) -> list[Any]:
    """A random sample of the fraction `share` of `things`. Error messages call that fraction `what`."""
    fraction(share, what)
    listed = list(things)
    return draw.sample(listed, rounded(share * len(listed)))
