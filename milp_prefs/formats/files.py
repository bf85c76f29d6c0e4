"""Reads and writes problem files, in the format that a file's name or content shows."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from milp_prefs.checks import flag
from milp_prefs.errors import InputError
from milp_prefs.formats.base import ALLOCATION_OPTIONS, Format, Options, Scores, Source, is_dataframe
from milp_prefs.formats.declarations import CSV, FORMATS, WORKBOOK
from milp_prefs.formats.notes import collected_notes, note
from milp_prefs.formats.summary import summary_of
from milp_prefs.formats.tabular.amounts import amount_in, one_unit
from milp_prefs.formats.tabular.names import folded
from milp_prefs.formats.text import COMPRESSIONS, located, read_bytes, write_bytes
from milp_prefs.preferences import Sense
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.base import Problem

_SNIFFED_CHARACTERS = 1 << 22
_PANEL_OPTIONS = ("quotas", "size", "households")


def read(
    path: Any,
    *,
    scores: Scores | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    sense: str | None = None,
    ranks: bool | None = None,
    items: Any = None,
    agents: Any = None,
    groups: Any = None,
    conflicts: Any = None,
    fixed: Any = None,
    agent_column: str | int | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    budget: float | str | None = None,
    utility: str | None = None,
    copies: Any = None,
    assign_all: Any = None,
    max_items: Any = None,
    min_items: Any = None,
    chores: bool | None = None,
    quotas: Any = None,
    size: int | None = None,
    households: Any = None,
    treat: Mapping[str, str] | None = None,
    reading: Any = None,
    together: Any = None,
    apart: Any = None,
    mix: Any = None,
    once: bool | None = None,
    even: bool | None = None,
    min_credits: Any = None,
    max_credits: Any = None,
    fill: bool | None = None,
    divisible: Any = None,
    rent: float | str | None = None,
    envy_free: bool | None = None,
    ef1: bool | None = None,
) -> Any:
    r"""Read a problem from a sheet, a DataFrame, JSON, Pabulib, PrefLib, CATS, MOP, MPS, LP, wcsp, wcnf, cfn or UAI.

    The problem's `read_as` is a list of sentences that say how it was understood, and what was left out. For a
    sheet, its `reading` says the same as data. A sheet that can be read in several ways raises a `Doubt`. The JSON of a
    saved result gives a `Result`, and that of a lottery a `Lottery`.

    Args:
        path: A DataFrame, or a file, which may be compressed as .gz, .bz2 or .xz. Its suffix gives the format, or else
            its content.
        scores: For sheets and PrefLib: the value of each category or rank, best first, or a dict of them by label.
        encoding: The encoding of a text file. By default it is detected.
        sheet: The name of the workbook's sheet with the agents' values or choices. By default it is the first such.
        sense: For LP, MPS and MOP: "min" to minimise the objectives as they are written in the file, or "max".
        ranks: Whether the numbers are ranks, of which 1 is best. By default the headings decide.
        items: A further file or DataFrame with a row for each item, and columns such as capacity, min, supervisor,
            time or cost.
        agents: A further file or DataFrame with a row for each agent, and columns such as load or entitlement.
        groups: A further file or DataFrame with a row for each group of items, and a column for its capacity.
        conflicts: A further file or DataFrame with the pairs that are forbidden.
        fixed: A further file or DataFrame with the pairs that are settled already, or with a panel's members so far.
        agent_column: The heading of the column that names the agents, or its number, counted from 1.
        transpose: Whether the rows are the items and the columns the agents. By default the headings decide.
        decimal: The decimal mark, "." or ",", if the numbers themselves do not show it.
        budget: How much there is to spend. With it, a sheet is read as votes on projects, and gives a `Budget`.
        utility: For a budget, what counts for a voter: "projects", "money" or "points".
        copies: As for `Allocation`. It overrules the file.
        assign_all: As for `Allocation`. It overrules the file.
        max_items: As for `Allocation`. It overrules the file.
        min_items: As for `Allocation`. It overrules the file.
        chores: As for `Allocation`. It overrules the file.
        quotas: The quotas of a `Panel`. With this and `size`, the sheet is read as the volunteers. See that class.
        size: The number of seats on the `Panel`.
        households: As for `Panel`.
        treat: For sheets: a dict with the role of a column or a row, or the text of a cell, by its address, such as
            `{"C": "unused", "B4": "Robots"}`. The rest is worked out around it.
        reading: For sheets: a saved reading, as a file or a dict. It is applied in place of a proposed one.
        together: A further file or DataFrame with a row for each group of agents who stay together.
        apart: The same for agents who are kept apart.
        mix: For sheets: as for `Allocation`, where each category is the heading of a column about the agents.
        once: For sheets with rounds: as for `Allocation`.
        even: As for `Allocation`. It overrules the file.
        min_credits: As for `Allocation`. It overrules the file.
        max_credits: As for `Allocation`. It overrules the file.
        fill: As for `Allocation`. It overrules the file.
        divisible: As for `Allocation`. It overrules the file.
        rent: As for `Allocation`. It overrules the file.
        envy_free: As for `Allocation`. It overrules the file.
        ef1: As for `Allocation`. It overrules the file.

    Example:
        >>> with open("form.csv", "w") as file:
        ...     print("Student,First choice,Second choice\nann,Maps,Birds\nbo,Maps,", file=file)
        >>> mp.solve(mp.read("form.csv")).assignment
        {'ann': ['Birds'], 'bo': ['Maps']}
    """
    given = {name: value for name, value in locals().items() if name in KEYWORDS and value is not None}
    options = _checked(given)
    if given.keys() & _PANEL_OPTIONS:
        return _panel(path, given)
    name = "the DataFrame" if is_dataframe(path) else str(path := as_path(path))
    with located(name), collected_notes() as notes:
        if is_dataframe(path):
            from milp_prefs.formats.sheets.loading import read_sheets
            from milp_prefs.formats.tabular.cells import of_dataframe

            _check_taken(CSV, given)
            problem = read_sheets([of_dataframe(path)], options)
        else:
            found = _format_of(source := Source(path, read_bytes(path), options))
            _check_taken(found, given)
            problem = found.reader(source)
        problem = _with_limits(problem, given)
    notes.sort(key=lambda sentence: sentence.startswith("Warning"))
    problem.read_as = [f"This is how {name} was read.", *summary_of(problem), *notes]
    return problem


KEYWORDS = tuple(read.__kwdefaults__ or ())


def _panel(people: Any, given: dict[str, Any]) -> Problem:
    """A workbook may have the quotas on a further sheet."""
    from milp_prefs.formats.sheets.panels import Panel

    people = people if is_dataframe(people) else as_path(people)
    if others := [name for name in given if name not in ("encoding", "treat", "reading", "fixed", *_PANEL_OPTIONS)]:
        raise InputError(f"{_spelled(others[0])} does not apply to a panel")
    is_workbook = not is_dataframe(people) and _format_by_suffix(people) is WORKBOOK
    if "size" not in given or not ("quotas" in given or is_workbook):
        raise InputError("a panel needs its quotas and its number of seats: pass --quotas FILE and --size N")
    return Panel(people, **{"quotas": people, **given})


def _checked(given: dict[str, Any]) -> Options:
    options = {name: value for name, value in given.items() if name in Options._fields}
    options |= {name: flag(given[name], name) for name in ("ranks", "transpose", "once") if name in given}
    if given.get("decimal") not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {given['decimal']!r}")
    return Options(**options)._replace(sense=Sense.parse(given["sense"]) if "sense" in given else None)


def _check_taken(found: Format, given: dict[str, Any]) -> None:
    for name in (name for name in given if name not in ("encoding", *ALLOCATION_OPTIONS, *found.options)):
        if name == "sense":
            raise InputError(f"a direction (--sense, sense=) applies only to {_taking(name)}; {found.sense_hint}")
        subject = "scores apply" if name == "scores" else f"{_spelled(name)} applies"
        raise InputError(f"{subject} only to {_taking(name)}")


def _with_limits(problem: Problem, given: dict[str, Any]) -> Problem:
    if not (changes := {name: given[name] for name in ALLOCATION_OPTIONS if name in given}):
        return problem
    if not isinstance(problem, Allocation):
        raise InputError(f"{_spelled(next(iter(changes)))} applies only to goods, chores, bids and choices")
    if problem.ranks and given.get("chores"):
        raise InputError("these are ranks and not costs; to have every item taken, pass --assign-all and --max-items N")
    for name in changes.keys() & {"max_items", "min_items"}:
        if len(set(getattr(problem, name))) > 1:
            note(f"{_spelled(name)} replaces the agents' own limits in the file. To keep those, leave it out.")
    if isinstance(names := given.get("divisible"), list):
        spellings = {folded(str(item)): item for item in problem.items}
        changes["divisible"] = [
            name if name in problem.items else spellings.get(folded(str(name)), name) for name in names
        ]
    if "rent" in given:
        changes["rent"], unit = amount_in(given["rent"], "rent")
        changes |= {"unit": one_unit([problem.unit, unit], "amounts")} if unit else {}
    changed = problem.replace(**changes)
    changed.reading = problem.reading
    return changed


def _spelled(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def write_problem(problem: Problem, path: Path) -> None:
    """Write a problem in the format that the suffix of `path` names."""
    if (named := _format_by_suffix(path)) is None or named.writer is None:
        raise InputError(f"{path}: a problem can be written as {_suffixes(each for each in FORMATS if each.writer)}")
    write_bytes(path, named.writer(problem).encode())


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    return Path(path)


def _format_of(source: Source) -> Format:
    named = _format_by_suffix(source.path)
    binary = next((each for each in FORMATS if source.data.startswith(each.magic)), None)
    if source.options.sheet is not None and not (binary and "sheet" in binary.options):
        raise InputError("is not a workbook, so it has no sheets")
    if found := binary or named:
        return found
    start = source.text[:_SNIFFED_CHARACTERS]
    for each in FORMATS:
        if each.pattern and re.search(each.pattern, start, re.MULTILINE | re.IGNORECASE):
            return each
    raise InputError(f"is in no known format; these are read: {_suffixes(FORMATS)}")


def _format_by_suffix(path: Path) -> Format | None:
    suffix = (path.with_suffix("") if path.suffix.lower() in COMPRESSIONS else path).suffix.lower()
    return next((each for each in FORMATS if suffix in each.suffixes), None)


def _suffixes(formats: Iterable[Format]) -> str:
    return ", ".join(sorted(suffix for each in formats for suffix in each.suffixes))


def _taking(option: str) -> str:
    """Name the formats that take an option, as in "LP, MPS and MOP files"."""
    *others, last = dict.fromkeys(each.name for each in FORMATS if option in each.options)
    return f"{', '.join(others)} and {last} files" if others else f"{last} files"
