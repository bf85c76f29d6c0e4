"""The rules against envy, and the rent whose parts remove it.

Fair rent is from Gal, Mash, Procaccia and Zick, "Which is the fairest (rent division) of them all?".
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.display import with_unit
from milp_prefs.exact import common_step, plain, rational
from milp_prefs.models.linear.model import Linear
from milp_prefs.problems.allocation.additive_envy import AdditiveEnvy
from milp_prefs.problems.allocation.fields import gains, has_money
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.rule import Row, Rule

_BYTES_A_ROW, _BYTES_A_PAIR, _MOST_BYTES = 1000, 100, 8e9


class Rent(Rule):
    def subjects(self) -> Iterable[float]:
        return [] if self.problem.rent is None else [self.problem.rent]

    def name(self, rent: float) -> str:
        return "rent()"

    def rows(self, rent: float, holdings: Holdings) -> Iterator[Row]:
        yield Row(Linear.total(holdings.payments), rent, rent)

    def sentence(self, rent: float) -> str:
        return f"the payments add up to {with_unit(rent, self.problem.unit)}"

    def fault(self, rent: float, bundles: Bundles) -> str:
        return f"they add up to {with_unit(plain(round(float(sum(bundles.payments.values())), 2)), self.problem.unit)}"

    def summary(self) -> str:
        return f"Rent: {self.sentence(self.problem.rent or 0)}."

    def concerning(self, agent: int, item: int) -> Iterable[float]:
        return []


class NoEnvy(Rule):
    """The subject is an agent and the one whom it must not envy. Envy is what `check` calls so."""

    def subjects(self) -> Iterable[tuple[int, int]]:
        return itertools.permutations(range(len(self.agents) if self._is_used else 0), 2)

    def suspects(self, bundles: Bundles) -> Iterable[tuple[int, int]]:
        if not self._is_used or has_money(self.problem):
            return self.subjects()
        cases = AdditiveEnvy(self.problem, bundles, dict(zip(self.agents, self._weights, strict=True))).cases()
        return ((agent, other) for agent, other, is_slight in cases if self._is_outright or not is_slight)

    def why_too_large(self) -> str | None:
        """Each agent has a row about each other one. Without one item, it also has one for each item that it values."""
        if not self._is_used:
            return None
        valued = np.count_nonzero(self._gains)
        rows = len(self.agents) + (0 if self._is_outright else valued)
        if (size := (len(self.agents) - 1) * (_BYTES_A_ROW * rows + _BYTES_A_PAIR * valued)) <= _MOST_BYTES:
            return None
        return f"the rule against envy would take about {size / 1e9:,.0f} GB to state for {len(self.agents):,} agents"

    def name(self, pair: tuple[int, int]) -> str:
        return f"no_envy({self.agents[pair[0]]},{self.agents[pair[1]]})"

    def rows(self, pair: tuple[int, int], holdings: Holdings) -> Iterator[Row]:
        agent, other = pair
        items = self._gains[agent].nonzero()[0]
        mine = self._gains[agent] * self._weights[other]
        theirs = self._gains[agent] * self._weights[agent]
        envied = holdings.total(other, items, theirs[items])
        lead = holdings.total(agent, items, mine[items]) - envied
        if holdings.payments:
            lead += holdings.payments[other] - holdings.payments[agent]
        elif not len(envied.columns) and (mine >= 0).all():
            return
        yield Row(lead if self._is_outright else lead + self._relief(pair, -mine, theirs, holdings), lower=0)

    def sentence(self, pair: tuple[int, int]) -> str:
        agent, other = (self.agents[position] for position in pair)
        if self.problem.rent is not None:
            return f"{agent} would not swap with {other}, payment and all"
        limit = "" if self._is_outright else f" by more than one {self.problem.nouns[1]}"
        return f"{agent} does not envy {other}{limit}"

    def fault(self, pair: tuple[int, int], bundles: Bundles) -> str:
        return f"{self.agents[pair[0]]} {'does' if self.problem.rent is None else 'would'}"

    def summary(self) -> str:
        return f"Nobody may envy another{'' if self._is_outright else f' by more than one {self.problem.nouns[1]}'}."

    def concerning(self, agent: int, item: int) -> Iterable[tuple[int, int]]:
        rivals = self._gains[:, item].nonzero()[0].tolist() if self._is_used else []
        return ((rival, agent) for rival in rivals if rival != agent)

    def add_useful_pairs(self, is_useful: Bools) -> None:
        """An item that its holder does not mind may keep others from envying them."""
        if self._is_used:
            is_useful[:, (self._gains < 0).any(axis=0)] = True

    def _relief(self, pair: tuple[int, int], burdens: Floats, goods: Floats, holdings: Holdings) -> Linear:
        """The most by which the envy falls if the agent loses one of its burdens, or the other one of its goods."""
        by_amount = defaultdict(list)
        for holder, amounts in zip(pair, (burdens, goods), strict=True):
            for item in holdings.items_of(holder):
                if amounts[item] > 0:
                    by_amount[float(amounts[item])].append(holdings.pair(holder, item))
        reached = Linear()
        steps = []
        for number, (amount, lower) in enumerate(itertools.pairwise([*sorted(by_amount, reverse=True), 0]), 1):
            reached = holdings.any_of(f"eases{number}_{self.name(pair)}", [reached, *by_amount[amount]])
            steps.append(reached * float(rational(amount) - rational(lower)))
        return Linear.total(steps)

    @property
    def _is_used(self) -> bool:
        return self._is_outright or self.problem.ef1

    @property
    def _is_outright(self) -> bool:
        return self.problem.envy_free or self.problem.rent is not None

    @cached_property
    def _gains(self) -> Floats:
        return gains(self.problem)

    @cached_property
    def _weights(self) -> list[float]:
        """The entitlements, as whole numbers if those are small. Ranks have no size that could be scaled."""
        if self.problem.ranks or not self.problem.entitlements:
            return [1] * len(self.agents)
        weights = list(map(rational, self.problem.entitlements))
        step = common_step(weights)
        return [float(weight / (step if max(weights) <= 1000 * step else min(weights))) for weight in weights]
