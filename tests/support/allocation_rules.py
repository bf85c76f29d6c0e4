"""Random arguments for the rules of an allocation, and what those mean, stated without the package."""

import itertools
import math
from fractions import Fraction

import numpy as np
from examples import coin
from scipy.optimize import linprog

RULES = ["together", "apart", "friends", "rounds", "mix", "even", "sizes", "credits", "fill", "envy_free", "ef1"]


def random_arguments(draw, rules, kind):
    """Agents and items are numbered from 0. `kind` is "ranks", "goods", "chores" or "mixed"."""
    agents, items = (range(size) for size in draw.choice([(3, 3), (4, 2), (2, 4)]))
    numbers = {"ranks": [0, 1, 2, 3], "mixed": [-3, -1, 0, 2, 4.5]}.get(kind, [0, 1, 2, 5])
    values = [[draw.choice(numbers) for _ in items] for _ in agents]
    pairs = list(itertools.product(agents, items))
    draw.shuffle(pairs)
    arguments = {"values": values, "agents": list(agents), "items": list(items), "ranks": kind == "ranks"}
    arguments["chores"] = kind == "chores"
    arguments["copies"] = [draw.randint(1, len(agents)) for _ in items]
    arguments["assign_all"] = [item for item in items if draw.random() < (0.6 if kind == "chores" else 0.1)]
    arguments["min_copies"] = [min(most, draw.choice([0, 0, 0, 1, 2])) for most in arguments["copies"]]
    arguments["max_items"] = draw.choice([None, None, 1, 2])
    arguments["min_items"] = draw.choice([0, 0, 0, 1])
    arguments["conflicts"] = pairs[: draw.choice([0, 0, 1])]
    arguments["fixed"] = pairs[1 : draw.choice([1, 1, 1, 2])]
    if kind != "ranks" and draw.random() < 0.25:
        arguments["entitlements"] = [draw.randint(1, 3) for _ in agents]
    for rule in rules:
        arguments |= _random_rule(draw, rule, agents, items, kind)
    if arguments.get("fill"):
        values[0] = [0] * len(items)
    return arguments


def _random_rule(draw, rule, agents, items, kind):
    if rule in ("together", "apart"):
        return {rule: [draw.sample(agents, draw.choice([2, 2, len(agents)]))]}
    if rule == "friends":
        return {rule: [draw.sample(agents, 2) for _ in range(3)]}
    if rule == "rounds":
        return {rule: {"early": list(items[: len(items) // 2]), "late": list(items[len(items) // 2 :])}}
    if rule == "mix":
        limits = draw.choice([(1, None), (0, 1), (1, 1), ([draw.randint(0, 1) for _ in items], 2)])
        return {"features": {"year": ["a", *draw.choices("ab", k=len(agents) - 1)]}, "mix": {"year": {"a": limits}}}
    if rule == "sizes":
        return {rule: [draw.randint(1, 2) for _ in agents]}
    if rule == "credits":
        limits = {"max_credits": [draw.choice([None, 2, 3, 4]) for _ in agents], "min_credits": draw.choice([None, 1])}
        return {"credits": [draw.choice([1, 1.5, 2]) for _ in items], **limits}
    return {rule: kind == "ranks" if rule == "fill" else True}


class Definition:
    """An allocation is a tuple with the set of items of each agent."""

    def __init__(self, arguments):
        self.given = arguments
        self.values = arguments["values"]
        self.agents = arguments["agents"]
        self.items = arguments["items"]
        self.has_ranks = arguments["ranks"]
        self.rounds = list(arguments.get("rounds", {}).values())
        self.sizes = arguments.get("sizes", [1] * len(self.agents))
        self.entitlements = arguments.get("entitlements", [1] * len(self.agents))
        named = {tuple(pair) for pair in arguments.get("friends", ())}
        self.together = [*arguments.get("together", ()), *(pair for pair in named if pair[::-1] in named)]
        self.wishes = [pair for pair in named if pair[::-1] not in named]
        self.chosen = [
            {item for item in self.items if self.values[agent][item] or (agent, item) in arguments["fixed"]}
            for agent in self.agents
        ]
        self.nothing = max(map(max, self.values)) + 1

    def allocations(self):
        """Those that suit each agent by itself."""
        sets = [set(c) for size in range(len(self.items) + 1) for c in itertools.combinations(self.items, size)]
        return itertools.product(*([bundle for bundle in sets if self._suits(agent, bundle)] for agent in self.agents))

    def is_feasible(self, bundles):
        return (
            all(map(self._suits, self.agents, bundles))
            and all(self._is_well_filled(item, bundles) for item in self.items)
            and all(bundles[agent] == bundles[group[0]] for group in self.together for agent in group)
            and not any(
                bundles[one] & bundles[other]
                for group in self.given.get("apart", ())
                for one, other in itertools.combinations(group, 2)
            )
            and (
                not self.given.get("even") or all(self._is_even(part, bundles) for part in self.rounds or [self.items])
            )
            and all(self._is_content(*pair, bundles) for pair in itertools.permutations(self.agents, 2))
        )

    def score(self, bundles):
        """The places, the leximin profile and the spare places, of which more is better."""
        utilities = [self.utility(agent, bundles[agent]) / self.entitlements[agent] for agent in self.agents]
        pairs = [(agent, item) for agent in self.agents for item in bundles[agent] if self.has_ranks]
        placed = sum(self._weight(agent, item) for agent, item in pairs if item in self.chosen[agent])
        if self.has_ranks or (self.rounds and not self.given["chores"]):
            return placed, sorted(utilities), sum(len(bundles[agent] - self.chosen[agent]) for agent in self.agents)
        return placed, sorted(utilities), 0

    def wishes_met(self, bundles):
        """Without ranks, only the items that both value are sure to count."""
        shared = ((pair, item) for pair in self.wishes for item in bundles[pair[0]] & bundles[pair[1]])
        return sum(self.has_ranks or all(self.values[agent][item] for agent in pair) for pair, item in shared)

    def utility(self, agent, bundle):
        if not self.has_ranks:
            return sum(Fraction(self.values[agent][item]) for item in bundle) * (-1 if self.given["chores"] else 1)
        listed = [item for item in bundle if self.values[agent][item]]
        gaps = self._wanted(agent) - sum(self._weight(agent, item) for item in listed)
        return -Fraction(sum(self._weight(agent, k) * self.values[agent][k] for k in listed) + gaps * self.nothing)

    def _credit_limit(self, agent):
        return self.given.get("max_credits", [None] * len(self.agents))[agent]

    def _fills_credits(self, agent):
        return self._credit_limit(agent) is not None and self.given["max_items"] is None and not self.rounds

    def _step(self):
        return Fraction(math.gcd(*(int(2 * credit) for credit in self.given["credits"])), 2)

    def _weight(self, agent, item):
        return Fraction(self.given["credits"][item]) / self._step() if self._fills_credits(agent) else 1

    def _load(self, agent):
        if self.given["max_items"] is not None:
            return self.given["max_items"]
        return len(self.items) if self._fills_credits(agent) or not self.has_ranks else max(1, len(self.rounds))

    def _choosable(self, agent):
        chosen = self.chosen[agent]
        return sum(not chosen.isdisjoint(part) for part in self.rounds) if self.rounds else len(chosen)

    def _wanted(self, agent):
        if self._fills_credits(agent):
            return min(
                self._credit_limit(agent) // self._step(), sum(self._weight(agent, k) for k in self.chosen[agent])
            )
        return min(self._load(agent), self._choosable(agent))

    def _allowed(self, agent):
        is_companion = any(agent in group for group in self.together)
        may_fill = self.given.get("fill") or is_companion or self.given["min_items"] > self._choosable(agent)
        blank = [part for part in self.rounds or [self.items] if not any(self.values[agent][item] for item in part)]
        return self.chosen[agent].union(*(blank if may_fill else ())) if self.has_ranks else set(self.items)

    def _suits(self, agent, bundle):
        given = self.given
        credits = sum(given["credits"][item] for item in bundle) if "credits" in given else 0
        return (
            given["min_items"] <= len(bundle) <= self._load(agent)
            and bundle <= self._allowed(agent)
            and all(item in bundle for other, item in given["fixed"] if other == agent)
            and not any((agent, item) in given["conflicts"] for item in bundle)
            and all(len(bundle.intersection(part)) <= 1 for part in self.rounds)
            and (given.get("min_credits") or 0) <= credits <= (self._credit_limit(agent) or math.inf)
        )

    def _seats(self, item, bundles, agents=None):
        return sum(self.sizes[agent] for agent in (self.agents if agents is None else agents) if item in bundles[agent])

    def _is_well_filled(self, item, bundles):
        given = self.given
        seats = self._seats(item, bundles)
        if not seats:
            return item not in given["assign_all"]
        least = given["min_copies"][item] or (given["copies"][item] if item in given["assign_all"] else 0)
        if "mix" in given:
            low, high = given["mix"]["year"]["a"]
            count = self._seats(item, bundles, [k for k in self.agents if given["features"]["year"][k] == "a"])
            if not (low[item] if isinstance(low, list) else low) <= count <= (high or math.inf):
                return False
        return least <= seats <= given["copies"][item]

    def _is_even(self, items, bundles):
        sizes = {item: self._seats(item, bundles) for item in items}
        return all(
            size >= max(sizes.values()) - 1
            or size == self.given["copies"][item]
            or (not size and self.given["min_copies"][item])
            for item, size in sizes.items()
        )

    def _is_content(self, agent, other, bundles):
        def holds(mine, theirs):
            return self.utility(agent, mine) * self.entitlements[other] >= (
                self.utility(agent, theirs) * self.entitlements[agent]
            )

        if not (self.given.get("envy_free") or self.given.get("ef1")):
            return True
        mine, theirs = bundles[agent], bundles[other]
        fewer = [(mine - {item}, theirs) for item in mine] + [(mine, theirs - {item}) for item in theirs]
        return holds(mine, theirs) or (not self.given.get("envy_free") and any(itertools.starmap(holds, fewer)))


def best_with_money(definition, bundles, cash, rent, is_envy_free):
    """The leximin profile over the shares of the cash and the payments, or None. `cash` is its value to each."""
    size = len(bundles)
    eye = np.eye(size)

    def worth(agent, holder):
        """The coefficients of the shares and the payments, and the constant."""
        return np.append(cash[agent] * eye[holder], -eye[holder]), float(definition.utility(agent, bundles[holder]))

    rows = [(np.append(np.ones(size), np.zeros(size)), 1)]
    rows += [(sign * np.append(np.zeros(size), np.ones(size)), sign * (rent or 0)) for sign in (1, -1)]
    for agent, other in itertools.permutations(range(size), 2) if is_envy_free or rent is not None else ():
        (mine, level), (theirs, their_level) = worth(agent, agent), worth(agent, other)
        rows.append((theirs - mine, level - their_level))
    bounds = [(0, 1)] * size + [(0, 0) if rent is None else (None, None)] * size + [(None, None)]
    totals = [0]
    for count in range(1, size + 1):  # The last variable is the total of the `count` worst.
        groups = [[worth(agent, agent) for agent in group] for group in itertools.combinations(range(size), count)]
        floors = [(-sum(terms for terms, _ in group), sum(level for _, level in group)) for group in groups]
        matrix = [[*terms, 0] for terms, _ in rows] + [[*terms, 1] for terms, _ in floors]
        found = linprog([0] * 2 * size + [-1], matrix, [limit for _, limit in rows + floors], bounds=bounds)
        if found.status:
            return None
        totals.append(-found.fun)
        rows += [(terms, limit - totals[-1] + 1e-9) for terms, limit in floors]
    return np.diff(totals).round(5).tolist()


def some_rules(draw, rule):
    """The rule alone, or with up to three others."""
    return [rule, *(draw.sample(RULES, draw.randint(1, 3)) if coin(draw) else ())]
