"""Cost functions that are the length of a shortest path, in a graph whose arcs may need a variable to have a value."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.exact import common_step
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.functions.counting import Express, Literal, scaled
from milp_prefs.models.tables.table import FORBIDDEN, Point

SOURCE = "source"
SINK = "sink"


class Arc(NamedTuple):
    tail: Hashable
    head: Hashable
    cost: Fraction
    literal: Literal | None = None
    second_tail: Hashable = SOURCE
    """A rule of a grammar joins two parts, so both tails must be reached. With such arcs, no cost may be negative."""


class ShortestPath(NamedTuple):
    """No cycle has a negative cost, and no shortest path has more than `longest` arcs. No path means forbidden."""

    arcs: Sequence[Arc]
    longest: int

    def at(self, point: Point) -> Any:
        """By the algorithm of Bellman and Ford. The arcs are nearly in order, so a few rounds are enough."""
        usable = [arc for arc in self.arcs if arc.literal is None or point[arc.literal[0]] == arc.literal[1]]
        distances: dict[Hashable, Any] = {SOURCE: Fraction(0)}
        has_changed = True
        while has_changed:
            has_changed = False
            for tail, head, cost, _, second in usable:
                if tail not in distances or second not in distances:
                    continue
                if (length := distances[tail] + distances[second] + cost) < distances.get(head, math.inf):
                    distances[head] = length
                    has_changed = True
        return distances.get(SINK, FORBIDDEN)

    def values(self) -> set[Any]:
        """Bounds on its costs, and `FORBIDDEN` since there may be no path."""
        costs = [Fraction(0), *(arc.cost for arc in self.arcs)]
        return {self.longest * min(costs), self.longest * max(costs), FORBIDDEN}

    def add_to(self, program: Program, express: Express) -> Linear:
        """A unit flow shows that the cost is at most some whole number of steps, and potentials that it is no less."""
        step = common_step(arc.cost for arc in self.arcs) or Fraction(1)
        flows = [program.add_variable("flow", 0, 1) for _ in self.arcs]
        self._add_flow_rows(program, flows, express)
        costs = [int(arc.cost / step) for arc in self.arcs]
        if not any(costs):
            return Linear()
        low, high = self.longest * min(0, *costs), self.longest * max(0, *costs)
        length = program.add_variable("length", low, high, integer=True)
        program.add_row(
            "length", Linear.total(flow * cost for flow, cost in zip(flows, costs, strict=True)) - length, 0, 0
        )
        nodes = dict.fromkeys(
            node for arc in self.arcs for node in (*arc[:2], arc.second_tail) if node not in (SOURCE, SINK)
        )
        potentials = {node: program.add_variable("potential", low, high - low) for node in nodes}
        potentials |= {SOURCE: Linear(), SINK: length}
        for arc, cost in zip(self.arcs, costs, strict=True):
            relief = (express({arc.literal: 1}) - 1) * (3 * low - high) if arc.literal else Linear()
            rise = potentials[arc.head] - potentials[arc.tail] - potentials[arc.second_tail]
            program.add_row("potentials", rise - relief, upper=cost)
        return scaled(length, step)

    def _add_flow_rows(self, program: Program, flows: list[Linear], express: Express) -> None:
        balances = defaultdict[Hashable, list[Linear]](list, {SINK: []})
        uses = defaultdict[Any, list[Linear]](list)
        for arc, flow in zip(self.arcs, flows, strict=True):
            balances[arc.head].append(flow)
            balances[arc.tail].append(-flow)
            balances[arc.second_tail].append(-flow)
            uses[arc.literal].append(flow)
        for node in balances:
            if node != SOURCE:
                program.add_row("balance", Linear.total(balances[node]) - int(node == SINK), 0, 0)
        for literal in filter(None, uses):
            program.add_row("has_value", Linear.total(uses[literal]) - express({literal: 1}), upper=0)
