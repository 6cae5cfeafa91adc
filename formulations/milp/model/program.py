"""The Pyomo model as a matrix, scaled to suit HiGHS's absolute tolerances."""

import math
from dataclasses import dataclass, field
from numbers import Real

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


class NotAProgramError(ValueError):
    """A part of the model, which a user has added, is no part of a mixed-integer linear program."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset` + `costs` · x, subject to `row_lower` ≤ `matrix` · x ≤ `row_upper`.

    The objective is in units of `units.money`, and each row or column of weights in units of `units.kg`. A
    model that maximizes has its objective negated.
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
    constraints: list[Expression]  # by row
    start: dict[int, float] = field(default_factory=dict)  # a MIP start, by column

    def columns(self, family: pyo.Var, shape: tuple[int, ...]) -> Ints:
        """The family's columns, by the model's own indices."""
        columns = np.full(shape, ABSENT)
        for index, variable in family.items():
            columns[index] = self.column_by_id[id(variable)]
        return columns

    def column(self, variable: Expression) -> int:
        return self.column_by_id[id(variable)]

    def value(self, variable: Expression, solution: Floats) -> float:
        """The variable's value in a solution of the program, in the model's own units."""
        column = self.column_by_id[id(variable)]
        return float(self.column_unit[column] * solution[column])


def compile_model(model: pyo.ConcreteModel, units: Units) -> Program:
    families = sorted(
        model.component_objects(pyo.Var, active=True), key=lambda family: family.name in _BY_SEGMENT
    )
    variables = [variable for family in families for variable in family.values()]
    column_by_id = {id(variable): column for column, variable in enumerate(variables)}
    column_lower, column_upper = _limits([_bounds(variable) for variable in variables])
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    to_minimize = objective.expr if objective.is_minimizing() else -objective.expr
    costs, offset = _linear_terms([to_minimize], [objective], column_by_id)

    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    rows = [row.to_bounded_expression(evaluate_bounds=True) for row in constraints]
    matrix, constants = _linear_terms([body for _, body, _ in rows], constraints, column_by_id)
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
        constraints=constraints,
    )


def _bounds(variable: Expression) -> tuple[float | None, float | None]:
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def _linear_terms(
    expressions: list[Expression], owners: list[Expression], column_by_id: dict[int, int]
) -> tuple[csr_array, Floats]:
    """A row of coefficients and a constant for each expression. An error names the expression's owner."""
    visitor = LinearRepnVisitor({})
    coefficients: list[float] = []
    columns: list[int] = []
    row_starts = [0]
    constants = []
    for expression, owner in zip(expressions, owners, strict=True):
        terms = visitor.walk_expression(expression)
        if terms.nonlinear is not None:
            raise NotAProgramError(f"{owner.name} is not linear")
        if not terms.linear.keys() <= column_by_id.keys():
            raise NotAProgramError(f"{owner.name} uses a variable that is not in this model")
        if not _is_finite(terms.constant + sum(terms.linear.values())):
            raise NotAProgramError(f"{owner.name} has a coefficient that is not a finite number")
        coefficients += terms.linear.values()
        columns += [column_by_id[variable_id] for variable_id in terms.linear]
        row_starts.append(len(columns))
        constants.append(terms.constant)
    shape = (len(expressions), len(column_by_id))
    matrix = csr_array((coefficients, columns, row_starts), shape=shape, dtype=float)
    return matrix, np.array(constants, dtype=float)


def _is_finite(number: object) -> bool:
    """Pyomo has a class of its own for a NaN or a missing value."""
    return isinstance(number, Real) and math.isfinite(number)


def _limits(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    """The lower and the upper limits. Pyomo writes an absent one as None."""
    lower = np.array([-np.inf if limit is None else limit for limit, _ in pairs], dtype=float)
    upper = np.array([np.inf if limit is None else limit for _, limit in pairs], dtype=float)
    return lower, upper
