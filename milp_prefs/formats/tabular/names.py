"""Names as people type them: in another case, with stray spaces, or slightly wrong."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError

BRACKETS = re.compile(r" ?[(\[]([^()[\]]{1,60})[)\]]$")
"""What stands in brackets at the end of a name."""
_SEPARATING_COMMA = re.compile(r"(?<=\)),|,(?![^()]{0,200}\)| [a-z][^,()]{0,200}\()")
"""A comma in brackets separates nothing, and neither does the one in "Paths, lights and signs (£900)"."""
_NUMBER_IN_LIST = re.compile(r"(?:^|(?<=\s))(\d\d?)[.)] ")
_DESCENDING = re.compile(r"[^<>=;,]+(> ?[^\W\d][^<>=;,]*)+|\d+( ?> ?\d+){2,}")
_ALIKE = 0.8
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]00?)?")


@lru_cache(maxsize=1 << 16)
def folded(name: str) -> str:
    """The name without its case, spacing and last stop. A number that a program has rewritten stays the same."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("\u2019", "'").split())
    if plain.endswith((".", ",", ";")) and plain[-2:-1].isalnum():
        plain = plain[:-1]
    return found[1] if (found := _WHOLE_NUMBER.fullmatch(plain)) else plain


def parts_of(name: str) -> frozenset[str]:
    """Its words, which are the same for "Ann Lee" and "Lee, Ann"."""
    return frozenset(re.findall(r"\w+", folded(name)))


def is_a_count(names: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(list(names) == [str(number) for number in range(first, first + len(names))] for first in (0, 1))


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_key = {folded(other): other for other in known}
    return next((by_key[key] for key in difflib.get_close_matches(folded(name), by_key, 1, cutoff)), None)


def misspelt(name: str, known: Iterable[str]) -> str | None:
    """The known name for which this one may be a slip. Another number or letter, as in P1 and P12, is none."""

    def marks(text: str) -> list[str]:
        return re.findall(
            r"\d+|\b[^\W\d]\b|\b(?:[ivx]+|[ap]m)\b|\b(?:mon|tue|wed|thu|fri|sat|sun)(?=day|sday|\b)", folded(text)
        )

    wanted = marks(name)
    return nearest(name, (other for other in known if other != name and marks(other) == wanted), _ALIKE)


def is_ordered_list(cell: str) -> bool:
    """As "1. Maps 2. Birds" and "Maps > Birds" are. A lone "1. Maps" may be the whole name of an item."""
    numbers = _NUMBER_IN_LIST.findall(cell) if cell.startswith("1") else []
    return (len(numbers) > 1 and is_a_count(numbers)) or bool(_DESCENDING.fullmatch(cell))


def split_names(cell: str, known: Collection[str] = ()) -> list[str]:
    """The names that one cell lists. `known` are folded names, which may have commas in them."""
    if folded(cell) in known:
        return [cell]
    if is_ordered_list(cell):
        parts = cell.split(">") if _DESCENDING.fullmatch(cell) else _NUMBER_IN_LIST.split(cell)[::2]
        return [part.strip(" ,;\n") for part in parts if part.strip(" ,;\n")]
    if re.search(r"[;|\n]", cell):
        return [part.strip() for part in re.split(r"[;|\n]", cell) if part.strip()]
    parts = re.split(_SEPARATING_COMMA, cell)
    names = []
    while parts:
        ends = (end for end in range(min(len(parts), 8), 1, -1) if folded(",".join(parts[:end])) in known)
        end = next(ends, 1)
        names.append(",".join(parts[:end]).strip())
        parts = parts[end:]
    return list(filter(None, names))


class Register:
    """The agents, items or groups of a problem, in the order in which they first appear."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.aliases: dict[str, list[str]] = defaultdict(list)
        """For each folded name, identifier or title, those whom it may stand for."""
        self._names: dict[str, None] = {}
        self._spellings: list[str] = []

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def add(self, name: str, *aliases: str) -> str:
        self._names[name] = None
        for alias in filter(None, (name, *aliases)):
            if name not in (named := self.aliases[folded(alias)]):
                named.append(name)
                self._spellings.append(alias)
        return name

    def knows(self, text: str) -> bool:
        return folded(text) in self.aliases

    def fitting(self, text: str) -> list[str]:
        return self.aliases.get(folded(text), [])

    def find(self, text: str) -> str | None:
        """Whom the text stands for. It must not fit several."""
        if text in self._names:
            return text
        fitting = self.fitting(text)
        if len(fitting) > 1:
            raise InputError(f"{text!r} may stand for any of {in_brief(fitting)}; write one of these in its place")
        return fitting[0] if fitting else None

    def require(self, text: str) -> str:
        if (name := self.find(text)) is None:
            hint = f"; did you mean {near!r}?" if text and (near := nearest(text, self._spellings)) else ""
            raise InputError(f"there is no {self.noun} called {text!r}{hint}")
        return name
