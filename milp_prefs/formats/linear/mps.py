"""MPS in free or fixed format, and MOP, which is MPS in which every N row is an objective."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, Number
from milp_prefs.formats.base import Source
from milp_prefs.formats.linear.metadata import ATTRIBUTES, Metadata, Objective
from milp_prefs.formats.linear.mps_cards import NOT_LINEAR, ROW_SECTIONS, cards
from milp_prefs.formats.linear.mps_dialects import choose_sense, is_from_glpk, may_have_empty_columns
from milp_prefs.formats.linear.parsed_model import ParsedModel, Row, exact_sum, parse_limit, refuse
from milp_prefs.formats.notes import note
from milp_prefs.formats.text import number
from milp_prefs.models.linear.program import Column
from milp_prefs.preferences import Sense
from milp_prefs.problems.matrix import MatrixProblem

_FORTRAN_EXPONENT = re.compile(r"[dD](?<=[\d.].)(?=[+-]?\d+$)")


def parse(source: Source, *, is_mop: bool) -> MatrixProblem:
    text = source.text
    reader = _read(text)
    metadata = Metadata.of(text)
    parsed = reader.finish(is_mop)
    choose_sense(parsed, text, given=source.options.sense, stated=reader.sense, negated=metadata.negated)
    if is_from_glpk(text):  # For other solvers, the right-hand side of an objective is minus its constant.
        parsed.objectives = [objective._replace(constant=-objective.constant) for objective in parsed.objectives]
    has_priorities = metadata.priorities or any(objective.attributes for objective in parsed.objectives)
    if len(parsed.objectives) > 1 and not is_mop and not has_priorities:
        _optimise_only_the_first_row(parsed)
    return parsed.problem(metadata, source.path)


def _optimise_only_the_first_row(parsed: ParsedModel) -> None:
    """In MPS, a further N row is a constraint without limits. It stays an outcome, for preferences that ask for it."""
    first, *others = parsed.objectives
    for objective in others:
        objective.attributes["weight"] = 0
    parsed.warnings.append(
        f"It has {len(parsed.objectives)} N rows. As in other solvers, only the first, {first.name!r}, is optimised "
        "by default. To judge them all, name a preference such as --prefer leximin, or give the file the suffix .mop."
    )


def _read(text: str) -> "_Reader":
    """Try free format and then fixed format. If both fail, raise the error of the one that got further."""
    failures = []
    for fixed in (False, True):
        reader = _Reader(has_empty_columns=may_have_empty_columns(text))
        try:
            reader.read(cards(text, fixed=fixed))
        except InputError as error:
            failures.append((reader.line, str(error)))
        else:
            return reader
    line, message = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line}: {message}" if math.isfinite(line) else message)


class _Reader:
    def __init__(self, *, has_empty_columns: bool) -> None:
        """With `has_empty_columns`, a variable may first appear among the bounds."""
        self.line: float = 0
        self.sense: Sense | None = None
        self._parsed = ParsedModel()
        self._has_empty_columns = has_empty_columns
        self._in_marker = False
        self._chosen: str | None = None
        self._kinds: dict[str, str] = {}
        self._attributes: dict[str, dict[str, Any]] = {}
        self._terms: dict[str, dict[str, Number]] = {}
        self._sides: dict[str, dict[str, Number]] = {"RHS": {}, "RANGES": {}}
        self._sets: dict[str, dict[str, None]] = defaultdict(dict)
        self._bounded: set[str] = set()
        self._has_lower: set[str] = set()
        self._has_text_after_end = False

    def read(self, lines: Iterable[tuple[int, str, list[str]]]) -> None:
        section = ""
        heading_line = 0
        has_ended = False
        for line, section, fields in lines:
            self.line = line
            if not fields:
                heading_line = line
                has_ended |= section == "ENDATA"
            elif section in NOT_LINEAR:
                break
            elif has_ended and section != "ENDATA":
                raise InputError(f"the section {section} follows ENDATA; move it before that line, or delete it")
            elif has_ended:
                self._has_text_after_end = True
            elif section != "NAME" or line > heading_line:
                self._take_fields(section, self._without_remark(fields, section))
        if section in NOT_LINEAR and (fields or not has_ended):
            self.line = heading_line
            raise InputError(f"the section {section} is not supported: the model must be linear")
        if not has_ended:
            self.line = math.inf
            raise InputError("does not end with ENDATA; is it cut short?")

    def _without_remark(self, fields: list[str], section: str) -> list[str]:
        """A dollar sign starts a remark, unless it starts a name."""
        names = self._parsed.columns if section == "BOUNDS" else self._kinds
        for position, word in enumerate(fields[2:], 2):
            if word[0] == "$" and word not in names:
                return fields[:position]
        return fields

    def _take_fields(self, section: str, fields: list[str]) -> None:
        if section in ("OBJSENSE", "OBJSENS"):
            if len(fields) != 1 or not re.fullmatch("(max|min)(imi[sz]e|imum)?", fields[0].lower()):
                raise InputError(f"OBJSENSE must be MAX or MIN, not {' '.join(fields)[:40]!r}")
            self.sense = Sense(fields[0][:3].lower())
        elif section == "OBJNAME":
            self._chosen = " ".join(fields)
        elif section in ROW_SECTIONS:
            self._take_row(fields, section)
        elif section == "COLUMNS":
            self._take_column(fields)
        elif section in self._sides:
            if len(fields) % 2 == 0 or len(fields) == 1 or self._is_first_set(section, fields[0]):
                self._take_entries(fields[len(fields) % 2 :], section, None)
        elif section == "BOUNDS":
            self._take_bound(fields)
        else:
            raise InputError(f"expected a section such as ROWS, not {fields[0][:40]!r}")

    def _is_first_set(self, section: str, name: str) -> bool:
        self._sets[section][name] = None
        return name == next(iter(self._sets[section]))

    def _take_row(self, fields: list[str], section: str) -> None:
        kind = fields[0].upper()
        if kind not in ("N", "L", "G", "E") or len(fields) not in (2, 6 if kind == "N" else 2):
            raise InputError("a row is N, L, G or E and then a name, which can have spaces only in fixed format")
        if (name := fields[1]) in self._kinds:
            raise InputError(f"there is more than one row called {name!r}")
        self._kinds[name] = "cut" if section == "USERCUTS" else kind
        self._terms[name] = {}
        if fields[2:]:  # as Gurobi writes several objectives
            self._attributes[name] = {key: number(word, key) for key, word in zip(ATTRIBUTES, fields[2:], strict=True)}

    def _take_column(self, fields: list[str]) -> None:
        marker = fields[-1].strip("'\"").upper()
        if marker in ("SOSORG", "SOSEND"):
            raise InputError("special ordered sets are not supported: the model must be linear")
        if len(fields) in (2, 3) and marker in ("INTORG", "INTEND"):
            self._in_marker = marker == "INTORG"
            return
        name = fields[0]
        if name not in self._parsed.columns:
            self._parsed.columns[name] = Column(0, math.inf, self._in_marker, name)
        self._take_entries(fields[1:], "COLUMNS", name)

    def _take_entries(self, fields: list[str], section: str, column: str | None) -> None:
        if not fields or len(fields) % 2:
            raise InputError(f"expected a name and then pairs of a row and a number in the section {section}")
        what = f"the {section} entry" if column is None else f"the coefficient of {column!r}"
        for row, token in zip(fields[::2], fields[1::2], strict=True):
            if row not in self._kinds:
                raise InputError(f"there is no row called {row!r}")
            entries, key = (self._sides[section], row) if column is None else (self._terms[row], column)
            if key in entries:
                raise InputError(f"{what} in row {row!r} is given twice")
            value = (parse_limit if column is None else number)(_without_fortran_exponent(token), what)
            entries[key] = finite(value, what) if LARGEST_WHOLE <= abs(value) < math.inf else value

    def _take_bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        rest = fields[1:]
        columns = self._parsed.columns
        if kind in ("LO", "UP", "FX", "LI", "UI") and len(rest) in (2, 3):
            names = rest[:-1]
            value = parse_limit(_without_fortran_exponent(rest[-1]), "a bound")
        elif kind in ("FR", "MI", "PL", "BV") and len(rest) in (1, 2, 3):
            has_no_set = len(rest) == 2 and rest[1] not in columns and rest[0] in columns
            names = rest[: 1 if has_no_set else 2]
            value = 0
        elif kind in ("SC", "SI"):
            raise InputError("semi-continuous bounds are not supported")
        else:
            raise InputError(
                "a bound is LO, UP, FX, LI or UI with a variable and a value, or FR, MI, PL or BV with a variable"
            )
        if (name := names[-1]) not in columns and not (self._has_empty_columns and len(names) == 2):
            raise InputError(f"there is no variable called {name!r}")
        if len(names) == 1 or self._is_first_set("BOUNDS", names[0]):
            self._set_bound(columns.setdefault(name, Column(0, math.inf, False, name)), kind, value)

    def _set_bound(self, column: Column, kind: str, value: Number) -> None:
        lower = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0}.get(kind)
        upper = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf, "BV": 1}.get(kind)
        if lower is not None:
            column.lower = lower
            self._has_lower.add(column.name)
        column.upper = column.upper if upper is None else upper
        column.integer |= kind in ("LI", "UI", "BV")
        self._bounded.add(column.name)

    def finish(self, is_mop: bool) -> ParsedModel:
        parsed = self._parsed
        self._default_bounds(is_mop)
        if self._chosen is not None and self._kinds.get(self._chosen) != "N":
            raise InputError(f"OBJNAME is {self._chosen[:40]!r}, but there is no such N row")
        for name, kind in self._kinds.items():
            side = self._sides["RHS"].get(name, 0)
            if kind in ("L", "G", "E"):
                parsed.rows.append(Row(name, self._terms[name], *_range(kind, side, self._sides["RANGES"].get(name))))
            elif kind == "N" and self._chosen in (None, name):
                parsed.objectives.append(Objective(name, self._terms[name], -side, self._attributes.get(name, {})))
        if not parsed.objectives:
            if is_mop or not self._kinds:
                raise InputError("has no N row, and so no objective")
            parsed.objectives.append(Objective("objective", {}, 0, {}))
            parsed.warnings.append("It has no N row, and so no objective; any solution is optimal.")
        for section, names in self._sets.items():
            refuse(
                f"{section} has several sets, {{}}, and solvers differ on which of them count; delete all but one, or "
                "give them all the same name",
                names if len(names) > 1 else (),
            )
        if self._has_text_after_end:
            note("The text that follows ENDATA is not read.")
        return parsed

    def _default_bounds(self, is_mop: bool) -> None:
        columns = self._parsed.columns
        binary = [name for name, column in columns.items() if column.integer and name not in self._bounded]
        negative = [name for name, column in columns.items() if column.upper < 0 and name not in self._has_lower]
        for name in binary:
            columns[name].upper = 1
        for name in negative:
            columns[name].lower = -math.inf
        self._parsed.warn_about(
            "These integer variables have no bounds, and are taken for binary: {}. Some solvers give them no upper "
            "bound. To settle it, add a line with BV or PL to BOUNDS.",
            () if is_mop else binary,
        )
        self._parsed.warn_about(
            "These variables have a negative upper bound and no lower bound, which is taken for minus infinity: {}. "
            "Some solvers keep it at 0. To settle it, add a line with MI or LO to BOUNDS.",
            negative,
        )


def _without_fortran_exponent(token: str) -> str:
    return token if token.isdigit() else _FORTRAN_EXPONENT.sub("e", token)


def _range(kind: str, side: Number, width: Number | None) -> tuple[Number, Number]:
    if width is None:
        width = 0 if kind == "E" else math.inf
    offset = {"L": -abs(width), "G": abs(width), "E": width}[kind]
    other = exact_sum(side, offset) if math.isfinite(offset) else offset
    return min(side, other), max(side, other)
