"""The constraint that variables, each of which names its parent, form a tree."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.functions.counting import Express
from milp_prefs.models.tables.functions.scope import Scope
from milp_prefs.models.tables.table import FORBIDDEN, Point


class SpanningTree(NamedTuple):
    parents: Mapping[int, Mapping[int, int]]
    """For each variable, the variable that each of its values names. The root names itself."""

    def at(self, point: Point) -> Any:
        ancestors = {variable: parents[point[variable]] for variable, parents in self.parents.items()}
        for _ in range(len(ancestors).bit_length()):  # Each round doubles the distance, and a cycle never merges.
            ancestors = {variable: ancestors[ancestor] for variable, ancestor in ancestors.items()}
        return 0 if len(set(ancestors.values())) <= 1 else FORBIDDEN

    def values(self) -> set[Any]:
        return {0, FORBIDDEN}

    def add_to(self, program: Program, express: Express) -> Linear:
        """Each variable sends one unit along the chosen arcs, and only a root takes units in: as many as there are."""
        size = len(self.parents)
        balances = {variable: [Linear() + 1] for variable in self.parents}
        for variable, parent_by_value in self.parents.items():
            for value, parent in parent_by_value.items():
                if parent == variable:
                    balances[variable].append(express({(variable, value): -size}))
                    continue
                flow = program.add_variable("flow", 0, size - 1)
                program.add_row("has_parent", flow - express({(variable, value): size - 1}), upper=0)
                balances[variable].append(-flow)
                balances[parent].append(flow)
        for parts in balances.values():
            program.add_row("balance", Linear.total(parts), 0, 0)
        return Linear()


def spanning_tree(scope: Scope) -> SpanningTree:
    """A value is the place of the parent in the scope."""
    if any(symbol >= len(scope.variables) for symbols in scope.symbols for symbol in symbols):
        raise InputError("each value must be the place of a variable in its scope")
    parents = ({value: scope.variables[symbol] for value, symbol in enumerate(symbols)} for symbols in scope.symbols)
    return SpanningTree(dict(zip(scope.variables, parents, strict=True)))
