"""Reads the main table, which says what each agent wants."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.errors import Doubt, InputError, placed
from milp_prefs.formats.sheets.building.entries import Entries, amounts_in, facts_in
from milp_prefs.formats.sheets.building.people import agents_of_pairs, one_agent_each
from milp_prefs.formats.sheets.reading import AGENT_FACTS, CHOICE, ITEM_FACTS, PAIR_FACTS, Reading
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS, FIXED, GLOSSED, PAIR_MARKS, TICKS, Score
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.amounts import Numeral, is_numeric, unit_named
from milp_prefs.formats.tabular.cells import column_of, letters_of, place_of
from milp_prefs.formats.tabular.headings import noun_in, rank_in_words
from milp_prefs.formats.tabular.names import folded, split_names

NO_CHOICE = BLANKS | {"no preference", "no choice", "nothing", "none of these", "none of the above", "keine", "aucun"}


class Wishes:
    """`known` are the folded names in the table of items. `has_bare_items` strips a form's question off names."""

    def __init__(self, table: Table, reading: Reading, known: set[str], *, has_bare_items: bool) -> None:
        self.entries = Entries()
        self._table = table
        self._reading = reading
        self._known = known
        self._has_bare_items = has_bare_items
        self._headings = table.headings()
        self._records = table.records_with("data")
        fields = table.fields_with("item", "value")
        self._amounts = amounts_in(table, [table.cells[record][field] for record in self._records for field in fields])
        self._meanings: dict[str, Score | None] = {}
        self._typed: dict[str, str] = {}

    def read(self) -> Entries:
        table = self._table
        if not self._records:
            raise table.error(0, 0, "there is a header, but no row of values")
        self._check_lengths()
        if table.fields_with("agents"):
            self._read_sign_ups()
        elif table.fields_with("item name", "item key"):
            self._read_pairs()
        else:
            self._read_agents()
        if not len(self.entries.items):
            raise InputError("nobody has listed any choice, and no column is an item")
        self.entries.unit = self._unit()
        self._take_nouns()
        return self.entries

    def _read_agents(self) -> None:
        table = self._table
        agents = one_agent_each(table, self._records, self.entries)
        items = self._grid_items()
        facts = table.fields_with(*AGENT_FACTS, *PAIR_FACTS)
        choices = sorted(
            (int(found[1]), field, found[2] or "")
            for field in range(len(table.fields))
            if (found := CHOICE.fullmatch(table.role_of_field(field)))
        )
        lists = table.fields_with("list", "list by heading")
        for record, agent in agents.items():
            self._read_values(record, agent, items)
            for rank, field, round_name in choices:
                self._read_choice(agent, table.cells[record][field], rank, round_name, (record, field))
            self._read_lists(record, agent, lists)
            if facts:
                self.entries.read_about_agent(agent, facts_in(table, record, facts))
        about_items = table.records_with(*ITEM_FACTS, *PAIR_FACTS)
        for field, item in items.items():
            cells = [(table.reading.roles[table.records[record]], Cell(table, record, field)) for record in about_items]
            self.entries.read_about_item(item, cells)

    def _grid_items(self) -> dict[int, str]:
        table = self._table
        fields = table.fields_with("item")
        header = next(reversed(table.records_with("header")), None)
        counts = Counter(self._headings[field].label for field in fields)
        items = {}
        for field in fields:
            heading = self._headings[field]
            name = str(heading.label if self._has_bare_items else heading.text)
            keys = [table.cells[record][field] for record in table.records_with("item key")]
            cell = Cell(table, header or 0, field)
            if header is None:
                name = table.line(table.fields[field])
            elif not name:
                raise cell.error("the item has no name; if a number has a decimal comma, put it in quotation marks")
            if counts[heading.label] > 1 and any(keys):
                name = f"{name} ({' '.join(keys)})"
            if name in self.entries.items:
                address = table.fields[field]
                other = ("It is entered twice; leave this one out", table.treating({address: "unused"}))
                renamed = {f"{name} ({table.line(address)})": "They are two items"}
                raise cell.doubt(f"there is more than one item called {name!r}.", renamed, [other])
            items[field] = self.entries.items.add(name, heading.label, *keys)
            self.entries.labels[name] = heading.label
            self.entries.first_cells[name] = cell
        return items

    def _check_lengths(self) -> None:
        """A row of a text file may have lost or gained a cell, so that its numbers stand in the wrong columns."""
        table = self._table
        records = [table.records[record] for record in self._records]
        fields = [table.fields[field] for field in table.fields_with("item", "value")]
        if not (fields and table.sheet.delimiter):
            return
        rows, columns = (fields, records) if table.reading.transposed else (records, fields)
        width = max(len(row.cells) for row in table.sheet.rows[:1]) if table.records_with("header") else None
        is_full_grid = bool(table.fields_with("item")) and self._reading.numbers != "ranks"
        for row in map(table.rows.__getitem__, rows):
            length = len(row.cells)
            if width and length > width and row.cells[width].isdecimal():
                cause = "lies beyond the header's last column; put any number with a comma in quotation marks"
                raise InputError(f"{place_of(row, f'{letters_of(width)}{row.number}')}: {cause}")
            if is_full_grid and 1 < length <= column_of(columns[-1]) and any(map(is_numeric, row.cells[1:])):
                cause = "the row ends before the header does; give each missing value an empty cell"
                raise InputError(f"{place_of(row, f'{letters_of(length)}{row.number}')}: {cause}")

    def _read_values(self, record: int, agent: str, items: dict[int, str]) -> None:
        cells = self._table.cells[record]
        for field, item in items.items():
            if not (text := cells[field]):
                continue
            if text in self._meanings and not isinstance(text, Numeral):
                meaning = self._meanings[text]
            else:
                try:
                    meaning = self._meaning(text, agent, item)
                except InputError as error:
                    raise placed(error, self._table.place(record, field)) from None
                if not isinstance(text, Numeral):
                    self._meanings[text] = meaning
            if isinstance(meaning, str):
                self.entries.pairs[meaning].append((agent, item))
            elif meaning is not None:
                self.entries.values[agent][item, ""] = meaning

    def _meaning(self, text: str, agent: str, item: str) -> Score | None:
        label = text.casefold()
        if label in self._reading.scores or label in PAIR_MARKS or label in BLANKS:
            return self._reading.scores.get(label, PAIR_MARKS.get(label))
        if not is_numeric(text):
            if rank := rank_in_words(text):
                return rank
            text = (found[1] or found[3]) if (found := GLOSSED.fullmatch(text)) else text
        number = self._amounts.of(text, f"the value of {item!r} to {agent!r}")
        if self._reading.numbers == "ranks" and (number < 0 or number % 1):
            cause = f"the rank that {agent!r} gives {item!r} must be 1, 2, ..., not {text!r}."
            raise Doubt(cause, [("The numbers are values, and more is better", {"ranks": False})])
        return number

    def _read_lists(self, record: int, agent: str, fields: Sequence[int]) -> None:
        table = self._table
        rank = 0
        for field in fields:
            start = f"{self._headings[field].label} " if table.role_of_field(field) == "list by heading" else ""
            for name in split_names(table.cells[record][field], self._known):
                rank += 1
                if not (start and name.casefold() in NO_CHOICE | DENIALS | {"not available", "unavailable"}):
                    self._read_choice(agent, start + name, rank, "", (record, field))

    def _read_choice(self, agent: str, text: str, rank: int, round_name: str, place: tuple[int, int]) -> None:
        """If an agent names an item twice, the earlier choice counts."""
        entries = self.entries
        if (item := self._typed.get(text)) is None:
            if text.casefold() in NO_CHOICE and folded(text) not in self._known:
                return
            item = self._typed[text] = entries.items.find(text) or entries.items.add(str(text))
            entries.first_cells.setdefault(item, Cell(self._table, *place))
        entries.spellings[item][text] += 1
        if round_name:
            entries.rounds[item][round_name] = None
        entries.values[agent].setdefault((item, round_name), rank if self._reading.numbers == "ranks" else 1)

    def _read_sign_ups(self) -> None:
        table = self._table
        entries = self.entries
        if not table.fields_with("item name", "item key") or self._reading.numbers == "ranks":
            raise InputError("lists of agents need a column with the role 'item name', and have no ranks")
        for record, item in self._items_of_pairs().items():
            for field in table.fields_with("agents"):
                for name in split_names(table.cells[record][field]):
                    if name.casefold() not in NO_CHOICE | {"nobody", "no one"}:
                        entries.values[entries.agents.find(name) or entries.agents.add(name)][item, ""] = 1
            entries.read_about_item(item, facts_in(table, record, table.fields_with(*ITEM_FACTS, *PAIR_FACTS)))

    def _read_pairs(self) -> None:
        table = self._table
        entries = self.entries
        agents = agents_of_pairs(table, self._records, entries)
        values = table.fields_with("value")[:1]
        about_agents, about_items, marks = (
            table.fields_with(*roles) for roles in (AGENT_FACTS, ITEM_FACTS, PAIR_FACTS)
        )
        titles = table.fields_with("title")
        seen: dict[tuple[str, str], int] = {}
        for record, item in self._items_of_pairs().items():
            agent = agents[record]
            if (earlier := seen.setdefault((agent, item), record)) != record:
                raise self._repeated_pair(earlier, record, agent, item)
            if values:
                self._read_values(record, agent, {values[0]: item})
            else:
                rank = len(entries.values[agent]) + 1
                entries.values[agent][item, ""] = rank if self._reading.numbers == "ranks" else 1
            if about_agents or about_items or titles:
                entries.read_about_agent(agent, facts_in(table, record, about_agents))
                entries.read_about_item(item, facts_in(table, record, [*about_items, *titles]))
            for role, cell in facts_in(table, record, marks) if marks else ():
                self._read_mark(role, cell, agent, item)

    def _items_of_pairs(self) -> dict[int, str]:
        """A record with no item and no value only names its agent."""
        table = self._table
        entries = self.entries
        field = table.fields_with("item name", "item key")[0]
        names, keys, values = (table.texts(self._records, role) for role in ("item name", "item key", "value"))
        titles: dict[str, str] = {}
        for name, key in zip(names, keys, strict=True):
            titles[folded(key or name)] = titles.get(folded(key or name)) or name
        counts = Counter(map(folded, titles.values()))
        are_typed = self._reading.numbers == "ranks" or not table.fields_with("value")
        registered: dict[str, str] = {}
        items = {}
        for record, name, key, value in zip(self._records, names, keys, values, strict=True):
            if not (identifier := folded(key or name)):
                if value:
                    raise table.error(record, field, "the item has no name")
                continue
            if identifier not in registered:
                title = str(titles[identifier] or key)
                item = f"{title} ({key})" if key and counts[folded(title)] > 1 else title
                registered[identifier] = entries.items.add(item, title, key)
                entries.first_cells[item] = Cell(table, record, field)
            items[record] = registered[identifier]
            if not key and are_typed:
                entries.spellings[items[record]][name] += 1
        return items

    def _repeated_pair(self, earlier: int, later: int, agent: str, item: str) -> Doubt:
        table = self._table
        addresses = [table.records[earlier], table.records[later]]
        answers = [
            (f"That in {table.line(kept)}", table.treating({dropped: "replaced"}))
            for kept, dropped in (addresses, addresses[::-1])
        ]
        cell = Cell(table, later, table.fields_with("item name", "item key")[0])
        return cell.doubt(f"{agent!r} has more than one row for {item!r}. Which counts?", {}, answers)

    def _read_mark(self, role: str, cell: Cell, agent: str, item: str) -> None:
        """Any text but a denial is a conflict, since people write its reason there."""
        if (label := cell.text.casefold()) in DENIALS:
            return
        if role == "fixed" and label not in (*TICKS, *FIXED):
            raise cell.error(f"must say yes or no, not {cell.text[:40]!r}")
        self.entries.pairs[role].append((agent, item))

    def _unit(self) -> str:
        table = self._table
        stated = [
            table.cells[record][field]
            for record in table.records_with("units")
            for field in table.fields_with("item", "value")
        ]
        stated += [table.cells[record][field] for record in self._records for field in table.fields_with("units")]
        units = sorted({unit for text in stated if (unit := unit_named(text))} | {self._amounts.unit} - {""})
        if len(units) > 1:
            raise InputError(f"the numbers have different units ({', '.join(units)}); write them all in the same one")
        return "" if units == ["%"] and not self._amounts.unit else "".join(units)

    def _take_nouns(self) -> None:
        """What reports call the agents and the items. Where papers are the agents, it is the other way round."""
        table = self._table
        agents, items = (
            " ".join(self._headings[field].text for field in table.fields_with(*roles))
            for roles in (("agent name", "agent key"), ("item name", "item key", "choice 1", "list"))
        )
        if table.reading.transposed and table.fields_with("item"):
            nouns = {noun_in(agent, "agent") for agent in self.entries.agents}
            self.entries.agents.noun = (len(nouns) == 1 and nouns.pop()) or "agent"
            self.entries.items.noun = noun_in(agents, "item") or "item"
        elif table.fields_with("item name", "item key"):
            self.entries.agents.noun = noun_in(agents, "agent") or noun_in(agents, "item") or "agent"
            self.entries.items.noun = noun_in(items, "item") or noun_in(items, "agent") or "item"
        else:
            self.entries.agents.noun = noun_in(agents, "agent") or "agent"
            self.entries.items.noun = noun_in(items, "item") or "item"
