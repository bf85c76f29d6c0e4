"""The words of an LP file, without its comments. Whether a keyword is a heading or a name is left to the reader."""

import re
from typing import NamedTuple

NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"

_SECTIONS = {
    "objective": r"(?:max|min)(?:imi[sz]e|imum)?(?:\s+multi-objectives)?",
    "refused": r"general\s+constraints?|gen\s?cons|sos[12]?|semi[- ](?:continuous|integers?)|semis?|pwlobj",
    "constraints": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy\s+constraints?(?:\s+[123]\s*$)?",
    "cuts": r"user\s+cuts",
    "bounds": r"bounds?",
    "binaries": r"bin(?:ary|aries)?",
    "integers": r"gen(?:erals?)?|int(?:egers?)?",
    "end": r"end",
}
_KEYWORD = "|".join(f"(?P<{name}>{pattern})" for name, pattern in _SECTIONS.items())
_TOKEN = re.compile(
    rf"(?=[A-Za-z])(?i:{_KEYWORD})(?![^\s:+\-<>=])"
    rf"|->|[<>]=?|=[<>=]?|{NUMBER}|[^\s\d+\-<>=:*^\[](?:\[[^\[\]\s]*\]|[^\s+\-<>=:*^])*|\S"
)
_IRREGULAR_LABEL = re.compile(r"\s*+([^\s:<>=+\-]++(?:-[^\s:<>=+\-]++)*+):")
_BLOCK = re.compile(r"\\\*[^\\]*\*\\")


class Token(NamedTuple):
    text: str
    line: int
    indent: int | None
    """None unless it is the first on its line."""
    section: str | None = None
    """The kind of section that it starts, if it is a heading."""


class Tokens:
    """All tokens of a file. They are kept in flat lists, since an object for each makes a large file slow to read."""

    def __init__(self, text: str) -> None:
        self.words: list[str] = []
        self.lines: list[int] = []
        self.indents: dict[int, int] = {}
        """The indent of each token that starts a line, by its position."""
        self.sections: dict[int, str] = {}
        """The kind of section that each keyword would start, by its position."""
        words = self.words
        for line, content in enumerate(text.split("\n"), 1):
            content = content.partition("\\")[0]
            start = 0
            first = len(words)
            label = ":" in content and _IRREGULAR_LABEL.match(content)
            if label and not _TOKEN.fullmatch(label[1]):  # such as 1st or a-b
                words.append(label[1])
                start = label.end(1)
            for found in _TOKEN.finditer(content, start):
                if found.lastgroup:
                    self.sections[len(words)] = found.lastgroup
                words.append(found[0])
            if len(words) > first:
                self.indents[first] = len(content) - len(content.lstrip())
                self.lines += [line] * (len(words) - first)


def is_keyword(name: str) -> bool:
    return bool(re.fullmatch(_KEYWORD, name, re.IGNORECASE))


def without_blocks(text: str) -> str:
    """Remove comments from `\\*` to `*\\`. Some files mean them so, although for solvers they end with the line."""
    return _BLOCK.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def lines_with_text_after_a_block(text: str) -> list[int]:
    pattern = re.compile(r"[^\\]*\\\*[^\\]*\*\\\s*[^\s\\*]")
    return [line for line, content in enumerate(text.split("\n"), 1) if "*" in content and pattern.match(content)]
