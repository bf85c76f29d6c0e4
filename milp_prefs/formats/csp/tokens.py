"""Text as a stream of words, for formats in which line ends mean nothing. A line that starts with # is skipped."""

import bisect
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager

from milp_prefs.errors import InputError
from milp_prefs.formats.text import count


class Tokens:
    def __init__(self, text: str) -> None:
        text = re.sub(r"^#.*", "", text, flags=re.MULTILINE) if "#" in text else text
        self._text = text
        self._words = text.split()
        self._position = 0

    @property
    def left(self) -> int:
        return len(self._words) - self._position

    def word(self, what: str) -> str:
        return self.words(1, what)[0]

    def words(self, number: int, what: str) -> list[str]:
        if number > self.left:
            self._position = len(self._words)
            raise InputError(f"the file ends where {what} should be; is it cut short?")
        self._position += number
        return self._words[self._position - number : self._position]

    def count(self, what: str) -> int:
        return count(self.word(what), what)

    def signed(self, what: str) -> int:
        word = self.word(what)
        return -count(word[1:], what) if word.startswith("-") else count(word, what)

    def index(self, size: int, what: str) -> int:
        if (value := self.count(what)) >= size:
            raise InputError(f"{what} is {value}, but they run from 0 to {size - 1}")
        return value

    def counts(self, number: int, what: str) -> list[int]:
        """Read `number` words as `count` would, but faster."""
        words = self.words(number, what)
        if (joined := "".join(words)).isascii() and joined.isdigit() and max(map(len, words)) < 40:
            return list(map(int, words))
        self.back(number)
        return [self.count(what) for _ in words]

    def back(self, number: int) -> None:
        self._position -= number

    @contextmanager
    def with_lines(self) -> Iterator[None]:
        """Add the last word's line to errors from this block, and refuse any words that are left after it."""
        try:
            yield
            if self.left:
                raise InputError(f"{self.word('')[:40]!r} follows after all that the file declares")
        except InputError as error:
            totals = list(itertools.accumulate(len(line.split()) for line in self._text.split("\n")))
            raise InputError(f"line {bisect.bisect_left(totals, self._position) + 1}: {error}") from None
