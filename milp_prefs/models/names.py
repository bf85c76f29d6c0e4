"""Names of agents, items, variables or values, and their positions."""

import difflib
import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from milp_prefs.checks import listed, whole
from milp_prefs.errors import InputError


class Names(Sequence[Any]):
    """The distinct names of things of one `kind`, in order."""

    def __init__(self, kind: str, names: Iterable[Any]) -> None:
        self.kind = kind
        self._names = [name.item() if isinstance(name, np.generic) else name for name in listed(names, f"the {kind}s")]
        self._positions: dict[Hashable, int] = {}
        for position, name in enumerate(self._names):
            if not isinstance(name, Hashable):
                raise InputError(f"{name!r} cannot be the name of any {kind}; use a string or a number")
            if self._positions.setdefault(name, position) != position:
                raise InputError(f"there is more than one {kind} called {name!r}")

    def __getitem__(self, position: Any) -> Any:
        return self._names[position]

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, Hashable) and name in self._positions

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._names == list(other)

    def __repr__(self) -> str:
        return repr(self._names)

    def position(self, name: Any) -> int:
        if name not in self:
            alike = (known for known in self._names if str(known).casefold() == str(name).strip().casefold())
            near = (
                difflib.get_close_matches(name, [known for known in self._names if isinstance(known, str)], 1)
                if isinstance(name, str)
                else []
            )
            hint = next((f"; there is {known!r}" for known in itertools.chain(alike, near)), "")
            raise InputError(f"there is no {self.kind} called {name!r}{hint}")
        return self._positions[name]

    def spelled(self, text: Any) -> Any:
        """The name that `text` from a file refers to. A name that is a number may have become text there."""
        if text not in self and (alike := [name for name in self._names if str(name) == str(text)]):
            return alike[0]
        return self[self.position(text)]

    def positions(self, names: Iterable[Any]) -> list[int]:
        return [self.position(name) for name in Names(self.kind, names)]

    def chosen(self, names: Iterable[Any]) -> list[Any]:
        """The given names as a list, after checking that each exists and none repeats."""
        return [self[position] for position in self.positions(names)]

    def spread(self, given: Any, what: str, default: Any) -> list[Any]:
        """One entry for each name, from a single value for all, a list in order, or a dict that may leave some out."""
        if hasattr(given, "items"):
            entries = [default] * len(self)
            for name, entry in given.items():
                entries[self.position(name)] = entry
            return entries
        if isinstance(given, str) or not isinstance(given, Iterable):
            return [given] * len(self)
        if len(entries := list(given)) != len(self):
            raise InputError(f"{what} has {len(entries)} entries for {len(self)} {self.kind}s")
        return entries

    def counts(self, given: Any, what: str, default: int | None) -> list[Any]:
        """As `spread`, for whole numbers. None stands for `default`."""
        entries = zip(self, self.spread(given, what, default), strict=True)
        return [default if entry is None else whole(entry, f"{what} of {name!r}") for name, entry in entries]
