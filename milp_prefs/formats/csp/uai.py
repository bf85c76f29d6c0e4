"""Bayesian networks and Markov fields in the UAI format. The best solution is the most probable explanation."""

import math

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.formats.base import Source
from milp_prefs.formats.csp.tokens import Tokens
from milp_prefs.formats.text import number
from milp_prefs.models.tables.table import cases
from milp_prefs.problems.soft_csp import SoftCSP, tables_of


def parse(source: Source) -> SoftCSP:
    tokens = Tokens(source.text)
    with tokens.with_lines():
        if (kind := tokens.word("the kind")).upper() not in ("BAYES", "MARKOV"):
            raise InputError(f"expected BAYES or MARKOV, not {kind[:40]!r}")
        sizes = tokens.counts(tokens.count("the number of variables"), "a domain size")
        scopes = [_scope(tokens, len(sizes)) for _ in range(tokens.count("the number of tables"))]
        tables = [_values(tokens, math.prod(sizes[variable] for variable in scope)) for scope in scopes]
    csp = SoftCSP("probabilistic" if all(value <= 1 for table in tables for value in table) else "factors")
    for variable, size in enumerate(sizes):
        csp.add_variable(f"x{variable}", range(size))
    for position, (scope, table) in enumerate(zip(scopes, tables, strict=True)):
        tables_of(csp).add(scope, dict(zip(cases([sizes[v] for v in scope]), table, strict=True)), None, f"c{position}")
    return csp


def _scope(tokens: Tokens, variables: int) -> list[int]:
    return [tokens.index(variables, "a variable") for _ in range(tokens.count("the size of a scope"))]


def _values(tokens: Tokens, size: int) -> list[float]:
    if (declared := tokens.count("the size of a table")) != size:
        raise InputError(f"a table declares {declared} entries, which is not the product of its domains' sizes")
    return [finite(number(tokens.word("an entry"), "an entry"), "an entry", at_least=0) for _ in range(size)]
