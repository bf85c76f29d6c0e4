"""Plans, with the sentence that tells the user why they were chosen."""

from collections.abc import Sequence

from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan, Schedule, Settings

ASKED_FOR = "it was asked for"


def alone(method: Method, because: str) -> Plan:
    return Plan([Entry(method)], f"{method.name!r} runs because {because}.")


def together(entries: Sequence[Entry], schedule: Schedule, because: str) -> Plan:
    names = (f"{entry.method.name} on {entry.solver}" if entry.solver else entry.method.name for entry in entries)
    *others, last = map(repr, dict.fromkeys(names))
    verb = "race" if schedule is Schedule.RACE else "take turns"
    return Plan(entries, f"{', '.join(others)} and {last} {verb} because {because}.", schedule)


def race_if_possible(settings: Settings) -> Schedule:
    return Schedule.RACE if settings.threads > 1 else Schedule.TURNS
