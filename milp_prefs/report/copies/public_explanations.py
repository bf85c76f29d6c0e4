"""What everybody may see of an explanation: the verdict, without the people and the figures behind it."""

from milp_prefs.display import counted
from milp_prefs.explanations.audit import Audit
from milp_prefs.explanations.conflict import Conflict
from milp_prefs.explanations.more import Alternative
from milp_prefs.explanations.price import PriceOfFairness
from milp_prefs.problems.base import unit_of
from milp_prefs.report.copies.copy import Copy
from milp_prefs.report.copies.disclosure import CROWD, hides_its_parts
from milp_prefs.report.documents import Quantity, Table, document
from milp_prefs.report.of_explanations import price_in_words
from milp_prefs.report.outcomes import problem_behind
from milp_prefs.status import Status

_ANSWERS = {True: "yes", False: "no", None: "not decided"}


def of_audit(audit: Audit) -> Copy:
    """A broken constraint is only counted, since it may be a conflict of interest or somebody's list of choices."""
    is_lottery = audit.solutions is not None
    title = "Valid" if is_lottery else "Feasible"
    if not audit.feasible:
        return Copy("Audit", [f"{title}: no; it has {counted(len(audit.violations), 'fault')}"])
    if is_lottery:
        return Copy("Audit", [f"{title}: yes", f"The fairest lottery by leximin: {_ANSWERS[audit.leximin_optimal]}"])
    lines = [f"{title}: yes"]
    if len(audit.outcomes) + len(audit.unplaced) >= CROWD:
        verdicts = {
            "Envy-free": audit.envy_free,
            "Envy-free up to one item (EF1)": audit.ef1,
            "Proportional": audit.proportional,
        }
        lines += [f"{name}: {_ANSWERS[holds]}" for name, holds in verdicts.items() if holds is not None]
    return Copy("Audit", [*lines, f"Pareto optimal: {_ANSWERS[audit.pareto_optimal]}"])


def of_conflict(conflict: Conflict) -> Copy:
    """The constraints are only counted, for the same reason as in an audit."""
    if not conflict:
        content = document(conflict)
        return Copy(content.title, content.lines)
    count = len(conflict.descriptions)
    verdict = "One constraint cannot hold." if count == 1 else f"There are {count:,} constraints that cannot all hold."
    return Copy("Why there is no solution", list(filter(None, [conflict.count, verdict, conflict.remedy])))


def of_alternative(found: Alternative) -> Copy:
    """It names nobody. That a person cannot do better, or what they would rather have, tells of their answers."""
    if found.status is Status.INFEASIBLE:
        lines = ["No solution gives this person the gain that was asked for, whatever the others get."]
    elif not found.after:
        lines = [f"No alternative was found, and none is ruled out: {found.status}."]
    elif not found.losses:
        lines = ["This person could do better at no loss to anyone."]
    elif found.status is Status.OPTIMAL:
        lines = [
            f"The cheapest way for this person to do better leaves {counted(len(found.losses), 'other')} worse off."
        ]
    else:
        lines = [
            f"One way for this person to do better leaves {counted(len(found.losses), 'other')} worse off.",
            f"There may be a cheaper way: {found.status}.",
        ]
    return Copy("Why one person does not do better", lines)


def of_price(results: PriceOfFairness) -> Copy:
    title = "What fairness costs"
    if not all(map(hides_its_parts, results.values())):
        verdict = "Leximin gives up some of the best total." if results.price else price_in_words(results)
        return Copy(title, [verdict])
    unit = unit_of(problem_behind(results["sum"]))
    rows = [[name, result.status, Quantity(result.total, unit)] for name, result in results.items()]
    totals = Table("", ["Preference", "Status", "Total"], rows)
    return Copy(title, [price_in_words(results)], [totals], [totals._replace(title="Totals")])
