"""A figure or a table of a paper, as runs of several methods at several settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Run(NamedTuple):
    """Methods that finish must give the same `answer`, if any. A `stopped` run counts with what it has done."""

    measures: dict[str, float]
    answer: Any = None
    stopped: bool = False


@dataclass(frozen=True)
class Figure:
    """`run(setting, seed, method, time_limit)` measures one problem. A point is one method at one setting."""

    name: str
    axis: str
    settings: Sequence[Any]
    methods: Sequence[str]
    run: Callable[[Any, int, str, float], Run]
    instances: int
    """The paper's number of problems for each point."""
    harder: bool = False
    """Whether a method is tried at a setting only once it has finished a problem at the one before."""
    published: Mapping[str, Mapping[Any, float]] = field(default_factory=dict)
    """The paper's own values of the first measure, by method and setting."""
    styles: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Matplotlib's options for the line of a method, where a colour for each is not enough."""
