"""All file formats. Their readers and writers are imported on first use, since a run needs only one or two."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from milp_prefs.formats.base import SHEET_OPTIONS, WORKBOOK_MAGIC, Format


def _lazy(path: str, **keywords: Any) -> Callable[[Any], Any]:
    """The function at a dotted path within this package, with these keywords."""
    module, _, name = path.rpartition(".")
    return lambda given: getattr(import_module(f"{__package__}.{module}"), name)(given, **keywords)


_CHORES_HINT = "values that are costs are chores (--chores)"
CSV = Format(
    "CSV",
    (".csv", ".tsv"),
    _lazy("sheets.loading.parse_csv"),
    options=SHEET_OPTIONS,
    pattern=r"\A\s*[^%#\s].*[,;\t]",
    sense_hint=_CHORES_HINT,
)
WORKBOOK = Format(
    "workbook",
    (".xlsx", ".xlsm", ".xls", ".ods"),
    _lazy("sheets.loading.parse_workbook"),
    options=(*SHEET_OPTIONS, "sheet"),
    magic=WORKBOOK_MAGIC,
    sense_hint=_CHORES_HINT,
)
FORMATS = (
    Format(
        "cfn",
        (".cfn",),
        _lazy("csp.cfn.parse"),
        _lazy("csp.cfn_writer.dump"),
        pattern=r"\bmustbe\b|\A(?:\s*+#.*+)*+\s*+[{\[][^{\[]{0,20}[{\[][^{}\[\]<>]{0,200}[<>][-+.\d]",
    ),
    Format("JSON", (".json",), _lazy("json_file.parse"), _lazy("json_file.dump"), pattern=r"\A\s*\{"),
    Format(
        "Pabulib", (".pb",), _lazy("datasets.pabulib.parse"), options=("budget", "utility"), pattern=r"\A\s*META;*\s*$"
    ),
    Format("wcnf", (".wcnf",), _lazy("csp.wcnf.parse"), pattern=r"^p[ \t]+wcnf\b"),
    Format("UAI", (".uai",), _lazy("csp.uai.parse"), pattern=r"\A\s*(BAYES|MARKOV)\s"),
    Format(
        "LP",
        (".lp",),
        _lazy("linear.lp.parse"),
        _lazy("linear.lp_writer.dump_lp"),
        options=("sense",),
        pattern=r"^[ \t]*(subject to\b|(such that|s\.t\.|st)[ \t]*$)",
    ),
    Format(
        "wcsp", (".wcsp",), _lazy("csp.wcsp.parse"), _lazy("csp.wcsp.dump"), pattern=r"\A\s*\S+([ \t]+\d+){4}[ \t]*$"
    ),
    Format("CATS", (".cats",), _lazy("datasets.cats.parse"), pattern=r"^[ \t]*(goods|bids)[ \t]+\d+\s*$"),
    Format(
        "PrefLib",
        (".cat",),
        _lazy("datasets.preflib.parse", categories=True),
        options=("scores",),
        pattern=r"^# *(DATA TYPE: *cat|NUMBER CATEGORIES)",
    ),
    Format(
        "PrefLib",
        (".soc", ".soi", ".toc", ".toi"),
        _lazy("datasets.preflib.parse", categories=False),
        options=("scores", "ranks"),
        pattern=r"^# *NUMBER ALTERNATIVES",
    ),
    Format(
        "MPS",
        (".mps",),
        _lazy("linear.mps.parse", is_mop=False),
        _lazy("linear.mps_writer.dump_mps"),
        options=("sense",),
        pattern=r"^ROWS\s*$",
    ),
    Format(
        "MOP",
        (".mop",),
        _lazy("linear.mps.parse", is_mop=True),
        _lazy("linear.mps_writer.dump_mop"),
        options=("sense",),
    ),
    CSV,
    WORKBOOK,
)
"""Their patterns are tried in this order, so a specific one must come before a loose one."""
