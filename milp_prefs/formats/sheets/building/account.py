"""A reading in sentences, for the summary with which every run starts."""

from collections import defaultdict

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.reading import CHOICE, FIELD_ROLES, GRID_RECORD_ROLES, MAIN, Reading
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular.cells import column_of


def note_table(table: Table) -> None:
    reading = table.reading
    has_header = bool(table.records_with("header"))
    where = f" in {table.origin}" if table.origin else ""
    if reading.kind == MAIN and table.fields_with("item"):
        rows, columns = ("item", "agent") if reading.transposed else ("agent", "item")
        other = "--no-transpose" if reading.transposed else "--transpose"
        note(f"It is a grid with a row for each {rows} and a column for each {columns}; {other} changes that.")
    elif reading.kind == MAIN and not has_header and len(names := table.fields_with("agent name", "item name")) == 2:
        agents, items = (column_of(table.fields[field]) + 1 for field in sorted(names, key=table.role_of_field))
        which = "The first column" if agents == 1 else f"Column {agents}"
        note(f"There is no header. {which} is taken for the agents; --agent-column {items} changes that.")
    parts = []
    headed = {address for address, heading in zip(table.fields, table.headings(), strict=True) if heading.text}
    for addresses, meanings in ((table.fields, FIELD_ROLES[reading.kind]), (table.records, GRID_RECORD_ROLES)):
        by_meaning = defaultdict(list)
        for address in addresses:
            role = "choice 1" if CHOICE.fullmatch(reading.roles[address]) else reading.roles[address]
            is_unheaded = role == "agent name" and (reading.transposed or address not in headed)
            if meanings.get(role) and role not in ("item", "agent", "slot"):
                by_meaning[meanings[role]].append(_named(table, address, has_header and not is_unheaded))
        parts += [f"{in_brief(names)} for {meaning}" for meaning, names in by_meaning.items()]
    if parts:
        note(f"Read{where}: {'; '.join(parts)}.")
    for role, words in (("total", "Left out as totals"), ("unused", "Not used")):
        addresses = [address for address in (*table.fields, *table.records) if reading.roles[address] == role]
        if addresses:
            note(f"{words}{where}: {in_brief([_named(table, address, True) for address in addresses])}.")
    if replaced := table.records_with("replaced"):
        people = table.texts(replaced, "agent name")
        lines = [f"{name} ({table.line(table.records[record])})" for name, record in zip(people, replaced, strict=True)]
        note(f"A later submission replaces an earlier one for {in_brief([line.strip() for line in lines])}.")
    if reading.decimal:
        example = "1,250" if reading.decimal == "." else "1.250"
        note(f"The decimal mark{where} is {reading.decimal!r}, so {example} is 1250. --decimal changes that.")


def _named(table: Table, address: str, has_label: bool) -> str:
    label = table.label_of(address) if has_label else ""
    return f"{label!r} ({table.line(address)})" if label else table.line(address)


def note_scores(reading: Reading) -> None:
    if reading.scores:
        meanings = {"conflict": "rules the pair out", "fixed": "fixes the pair"}
        parts = [f"{label!r} {meanings.get(str(score), f'is {score}')}" for label, score in reading.scores.items()]
        note(f"Labels: {', '.join(parts)}. --scores changes that.")
