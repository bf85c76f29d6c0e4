"""Weighted MaxSAT, with a `p wcnf` header or in the form of 2022. Each soft clause is an outcome."""

import math
import re

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.formats.base import Source
from milp_prefs.formats.text import count, each_line
from milp_prefs.models.tables.table import FORBIDDEN
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_MOST_VARIABLES = 1_000_000
_LITERALS = re.compile(r"(?:\s+-?[1-9]\d{0,17})*\s+0\s*", re.ASCII)


def parse(source: Source) -> SoftCSP:
    reader = _Reader()
    each_line(source.text, reader.take)
    if reader.clauses < (reader.declared or 0):
        raise InputError(f"declares {reader.declared} clauses but has {reader.clauses}; is it cut short?")
    return reader.csp


class _Reader:
    def __init__(self) -> None:
        self.csp = SoftCSP("weighted")
        self.clauses = 0
        self.declared: int | None = None
        self._top: float = math.inf

    def take(self, line: str) -> None:
        first, *words = line.split()
        if first.startswith("c"):
            return
        if first == "p":
            self._take_header(words)
            return
        if not _LITERALS.fullmatch(line, line.index(first) + len(first)):
            raise InputError("a clause is its weight or h, then its literals, and ends with 0")
        weight = math.inf if first == "h" else count(first, "the weight")
        literals = [int(word) for word in words[:-1]]
        scope = [abs(literal) - 1 for literal in literals]
        if (last := max(scope, default=0) + 1) > len(self.csp.domains) and scope:
            if self.declared is not None:
                raise InputError(f"there is no variable {last}: the header declares {len(self.csp.domains)}")
            self._declare(last)
        self.clauses += 1
        falsifying = tuple([int(literal < 0) for literal in literals])
        is_hard = weight >= self._top
        cost = FORBIDDEN if is_hard else finite(weight, "the weight")
        tables_of(self.csp).add(scope, {falsifying: cost}, 0, None if is_hard else f"c{self.clauses}")

    def _take_header(self, words: list[str]) -> None:
        if self.clauses or self.declared is not None or len(words) not in (3, 4) or words[0] != "wcnf":
            raise InputError("the header is 'p wcnf VARIABLES CLAUSES TOP', once, before the clauses")
        self._declare(count(words[1], "the number of variables"))
        self.declared = count(words[2], "the number of clauses")
        self._top = count(words[3], "the weight of hard clauses") if words[3:] else math.inf

    def _declare(self, variables: int) -> None:
        if variables > _MOST_VARIABLES:
            raise InputError(f"{variables} variables are too many; the limit is {_MOST_VARIABLES:,}")
        for variable in range(len(self.csp.domains), variables):
            self.csp.add_variable(f"x{variable + 1}", (0, 1))
