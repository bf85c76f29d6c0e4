"""Pictures of results, by matplotlib."""

import io
import itertools
import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from milp_prefs.api.frontier_result import Frontier, coordinates, goal_signs, has_aggregates
from milp_prefs.api.lottery_result import Lottery, are_chances, expected_solution
from milp_prefs.api.result import Solution, decoded_solution, origin_of
from milp_prefs.comparison.result import Comparison
from milp_prefs.display import printable, with_unit
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.problems.base import unit_of
from milp_prefs.report.documents import Quantity, as_words, nth
from milp_prefs.report.outcomes import Entitlements, entitlements_of
from milp_prefs.runtime.extras import needed

TITLES = {
    "choices": "Choices received",
    "profile": "Outcomes, worst first",
    "chances": "What each can expect, worst first",
    "lorenz": "Lorenz curve",
    "scatter": "Frontier",
    "parallel": "Frontier, with a line for each point",
    "cactus": "Problems proven within a time",
}
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}
_BLUE = "#2b6cb0"
_UNPROVEN = ", not proven"
_MOST_NAMES = 25
_MOST_IN_A_LEGEND = 10
_LONGEST_LINE = 24
_MOST_NUMBERS = 40
"""With more points than this, only some get their numbers, evenly spaced."""
_BETTER = {"max": "more is better", "min": "less is better"}

Named = dict[str, Solution]
Painter = Callable[[Any, Any], None]


def plot(thing: Any, kind: str | None = None, *, ax: Any = None) -> Any:
    """Draw a picture of results. This needs matplotlib, which comes with the extra `plot`.

    Args:
        thing: A result, a dict of results by name, a frontier, a lottery or a comparison.
        kind: What to draw; by default, what suits `thing` best. "profile" shows the outcomes from worst to best, and
            "lorenz" their running sum. With ranks, "choices" shows how many got each. For a frontier, "scatter" shows
            two or three outcomes of each point, and "parallel" a line for each point. For a comparison, "cactus" shows
            each method's times in rising order. For a lottery, "chances" shows the expected outcomes.
        ax: The matplotlib axes to draw on. By default a new figure is made, which `plt.show()` or a notebook shows.

    Returns:
        The matplotlib figure.

    Example:
        >>> result = mp.solve(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))
        >>> mp.plot(result, "lorenz").axes[0].get_title()
        'Lorenz curve'
    """
    return _drawn(thing, kind, ax, _PAINTERS, is_shown=threading.current_thread() is threading.main_thread())


def picture(thing: Any, kind: str | None, format: str, *, has_names: bool = True) -> bytes:
    """Without `has_names`, a picture of sorted outcomes does not say whose they are."""
    painters = _PAINTERS if has_names else _NAMELESS_PAINTERS
    return _saved(_drawn(thing, kind, None, painters, is_shown=False), format)


def _drawn(thing: Any, kind: str | None, ax: Any, painters: Mapping[str, Painter], *, is_shown: bool) -> Any:
    """Only a figure that may be shown is handed to pyplot, which keeps it and needs the main thread for a window."""
    if not (kinds := kinds_for(thing)):
        raise InputError("there is nothing to plot: a plot needs solutions with outcomes, or a comparison")
    if (kind := kind or kinds[0]) not in kinds:
        raise InputError(f"this can be plotted as {' or '.join(kinds)}, not as {kind!r}")
    with needed("matplotlib").rc_context(_STYLE):
        if ax is None:
            new = (
                partial(needed("matplotlib.pyplot").figure, FigureClass=_figure_type()) if is_shown else _figure_type()
            )
            ax = new(figsize=(6.4, 4.2), layout="constrained").add_subplot()
        is_complete = getattr(thing, "complete", True)
        ax.set_title(TITLES[kind] if is_complete else f"{TITLES[kind]} (not complete)")
        painters[kind](ax, thing)
    return ax.figure


def kinds_for(thing: Any) -> list[str]:
    """The kinds of picture that can show `thing`, the most suitable first."""
    if isinstance(thing, Comparison):
        return ["cactus"]
    if isinstance(thing, Lottery):
        return ["chances"] if thing.probabilities else []
    if not (solutions := list(_named(thing).values())):
        return []
    size = len(coordinates(solutions[0]) if isinstance(thing, Frontier) else solutions[0].outcomes)
    sorted_kinds = ["profile"] if solutions[0].total is None else ["profile", "lorenz"]
    if isinstance(thing, Solution) and getattr(origin_of(thing).problem, "ranks", False):
        return ["choices", *sorted_kinds]
    if not isinstance(thing, Frontier) or size == 1:
        return sorted_kinds if size > 1 else sorted_kinds[:1]
    by_name = {2: ["scatter", "parallel"], 3: ["parallel", "scatter"]}.get(size, ["parallel"])
    if has_aggregates(solutions[0]) and not origin_of(solutions[0]).are_alike:
        return by_name
    if "lorenz" in thing.preferences:
        return sorted_kinds[::-1] + by_name
    return sorted_kinds + by_name if "sorted-pareto" in thing.preferences else by_name + sorted_kinds


def _named(thing: Any) -> Named:
    pairs: Any = [("", thing)]
    if isinstance(thing, Mapping):
        pairs = thing.items()
    elif isinstance(thing, Frontier):
        pairs = [(f"point {number}", point) for number, point in enumerate(thing, 1)]
        pairs += [(f"point {number}{_UNPROVEN}", point) for number, point in enumerate(thing.unproven, len(thing) + 1)]
    return {str(name): solution for name, solution in pairs if isinstance(solution, Solution) and solution.outcomes}


@cache
def _figure_type() -> Any:
    class Figure(needed("matplotlib.figure").Figure):  # type: ignore[misc]
        def _repr_png_(self) -> bytes:
            """So that a notebook shows it even before pyplot is imported."""
            return _saved(self, "png")

        def _ipython_display_(self) -> None:
            """Once it is shown as the value of a cell, pyplot must not show it again at the cell's end."""
            bundle = {"image/png": self._repr_png_(), "text/plain": repr(self)}
            import_module("IPython.display").display(bundle, raw=True)
            if import_module("matplotlib").get_backend().endswith("inline"):
                import_module("matplotlib.pyplot").close(self)

    return Figure


def _saved(figure: Any, format: str) -> bytes:
    with needed("matplotlib").rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file := io.BytesIO(), format=format, dpi=130)
    return file.getvalue()


def _label(name: object, width: int = _LONGEST_LINE) -> str:
    return textwrap.fill(printable(str(name)), width)


def _heights(solution: Solution) -> dict[Any, float]:
    """The outcomes as floats. An ordinal label is drawn at its position on the scale."""
    decoded = decoded_solution(solution)
    return {name: float(value) for name, value in decoded.outcomes.items()} if decoded else {}


def _entitlements(thing: Any) -> Entitlements:
    """Results that share a picture share its scale."""
    solutions = [*thing, *thing.unproven][:1] if isinstance(thing, Frontier) else _named(thing).values()
    return next(filter(None, map(entitlements_of, solutions)), Entitlements({}))


def _worst_first(solution: Solution, entitlements: Entitlements) -> list[tuple[Any, float]]:
    decoded = decoded_solution(solution)
    sign = decoded.sense.sign if decoded else 1
    heights = [(name, entitlements.compared(name, height)) for name, height in _heights(solution).items()]
    return sorted(heights, key=lambda pair: sign * pair[1])


def _name_the_scale(axis: Any, solutions: Named) -> None:
    """Ticks show the labels of an ordinal scale, or numbers with separators and the problem's unit."""
    first = next(iter(solutions.values()))
    if (decoded := decoded_solution(first)) and decoded.scale:
        axis.set_ticks(range(len(decoded.scale)), list(map(_label, decoded.scale)))
    else:
        unit = unit_of(origin_of(first).problem)
        axis.set_major_formatter(
            lambda value, _: with_unit(plain(float(f"{value:.10g}") if abs(value) > 1e-12 else 0), unit)
        )


def _directions(points: Frontier) -> dict[Any, str]:
    """Whether each outcome is maximised or minimised, as far as that is known."""
    first = next(iter(_named(points).values()))
    if has_aggregates(first):
        return {name: "max" if sign > 0 else "min" for name, sign in goal_signs(first).items()}
    names = list(first.outcomes)
    partial_orders = ("pareto", "sorted-pareto", "lorenz")
    stated = [
        direction
        for name, direction in zip(points.preferences, points.directions, strict=True)
        if name in partial_orders
    ]
    by_name = {
        name: direction for by_name in stated if isinstance(by_name, dict) for name, direction in by_name.items()
    }
    common = {direction for direction in stated or points.directions if isinstance(direction, str)}
    return (dict.fromkeys(names, common.pop()) if len(common) == 1 else {}) | by_name


def _number_the_points(ax: Any, xs: Sequence[float], ys: Sequence[float]) -> None:
    """The numbers are those of the frontier's table."""
    for place in np.unique(np.linspace(0, len(xs) - 1, min(len(xs), _MOST_NUMBERS)).round().astype(int)).tolist():
        ax.annotate(place + 1, (xs[place], ys[place]), (4, 3), textcoords="offset points", fontsize="small")


def _name_the_columns(ax: Any, names: Sequence[Any], first: int) -> None:
    labels = list(map(_label, names))
    slant = (
        {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if len(labels) * max(map(len, labels)) > 55 else {}
    )
    ax.set_xticks(range(first, first + len(labels)), labels, **slant)


def _lines(ax: Any, curves: Mapping[str, tuple[Any, Any]], **style: Any) -> None:
    """A few curves get colours and a legend. Many share one translucent colour, which shows where they overlap."""
    if not 1 < len(curves) <= _MOST_IN_A_LEGEND:
        alpha = max(0.06, min(1, 3 / len(curves) ** 0.6))
        for name, curve in curves.items():
            ax.plot(*curve, color="grey" if name.endswith(_UNPROVEN) else _BLUE, alpha=alpha, linewidth=1.3, **style)
        return
    _legend(ax, curves, **style)


def _legend(ax: Any, curves: Mapping[str, tuple[Any, Any]], **style: Any) -> None:
    dashes = itertools.cycle(["-", "--", "-.", ":"])
    marks = itertools.cycle("os^vDPX")
    handles = []
    for curve, dash, mark in zip(curves.values(), dashes, marks, strict=False):
        marker = mark if len(curve[0]) <= 30 else ""
        handles += ax.plot(*curve, linestyle=dash, marker=marker, markersize=4, **style)
    ax.legend(handles, list(map(_label, curves)), loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")


def _whole_ticks(axis: Any) -> None:
    axis.set_major_locator(needed("matplotlib.ticker").MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _choices(ax: Any, solution: Solution) -> None:
    counts = solution.details["choices"]
    bars = {nth(rank): counts.get(rank, 0) for rank in range(1, min(max(counts, default=1), _MOST_NAMES) + 1)}
    bars |= {"later": later} if (later := sum(counts.values()) - sum(bars.values())) else {}
    bars |= {"none": none} if (none := list(solution.assignment.values()).count([])) else {}
    ax.bar_label(
        ax.bar(list(bars), list(bars.values()), color=[_BLUE if label != "none" else "grey" for label in bars]),
        fmt="{:,.0f}",
    )
    ax.set(xlabel="Choice", ylabel="Number")
    _whole_ticks(ax.yaxis)


def _profile(ax: Any, thing: Any, *, has_names: bool = True, measure: str = "Outcome") -> Any:
    """Returns the axis of the outcomes, whose label starts with `measure`."""
    solutions = _named(thing)
    entitlements = _entitlements(thing)
    ranked = {name: _worst_first(solution, entitlements) for name, solution in solutions.items()}
    curves = {name: (np.arange(1, len(bars) + 1), [height for _, height in bars]) for name, bars in ranked.items()}
    first = next(iter(ranked.values()))
    has_bars = has_names and len(curves) == 1 and len(first) <= _MOST_NAMES
    lies_flat = has_bars and any(len(str(name)) > _LONGEST_LINE // 2 for name, _ in first)
    axis = ax.xaxis if lies_flat else ax.yaxis
    decoded = decoded_solution(next(iter(solutions.values())))
    direction = f" ({_BETTER[decoded.sense]})" if decoded and not decoded.scale and measure != "Chance" else ""
    axis.set_label_text(f"{measure}{entitlements.suffix}{direction}")
    if all(height % 1 == 0 for _, heights in curves.values() for height in heights):
        _whole_ticks(axis)
    _name_the_scale(axis, solutions)
    if lies_flat:
        _flat_bars(ax, first)
    elif has_bars:
        ax.bar(*next(iter(curves.values())), color=_BLUE)
        _name_the_columns(ax, [name for name, _ in first], 1)
    else:
        if len(curves) > 1:
            _lines(ax, curves, drawstyle="steps-mid")
        else:
            ax.stairs([height for _, height in first], np.arange(len(first) + 1) + 0.5, fill=True, color=_BLUE)
        ax.set_xlabel("Rank, from the worst")
        _whole_ticks(ax.xaxis)
    return axis


def _chances(ax: Any, lottery: Lottery, *, has_names: bool = True) -> None:
    measure = "Chance" if are_chances(lottery) else "Expected outcome"
    axis = _profile(ax, expected_solution(lottery), has_names=has_names, measure=measure)
    if are_chances(lottery):
        axis.set_major_formatter(needed("matplotlib.ticker").PercentFormatter(1))


def _flat_bars(ax: Any, bars: list[tuple[Any, float]]) -> None:
    """Long names stand beside their bars, and the figure grows until they fit."""
    labels = [_label(name, 32) for name, _ in bars]
    ax.barh(range(len(bars)), [height for _, height in bars], color=_BLUE)
    ax.set_yticks(range(len(bars)), labels)
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    if isinstance(ax.figure, _figure_type()):
        ax.figure.set_figheight(max(4.2, 1.2 + 0.19 * len(bars) * max(label.count("\n") + 1.3 for label in labels)))


def _lorenz(ax: Any, thing: Any) -> None:
    """Draw running sums rather than the usual shares, so that a higher total shows too."""
    solutions = _named(thing)
    entitlements = _entitlements(thing)
    sums = {
        name: np.cumsum([0, *(height for _, height in _worst_first(solution, entitlements))])
        for name, solution in solutions.items()
    }
    _lines(ax, {name: (np.arange(len(curve)), curve) for name, curve in sums.items()})
    if len(sums) == 1:
        (curve,) = sums.values()
        ax.legend(ax.plot([0, len(curve) - 1], [0, curve[-1]], ":", color="grey"), ["If all were equal"])
    ax.set_xlabel("Number of outcomes, from the worst")
    ax.set_ylabel(f"Sum of each outcome{entitlements.suffix}" if entitlements else "Their sum")
    _name_the_scale(ax.yaxis, solutions)
    _whole_ticks(ax.xaxis)


def _columns(solutions: Named) -> tuple[list[Any], np.ndarray]:
    names = list(coordinates(next(iter(solutions.values()))))
    return names, np.array(list(map(_position, solutions.values()))).T


def _position(point: Solution) -> list[float]:
    """Its coordinates as floats. An ordinal label is drawn at its position on the scale."""
    scale = decoded.scale if (decoded := decoded_solution(point)) else None
    return [float(scale.index(value) if scale else value) for value in coordinates(point).values()]


def _scatter(ax: Any, points: Frontier) -> None:
    def title(name: Any) -> str:
        return _label(f"{name} ({_BETTER[directions[name]]})" if name in directions else name, 48)

    solutions = _named(points)
    directions = _directions(points)
    names, (xs, ys, *colours) = _columns(solutions)
    size = 30 if len(xs) < 100 else 10
    proven = slice(len(points))
    unproven = slice(len(points), None)
    scale = {"vmin": colours[0].min(), "vmax": colours[0].max()} if colours else {}
    dots = ax.scatter(xs[proven], ys[proven], size, colours[0][proven] if colours else _BLUE, zorder=3, **scale)
    if points.unproven:
        shades = colours[0][unproven] if colours else "grey"
        ax.scatter(xs[unproven], ys[unproven], size, shades, marker="x", label="Not proven", **scale)
    if not colours:
        _draw_segments(ax, points, size)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    ax.set(xlabel=title(names[0]), ylabel=title(names[1]))
    ax.margins(0.08)
    ax.locator_params(axis="x", nbins=6)
    _number_the_points(ax, xs, ys)
    for axis in (ax.xaxis, ax.yaxis):
        _name_the_scale(axis, solutions)
    if colours:
        _name_the_scale(ax.figure.colorbar(dots, ax=ax, label=title(names[2])).ax.yaxis, solutions)


def _draw_segments(ax: Any, points: Frontier, size: int) -> None:
    """An open end is a hollow dot. In an LP that was stopped, dashes join the neighbours that have no segment."""
    if points.curve_gap:
        xs, ys = zip(*map(_position, points), strict=True)
        ax.plot(xs, ys, "--", color=_BLUE, linewidth=0.8, label="Possible, but not proven best")
    open_ends: list[list[float]] = []
    for segment in points.segments:
        start = _position(segment.start)
        end = _position(segment.end)
        ax.plot(*zip(start, end, strict=True), color=_BLUE, linewidth=1.3)
        open_ends += itertools.compress((start, end), (not segment.includes_start, not segment.includes_end))
    if open_ends:
        xs, ys = zip(*open_ends, strict=True)
        ax.scatter(xs, ys, size, "white", edgecolors=_BLUE, zorder=2.5, label="End that is not included")


def _parallel(ax: Any, points: Frontier) -> None:
    """Each outcome has a scale of its own, from its worst value to its best."""
    solutions = _named(points)
    directions = _directions(points)
    names, columns = _columns(solutions)
    columns = columns * np.array([[-1 if directions.get(name) == "min" else 1] for name in names])
    spans = np.ptp(columns, axis=1, keepdims=True)
    scaled = np.where(spans > 0, (columns - columns.min(axis=1, keepdims=True)) / np.where(spans > 0, spans, 1), 0.5)
    _lines(ax, {name: (np.arange(len(names)), heights) for name, heights in zip(solutions, scaled.T, strict=True)})
    if len(solutions) > _MOST_IN_A_LEGEND:
        _number_the_points(ax, [len(names) - 1] * len(solutions), scaled[-1])
    ax.set(yticks=[], ylim=(-0.1, 1.1), ylabel="Higher up is better" if directions.keys() >= set(names) else "")
    ax.margins(x=0.08)
    ax.spines[:].set_visible(False)
    if len(names) > _MOST_NAMES:
        ax.set_xlabel("Outcome, by position")
        return
    _name_the_columns(ax, names, 0)
    drawn = list(solutions.values())
    unit = unit_of(origin_of(drawn[0]).problem)
    ax.vlines(range(len(names)), 0, 1, color="black", linewidth=0.8)
    for place, (name, column) in enumerate(zip(names, columns, strict=True)):
        for height, point in ((-0.05, column.argmin()), (1.07, column.argmax())):
            value = coordinates(drawn[point])[name]
            text = as_words(Quantity(float(f"{value:.6g}") if isinstance(value, float) else value, unit))
            ax.text(place, height, _label(text), ha="center", va="center", fontsize="small")


def _cactus(ax: Any, trials: Comparison) -> None:
    times = {method: np.maximum(seconds, 1e-3) for method, seconds in trials.proof_times().items()}
    _legend(ax, {method: (np.arange(1, len(seconds) + 1), seconds) for method, seconds in times.items()})
    limit = max(trials.time_limit, 1e-2)
    count = len({trial.problem for trial in trials})
    ax.axhline(limit, color="grey", linewidth=0.8, linestyle=":")
    ax.set(xlabel="Problems proven", ylabel="Seconds for each", yscale="log", xlim=(0.5, count + 0.5))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(lambda value, _: f"{value:g}" if f"{value:e}"[0] in "25" else "")
    _whole_ticks(ax.xaxis)


_NAMELESS_PAINTERS: dict[str, Painter] = {
    "profile": partial(_profile, has_names=False),
    "chances": partial(_chances, has_names=False),
}
_PAINTERS: dict[str, Painter] = {
    "choices": _choices,
    "profile": _profile,
    "chances": _chances,
    "lorenz": _lorenz,
    "scatter": _scatter,
    "parallel": _parallel,
    "cactus": _cactus,
}
