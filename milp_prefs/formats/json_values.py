"""What all our JSON files share: how they are loaded, which fields they must have, and what they can hold."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.formats.text import DEEPEST

Fields = dict[str, Any]
Shape = Mapping[str, Any]
"""For each field, its type or a tuple of the values that it can have."""
_TYPE_NAMES = {dict: "an object in braces", Mapping: "an object in braces", list: "a list", str: "text"}


def load(text: str) -> Any:
    try:
        return _checked_depth(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> Fields:
    if len(fields := dict(pairs)) < len(pairs):
        raise InputError(f'"{Counter(key for key, _ in pairs).most_common(1)[0][0]}" is given twice in one object')
    return fields


def _checked_depth(value: Any) -> Any:
    level = [value]
    for _ in range(DEEPEST):
        parts = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        if not (level := [part for part in itertools.chain.from_iterable(parts) if isinstance(part, dict | list)]):
            return value
    raise InputError("is nested too deeply")


def check_shape(given: Any, shape: Shape, required: Collection[str] = (), *, is_closed: bool = False) -> None:
    """Check an object's fields. If the shape `is_closed`, it must have no others."""
    if not isinstance(given, Mapping):
        raise InputError("must be an object in braces")
    if is_closed and (unknown := [key for key in given if key not in shape]):
        raise InputError(f"has the unknown field {unknown[0]!r}; the fields are {', '.join(shape)}")
    if missing := [key for key in required if key not in given]:
        raise InputError(f'"{missing[0]}" is missing')
    for key in (key for key in shape if key in given):
        if isinstance(wanted := shape[key], tuple):
            if given[key] not in wanted:
                raise InputError(f"{key!r} must be one of {', '.join(map(json.dumps, wanted))}, not {given[key]!r}")
        elif not isinstance(given[key], wanted):
            raise InputError(f'"{key}" must be {_TYPE_NAMES.get(wanted, "of another type")}')


def check_storable(value: Any) -> None:
    if isinstance(value, dict) and (keys := [key for key in value if not isinstance(key, str)]):
        raise InputError(f"the name {keys[0]!r} would not survive in a file, where such names must be strings")
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            check_storable(part)
    elif not (value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
        raise InputError(f"the name {value!r} would not survive in a file; use strings or numbers as names")
