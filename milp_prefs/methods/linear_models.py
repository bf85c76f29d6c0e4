"""Methods that fix only the encoding of a soft CSP, or only the solver. The algorithm is still chosen automatically.

The encodings are those of Hurley and others, "Multi-language evaluation of exact solvers in graphical model discrete
optimization".
"""

from functools import partial
from typing import Any

from milp_prefs.core.frontier.tables import list_as_milp
from milp_prefs.core.method import SOFT_CSP, method
from milp_prefs.core.stages.support import preferences_with
from milp_prefs.core.tables import TableQuestion, solve_as_milp
from milp_prefs.core.workspace import Worker
from milp_prefs.models.tables.encoder import TableStyle
from milp_prefs.preferences import Preference

DEFAULT_ENCODING = "mixed"
ENCODINGS = {"direct": TableStyle.DIRECT, "tuple": TableStyle.TUPLE, "mixed": TableStyle.MIXED}
_SUMMARIES = {
    "direct": "Convert the soft CSP to a MILP with a binary variable for each value, "
    "and a constraint for each combination of values that a table lists.",
    "tuple": "Like `direct`, with a binary variable for each allowed combination too, for tighter bounds.",
    "mixed": "Convert the soft CSP to a MILP, as `tuple` does for dense soft tables and as `direct` does for others.",
}


def _as_milp(question: TableQuestion, board: Any, worker: Worker) -> None:
    (list_as_milp if question.options else solve_as_milp)(question, board, worker)


_declare = partial(method, works_on=TableQuestion, commands=("solve", "frontier"))
for _name, _style in ENCODINGS.items():
    _settings = {"encoding": _name, "table_style": _style}
    _declare(_name, serves=[Preference], needs=[SOFT_CSP], summary=_SUMMARIES[_name], settings=_settings)(_as_milp)
_declare(
    "cpsat",
    serves=preferences_with(lambda support: support.is_linear),
    summary="Run the MILP methods on the solver CP-SAT. Variables must be bounded integers, and outcomes discrete.",
    settings={"solver": "cpsat"},
)(_as_milp)
