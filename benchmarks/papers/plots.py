"""Experiments as pictures and as tables."""

import io
import math
import statistics

from matplotlib.figure import Figure as Picture
from matplotlib.lines import Line2D
from PIL import Image

LOGARITHMIC = ("seconds", "nodes", "nodes to the best", "solutions", "checks", "questions")
PANEL_WIDTH = 4.2
PANEL_HEIGHT = 3.6
LEGEND_WIDTH = 2.2
STOPPED = {"marker": "x", "markersize": 8, "linestyle": "none"}
PUBLISHED = {"marker": "o", "markersize": 8, "linestyle": "none", "fillstyle": "none"}


def measures_of(experiment):
    runs = (run for runs in experiment.runs.values() for run in runs.values())
    return list(dict.fromkeys(measure for run in runs for measure in run.measures))


def table(experiment):
    """In Markdown."""
    figure = experiment.figure
    measures = measures_of(experiment)
    rows = [[figure.axis, *map(str, figure.settings)], ["---"] * (len(figure.settings) + 1)]
    for method in figure.methods:
        rows.append([method, *(_cell(experiment.runs[method, setting], measures) for setting in figure.settings)])
    heading = f"{figure.name}: mean {' / '.join(measures)} (finished runs of all runs)"
    return "\n".join([heading, "", *(f"| {' | '.join(row)} |" for row in rows), ""])


def draw(experiments, path, columns=1, only=None):
    """Each experiment gets a panel for each of its measures, or for those among `only`."""
    shown = [[name for name in measures_of(each) if not only or name in only] for each in experiments]
    rows = math.ceil(len(experiments) / columns)
    width = PANEL_WIDTH * max(map(len, shown)) + LEGEND_WIDTH
    picture = Picture(figsize=(width * columns, PANEL_HEIGHT * rows), layout="constrained")
    parts = picture.subfigures(rows, columns, squeeze=False).flat
    for part, experiment, measures in zip(parts, experiments, shown, strict=False):
        if measures:
            _draw_experiment(part, experiment, measures)
    in_full_colour = io.BytesIO()
    picture.savefig(in_full_colour, dpi=90)
    Image.open(in_full_colour).quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def _draw_experiment(part, experiment, measures):
    figure = experiment.figure
    panels = part.subplots(1, len(measures), squeeze=False)[0]
    lines = {}
    for axes, measure in zip(panels, measures, strict=True):
        for method in dict.fromkeys(method for (method, _), runs in experiment.runs.items() if runs):
            lines[method] = _draw_method(axes, experiment, method, measure)
        labels = [f"{setting}\n{_problem_count(experiment, setting)}" for setting in figure.settings]
        axes.set_xticks(_places(figure), [label.replace(", ", "\n") for label in labels], fontsize=7)
        axes.set(xlabel=figure.axis, ylabel=measure)
        if measure in LOGARITHMIC and axes.dataLim.y1 > 0:
            axes.set_yscale("log", nonpositive="mask")
        axes.grid(alpha=0.25)
    if any(run.stopped for runs in experiment.runs.values() for run in runs.values()):
        lines["number of stopped runs"] = Line2D([], [], color="grey", **STOPPED)
    if figure.published:
        lines["the paper's value"] = Line2D([], [], color="grey", **PUBLISHED)
    panels[-1].legend(lines.values(), lines, loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, frameon=False)
    part.suptitle(f"{figure.name}: means of n problems, limit {experiment.time_limit:g} s", fontsize=10)


def _draw_method(axes, experiment, method, measure):
    """A bar is the standard error. A cross marks a mean that includes stopped runs."""
    figure = experiment.figure
    places = _places(figure)
    points = [experiment.runs[method, setting] for setting in figure.settings]
    samples = [_sample(runs, measure) for runs in points]
    means = [statistics.fmean(sample) if sample else math.nan for sample in samples]
    errors = [statistics.stdev(sample) / math.sqrt(len(sample)) if len(sample) > 1 else 0 for sample in samples]
    (line,) = axes.plot(places, means, **_style(figure, method))
    colour = line.get_color()
    axes.errorbar(places, means, errors, fmt="none", color=colour, alpha=0.4, linewidth=1)
    for place, mean, runs in zip(places, means, points, strict=True):
        if stopped := sum(run.stopped for run in runs.values()):
            axes.plot(place, mean, color=colour, **STOPPED)
            axes.annotate(stopped, (place, mean), (4, 3), textcoords="offset points", color=colour, fontsize=7)
    if measure == measures_of(experiment)[0] and method in figure.published:
        values = [figure.published[method].get(setting, math.nan) for setting in figure.settings]
        axes.plot(places, values, color=colour, **PUBLISHED)
    return line


def _style(figure, method):
    number = figure.methods.index(method)
    style = {"marker": ".", "color": f"C{number}", "linestyle": "-" if number < 10 else "--", "linewidth": 1.2}
    if method == "auto":
        style |= {"color": "black", "linestyle": "-", "linewidth": 2}
    if not _has_numeric_axis(figure):
        style |= {"marker": "osD^v<>"[number % 7], "markersize": 4, "linestyle": "none"}
    return style | dict(figure.styles.get(method, {}))


def _has_numeric_axis(figure):
    return all(isinstance(setting, int | float) for setting in figure.settings)


def _places(figure):
    return list(figure.settings if _has_numeric_axis(figure) else range(len(figure.settings)))


def _problem_count(experiment, setting):
    counts = {len(experiment.runs[method, setting]) for method in experiment.figure.methods} - {0} or {0}
    return f"n={min(counts)}" if len(counts) == 1 else f"n={min(counts)}\nto {max(counts)}"


def _sample(runs, measure):
    return [run.measures[measure] for run in runs.values() if measure in run.measures]


def _cell(runs, measures):
    if not runs:
        return ""
    samples = [_sample(runs, measure) for measure in measures]
    means = " / ".join(_rounded(statistics.fmean(sample)) if sample else "-" for sample in samples)
    return f"{means} ({sum(not run.stopped for run in runs.values())} of {len(runs)})"


def _rounded(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
