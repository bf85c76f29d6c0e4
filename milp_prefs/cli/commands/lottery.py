"""`milp-prefs lottery`."""

from argparse import Namespace
from typing import Any

from milp_prefs.api.lottery import lottery
from milp_prefs.api.lottery_result import Lottery, checked_seed, checked_size
from milp_prefs.cli.common import call, checked_outputs, deliver, exit_code
from milp_prefs.errors import InputError
from milp_prefs.preferences import Preference


def run(arguments: Namespace) -> int:
    outputs = checked_outputs(arguments, arguments.file)
    seed = None if arguments.seed is None else checked_seed(arguments.seed)
    size = None if arguments.round_to is None else checked_size(arguments.round_to, 1)
    result = call(_saved_or_new, arguments)[1]
    if size is not None:
        result = result.rounded(size)
    if seed is not None:
        result.seed = int(seed) if isinstance(seed, str) and seed.isdecimal() and seed == str(int(seed)) else seed
    if result.seed is not None and result.probabilities:
        result.draw(result.seed)  # A file that is not sound is refused before anything is written.
    deliver(result, outputs, arguments)
    return exit_code(result.status)


def _saved_or_new(given: Any, *preferences: Preference, **options: Any) -> Lottery:
    if not isinstance(given, Lottery):
        return lottery(given, *preferences, **options)
    if preferences:
        raise InputError("this is a saved lottery, so its preferences cannot change; give the problem's file instead")
    return given
