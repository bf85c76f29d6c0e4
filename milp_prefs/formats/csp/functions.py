"""Global functions in the wcsp format, where a list starts with its length, and what its writer shares with cfn's."""

from collections.abc import Callable, Sequence
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.formats.csp.tokens import Tokens
from milp_prefs.models.tables.functions.counting import Counting, Term, by_single_values
from milp_prefs.models.tables.functions.definitions import UNIT_COSTS
from milp_prefs.models.tables.functions.function import Function, fields_of, parts_of
from milp_prefs.models.tables.table import FORBIDDEN
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_RULES = ("terminals", "non_terminals")
"""The rules of a grammar come in one list. Each starts with its place in this pair, plus 2 if it has a weight."""
Form = tuple[str, dict[str, Any]]
"""The kind of a function, and its parameters."""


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

    def rules() -> dict[str, Any]:
        found: dict[str, Any] = {name: [] for name in _RULES}
        for _ in range(count()):
            has_weight, place = divmod(tokens.index(4, "the type of a rule"), 2)
            symbols = "iii" if place else "ii"
            rule = read(f"{symbols}c" if has_weight else symbols)
            found[_RULES[place]].append([*rule, 0] if given["metric"] == "weight" and not has_weight else rule)
        return found

    kind = tokens.word("the name of a global function")
    given = dict[str, Any]()
    lengths = dict[str, int]()
    for name, form in fields_of(kind, given):
        if name == "vars1":  # Both lengths come before both lists.
            lengths = {"vars1": count(), "vars2": count()}
        if name not in given:
            given.update(rules() if name in _RULES else {name: read(form, lengths.get(name))})
    return Function(kind, scope, given, sizes)


def soft_and_hard(csp: SoftCSP) -> tuple[list[Any], list[Any]]:
    """The tables and functions with costs, and those without. A classical problem has only the latter."""
    (tables := tables_of(csp)).require_known()
    if csp.semiring == "classical":
        return [], [*tables.hard, *(table.mapped(lambda _: 0) for table in tables.soft.values())]
    return list(tables.soft.values()), tables.hard


def parameter_costs(constraints: Sequence[Any]) -> set[Any]:
    """The finite costs, as exact numbers, in the parameters of those constraints that are global functions."""
    functions = (constraint for constraint in constraints if isinstance(constraint, Function))
    return {rational(cost) for function in functions for cost in function.costs() if cost != FORBIDDEN}


def forms_of(function: Function, cost: Callable[[Any], Any], suffix: str, lacking: Sequence[str] = ()) -> list[Form]:
    """The functions that stand for it in a file. `cost` converts a cost, and the format has no kinds in `lacking`."""
    is_foreign = function.kind == "linear" or function.kind in lacking
    if not (is_foreign or function.symbols or (function.is_soft and function.kind in UNIT_COSTS and cost(1) != 1)):
        return [(function.kind, function.with_costs(cost))]
    if isinstance(function.rule, Counting) and (limits := function.rule.as_limits()) is not None:
        return list(map(_as_knapsack, limits))
    what = "with variables whose lists of values differ" if function.symbols else "with these costs"
    raise InputError(f"{suffix} has no form for the function {function.kind!r} {what}; .json keeps any problem")


def _as_knapsack(limit: Term) -> Form:
    weights = [[*literal, -weight] for literal, weight in by_single_values(limit.coefficients).items()]
    return "knapsackv", {"capacity": limit.constant, "weightedvalues": weights}


def function_lines(function: Function, cost: Callable[[Any], int]) -> list[str]:
    head = [len(function.scope), *function.scope, -1]
    forms = forms_of(function, cost, ".wcsp")
    return [" ".join(map(str, [*head, kind, *_words(kind, given)])) for kind, given in forms]


def _words(kind: str, given: dict[str, Any]) -> list[Any]:
    def spelled(form: str, value: Any) -> list[Any]:
        if len(form) == 1:
            return [value]
        parts = zip(parts_of(form, len(value)), value, strict=True)
        words = [word for part in parts for word in spelled(*part)]
        return [len(value), *words] if form.endswith("]") else words

    if kind == "ssame":
        return [given["cost"], len(given["vars1"]), len(given["vars2"]), *given["vars1"], *given["vars2"]]
    words = [word for name, form in fields_of(kind, given) if name not in _RULES for word in spelled(form, given[name])]
    if _RULES[0] in given:
        first_type = 2 * (given["metric"] == "weight")
        rules = [[first_type + place, *rule] for place, name in enumerate(_RULES) for rule in given[name]]
        words += [len(rules), *(word for rule in rules for word in rule)]
    return words
