"""A user who has a complete problem in mind."""

import math
from typing import Any

import numpy as np

from milp_prefs.elicitation.questions import Question, QuestionTally, TableEntry
from milp_prefs.elicitation.valuation import Penalty, ValuationStructure
from milp_prefs.errors import InputError
from milp_prefs.models.tables.table import is_open
from milp_prefs.problems.soft_csp import SoftCSP, tables_of


class SimulatedUser:
    """A user who answers truthfully from a complete problem. Its `tally` counts what it was asked.

    Args:
        full: A soft CSP with constraints of the same names as the incomplete one, and no unknown entries.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> mp.elicit(csp, mp.SimulatedUser(csp.completion("worst"))).assignment
        {'by': 'plane'}
    """

    def __init__(self, full: SoftCSP) -> None:
        if not isinstance(full, SoftCSP):
            raise InputError(f"a simulated user needs a SoftCSP, not a {type(full).__name__}")
        self._tables = tables_of(full).snapshot()
        self._valuation = ValuationStructure(full)
        self._variables = list(full.domains)
        self.tally = QuestionTally(self._valuation.value(self._valuation.worst))

    def answer(self, question: Question) -> Any:
        """Return the true answer to a question, and count it in `tally`.

        Args:
            question: A question about entries that the complete problem has.

        Example:
            >>> csp = mp.SoftCSP("fuzzy")
            >>> csp.add_variable("by", ["plane", "ship"])
            >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
            >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
            >>> mp.SimulatedUser(csp.completion("best")).answer(steps.next_question())
            1
        """
        answer = self._true_answer(question)
        self.tally.count(question, answer)
        return answer

    def _true_answer(self, question: Question) -> Any:
        valuation = self._valuation
        options = question.options
        if question.kind == "choice":
            return min(options, key=lambda option: self._combined_penalty(options[option]))
        if question.kind == "value":
            return valuation.value(self._penalty(question.entries[0]))
        sign = 1 if question.kind == "worst" else -1
        keys = {entry: sign * self._penalty(entry) for entry in question.entries}
        least = (
            -math.inf if question.threshold is None else sign * valuation.of_value(question.threshold, "a threshold")
        )
        passing = [entry for entry, key in keys.items() if key > least or question.threshold is None]
        if not (named := sorted(passing, key=keys.__getitem__, reverse=True)[: question.count]):
            return None
        return named if question.count > 1 else named[0], valuation.value(sign * keys[named[-1]])

    def _combined_penalty(self, entries: tuple[TableEntry, ...]) -> Penalty:
        return self._valuation.combine(np.array([self._penalty(entry) for entry in entries]))

    def _penalty(self, entry: TableEntry) -> float:
        table = self._tables.soft.get(entry.constraint)
        given = dict(zip(entry.variables, entry.values, strict=True))
        variables = [self._variables[variable] for variable in table.scope] if table else []
        if table is None or set(variables) != set(given):
            raise InputError(f"the simulated user has no constraint {entry.constraint!r} on {list(entry.variables)}")
        case = self._tables.case(variables, tuple(given[variable] for variable in variables))
        if is_open(stored := table.entries.get(case, table.default)):
            raise InputError(f"the simulated user does not know the value of {entry}")
        return self._valuation.of_stored(stored)
