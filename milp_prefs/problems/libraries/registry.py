"""Which reader takes a model or an expression."""

import copy
import operator
import os
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.preferences import Objective, Pareto, Preference
from milp_prefs.preferences.base import entries_of
from milp_prefs.preferences.partial import changing_aggregates
from milp_prefs.problems.libraries.cpsat_reader import CpSatReader
from milp_prefs.problems.libraries.linopy_reader import LinopyReader
from milp_prefs.problems.libraries.pulp_reader import PulpReader
from milp_prefs.problems.libraries.pyomo_reader import PyomoReader
from milp_prefs.problems.libraries.reader import Reader, is_instance

_READERS: tuple[type[Reader], ...] = (PulpReader, PyomoReader, LinopyReader, CpSatReader)
_BY_FILE = {
    ("cvxpy", "Problem"): "problem.solve(solver='HIGHS', write_model_file='model.lp')",
    ("gurobipy", "Model"): "model.write('model.lp')",
}
"""The models that cannot be read, each with the call that writes it to a file."""


def reader_for(problem: object) -> Reader:
    """A new reader of a user's model. Raises `InputError` for anything else."""
    for reader in _READERS:
        if reader.is_model(problem):
            return reader(problem)
    for (library, kind), call in _BY_FILE.items():
        if is_instance(problem, library, kind):
            raise InputError(
                f"a {library} model cannot be read directly; write it to an LP file with {call}, "
                "and pass read('model.lp')"
            )
    hint = "; to solve a file, pass read(path)" if isinstance(problem, str | os.PathLike) else ""
    raise InputError(
        "expected a pulp.LpProblem, a Pyomo, linopy or CP-SAT model, or a milp_prefs problem, "
        f"not a {type(problem).__name__}{hint}"
    )


def with_senses_of_objectives(preference: Preference) -> Preference:
    """Where the preference leaves it open, an outcome that is a Pyomo objective keeps its own direction."""
    preference = changing_aggregates(preference, with_senses_of_objectives)
    if preference.sense or preference.name_states_sense:
        return preference
    senses = list(map(PyomoReader.sense_of, entries_of(preference)))
    if not any(senses):
        return preference
    directed = copy.copy(preference)
    if isinstance(directed, Pareto):
        senses = [stated or sense for stated, sense in zip(directed.directions, senses, strict=True)]
        directed.directions = senses
    if len(set(senses)) == 1:
        directed.sense = senses[0]
    return directed


def picklable(preference: Preference) -> Preference:
    """A preference that means the same and can be pickled, because it knows variables only by their names."""
    entries = entries_of(preference)
    named = list(map(_by_name, entries))
    if all(map(operator.is_, entries, named)):
        return preference
    plain = copy.copy(preference)
    plain.outcomes = dict(zip(plain.outcomes, named, strict=True)) if isinstance(plain.outcomes, dict) else named
    if isinstance(plain, Objective):
        (plain.expression,) = named
    return plain


def _by_name(entry: Any) -> Any:
    if isinstance(entry, Preference):
        return picklable(entry)
    if type(entry) is dict:
        return {_by_name(part): weight for part, weight in entry.items()}
    return next((reader.by_name(entry, "an outcome") for reader in _READERS if reader.is_expression(entry)), entry)
