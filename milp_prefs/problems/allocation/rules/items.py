"""The rules on how many agents an item takes, and which."""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.display import counted, in_brief, plural
from milp_prefs.exact import Number, plain
from milp_prefs.models.linear.model import Linear
from milp_prefs.problems.allocation.fields import divisible_items, fewest_takers, required_items, sizes_of
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.rule import Row, Rule, count_text


class _OnItems(Rule):
    @cached_property
    def fewest(self) -> list[int]:
        return fewest_takers(self.problem)

    @property
    def unit(self) -> str:
        return "place" if self.problem.sizes else "agent"

    def is_optional(self, item: int) -> bool:
        """Whether it runs either with its least number or not at all."""
        return self.problem.min_copies[item] > 1 and not self.fewest[item]

    def taken(self, item: int, bundles: Bundles, counts: Floats | None = None) -> Number:
        """The number of the item's places that are taken."""
        name = self.items[item]
        sizes = np.array(sizes_of(self.problem)) * (1 if counts is None else counts)
        holders = [
            (agent, size) for agent, size in zip(self.agents, sizes, strict=True) if name in bundles.items[agent]
        ]
        return plain(round(float(sum(size * bundles.shares.get((agent, name), 1) for agent, size in holders)), 6))

    def remark_on_sizes(self, item: int) -> str:
        problem = self.problem
        sizes = zip(self.agents, problem.sizes or (), problem.values[:, item], strict=False)
        large = [f"{agent} takes {size}" for agent, size, value in sizes if size > 1 and (value or not problem.ranks)]
        return f" (of which {in_brief(large)})" if large else ""


class Copies(_OnItems):
    """Its rows are the model's first, where `priced-pairs` looks for the items' prices."""

    is_basic = True

    def subjects(self) -> Iterable[int]:
        return range(len(self.items))

    def name(self, item: int) -> str:
        return f"copies({self.items[item]})"

    def rows(self, item: int, holdings: Holdings) -> Iterator[Row]:
        seats = holdings.seats(item)
        most = self.problem.copies[item]
        if self.is_optional(item):
            yield Row(seats - holdings.runs(item) * min(most, seats.coefficients.sum()), upper=0)
        else:
            yield Row(seats, self.fewest[item] if self._is_required[item] else -math.inf, most)

    def sentence(self, item: int) -> str:
        problem = self.problem
        name = self.items[item]
        if name in problem.divisible:
            return f"the shares of {name} add up to {'' if self.fewest[item] else 'at most '}{problem.copies[item]:.0%}"
        verb = "fills" if problem.sizes else "goes to"
        limit = f"{name} {verb} {count_text(self.fewest[item], problem.copies[item], self.unit)}"
        limit += self.remark_on_sizes(item)
        if not self.fewest[item]:
            return f"{limit}, if it runs" if self.is_optional(item) else limit
        listing = f" of the {(problem.values[:, item] > 0).sum()} who list it" if problem.ranks else ""
        barred = self._barred.get(name)
        return limit + listing + (f", but not to {in_brief(barred)}" if barred else "")

    def fault(self, item: int, bundles: Bundles) -> str:
        taken = self.taken(item, bundles)
        if self.items[item] in self.problem.divisible:
            return f"they add up to {100 * taken:g}%"
        return f"it {'fills' if self.problem.sizes else 'goes to'} {taken}"

    def summary(self) -> str:
        problem = self.problem
        if problem.divisible:
            return f"These can be split: {in_brief(problem.divisible)}."
        large = [
            f"{agent} takes {size}" for agent, size in zip(self.agents, sizes_of(problem), strict=True) if size > 1
        ]
        return f"Places: {in_brief(large)}." if large else ""

    def add_useful_pairs(self, is_useful: Bools) -> None:
        is_useful[:, self._is_required | (np.array(self.problem.min_copies) > 1)] = True

    @cached_property
    def _is_required(self) -> Bools:
        return required_items(self.problem)

    @cached_property
    def _barred(self) -> dict[Any, list[Any]]:
        barred: dict[Any, list[Any]] = {}
        for agent, item in dict.fromkeys(self.problem.conflicts):
            barred.setdefault(item, []).append(agent)
        return barred


class MinCopies(_OnItems):
    is_basic = True

    def subjects(self) -> Iterable[int]:
        return filter(self.is_optional, range(len(self.items)))

    def name(self, item: int) -> str:
        return f"min_copies({self.items[item]})"

    def rows(self, item: int, holdings: Holdings) -> Iterator[Row]:
        yield Row(holdings.seats(item) - holdings.runs(item) * self.problem.min_copies[item], lower=0)

    def sentence(self, item: int) -> str:
        return f"{self.items[item]} runs with at least {self.problem.min_copies[item]} {self.unit}s or not at all"

    def fault(self, item: int, bundles: Bundles) -> str:
        return f"it goes to {self.taken(item, bundles)}"


class GroupCapacity(_OnItems):
    is_basic = True

    def subjects(self) -> Iterable[Any]:
        return self.problem.group_capacities

    def name(self, group: Any) -> str:
        return f"group({group})"

    def rows(self, group: Any, holdings: Holdings) -> Iterator[Row]:
        yield Row(Linear.total(map(holdings.seats, self._members(group))), upper=self.problem.group_capacities[group])

    def sentence(self, group: Any) -> str:
        places = counted(self.problem.group_capacities[group], "place")
        return f"the items of {group} ({in_brief(self.problem.groups[group])}) have {places} in all"

    def fault(self, group: Any, bundles: Bundles) -> str:
        return f"{sum(self.taken(item, bundles) for item in self._members(group))} are taken"

    def summary(self) -> str:
        capacities = [f"{group} has {count}" for group, count in self.problem.group_capacities.items()]
        return f"Capacities of groups: {in_brief(capacities)}."

    def _members(self, group: Any) -> list[int]:
        return self.items.positions(self.problem.groups[group])


class _Quota(NamedTuple):
    item: int
    category: str
    feature: str
    least: int
    most: int | None


class Mix(_OnItems):
    """An item that need not be given out has to meet its least numbers only if somebody gets it."""

    def subjects(self) -> Iterable[_Quota]:
        return self._quotas

    def name(self, quota: _Quota) -> str:
        return f"mix({self.items[quota.item]},{quota.category},{quota.feature})"

    def rows(self, quota: _Quota, holdings: Holdings) -> Iterator[Row]:
        seats = holdings.seats(quota.item, self._holders[quota.category, quota.feature])
        if quota.most is not None:
            yield Row(seats, upper=quota.most)
        if quota.least:
            in_use = Linear(constant=1) if self.fewest[quota.item] else holdings.in_use(quota.item)
            yield Row(seats - in_use * quota.least, lower=0)

    def sentence(self, quota: _Quota) -> str:
        problem = self.problem
        is_holder = self._holders[quota.category, quota.feature] > 0
        barred = {agent for agent, item in problem.conflicts if quota.least and item == self.items[quota.item]}
        agents = map(self.agents.__getitem__, np.flatnonzero(is_holder).tolist())
        holders = [f"{agent} with a conflict" if agent in barred else agent for agent in agents]
        unless = ", or to nobody" if quota.least and not self.fewest[quota.item] else ""
        whose = f"whose {quota.category} is {quota.feature} ({in_brief(holders)})"
        if problem.sizes:
            places = count_text(quota.least, quota.most, "place")
            return f"{self.items[quota.item]} gives {places} to {plural(problem.nouns[0])} {whose}{unless}"
        count = count_text(quota.least, quota.most, problem.nouns[0])
        return f"{self.items[quota.item]} goes to {count} {whose}{unless}"

    def fault(self, quota: _Quota, bundles: Bundles) -> str:
        return f"it has {self.taken(quota.item, bundles, self._holders[quota.category, quota.feature])} of them"

    def summary(self) -> str:
        unit = "place" if self.problem.sizes else self.problem.nouns[0]
        parts = (f"{q.category} {q.feature}: {count_text(q.least, q.most, unit)}" for q in self._quotas)
        return f"Mix in each {self.problem.nouns[1]} that anybody gets: {in_brief(list(dict.fromkeys(parts)))}."

    def concerning(self, agent: int, item: int) -> Iterable[_Quota]:
        return (quota for quota in self._quotas if quota.item == item)

    def add_useful_pairs(self, is_useful: Bools) -> None:
        for quota in self._quotas:
            if quota.least:
                is_useful[self._holders[quota.category, quota.feature] > 0, quota.item] = True

    @cached_property
    def _quotas(self) -> list[_Quota]:
        quotas = []
        for category, limits in self.problem.mix.items():
            for feature, (least, most) in limits.items():
                by_item = zip(self.items.counts(least, "mix", 0), self.items.counts(most, "mix", None), strict=True)
                quotas += [_Quota(item, category, feature, *bounds) for item, bounds in enumerate(by_item)]
        is_divisible = divisible_items(self.problem)
        return [quota for quota in quotas if (quota.least or quota.most is not None) and not is_divisible[quota.item]]

    @cached_property
    def _holders(self) -> dict[tuple[str, str], Floats]:
        return {
            (category, feature): np.array([float(given == feature) for given in self.problem.features[category]])
            for category, limits in self.problem.mix.items()
            for feature in limits
        }


class Even(_OnItems):
    """The subject is a round, or None for the items outside all rounds. A full or closed item may be smaller."""

    def subjects(self) -> Iterable[str | None]:
        return [part for part in (*self.problem.rounds, None) if self._members(part)[1:]] if self.problem.even else []

    def name(self, part: str | None) -> str:
        return f"even({part or ''})"

    def rows(self, part: str | None, holdings: Holdings) -> Iterator[Row]:
        everybody = sum(sizes_of(self.problem))
        sizes = {item: holdings.seats(item) for item in self._members(part)}
        largest = holdings.add_count(f"largest({part or ''})", everybody, max(map(holdings.level, sizes.values())))
        leaders = []
        for item, size in sizes.items():
            name = self.items[item]
            leads = holdings.add_count(f"leads({name})", 1, holdings.level(size - largest) == 0)
            leaders.append(leads)
            holdings.program.add_row(f"needs_leads({name})", size - largest - leads * everybody, lower=-everybody)
            holdings.program.add_row(f"sets_leads({name})", size - largest - leads, upper=-1)
            excuse = self._is_full(item, size, holdings) + self._is_closed(item, holdings)
            yield Row(size - largest - leads + excuse * everybody, lower=-1)
        holdings.program.add_row(f"needs_largest({part or ''})", Linear.total(leaders), lower=1)

    def sentence(self, part: str | None) -> str:
        problem = self.problem
        rule = f"the sizes of the {plural(problem.nouns[1])}{f' of {part}' if part else ''} differ by one at most"
        listings = {item: np.count_nonzero(problem.values[:, item]) for item in self._members(part)}
        rarest = min(listings, key=listings.__getitem__)
        if problem.ranks and listings[rarest] < len(self.agents) // len(listings):
            return f"{rule} ({self.items[rarest]} is a choice of {listings[rarest] or 'nobody'})"
        return rule

    def fault(self, part: str | None, bundles: Bundles) -> str:
        sizes = {self.items[item]: self.taken(item, bundles) for item in self._members(part)}
        return in_brief([f"{item} has {size}" for item, size in sorted(sizes.items(), key=lambda pair: -pair[1])])

    def summary(self) -> str:
        return f"The sizes of the {plural(self.problem.nouns[1])} differ by one at most, unless one is full."

    def concerning(self, agent: int, item: int) -> Iterable[str | None]:
        return (part for part in self.subjects() if item in self._members(part))

    def add_useful_pairs(self, is_useful: Bools) -> None:
        for part in self.subjects():
            is_useful[:, self._members(part)] = True

    def _members(self, part: str | None) -> list[int]:
        problem = self.problem
        others = {*problem.divisible, *itertools.chain(*problem.rounds.values())}
        items = problem.rounds[part] if part is not None else [item for item in self.items if item not in others]
        return [item for item in self.items.positions(items) if problem.copies[item]]

    def _is_full(self, item: int, size: Linear, holdings: Holdings) -> Linear:
        capacity = self.problem.copies[item]
        if capacity + 1 >= max(self.problem.copies):
            return Linear()
        name = self.items[item]
        is_full = holdings.add_count(f"full({name})", 1, holdings.level(size) >= capacity)
        holdings.program.add_row(f"needs_full({name})", size - is_full * capacity, lower=0)
        holdings.program.add_row(f"sets_full({name})", size - is_full * sum(sizes_of(self.problem)), upper=capacity - 1)
        return is_full

    def _is_closed(self, item: int, holdings: Holdings) -> Linear:
        may_close = self.problem.min_copies[item] and not self.fewest[item]
        return -holdings.in_use(item) + 1 if may_close else Linear()
