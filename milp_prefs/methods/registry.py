"""All methods, by name. The command line, the comparison, the manual and the tests start here."""

from importlib import import_module

from milp_prefs.core.method import REGISTRY, Method
from milp_prefs.errors import InputError

# Importing a module registers its methods, and lists show them in this order.
_MODULES = (
    "aggregates.single_solve",
    "leximin.at_least",
    "leximin.ordered_outcomes",
    "leximin.level_counts",
    "leximin.shortfalls",
    "leximin.quota_relaxation",
    "leximin.saturation",
    "leximin.flow",
    "leximin.option_counts",
    "leximin.bundles",
    "leximin.decisions.algorithms",
    "leximin.constraint_search.algorithms",
    "aggregates.collective_utility",
    "heuristics.local_search",
    "diving",
    "aggregates.ranked_sums",
    "aggregates.log_cuts",
    "aggregates.ascent",
    "value_order.milp",
    "frontier.continuous.corners",
    "frontier.continuous.segments",
    "frontier.boxes.epsilon",
    "frontier.labels",
    "frontier.states.dynamic_program",
    "frontier.permutations",
    "frontier.no_good",
    "frontier.table_searches",
    "lottery.decomposition",
    "lottery.column_generation",
    "priced_pairs",
    "linear_models",
    "aggregates.toulbar2",
    "aggregates.table_search",
    "value_order.searches",
)
_FOR = {"frontier": " for frontiers", "lottery": " for lotteries"}
_PLACES = {import_module(f"milp_prefs.methods.{name}").__name__: place for place, name in enumerate(_MODULES)}
REGISTRY.sort(key=lambda method: _PLACES.get(method.module, len(_PLACES)))


def methods_of(command: str) -> dict[str, Method]:
    """The methods that "solve", "frontier" or "lottery" accepts, by name."""
    return {method.name: method for method in REGISTRY if command in method.commands}


def main_methods_of(command: str) -> list[Method]:
    """Those without their variants. For frontiers, those that serve only a part of the work are left out too."""
    methods = [method for method in methods_of(command).values() if not method.is_variant]
    return [
        method
        for method in methods
        if command == "solve" or method.commands == (command,) or "solver" in method.settings
    ]


def find_method(name: object, command: str = "solve") -> Method | None:
    """The method called `name`, or None for the automatic choice."""
    if name == "auto":
        return None
    if not isinstance(name, str) or name not in methods_of(command):
        known = ", ".join(method.name for method in main_methods_of(command))
        raise InputError(f"there is no method {name!r}{_FOR.get(command, '')}; choose from auto, {known}")
    return methods_of(command)[name]
