"""The Pyomo model as a matrix, in units that suit HiGHS's absolute tolerances."""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.repn.linear import LinearRepnVisitor
from scipy.sparse import csr_array

from lcirp.formulations.milp.rules import Expression
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.numerics import Units

# Variables that are weights, or weights times hours.
_IN_KG = {
    *("deliver", "cargo", "cargo_with", "deliver_by", "spoiled", "segment_kg", "kg_hours"),
    *("closing", "lost", "share", "depot_closing"),
}
# Variables whose number depends on the breakpoints. They come last, so that cuts outlive a new breakpoint.
_BY_SEGMENT = {"in_segment", "segment_kg", "delay", "kg_hours"}


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset` + `costs` · x. Money, and each row or column of weights, is in `units`."""

    model: pyo.ConcreteModel
    units: Units
    variables: list[Expression]  # by column
    column: dict[int, int]  # by the id of a variable
    costs: Floats
    offset: float
    bounds: Floats  # [lower or upper, column]
    integer: Flags
    matrix: csr_array
    row_bounds: Floats  # [lower or upper, row]

    def columns(self, family: pyo.Var, shape: tuple[int, ...]) -> Ints:
        """The family's columns, by the model's own indices; −1 where it has no variable."""
        columns = np.full(shape, -1)
        for index, variable in family.items():
            columns[index] = self.column[id(variable)]
        return columns


def compile_model(model: pyo.ConcreteModel, units: Units) -> Program:
    families = sorted(model.component_objects(pyo.Var), key=lambda family: family.name in _BY_SEGMENT)
    variables = [variable for family in families for variable in family.values()]
    column = {id(variable): number for number, variable in enumerate(variables)}
    in_kg = np.repeat([family.name in _IN_KG for family in families], [len(family) for family in families])
    column_unit = np.where(in_kg, units.kg, 1.0)
    rows = [row.to_bounded_expression(True) for row in model.component_data_objects(pyo.Constraint)]
    matrix, constants = _linear_terms([body for _, body, _ in rows], column)
    costs, offset = _linear_terms([model.total_cost.expr], column)
    row_of_entry = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))
    row_unit = np.ones(len(rows))
    row_unit[row_of_entry[in_kg[matrix.indices]]] = units.kg
    matrix.data *= column_unit[matrix.indices] / row_unit[row_of_entry]
    return Program(
        model=model,
        units=units,
        variables=variables,
        column=column,
        costs=costs.toarray()[0] * column_unit / units.money,
        offset=float(offset[0]) / units.money,
        bounds=_ranges([variable.bounds for variable in variables]) / column_unit,
        integer=np.array([variable.is_integer() for variable in variables]),
        matrix=matrix,
        row_bounds=(_ranges([(lower, upper) for lower, _, upper in rows]) - constants) / row_unit,
    )


def _linear_terms(expressions: list[Expression], column: dict[int, int]) -> tuple[csr_array, Floats]:
    """A row of coefficients and a constant for each expression."""
    visitor = LinearRepnVisitor({})
    values: list[float] = []
    columns: list[int] = []
    starts = [0]
    constants = []
    for expression in expressions:
        terms = visitor.walk_expression(expression)
        values += terms.linear.values()
        columns += map(column.__getitem__, terms.linear)
        starts.append(len(columns))
        constants.append(terms.constant)
    matrix = csr_array((values, columns, starts), shape=(len(expressions), len(column)), dtype=float)
    return matrix, np.array(constants, dtype=float)


def _ranges(pairs: list[tuple[float | None, float | None]]) -> Floats:
    """Pyomo writes an absent limit as None."""
    limits = np.array(pairs, dtype=float).T
    return np.where(np.isnan(limits), [[-np.inf], [np.inf]], limits)
