"""What everybody may see of a lottery."""

from milp_prefs.api.lottery_result import Lottery
from milp_prefs.report.copies.copy import Copy, Picture
from milp_prefs.report.copies.disclosure import CROWD, Roster
from milp_prefs.report.copies.draws import Listing
from milp_prefs.report.copies.public_explanations import of_conflict
from milp_prefs.report.copies.public_results import entitlements_table, what_is_decided
from milp_prefs.report.documents import Table
from milp_prefs.report.of_allocations import money_tables
from milp_prefs.report.of_lotteries import chances_of_items, conflict_of, list_and_draw, worst_first


def of_lottery(lottery: Lottery, roster: Roster) -> Copy:
    status = f"Status: {lottery.status}"
    if not lottery.probabilities:
        conflict = conflict_of(lottery)
        return Copy("No lottery", [status, *(of_conflict(conflict).lines if conflict else ())])
    listing = Listing(lottery, roster)
    lines = [*list_and_draw(lottery), *listing.instructions(), status]
    tables = []
    pictures = []
    if lottery.seed is not None:
        drawn = lottery.draw(lottery.seed)
        tables.append(what_is_decided(drawn, roster).tables[0]._replace(title="The draw"))
        tables += money_tables(drawn, roster.person)
        if listing.is_sealed:
            tables.append(listing.opened(drawn.details["number"]))
    if not listing.is_sealed:
        tables += _chances_of_items(lottery, roster)
    first = lottery.solutions[0]
    tables += entitlements_table(first, roster)
    if "panel" in first.details and len(lottery.outcomes) >= CROWD:
        lines.insert(0, worst_first(lottery))
        pictures.append(Picture.of(lottery, "chances", has_names=False))
    tables.append(listing.table())
    return Copy("Lottery", lines, tables, tables, pictures)


def _chances_of_items(lottery: Lottery, roster: Roster) -> list[Table]:
    """They say no more than the list of solutions does."""
    rows = [[roster.person(agent), chances] for agent, chances in chances_of_items(lottery, roster.things).items()]
    return [Table("Who may get what", ["Name", "Chance of each item"], rows)] if rows else []
