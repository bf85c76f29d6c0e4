"""Proven optima under preferences. The names in `__all__` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

from milp_prefs.presentation import present_with as _present_with

__version__ = "0.2.0"


class _Reports:
    """Shows results by means of the package `report`, whose parts are loaded only when they are first needed."""

    def as_text(self, thing: object) -> str:
        from milp_prefs.report.terminal import as_text

        return as_text(thing)

    def as_html(self, thing: object) -> str:
        from milp_prefs.report.pages.writer import fragment

        return fragment(thing)

    def as_dataframe(self, thing: object) -> object:
        from milp_prefs.report.as_sheets import as_dataframe

        return as_dataframe(thing)


_present_with(_Reports())

# The public names, by module. Each is imported on first use, so that the command line can answer --help at once.
_EXPORTS = {
    "api.alternatives": ["DiverseSolutions", "alternatives"],
    "api.at_least": ["add_at_least"],
    "api.frontier": ["frontier"],
    "api.frontier_result": ["Frontier", "Segment"],
    "api.lottery": ["lottery"],
    "api.lottery_result": ["Lottery"],
    "api.result": ["Progress", "Result", "Solution"],
    "core.stage": ["StageReport"],
    "api.solve": ["solve"],
    "comparison.compare": ["compare"],
    "comparison.result": ["Comparison"],
    "comparison.trial": ["Trial"],
    "elicitation.elicitation": ["Elicitation", "ElicitationResult", "elicit"],
    "elicitation.optima": [
        "OptimalityVerdict",
        "is_necessarily_optimal",
        "is_possibly_optimal",
        "necessarily_optimal",
        "optimum_range",
        "possibly_optimal",
    ],
    "elicitation.questions": ["TableEntry", "Question"],
    "elicitation.regret": ["RegretResult", "minimax_regret"],
    "elicitation.simulated": ["SimulatedUser"],
    "elicitation.terminal": ["TerminalUser"],
    "errors": ["Doubt", "InputError", "MilpPrefsError"],
    "explanations.audit": ["Audit", "check"],
    "explanations.envy": ["Envy"],
    "explanations.conflict": ["Conflict", "why_infeasible"],
    "explanations.more": ["Alternative", "why_not_more"],
    "explanations.price": ["PriceOfFairness", "price_of_fairness"],
    "formats.files": ["read"],
    "formats.sheets.panels": ["Panel"],
    "models.tables.table": ["UNKNOWN", "Between"],
    "preferences": [
        "Leximax",
        "Leximin",
        "Lorenz",
        "Maximize",
        "Minimize",
        "Nash",
        "OWA",
        "Pareto",
        "Preference",
        "Sense",
        "SortedPareto",
        "Sum",
        "ValueOrder",
        "WorstCase",
    ],
    "preferences.filters": ["best_of"],
    "problems.allocation": ["Allocation"],
    "problems.auction": ["Auction"],
    "problems.base": ["PulpFormulation"],
    "problems.budget": ["Budget"],
    "problems.logical": ["LogicalAllocation"],
    "problems.matrix": ["MatrixProblem"],
    "problems.satellites": ["Satellites"],
    "problems.soft_csp": ["SoftCSP"],
    "report.plots": ["plot"],
    "report.saving": ["write"],
    "status": ["Status"],
    "steps.linearize": ["linearize"],
    "steps.step": ["Step"],
}

if TYPE_CHECKING:  # the same names, for type checkers and editors
    from milp_prefs import generators as generators
    from milp_prefs.api.alternatives import DiverseSolutions as DiverseSolutions
    from milp_prefs.api.alternatives import alternatives as alternatives
    from milp_prefs.api.at_least import add_at_least as add_at_least
    from milp_prefs.api.frontier import frontier as frontier
    from milp_prefs.api.frontier_result import Frontier as Frontier
    from milp_prefs.api.frontier_result import Segment as Segment
    from milp_prefs.api.lottery import lottery as lottery
    from milp_prefs.api.lottery_result import Lottery as Lottery
    from milp_prefs.api.result import Progress as Progress
    from milp_prefs.api.result import Result as Result
    from milp_prefs.api.result import Solution as Solution
    from milp_prefs.api.solve import solve as solve
    from milp_prefs.comparison.compare import compare as compare
    from milp_prefs.comparison.result import Comparison as Comparison
    from milp_prefs.comparison.trial import Trial as Trial
    from milp_prefs.core.stage import StageReport as StageReport
    from milp_prefs.elicitation.elicitation import Elicitation as Elicitation
    from milp_prefs.elicitation.elicitation import ElicitationResult as ElicitationResult
    from milp_prefs.elicitation.elicitation import elicit as elicit
    from milp_prefs.elicitation.optima import OptimalityVerdict as OptimalityVerdict
    from milp_prefs.elicitation.optima import is_necessarily_optimal as is_necessarily_optimal
    from milp_prefs.elicitation.optima import is_possibly_optimal as is_possibly_optimal
    from milp_prefs.elicitation.optima import necessarily_optimal as necessarily_optimal
    from milp_prefs.elicitation.optima import optimum_range as optimum_range
    from milp_prefs.elicitation.optima import possibly_optimal as possibly_optimal
    from milp_prefs.elicitation.questions import Question as Question
    from milp_prefs.elicitation.questions import TableEntry as TableEntry
    from milp_prefs.elicitation.regret import RegretResult as RegretResult
    from milp_prefs.elicitation.regret import minimax_regret as minimax_regret
    from milp_prefs.elicitation.simulated import SimulatedUser as SimulatedUser
    from milp_prefs.elicitation.terminal import TerminalUser as TerminalUser
    from milp_prefs.errors import Doubt as Doubt
    from milp_prefs.errors import InputError as InputError
    from milp_prefs.errors import MilpPrefsError as MilpPrefsError
    from milp_prefs.explanations.audit import Audit as Audit
    from milp_prefs.explanations.audit import check as check
    from milp_prefs.explanations.conflict import Conflict as Conflict
    from milp_prefs.explanations.conflict import why_infeasible as why_infeasible
    from milp_prefs.explanations.envy import Envy as Envy
    from milp_prefs.explanations.more import Alternative as Alternative
    from milp_prefs.explanations.more import why_not_more as why_not_more
    from milp_prefs.explanations.price import PriceOfFairness as PriceOfFairness
    from milp_prefs.explanations.price import price_of_fairness as price_of_fairness
    from milp_prefs.formats.files import read as read
    from milp_prefs.formats.sheets.panels import Panel as Panel
    from milp_prefs.models.tables.table import UNKNOWN as UNKNOWN
    from milp_prefs.models.tables.table import Between as Between
    from milp_prefs.preferences import OWA as OWA
    from milp_prefs.preferences import Leximax as Leximax
    from milp_prefs.preferences import Leximin as Leximin
    from milp_prefs.preferences import Lorenz as Lorenz
    from milp_prefs.preferences import Maximize as Maximize
    from milp_prefs.preferences import Minimize as Minimize
    from milp_prefs.preferences import Nash as Nash
    from milp_prefs.preferences import Pareto as Pareto
    from milp_prefs.preferences import Preference as Preference
    from milp_prefs.preferences import Sense as Sense
    from milp_prefs.preferences import SortedPareto as SortedPareto
    from milp_prefs.preferences import Sum as Sum
    from milp_prefs.preferences import ValueOrder as ValueOrder
    from milp_prefs.preferences import WorstCase as WorstCase
    from milp_prefs.preferences.filters import best_of as best_of
    from milp_prefs.problems.allocation import Allocation as Allocation
    from milp_prefs.problems.auction import Auction as Auction
    from milp_prefs.problems.base import PulpFormulation as PulpFormulation
    from milp_prefs.problems.budget import Budget as Budget
    from milp_prefs.problems.logical import LogicalAllocation as LogicalAllocation
    from milp_prefs.problems.matrix import MatrixProblem as MatrixProblem
    from milp_prefs.problems.satellites import Satellites as Satellites
    from milp_prefs.problems.soft_csp import SoftCSP as SoftCSP
    from milp_prefs.report.plots import plot as plot
    from milp_prefs.report.saving import write as write
    from milp_prefs.status import Status as Status
    from milp_prefs.steps.linearize import linearize as linearize
    from milp_prefs.steps.step import Step as Step
else:
    __all__ = sorted(["generators", *(name for names in _EXPORTS.values() for name in names)])

    def __getattr__(name: str) -> object:
        if name == "generators":
            return import_module("milp_prefs.generators")
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"milp_prefs.{module}"), name)
        raise AttributeError(f"module 'milp_prefs' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
