"""The constraints of linear models and of soft CSPs, as users would know them."""

import math
from collections.abc import Iterator

from milp_prefs.exact import plain
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Table

_FEW_TERMS = 6


def row_text(model: LinearModel, row: int) -> str:
    terms = model.row(row)
    pairs = zip(terms.columns[:_FEW_TERMS].tolist(), terms.coefficients[:_FEW_TERMS].tolist(), strict=True)
    parts = [_term_text(coefficient, model.names[column]) for column, coefficient in pairs]
    if len(terms.columns) > _FEW_TERMS:
        parts.append("+ ...")
    body = " ".join(parts).removeprefix("+ ") or "0"
    return range_text(body, model.row_lower[row], model.row_upper[row])


def _term_text(coefficient: float, variable: str) -> str:
    sign = "-" if coefficient < 0 else "+"
    return f"{sign} {variable}" if abs(coefficient) == 1 else f"{sign} {plain(abs(coefficient))} {variable}"


def range_text(body: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} = {plain(upper)}"
    if upper == math.inf:
        return f"{body} >= {plain(lower)}"
    if lower == -math.inf:
        return f"{body} <= {plain(upper)}"
    return f"{plain(lower)} <= {body} <= {plain(upper)}"


def restrictions(csp: TableModel) -> Iterator[tuple[str, str, Table | Function]]:
    """A name and a sentence for each table that rules a tuple out."""
    variables = list(csp.domains)
    named = [*((f"hard constraint {k}", table) for k, table in enumerate(csp.hard, 1)), *csp.soft.items()]
    for name, table in named:
        if FORBIDDEN in table.values():
            scope = ", ".join(str(variables[variable]) for variable in table.scope)
            kind = f" ({table.kind})" if isinstance(table, Function) else ""
            place = f" on {scope}" if scope else ""
            yield str(name), f"{name}{kind}{place}", table


def limit_text(csp: TableModel) -> str:
    return f"the total is {'above' if csp.rules.sense.sign > 0 else 'below'} {csp.limit}"
