"""A model with its outcomes, and the part of it that is left when some variables are fixed."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import least_terms


@dataclass(frozen=True, eq=False)
class Submodel:
    """The outcomes are `outcomes @ x + constants`, on a solver's scale."""

    model: LinearModel
    outcomes: Any
    constants: Floats
    columns: Ints
    """The place of each variable in the whole model."""
    rows: Ints
    rest: Floats
    """A solution of the whole model, in which the other variables have their fixed values."""

    @staticmethod
    def of(program: Program, utilities: Utilities) -> "Submodel":
        """The whole model, with the rows and columns that keep earlier preferences."""
        model = program.to_model()
        constants = np.array([outcome.constant for outcome in utilities.expressions], dtype=np.float64)
        everything = np.arange(model.width), np.arange(model.height), np.zeros(model.width)
        return Submodel(model, utilities.matrix(model.width), constants, *everything)

    @cached_property
    def by_column(self) -> Any:
        """The outcomes and then the rows, as one sparse matrix in CSC form."""
        return sparse.vstack([self.outcomes, self.model.matrix], format="csr").tocsc()

    @cached_property
    def patterns(self) -> tuple[Any, Any]:
        """The outcomes and the rows with all coefficients set to 1."""
        return abs(self.outcomes).sign(), self.model.magnitudes.sign()

    @cached_property
    def places_in_outcomes(self) -> Floats:
        """For each variable, how many others add more to the same outcome; infinite if it counts in none."""
        outcomes = self.outcomes
        places = np.full(self.model.width, np.inf)
        agents = np.repeat(np.arange(len(self.constants)), np.diff(outcomes.indptr))
        order = np.lexsort((-outcomes.data, agents))
        np.minimum.at(places, outcomes.indices[order], np.arange(len(order)) - outcomes.indptr[agents])
        return places

    def restricted(self, is_free: Bools, values: Floats) -> "Submodel":
        """The part in which the other variables have these values. Rows with no free variable are left out."""
        model = self.model
        columns = np.flatnonzero(is_free)
        agents = len(self.constants)
        rest = np.where(is_free, 0, values)
        sums = self.by_column @ rest
        matrix = sparse.csr_array(self.by_column[:, columns])
        rows = np.flatnonzero(np.diff(matrix.indptr)[agents:])
        lower, upper = ((limit - sums[agents:])[rows] for limit in (model.row_lower, model.row_upper))
        domains = model.lower[columns], model.upper[columns], model.integer[columns]
        part = LinearModel(*domains, matrix[agents + rows], lower, upper, [], [])
        return Submodel(part, matrix[:agents], self.constants + sums[:agents], columns, rows, rest)

    def for_agents(self, agents: Ints) -> tuple["Submodel", Bools]:
        """A relaxation with only these outcomes, and which variables are left in its rows.

        Those that only the other agents have are dropped, and the rows' limits make room for all that they could add.
        """
        model = self.model
        owners = self.patterns[0]
        is_dropped = (owners.sum(axis=0) > 0) & (owners[agents].sum(axis=0) == 0)
        has_dropped = is_dropped[model.matrix.indices]
        least = np.where(has_dropped, least_terms(model, model.matrix.data, model.lower, model.upper), 0)
        most = np.where(has_dropped, -least_terms(model, -model.matrix.data, model.lower, model.upper), 0)
        matrix = sparse.csr_array(model.matrix * ~is_dropped)
        matrix.eliminate_zeros()
        lower, upper = model.row_lower - model.row_sums(most), model.row_upper - model.row_sums(least)
        relaxed = replace(model, matrix=matrix, row_lower=lower, row_upper=upper)
        part = replace(self, model=relaxed, outcomes=self.outcomes[agents], constants=self.constants[agents])
        return part, ~is_dropped

    def outcomes_at(self, values: Floats) -> Floats:
        """The outcomes in a solution of the whole model."""
        return self.outcomes @ values[self.columns] + self.constants

    def expressions(self) -> list[Linear]:
        columns, data = self.outcomes.indices.astype(np.int64), self.outcomes.data
        ranges = zip(itertools.pairwise(self.outcomes.indptr.tolist()), self.constants.tolist(), strict=True)
        return [Linear(columns[begin:end], data[begin:end], constant) for (begin, end), constant in ranges]

    def padded(self, values: Floats) -> Floats:
        """A solution with 0 for the variables that keep earlier preferences."""
        return np.append(values, np.zeros(self.model.width - len(values)))

    def extended(self, values: Floats) -> Floats:
        """A solution of the whole model, from values for the leading columns of this one."""
        whole = self.rest.copy()
        whole[self.columns] = values[: len(self.columns)]
        return whole
