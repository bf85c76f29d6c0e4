"""The problems with unknown entries of Gelain, Pini, Rossi, Venable and Walsh.

The same arguments with `incompleteness=0` give the full problem behind each one.
"""

import itertools
import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from milp_prefs.checks import finite, whole
from milp_prefs.errors import InputError
from milp_prefs.generators.draws import check_csp_size, fraction, numbered, share_of, source, with_variables
from milp_prefs.models.tables.table import UNKNOWN, Between
from milp_prefs.problems.soft_csp import SoftCSP

_KINDS: dict[str, tuple[Callable[[random.Random], Any], Any, float]] = {
    "fuzzy": (lambda draw: draw.randint(1, 1000) / 1000, 0, 0.1),
    "probabilistic": (lambda draw: draw.randint(1, 100) / 100, 0, 0.1),
    "weighted": (lambda draw: draw.randint(0, 10), math.inf, 0.25),
    "classical": (lambda draw: True, False, 0.1),
}
"""For each semiring: a function that draws a value, the worst value, and the default tightness."""


def incomplete_csp(
    variables: int = 10,
    values: int = 5,
    *,
    density: float = 0.5,
    tightness: float | None = None,
    incompleteness: float = 0.3,
    semiring: str = "fuzzy",
    spread: float | None = None,
    seed: int = 0,
) -> SoftCSP:
    """A random problem with `UNKNOWN` entries. It has a soft constraint on each variable, and on some pairs of them.

    The counts that follow from the fractions are rounded down.

    Args:
        variables: The number of variables.
        values: The number of values that each can take.
        density: The fraction of all pairs of variables that have a constraint.
        tightness: The fraction of each constraint's entries that have the worst value. The default is 0.25 for
            "weighted", and otherwise 0.1.
        incompleteness: The fraction of each soft constraint's entries that are unknown. With 0 and otherwise the same
            arguments, you get the full problem, which a `SimulatedUser` can answer from.
        semiring: The kind of values, as in `SoftCSP`: "fuzzy", "probabilistic", "weighted" or "classical".
        spread: If it is given, a hidden entry is not wholly unknown, but lies in a range of this width.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> csp = mp.generators.incomplete_csp(4, 3)
        >>> full = mp.generators.incomplete_csp(4, 3, incompleteness=0)
        >>> print(mp.elicit(csp, mp.SimulatedUser(full)).status)
        optimal
    """
    value, worst, usual = _kind(semiring)
    draw = source(seed)
    hide = _hider(incompleteness, seed)
    if spread is not None and semiring != "classical":
        hide = _hider(incompleteness, seed, partial(_range_around, finite(spread, "spread", at_least=0), semiring))
    csp = with_variables(SoftCSP(semiring), variables, values, fraction(density, "density"))
    pairs = share_of(draw, itertools.combinations(csp.domains, 2), density, "density", _rounded_down)
    for scope in (*((variable,) for variable in csp.domains), *pairs):
        table = {case: value(draw) for case in itertools.product(*(csp.domains[variable] for variable in scope))}
        barred = share_of(draw, table, usual if tightness is None else tightness, "tightness", _rounded_down)
        csp.add_soft(scope, hide(table | dict.fromkeys(barred, worst)))
    return csp


def temporal_csp(
    variables: int = 6, values: int = 12, *, density: float = 0.5, incompleteness: float = 0.3, seed: int = 0
) -> SoftCSP:
    """A random fuzzy scheduling problem with `UNKNOWN` entries, in which the gaps between events have preferences.

    The first event is at time 0. Each constrained gap is a variable too. It lies in an interval around the gap in a
    hidden schedule, and its preference rises to one peak and then falls.

    Args:
        variables: The number of events.
        values: The number of times at which an event can take place.
        density: The fraction of all pairs of events whose gap is constrained.
        incompleteness: The fraction of each soft constraint's entries that are unknown. With 0 and otherwise the same
            arguments, you get the full problem, which a `SimulatedUser` can answer from.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.temporal_csp(3, 6, density=1)
        SoftCSP(fuzzy, 6 variables, 3 hard, 3 soft)
    """
    draw = source(seed)
    hide = _hider(incompleteness, seed)
    csp = SoftCSP("fuzzy")
    check_csp_size(variables, values, fraction(density, "density"))
    events = numbered("event", variables)
    reach = whole(values, "values") // 2
    times = {event: draw.randrange(values) for event in events}
    times[events[0]] = 0
    pairs = share_of(draw, itertools.combinations(events, 2), density, "density", _rounded_down)
    for later in events:
        csp.add_variable(later, range(1 if later == events[0] else values))
        for earlier in (first for first, second in pairs if second == later):
            middle = times[later] - times[earlier]
            gap = f"{earlier} to {later}"
            gaps = range(middle - draw.randint(reach // 2, reach), middle + draw.randint(reach // 2, reach) + 1)
            peak = draw.choice(gaps)
            height = draw.uniform(0.7, 1)
            fall = draw.uniform(0.5, 1) / len(gaps) ** 2
            csp.add_variable(gap, gaps)
            csp.add_hard([earlier, later, gap], allowed=lambda start, end, length: end - start == length)
            csp.add_soft(
                [gap], hide({length: round(height * (1 - fall * (length - peak) ** 2), 3) for length in gaps}), name=gap
            )
    return csp


def colouring_csp(
    variables: int = 10,
    values: int = 11,
    *,
    density: float = 0.5,
    tightness: float = 0,
    incompleteness: float = 1.0,
    semiring: str = "fuzzy",
    seed: int = 0,
) -> SoftCSP:
    """A random graph colouring problem, in which each colour of each node has a preference.

    Args:
        variables: The number of nodes.
        values: The number of colours.
        density: The fraction of all pairs of nodes that must differ, beyond those that keep the graph connected.
        tightness: The fraction of each node's colours that have the worst value.
        incompleteness: The fraction of each node's preferences that are unknown. With 0 and otherwise the same
            arguments, you get the full problem, which a `SimulatedUser` can answer from.
        semiring: The kind of values, as in `incomplete_csp`.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.colouring_csp(4, 3, density=1)
        SoftCSP(fuzzy, 4 variables, 6 hard, 4 soft)
    """
    draw = source(seed)
    hide = _hider(incompleteness, seed)
    value, worst, _ = _kind(semiring)
    forbidden_share = 1 / whole(values, "values", at_least=1)
    csp = with_variables(SoftCSP(semiring), variables, values, fraction(density, "density") * forbidden_share)
    nodes = list(csp.domains)
    tree = [(draw.choice(nodes[:place]), node) for place, node in enumerate(nodes) if place]
    in_tree = set(tree)
    others = (pair for pair in itertools.combinations(nodes, 2) if pair not in in_tree)
    for edge in (*tree, *share_of(draw, others, density, "density", _rounded_down)):
        csp.add_hard(edge, forbidden=[(colour, colour) for colour in csp.domains[edge[0]]])
    for node, colours in csp.domains.items():
        table = {colour: value(draw) for colour in colours}
        barred = share_of(draw, table, tightness, "tightness", _rounded_down)
        csp.add_soft([node], hide(table | dict.fromkeys(barred, worst)))
    return csp


def _kind(semiring: str) -> tuple[Callable[[random.Random], Any], Any, float]:
    if semiring not in _KINDS:
        raise InputError(f"semiring must be one of {', '.join(_KINDS)}, not {semiring!r}")
    return _KINDS[semiring]


def _hider(
    incompleteness: float, seed: int, hidden: Callable[[Any, random.Random], Any] = lambda *_: UNKNOWN
) -> Callable[[dict[Any, Any]], dict[Any, Any]]:
    """A function that makes some entries of a table unknown.

    It has a random generator of its own, so that the values in the tables do not depend on how many are hidden.
    """

    def hide(table: dict[Any, Any]) -> dict[Any, Any]:
        cases = share_of(draw, table, incompleteness, "incompleteness", _rounded_down)
        return table | {case: hidden(table[case], draw) for case in cases}

    draw = random.Random(f"hidden {seed}")
    return hide


def _range_around(width: float, semiring: str, value: float, draw: random.Random) -> Between:
    low = round(value - width * draw.randint(0, 4) / 4, 9)
    return Between(max(0, low), min(round(low + width, 9), math.inf if semiring == "weighted" else 1))


def _rounded_down(count: float) -> int:
    return math.floor(count + 1e-9)
