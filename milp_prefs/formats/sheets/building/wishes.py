"""Reads the main table, which says what each agent wants."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.sheets.building.entries import Entries, rounds_in
from milp_prefs.formats.sheets.building.people import agents_of_pairs, one_agent_each
from milp_prefs.formats.sheets.building.sign_ups import people_by_cell
from milp_prefs.formats.sheets.reading import AGENT_FACTS, CHOICE, ITEM_FACTS, PAIR_FACTS, Reading
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS, FIXED, GLOSSED, NO_ANSWERS, PAIR_MARKS, TICKS, Score
from milp_prefs.formats.sheets.table import Cell, Line, Table
from milp_prefs.formats.tabular.amounts import Amounts, Numeral, is_numeric, one_unit, unit_named
from milp_prefs.formats.tabular.cells import column_of
from milp_prefs.formats.tabular.headings import choice_in, noun_in, rank_in_words
from milp_prefs.formats.tabular.names import folded, is_ordered_list, split_names


class Wishes:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.entries = Entries()
        self._table = table
        self._scores = reading.scores
        self._are_ranks = reading.numbers == "ranks"
        self._values = table.having("item", "value")
        self._amounts = Amounts(lambda: (cell for field in self._values for cell in field.cells), decimal=table.decimal)
        self._meanings: dict[Hashable, Score | None] = {}
        self._typed: dict[str, str] = {}
        self._round_names: dict[str, str] = {}

    def read(self) -> Entries:
        table = self._table
        if not table.body:
            raise table.error("there is a header, but no row of values")
        self._check_lengths()
        if table.having("agents"):
            self._read_sign_ups()
        elif table.having("item name", "item key"):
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
        rounds = table.having("round") if table.choices else []
        agents = (agents_of_pairs if rounds else one_agent_each)(table, self.entries)
        items = self._grid_items()
        facts = table.having(*AGENT_FACTS, *PAIR_FACTS) + table.named_in_mix("agent detail")
        parsed = [(found, field) for field in table.fields if (found := CHOICE.fullmatch(field.role))]
        choices = sorted((int(found[1]), field.place, found[2] or "", field) for found, field in parsed)
        lists = table.having("list", "list by heading") + table.having("second list")
        for record, agent in agents.items():
            self._read_values(record, agent, items)
            for rank, _, round_name, field in choices:
                named = self._round_of(Cell(record, rounds[0])) if rounds else round_name
                self._read_choice(agent, record[field], rank if self._are_ranks else 1, Cell(record, field), named)
            self._read_lists(record, agent, lists)
            self.entries.read_about_agent(agent, record, facts)
        about_items = table.records_with(*ITEM_FACTS, *PAIR_FACTS)
        for field, item in items.items():
            self.entries.read_about_item(item, field, about_items)

    def _grid_items(self) -> dict[Line, str]:
        """An item that is ranked, priced or listed elsewhere is named without the question of a form."""
        table = self._table
        headers = table.records_with("header")
        key_records = table.records_with("item key")
        counts = Counter(field.label for field in table.having("item"))
        is_bare = self._are_ranks or table.known or table.is_budget
        items = {}
        for field in table.having("item"):
            name = str(field.item_name if is_bare or field.round_name else field.heading) if headers else str(field)
            keys = [record[field] for record in key_records]
            cell = Cell(headers[-1] if headers else table.records[0], field)
            if not name:
                raise cell.error("the item has no name; if a number has a decimal comma, put it in quotation marks")
            if counts[field.label] > 1 and any(keys):
                name = f"{name} ({' '.join(keys)})"
            if name in self.entries.items and field.round_name in self.entries.rounds.get(name, [field.round_name]):
                answers: dict[str, Any] = {"They are two items": f"{name} ({field})"}
                answers["It is entered twice; leave this one out"] = table.treating({field: "unused"})
                raise cell.doubt(f"there is more than one item called {name!r}.", answers)
            items[field] = self.entries.items.add(name, field.item_name, *keys)
            if field.round_name:
                self.entries.rounds[name][field.round_name] = None
            self.entries.labels[name] = field.item_name
            self.entries.first_cells[name] = cell
        return items

    def _check_lengths(self) -> None:
        """A row of a text file may have lost or gained a cell, so that its numbers stand in the wrong columns."""
        table = self._table
        if not (self._values and table.sheet.delimiter):
            return
        rows, columns = (self._values, table.body) if table.is_transposed else (table.body, self._values)
        width = len(table.sheet.rows[0].cells) if table.records_with("header") else None
        shortest = column_of(columns[-1].address) + 1 if table.having("item") and not self._are_ranks else 0
        for row in (table.file_rows[line.place] for line in rows):
            if width and row.cell(width).isdecimal():
                cause = "lies beyond the header's last column; put any number with a comma in quotation marks"
                raise InputError(f"{row.place_of(width)}: {cause}")
            if 1 < len(row.cells) < shortest and any(map(is_numeric, row.cells[1:])):
                cause = "the row ends before the header does; give each missing value an empty cell"
                raise InputError(f"{row.place_of(len(row.cells))}: {cause}")

    def _read_values(self, record: Line, agent: str, items: dict[Line, str], round_name: str = "") -> None:
        for field, item in items.items():
            if not (text := record.texts[field.place]):
                continue
            key = (text, text.unit) if isinstance(text, Numeral) else text
            if key not in self._meanings:
                with Cell(record, field).located():
                    self._meanings[key] = self._meaning(text, agent, item)
            if isinstance(meaning := self._meanings[key], str):
                self.entries.pairs[meaning].append((agent, item))
            elif meaning is not None:
                self.entries.values[agent][item, field.round_name or round_name] = meaning

    def _meaning(self, text: str, agent: str, item: str) -> Score | None:
        label = text.casefold()
        if label in self._scores or label in PAIR_MARKS or label in BLANKS:
            return self._scores.get(label, PAIR_MARKS.get(label))
        if not is_numeric(text):
            if rank := rank_in_words(text):
                return rank
            text = (found[1] or found[3]) if (found := GLOSSED.fullmatch(text)) else text
        number = self._amounts.of(text, f"the value of {item!r} to {agent!r}")
        if self._are_ranks and (number < 0 or number % 1):
            cause = f"the rank that {agent!r} gives {item!r} must be 1, 2, ..., not {text!r}."
            raise Doubt(cause, [("The numbers are values, and more is better", {"ranks": False})])
        return number

    @cached_property
    def _numbered(self) -> list[Line]:
        """The fields whose lists are written as "1. Maps 2. Birds"."""
        return [field for field in self._table.having("list") if field.share(is_ordered_list)]

    def _read_lists(self, record: Line, agent: str, fields: Sequence[Line]) -> None:
        listed = [(field, name) for field in fields for name in split_names(record[field], self._table.known)]
        if len(listed) == 1 and listed[0][0] in self._numbered:
            listed = [(field, re.sub(r"^1[.)] ", "", name)) for field, name in listed]
        for rank, (field, name) in enumerate(listed, 1):
            worth = 2 if field.role != "second list" and fields[-1].role == "second list" else 1
            number = rank if self._are_ranks else worth
            if field.role != "list by heading":
                self._read_choice(agent, name, number, Cell(record, field))
            elif name.casefold() not in NO_ANSWERS | DENIALS | {"not available", "unavailable"}:
                self._read_choice(agent, f"{field.label} {name}", number, Cell(record, field))

    def _read_choice(self, agent: str, text: str, number: int, cell: Cell, round_name: str = "") -> None:
        """If an agent names an item twice, the earlier choice counts."""
        entries = self.entries
        if (item := self._typed.get(text)) is None:
            if (text.casefold() in NO_ANSWERS or folded(text) in NO_ANSWERS) and folded(text) not in self._table.known:
                return
            item = self._typed[text] = entries.items.find(text) or entries.items.add(str(text))
            entries.first_cells.setdefault(item, cell)
        entries.spellings[item][text] += 1
        if round_name:
            entries.rounds[item][round_name] = None
        entries.values[agent].setdefault((item, round_name), number)

    def _read_sign_ups(self) -> None:
        table = self._table
        entries = self.entries
        if not table.having("item name", "item key"):
            raise InputError("lists of agents need a column with the role 'item name'")
        if self._are_ranks and not all(choice_in(field.heading) for field in table.having("agents")):
            raise InputError("lists of agents have no ranks, unless they are headed 'First choice of' and so on")
        people = people_by_cell(table)
        for record, item in self._items_of_pairs().items():
            for rank, field in enumerate(table.having("agents"), 1):
                for name in people[Cell(record, field)]:
                    agent = entries.agents.find(name) or entries.agents.add(name)
                    entries.values[agent].setdefault((item, ""), rank if self._are_ranks else 1)
            entries.read_about_item(item, record, table.having(*ITEM_FACTS, *PAIR_FACTS))

    def _read_pairs(self) -> None:
        table = self._table
        entries = self.entries
        agents = agents_of_pairs(table, entries)
        values = table.having("value")
        about_agents = table.having(*AGENT_FACTS) + table.named_in_mix("agent detail")
        rounds = table.having("round")
        about_items = [field for field in table.having(*ITEM_FACTS, "title") if field not in rounds]
        marks = table.having(*PAIR_FACTS)
        seen: dict[tuple[str, str, str], Line] = {}
        for record, item in self._items_of_pairs().items():
            agent = agents[record]
            if round_name := self._round_of(Cell(record, rounds[0])) if rounds else "":
                entries.rounds[item][round_name] = None
            if (earlier := seen.setdefault((agent, item, round_name), record)) is not record:
                orders = ((earlier, record), (record, earlier))
                answers = {f"That in {kept}": table.treating({dropped: "replaced"}) for kept, dropped in orders}
                cell = Cell(record, table.having("item name", "item key")[0])
                raise cell.doubt(f"{agent!r} has more than one row for {item!r}. Which counts?", answers)
            if values:
                self._read_values(record, agent, {values[0]: item}, round_name)
            else:
                rank = 1 + sum(other == round_name for _, other in entries.values[agent]) if self._are_ranks else 1
                entries.values[agent][item, round_name] = rank
            if about_agents or about_items:
                entries.read_about_agent(agent, record, about_agents)
                entries.read_about_item(item, record, about_items)
            for field in marks:
                self._read_mark(Cell(record, field), agent, item)

    def _round_of(self, cell: Cell) -> str:
        if cell.text.casefold() in BLANKS:
            raise cell.error("the round is missing")
        name = ", ".join(rounds_in(cell.text, cell.field.heading))
        return self._round_names.setdefault(folded(name), name)

    def _items_of_pairs(self) -> dict[Line, str]:
        """A record with no item and no value only names its agent."""
        table = self._table
        entries = self.entries
        field = table.having("item name", "item key")[0]
        names, keys, values = map(table.texts, ("item name", "item key", "value"))
        titles: dict[str, str] = {}
        for name, key in zip(names, keys, strict=True):
            titles[folded(key or name)] = titles.get(folded(key or name)) or name
        counts = Counter(map(folded, titles.values()))
        are_typed = self._are_ranks or not table.having("value")
        registered: dict[str, str] = {}
        items = {}
        for record, name, key, value in zip(table.body, names, keys, values, strict=True):
            if not (identifier := folded(key or name)):
                if value:
                    raise Cell(record, field).error("the item has no name")
                continue
            if identifier not in registered:
                title = str(titles[identifier] or key)
                item = f"{title} ({key})" if key and counts[folded(title)] > 1 else title
                registered[identifier] = entries.items.add(item, title, key)
                entries.first_cells[item] = Cell(record, field)
            items[record] = registered[identifier]
            if not key and are_typed:
                entries.spellings[items[record]][name] += 1
        return items

    def _read_mark(self, cell: Cell, agent: str, item: str) -> None:
        """Any text but a denial is a conflict, since people write its reason there."""
        if (label := cell.text.casefold()) in DENIALS:
            return
        if cell.field.role == "fixed" and label not in (*TICKS, *FIXED):
            raise cell.error(f"must say yes or no, not {cell.text[:40]!r}")
        self.entries.pairs[cell.field.role].append((agent, item))

    def _unit(self) -> str:
        stated = [record[field] for record in self._table.records_with("units") for field in self._values]
        stated += [cell for field in self._table.having("units") for cell in field.counts]
        unit = one_unit([self._amounts.unit, *(unit_named(text) or "" for text in stated)], "numbers")
        return self._amounts.unit if unit == "%" else unit

    def _take_nouns(self) -> None:
        """What reports call the agents and the items. Where papers are the agents, it is the other way round."""
        table = self._table
        agents = " ".join(field.heading for field in table.having("agent name", "agent key"))
        items = " ".join(field.heading for field in table.having("item name", "item key", "choice 1", "list"))
        agent_noun = noun_in(agents, "agent")
        item_noun = noun_in(items, "item")
        if table.is_transposed and table.having("item"):
            nouns = {noun_in(agent, "agent") for agent in self.entries.agents}
            agent_noun = nouns.pop() if len(nouns) == 1 else None
            item_noun = noun_in(agents, "item")
        elif table.having("item name", "item key"):
            agent_noun = agent_noun or noun_in(agents, "item")
            item_noun = item_noun or noun_in(items, "agent")
        self.entries.agents.noun = agent_noun or "agent"
        self.entries.items.noun = item_noun or "item"
