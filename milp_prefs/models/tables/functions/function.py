"""`Function`, which stands among a soft CSP's tables, and the handling of its parameters by their signature."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.models.tables.functions.definitions import COUNTED, DEFINITIONS
from milp_prefs.models.tables.functions.scope import Scope
from milp_prefs.models.tables.table import FORBIDDEN, Point

Convert = Callable[[str, Any], Any]
"""It takes the letter of a signature, and an entry of that kind."""


class Function:
    """A global function. Its variables and values are positions, unless it has `symbols` for the values."""

    def __init__(
        self,
        kind: str,
        scope: Sequence[int],
        parameters: Mapping[str, Any],
        sizes: Sequence[int],
        symbols: list[list[int]] | None = None,
    ) -> None:
        self.kind = kind
        self.scope = tuple(scope)
        if len(set(scope)) < len(scope):
            raise InputError("a variable may occur only once in the scope of a global function")
        self.parameters = converted(kind, parameters, len(scope), self._checked)
        positions = [range(sizes[variable]) for variable in scope]
        if list(map(len, symbols or positions)) != list(map(len, positions)):
            raise InputError("it needs a symbol for each value of each variable")
        self.symbols = symbols if symbols and symbols != list(map(list, positions)) else None
        self._values = dict(zip(self.scope, self.symbols or positions, strict=True))
        for name, form in fields_of(kind, self.parameters):
            for fault in self._out_of_range(form, self.parameters[name]):
                raise InputError(f"the parameter {name!r} of {kind} names {fault}")
        self.rule = DEFINITIONS[kind].define(Scope(self.scope, self.symbols or positions), **self.parameters)

    def at(self, point: Point) -> Any:
        return _as_stored(self.rule.at(point))

    def values(self) -> set[Any]:
        """Bounds on its costs, and `FORBIDDEN` if it may rule something out."""
        return set(map(_as_stored, self.rule.values()))

    @cached_property
    def is_soft(self) -> bool:
        return bool(self.values() - {0, FORBIDDEN})

    def costs(self) -> list[Any]:
        """The parameters that are costs."""
        found: list[Any] = []
        self.with_costs(found.append)
        return found

    def with_costs(self, change: Callable[[Any], Any]) -> dict[str, Any]:
        """The parameters, with `change` applied to each cost."""
        return converted(
            self.kind, self.parameters, len(self.scope), lambda kind, entry: change(entry) if kind == "c" else entry
        )

    def _checked(self, letter: str, entry: Any) -> Any:
        if letter == "w":
            return str(entry)
        if letter == "c" and entry in (FORBIDDEN, "inf"):
            return FORBIDDEN
        is_penalty = letter == "c" and self.kind != "wregular"
        number = finite(entry, "a cost", at_least=0) if is_penalty else finite(entry, "a parameter")
        is_whole = letter not in "cn"
        if is_whole and number % 1:
            raise InputError(f"expected a whole number, not {entry!r}")
        if letter == "v" and number not in self.scope:
            raise InputError(f"the variable number {entry} is not in its scope")
        return int(number) if is_whole else number

    def _out_of_range(self, form: str, entry: Any, variable: int | None = None) -> Iterator[str]:
        """Describe each state, symbol or value that does not exist. A value must be one of `variable`, if given."""
        if form in COUNTED:
            noun, parameter = COUNTED[form]
            size = self.parameters[parameter]
            if not 0 <= entry < size:
                yield f"the {noun} {entry}, but {parameter} is {size}, and they are numbered from 0"
        elif form == "x" and variable is None:
            if not any(entry in values for values in self._values.values()):
                yield f"the value {entry}, which no variable in its scope has; values are numbered from 0"
        elif form == "x" and variable is not None:
            if entry not in self._values[variable]:
                yield f"the value {entry}, which the variable number {variable} lacks; values are numbered from 0"
        elif len(form) > 1:
            for place, part in enumerate(parts_of(form, len(entry))):
                if form.endswith("*"):
                    variable = self.scope[place]
                elif part == "v":
                    variable = entry[place]
                yield from self._out_of_range(part, entry[place], variable)


def _as_stored(cost: Any) -> Any:
    return cost if cost == FORBIDDEN else plain(Fraction(cost))


def signature_of(kind: str) -> dict[str, str]:
    if kind not in DEFINITIONS:
        raise InputError(f"the global function {kind[:40]!r} is not supported")
    return {name: form for name, _, form in (field.partition(":") for field in DEFINITIONS[kind].signature.split())}


def fields_of(kind: str, known: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each parameter's name and form. A form may depend on the metric, which is `known` by the time it is asked for."""
    for name, form in signature_of(kind).items():
        yield name, DEFINITIONS[kind].forms_by_metric.get(known.get("metric", ""), {}).get(name, form)
        if name == "metric" and known.get(name) not in (metrics := DEFINITIONS[kind].metrics.split()):
            raise InputError(
                f"{kind} with the measure {known.get(name)!r} is not supported; it takes {', '.join(metrics)}"
            )


def converted(kind: str, parameters: Mapping[str, Any], arity: int, convert: Convert) -> dict[str, Any]:
    """The parameters with each entry converted. Raises `InputError` if they do not have the form of the signature."""
    result: dict[str, Any] = {}
    for name, form in fields_of(kind, result):
        if name not in parameters:
            raise InputError(f"{kind} needs the parameter {name!r}")
        result[name] = _converted(form, parameters[name], arity, convert, name)
    if unknown := [name for name in parameters if name not in result]:
        raise InputError(f"{kind} has no parameter {unknown[0]!r}")
    return result


def parts_of(form: str, length: int) -> list[str]:
    """The forms of the entries of a list. `length` applies unless it is a row."""
    return [form[:-1]] * length if form.endswith("*") else [form[1:-1]] * length if form[0] == "[" else list(form)


def _converted(form: str, given: Any, arity: int, convert: Convert, name: str) -> Any:
    is_list = isinstance(given, list | tuple)
    parts = parts_of(form, arity if form.endswith("*") else len(given)) if is_list else []
    if is_list != (len(form) > 1) or (is_list and len(parts) != len(given)):
        raise InputError(f"its parameter {name!r} has too many or too few entries")
    if not is_list:
        return convert(form, given)
    return [_converted(part, entry, arity, convert, name) for part, entry in zip(parts, given, strict=True)]
