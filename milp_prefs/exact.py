"""From floats back to the numbers that people meant, and the steps in which sums of them move."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from numbers import Rational

import numpy as np

Number = int | float

LARGEST_WHOLE = 2**53
"""Up to here a float holds every whole number."""

_ROUNDING_NOISE = 4e-15


@lru_cache(maxsize=1 << 16)
def recognise(value: float) -> Fraction | None:
    """The whole number, short decimal or simple fraction that `value` stands for, or None if there is none.

    0.1 + 0.2 is 3/10 and 1 / 3 is a third; the square root of two, or a random float, is none of these.
    """
    if value == math.floor(value):
        return Fraction(int(value))
    if abs(value) >= 1e8 and (value % 0.25 == 0 or float(f"{value:.15g}") == round(value, 4) == value):
        return Fraction(value if value % 0.25 == 0 else f"{value:.15g}")  # such as the cents of a very large sum
    noise = _ROUNDING_NOISE * abs(value)
    decimal = f"{value:.12g}"
    decimal_fits = abs(float(decimal) - value) <= noise and abs(value) < 1e11
    # A fraction means something only while it has clearly fewer digits than the float.
    fraction = Fraction(value).limit_denominator(max(1, min(10**9, int(math.sqrt(1e11 / max(abs(value), 1e-9))))))
    if abs(float(fraction) - value) <= noise and not (decimal_fits and len(decimal) <= 10):
        return fraction
    if decimal_fits:
        return Fraction(decimal)
    # Where decimals cancel, as in 100.1 - 100, the noise is larger. Nobody types a number with all those digits.
    short = f"{value:.8g}"
    is_noisy = float(f"{value:.15g}") != value or abs(value) < 1e4
    return Fraction(short) if is_noisy and abs(float(short) - value) <= 1e-12 * abs(value) / 2 else None


def as_decimals(values: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Whole numbers and a power of ten whose quotients are `values`, if these are all short decimals.

    This is the common case of `recognise`, for many numbers at once.
    """
    largest = np.abs(values).max(initial=0)
    for denominator in (1, 100, 10**4, 10**6, 10**8):
        if largest * denominator < 1e9 and ((wholes := np.rint(values * denominator)) / denominator == values).all():
            return wholes.astype(np.int64), denominator
    return None


def rational(value: Number | Fraction) -> Fraction:
    """`value` as a fraction: the recognised one, or else the decimal that prints as it."""
    if type(value) is int:
        return Fraction(value)
    if type(value) is not float and isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    known = recognise(float(value))
    return Fraction(repr(float(value))) if known is None else known


def common_step(numbers: Iterable[int | Fraction]) -> Fraction:
    """The largest step of which all `numbers` are whole multiples; 0 if they are all zero."""
    distinct = set(numbers)
    return Fraction(math.gcd(*(n.numerator for n in distinct)), math.lcm(*(n.denominator for n in distinct)))


def plain(value: Number | Fraction) -> Number:
    """The int that `value` is, or else the nearest float."""
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < LARGEST_WHOLE else value
    whole = math.isfinite(value) and value == int(value) and (isinstance(value, Rational) or abs(value) < LARGEST_WHOLE)
    return int(value) if whole else float(value)
