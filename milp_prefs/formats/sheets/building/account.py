"""A reading in sentences, for the summary with which every run starts."""

from collections import defaultdict

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.reading import CHOICE, FIELD_ROLES, GRID_RECORD_ROLES, MAIN, Reading
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.tabular.cells import column_of


def note_table(table: Table) -> None:
    has_header = bool(table.records_with("header"))
    where = f" in {table.origin}" if table.origin else ""
    if table.kind == MAIN and table.having("item"):
        rows, columns = ("item", "agent") if table.is_transposed else ("agent", "item")
        other = "--no-transpose" if table.is_transposed else "--transpose"
        note(f"It is a grid with a row for each {rows} and a column for each {columns}; {other} changes that.")
    elif (
        table.kind == MAIN
        and not has_header
        and len(names := table.having("agent name") + table.having("item name")) == 2
    ):
        agents, items = (column_of(field.address) + 1 for field in names)
        which = "The first column" if agents == 1 else f"Column {agents}"
        note(f"There is no header. {which} is taken for the agents; --agent-column {items} changes that.")
    by_meaning = defaultdict(list)
    for lines, meanings in ((table.fields, FIELD_ROLES[table.kind]), (table.records, GRID_RECORD_ROLES)):
        for line in (line for line in lines if line.role not in ("data", "item", "agent", "slot")):
            is_unheaded = line.role == "agent name" and (table.is_transposed or not line.heading)
            if meaning := meanings.get(CHOICE.sub("choice 1", line.role)):
                by_meaning[meaning].append(_named(line) if has_header and not is_unheaded else str(line))
    if parts := [f"{in_brief(lines)} for {meaning}" for meaning, lines in by_meaning.items()]:
        note(f"Read{where}: {'; '.join(parts)}.")
    for role, words in (("total", "Left out as totals"), ("unused", "Not used")):
        if lines := table.having(role) + table.records_with(role):
            note(f"{words}{where}: {in_brief(list(map(_named, lines)))}.")
    if replaced := table.records_with("replaced"):
        people = zip(table.texts("agent name", of=replaced), replaced, strict=True)
        earlier = [f"{name} ({record})".strip() for name, record in people]
        note(f"A later submission replaces an earlier one for {in_brief(earlier)}.")
    if table.decimal:
        example = "1,250" if table.decimal == "." else "1.250"
        note(f"The decimal mark{where} is {table.decimal!r}, so {example} is 1250. --decimal changes that.")


def _named(line: Line) -> str:
    return f"{line.caption!r} ({line})" if line.caption else str(line)


def note_scores(reading: Reading) -> None:
    if reading.scores:
        meanings = {"conflict": "rules the pair out", "fixed": "fixes the pair"}
        parts = [f"{label!r} {meanings.get(str(score), f'is {score}')}" for label, score in reading.scores.items()]
        note(f"Labels: {', '.join(parts)}. --scores changes that.")
