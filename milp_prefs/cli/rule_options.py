"""The options for the further rules of an allocation."""

import argparse
import re
from typing import Any

_MIX = re.compile(r"(?s)([^=]+?)\s*(?:=\s*(.+?))?\s*:\s*(\d{1,9})\s*(?:(\+)|-\s*(\d{1,9}))?")


def add_rule_options(command: Any) -> None:
    add = command.add_argument_group("further rules for goods, chores, bids and choices").add_argument
    either = argparse.BooleanOptionalAction
    add("--together", action=OneFile, metavar="FILE", help="a row for each group of agents who get the same items")
    add(
        "--apart",
        action=OneFile,
        metavar="FILE",
        help="a row for each group of whom no two get the same item",
    )
    add(
        "--mix",
        action=_Mix,
        metavar="COLUMN=ENTRY:N",
        help="how many agents with this entry each item has, as in Level=senior:1+ or Gender=f:2-4; Year:2 is two "
        "from each year; may be repeated",
    )
    add("--even", action=either, help="the numbers of agents in the items differ by one at most")
    add("--once", action=either, help="nobody gets the same item in two rounds")
    add("--max-credits", type=float, metavar="N", help="each agent's items have at most N credits or hours together")
    add("--min-credits", type=float, metavar="N", help="they have at least N")
    add("--fill", action=either, help="those who chose nothing get the places that are left")
    add("--divisible", action="append", metavar="ITEM", help="this item can be split, as cash can; may be repeated")
    add("--rent", metavar="AMOUNT", help="give each agent a room, and split this rent so that nobody envies another")
    add("--envy-free", action=either, help="nobody may prefer what another gets")
    add("--ef1", action=either, help="nobody may prefer what another gets by more than one item")


class OneFile(argparse.Action):
    """A second use of the option would silently drop the first file."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, path: Any, option: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, path):
            raise argparse.ArgumentError(self, "can be given only once; put all the rows into one file")
        setattr(namespace, self.dest, path)


class _Mix(argparse.Action):
    """Collects the uses of the option in the dict that `Allocation` takes."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, text: Any, option: str | None = None) -> None:
        if not (found := _MIX.fullmatch(text.strip())):
            raise argparse.ArgumentError(self, f"expected a form such as Level=senior:1+ or Year:2-3, not {text!r}")
        column, entry, least, is_open, most = found.groups()
        limits = (int(least), None if is_open else int(most or least))
        mix = namespace.mix = namespace.mix or {}
        if column in mix and not (entry and isinstance(mix[column], dict) and entry not in mix[column]):
            raise argparse.ArgumentError(self, f"{text!r} overlaps an earlier limit; give each entry one, as in 2-4")
        mix[column] = {**mix.get(column, {}), entry: limits} if entry else limits
