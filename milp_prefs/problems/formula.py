"""Propositional formulae: from text to a tree, and from a tree to a 0-1 expression."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program

_TOKEN = re.compile(r"""\s*(<->|->|[()&|!~,]|"[^"]*"|'[^']*'|(?:[\w.]|-(?!>))+|\S)""")
_SPELLINGS = {"not": "!", "~": "!", "and": "&", "or": "|"}
_LOOSEST_FIRST = ("<->", "->", "|", "&")
_DEEPEST = 100


@dataclass(frozen=True)
class Atom:
    """`item`, or `alloc(item, agent)`."""

    item: str
    agent: str | None = None


@dataclass(frozen=True)
class Compound:
    connective: str
    parts: list["Formula"]


Formula = Atom | Compound


def parse(text: str) -> Formula:
    if not isinstance(text, str):
        raise InputError(f"a formula is a string such as 'a & (b | !c)', not {text!r}")
    parser = _Parser(text)
    formula = parser.formula(0, 0)
    parser.expect("")
    return formula


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = ["", *(_SPELLINGS.get(token, token) for token in reversed(_TOKEN.findall(text)))]

    def formula(self, looseness: int, depth: int) -> Formula:
        if looseness == len(_LOOSEST_FIRST):
            return self._operand(depth)
        connective = _LOOSEST_FIRST[looseness]
        parts = [self.formula(looseness + 1, depth)]
        while self._accept(connective):
            parts.append(self.formula(looseness + 1, depth))
        if len(parts) > 2 and connective == "<->":
            raise InputError(f"formula {self._text!r} has a chain of '<->'; add brackets")
        return parts[0] if len(parts) == 1 else Compound(connective, parts)

    def expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(repr(token) if token else "the end")

    def _operand(self, depth: int) -> Formula:
        if depth > _DEEPEST:
            raise InputError(f"a formula is nested more than {_DEEPEST} deep")
        if self._accept("!"):
            return Compound("!", [self._operand(depth + 1)])
        if self._accept("("):
            inner = self.formula(0, depth + 1)
            self.expect(")")
            return inner
        name = self._name()
        if name != "alloc" or not self._accept("("):
            return Atom(name)
        item = self._name()
        self.expect(",")
        agent = self._name()
        self.expect(")")
        return Atom(item, agent)

    def _name(self) -> str:
        token = self._tokens[-1]
        if len(token) > 1 and token[0] in "\"'":
            return self._tokens.pop()[1:-1]
        if not re.match(r"\w", token):
            raise self._unexpected("a name")
        return self._tokens.pop()

    def _accept(self, token: str) -> bool:
        found = self._tokens[-1] == token
        if found:
            self._tokens.pop()
        return found

    def _unexpected(self, wanted: str) -> InputError:
        found = repr(self._tokens[-1]) if self._tokens[-1] else "the end"
        return InputError(f"formula {self._text!r} has {found} where {wanted} should be")


def atoms(formula: Formula) -> list[Atom]:
    return [formula] if isinstance(formula, Atom) else [atom for part in formula.parts for atom in atoms(part)]


def is_true(formula: Formula, meaning: Callable[[Atom], bool]) -> bool:
    if isinstance(formula, Atom):
        return meaning(formula)
    parts = [is_true(part, meaning) for part in formula.parts]
    cases = {"!": not parts[0], "&": all(parts), "|": any(parts), "->": parts[-1] or not all(parts[:-1])}
    return cases.get(formula.connective, parts[0] == parts[-1])


def truth(program: Program, formula: Formula, meaning: Callable[[Atom], Linear]) -> Linear:
    """Add rows to `program`, and return an expression that is 1 where `formula` holds and 0 elsewhere."""
    if isinstance(formula, Atom):
        return meaning(formula)
    parts = [truth(program, part, meaning) for part in formula.parts]
    match formula.connective:
        case "!":
            return _not(parts[0])
        case "&":
            return _all(program, parts)
        case "|":
            return _not(_all(program, [_not(part) for part in parts]))
        case "->":
            return _not(_all(program, [*parts[:-1], _not(parts[-1])]))
    return _all(program, parts) + _all(program, [_not(part) for part in parts])


def _not(part: Linear) -> Linear:
    return -part + 1


def _all(program: Program, parts: list[Linear]) -> Linear:
    name = f"holds{len(program.columns)}"
    holds = program.add_binary(name)
    for part in parts:
        program.add_row(f"{name}_only_if", part - holds, lower=0)
    program.add_row(f"{name}_if", Linear.total(parts) - holds, upper=len(parts) - 1)
    return holds
