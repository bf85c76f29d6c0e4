"""Public projects under a budget."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, common_step, plain, rational
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, distinct_names
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.preferences import Sense
from milp_prefs.problems.base import Problem

UTILITIES = {
    "projects": "the number of their projects that are funded",
    "money": "the money that is spent on their projects",
    "points": "the points that they gave to the funded projects",
}
_MOST_VOTERS = 1_000_000
"""How many voters the weights may stand for."""


class Budget(Problem):
    """Projects to fund within a budget. Each voter has an outcome, and a funded project counts for all its voters.

    The default preference is `Leximin()`. A solution's `assignment` has 1 for each project that is funded and 0 for the
    others. Its `details` have the list `funded`, and the money that is `spent`.

    Args:
        costs: A dict with the cost of each project.
        votes: Each voter's ballot, in a list or in a dict by voter. A ballot is a list of projects, or a dict of points
            by project.
        budget: The most that the funded projects may cost together.
        utility: What a voter's outcome is: the number of their "projects" that are funded, the "money" that is spent on
            those, or the "points" that they gave to those. By default it is the points if ballots have any other than
            1, and otherwise the projects.
        weights: How many voters each ballot counts as, in a list or in a dict by voter. A voter "ann" with the weight 3
            becomes the voters "ann", "ann#2" and "ann#3". If some weights are fractions, all are first multiplied by
            the least number that makes them whole.
        groups: A dict with the projects of each named group, such as a district or a category.
        group_budgets: The most that the funded projects of a group may cost together: one number, or a dict by group.
        excluded: The projects that must not be funded.
        titles: A dict with longer names of the projects, which reports show.
        unit: The currency that reports show, such as "£".

    Example:
        >>> town = mp.Budget({"park": 60, "pool": 70, "path": 40}, [["park", "pool"], ["pool"], ["path"]], 110)
        >>> mp.solve(town).details
        {'funded': ['pool', 'path'], 'spent': 110}
    """

    def __init__(
        self,
        costs: Mapping[Any, float],
        votes: Any,
        budget: float,
        *,
        utility: str | None = None,
        weights: Any = None,
        groups: Mapping[Any, Iterable[Any]] | None = None,
        group_budgets: Any = None,
        excluded: Iterable[Any] = (),
        titles: Mapping[Any, str] | None = None,
        unit: str = "",
    ) -> None:
        if not (hasattr(costs, "items") and len(costs)):
            raise InputError(f"costs must be a dict with the cost of each project, not {costs!r}")
        self.projects = Names("project", (name for name, _ in costs.items()))
        self.costs = {name: finite(costs[name], f"the cost of {name!r}", at_least=0) for name in self.projects}
        self.budget = finite(budget, "the budget", at_least=0)
        if not hasattr(votes, "items"):
            votes = {f"voter{number}": ballot for number, ballot in enumerate(listed(votes, "votes"), 1)}
        self.votes = {voter: self._checked_ballot(voter, ballot) for voter, ballot in votes.items()}
        if weights is not None:
            self.votes = _repeated(self.votes, weights)
        if not self.votes:
            raise InputError("there must be at least one voter")
        has_points = any(points != 1 for ballot in self.votes.values() for points in ballot.values())
        self.utility = ("points" if has_points else "projects") if utility is None else utility
        if not isinstance(self.utility, str) or self.utility not in UTILITIES:
            raise InputError(f"utility must be 'projects', 'money' or 'points', not {utility!r}")
        self.groups = self._checked_groups({} if groups is None else groups)
        self.group_budgets = self._checked_group_budgets(group_budgets)
        self.excluded = self.projects.chosen(excluded)
        given = self.projects.spread({} if titles is None else titles, "titles", "")
        self.titles = {name: str(title) for name, title in zip(self.projects, given, strict=True) if title}
        self.unit = str(unit)

    def __repr__(self) -> str:
        return f"Budget({len(self.votes)} voters, {len(self.projects)} projects)"

    def _checked_ballot(self, voter: Any, ballot: Any) -> dict[Any, Number]:
        if not hasattr(ballot, "items"):
            ballot = dict.fromkeys(self.projects.chosen(listed(ballot, f"the ballot of {voter!r}")), 1)
        pairs = ((self.projects[self.projects.position(project)], points) for project, points in ballot.items())
        checked = {name: finite(points, f"the points of {voter!r} for {name!r}") for name, points in pairs}
        return {name: points for name, points in checked.items() if points}

    def _checked_groups(self, groups: Any) -> dict[Any, list[Any]]:
        if not hasattr(groups, "items"):
            raise InputError(f"groups must be a dict with a list of projects for each group, not {groups!r}")
        return {name: self.projects.chosen(members) for name, members in groups.items()}

    def _checked_group_budgets(self, given: Any) -> dict[Any, Number]:
        if given is not None and not self.groups and not hasattr(given, "items"):
            raise InputError("group_budgets needs groups, a dict with a list of projects for each group")
        amounts = Names("group", self.groups).spread(given, "group_budgets", None)
        return {
            name: finite(amount, f"the budget of {name!r}", at_least=0)
            for name, amount in zip(self.groups, amounts, strict=True)
            if amount is not None
        }

    def _cost_of(self, projects: Iterable[Any]) -> Linear:
        return Linear.of({self.projects.position(name): self.costs[name] for name in projects})

    def _encode(self, *, lean: bool) -> Encoding:
        program = Program()
        # Otherwise, money that is left over could go to a project that nobody wants.
        candidates = set(supporters_of(self) if lean else self.projects).difference(self.excluded)
        for name, project in zip(distinct_names(map(str, self.projects)), self.projects, strict=True):
            program.add_variable(name, 0, int(project in candidates), integer=True)
        program.add_row("budget", self._cost_of(self.projects), upper=self.budget)
        for name, amount in self.group_budgets.items():
            program.add_row(f"budget({name})", self._cost_of(self.groups[name]), upper=amount)
        details = partial(_details, self.projects, self._cost_of(self.projects))
        return Encoding(program.to_model(), self._outcomes(), Sense.MAX, partial(_assignment, self.projects), details)

    def _unit(self) -> str:
        return self.unit if self.utility == "money" else ""

    def _outcomes(self) -> dict[Hashable, Linear]:
        """Voters with the same ballot share one expression."""
        known: dict[Hashable, Linear] = {}
        for ballot in self.votes.values():
            if (key := tuple(ballot.items())) not in known:
                terms = {self.projects.position(name): self._worth(name, points) for name, points in ballot.items()}
                known[key] = Linear.of({project: worth for project, worth in sorted(terms.items()) if worth})
        return {voter: known[tuple(ballot.items())] for voter, ballot in self.votes.items()}

    def _worth(self, project: Any, points: Number) -> Number:
        if self.utility == "points":
            return points
        if points <= 0:
            return 0
        return self.costs[project] if self.utility == "money" else 1


def _assignment(projects: Names, values: Floats) -> dict[Any, int]:
    return {name: round(value) for name, value in zip(projects, values.tolist(), strict=False)}


def _details(projects: Names, spent: Linear, values: Floats) -> dict[str, Any]:
    funded = [name for name, is_funded in _assignment(projects, values).items() if is_funded]
    return {"funded": funded, "spent": plain(spent.exactly_at(values))}


def _repeated(votes: dict[Any, dict[Any, Number]], weights: Any) -> dict[Any, dict[Any, Number]]:
    """Each ballot as often as its weight says, which gives the weights their meaning under every preference."""
    given = zip(votes, Names("voter", votes).spread(weights, "weights", 1), strict=True)
    exact = {voter: rational(finite(weight, f"the weight of {voter!r}", at_least=0)) for voter, weight in given}
    step = common_step([rational(1), *exact.values()])
    counts = {voter: int(weight / step) for voter, weight in exact.items()}
    if (total := sum(counts.values())) > max(_MOST_VOTERS, len(votes)):
        raise InputError(
            f"as whole numbers, the weights stand for {total:,} voters, and the limit is {_MOST_VOTERS:,}; "
            "divide the weights by a common number, or round them to fewer decimals"
        )
    repeated = {}
    for voter, count in counts.items():
        names = (f"{voter}#{number}" if number > 1 else voter for number in itertools.count(1))
        free_names = (name for name in names if name == voter or name not in votes)
        repeated.update(dict.fromkeys(itertools.islice(free_names, count), votes[voter]))
    return repeated


def supporters_of(problem: Budget) -> Counter[Any]:
    """How many voters want each project."""
    return Counter(name for ballot in problem.votes.values() for name, points in ballot.items() if points > 0)
