"""The names of variables, values and outcomes, kept in the problem's name where a format has no room for them."""

import json
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from milp_prefs.errors import InputError
from milp_prefs.formats.json_values import check_storable

_PREFIX = "milp-prefs-1:"
"""The 1 is the version of what follows."""


class Labels(NamedTuple):
    variables: Sequence[tuple[Hashable, Any]]
    """Each with its values."""
    outcomes: Sequence[Hashable] = ()
    """The names of the first functions."""
    factor: int = 1
    """The file's costs are this many times those of the problem."""

    def as_title(self) -> str:
        parts = [[[name, list(values)] for name, values in self.variables], list(self.outcomes), self.factor]
        check_storable(parts)
        return _PREFIX + quote(json.dumps(parts, separators=(",", ":")), safe='[],"')


def labels_in(title: str, sizes: list[int]) -> Labels | None:
    """None if the title is an ordinary name."""
    if not title.startswith(_PREFIX):
        return None
    try:
        variables, outcomes, factor = json.loads(unquote(title.removeprefix(_PREFIX)))
        if [len(values) for _, values in variables] == sizes and isinstance(factor, int) and factor > 0:
            return Labels(variables, list(outcomes), factor)
    except (ValueError, TypeError, RecursionError):
        pass
    raise InputError(
        "the labels in the problem's name do not fit the problem (milp_prefs stores the names of variables and values "
        "there when it writes a file); replace the name at the start of the file with a plain word"
    )
