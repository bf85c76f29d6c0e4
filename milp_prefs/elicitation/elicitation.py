"""`elicit`, which runs a whole elicitation, and `Elicitation`, which takes one question at a time."""

import logging
import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite, whole
from milp_prefs.elicitation.answers.log import AnswerLog
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.optimiser import Optimiser
from milp_prefs.elicitation.questions import DECLINED, Query, Question, TableEntry, User
from milp_prefs.elicitation.regret import Regret, RegretSearch, check_has_regret
from milp_prefs.elicitation.strategies.registry import find_strategy
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.errors import InputError, MilpPrefsError
from milp_prefs.exact import plain, rational
from milp_prefs.models.tables.table import Point
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.status import Status, Stop

QuestionCosts = Mapping[Any, float] | Callable[[TableEntry], float]

_REPORT_SECONDS = 1.0
"""Seconds for each search that improves the report of a run that is not finished."""


@dataclass(frozen=True)
class ElicitationResult:
    """Where an elicitation stands. Values are in the problem's semiring, and None if there is no solution.

    Args:
        status: `optimal`, `infeasible`, or `interrupted` if questions are left, as they may be with `max_regret`.
        assignment: The best solution so far.
        guaranteed: The assignment's value if all that is still unknown turns out at its worst.
        best_possible: The assignment's value if all that is still unknown turns out at its best.
        bound: A value that no assignment can beat.
        elicited: The share of the unknown entries whose values the user gave.
        effort: The share of the unknown entries that the user had to think about.
        questions: The number of questions that were answered.
        longest_pause: The most seconds spent on finding a question.
        revealed: For each entry that was asked about, the worst and the best value that it can still have.
        cost: The total of the `question_costs` of the entries that the user had to think about.
        regret: With `max_regret`, the most by which another solution can still turn out better. Otherwise it is 0 for
            an optimal solution, and None for any other.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> result = mp.elicit(csp, mp.SimulatedUser(csp.completion("best")))
        >>> result.assignment, result.guaranteed, result.effort
        ({'by': 'ship'}, 1, 1.0)
    """

    status: Status
    assignment: dict[Any, Any]
    guaranteed: Any
    best_possible: Any
    bound: Any
    elicited: float
    effort: float
    questions: int
    longest_pause: float
    revealed: dict[TableEntry, tuple[Any, Any]] = field(repr=False)
    cost: float = 0
    regret: Any = None


class Elicitation:
    """An elicitation whose loop you run: answer each `next_question()` until there is none, then take `result()`.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        strategy: "auto", or a strategy of Gelain et al. as who.what.when, such as "dpi.worst.branch".
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".
        save: A file to which each answer is added at once. Answers that it already has are not asked again.
        max_regret: Stop as soon as some solution can be beaten by at most this much, whatever is still unknown.
        question_costs: What it costs to have the user think about an entry: a dict by the name of a constraint or by
            `TableEntry`, in which the default is 1, or a function of a `TableEntry`. "auto" prefers cheap questions.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
        >>> while question := steps.next_question():
        ...     steps.answer(0.3)
        >>> steps.result().assignment
        {'by': 'plane'}
    """

    def __init__(
        self,
        csp: SoftCSP,
        *,
        strategy: str = "auto",
        method: str = "auto",
        save: str | os.PathLike[str] | None = None,
        max_regret: float | None = None,
        question_costs: QuestionCosts | None = None,
    ) -> None:
        self._knowledge = knowledge = Knowledge(csp)
        self._strategy = find_strategy(strategy, knowledge.valuation.adds)
        self._state = SearchState(knowledge, Optimiser(knowledge, method), _costs_by_slot(knowledge, question_costs))
        self._max_regret = None if max_regret is None else rational(finite(max_regret, "max_regret", at_least=0))
        if max_regret is not None:
            check_has_regret(knowledge)
        self._good_enough: Regret | None = None
        self._log = AnswerLog(knowledge, save)
        self._queries: Queries | None = None
        self._query: Query | None = None
        self._is_answered = True
        self._is_finished = False
        self._longest_pause = 0.0

    def next_question(self) -> Question | None:
        """Return the open question, or None once a solution is proven optimal or good enough, or there is none."""
        started = time.perf_counter()
        while not self._is_finished and (self._is_answered or self._query is None):
            self._advance()
        self._longest_pause = max(self._longest_pause, time.perf_counter() - started)
        return None if self._query is None else self._log.question(self._query)

    def answer(self, answer: Any) -> None:
        """Answer the open question. An answer that cannot be right raises `InputError` and leaves it open.

        Args:
            answer: The answer, in the form that `Question` describes for the question's kind.

        Example:
            >>> csp = mp.SoftCSP("fuzzy")
            >>> csp.add_variable("by", ["plane", "ship"])
            >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
            >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
            >>> print(steps.next_question())
            What is the value of by = ship (comfort)?
            >>> steps.answer(0.9)
            >>> steps.next_question() is None
            True
        """
        query = self._open_query()
        trusted = self._log.trusts_choices
        if not self._is_declined(answer):
            self._log.add(query, self._log.parse(query, answer))
        if trusted and not self._log.trusts_choices:  # The strategy may have set solutions aside on their account.
            self._queries = None
            logging.getLogger("milp_prefs").warning(
                "The answers do not agree with an earlier choice, so nothing more is concluded from choices."
            )
        self._is_answered = True

    def objection(self, answer: Any) -> str | None:
        """Return the reason why an answer to the open question would be refused, or None if it would be accepted.

        Args:
            answer: The answer to check. It is not recorded.

        Example:
            >>> csp = mp.SoftCSP("fuzzy")
            >>> csp.add_variable("by", ["plane", "ship"])
            >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
            >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
            >>> question = steps.next_question()
            >>> steps.objection(7)
            'the value must lie between 0 and 1, not 7'
        """
        try:
            if not self._is_declined(answer):
                self._log.parse(self._open_query(), answer)
        except InputError as error:
            return str(error)
        return None

    def result(self) -> ElicitationResult:
        """Return where the elicitation stands. While questions are left, the status is `interrupted`."""
        knowledge = self._knowledge
        state = self._state
        tally = self._log.tally
        regret = self._good_enough
        is_proven = self._is_finished and not (regret and regret.amount)
        bound = None if is_proven else self._bound_so_far()
        best = regret.point if regret else state.incumbent
        value = knowledge.valuation.value
        at_worst, at_best = (
            None if best is None else value(knowledge.penalty(c, best)) for c in (knowledge.high, knowledge.low)
        )
        unknown = max(1, int(knowledge.unknown.sum()))
        touched = {slot: entry for slot, entry in knowledge.unknown_entries().items() if entry in tally.considered}
        final = Status.INFEASIBLE if best is None else Status.OPTIMAL
        return ElicitationResult(
            status=final if is_proven else Status.INTERRUPTED,
            assignment={} if best is None else knowledge.assignment(best),
            guaranteed=at_worst,
            best_possible=at_best,
            bound=at_best if is_proven else bound,
            elicited=len(tally.elicited) / unknown,
            effort=len(tally.considered) / unknown,
            questions=tally.questions,
            longest_pause=self._longest_pause,
            revealed={
                entry: (value(float(knowledge.high[slot])), value(float(knowledge.low[slot])))
                for slot, entry in touched.items()
            },
            cost=plain(math.fsum(state.question_costs[list(touched)].tolist())),
            regret=None if best is None else 0 if is_proven else self._regret_of(best),
        )

    def _regret_of(self, point: Point) -> Any:
        if self._max_regret is None:
            return None
        return plain((self._good_enough or RegretSearch(self._knowledge, self._state.optimiser).of(point)).amount)

    def _is_good_enough(self) -> bool:
        if self._max_regret is not None:
            (search := RegretSearch(self._knowledge, self._state.optimiser)).run(self._max_regret)
            self._good_enough = search.best if search.best and search.best.amount <= self._max_regret else None
        return self._good_enough is not None

    def _is_declined(self, answer: Any) -> bool:
        query = self._open_query()
        return query.is_optional and answer not in list(self._log.question(query).options)

    def _open_query(self) -> Query:
        if self._query is None or self._is_answered:
            raise MilpPrefsError("no question is open; call next_question() first")
        return self._query

    def _advance(self) -> None:
        """Get the next query from the strategy. If an exception has ended it, start it again from what is known."""
        queries = self._queries
        choice = None if self._query is None else self._log.choice(self._query)
        self._queries = self._query = None
        if self._is_good_enough():
            self._is_finished = True
            return
        try:
            self._query = queries.send(choice) if queries else next(queries := self._all_queries())
        except StopIteration:
            self._is_finished = True
            return
        self._queries = queries
        self._is_answered = self._log.choice(self._query) is not None

    def _all_queries(self) -> Queries:
        state = self._state
        state.offer(state.optimiser.any())
        if state.incumbent is not None:
            state.offer(state.optimiser.best(self._knowledge.high))
            yield from self._strategy(state)

    def _bound_so_far(self) -> Any:
        """Improve the incumbent with the optima of both extreme completions, and return a bound on the optimum."""
        state = self._state
        knowledge = self._knowledge
        try:
            with state.optimiser.at_most(_REPORT_SECONDS):
                state.offer(state.optimiser.any())
                state.offer(optimistic := state.optimiser.best(knowledge.low))
                state.offer(state.optimiser.best(knowledge.high, state.guaranteed))
        except (Stop, KeyboardInterrupt):
            return knowledge.valuation.value(knowledge.valuation.best)
        optimistic = state.incumbent if optimistic is None else optimistic
        return None if optimistic is None else knowledge.valuation.value(knowledge.penalty(knowledge.low, optimistic))


def elicit(
    csp: SoftCSP,
    user: User,
    *,
    strategy: str = "auto",
    method: str = "auto",
    save: str | os.PathLike[str] | None = None,
    max_questions: int | None = None,
    max_regret: float | None = None,
    question_costs: QuestionCosts | None = None,
) -> ElicitationResult:
    """Ask a user about unknown entries until one solution is optimal whatever the others are.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        user: An object with a method `answer(question)`, such as a `SimulatedUser` or a `TerminalUser`.
        strategy: "auto", or a strategy of Gelain et al. as who.what.when, such as "dpi.worst.branch".
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".
        save: A file to which each answer is added at once. Answers that it already has are not asked again.
        max_questions: Stop after this many new questions. Ctrl-C stops too.
        max_regret: Stop as soon as some solution can be beaten by at most this much, whatever is still unknown.
        question_costs: What it costs to have the user think about an entry: a dict by the name of a constraint or by
            `TableEntry`, in which the default is 1, or a function of a `TableEntry`. "auto" prefers cheap questions.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> result = mp.elicit(csp, mp.SimulatedUser(csp.completion("best")))
        >>> print(result.status, result.assignment)
        optimal {'by': 'ship'}
    """
    if not callable(getattr(user, "answer", None)):
        raise InputError(
            f"a user has a method answer(question), as SimulatedUser(full) does; got a {type(user).__name__}"
        )
    left = -1 if max_questions is None else whole(max_questions, "max_questions")
    steps = Elicitation(
        csp, strategy=strategy, method=method, save=save, max_regret=max_regret, question_costs=question_costs
    )
    try:
        while (question := steps.next_question()) and left:
            left -= _ask(question, user, steps)
    except KeyboardInterrupt:
        pass
    return steps.result()


def _costs_by_slot(knowledge: Knowledge, given: QuestionCosts | None) -> Floats:
    costs = np.ones(len(knowledge.low))
    if given is None:
        return costs
    entries = knowledge.unknown_entries()
    if not (callable(given) or isinstance(given, Mapping)):
        raise InputError(f"question_costs must be a dict or a function, not a {type(given).__name__}")
    if isinstance(given, Mapping) and (strange := given.keys() - {*knowledge.names, *entries.values()}):
        raise InputError(f"question_costs has {strange.pop()!r}, which is neither a constraint nor an unknown entry")
    for slot, entry in entries.items():
        cost = given(entry) if callable(given) else given.get(entry, given.get(entry.constraint, 1))
        costs[slot] = finite(cost, f"the cost of asking about {entry}", at_least=0)
    return costs


def _ask(question: Question, user: User, steps: Elicitation) -> bool:
    """Put one question to the user. Return False if the answer was refused and the user may try again."""
    try:
        answer = user.answer(question)
    except Exception:
        if not question.is_optional:
            raise
        answer = DECLINED  # A user that was written for the other questions of "auto" need not know this kind.
    if hasattr(user, "refused") and (reason := steps.objection(answer)):
        user.refused(reason)
        return False
    steps.answer(answer)
    return True
