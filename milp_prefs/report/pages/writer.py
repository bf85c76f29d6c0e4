"""A copy of a report as a page that needs nothing else, and a document as a part of a notebook."""

import base64
import json
import logging
import re
from functools import cache
from typing import Any

from milp_prefs.display import printable
from milp_prefs.formats.solutions import PAGE_MARK
from milp_prefs.report.as_json import storable
from milp_prefs.report.copies.copy import Copy
from milp_prefs.report.documents import Table, as_words, document, is_figures
from milp_prefs.runtime.extras import why_missing

_NOTEBOOK_ROWS = 60
_LONG_WORD = re.compile(r"\S{14}")
"""Such a word may be broken anywhere, so that a table fits on a phone."""


def page(copy: Copy) -> bytes:
    """A whole HTML page, which has no script and fetches nothing. Without matplotlib it has no pictures."""
    solution = json.dumps(storable(copy.solution)) if copy.solution else ""
    text = (
        _templates()
        .get_template("page.html")
        .render(copy=copy, mark=PAGE_MARK, solution=solution, pictures=_pictures(copy))
    )
    return text.encode(errors="replace")


def fragment(thing: object) -> str:
    """HTML for a notebook."""
    return _templates().get_template("notebook.html").render(document=document(thing), most_rows=_NOTEBOOK_ROWS)


def _pictures(copy: Copy) -> list[tuple[str, str]]:
    """The title of each picture, and its SVG in Base64."""
    if copy.pictures and (reason := why_missing("matplotlib")):
        logging.getLogger("milp_prefs").warning("The page has no pictures, since %s", reason)
        return []
    return [(picture.title, base64.b64encode(picture.draw()).decode()) for picture in copy.pictures]


def _columns_of_figures(table: Table) -> list[bool]:
    return [is_figures(table, column) for column in range(len(table.header))]


@cache
def _templates() -> Any:
    import jinja2  # only pages need it

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("milp_prefs.report.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["words"] = lambda cell: printable(as_words(cell))
    templates.filters["columns_of_figures"] = _columns_of_figures
    templates.tests["long"] = lambda text: bool(_LONG_WORD.search(text))
    return templates
