"""Checks answers, narrows the `Knowledge` by them, counts them and saves them."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from milp_prefs.elicitation.answers import answers_file
from milp_prefs.elicitation.answers.choices import narrow_by_choices
from milp_prefs.elicitation.knowledge import Choices, Group, Knowledge
from milp_prefs.elicitation.questions import Query, Question, QuestionTally, Reply, named_in
from milp_prefs.errors import InputError


class AnswerLog:
    def __init__(self, knowledge: Knowledge, path: object) -> None:
        self._knowledge = knowledge
        self._valuation = knowledge.valuation
        self.tally = QuestionTally(self._valuation.value(self._valuation.worst))
        self._choices: dict[Hashable, int] = {}
        self._stated = knowledge.low.copy(), knowledge.high.copy()
        """The ranges by the problem and the values that were given, without what follows from choices."""
        self.trusts_choices = True
        """Once a choice has turned out wrong, nothing more is concluded from any."""
        self._file = None if path is None else answers_file.AnswersFile(knowledge, path)
        if self._file:
            self._file.replay(self._learn)

    def question(self, query: Query) -> Question:
        knowledge = self._knowledge
        entries = tuple(map(self._knowledge.entry, query.slots))
        if query.kind != "choice":
            threshold = None if query.threshold is None else self._valuation.value(query.threshold)
            return Question(query.kind, entries, threshold, query.max_named)
        variable = knowledge.variables[query.variable]
        domain = knowledge.csp.domains[variable]
        before = query.point[: query.variable]
        after = query.point[query.variable + 1 :]
        options = {domain[k]: knowledge.entries_at([*before, k, *after], slots) for k, slots in query.options.items()}
        return Question("choice", entries, variable=variable, options=options, is_optional=query.is_optional)

    def choice(self, query: Query) -> int | None:
        """Return the option that the user has chosen, if this is a choice that was already made."""
        return self._choices.get(_key(query)) if query.kind == "choice" else None

    def parse(self, query: Query, answer: Any) -> Reply:
        """Turn a user's answer into a `Reply`. Raise `InputError` if it cannot be right."""
        question = self.question(query)
        if query.kind == "choice":
            if answer not in list(question.options):
                raise InputError(f"the answer must be one of {list(question.options)}, not {answer!r}")
            return Reply([list(query.options)[list(question.options).index(answer)]], None)
        reply = Reply([], None)
        if answer is not None or query.threshold is None:
            pair = (question.entries[0], answer) if query.kind == "value" else answer
            named = named_in(pair) if isinstance(pair, tuple | list) and len(pair) == 2 else []
            if not (0 < len(named) <= query.max_named and all(entry in question.entries for entry in named)):
                raise InputError(f"the answer must be a pair of an entry of the question and its value, not {answer!r}")
            picks = [query.slots[question.entries.index(entry)] for entry in named]
            reply = Reply(picks, self._valuation.of_value(pair[1], "the value"))
        self._ranges(query, reply)
        return reply

    def add(self, query: Query, reply: Reply) -> None:
        if self._file:
            self._file.append(query, reply)
        self._learn(query, reply)

    def _ranges(self, query: Query, reply: Reply) -> dict[int, tuple[float, float]]:
        """Return the lowest and the highest penalty that each slot can have after this reply."""
        knowledge = self._knowledge
        value = self._valuation.value
        penalty = reply.penalty
        if (level := query.threshold if penalty is None else penalty) is None:
            return {}
        sign, comparison = (1, "worse") if query.kind == "worst" else (-1, "better")
        if penalty is not None and query.threshold is not None and sign * penalty <= sign * query.threshold:
            raise InputError(f"{value(penalty)} is not {comparison} than {value(query.threshold)}")
        ranges = {}
        for slot in query.slots:
            low, high = (float(ends[slot]) for ends in self._stated)
            side = 0 if slot in reply.picks[-1:] else sign if slot in reply.picks else -sign
            ranges[slot] = max(low, level) if side >= 0 else low, min(high, level) if side <= 0 else high
            if ranges[slot][0] > ranges[slot][1]:
                known = value(low) if low == high else f"between {value(low)} and {value(high)}"
                raise InputError(
                    f"that contradicts the problem or earlier answers, by which {knowledge.entry(slot)} is {known}"
                )
        return ranges

    def _narrow(self, choices: list[tuple[Group, Group]]) -> None:
        """Bring the ranges within what has been stated, and add what follows from these choices and earlier ones."""
        knowledge = self._knowledge
        low, high = self._stated
        changed = np.flatnonzero((low > knowledge.low) | (high < knowledge.high)).tolist()
        np.maximum(knowledge.low, low, out=knowledge.low)
        np.minimum(knowledge.high, high, out=knowledge.high)
        for winner, loser in choices:
            knowledge.choices.add(winner, loser)
        if not narrow_by_choices(knowledge, choices, changed):
            self.trusts_choices = False
            knowledge.choices = Choices()
            knowledge.low[:] = low
            knowledge.high[:] = high

    def _learn(self, query: Query, reply: Reply) -> None:
        """Narrow the ranges, and count the answer. Entries that the problem has stated since do not count."""
        knowledge = self._knowledge
        for slot, (low, high) in self._ranges(query, reply).items():
            self._stated[0][slot] = low
            self._stated[1][slot] = high
        if query.kind == "choice":
            self._choices[_key(query)] = reply.picks[0]
        groups = {value: tuple(slots) for value, slots in query.options.items() if self.trusts_choices}
        self._narrow([(groups[reply.picks[0]], group) for value, group in groups.items() if value != reply.picks[0]])
        shown = {slot: knowledge.entry(slot) for slot in query.slots if knowledge.unknown[slot]}
        named = [shown[slot] for slot in reply.picks if slot in shown]
        given = (named, self._valuation.value(reply.penalty)) if named and reply.penalty is not None else None
        self.tally.count(Question(query.kind, tuple(shown.values())), given)


def _key(query: Query) -> Hashable:
    return query.variable, tuple((value, tuple(slots)) for value, slots in query.options.items())
