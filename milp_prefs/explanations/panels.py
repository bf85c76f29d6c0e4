"""The constraints of a panel in words, and the least change of its quotas with which they can be met."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from milp_prefs.api.solve import solve
from milp_prefs.display import counted, in_brief
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Sense, Sum
from milp_prefs.problems.allocation.rules.rule import count_text
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.panel import BasePanel, Quota, add_rows, holders_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status


def sentences_of(panel: BasePanel) -> list[str]:
    """A sentence for each row of the panel's model, in order."""
    return [
        f"the panel has {counted(panel.size, 'member')}, from {counted(len(panel.names), 'volunteer')}",
        *(
            f"{_quota_text(quota)}, from {counted(len(holders_of(panel, quota)), 'volunteer')}"
            for quota in panel.quotas
        ),
        *map(_household_text, panel.households),
        *(f"{name} is already chosen" for name in panel.fixed),
    ]


def _quota_text(quota: Quota) -> str:
    return f"{quota.name} has {count_text(quota.least, quota.most, 'member')}"


def _household_text(members: Sequence[Any]) -> str:
    return f"the household of {in_brief(members)} has at most one member on the panel"


def violations_of(panel: BasePanel, members: Sequence[Any]) -> Iterator[str]:
    counts = Counter(pair for name in members for pair in panel.people[name].items())
    chosen = set(members)
    if len(members) != panel.size:
        yield f"the panel has {counted(panel.size, 'seat')}, but {len(members)} are chosen"
    for quota in panel.quotas:
        if not quota.least <= (count := counts[quota.category, quota.feature]) <= quota.most:
            yield f"{_quota_text(quota)}, but it has {count}"
    for household in panel.households:
        if (count := len(chosen.intersection(household))) > 1:
            yield f"{_household_text(household)}, but it has {count}"
    yield from (f"{name} is already chosen, but is not on the panel" for name in panel.fixed if name not in chosen)


def least_change(panel: BasePanel, deadline: Deadline) -> tuple[tuple[tuple[Any, Any, int, int], ...], str]:
    """The quotas that must change, with their new limits, and a sentence that says so.

    The change is the total number of seats by which limits move. It keeps within min_flex and max_flex if it can.
    """
    for is_within_flex in (True, False):
        result = solve(_relaxed(panel, is_within_flex), Sum(), time_limit=deadline.remaining)
        if result.status is not Status.INFEASIBLE:
            break
    if result.status is Status.INFEASIBLE:
        do_fixed_clash = any(len(set(panel.fixed).intersection(household)) > 1 for household in panel.households)
        cause = "two who are already chosen share a household" if do_fixed_clash else "there are too few volunteers"
        return (), f"No change of the quotas would help: {cause}."
    if not result.has_solution:
        return (), ""
    counts = result.assignment
    changed = [(quota, counts[k]) for k, quota in enumerate(panel.quotas) if not quota.least <= counts[k] <= quota.most]
    steps = [
        f"lower the minimum of {quota.name} from {quota.least} to {count}"
        if count < quota.least
        else f"raise the maximum of {quota.name} from {quota.most} to {count}"
        for quota, count in changed
    ]
    start = "The least change that would do" if result.status is Status.OPTIMAL else "One change that would do"
    beyond = "" if is_within_flex else " No change within min_flex and max_flex is enough."
    quotas = tuple(
        (quota.category, quota.feature, min(quota.least, count), max(quota.most, count)) for quota, count in changed
    )
    return quotas, f"{start} is to {', and to '.join(steps)}.{beyond}"


def _relaxed(panel: BasePanel, is_within_flex: bool) -> Derived:
    """Its outcome is the total change, and its assignment has the number of members for each quota's position."""
    program = Program()
    changes = list[Linear]()
    chosen = add_rows(program, panel, quotas=())
    counts = [Linear.total(chosen[place] for place in holders_of(panel, quota)) for quota in panel.quotas]
    for quota, count in zip(panel.quotas, counts, strict=True):
        lowest, highest = (quota.least_relaxed, quota.most_relaxed) if is_within_flex else (0, None)
        down = program.add_variable("down", 0, quota.least - lowest, integer=True)
        up = program.add_variable("up", 0, panel.size if highest is None else highest - quota.most, integer=True)
        program.add_row(quota.name, count + down - up, quota.least, quota.most)
        changes += [down, up]
    return Derived(
        program.to_model(),
        {"change": Linear.total(changes)},
        Sense.MIN,
        lambda values: {place: round(count.at(values)) for place, count in enumerate(counts)},
    )
