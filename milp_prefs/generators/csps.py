"""Binary CSPs: the random and composed ones of Freuder, Heffernan, Wallace and Wilson, and soft ones."""

import itertools
import math
import random
from collections.abc import Iterable
from typing import Any

from milp_prefs.checks import whole
from milp_prefs.errors import InputError
from milp_prefs.generators.draws import count_of, fraction, share_of, source, with_variables
from milp_prefs.problems.soft_csp import SoftCSP

_LOOSE = 0.05
_VALUES: dict[str, list[object]] = {
    "weighted": list(range(11)),
    "fuzzy": [tenths / 10 for tenths in range(1, 11)],
    "probabilistic": [tenths / 10 for tenths in range(1, 11)],
    "classical": [True, True, True, False],
    "ordinal": ["low", "medium", "high"],
}


def random_csp(
    variables: int = 20, values: int = 10, *, density: float = 0.5, tightness: float = 0.3, seed: int = 0
) -> SoftCSP:
    """A random problem with only hard constraints, each on two variables. It is meant for `ValueOrder`.

    Args:
        variables: The number of variables.
        values: The number of values that each can take.
        density: The fraction of all pairs of variables that have a constraint.
        tightness: The fraction of its pairs of values that each constraint forbids.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.random_csp(5, 3, density=0.4)
        SoftCSP(classical, 5 variables, 4 hard, 0 soft)
    """
    csp = with_variables(SoftCSP("classical"), variables, values, fraction(density, "density"))
    draw = source(seed)
    _constrain(csp, draw, itertools.combinations(csp.domains, 2), density, tightness)
    return csp


def composed_csp(
    variables: int = 20, values: int = 10, *, density: float = 0.5, tightness: float = 0.6, seed: int = 0
) -> SoftCSP:
    """A problem like that of `random_csp`, in which only the second half of the variables is tightly constrained.

    Under `ValueOrder()` those are the less important variables. All other constraints forbid 5% of their pairs.

    Args:
        variables: The number of variables.
        values: The number of values that each can take.
        density: The fraction of the pairs of variables that have a constraint, within each half and between them.
        tightness: The fraction of its pairs of values that each constraint within the second half forbids.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.composed_csp(6, 5, density=1)
        SoftCSP(classical, 6 variables, 15 hard, 0 soft)
    """
    csp = with_variables(SoftCSP("classical"), variables, values, fraction(density, "density"))
    draw = source(seed)
    easy = list(csp.domains)[: variables // 2]
    hard = list(csp.domains)[variables // 2 :]
    _constrain(csp, draw, itertools.combinations(easy, 2), density, _LOOSE)
    _constrain(csp, draw, itertools.product(easy, hard), density, _LOOSE)
    _constrain(csp, draw, itertools.combinations(hard, 2), density, tightness)
    return csp


def soft_csp(
    variables: int = 10, values: int = 4, *, density: float = 0.4, semiring: str = "weighted", seed: int = 0
) -> SoftCSP:
    """A random problem with only soft constraints, each on two variables.

    Args:
        variables: The number of variables.
        values: The number of values that each can take.
        density: The fraction of all pairs of variables that have a constraint.
        semiring: The kind of values, as in `SoftCSP`: "weighted", "fuzzy", "probabilistic", "classical" or "ordinal".
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.soft_csp(5, 3, semiring="fuzzy")
        SoftCSP(fuzzy, 5 variables, 0 hard, 4 soft)
    """
    if semiring not in _VALUES:
        raise InputError(f"semiring must be one of {', '.join(_VALUES)}, not {semiring!r}")
    scale = _VALUES[semiring] if semiring == "ordinal" else None
    csp = with_variables(SoftCSP(semiring, scale=scale), variables, values, fraction(density, "density"))
    draw = source(seed)
    for scope in share_of(draw, itertools.combinations(csp.domains, 2), density, "density"):
        csp.add_soft(scope, lambda *_: draw.choice(_VALUES[semiring]))
    return csp


def sorted_pareto_csp(
    variables: int = 20,
    values: int = 2,
    *,
    density: float = 0.06,
    tightness: float = 0.25,
    soft_density: float = 0.25,
    soft_tightness: float = 1.0,
    hard_count: int | None = None,
    soft_count: int | None = None,
    seed: int = 0,
) -> SoftCSP:
    """A random problem with hard constraints and costs on pairs of variables, like those of O'Mahony and Wilson.

    Args:
        variables: The number of variables.
        values: The number of values that each can take.
        density: The fraction of all pairs of variables that have a hard constraint.
        tightness: The fraction of its pairs of values that each hard constraint forbids.
        soft_density: The fraction of all pairs of variables that have a soft constraint.
        soft_tightness: The fraction of a soft constraint's pairs of values that cost from 1 to 10. The rest cost 0.
        hard_count: The number of hard constraints, in place of `density`.
        soft_count: The number of soft constraints, in place of `soft_density`.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.sorted_pareto_csp(6, hard_count=2, soft_count=5)
        SoftCSP(weighted, 6 variables, 2 hard, 5 soft)
    """
    pair_count = math.comb(count_of("variable", variables), 2)
    density = fraction(_density(density, hard_count, pair_count, "hard_count"), "density")
    soft_density = fraction(_density(soft_density, soft_count, pair_count, "soft_count"), "soft_density")
    csp = with_variables(SoftCSP("weighted"), variables, values, density + soft_density)
    draw = source(seed)
    pairs = list(itertools.combinations(csp.domains, 2))
    _constrain(csp, draw, pairs, density, tightness)
    for scope in share_of(draw, pairs, soft_density, "soft_density"):
        costly = share_of(draw, itertools.product(*(csp.domains[v] for v in scope)), soft_tightness, "soft_tightness")
        csp.add_soft(scope, {case: draw.randint(1, 10) for case in costly}, default=0)
    return csp


def _density(density: float, count: int | None, pairs: int, what: str) -> float:
    if count is not None and whole(count, what) > pairs:
        raise InputError(f"{what} is {count}, but there are only {pairs} pairs of variables")
    return density if count is None else count / max(pairs, 1)


def _constrain(csp: SoftCSP, draw: random.Random, pairs: Iterable[Any], density: float, tightness: float) -> None:
    for scope in share_of(draw, pairs, density, "density"):
        tuples = itertools.product(*(csp.domains[variable] for variable in scope))
        csp.add_hard(scope, forbidden=share_of(draw, tuples, tightness, "tightness"))
