"""The Pyomo model as a matrix, scaled to suit HiGHS's absolute tolerances."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.linear import LinearRepnVisitor
from scipy.sparse import csr_array

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.numerics import Units

# The column of a variable that the model does not have.
ABSENT = -1

# Variables that are weights, or weights times hours.
_IN_KG = {
    "deliver",
    "cargo",
    "cargo_with",
    "deliver_by",
    "spoiled",
    "segment_kg",
    "kg_hours",
    "closing",
    "lost",
    "share",
    "depot_closing",
}
# Variables whose number depends on the breakpoints. They come last, so that cuts outlive a new breakpoint.
_BY_SEGMENT = {"in_segment", "segment_kg", "delay", "kg_hours"}


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset` + `costs` · x, subject to `row_lower` ≤ `matrix` · x ≤ `row_upper`.

    Money, and each row or column of weights, is in `units`.
    """

    model: pyo.ConcreteModel
    units: Units
    variables: list[Expression]  # by column
    column_by_id: dict[int, int]  # Pyomo's variables cannot be keys
    costs: Floats
    offset: float
    column_lower: Floats
    column_upper: Floats
    column_unit: Floats  # times a column's value gives its variable's
    integer: Flags
    matrix: csr_array
    row_lower: Floats
    row_upper: Floats

    def columns(self, family: pyo.Var, shape: tuple[int, ...]) -> Ints:
        """The family's columns, by the model's own indices."""
        columns = np.full(shape, ABSENT)
        for index, variable in family.items():
            columns[index] = self.column_by_id[id(variable)]
        return columns

    def value(self, variable: Expression, solution: Floats) -> float:
        """The variable's value in a solution of the program, in the model's own units."""
        column = self.column_by_id[id(variable)]
        return float(self.column_unit[column] * solution[column])


def compile_model(model: pyo.ConcreteModel, units: Units) -> Program:
    families = sorted(model.component_objects(pyo.Var), key=lambda family: family.name in _BY_SEGMENT)
    variables = [variable for family in families for variable in family.values()]
    column_by_id = {id(variable): column for column, variable in enumerate(variables)}
    column_lower, column_upper = _limits([variable.bounds for variable in variables])
    costs, offset = _linear_terms([model.total_cost.expr], column_by_id)

    constraints = model.component_data_objects(pyo.Constraint)
    rows = [row.to_bounded_expression(evaluate_bounds=True) for row in constraints]
    matrix, constants = _linear_terms([body for _, body, _ in rows], column_by_id)
    row_lower, row_upper = _limits([(lower, upper) for lower, _, upper in rows])

    # A row is a weight if any of its variables is.
    in_kg = np.repeat([family.name in _IN_KG for family in families], [len(family) for family in families])
    column_unit = np.where(in_kg, units.kg, 1.0)
    row_of_entry = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))
    row_unit = np.ones(len(rows))
    row_unit[row_of_entry[in_kg[matrix.indices]]] = units.kg
    matrix.data *= column_unit[matrix.indices] / row_unit[row_of_entry]

    return Program(
        model=model,
        units=units,
        variables=variables,
        column_by_id=column_by_id,
        costs=costs.toarray()[0] * column_unit / units.money,
        offset=float(offset[0]) / units.money,
        column_lower=column_lower / column_unit,
        column_upper=column_upper / column_unit,
        column_unit=column_unit,
        integer=np.array([variable.is_integer() for variable in variables]),
        matrix=matrix,
        row_lower=(row_lower - constants) / row_unit,
        row_upper=(row_upper - constants) / row_unit,
    )


def _linear_terms(expressions: list[Expression], column_by_id: dict[int, int]) -> tuple[csr_array, Floats]:
    """A row of coefficients and a constant for each expression."""
    visitor = LinearRepnVisitor({})
    coefficients: list[float] = []
    columns: list[int] = []
    row_starts = [0]
    constants = []
    for expression in expressions:
        terms = visitor.walk_expression(expression)
        coefficients += terms.linear.values()
        columns += [column_by_id[variable_id] for variable_id in terms.linear]
        row_starts.append(len(columns))
        constants.append(terms.constant)
    shape = (len(expressions), len(column_by_id))
    matrix = csr_array((coefficients, columns, row_starts), shape=shape, dtype=float)
    return matrix, np.array(constants, dtype=float)


def _limits(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    """The lower and the upper limits. Pyomo writes an absent one as None."""
    lower = np.array([-np.inf if limit is None else limit for limit, _ in pairs], dtype=float)
    upper = np.array([np.inf if limit is None else limit for _, limit in pairs], dtype=float)
    return lower, upper
