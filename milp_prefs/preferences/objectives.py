"""Preferences on a single expression."""

from collections.abc import Sequence
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.preferences.base import Score, Sense, Tolerant


class Objective(Tolerant):
    """One expression, the name of one of the problem's outcomes, or a dict of weights by such names."""

    def __init__(
        self,
        expression: Any,
        *,
        abs_tol: float = 0,
        rel_tol: float = 0,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(
            [expression], sense=self.natural_sense, abs_tol=abs_tol, rel_tol=rel_tol, time_limit=time_limit, gap=gap
        )
        self.expression = expression

    def score(self, utilities: Sequence[Any]) -> Score:
        return (utilities[0],)

    def check(self, size: int, sense: Sense) -> None:
        if size != 1:
            raise InputError(f"{type(self).__name__} looks at one outcome, not {size}")


class Minimize(Objective):
    """Prefer the least value of one expression.

    Args:
        expression: An expression or variable, the name of one of the problem's outcomes, or a dict of weights by
            such names.
        abs_tol: How much of this preference's optimum may be given up to do better under the preferences that follow.
        rel_tol: The same allowance, as a fraction of the optimum. The larger of the two amounts applies.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> model = pulp.LpProblem("order")
        >>> boxes = model.add_variable("boxes", 0, 10, "Integer")
        >>> model += 4 * boxes >= 10
        >>> mp.solve(model, mp.Minimize(boxes)).value(boxes)
        3
    """

    name = "minimize"
    natural_sense = Sense.MIN


class Maximize(Objective):
    """Prefer the greatest value of one expression.

    Args:
        expression: An expression or variable, the name of one of the problem's outcomes, or a dict of weights by
            such names.
        abs_tol: How much of this preference's optimum may be given up to do better under the preferences that follow.
        rel_tol: The same allowance, as a fraction of the optimum. The larger of the two amounts applies.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.solve(estate, mp.Maximize("bo", abs_tol=2), mp.Maximize("ann")).outcomes
        {'ann': 5, 'bo': 3}
    """

    name = "maximize"
