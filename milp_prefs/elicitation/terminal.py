"""A user at a terminal."""

import re
import sys
from typing import Any

from milp_prefs.display import printable
from milp_prefs.elicitation.questions import DECLINED, Question
from milp_prefs.problems.soft_csp import SoftCSP

_SCALES = {
    "weighted": "a cost of 0 or more; less is better, and inf rules it out",
    "costs": "a cost; less is better, and inf rules it out",
    "rewards": "a reward; more is better, and -inf rules it out",
    "fuzzy": "from 0 (unacceptable) to 1 (ideal)",
    "probabilistic": "a probability from 0 to 1",
    "classical": "yes (acceptable) or no",
}
_YES = ("y", "yes", "true")
_NO = ("n", "no", "none", "false")
_QUIT = ("q", "quit", "exit")


class TerminalUser:
    """A user who is asked on standard error and answers on standard input.

    "quit", Ctrl-C and the end of the input stop the elicitation.

    Args:
        csp: The problem that the questions are about. Its semiring says which values can be typed.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> import io
        >>> from unittest.mock import patch
        >>> with patch("sys.stdin", io.StringIO("0.9")):  # as if the user typed it
        ...     mp.elicit(csp, mp.TerminalUser(csp), strategy="dp.all.tree").assignment
        {'by': 'ship'}
    """

    def __init__(self, csp: SoftCSP) -> None:
        self._semiring = csp.semiring
        self._labels = list(csp.scale or ())
        self._scale = _SCALES.get(csp.semiring) or f"one of {', '.join(map(str, self._labels))}, from best to worst"

    def answer(self, question: Question) -> Any:
        """Show a question, and read lines until one is an answer of the right form.

        Args:
            question: The question to show.

        Example:
            >>> csp = mp.SoftCSP("fuzzy")
            >>> csp.add_variable("by", ["plane", "ship"])
            >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
            >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
            >>> import io
            >>> from unittest.mock import patch
            >>> with patch("sys.stdin", io.StringIO("0.9")):  # as if the user typed it
            ...     mp.TerminalUser(csp).answer(steps.next_question())
            0.9
        """
        _say(f"\n{question}")
        if question.kind == "value":
            return self._value()
        if question.kind == "choice":
            for number, (value, entries) in enumerate(question.options.items(), 1):
                hint = f": think of {'; '.join(map(str, entries))}" if entries else ""
                _say(f"  {number}. {value}{hint}")
            if question.is_optional:
                _say("If you cannot tell, type no. You will then be asked for values instead.")
            picks = self._picks(len(question.options), 1, may_decline=question.is_optional)
            return list(question.options)[picks[0]] if picks else DECLINED
        for number, entry in enumerate(question.entries, 1):
            _say(f"  {number}. {entry}")
        picks = self._picks(len(question.entries), question.count, may_decline=question.threshold is not None)
        if not (named := [question.entries[pick] for pick in picks]):
            return None
        return named, False if question.threshold is True else self._value(f"The value of {named[-1]}")

    def refused(self, reason: str) -> None:
        """Tell the user, on standard error, why the last answer was refused.

        Args:
            reason: The reason, as `Elicitation.objection` gives it.

        Example:
            >>> mp.TerminalUser(mp.SoftCSP("fuzzy")).refused("the value must lie between 0 and 1")
        """
        _say(f"That cannot be: {reason}.")

    def _picks(self, size: int, most: int, *, may_decline: bool) -> list[int]:
        wanted = f"up to {most} numbers, the least bad last" if most > 1 else f"a number from 1 to {size}"
        if may_decline:
            wanted = "yes or no" if size == 1 else f"{wanted}, or no"
        while True:
            text = _read(f"Type {wanted}: ").lower()
            if text in _NO and may_decline:
                return []
            if text in _YES and size == 1:
                return [0]
            numbers = text.rstrip(".").replace(",", " ").split()
            if 0 < len(set(numbers)) == len(numbers) <= most and set(numbers) <= set(map(str, range(1, size + 1))):
                return [int(number) - 1 for number in numbers]
            _say("That is not one of the answers. To stop, type quit.")

    def _value(self, what: str = "Its value") -> Any:
        while True:
            text = _read(f"{what}, {self._scale}: ", self._labels)
            if labels := [label for label in self._labels if str(label) == text]:
                return labels[0]
            if labels := [label for label in self._labels if str(label).lower() == text.lower()]:
                return labels[0]
            if self._semiring == "classical" and text.lower() in (*_YES, *_NO, "0", "1"):
                return text.lower() in (*_YES, "1")
            is_number = re.fullmatch(
                r"[+-]?(\d+\.?\d*|\.\d+|\d+,\d\d?)(e[+-]?\d\d?)?|-?inf(inity)?", text.lower(), re.ASCII
            )
            if is_number and not self._labels and self._semiring != "classical":
                return float(text.replace(",", "."))
            _say("That is not such a value. To stop, type quit.")


def _say(text: str, end: str = "\n") -> None:
    print("\n".join(map(printable, text.split("\n"))), end=end, file=sys.stderr, flush=True)


def _read(prompt: str, reserved: list[Any] | None = None) -> str:
    _say(prompt, end="")
    line = sys.stdin.readline()
    if not line or (line.strip().lower() in _QUIT and line.strip() not in map(str, reserved or ())):
        raise KeyboardInterrupt
    return line.strip()
