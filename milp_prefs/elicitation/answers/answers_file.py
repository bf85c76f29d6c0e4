"""Saved answers. An entry is the position of its constraint, and then those of its values."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.questions import Kind, Query, Reply
from milp_prefs.errors import InputError
from milp_prefs.problems.soft_csp import tables_of
from milp_prefs.runtime.journal import Journal, fingerprint

FORMAT = "milp-prefs-answers"
VERSION = 1


class AnswersFile:
    """A journal of answers.

    Its fingerprint covers the semiring, the variables and the scopes, which give the positions their meaning. The
    known values may change between runs.
    """

    def __init__(self, knowledge: Knowledge, path: object) -> None:
        self._knowledge = knowledge
        self._valuation = knowledge.valuation
        csp = knowledge.csp
        variables = [part for name, domain in csp.domains.items() for part in (name, *domain)]
        scopes = [part for name, table in tables_of(csp).soft.items() for part in (name, *table.scope)]
        self._journal = Journal(
            path, FORMAT, VERSION, fingerprint([csp.semiring, *(csp.scale or ()), *variables, *scopes])
        )

    def replay(self, learn: Callable[[Query, Reply], None]) -> None:
        for number, saved in enumerate(self._journal.records, 1):
            try:
                learn(*self._loaded(saved))
            except (LookupError, TypeError, ValueError) as error:
                reason = str(error) if isinstance(error, InputError) else "it does not fit the problem"
                raise InputError(f"{self._journal.path}: answer {number} cannot be used: {reason}") from None

    def append(self, query: Query, reply: Reply) -> None:
        saved: dict[str, Any] = {"kind": query.kind, "entries": self._places(query.slots)}
        if query.kind == "choice":
            options = [[value, self._places(slots)] for value, slots in query.options.items()]
            saved |= {"variable": query.variable, "options": options, "chosen": reply.picks[0]}
        else:
            threshold, value = (
                b if b is None else str(self._valuation.stored(b)) for b in (query.threshold, reply.penalty)
            )
            saved |= {"threshold": threshold, "named": self._places(reply.picks), "value": value}
        self._journal.append(saved)

    def _loaded(self, saved: dict[str, Any]) -> tuple[Query, Reply]:
        kind = saved["kind"]
        slots = self._slots(saved["entries"])
        if kind == "choice":
            options = {value: self._slots(places) for value, places in saved["options"]}
            if saved["chosen"] not in options:
                raise KeyError
            return Query(kind, slots, None, saved["variable"], options), Reply([saved["chosen"]], None)
        threshold, value = (
            v if v is None else self._valuation.of_stored(float(v)) for v in (saved["threshold"], saved["value"])
        )
        if kind not in get_args(Kind):
            raise KeyError
        return Query(kind, slots, threshold), Reply(self._slots(saved["named"]), value)

    def _places(self, slots: Sequence[int]) -> list[list[int]]:
        return [[table, *case] for table, case in map(self._knowledge.places.__getitem__, slots)]

    def _slots(self, places: list[list[int]]) -> list[int]:
        cases = ((self._knowledge.tables[table], tuple(case)) for table, *case in places)
        return [table.entries.get(case, table.default) for table, case in cases]
