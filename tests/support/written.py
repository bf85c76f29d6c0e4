"""Everything that a reader can find in a page or a workbook."""

import base64
import html
import re
import zipfile

import openpyxl

import milp_prefs as mp

SUFFIXES = ("html", "xlsx")


def contents(path):
    """The text, the embedded data and the labels of the pictures; or every cell, and the file's properties."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        rows = [row for sheet in book for row in ([sheet.title], *sheet.iter_rows(values_only=True))]
        with zipfile.ZipFile(path) as archive:
            properties = re.sub(r"<dcterms:.*?</dcterms:\w+>|<[^>]*>", " ", archive.read("docProps/core.xml").decode())
        return "\n".join([*(" | ".join(str(cell) for cell in row if cell is not None) for row in rows), properties])
    page = re.sub(r"<style>.*?</style>", "", path.read_text("utf-8"), flags=re.DOTALL)
    pictures = [base64.b64decode(code).decode() for code in re.findall(r'base64,([^"]*)', page)]
    labels = [label for svg in pictures for label in re.findall(r"<text[^>]*>([^<]*)", svg)]
    page = re.sub(r"</t[dh]><t[dh][^>]*>", " | ", re.sub(r'base64,[^"]*', "", page))
    return html.unescape("\n".join([re.sub(r"</?t[dhr]\b[^>]*>", "", page), *labels]))


def written(thing, folder, suffix, **options):
    mp.write(thing, path := folder / f"out.{suffix}", **options)
    return contents(path)
