"""The registered methods for linear models, the models that suit each, and the check against enumeration."""

from fractions import Fraction
from functools import partial, wraps

import pytest
from brute_force import best
from examples import UnsuitableError, coin
from models import KINDS, SMALL_STEPS, Small, any_model, integer_model, packing_model
from structured_models import network, single_choices

import milp_prefs as mp
from milp_prefs.core.method import SOFT_CSP, Unsupported
from milp_prefs.core.question import Question
from milp_prefs.methods.heuristics.local_search import SOME_INTEGERS
from milp_prefs.methods.leximin.bundles import OWN_ITEMS
from milp_prefs.methods.leximin.constraint_search.algorithms import DECIMALS
from milp_prefs.methods.leximin.flow import NETWORK
from milp_prefs.methods.leximin.level_counts import ROUNDED_BINARIES
from milp_prefs.methods.leximin.option_counts import ONE_OPTION
from milp_prefs.methods.leximin.saturation import NO_INTEGERS
from milp_prefs.methods.needs import BOUNDED_INTEGERS, FIRST_PREFERENCE, NOT_ROUNDED, VISIBLE_STEPS
from milp_prefs.methods.registry import methods_of
from milp_prefs.preferences import Partial

METHODS = {
    name: own
    for name, own in methods_of("solve").items()
    if own.works_on is Question and SOFT_CSP not in own.needs and own.serves != (Partial,)
}
"""The others are in test_soft_csp.py and test_frontiers.py."""

WEIGHTS = [0, 1, 2, 3, 0.25, 7, 1 / 3, 0.123456789]
ENTITLEMENTS = [1, 2, 3, 0.5, 7]
TOLERANCES = [2, 7, 25, 0.5, 1 / 3, 4e-6, 300, 10**9]


def rounding_options(draw, size):
    others = {"levels": draw.choice([1, 2, 3]), "entitlements": draw.choices(ENTITLEMENTS, k=size)}
    return {"abs_tol": draw.choice(TOLERANCES)} | {name: others[name] for name in others if coin(draw)}


# Each makes a preference from outcomes, or from none for plain vectors of that size.
PREFERENCES = {
    "leximin": (mp.Leximin, lambda draw, size: {}),
    "leximax": (mp.Leximax, lambda draw, size: {}),
    "entitled": (mp.Leximin, lambda draw, size: {"entitlements": draw.choices(ENTITLEMENTS, k=size)}),
    "levels": (mp.Leximin, lambda draw, size: {"levels": draw.choice([1, 2, 3, 4])}),
    "rounded": (mp.Leximin, rounding_options),
    "rounded-leximax": (mp.Leximax, rounding_options),
    "worst-case": (mp.WorstCase, lambda draw, size: {"sense": "max"}),
    "sum": (mp.Sum, lambda draw, size: {"sense": draw.choice(["max", "min"])}),
    "owa": (
        mp.OWA,
        lambda draw, size: {"weights": draw.choices(WEIGHTS, k=size), "sense": draw.choice(["max", "min"])},
    ),
    "nash": (mp.Nash, lambda draw, size: {}),
}


def few_levels(draw):
    """Two or three outcomes that each have only a few values."""
    size = draw.randint(3, 5)
    rows = [([draw.randint(0, 3) for _ in range(size)], draw.choice(["<=", "<=", "=="]), draw.randint(1, 4))]
    outcomes = [([draw.choice([0, 0, 1, 1, -1]) for _ in range(size)], 0) for _ in range(draw.randint(2, 3))]
    return Small([(0, 1)] * size, rows, outcomes)


# A method gets the models that meet its needs. If it has a need that is not listed, it may refuse some of them.
MODELS = {
    NETWORK: network,
    ONE_OPTION: single_choices,
    OWN_ITEMS: packing_model,
    ROUNDED_BINARIES: packing_model,
    VISIBLE_STEPS: partial(integer_model, kinds=SMALL_STEPS),
    DECIMALS: partial(any_model, kinds=("few", *KINDS)),
}
KNOWN_NEEDS = {OWN_ITEMS, VISIBLE_STEPS, DECIMALS, NO_INTEGERS, BOUNDED_INTEGERS, FIRST_PREFERENCE, NOT_ROUNDED}
NEEDS_WITHOUT_ROUNDING = {NOT_ROUNDED, VISIBLE_STEPS, DECIMALS}


def needs_of(method):
    return METHODS[method].needs if method in METHODS else ()


def model_for(method, draw):
    if method.startswith("collective-utility"):
        return few_levels(draw)
    return next((MODELS[need] for need in needs_of(method) if need in MODELS), any_model)(draw)


def preferences_for(method):
    """The names of those that it serves on the models that it gets."""
    needs = set(needs_of(method))

    def is_served(name):
        if method in METHODS and not issubclass(PREFERENCES[name][0], METHODS[method].serves):
            return False
        if "leximax" in name and OWN_ITEMS in needs:
            return False
        return not needs & NEEDS_WITHOUT_ROUNDING if "rounded" in name else ROUNDED_BINARIES not in needs

    return list(filter(is_served, PREFERENCES))


def families(names):
    """Cases for a test. Variants that differ only in a setting of one search, such as its order, share a case."""
    found = {}
    for name in names:
        method = methods_of("solve").get(name)
        search = method and getattr(method.function, "func", method.function)
        found.setdefault((name.partition(":")[0], search, tuple(method.needs if method else ())), []).append(name)
    return [pytest.param(members, id=members[0]) for members in found.values()]


def without(needs, methods):
    return [name for name in methods if not set(needs_of(name)) & set(needs)]


def may_refuse(method):
    return not set(needs_of(method)) <= KNOWN_NEEDS


def unless_refused(test):
    """For a property in which methods take turns: one with a need that is not listed may pass its turn."""

    @wraps(test)
    def run(method, **arguments):
        try:
            test(method=method, **arguments)
        except Unsupported:
            if not may_refuse(method):
                raise

    return run


def has_long_numbers(small):
    rows = [coefficients for coefficients, *_ in (*small.rows, *small.outcomes)]
    return any(abs(Fraction(a).numerator) > 10**6 for row in rows for a in row)


SEARCHES = [name for name in METHODS if DECIMALS in needs_of(name) and mp.Leximin in METHODS[name].serves]
LEXIMIN_METHODS = without(
    [BOUNDED_INTEGERS, ROUNDED_BINARIES],
    ["auto", *(n for n in METHODS if mp.Leximin in METHODS[n].serves and not n.startswith("collective-utility"))],
)
CONTINUOUS_METHODS = without([OWN_ITEMS, VISIBLE_STEPS, SOME_INTEGERS, ONE_OPTION], LEXIMIN_METHODS)
ALLOCATION_METHODS = without([NO_INTEGERS], LEXIMIN_METHODS)
MILP_METHODS = without([OWN_ITEMS], ALLOCATION_METHODS)


def check(small, names, draw, **options):
    model, outcomes, variables = small.to_pulp()
    made = [(PREFERENCES[name][0], PREFERENCES[name][1](draw, len(outcomes))) for name in names]
    preferences = [kind(outcomes=outcomes, **arguments) for kind, arguments in made]
    try:
        result = mp.solve(model, *preferences, **options)
    except Unsupported as refusal:
        is_too_long = "its numbers have too many digits" in str(refusal) and has_long_numbers(small)
        if is_too_long or may_refuse(options.get("method")):
            raise UnsuitableError(refusal) from None
        raise
    if not (vectors := small.vectors()):
        assert result.status == "infeasible"
        return
    assert result.status == "optimal", result.message
    point = [round(variable.varValue) for variable in variables]
    assert small.allows(point)
    assert small.vector(point) in best(vectors, *preferences)
    assert list(result.outcomes.values()) == [float(value) for value in small.vector(point)]
    assert result.tolerance == max(arguments.get("abs_tol", 0) for _, arguments in made)
