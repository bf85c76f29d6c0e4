"""The copy that goes round. It shows who gets what, and the totals."""

from typing import Any

from milp_prefs.api.alternatives import DiverseSolutions
from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Solution
from milp_prefs.comparison.result import Comparison
from milp_prefs.display import without_addresses
from milp_prefs.errors import InputError
from milp_prefs.explanations.audit import Audit
from milp_prefs.explanations.conflict import Conflict
from milp_prefs.explanations.more import Alternative
from milp_prefs.explanations.price import PriceOfFairness
from milp_prefs.report.copies import public_explanations, public_lotteries, public_results
from milp_prefs.report.copies.claims import claim_about
from milp_prefs.report.copies.copy import Copy
from milp_prefs.report.copies.disclosure import Roster
from milp_prefs.report.copies.full import full_copy
from milp_prefs.report.documents import Table
from milp_prefs.status import Status


def public_copy(thing: object) -> Copy:
    """People already have their public names in each part. Any other address, as in a title, is masked here."""
    copy = _parts(thing)
    return copy._replace(
        title=without_addresses(copy.title),
        lines=_masked(copy.lines),
        tables=list(map(_masked_table, copy.tables)),
        sheets=list(map(_masked_table, copy.sheets)),
        claim=claim_about(thing, has_figures=False),
        is_proven=getattr(thing, "status", None) is Status.OPTIMAL,
    )


def _parts(thing: object) -> Copy:
    match thing:
        case Solution():
            return public_results.of_solution(thing, Roster(thing))
        case Frontier():
            return public_results.of_frontier(thing, Roster(thing))
        case DiverseSolutions():
            return public_results.of_diverse_solutions(thing)
        case Lottery():
            return public_lotteries.of_lottery(thing, Roster(thing))
        case Audit():
            return public_explanations.of_audit(thing)
        case Conflict():
            return public_explanations.of_conflict(thing)
        case Alternative():
            return public_explanations.of_alternative(thing)
        case PriceOfFairness():
            return public_explanations.of_price(thing)
        case Comparison():
            return _of_comparison(thing)
    raise InputError(f"expected a problem or a result of milp_prefs, not a {type(thing).__name__}")


def _of_comparison(trials: Comparison) -> Copy:
    """It is about methods and their times, and not about people."""
    return full_copy(trials)._replace(is_full=False)


def _masked_table(table: Table) -> Table:
    return Table(without_addresses(table.title), _masked(table.header), _masked(table.rows))


def _masked(content: Any) -> Any:
    if type(content) in (list, tuple):
        return list(map(_masked, content))
    return without_addresses(content) if isinstance(content, str) and "@" in content else content
