"""Results as a page that needs nothing else, and as a part of a notebook."""

import base64
import html
import itertools
import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Result, Solution, origin_of
from milp_prefs.core.stage import StageReport
from milp_prefs.display import printable
from milp_prefs.formats.solutions import PAGE_MARK
from milp_prefs.problems.allocation.encoding import MostPlaced
from milp_prefs.report import plots
from milp_prefs.report.as_json import solutions_as_json
from milp_prefs.report.documents import Table, as_words, document, is_figures
from milp_prefs.report.of_results import leximin_limits, problem_behind, solutions_of
from milp_prefs.runtime.extras import why_missing
from milp_prefs.status import Status

_NOTEBOOK_ROWS = 60
_LONG_WORD = re.compile(r"\S{14}")
"""Such a word may be broken anywhere, so that a table fits on a phone."""
_RULES = {
    "leximin": "The worst-off does as well as possible, then the second worst-off, and so on.",
    "leximax": "The highest cost is as low as possible, then the second highest, and so on.",
    "minimize": "The objective is as low as possible.",
    "maximize": "The objective is as high as possible.",
    "sum": "The total is the best possible.",
    "worst-case": "The worst-off does as well as possible.",
    "nash": "As many as possible gain something, and the product of their gains is the greatest possible.",
    "owa": "A weighted sum of the outcomes, ranked from worst to best, is the best possible.",
    "pareto": "Nobody can do better unless somebody does worse.",
}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { font-size: 1.7rem; margin-bottom: .5rem }
h2 { font-size: 1.2rem; margin: 2rem 0 .3rem; break-after: avoid }
p { margin: .3rem 0; overflow-wrap: anywhere; white-space: pre-wrap }
.rule { font-size: 1.1rem; border-left: 4px solid #2b6cb0; background: #eef4fb; padding: .6rem 1rem; margin: 1rem 0 }
.pictures { display: flex; flex-wrap: wrap; gap: 1rem; margin: 1.5rem 0; align-items: flex-start }
.pictures img { flex: 1 1 20rem; min-width: 0; max-width: min(100%, 46rem); break-inside: avoid }
.table { overflow-x: auto }
table { border-collapse: collapse; margin: .5rem 0 1.5rem; min-width: min(100%, 30rem) }
th, td { padding: .35rem .8rem; border-bottom: 1px solid #d9dee5; vertical-align: top;
  font-variant-numeric: tabular-nums }
td { max-width: 40rem }
td.long { overflow-wrap: anywhere; min-width: 5rem }
td.figure { white-space: nowrap }
th { border-bottom: 2px solid #1c2430; vertical-align: bottom }
tr { break-inside: avoid }
tbody tr:nth-child(even) { background: #f6f8fa }
@media (max-width: 32rem) { body { font-size: 14px; margin-top: 1rem; padding: 0 .6rem } th, td { padding: .3rem } }
@media print { body { font-size: 10pt; max-width: none; margin: 0 } .table { overflow: visible }
  th, td { padding: .15rem .5rem } .pictures img { max-width: 48% } }
"""


def page(thing: object) -> bytes:
    """A whole HTML page, which has no script and fetches nothing. Without matplotlib it has no pictures."""
    content, solutions = document(thing), solutions_as_json(thing)
    shown = [*content.tables, *([solutions_of(thing)] if isinstance(thing, Frontier) else [])]
    tables = [_table(own, len(own.rows), own.title != content.title) for own in shown if own.rows]
    pictures = f'<div class="pictures">{"".join(_pictures(thing))}</div>'
    verdict = [*_rule(thing), *map(_paragraph, content.lines), pictures]
    if (
        starts_with_tables := isinstance(thing, Result)
        and thing.status is Status.OPTIMAL
        and bool(content.tables[0].title)
    ):
        verdict.insert(0, "<h2>How fair it is</h2>")
    elif isinstance(thing, Result) and content.tables[0].title:  # That it is not proven must not be missed.
        tables, starts_with_tables = [verdict.pop(0), *tables], True
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        *[f'<meta name="{PAGE_MARK}" content="{html.escape(solutions or "")}">'] * bool(solutions),
        f"<title>{_escaped(content.title)}</title>\n<style>{_STYLE}</style>\n<h1>{_escaped(content.title)}</h1>",
        *([*tables, *verdict] if starts_with_tables else [*verdict, *tables]),
    ]
    return "\n".join([*parts, "</html>\n"]).encode(errors="replace")


def _paragraph(line: str) -> str:
    return f"<p>{_escaped(line)}</p>"


def fragment(thing: object) -> str:
    """HTML for a notebook. Its CSS classes keep MathJax from reading dollar signs as maths."""
    content = document(thing)
    tables = [_table(table, _NOTEBOOK_ROWS, True) for table in content.tables if table.rows]
    lines = f'<p style="white-space: pre-wrap">{"<br>".join(map(_escaped, content.lines))}</p>'
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(tables)}{lines}</div>'


def _rule(thing: object) -> Iterator[str]:
    """A paragraph that tells the people concerned what was optimised, and whether that is proven."""
    if isinstance(thing, Lottery) and thing.probabilities:
        text = "This is the fairest lottery that was found. It is not proven that none is fairer."
        if thing.status is Status.OPTIMAL:
            rule = _RULES.get(thing.preferences[-1], "") if thing.preferences else ""
            text = f"This lottery is proven the fairest, by what each can expect from it. {rule}"
            text += " It was then rounded to a numbered list." * (thing.largest_change is not None)
        yield f'<p class="rule">{text}</p>'
    if not (isinstance(thing, Result) and thing.has_solution):
        return
    first = next(stage for stage in thing.stages if stage.preference != MostPlaced.name)
    if thing.status is not Status.OPTIMAL:
        text = "This is the best solution that was found. It is not proven that none is better."
    else:
        text = f"{_RULES.get(first.preference, 'This is the best solution.')} This is proven."
        if getattr(problem_behind(thing), "ranks", False):
            text = f"As many as possible are placed. {text}"
        text += " Each outcome is counted against its entitlement." * first.has_entitlements
        text += "".join(f" {sentence}" for sentence in leximin_limits(first))
        if first is not thing.stages[-1]:
            text += "".join(_priorities(thing.stages[thing.stages.index(first) :]))
    yield f'<p class="rule">{text}</p>'


def _priorities(stages: Sequence[StageReport]) -> Iterator[str]:
    """What each later preference adds to the proof. A relaxed one's optimum need not be that of the solution."""
    for earlier, stage in itertools.pairwise(stages):
        among = "that are equally good in this"
        if earlier.is_relaxed:
            best = f" ({as_words(earlier.levels[0])})" if len(earlier.levels) == 1 else ""
            yield f" That optimum{best} may be missed by a tolerance that was allowed for the sake of the next goal."
            among = "within that tolerance"
        rule = _RULES.get(stage.preference, "The next goal is met as well as possible.")
        yield f" Among the solutions {among}, {rule[0].lower()}{rule[1:]}"


def _pictures(thing: object) -> Iterator[str]:
    if isinstance(thing, Solution) and not origin_of(thing).are_alike:
        return
    if (kinds := plots.kinds_for(thing)) and (reason := why_missing("matplotlib")):
        logging.getLogger("milp_prefs").warning("The page has no pictures, since %s", reason)
        return
    for kind in kinds[: 1 if {"parallel", "choices"}.intersection(kinds) else 2]:
        picture = base64.b64encode(plots.picture(thing, kind, "svg")).decode()
        yield f'<img alt="{plots.TITLES[kind]}" src="data:image/svg+xml;base64,{picture}">'


def _table(table: Table, most: int, has_heading: bool) -> str:
    are_figures = [is_figures(table, column) for column in range(len(table.header))]

    def cell(tag: str, content: Any, is_figure: bool) -> str:
        if is_figure:
            return f'<{tag} class="figure" style="text-align: right">{_escaped(content)}</{tag}>'
        kind = ' class="long"' * bool(_LONG_WORD.search(as_words(content)))
        return f'<{tag}{kind} style="text-align: left">{_escaped(content)}</{tag}>'

    def row(tag: str, cells: Sequence[Any]) -> str:
        return "<tr>" + "".join(cell(tag, *pair) for pair in zip(cells, are_figures, strict=True)) + "</tr>\n"

    heading = f"<h2>{_escaped(table.title)}</h2>" * bool(has_heading and table.title)
    head, body = row("th", table.header), "".join(row("td", cells) for cells in table.rows[:most])
    more = f"<p>... and {len(table.rows) - most} more rows</p>" * (len(table.rows) > most)
    return f'{heading}<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>{more}'


def _escaped(cell: object) -> str:
    return html.escape(printable(as_words(cell)))
