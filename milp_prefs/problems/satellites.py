"""Sharing Earth-observation satellites, as modelled by Bouveret and Lemaître."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.models.encoding import Encoding
from milp_prefs.preferences import Sense
from milp_prefs.problems.allocation.pairs import Pairs, value_table
from milp_prefs.problems.base import Problem


@dataclass(frozen=True)
class Limit:
    name: str
    amounts: dict[Any, Number]
    """How much each object uses."""
    limit: Number
    agent: Any = None
    """The agent whose consumption is limited, or None for a volume limit."""


class Satellites(Problem):
    """Objects, such as satellite images, to share among agents under limits on resources.

    Each object goes to at most one agent, and an agent's outcome is the sum of its weights for the objects that it
    gets. The default preference is `Leximin()`.

    Args:
        weights: What each object is worth to each agent, with a row for each agent: a dict of dicts or of lists, a
            list of lists, an array or a DataFrame. A missing pair is worth 0.
        agents: The agents' names, if `weights` has none. Otherwise this sets their order.
        objects: The objects' names, if `weights` has none. Otherwise this sets their order.

    Example:
        >>> day = mp.Satellites({"esa": {"alps": 9, "nile": 4}, "cnes": {"alps": 7, "oslo": 3}})
        >>> day.add_volume_limit({"alps": 5, "nile": 2, "oslo": 3}, 7, name="memory")
        >>> mp.solve(day).assignment
        {'esa': ['nile'], 'cnes': ['alps']}
    """

    def __init__(
        self, weights: Any, *, agents: Iterable[Any] | None = None, objects: Iterable[Any] | None = None
    ) -> None:
        self.agents, self.objects, self.weights = value_table(weights, agents, objects)
        self.volume_limits: list[Limit] = []
        self.consumption_limits: list[Limit] = []

    def add_volume_limit(self, volumes: Any, capacity: float, *, name: str | None = None) -> None:
        """Limit a resource that all agents share, such as the satellite's memory.

        Args:
            volumes: How much each object uses, whoever gets it: a dict by object, in which a missing one uses
                nothing, a list for all objects, or one number for all.
            capacity: The most that the objects which are given out may use together.
            name: What explanations and files call the limit. The defaults are "volume1", "volume2" and so on.

        Example:
            >>> day = mp.Satellites({"esa": {"alps": 9, "nile": 4}})
            >>> day.add_volume_limit({"alps": 5, "nile": 2}, 6)
            >>> mp.solve(day).assignment
            {'esa': ['alps']}
        """
        self.volume_limits.append(self._limit(name or f"volume{len(self.volume_limits) + 1}", volumes, capacity, None))

    def add_consumption_limit(self, agent: Any, consumptions: Any, quota: float, *, name: str | None = None) -> None:
        """Limit how much of a resource one agent uses.

        Args:
            agent: The agent to which the limit applies.
            consumptions: How much each object uses if this agent gets it: a dict by object, in which a missing one
                uses nothing, a list for all objects, or one number for all.
            quota: The most that the agent's objects may use together.
            name: What explanations and files call the limit. The default is "quota(agent)", with the agent's name.

        Example:
            >>> day = mp.Satellites({"esa": {"alps": 9, "nile": 4}})
            >>> day.add_consumption_limit("esa", {"alps": 3, "nile": 1}, 2)
            >>> mp.solve(day).assignment
            {'esa': ['nile']}
        """
        agent = self.agents[self.agents.position(agent)]
        self.consumption_limits.append(self._limit(name or f"quota({agent})", consumptions, quota, agent))

    def __repr__(self) -> str:
        return f"Satellites({len(self.agents)} agents, {len(self.objects)} objects)"

    def _limit(self, name: str, amounts: Any, limit: float, agent: Any) -> Limit:
        if not isinstance(name, str):
            raise InputError(f"the name of a limit must be a string, not {name!r}")
        entries = zip(self.objects, self.objects.spread(amounts, name, 0), strict=True)
        checked = {item: finite(amount, f"the amount of {item!r} in {name}", at_least=0) for item, amount in entries}
        used = {item: amount for item, amount in checked.items() if amount}
        return Limit(name, used, finite(limit, f"the limit of {name}", at_least=0), agent)

    def _encode(self, *, lean: bool) -> Encoding:
        pairs = Pairs(self.agents, self.objects, np.flatnonzero(self.weights) if lean else np.arange(self.weights.size))
        pairs.limit_copies([1] * len(self.objects))
        for limit in (*self.volume_limits, *self.consumption_limits):
            agent = None if limit.agent is None else self.agents.position(limit.agent)
            used = pairs.total(agent, self.objects.positions(limit.amounts), list(limit.amounts.values()))
            pairs.program.add_row(limit.name, used, upper=limit.limit)
        return pairs.encoding(pairs.utilities(self.weights), Sense.MAX)

    def _agents_and_items(self) -> tuple[list[Any], list[Any]]:
        return list(self.agents), list(self.objects)
