"""Weighted MaxSAT, with a `p wcnf` header or in the form of 2022. Each soft clause is an outcome."""

import math
import re

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.formats.base import Source
from milp_prefs.formats.text import count, lines_of
from milp_prefs.models.tables.table import FORBIDDEN
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

_MOST_VARIABLES = 1_000_000
_LITERALS = re.compile(r"(?:\s+-?[1-9]\d{0,17})*\s+0\s*", re.ASCII)


def parse(source: Source) -> SoftCSP:
    csp = SoftCSP("weighted")
    clauses = 0
    declared: int | None = None
    top: float = math.inf
    with lines_of(source.text) as lines:
        for line in lines:
            first, *words = line.split()
            if first == "p":
                if clauses or declared is not None or len(words) not in (3, 4) or words[0] != "wcnf":
                    raise InputError("the header is 'p wcnf VARIABLES CLAUSES TOP', once, before the clauses")
                _declare(csp, count(words[1], "the number of variables"))
                declared = count(words[2], "the number of clauses")
                top = count(words[3], "the weight of hard clauses") if words[3:] else math.inf
            elif not first.startswith("c"):
                if not _LITERALS.fullmatch(line, line.index(first) + len(first)):
                    raise InputError("a clause is its weight or h, then its literals, and ends with 0")
                weight = math.inf if first == "h" else count(first, "the weight")
                literals = [int(word) for word in words[:-1]]
                if (last := max(map(abs, literals), default=0)) > len(csp.domains):
                    if declared is not None:
                        raise InputError(f"there is no variable {last}: the header declares {len(csp.domains)}")
                    _declare(csp, last)
                clauses += 1
                scope = [abs(literal) - 1 for literal in literals]
                falsifying = tuple([int(literal < 0) for literal in literals])
                cost = FORBIDDEN if weight >= top else finite(weight, "the weight")
                tables_of(csp).add(scope, {falsifying: cost}, 0, None if weight >= top else f"c{clauses}")
    if clauses < (declared or 0):
        raise InputError(f"declares {declared} clauses but has {clauses}; is it cut short?")
    return csp


def _declare(csp: SoftCSP, variables: int) -> None:
    if variables > _MOST_VARIABLES:
        raise InputError(f"{variables} variables are too many; the limit is {_MOST_VARIABLES:,}")
    for variable in range(len(csp.domains), variables):
        csp.add_variable(f"x{variable + 1}", (0, 1))
