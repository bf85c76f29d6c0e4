"""Other thresholds for the choice of methods, so that small models take the paths of large ones."""

from dataclasses import replace

from milp_prefs.core import portfolio
from milp_prefs.selection import choice, frontiers, linear, openings, tables


def set_thresholds(monkeypatch, first_turn=None, **changes):
    if first_turn:
        monkeypatch.setattr(portfolio, "FIRST_TURN", first_turn)
    for module in (choice, frontiers, linear, openings, tables):
        monkeypatch.setattr(module, "THRESHOLDS", replace(module.THRESHOLDS, **changes))
