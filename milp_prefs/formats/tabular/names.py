"""Names as people type them: in another case, with stray spaces, or slightly wrong."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from milp_prefs.errors import InputError

_ALIKE = 0.8


@lru_cache(maxsize=1 << 16)
def folded(name: str) -> str:
    """The name without its case, spacing and last stop. A number that a program has rewritten stays the same."""
    plain = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("\u2019", "'").split())
    plain = re.sub(r"(?<=\w)[.,;]$", "", plain)
    return (found[1] or "0") if (found := re.fullmatch(r"0*(\d*)(?<=\d)(?:[.,]0+)?", plain)) else plain


def nearest(name: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    by_key = {folded(own): own for own in known}
    return next((by_key[key] for key in difflib.get_close_matches(folded(name), by_key, 1, cutoff)), None)


def misspelt(name: str, known: Iterable[str]) -> str | None:
    """The known name for which this one is likely a slip. Another number or letter, as in P1 and P12, is none."""

    def marks(own: str) -> list[str]:
        return re.findall(r"\d+|\b[^\W\d]\b|\b[ivx]+\b", folded(own))

    return nearest(name, (own for own in known if own != name and marks(own) == marks(name)), _ALIKE)


def split_names(cell: str, known: Collection[str] = ()) -> list[str]:
    """The names that one cell lists. `known` are folded names, which may have commas in them."""
    if folded(cell) in known:
        return [cell]
    if re.search(r"[;|\n]", cell):
        return [part.strip() for part in re.split(r"[;|\n]", cell) if part.strip()]
    parts, names = cell.split(","), []
    while parts:
        ends = (end for end in range(min(len(parts), 8), 1, -1) if folded(",".join(parts[:end])) in known)
        end = next(ends, 1)
        while not known and end < len(parts) and cell[:1].isupper() and parts[end].strip()[:1].islower():
            end += 1
        names.append(",".join(parts[:end]).strip())
        parts = parts[end:]
    return list(filter(None, names))


class Register:
    """The agents, items or groups of a problem, in the order in which they first appear."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.keys: dict[str, str] = {}
        """The name for each folded name or alias."""
        self._spellings: dict[str, Counter[str]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings)

    def __len__(self) -> int:
        return len(self._spellings)

    def __contains__(self, name: object) -> bool:
        return name in self._spellings

    def add(self, text: str, *, fold: bool) -> str:
        """The name that `text` stands for from now on. With `fold`, case and spacing make no new name."""
        if not text:
            raise InputError(f"the {self.noun} has no name")
        first = self.keys.setdefault(folded(text), text)
        name = first if fold else text
        if name not in self._spellings:
            self._spellings[name] = Counter()
        self._spellings[name][text] += 1
        return name

    def add_alias(self, alias: str, name: str) -> None:
        if alias:
            self.keys.setdefault(folded(alias), name)

    def find(self, text: str) -> str | None:
        return text if text in self._spellings else self.keys.get(folded(text))

    def require(self, text: str) -> str:
        if (name := self.find(text)) is None:
            hint = f"; did you mean {near!r}?" if text and (near := nearest(text, self)) else ""
            raise InputError(f"there is no {self.noun} called {text!r}{hint}")
        return name

    def spellings(self, name: str) -> Counter[str]:
        """How often the name was written in each way."""
        return self._spellings[name]
