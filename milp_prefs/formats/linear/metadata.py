"""Comments in which our LP and MPS files keep what other solvers cannot take, so that `read` can restore it."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.text import number

_VERSIONS = ("1", "2")
"""Each comment has the lowest version that knows it, so that older releases read the files that they can."""
COMMENT = re.compile(r"^[*\\] milp-prefs-(\d+): (.*)$", re.MULTILINE)
LONGEST_TEXT = 500
"""CBC cannot skip a comment that is much longer."""
_TERMS_PER_LINE = 4
ATTRIBUTES = ("priority", "weight", "abs_tol", "rel_tol")


class Objective(NamedTuple):
    name: str
    terms: dict[str, Number]
    constant: Number
    attributes: dict[str, Any]
    """The priority, the weight and the tolerances, as `add_outcome` takes them."""


@dataclass
class Metadata:
    negated: bool = False
    """Whether a maximum is written as the minimum of the negated objective."""
    constant: str | None = None
    """The variable, fixed at 1, whose coefficient is the objective's constant."""
    variables: dict[str, str] = field(default_factory=dict)
    """The real name of each renamed variable, by its name in the file. `rows` has the same for rows."""
    rows: dict[str, str] = field(default_factory=dict)
    outcomes: list[Objective] = field(default_factory=list)
    """The outcomes of which the file's one objective is made. Their terms have the names that the file has."""
    priorities: dict[str, dict[str, Number]] = field(default_factory=dict)
    """The `ATTRIBUTES` of outcomes, by name."""
    undirected: list[int] = field(default_factory=list)
    """The positions of the outcomes about which the file's direction says nothing."""

    def lines(self, comment: str) -> Iterator[str]:
        """Yield the comment lines. `comment` is the character that starts a comment in the format."""
        start = f"{comment} milp-prefs-1:"
        if self.negated:
            yield f"{comment} This is a maximum. Its objective is negated, since many solvers always minimise MPS."
            yield f"{start} negated"
        if self.constant:
            yield f"{start} constant {self.constant}"
        for kind, names in (("variable", self.variables), ("row", self.rows)):
            quoted = ((written, json.dumps(name)) for written, name in names.items())
            yield from (f"{start} {kind} {written} {name}" for written, name in quoted if len(name) <= LONGEST_TEXT)
        if self.outcomes:
            yield f"{comment} Other solvers optimise the one objective below. milp_prefs judges these outcomes instead."
        yield from (f"{comment} milp-prefs-2: {content}" for content in self._about_outcomes())

    def _about_outcomes(self) -> Iterator[str]:
        for outcome in self.outcomes:
            yield f"outcome {outcome.constant} {json.dumps(outcome.name)}"
            terms = [f"{factor} {name}" for name, factor in outcome.terms.items()]
            for first in range(0, len(terms), _TERMS_PER_LINE):
                yield " ".join(["terms", *terms[first : first + _TERMS_PER_LINE]])
        for name, attributes in self.priorities.items():
            yield f"priority {','.join(str(attributes[key]) for key in ATTRIBUTES)} {json.dumps(name)}"
        yield from (f"undirected {position}" for position in self.undirected)

    @staticmethod
    def of(text: str) -> "Metadata":
        """Collect the metadata from the comments of a file."""
        metadata = Metadata()
        for version, content in COMMENT.findall(text):
            if version not in _VERSIONS:
                raise InputError(
                    f"has milp-prefs comments of version {version[:40]}, which only a later milp_prefs can read; "
                    "upgrade the package"
                )
            try:
                metadata._take(version, content)
            except ValueError:
                raise InputError(f"the milp-prefs comment {content[:80]!r} of version {version} is damaged") from None
        return metadata

    def _take(self, version: str, content: str) -> None:
        """Raises `ValueError` if the comment is damaged."""
        match version, content.strip().split(maxsplit=2):
            case "1", ["negated"]:
                self.negated = True
            case "1", ["constant", written]:
                self.constant = written
            case "1", ["variable" | "row" as kind, written, quoted]:
                (self.rows if kind == "row" else self.variables)[written] = _unquoted(quoted)
            case "2", ["outcome", constant, quoted]:
                self.outcomes.append(Objective(_unquoted(quoted), {}, number(constant, "a constant"), {}))
            case "2", ["terms", *_] if self.outcomes:
                words = content.split()
                for factor, name in zip(words[1::2], words[2::2], strict=True):
                    self.outcomes[-1].terms[name] = number(factor, "a coefficient")
            case "2", ["priority", numbers, quoted]:
                pairs = zip(ATTRIBUTES, numbers.split(","), strict=True)
                self.priorities[_unquoted(quoted)] = {key: number(word, key) for key, word in pairs}
            case "2", ["undirected", position]:
                self.undirected.append(int(position))
            case _:
                raise ValueError(content)


def _unquoted(text: str) -> str:
    if not text.startswith('"'):
        raise ValueError(text)
    return json.loads(text)
