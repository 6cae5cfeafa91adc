"""Two things to know of an extended model before it is solved."""

import numpy as np

from lcirp.formulations.milp.extension.applying import ExtendedProgram
from lcirp.runtime.arrays import Floats
from lcirp.support.highs import Highs

# A direction that improves the objective by less is rounding.
_LEAST_IMPROVEMENT = 1e-9


def unbounded_variable(extended: ExtendedProgram) -> str | None:
    """A variable by which the objective can improve without end. A solver may call such a model infeasible.

    The model's own variables are all bounded, so a ray of the feasible set moves only the user's. This linear
    program looks for the best ray of at most unit length.
    """
    program = extended.program
    columns = np.flatnonzero(extended.own_columns)
    if not program.costs[columns].any():
        return None
    lp = Highs()
    may_rise = np.isinf(program.column_upper[columns])
    may_fall = np.isinf(program.column_lower[columns])
    lp.add_columns(program.costs[columns], upper=1.0 * may_rise, lower=-1.0 * may_fall)
    rows = np.flatnonzero(extended.own_rows)
    lower = np.where(np.isinf(program.row_lower[rows]), -np.inf, 0.0)
    upper = np.where(np.isinf(program.row_upper[rows]), np.inf, 0.0)
    lp.add_sparse_rows(program.matrix[rows][:, columns], lower, upper)
    lp.run()
    if not lp.is_optimal or lp.getObjectiveValue() > -_LEAST_IMPROVEMENT:
        return None
    gains = program.costs[columns] * np.array(lp.getSolution().col_value)
    return str(program.variables[columns[gains.argmin()]].name)


def what_rewards_decay(extended: ExtendedProgram) -> str | None:
    """The objective or the constraint that more decay in transit would help, if there is one."""
    program = extended.program
    # How each column moves when more is spoiled: 1 up, −1 down, or 0.
    moves = np.zeros(len(program.variables))
    moves[[program.column(variable) for variable in program.model.spoiled.values()]] = 1.0
    rules = _follow_definitions(extended, moves)
    if (program.costs * moves < 0).any():
        return "objective"
    for row in rules:
        effect = _effect_on_row(extended, row, moves)
        helps_lower_limit = (effect > 0).any() and np.isfinite(program.row_lower[row])
        helps_upper_limit = (effect < 0).any() and np.isfinite(program.row_upper[row])
        if helps_lower_limit or helps_upper_limit:
            return f"constraint {program.constraints[row].name}"
    return None


def _follow_definitions(extended: ExtendedProgram, moves: Floats) -> list[int]:
    """An equation such as `z == model.scenario_cost[1]` only names a sum, so `z` moves with that sum.

    Fills in `moves` for such variables, and gives the user's other rows.
    """
    program = extended.program
    matrix = program.matrix
    rules = []
    for row in np.flatnonzero(extended.own_rows).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns = matrix.indices[entries]
        directions = set(np.sign(_effect_on_row(extended, row, moves)).tolist()) - {0.0}
        free = extended.own_columns[columns] & ~program.integer[columns] & (moves[columns] == 0)
        is_equation = program.row_lower[row] == program.row_upper[row]
        if is_equation and len(directions) == 1 and free.sum() == 1:
            moves[columns[free]] = -directions.pop() * np.sign(matrix.data[entries][free])
        else:
            rules.append(row)
    return rules


def _effect_on_row(extended: ExtendedProgram, row: int, moves: Floats) -> Floats:
    """[entry] How each of the row's terms moves when more is spoiled."""
    matrix = extended.program.matrix
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return np.asarray(matrix.data[entries] * moves[matrix.indices[entries]])
