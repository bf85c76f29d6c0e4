"""The list in which proven points gather, from any thread, and the options of a frontier."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from milp_prefs.core.frontier.checkpoint import Checkpoint
from milp_prefs.core.frontier.outlook import Outlook
from milp_prefs.models.encoding import DecodedSolution


class TooManyPoints(Exception):
    """There is a point beyond the number that was asked for."""


class Collector:
    def __init__(self, most: int | None) -> None:
        self.most = most
        self.points: list[Callable[[], DecodedSolution]] = []
        """A function that decodes each point, in the order in which they were proven."""
        self.tolerance = 0.0
        """By how much an outcome of any point may be off."""
        self.remark = ""
        """How to read the points, if that needs saying."""
        self.remark_if_complete = ""
        """The same, for what is true only if no point is missing."""
        self.own_step: Any = None
        """The step that was chosen because `most` points of an endless frontier were asked for without one."""
        self.methods: dict[str, None] = {}
        """The names of those that have been started."""
        self.keys: list[Any] = []
        self.outlook = Outlook()
        self._seen: set[Hashable] = set()
        self._lock = threading.Lock()
        self._closed = False

    def add(self, key: Any, decode: Callable[[], DecodedSolution], identity: Hashable = None) -> None:
        """Points are listed by falling `key`. Methods that race give an `identity`, so that none is listed twice."""
        with self._lock:
            if self._closed or identity in self._seen:
                return
            if len(self.points) == self.most:
                raise TooManyPoints
            if identity is not None:
                self._seen.add(identity)
            self.keys.append(key)
            self.points.append(decode)

    def close(self) -> list[int]:
        """The positions of all points, best first. Work that has not stopped yet can add no more."""
        with self._lock:
            self._closed = True
        return sorted(range(len(self.keys)), key=self.keys.__getitem__, reverse=True)


@dataclass(frozen=True)
class FrontierOptions:
    """What `frontier` was asked for, beyond the problem and the preferences."""

    collector: Collector
    ties: bool
    step: Any
    spread: bool
    """Whether the run may end early, so that the order of the points matters."""
    executor: Any
    checkpoint: Checkpoint | None
