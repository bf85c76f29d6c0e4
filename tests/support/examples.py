"""Runs a property on seeded random examples.

Hypothesis cannot shrink a model that is made from a seed, and among its examples it repeats such a model about three
times. Properties on models therefore use `for_all`, in which each example has a seed to itself.
"""

import functools
import inspect
import itertools
import os
import random
import traceback
from pathlib import Path

import pytest

FUZZ = int(os.environ.get("FUZZ", 0))
"""The number of fresh examples for each property, in place of the same ones each time."""
THOROUGH = bool(os.environ.get("THOROUGH"))
"""The README's command must end within five minutes with nothing compiled. CI also runs what does not fit in that."""
SEED = os.environ.get("FUZZ_SEED") or (str(random.randrange(10**9)) if FUZZ else "")

_ATTEMPTS = 50
_LONGEST_VALUE = 3000
_TESTS = Path(__file__).parents[1]


class UnsuitableError(Exception):
    """The example says nothing about the property, so it does not count, and another is drawn."""


def for_all(count=50, **cases):
    """Call the test `count` times, each time with a new `random.Random` as its argument `draw`.

    Each of the `cases` names another argument and lists its values. Their combinations take turns, and each gets at
    least one example. pytest fills the remaining arguments.
    """
    combinations = [dict(zip(cases, values, strict=True)) for values in itertools.product(*cases.values())]
    assert combinations, "a list of cases is empty"
    total = max(FUZZ or count * (2 if THOROUGH else 1), len(combinations))

    def decorate(test):
        @functools.wraps(test)
        def run(**arguments):
            name = os.environ["PYTEST_CURRENT_TEST"].rpartition("::")[2]
            for number, case in zip(range(total), itertools.cycle(combinations)):
                _run_example(functools.partial(test, **arguments, **case), f"{SEED} {name} {number}")

        parameters = inspect.signature(test).parameters
        run.__signature__ = inspect.Signature([parameters[name] for name in parameters if name not in ("draw", *cases)])
        return run

    return decorate


def _run_example(test, seed):
    for attempt in range(_ATTEMPTS):
        try:
            test(draw=random.Random(f"{seed} {attempt}"))
        except UnsuitableError as unsuitable:
            reason = str(unsuitable)
        except BaseException as failure:  # A timeout is no Exception.
            failure.add_note(_describe(failure))
            raise
        else:
            return
    pytest.fail(f"{_ATTEMPTS} examples in a row were unsuitable. {reason}")


def _describe(failure):
    """The variables of the test and its helpers, which include the model and the method."""
    lines = {}
    for frame, _ in traceback.walk_tb(failure.__traceback__):
        if frame.f_code.co_filename != __file__ and _TESTS in Path(frame.f_code.co_filename).parents:
            for name, value in frame.f_locals.items():
                if name.isidentifier() and name != "draw" and not callable(value):
                    lines[f"    {name} = {repr(value)[:_LONGEST_VALUE]}"] = None
    repeat = [f"To repeat it, set FUZZ={FUZZ} FUZZ_SEED={SEED}."] if FUZZ else []
    return "\n".join(["The example that failed:", *lines, *repeat])


def assume(condition):
    if not condition:
        raise UnsuitableError


def coin(draw):
    return draw.random() < 0.5
