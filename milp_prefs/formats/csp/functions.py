"""Global functions in the wcsp format, where a list starts with its length."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, rational
from milp_prefs.formats.csp.tokens import Tokens
from milp_prefs.models.tables.functions.function import Function, fields_of, parts_of

_UNIT_COSTS = (">=", ">", "<=", "<", "=")
"""These have no parameter for their cost, which is 1 in the file's own unit."""


def read_function(tokens: Tokens, scope: Sequence[int], sizes: list[int], cost: Callable[[int], Any]) -> Function:
    """`cost` converts a cost of the file to one of the problem."""

    def read(form: str, length: int | None = None) -> Any:
        if form == "w":
            return tokens.word(f"a parameter of {kind}")
        if len(form) == 1:
            number = tokens.signed(f"a parameter of {kind}")
            return cost(number) if form == "c" else number
        if length is None:
            length = len(scope) if form.endswith("*") else count() if form[0] == "[" else 0
        return [read(part) for part in parts_of(form, length)]

    def count() -> int:
        return min(tokens.count(f"the length of a list of {kind}"), tokens.left + 1)

    kind, given, lengths = tokens.word("the name of a global function"), dict[str, Any](), dict[str, int]()
    for name, form in fields_of(kind, given):
        if name == "vars1":  # Both lengths come before both lists.
            lengths = {"vars1": count(), "vars2": count()}
        given[name] = read(form, lengths.get(name))
    return Function(kind, scope, given, sizes)


def function_lines(function: Function, cost: Callable[[Any], int]) -> list[str]:
    """A line for each function that stands for it. `cost` converts a cost of the problem to one of the file."""
    if function.symbols:
        raise InputError("in .wcsp, the variables of a global function must have the same values in the same order")
    if function.is_soft and (function.kind == "linear" or (function.kind in _UNIT_COSTS and cost(1) != 1)):
        raise InputError(f".wcsp has no form for the costs of the function {function.kind!r}; .json keeps any problem")
    forms = list(_as_knapsacks(function)) if function.kind == "linear" else [(function.kind, function.with_costs(cost))]
    head = [len(function.scope), *function.scope, -1]
    return [" ".join(map(str, [*head, kind, *_words(kind, given)])) for kind, given in forms]


def _as_knapsacks(function: Function) -> Iterator[tuple[str, dict[str, Any]]]:
    given = function.parameters
    step = common_step(map(rational, [*given["min"], *given["max"], *(own[2] for own in given["weightedvalues"])])) or 1
    for sign, limit in [(1, own) for own in given["min"]] + [(-1, own) for own in given["max"]]:
        terms = [[*own[:2], int(sign * rational(own[2]) / step)] for own in given["weightedvalues"]]
        yield "knapsackv", {"capacity": int(sign * rational(limit) / step), "weightedvalues": terms}


def _words(kind: str, given: dict[str, Any]) -> list[Any]:
    def spelled(form: str, value: Any) -> list[Any]:
        if len(form) == 1:
            return [value]
        parts = zip(parts_of(form, len(value)), value, strict=True)
        return [len(value)] * form.endswith("]") + [word for part in parts for word in spelled(*part)]

    if kind == "ssame":
        return [given["cost"], len(given["vars1"]), len(given["vars2"]), *given["vars1"], *given["vars2"]]
    return [word for name, form in fields_of(kind, given) for word in spelled(form, given[name])]
