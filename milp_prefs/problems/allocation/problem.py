"""The class `Allocation`, which checks its arguments."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from milp_prefs.checks import finite, flag, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain, rational
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.names import Names
from milp_prefs.preferences import Leximin, Preference, Sense
from milp_prefs.preferences.entitlements import with_entitlements
from milp_prefs.problems.allocation import aims, arguments
from milp_prefs.problems.allocation.aims import MostPlaced
from milp_prefs.problems.allocation.encoding import encode_allocation
from milp_prefs.problems.allocation.fields import AllocationFields, wanted_counts
from milp_prefs.problems.allocation.pairs import value_table
from milp_prefs.problems.allocation.rounds import choices_by_round, split_by_round
from milp_prefs.problems.base import Problem


class Allocation(AllocationFields, Problem):
    """Items to share among agents. An agent's outcome is the sum of its values, or ranks, for the items that it gets.

    An agent is a person, or any other party that receives items. Preferences judge a solution by the agents' outcomes.
    The default preference is `Leximin()`. A solution's `assignment` has each agent's list of items.

    Args:
        values: What each item is worth to each agent, with a row for each agent: a dict of dicts or of lists, a list
            of lists, an array or a DataFrame. A missing pair is worth 0. With `ranks`, a row may also list the names
            of the agent's choices, best first, or be a dict with such a list for each round.
        agents: The agents' names, if `values` has none. Otherwise this sets their order.
        items: The items' names, if `values` has none. Otherwise this sets their order.
        copies: To how many different agents an item can go: one number for all items, a list, or a dict by item.
        min_copies: The fewest agents that an item needs, in the same forms, as for a course that is cancelled if too
            few take it. The item goes to at least that many agents, or to nobody.
        max_items: The most items that an agent gets: one number for all agents, a list, or a dict by agent. None is
            no limit, or one item with `ranks`.
        min_items: The fewest items that an agent gets, in the same forms.
        assign_all: True if all copies of all items must be given out, or a list of the items for which that holds.
            For an item with `min_copies`, that many are enough. By default it is true for chores and false for goods.
        conflicts: Pairs of an agent and an item that it must not get.
        fixed: Pairs of an agent and an item that it must get.
        exclusive: Groups of items that clash. No agent gets more than one item of such a group.
        groups: A dict with the items of each named group, such as the projects of each supervisor.
        group_capacities: How many places the items of a group have together: one number, or a dict by group.
        entitlements: A positive weight for each agent, as a list or a dict. An agent that a dict leaves out has 1.
            With twice the weight, an agent is due twice the value, twice the chores, or a rank that is half as high.
            Every preference that weighs agents against each other takes them into account, and so does `check`.
        chores: Whether the values are costs, so that lower outcomes are better.
        ranks: Whether the values are ranks, with 1 for the first choice and 0 for an item that is not listed. Nobody
            gets an item that they did not list. As many agents as possible are placed, and the `details` of a solution
            name the others.
        unit: The currency or other unit that reports show with the values, such as "£" or "h".
        nouns: What reports call an agent and an item, such as ("student", "project").
        together: Groups of agents who get the same items.
        apart: Groups of agents of whom no two get the same item.
        friends: A dict with those whom each agent would like to be with. Two who name each other stay together. A
            one-sided wish only breaks the ties that the preferences leave.
        rounds: A dict with the items of each round. An agent gets at most one item in a round, and with `ranks` it
            should get one in each. An item that is in several rounds becomes one for each, such as "clay (Monday)".
        once: Whether nobody gets such an item twice. By default that holds unless each round has its own choices.
        features: What each agent is in each category, as in `{"level": {"ann": "senior", "bo": "junior"}}`.
        mix: How many agents with a feature each item has, if anybody gets it, as in `{"level": {"senior": (1, None)}}`.
            A limit is one number, or a least and a greatest in the forms of `copies`. `{"year": 2}` is for every year.
        even: Whether the numbers of agents of the items, in each round, differ by one at most. An item that is full,
            or that has `min_copies` and does not run, may have fewer.
        sizes: How many places each agent takes, as a family does: a list, or a dict by agent. The default is 1.
        credits: The credit points or hours of each item, in the forms of `copies`.
        min_credits: The fewest credits that an agent's items have together, in the forms of `max_items`.
        max_credits: The most credits that they have. With `ranks`, this takes the place of the limit of one item.
        fill: With `ranks`, whether agents who list nothing get the places that the others leave. Those whose
            `min_items` needs it always do.
        divisible: The items that can be split, such as cash. `details["shares"]` says who gets how much of each.
        rent: What the agents pay together. Each gets one item and pays so much that nobody envies another. An outcome
            is then the value less the payment, which is in `details["payments"]`.
        envy_free: Whether no agent may prefer what another gets.
        ef1: Whether any such envy must end when one item is taken away.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1, 2], "bo": [4, 3, 1]}, items=["car", "cat", "sofa"])
        >>> mp.solve(estate).assignment
        {'ann': ['car'], 'bo': ['cat', 'sofa']}
        >>> mp.solve(mp.Allocation({"ann": ["maps", "birds"], "bo": ["maps"]}, ranks=True)).outcomes
        {'ann': 2, 'bo': 1}
    """

    def __init__(
        self,
        values: Any,
        *,
        agents: Iterable[Any] | None = None,
        items: Iterable[Any] | None = None,
        copies: Any = 1,
        min_copies: Any = 0,
        max_items: Any = None,
        min_items: Any = 0,
        assign_all: bool | Iterable[Any] | None = None,
        conflicts: Iterable[tuple[Any, Any]] = (),
        fixed: Iterable[tuple[Any, Any]] = (),
        exclusive: Iterable[Iterable[Any]] = (),
        groups: Mapping[Any, Iterable[Any]] | None = None,
        group_capacities: Any = None,
        entitlements: Any = None,
        chores: bool = False,
        ranks: bool = False,
        unit: str = "",
        nouns: Sequence[str] = ("agent", "item"),
        together: Iterable[Iterable[Any]] = (),
        apart: Iterable[Iterable[Any]] = (),
        friends: Any = (),
        rounds: Mapping[Any, Iterable[Any]] | None = None,
        once: bool | None = None,
        features: Any = None,
        mix: Mapping[Any, Any] | None = None,
        even: bool = False,
        sizes: Any = None,
        credits: Any = None,
        min_credits: Any = None,
        max_credits: Any = None,
        fill: bool = False,
        divisible: Iterable[Any] = (),
        rent: float | None = None,
        envy_free: bool = False,
        ef1: bool = False,
    ) -> None:
        self.chores = flag(chores, "chores")
        self.ranks = flag(ranks, "ranks")
        by_round = {name: _as_ranks(rows) for name, rows in choices_by_round(values).items()} if ranks else {}
        if by_round:
            values = {agent: _all_choices(rows[agent] for rows in by_round.values()) for agent in values}
            rounds = {name: _all_choices(rows.values()) for name, rows in by_round.items()} | dict(rounds or {})
        self.agents, self.items, self.values = value_table(_as_ranks(values) if ranks else values, agents, items)
        self.copies = self.items.counts(copies, "copies", 1)
        self.min_copies = self.items.counts(min_copies, "min_copies", 0)
        self.max_items = self.agents.counts(max_items, "max_items", None)
        self.min_items = self.agents.counts(min_items, "min_items", 0)
        if assign_all is None or isinstance(assign_all, bool | np.bool_):
            assign_all = self.items if (self.chores if assign_all is None else assign_all) else []
        self.assign_all = self.items.chosen(assign_all)
        self.conflicts = [self._checked_pair(pair, "a conflict") for pair in listed(conflicts, "conflicts")]
        self.fixed = [self._checked_pair(pair, "each entry of fixed") for pair in listed(fixed, "fixed")]
        self.exclusive = [self.items.chosen(group) for group in listed(exclusive, "exclusive")]
        self.groups, self.group_capacities = self._checked_groups({} if groups is None else groups, group_capacities)
        self.entitlements = None if entitlements is None else self._checked_entitlements(entitlements)
        self.unit, self.nouns = _checked_words(unit, nouns)
        self.together = arguments.groups_of(self.agents, together, "together")
        self.apart = arguments.groups_of(self.agents, apart, "apart")
        self.friends = arguments.friends_of(self.agents, friends)
        self.rounds = arguments.rounds_of(self.items, rounds)
        self.features = arguments.features_of(self.agents, features)
        self.mix = arguments.mix_of(self.items, self.features, mix)
        self.even = flag(even, "even")
        self.sizes = arguments.sizes_of(self.agents, sizes)
        self.credits = arguments.credits_of(self.items, credits)
        self.min_credits = arguments.amounts_of(self.agents, min_credits, "min_credits")
        self.max_credits = arguments.amounts_of(self.agents, max_credits, "max_credits")
        self.fill = flag(fill, "fill")
        self.divisible = self.items.chosen([divisible] if isinstance(divisible, str) else divisible)
        self.rent = None if rent is None else finite(rent, "rent")
        self.envy_free = flag(envy_free, "envy_free")
        self.ef1 = flag(ef1, "ef1")
        arguments.check_further_rules(self)
        rankings = zip(self.rounds, by_round.values(), strict=False)
        tables = {name: value_table(rows, self.agents, self.items)[2] for name, rows in rankings}
        split_by_round(self, tables, once=not by_round if once is None else flag(once, "once"))
        self._check_consistent()

    def replace(self, **changes: Any) -> "Allocation":
        """A copy of the problem with some arguments changed, for example after it was read from a file.

        Args:
            **changes: New values for any arguments of `Allocation`.

        Example:
            >>> books = mp.Allocation({"ann": {"atlas": 5}, "bo": {"atlas": 2}})
            >>> mp.solve(books.replace(copies=2)).outcomes
            {'ann': 5, 'bo': 2}
        """
        present = {name: getattr(self, name) for name in AllocationFields.__annotations__}
        if changes.get("chores") and not self.chores:
            present |= {"assign_all": None, "ranks": False}
        if "once" in changes and "rounds" not in changes:
            raise InputError("once applies when the rounds are given; pass it along with them")
        if unknown := changes.keys() - {*present, "once"}:
            raise InputError(f"an Allocation has no {unknown.pop()!r}; it has {', '.join(present)}")
        changed = Allocation(**present | changes)
        changed.display_names = {key: name for key, name in self.display_names.items() if key in changed.agents}
        if self.read_as and changes:
            changed.read_as = [*self.read_as, f"After the file was read, this was changed: {', '.join(changes)}."]
        return changed

    def __repr__(self) -> str:
        kind = "ranked items" if self.ranks else "chores" if self.chores else "goods"
        return f"Allocation({len(self.agents)} agents, {len(self.items)} {kind})"

    def _checked_pair(self, pair: Any, what: str) -> tuple[Any, Any]:
        if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
            raise InputError(f"{what} is a pair of an agent and an item, not {pair!r}")
        return self.agents[self.agents.position(pair[0])], self.items[self.items.position(pair[1])]

    def _checked_groups(self, groups: Any, capacities: Any) -> tuple[dict[Any, list[Any]], dict[Any, int]]:
        if not hasattr(groups, "items"):
            raise InputError(f"groups must be a dict with a list of items for each group, not {groups!r}")
        members = {name: self.items.chosen(items) for name, items in groups.items()}
        counts = Names("group", members).counts(capacities, "group_capacities", None)
        return members, {name: count for name, count in zip(members, counts, strict=True) if count is not None}

    def _checked_entitlements(self, given: Any) -> list[Number]:
        pairs = list(zip(self.agents, self.agents.spread(given, "entitlements", 1), strict=True))
        for agent, weight in pairs:
            if finite(weight, f"the entitlement of {agent!r}") <= 0:
                raise InputError(f"the entitlement of {agent!r} must be above 0, not {weight}")
        return [finite(weight, "an entitlement") for _, weight in pairs]

    def _check_consistent(self) -> None:
        if self.ranks and self.chores:
            raise InputError("ranks are not costs; to have every item taken, use assign_all and max_items, not chores")
        if self.ranks and len(wrong := np.argwhere((self.values < 0) | (self.values % 1 != 0))):
            agent, item = wrong[0]
            value = plain(float(self.values[*wrong[0]]))
            raise InputError(f"{self.agents[agent]!r} gives {self.items[item]!r} the rank {value}; ranks are 1, 2, ...")
        for item, least, most in zip(self.items, self.min_copies, self.copies, strict=True):
            if 0 < most < least:
                raise InputError(
                    f"{item!r} needs at least {least} agents to run, but it has room for only {most}; "
                    "lower its minimum (min_copies) or raise its capacity (copies)"
                )
        if self.fixed and (both := set(self.fixed).intersection(self.conflicts)):
            agent, item = min(both, key=self.fixed.index)
            raise InputError(f"{agent!r} is fixed to {item!r}, but also has a conflict with it")

    def _encode(self, *, lean: bool) -> Encoding:
        return encode_allocation(self, lean=lean)

    def _unit(self) -> str:
        return "" if self.ranks else self.unit

    def _completed(self, preferences: Sequence[Preference]) -> Sequence[Preference]:
        """They get the agents' entitlements, and with ranks the number of those who are placed comes first."""
        chain = list(preferences)
        if self.entitlements is not None:
            divisors = (rational(weight) ** (-1 if self.ranks else 1) for weight in self.entitlements)
            by_agent = dict(zip(self.agents, divisors, strict=True))
            chain = [with_entitlements(preference, by_agent) for preference in chain]
        return [MostPlaced(), *chain] if self.ranks and not self._places_most(chain[0]) else chain

    def _tie_breakers(self) -> Sequence[Preference]:
        return aims.tie_breakers(self)

    def _agents_and_items(self) -> tuple[list[Any], list[Any]]:
        return list(self.agents), list(self.items)

    def _places_most(self, first: Preference) -> bool:
        """Going without is the worst outcome, so plain leximin avoids it first if each agent wants one item."""
        if isinstance(first, MostPlaced):
            return True
        if not isinstance(first, Leximin) or first.sense is Sense.MAX or wanted_counts(self).max() > 1:
            return False
        return all(option is None for option in (first.outcomes, first.entitlements, first.levels, first.abs_tol))


def _as_ranks(values: Any) -> Any:
    """Lists of names become dicts of ranks, and the gaps of a DataFrame become 0."""

    def ranked(row: Any) -> Any:
        if not isinstance(row, list | tuple) or (row and all(isinstance(entry, Real) for entry in row)):
            return row
        choices = [(item, rank) for rank, item in enumerate(row, 1) if item not in (None, "") and item == item]
        first_ranks = dict(reversed(choices))
        return {item: first_ranks[item] for item, _ in choices}

    if hasattr(values, "fillna") and hasattr(values, "columns"):
        return values.fillna(0)
    try:
        if isinstance(values, Mapping):
            return {agent: ranked(row) for agent, row in values.items()}
        return list(map(ranked, values)) if isinstance(values, list | tuple) else values
    except TypeError:
        raise InputError("a list of choices holds names of items; for ties, give a dict of ranks by item") from None


def _all_choices(rows: Iterable[Any]) -> dict[Any, Any]:
    """The items in these dicts of ranks, in order."""
    rows = list(rows)
    if wrong := [row for row in rows if not isinstance(row, Mapping)]:
        raise InputError(f"the choices for a round are a list of items or a dict of ranks, not {wrong[0]!r}")
    return {item: rank for row in rows for item, rank in row.items()}


def _checked_words(unit: Any, nouns: Any) -> tuple[str, tuple[str, str]]:
    words = listed(nouns, "nouns")
    if not isinstance(unit, str):
        raise InputError(f"unit must be text, such as '£', not {unit!r}")
    if len(words) != 2 or not all(isinstance(word, str) and word for word in words):
        raise InputError(f"nouns must be two words, such as ('student', 'project'), not {nouns!r}")
    return unit, (words[0], words[1])
