"""What results ask of whoever shows them.

Reports are built on results, so results cannot import the package `report`. They know only the interface below, and
the package's `__init__`, which stands above both, supplies its implementation. Python runs that file before any
other of the package, even when it only unpickles a result.
"""

from typing import Any, ClassVar, Protocol


class Presenter(Protocol):
    def as_text(self, thing: object) -> str: ...

    def as_html(self, thing: object) -> str: ...

    def as_dataframe(self, thing: object) -> Any: ...


class Displayed:
    """A base class for results that print as text and tables."""

    _presenter: ClassVar[Presenter]

    def __str__(self) -> str:
        return presenter().as_text(self)

    def _repr_html_(self) -> str:
        return presenter().as_html(self)


def present_with(implementation: Presenter) -> None:
    Displayed._presenter = implementation


def presenter() -> Presenter:
    return Displayed._presenter
