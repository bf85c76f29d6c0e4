"""Writes a soft CSP as a cfn file, in strict JSON and with only such names and numbers as toulbar2 reads."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any
from urllib.parse import quote

from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, rational
from milp_prefs.formats.csp.functions import forms_of, parameter_costs, soft_and_hard
from milp_prefs.formats.csp.labels import Labels
from milp_prefs.models.tables.functions.definitions import ARITHMETIC
from milp_prefs.models.tables.functions.function import Function, converted
from milp_prefs.models.tables.table import FORBIDDEN, Table, is_soft
from milp_prefs.problems.base import Problem
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_WORD = re.compile(r"[A-Za-z_][\w.()-]*", re.ASCII)
_MIRRORED = {"<=": ">=", "<": ">"}
"""toulbar2 1.4 misreads the constant of these two in a cfn file, so they are written with their variables swapped."""
_MOST_DECIMALS = 15


def dump(csp: Problem) -> str:
    if not isinstance(csp, SoftCSP) or csp.semiring not in ("weighted", "classical", "costs", "rewards"):
        raise InputError("only a SoftCSP whose values are added up can be written as .cfn; .json keeps any problem")
    soft, hard = soft_and_hard(csp)
    sizes = tables_of(csp).sizes
    bound = _bound(csp, soft, hard)
    outcomes = list(tables_of(csp).soft)[: len(soft)]
    names = _as_words(list(csp.domains), "x")
    domains = [len(values) if _is_numbered(values) else _as_words(list(values), "v") for values in csp.domains.values()]
    # In a function's parameters, inf overflows toulbar2's arithmetic. Where no cost is negative, the bound will do.
    top = Decimal(bound[1:]) if csp.semiring in ("weighted", "classical") and Decimal(bound[1:]) > 0 else "inf"
    functions = [fields for table in (*soft, *hard) for fields in _fields(table, names, top)]
    titles = _as_words([*outcomes, *(f"hard{k + 1}" for k in range(len(functions) - len(outcomes)))], "c")
    is_plain = names == list(csp.domains) and titles[: len(soft)] == outcomes
    is_plain &= all(
        words in (len(given), list(given)) for words, given in zip(domains, csp.domains.values(), strict=True)
    )
    is_plain &= all(table.is_soft if isinstance(table, Function) else is_soft(table, sizes) for table in soft)
    title = "problem" if is_plain else quote(Labels(list(csp.domains.items()), outcomes).as_title(), safe="")
    return (
        f'{{"problem": {json.dumps({"name": title, "mustbe": bound})},\n'
        f'"variables": {{{_lines(names, domains)}}},\n'
        f'"functions": {{{_lines(titles, functions)}}}}}\n'
    )


def _is_numbered(values: Sequence[Any]) -> bool:
    return all(type(value) is int and value == place for place, value in enumerate(values))


def _as_words(names: list[Any], prefix: str) -> list[str]:
    """The names themselves if toulbar2 can read them all, and otherwise numbered ones."""
    are_words = len(set(names)) == len(names) and all(isinstance(name, str) and _WORD.fullmatch(name) for name in names)
    return names if are_words else [f"{prefix}{place}" for place in range(len(names))]


def _bound(csp: SoftCSP, soft: list[Any], hard: list[Any]) -> str:
    """Its decimals tell toulbar2 how many all costs have. Without a limit, it is just beyond the worst total."""
    sign = -1 if csp.semiring == "rewards" else 1
    costs = [{rational(cost) for cost in table.values() - {FORBIDDEN}} for table in soft]
    given = parameter_costs([*soft, *hard])
    worst = sum(max((sign * cost for cost in group), default=0) for group in costs)
    bound = Fraction(sign * (worst + 1)) if csp.limit is None else rational(csp.limit)
    numbers = given.union(*costs, [bound])
    decimals = next((k for k in range(_MOST_DECIMALS + 1) if all(each * 10**k % 1 == 0 for each in numbers)), None)
    if decimals is None or max(map(abs, numbers)) * 10**decimals > LARGEST_WHOLE:
        raise InputError("the costs have too many digits for .cfn, which takes decimals; round them")
    return f"{'<' if sign > 0 else '>'}{_decimal(bound):.{decimals}f}"


def _decimal(number: Any) -> Decimal:
    exact = rational(number)
    return Decimal(exact.numerator) / exact.denominator


def _cost(cost: Any, top: Decimal | str = "inf") -> Decimal | str:
    return top if cost == FORBIDDEN else _decimal(cost)


def _fields(table: Table | Function, names: list[str], top: Decimal | str) -> list[dict[str, Any]]:
    """Those of each function of the file that stands for it."""
    scope = [names[variable] for variable in table.scope]
    if isinstance(table, Table):
        costs = [word for case, cost in table.entries.items() for word in (*case, _cost(cost))]
        listed = {"defaultcost": _cost(table.default), "costs": costs} if scope else {"costs": [_cost(table.at([]))]}
        return [{"scope": scope, **listed}]
    found: list[dict[str, Any]] = []
    for kind, given in forms_of(table, partial(_cost, top=top), ".cfn", lacking=("knapsackp", "knapsackc")):
        named = converted(kind, given, len(scope), lambda letter, entry: names[entry] if letter == "v" else entry)
        if kind in _MIRRORED:
            found.append({"scope": scope[::-1], "type": _MIRRORED[kind], "params": [-given["cst"], given["delta"]]})
        else:
            parameters = list(named.values()) if kind in ARITHMETIC else named
            found.append({"scope": scope, "type": kind, "params": parameters})
    return found


def _lines(keys: list[str], entries: list[Any]) -> str:
    return ",".join(f"\n  {json.dumps(key)}: {_json(entry)}" for key, entry in zip(keys, entries, strict=True)) + "\n"


def _json(entry: Any) -> str:
    """Python's own writer would give small numbers an exponent, which toulbar2 does not read."""
    if isinstance(entry, dict):
        return "{" + ", ".join(f'"{key}": {_json(part)}' for key, part in entry.items()) + "}"
    if isinstance(entry, list):
        return "[" + ", ".join(map(_json, entry)) + "]"
    return f"{entry:f}" if isinstance(entry, Decimal) else json.dumps(entry)
