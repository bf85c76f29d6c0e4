"""The tokens of an LP file in order, with the rules that tell a heading from a name such as `bin` or `end`."""

import re
from collections.abc import Container

from milp_prefs.errors import InputError
from milp_prefs.formats.linear.lp_tokens import NUMBER, Token, Tokens

_END_OF_FILE = Token("\n", 0, 0)
_LIMIT = re.compile(rf"{NUMBER}|inf(inity)?", re.IGNORECASE)


class TokenStream(Tokens):
    def __init__(self, text: str, variables: Container[str]) -> None:
        """`variables` are the names read so far, and grow as the caller reads on."""
        super().__init__(text)
        self._variables = variables
        self._position = 0
        self._end = len(self.words)
        self.heading = _END_OF_FILE
        """The heading of the current section."""
        self.ambiguous_headings: list[str] = []
        """Words that were taken for headings, and could be variables."""

    @property
    def line(self) -> int:
        """The line of the last token that was taken."""
        return self.lines[self._position - 1] if self._position else 1

    def peek(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        if position >= self._end:
            return _END_OF_FILE
        return Token(
            self.words[position], self.lines[position], self.indents.get(position), self.sections.get(position)
        )

    def word(self, ahead: int = 0) -> str:
        """Return the text of a coming token, or a line end beyond the end of the file."""
        position = self._position + ahead
        return self.words[position] if position < self._end else _END_OF_FILE.text

    def next(self) -> str:
        if self._position == self._end:
            raise InputError("the file does not end with End; is it cut short?")
        self._position += 1
        return self.words[self._position - 1]

    def at_line_start(self) -> bool:
        return self._position in self.indents or self._position == self._end

    def open_section(self) -> None:
        self.heading = self.peek()
        self.next()
        if self.word() == ":" and not self.at_line_start():
            self.next()

    def at_limit(self, ahead: int = 0) -> bool:
        """Whether a number and a comparison come next."""
        ahead += self.word(ahead) in ("+", "-")
        return bool(_LIMIT.fullmatch(self.word(ahead))) and self.word(ahead + 1)[0] in "<>="

    def at_heading(self) -> bool:
        """Whether the current section ends here. This is asked only between two of its entries."""
        if self._position not in self.sections:
            return self._position == self._end
        token = self.peek()
        following = self.peek(1)
        section = self.heading.section
        if token.section == "end" and following is not _END_OF_FILE and None in (token.indent, following.indent):
            return False
        if following.text == ":":
            return self._is_heading_with_colon()
        if section in ("binaries", "integers"):
            return self._ends_list()
        if section == "objective" or following.indent is not None or len(token.text.split()) > 1:
            return not (token.text in self._variables and section != "objective" and self._is_continued())
        if section == "bounds":
            is_list = following.text in self._variables and token.text not in self._variables
            return following.text[0] not in "<>=" and (following.text.lower() != "free" or is_list)
        return following.text[0] not in "+-<>=" or (token.section == "bounds" and self.at_limit(1))

    def at_empty_objective(self) -> bool:
        """Whether a heading comes in place of the objective's first term."""
        token = self.peek()
        following = self.peek(1)
        if not self.at_heading() or following.section == "constraints":
            return token is _END_OF_FILE
        is_sure = token.section == "constraints" and token.indent == 0
        return is_sure or following.text not in ("+", "-")

    def _is_continued(self) -> bool:
        """Whether the next line continues a constraint or a bound that starts with this word."""
        return self.word(1)[0] in "<>=" or (self.word(1) in ("+", "-") and self.peek().section != "bounds")

    def _is_heading_with_colon(self) -> bool:
        """Whether the keyword and colon that come next are a heading, and not the label of a row."""
        token = self.peek()
        if token.section == "constraints" and self.heading.section == "objective":
            return token.indent == 0 or self.word(3) != "="
        is_alone = token.indent == 0 and self.peek(2).indent is not None
        return is_alone and token.section in ("bounds", "binaries", "integers") and not self._labels_a_row()

    def _labels_a_row(self) -> bool:
        """Whether the keyword and colon that come next are followed by something that no list or bound can be."""
        if self.heading.section not in ("constraints", "lazy", "cuts"):
            return self.heading.section == "objective"
        return self.peek().section == "bounds" or self.word(2)[0] in "+-.0123456789" or self.word(3)[0] in "+-<>="

    def _ends_list(self) -> bool:
        """In a list of variables, a keyword that names one is a heading only if it is set like the other headings."""
        token = self.peek()
        following = self.peek(1)
        if token.section == "end" and following is _END_OF_FILE:
            return True
        if token.text not in self._variables:
            return token.indent is not None or token.section in ("binaries", "integers")
        if token.indent is None or token.indent > (self.heading.indent or 0):
            return False
        if token.section in ("objective", "constraints", "end", self.heading.section):
            return False
        if (following.indent or 0) > token.indent:
            return True
        if is_alike := _case(token.text) == _case(self.heading.text):
            self.ambiguous_headings.append(token.text)
        return is_alike


def _case(word: str) -> tuple[bool, bool]:
    return word.islower(), word.isupper()
