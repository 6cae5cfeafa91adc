"""A program as a Pyomo model again: one vector of variables, and rows of numbers.

So every solver gets what HiGHS gets, scaled and with the cuts. The objective's constant is left out, because
some interfaces drop it from the bound.
"""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.runtime.arrays import Floats, Ints

# Of the size of a row's terms, or of a variable. It allows for the solvers' own tolerances, of up to 1e-5,
# and for the digits that are lost in a file.
_TOLERANCE = 1e-4


def plain_model(program: Program, cuts: Sequence[Cut]) -> pyo.ConcreteModel:
    """The variables `x` are by column, and those of the program's start hold its values."""
    model = pyo.ConcreteModel(name="lcirp")
    model.x = pyo.Var(range(len(program.costs)))
    variables = list(model.x.values())
    for column, variable in enumerate(variables):
        variable.domain = pyo.Integers if program.integer[column] else pyo.Reals
        variable.setlb(_limit(program.column_lower[column]))
        variable.setub(_limit(program.column_upper[column]))
    for column, value in program.start.items():
        variables[column].set_value(value, skip_validation=True)

    def weighted_sum(columns: Ints, coefficients: Floats) -> LinearExpression:
        terms = list(zip(coefficients.tolist(), columns.tolist(), strict=True))
        # Pyomo takes no row or objective without a variable.
        terms = terms or [(0.0, 0)]
        return LinearExpression([MonomialTermExpression((a, variables[column])) for a, column in terms])

    model.rows = pyo.ConstraintList()

    def add_row(body: LinearExpression, lower: float, upper: float) -> None:
        """As one-sided rows, since not every interface takes a range."""
        if lower == upper:
            model.rows.add(body == float(lower))
            return
        if lower > -math.inf:
            model.rows.add(body >= float(lower))
        if upper < math.inf:
            model.rows.add(body <= float(upper))

    matrix = program.matrix
    for row in range(matrix.shape[0]):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = weighted_sum(matrix.indices[entries], matrix.data[entries])
        add_row(body, program.row_lower[row], program.row_upper[row])
    for cut in cuts:
        add_row(weighted_sum(cut.columns, cut.coefficients), cut.lower, math.inf)

    priced = np.flatnonzero(program.costs)
    model.objective = pyo.Objective(expr=weighted_sum(priced, program.costs[priced]))
    return model


def values_of(model: pyo.ConcreteModel, program: Program) -> Floats:
    """By column. Solvers leave out a variable that is 0, and are not given one that is in no row."""
    nearest_zero = np.clip(0.0, program.column_lower, program.column_upper)
    values = [variable.value for variable in model.x.values()]
    return np.array([nearest_zero[column] if value is None else value for column, value in enumerate(values)])


def is_solution(program: Program, values: Floats) -> bool:
    """A solver that is stopped early may hand back a point of the relaxation, or zeros."""
    integers = values[program.integer]
    if not (np.abs(integers - integers.round()) <= _TOLERANCE).all():
        return False
    if not _is_within(values, program.column_lower, program.column_upper, size=np.abs(values)):
        return False
    size_of_terms = abs(program.matrix) @ np.abs(values)
    return _is_within(program.matrix @ values, program.row_lower, program.row_upper, size_of_terms)


def _is_within(values: Floats, lower: Floats, upper: Floats, size: Floats) -> bool:
    allowed = _TOLERANCE * (1 + size)
    return bool(((lower - allowed <= values) & (values <= upper + allowed)).all())


def _limit(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None
