"""What the labels in a table of values stand for, such as "yes" and "maybe"."""

from collections.abc import Mapping, Sequence
from typing import Any

from milp_prefs.display import in_brief
from milp_prefs.errors import Answer, Doubt, InputError
from milp_prefs.formats.sheets.proposing.values.context import context_of, is_poll, key_of
from milp_prefs.formats.sheets.reading import Reading
from milp_prefs.formats.sheets.scores import (
    BLANK,
    GRADES,
    IMPOSSIBLE,
    MAYBE,
    PAIR_MARKS,
    TICKS,
    Score,
    in_order,
    is_number,
)
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.headings import is_refusal, says

_ABSENCES = {"leave", "holiday", "vacation", "off", "away", "absent", "sick", "urlaub", "conge", "vacaciones", "a/l"}
_CONDITIONS = ("if ", "only if ", "don't mind", "wenn ", "si besoin", "als het ")
_DUTIES = {"chore", "putzplan", "corvee"}
_MOST_LABELS = 12


def propose_scores(table: Table, reading: Reading) -> None:
    texts = set[str]().union(*(column.counts for column in table.having("item", "value")))
    labels = sorted({text.casefold() for text in texts if not is_number(text)} - PAIR_MARKS.keys())
    key = key_of(table)
    grades = _grades(labels, key)
    if len(labels) == len(set(map(str.casefold, texts))) and all(level == 0 for level in grades.values()):
        grades = _grades(labels, key := {})  # If only what is impossible is marked, empty cells have a meaning too.
    scores = table.options.scores
    if not isinstance(scores, Mapping | None) and any(label in GRADES for label in labels):
        reading.scores = _listed_scores(table, labels, in_order(scores))
    reading.take_scores(scores)
    if "0" in texts and key.get("0", "").startswith(IMPOSSIBLE):
        reading.scores.setdefault("0", "conflict")
    for label in labels:
        if key.get(label, "").isdecimal() and grades[label] != 0:
            reading.scores.setdefault(label, int(key[label]))
        elif grades[label] == 0 and _is_impossible(key.get(label, label)) and not table.is_budget:
            reading.scores.setdefault(label, "conflict")
    if table.having("item", "value"):
        _score_labels(table, reading.scores, grades, texts)


def _grades(labels: Sequence[str], key: Mapping[str, str]) -> dict[str, int | None]:
    """The level of each label where that is known, in the order of the key. What the key says counts most."""

    def grade(label: str) -> int | None:
        meaning = key.get(label, "")
        if (found := _grade(meaning)) is not None:
            return found
        return 0 if _is_impossible(meaning) else _grade(label)

    return {label: grade(label) for label in (*key, *labels) if label in labels}


def _grade(text: str) -> int | None:
    """A phrase may be known by its start, as "can't do it" and "if I have to" are."""
    if text.startswith(IMPOSSIBLE) or text in _ABSENCES:
        return 0
    return GRADES.get(text, MAYBE if text.startswith(_CONDITIONS) or text == "m" else None)


def _is_impossible(meaning: str) -> bool:
    is_denied = is_refusal(meaning) and _grade(meaning) is None and not says(meaning, {"rather", "mind", "lieber"})
    return meaning.startswith(IMPOSSIBLE) or meaning in _ABSENCES or says(meaning, _ABSENCES) or is_denied


def _listed_scores(table: Table, labels: list[str], numbers: Sequence[float]) -> dict[str, Score]:
    """The scores of yes, maybe and no. With other labels, they go to the labels that occur, from the best down."""
    levels = sorted({GRADES[label] for label in labels if label in GRADES}, reverse=True)
    usual = [GRADES["yes"], MAYBE, 0]
    by_level = dict(zip(usual if set(levels) <= set(usual) else levels, numbers, strict=False))
    scores: dict[str, Score] = {label: by_level.get(GRADES[label], 0) for label in labels if label in GRADES}
    refusals = [label for label in scores if not GRADES[label] and not scores[label]]
    return scores | dict.fromkeys(refusals if is_poll(table) else (), "conflict")


def _score_labels(table: Table, scores: dict[str, Score], grades: Mapping[str, int | None], texts: set[str]) -> None:
    """A tick and a refusal need no score. Anything between them does, since its value changes the result."""
    are_bits = texts == {"0", "1"}
    is_of_times = (bool(grades) or are_bits) and is_poll(table)
    has_numbers = any(map(is_number, texts)) and not are_bits
    refusals = ["0"] if are_bits and is_of_times else [label for label in grades if grades[label] == 0]
    for label in refusals if not has_numbers or is_of_times or scores or table.is_budget else ():
        scores.setdefault(label, "conflict" if is_of_times or table.options.chores else 0)
    positive = [label for label in grades if label not in refusals]
    levels = {grades[label] or MAYBE for label in positive}
    if (len(levels) == 1 and min(levels) > MAYBE and not has_numbers) or (table.is_budget and set(positive) <= TICKS):
        _score_ticks(table, scores, [label for label in positive if label not in scores])
    if is_of_times and not has_numbers:
        scores.setdefault(BLANK, "conflict")
    if missing := [label for label in grades if label not in scores]:
        raise _label_doubt(table, scores, missing, grades, has_numbers=has_numbers)


def _score_ticks(table: Table, scores: dict[str, Score], ticks: Sequence[str]) -> None:
    barred = dict.fromkeys([*scores, BLANK], 1) | dict.fromkeys(ticks, "conflict")
    scores |= dict.fromkeys(ticks, 1)
    if ticks and is_refusal(context_of(table)) and not GRADES.get(key_of(table).get(ticks[0], "")):
        answers: list[Answer] = [
            ("What people want", {"scores": scores}),
            ("What people cannot do", {"scores": barred}),
        ]
        raise Doubt(f"the headings speak of what is not possible. What does {ticks[0]!r} mark?", answers)


def _label_doubt(
    table: Table, scores: dict[str, Score], missing: list[str], grades: Mapping[str, int | None], *, has_numbers: bool
) -> InputError:
    cells = (Cell(record, column) for column in table.having("item", "value") for record in table.body)
    cell = next(cell for cell in cells if cell.text.casefold() == missing[0])
    fault = f"must be a number, not {cell.text[:40]!r}"
    if has_numbers or any(map(str.isdigit, cell.text)):
        meanings = {"It rules the pair out": "conflict", "It counts as 0": 0}
        options = {words: {"scores": scores | {missing[0]: score}} for words, score in meanings.items()}
        if cell.field.role == "item":
            options[f"{cell.field.heading!r} is no item"] = table.treating({cell.field: "unused"})
        return cell.doubt(f"{fault}. Correct it, or say what it means:", options)
    if len(missing) > _MOST_LABELS:
        return cell.error(
            f"{fault}, and the layout is not recognised; --treat or --reading can say what each column is"
        )
    scales: dict[str, Mapping[str, Score]]
    level_of = {label: grades[label] or MAYBE for label in missing}
    likely = sorted(missing, key=lambda label: -level_of[label])
    if all(grades[label] for label in missing):
        levels = sorted({0, *level_of.values()})
        steps = {label: levels.index(level_of[label]) for label in likely}
        scales = {"Each is one better than the next": steps, "They are all equally good": dict.fromkeys(steps, 1)}
    else:
        scales = {f"From the best down, they are {in_brief(order)}": _steps(order) for order in (likely, likely[::-1])}
        unknown = [label for label in likely if grades[label] is None]
        for barred in unknown if len(unknown) < 3 else unknown[-1:]:
            steps = _steps([label for label in likely if label != barred])
            scales[f"As in the first answer, but {barred!r} means never"] = {**steps, barred: "conflict"}
    if table.options.chores:
        scales = {words: _as_costs(steps) for words, steps in scales.items()}
    answers: dict[str, Any] = {words: {"scores": {**steps, **scores}} for words, steps in scales.items()}
    if table.options.chores is None and says(context_of(table), _DUTIES):
        costs = {**_as_costs(next(iter(scales.values()))), **scores}
        duties = {"scores": costs | {label: "conflict" for label in scores if grades.get(label) == 0}, "chores": True}
        answers = {"They are chores, which must all be done, and the best is the least bother": duties, **answers}
    elif refusals := [label for label, score in scores.items() if score == 0 == grades.get(label)]:
        first = answers[next(iter(scales))]["scores"]
        for words, score in {"means never": "conflict", "is worse than no answer": -1}.items():
            changed = first | dict.fromkeys(refusals, score)
            answers[f"As in the first answer, but {refusals[0]!r} {words}"] = {"scores": changed}
    return cell.doubt(f"the labels {in_brief(missing)} need scores. Give your own with --scores, or choose:", answers)


def _steps(best_first: Sequence[str]) -> dict[str, int]:
    return {label: len(best_first) - place for place, label in enumerate(best_first)}


def _as_costs(scores: Mapping[str, Score]) -> dict[str, Score]:
    """The same steps the other way round, so that the best costs 1."""
    top = max((score for score in scores.values() if not isinstance(score, str)), default=0)
    return {label: score if isinstance(score, str) else top + 1 - score for label, score in scores.items()}
