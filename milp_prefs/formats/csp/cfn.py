"""Cost function networks: JSON in which quotes, commas and colons are optional, and all brackets alike."""

import math
import re
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from typing import Any
from urllib.parse import unquote

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.formats.base import Source
from milp_prefs.formats.csp.labels import Labels, labels_in
from milp_prefs.formats.notes import warn
from milp_prefs.formats.text import DEEPEST, count, located, number
from milp_prefs.models.linear.model import distinct_names
from milp_prefs.models.tables.functions.function import Function, converted, signature_of
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Table, cases, is_soft
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_TOKEN = re.compile(r'"[^"\n]*"(?:\s*:)?|[\[\]{}]|[^\s\[\]{}",:]+')
_COST = re.compile(r"[+-]?(inf(inity)?|[\d.]\S*)", re.IGNORECASE)
_TAGS = {
    "functions": ("problem", "variables", "functions"),
    "mustbe": ("name", "mustbe"),
    "scope": ("scope", "defaultcost", "costs"),
}
"""The fields of the file, of its problem and of a function, in their order, by the last one that is required."""
_OPTIONAL = ("name", "defaultcost")


class _Key(str):
    """A word in quotes before a colon, which is a name even if it looks like a number."""


class _Group(list["str | _Group"]):
    line = 1


def parse(source: Source) -> SoftCSP:
    (outer,) = _groups(source.text)
    fields = _fields(outer, "the file", ("problem", "variables", "functions"))
    header = _fields(_group(fields["problem"], "problem"), "problem", ("mustbe",))
    if not isinstance(bound := header["mustbe"], str) or bound[:1] not in ("<", ">"):
        raise InputError("mustbe is '<' and an upper bound, or '>' and a lower bound")
    maximise = bound[0] == ">"
    is_open = bound.lower() in ("<inf", "<+inf", ">-inf")
    limit = None if is_open else number(bound[1:], "the bound in mustbe")
    domains = [(name, _domain(entry)) for name, entry in _named(_group(fields["variables"], "variables"), "x")]
    functions = list(_named(_group(fields["functions"], "functions"), "c"))
    by_name = dict(functions)
    tables: list[Table | Function] = []
    for name, function in functions:
        with located(f"line {_group(function, name).line}: function {name!r}"):
            group = _group(function, name)
            tables.append(_global_function(group, domains) or _table(group, by_name, domains))
            if not maximise and -math.inf in tables[-1].values():
                raise InputError("a cost of -inf has no meaning in a minimum; to forbid a tuple, write inf")
    is_weighted = not maximise and all(cost >= 0 for table in tables for cost in table.values())
    csp = SoftCSP("rewards" if maximise else "weighted" if is_weighted else "costs", limit=limit)
    stored = labels_in(unquote(str(header.get("name"))), [len(values) for _, values in domains]) or Labels(domains)
    for variable, values in stored.variables:
        csp.add_variable(variable, values)
    sign = -1 if maximise else 1
    # From this cost on, the other functions cannot bring a total back within the bound.
    gains = (min([0, *(sign * cost for cost in table.values() if abs(cost) < math.inf)]) for table in tables)
    forbidden_from = math.inf if limit is None else sign * limit - sum(gains)

    def checked(cost: Any) -> Any:
        # In toulbar2, inf forbids a tuple in a maximum too.
        if abs(cost) == math.inf or (sign * cost >= forbidden_from and (is_weighted or abs(cost) > LARGEST_WHOLE)):
            return FORBIDDEN
        return finite(int(cost) if abs(cost) > LARGEST_WHOLE else cost, "a cost")

    model = tables_of(csp)
    labels = distinct_names(name for name, _ in functions)
    labels[: len(stored.outcomes)] = stored.outcomes[: len(labels)]
    for place, ((name, _), label, given) in enumerate(zip(functions, labels, tables, strict=True)):
        with located(f"function {name!r}"):
            _add(model, given, checked, label, is_outcome=place < len(stored.outcomes))
    _warn_of_digits(bound, [table for table in tables if isinstance(table, Table)])
    return csp


def _add(model: TableModel, given: Any, checked: Callable[[Any], Any], label: Hashable, *, is_outcome: bool) -> None:
    """Whatever has a cost is an outcome in any case."""
    if isinstance(given, Function):
        function = Function(given.kind, given.scope, given.with_costs(checked), model.sizes)
        model.add_function(function, model.new_name(label) if is_outcome or function.is_soft else None)
    else:
        entries = {case: checked(cost) for case, cost in given.entries.items()}
        table = Table(given.scope, entries, checked(given.default))
        model.add(*table, model.new_name(label) if is_outcome or is_soft(table, model.sizes) else None)


def _warn_of_digits(bound: str, tables: list[Table]) -> None:
    digits = len(bound.partition(".")[2])
    costs = (cost for table in tables for cost in table.values())
    if bound[-1].isdigit() and (cost := next((c for c in costs if round(c, digits) != c), None)) is not None:
        warn(f"Costs such as {cost} keep all their digits. toulbar2 would round them to those of mustbe, {bound!r}.")


def _groups(text: str) -> _Group:
    open_groups = [_Group()]
    for line, content in enumerate(text.split("\n"), 1):
        for token in () if content.lstrip().startswith("#") else _TOKEN.findall(content):
            if token in "[{":
                open_groups.append(group := _Group())
                group.line = line
                open_groups[-2].append(group)
            elif token not in "]}":
                word = token.rstrip(": \t").strip('"')
                open_groups[-1].append(_Key(word) if token.endswith(":") else word)
            elif len(open_groups) == 1 or open_groups.pop() is None:
                raise InputError(f"line {line}: a bracket closes that was not opened")
            if len(open_groups) > DEEPEST + 1:
                raise InputError(f"line {line}: is nested too deeply")
    if len(open_groups) > 2:  # files in use lack the very last one, which loses nothing
        raise InputError(f"line {open_groups[-1].line}: a bracket is not closed; is the file cut short?")
    if len(open_groups[0]) != 1 or isinstance(open_groups[0][0], str):
        raise InputError("must be one object in braces")
    return open_groups[0]


def _group(entry: Any, what: str) -> _Group:
    if not isinstance(entry, _Group):
        raise InputError(f"{what} must be in brackets, not {entry[:40]!r}")
    return entry


def _words(entry: Any, what: str) -> list[str]:
    words = [word for word in _group(entry, what) if isinstance(word, str)]
    if len(words) < len(entry):
        raise InputError(f"{what} must be a flat list")
    return words


def _fields(group: Any, what: str, required: tuple[str, ...]) -> dict[str, Any]:
    """Return the fields by their tags. A field without a tag is recognised by its position."""
    tags = _TAGS[required[-1]]
    entries = list(group)
    if len(entries) % 2 == 0 and all(isinstance(key, str) for key in entries[::2]):
        fields = dict(zip(entries[::2], entries[1::2], strict=True))
        if fields.keys() & set(required):
            return _complete(fields, what, required)
    fields = {}
    untagged = []
    while entries:
        if (entry := entries.pop(0)) in tags and len(entries) > (entry == "name") and entry not in fields:
            fields[entry] = entries.pop(0)
        else:
            untagged.append(entry)
    open_tags = [tag for tag in tags if tag not in fields]
    if len(untagged) < len(open_tags):
        open_tags = [tag for tag in open_tags if tag not in _OPTIONAL]
    if len(untagged) > len(open_tags):
        raise InputError(f"{what} has more fields than {', '.join(tags)}")
    return _complete(fields | dict(zip(open_tags, untagged, strict=False)), what, required)


def _complete(fields: dict[str, Any], what: str, required: tuple[str, ...]) -> dict[str, Any]:
    if missing := [key for key in required if key not in fields]:
        raise InputError(f"{what} has no {missing[0]!r}")
    return fields


def _named(group: _Group, prefix: str) -> Iterator[tuple[str, Any]]:
    """Yield each group or number with the name before it, or else with a numbered name."""
    name = None
    position = 0
    for entry in group:
        if name is None and isinstance(entry, str) and (isinstance(entry, _Key) or not re.fullmatch(r"-?\d+", entry)):
            name = str(entry)
        else:
            yield f"{prefix}{position}" if name is None else name, entry
            name = None
            position = position + 1
    if name is not None:
        raise InputError(f"line {group.line}: nothing follows the name {name!r}")


def _domain(entry: Any) -> Any:
    if isinstance(entry, _Group):
        return _words(entry, "a domain")
    return range(count(entry.removeprefix("-"), "a domain size"))


def _position(word: str, names: Any, size: int, what: str) -> int:
    """Find a variable or a value by its name, or else by its number."""
    if word in names:
        return names.index(word)
    if not (word.isascii() and word.isdigit() and count(word, what) < size):
        raise InputError(f"there is no {what} {word[:40]!r}")
    return int(word)


def _scope(entry: Any, domains: list[tuple[str, Any]]) -> tuple[int, ...]:
    names = [name for name, _ in domains]
    return tuple(_position(word, names, len(names), "variable") for word in _words(entry, "the scope"))


def _global_function(function: _Group, domains: list[tuple[str, Any]]) -> Function | None:
    """It is None for a table. Without tags, the type of a global function is in the place of the default cost."""
    entries = [entry for entry in function if entry not in ("scope", "type", "params", "parameters")]
    is_typed = len(entries) > 1 and isinstance(entries[1], str) and not _COST.fullmatch(entries[1])
    if "type" in function:
        tagged = dict(zip(map(str, function[::2]), function[1::2], strict=False))
        entries = [tagged.get("scope", ""), tagged.get("type", "")]
        entries.append(tagged.get("params", tagged.get("parameters", _Group())))
    elif not is_typed or len(entries) != 3 or entries[1] in _TAGS["scope"] or not isinstance(entries[0], _Group):
        return None
    scope = _scope(entries[0], domains)
    kind = str(entries[1])
    given = _group(entries[2], "params")
    names = list(signature_of(kind))
    is_tagged = bool(given) and given[0] in names
    if len(given) != len(names) * (1 + is_tagged):
        raise InputError(f"{kind} takes the parameters {', '.join(names)}")
    tags = [str(tag).lower() for tag in given[::2]] if is_tagged else names
    parameters = dict(zip(tags, given[1::2] if is_tagged else given, strict=True))

    def convert(letter: str, word: str) -> Any:
        return _scope(_Group([word]), domains)[0] if letter == "v" else word if letter == "w" else _cost(word)

    return Function(
        kind, scope, converted(kind, parameters, len(scope), convert), [len(values) for _, values in domains]
    )


def _table(function: _Group, functions: dict[str, Any], domains: list[tuple[str, Any]]) -> Table:
    fields = _fields(function, "it", ("scope",))
    scope = _scope(fields["scope"], domains)
    values = [domains[variable][1] for variable in scope]
    sizes = list(map(len, values))
    if isinstance(source := fields.get("costs", ""), str):
        if source not in functions:
            raise InputError("its costs must be a list, or the name of a function that has one")
        with located(f"function {source!r}"):
            fields = _fields(_group(functions[source], source), "it", ("scope",))
            theirs = [domains[variable][1] for variable in _scope(fields["scope"], domains)]
        _complete(fields, f"function {source!r}", ("costs",))
        # A table is shared by position, and the values in it have the names that they have in its own scope.
        values = theirs if list(map(len, theirs)) == sizes else values
    words = _words(fields["costs"], "the costs")
    if "defaultcost" not in fields:
        if len(words) != math.prod(sizes):
            raise InputError(f"it has {len(words)} costs, which is not one for each tuple")
        return Table(scope, dict(zip(cases(sizes), map(_cost, words), strict=True)), _cost(words[0]) if words else 0)
    width = len(scope) + 1
    if len(words) % width or not isinstance(fields["defaultcost"], str):
        raise InputError("with a number as defaultcost, the costs must be tuples of values, each followed by its cost")
    names = [() if isinstance(domain, range) else domain for domain in values]
    entries = {}
    for start in range(0, len(words), width):
        *case, cost = words[start : start + width]
        entries[tuple(map(partial(_position, what="value"), case, names, sizes))] = _cost(cost)
    return Table(scope, entries, _cost(fields["defaultcost"]))


def _cost(word: str) -> Any:
    return float(word) if re.fullmatch("[+-]?inf(inity)?", word, re.IGNORECASE | re.ASCII) else number(word, "a cost")
