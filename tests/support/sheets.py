"""Sheets for the readers' tests."""

import io

import openpyxl
import pytest

import milp_prefs as mp


def workbook(*tables, change=lambda book: None, **named):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in ({f"Sheet {number}": rows for number, rows in enumerate(tables, 1)} | named).items():
        sheet = book.create_sheet(title)
        for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
            sheet.append([int(cell) if isinstance(rows, str) and cell.isdigit() else cell for cell in row])
    change(book)
    book.save(file)
    return file.getvalue()


def reader_in(folder):
    """A function that reads a sheet's content. The content of a side table stands in the place of its path."""

    def saved(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    def read(content, **options):
        sides = options.keys() & {"items", "agents", "groups", "conflicts", "fixed", "together", "apart"}
        return mp.read(
            saved("a.csv", content), **options | {kind: saved(f"{kind}.csv", options[kind]) for kind in sides}
        )

    return read


def answered(read, content, question, answer):
    with pytest.raises(mp.Doubt, match=question) as caught:
        read(content)
    return read(content, **next(options for words, options in caught.value.answers if answer in words))


def wishes(problem):
    """The values or ranks that are not 0."""
    rows = zip(problem.agents, problem.values.tolist(), strict=True)
    return {
        agent: {item: value for item, value in zip(problem.items, row, strict=True) if value} for agent, row in rows
    }


def told(problem):
    return "\n".join(problem.read_as)
