"""The simplex method on a dense tableau: minimise costs · x, subject to matrix · x ≥ rhs and x ≥ 0.

The tree's master has a few hundred rows, is fairly dense, and is solved thousands of times a second after
small changes. A tableau that fits the processor's cache then pivots several times faster than HiGHS's sparse
factors. No bound rests on its accuracy: pricing proves one from any duals.

Both the primal and the dual method use steepest edges, and Harris's ratio test. Each runs that test on a
shifted copy of the side that it must keep feasible, so it can start from any basis. The shift includes a
small perturbation against cycling.
"""

from typing import NamedTuple

import numpy as np

from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel

_DUAL_TOLERANCE = 1e-7  # by how much a reduced cost may be negative
_LEAST_PIVOT = 1e-6
_ZERO = 1e-13
_PASSES = 6  # of primal and then dual pivots; each perturbs less than the one before
_BLOCK = 16  # a tableau's lines are padded to a multiple of this, which the processor handles fastest
_NONE = -1  # in place of a line or a place


class Tableau(NamedTuple):
    """How each basic variable changes with each nonbasic one.

    A variable is a column's index, or −1 − row for a row's surplus. Each nonbasic variable has a `line` of
    the tableau, and each basic one a `place` in every line.
    """

    slopes: Floats  # [line, place]
    basic: Ints  # [place]
    nonbasic: Ints  # [line]


class Program(NamedTuple):
    """All but the matrix, which is in the tableau."""

    costs: Floats  # [column]
    banned: Flags  # [column] whether it is fixed at 0
    rhs: Floats  # [row]
    tolerance: float  # by how much a value may be negative


class Vertex(NamedTuple):
    value: float
    solved: bool
    at_level: bool  # if so, only the duals, the reduced costs and their value mean anything
    pivots: int
    values: Floats  # [column]
    reduced_costs: Floats  # [column]
    duals: Floats  # [row] never negative


class _DualRun(NamedTuple):
    """How the dual method ended. At the level, it stops part of the way through a pivot."""

    pivots: int
    leaving: int  # the place of that pivot, or `_NONE`
    step: float  # how far the duals have gone along its edge


@kernel
def optimize(tableau: Tableau, program: Program, level: float, most_pivots: int) -> Vertex:
    """Pivot in place until the basis is optimal, or its duals are feasible and have the value `level`."""
    slopes, basic, nonbasic = tableau
    values = np.zeros(slopes.shape[1])  # [place]
    reduced = np.zeros(len(slopes))  # [line]
    shifted_values = values.copy()
    shifted_reduced = reduced.copy()
    norms = values.copy()
    _recompute(tableau, program, values, reduced)

    pivots = 0
    solved = False
    perturbation = 10.0
    dual_run = _DualRun(0, _NONE, 0.0)
    for _ in range(_PASSES):
        pivots_before = pivots
        for place in range(len(basic)):
            if _is_banned(program, basic[place]):
                shifted_values[place] = 0.0
            else:
                shifted_values[place] = max(values[place], 0.0) + perturbation * program.tolerance * _scatter(
                    place
                )
        pivots += _primal(tableau, program, values, reduced, shifted_values, most_pivots - pivots)

        for line in range(len(reduced)):
            shifted_reduced[line] = max(reduced[line], 0.0) + perturbation * _DUAL_TOLERANCE * _scatter(line)
        headroom = level - _objective(tableau, program, values)
        dual_run = _dual(
            tableau, program, values, reduced, shifted_reduced, norms, headroom, most_pivots - pivots
        )
        pivots += dual_run.pivots
        if dual_run.leaving != _NONE:
            break

        if pivots > pivots_before + len(basic) or program.tolerance < 1e-8:
            _recompute(tableau, program, values, reduced)
        solved = _is_optimal(tableau, program, values, reduced)
        if solved or pivots == pivots_before or pivots >= most_pivots:
            break
        perturbation /= 10

    objective = _objective(tableau, program, values)
    column_values = np.zeros(len(program.costs))
    reduced_costs = np.zeros(len(program.costs))
    duals = np.zeros(len(program.rhs))
    at_level = dual_run.leaving != _NONE
    if at_level:
        objective += dual_run.step * abs(values[dual_run.leaving])
        if basic[dual_run.leaving] < 0:
            duals[-1 - basic[dual_run.leaving]] = dual_run.step
    for place in range(len(basic)):
        if basic[place] >= 0:
            column_values[basic[place]] = values[place]
    for line in range(len(nonbasic)):
        if nonbasic[line] >= 0:
            reduced_costs[nonbasic[line]] = reduced[line]
        else:
            duals[-1 - nonbasic[line]] = max(reduced[line], 0.0)
    return Vertex(objective, solved or at_level, at_level, pivots, column_values, reduced_costs, duals)


def copied(tableau: Tableau) -> Tableau:
    return Tableau(tableau.slopes.copy(), tableau.basic.copy(), tableau.nonbasic.copy())


@kernel
def with_columns(tableau: Tableau, matrix: Floats, first: int) -> Tableau:
    """Add the columns of `matrix` from `first` on, as nonbasic. The old tableau must not be used again."""
    old = len(tableau.nonbasic)
    count = matrix.shape[1] - first
    slopes = np.zeros((old + count, tableau.slopes.shape[1]))
    nonbasic = np.arange(old + count)
    for line in range(old):
        nonbasic[line] = tableau.nonbasic[line]
        _add(slopes[line], 1.0, tableau.slopes[line])
    for column in range(count):
        _transform_column(tableau, matrix[:, first + column], slopes[old + column])
    return Tableau(slopes, tableau.basic, nonbasic)


@kernel
def with_rows(tableau: Tableau, matrix: Floats) -> Tableau:
    """Add the rows of `matrix`, each with its surplus basic. The old tableau stays as it is."""
    old = len(tableau.basic)
    count = len(matrix)
    slopes = np.zeros((len(tableau.nonbasic), _padded(old + count)))
    basic = -1 - np.arange(old + count)
    for place in range(old):
        basic[place] = tableau.basic[place]
    for line in range(len(slopes)):
        _add(slopes[line], 1.0, tableau.slopes[line])
    places = np.zeros(old, np.int64)
    weights = np.zeros(old)
    for row in range(count):
        _transform_row(tableau, matrix[row], places, weights, slopes[:, old + row])
    return Tableau(slopes, basic, tableau.nonbasic.copy())


@kernel
def without(tableau: Tableau, columns: Flags, rows: Flags) -> Tableau:
    """Drop these nonbasic columns and these rows with a basic surplus, and number the others anew."""
    new_column = np.cumsum(~columns) - 1
    new_surplus = 0 - np.cumsum(~rows)
    basic = np.zeros(len(rows) - rows.sum(), np.int64)
    old_places = basic.copy()
    kept = 0
    for place, variable in enumerate(tableau.basic):
        if variable >= 0 or not rows[-1 - variable]:
            basic[kept] = new_column[variable] if variable >= 0 else new_surplus[-1 - variable]
            old_places[kept] = place
            kept += 1

    nonbasic = np.zeros(len(columns) - columns.sum(), np.int64)
    slopes = np.zeros((len(nonbasic), _padded(len(basic))))
    kept = 0
    for line, variable in enumerate(tableau.nonbasic):
        if variable < 0 or not columns[variable]:
            nonbasic[kept] = new_column[variable] if variable >= 0 else new_surplus[-1 - variable]
            for place in range(len(old_places)):
                slopes[kept, place] = tableau.slopes[line, old_places[place]]
            kept += 1
    return Tableau(slopes, basic, nonbasic)


@kernel
def at_basis(matrix: Floats, wanted: Ints) -> Tableau:
    """A fresh tableau of `matrix` [row, column], with the `wanted` variables basic where that is stable.

    It starts from the slack basis, and pivots each wanted column in on its largest entry.
    """
    rows, columns = matrix.shape
    slopes = np.zeros((columns, _padded(rows)))
    for row in range(rows):
        for column in range(columns):
            slopes[column, row] = matrix[row, column]
    tableau = Tableau(slopes, -1 - np.arange(rows), np.arange(columns))
    taken = np.zeros(rows, np.bool_)  # [place] whether a wanted variable has it
    for variable in wanted:
        if variable < 0:
            taken[-1 - variable] = True
    for variable in wanted:
        if variable < 0:
            continue
        leaving = _NONE
        largest = _LEAST_PIVOT
        for place in range(rows):
            if not taken[place] and abs(slopes[variable, place]) > largest:
                leaving = place
                largest = abs(slopes[variable, place])
        if leaving != _NONE:
            taken[leaving] = True
            _pivot(tableau, variable, leaving)
    return tableau


@inner_kernel
def _primal(
    tableau: Tableau, program: Program, values: Floats, reduced: Floats, shifted: Floats, most_pivots: int
) -> int:
    """Make the reduced costs non-negative, keeping the `shifted` values feasible. Gives the pivots."""
    slopes = tableau.slopes
    for pivots in range(most_pivots):
        entering = _primal_pricing(tableau, program, reduced)
        if entering == _NONE:
            return pivots
        leaving = _primal_ratio_test(tableau, program, shifted, entering)
        if leaving == _NONE:
            return pivots
        shifted[leaving] = 0.0 if _is_banned(program, tableau.basic[leaving]) else max(shifted[leaving], 0.0)
        _update_values(slopes, entering, leaving, values)
        _update_values(slopes, entering, leaving, shifted)
        _update_reduced_costs(slopes, entering, leaving, reduced)
        _pivot(tableau, entering, leaving)
    return most_pivots


@inlined_kernel
def _primal_pricing(tableau: Tableau, program: Program, reduced: Floats) -> int:
    """The line of the steepest edge."""
    entering = _NONE
    steepest = 0.0
    for line in range(len(tableau.nonbasic)):
        square = reduced[line] * reduced[line]
        # The norm can only lower the score, so most lines are spared it.
        if (
            reduced[line] < -_DUAL_TOLERANCE
            and square > steepest
            and not _is_banned(program, tableau.nonbasic[line])
        ):
            score = square / (1 + _squared_norm(tableau.slopes[line]))
            if score > steepest:
                entering = line
                steepest = score
    return entering


@inlined_kernel
def _primal_ratio_test(tableau: Tableau, program: Program, values: Floats, entering: int) -> int:
    """Harris's two passes: the longest step within the tolerance, then the largest pivot within that step."""
    basic = tableau.basic
    column = tableau.slopes[entering]
    step = np.inf
    for place in range(len(basic)):
        fall = _towards_infeasible(program, basic[place], column[place])
        if fall > _LEAST_PIVOT and values[place] + program.tolerance < step * fall:
            step = (values[place] + program.tolerance) / fall
    leaving = _NONE
    largest = _LEAST_PIVOT
    for place in range(len(basic)):
        fall = _towards_infeasible(program, basic[place], column[place])
        if fall > largest and values[place] <= step * fall:
            leaving = place
            largest = fall
    return leaving


@inner_kernel
def _dual(
    tableau: Tableau,
    program: Program,
    values: Floats,
    reduced: Floats,
    shifted: Floats,
    norms: Floats,
    headroom: float,
    most_pivots: int,
) -> _DualRun:
    """Make the values feasible, keeping the `shifted` reduced costs non-negative.

    It stops early once the objective has risen by `headroom`. `norms` is scratch.
    """
    slopes = tableau.slopes
    for pivots in range(most_pivots):
        leaving = _dual_pricing(tableau, program, values, norms)
        if leaving == _NONE:
            return _DualRun(pivots, _NONE, 0.0)
        sign = -np.sign(values[leaving])
        entering = _dual_ratio_test(tableau, program, shifted, leaving, sign)
        if entering == _NONE:
            return _DualRun(pivots, _NONE, 0.0)
        shifted[entering] = max(shifted[entering], 0.0)
        rise = reduced[entering] / (sign * slopes[entering, leaving]) * abs(values[leaving])
        if rise > headroom:
            step = max(headroom, 0.0) / abs(values[leaving])
            for line in range(len(reduced)):
                reduced[line] -= step * sign * slopes[line, leaving]
            return _DualRun(pivots, leaving, step)
        headroom -= rise
        _update_values(slopes, entering, leaving, values)
        _update_reduced_costs(slopes, entering, leaving, reduced)
        _update_reduced_costs(slopes, entering, leaving, shifted)
        _pivot(tableau, entering, leaving)
    return _DualRun(most_pivots, _NONE, 0.0)


@inlined_kernel
def _dual_pricing(tableau: Tableau, program: Program, values: Floats, norms: Floats) -> int:
    """The place of the steepest edge. The lines of the nonbasic surpluses hold the basis's inverse."""
    slopes, basic, nonbasic = tableau
    norms[:] = 1e-3
    for line in range(len(nonbasic)):
        if nonbasic[line] < 0:
            inverse = slopes[line]
            for place in range(len(norms)):
                norms[place] += inverse[place] * inverse[place]
    leaving = _NONE
    steepest = 0.0
    for place in range(len(basic)):
        infeasibility = _towards_infeasible(program, basic[place], values[place])
        if infeasibility > program.tolerance:
            norm = norms[place] + 1 if basic[place] < 0 else norms[place]
            if infeasibility * infeasibility > steepest * norm:
                leaving = place
                steepest = infeasibility * infeasibility / norm
    return leaving


@inlined_kernel
def _dual_ratio_test(tableau: Tableau, program: Program, reduced: Floats, leaving: int, sign: float) -> int:
    """Harris's two passes. The leaving variable must move in the direction of `sign`."""
    slopes, _, nonbasic = tableau
    step = np.inf
    for line in range(len(nonbasic)):
        slope = sign * slopes[line, leaving]
        allowance = reduced[line] + _DUAL_TOLERANCE
        if slope > _LEAST_PIVOT and allowance < step * slope and not _is_banned(program, nonbasic[line]):
            step = allowance / slope
    entering = _NONE
    largest = _LEAST_PIVOT
    for line in range(len(nonbasic)):
        slope = sign * slopes[line, leaving]
        if slope > largest and reduced[line] <= step * slope and not _is_banned(program, nonbasic[line]):
            entering = line
            largest = slope
    return entering


@inner_kernel
def _pivot(tableau: Tableau, entering: int, leaving: int) -> None:
    slopes = tableau.slopes
    column = slopes[entering]
    inverse = 1 / column[leaving]
    for line in range(len(slopes)):
        if line != entering and abs(slopes[line, leaving]) > _ZERO:
            factor = -slopes[line, leaving] * inverse
            _add(slopes[line], factor, column)
            slopes[line, leaving] = factor
    for place in range(len(column)):
        column[place] *= inverse
    column[leaving] = inverse
    left = tableau.basic[leaving]
    tableau.basic[leaving] = tableau.nonbasic[entering]
    tableau.nonbasic[entering] = left


@inlined_kernel
def _update_values(slopes: Floats, entering: int, leaving: int, values: Floats) -> None:
    step = -values[leaving] / slopes[entering, leaving]
    _add(values, step, slopes[entering])
    values[leaving] = step


@inlined_kernel
def _update_reduced_costs(slopes: Floats, entering: int, leaving: int, reduced: Floats) -> None:
    step = reduced[entering] / slopes[entering, leaving]
    for line in range(len(reduced)):
        reduced[line] -= step * slopes[line, leaving]
    reduced[entering] = step


@kernel
def _recompute(tableau: Tableau, program: Program, values: Floats, reduced: Floats) -> None:
    """Work the values and reduced costs out anew, since a huge cost that passes through blurs them."""
    values[:] = 0.0
    _transform_column(tableau, -program.rhs, values)
    _transform_row(tableau, program.costs, np.zeros(len(values), np.int64), np.zeros(len(values)), reduced)


@inlined_kernel
def _transform_column(tableau: Tableau, column: Floats, out: Floats) -> None:
    """Add to `out` [place] how the basic variables change with a new column [row]."""
    for place, variable in enumerate(tableau.basic):
        if variable < 0:
            out[place] += column[-1 - variable]
    for line, variable in enumerate(tableau.nonbasic):
        if variable < 0 and column[-1 - variable] != 0:
            _add(out, -column[-1 - variable], tableau.slopes[line])


@inlined_kernel
def _transform_row(tableau: Tableau, row: Floats, places: Ints, weights: Floats, out: Floats) -> None:
    """Write to `out` [line] how `row` · x changes with each nonbasic variable.

    `places` and `weights` are scratch, for the row's entries at the basic variables.
    """
    count = 0
    for place, variable in enumerate(tableau.basic):
        if variable >= 0 and row[variable] != 0:
            places[count] = place
            weights[count] = row[variable]
            count += 1
    for line, variable in enumerate(tableau.nonbasic):
        total = row[variable] if variable >= 0 else 0.0
        for entry in range(count):
            # An unsigned index spares the check for a negative one.
            total += weights[entry] * tableau.slopes[line, np.uint64(places[entry])]
        out[line] = total


@inlined_kernel
def _objective(tableau: Tableau, program: Program, values: Floats) -> float:
    total = 0.0
    for place, variable in enumerate(tableau.basic):
        if variable >= 0:
            total += program.costs[variable] * values[place]
    return total


@inlined_kernel
def _is_optimal(tableau: Tableau, program: Program, values: Floats, reduced: Floats) -> bool:
    """The tests are written so that a NaN fails them."""
    for place, variable in enumerate(tableau.basic):
        if not _towards_infeasible(program, variable, values[place]) <= program.tolerance:
            return False
    for line, variable in enumerate(tableau.nonbasic):
        if not (reduced[line] >= -_DUAL_TOLERANCE or _is_banned(program, variable)):
            return False
    return True


@inlined_kernel
def _is_banned(program: Program, variable: int) -> bool:
    return bool(variable >= 0 and program.banned[variable])


@inlined_kernel
def _towards_infeasible(program: Program, variable: int, change: float) -> float:
    """How far a change from 0 takes a variable out of its bounds: downwards, or either way if banned."""
    return abs(change) if _is_banned(program, variable) else -change


@inlined_kernel
def _padded(places: int) -> int:
    return (places + _BLOCK - 1) // _BLOCK * _BLOCK


@inlined_kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(source)):
        target[place] += factor * source[place]


@inlined_kernel
def _squared_norm(line: Floats) -> float:
    """Four sums run side by side, in an order that is the same on every processor."""
    a = b = c = d = 0.0
    for block in range(len(line) // 4):
        place = 4 * block
        a += line[place] * line[place]
        b += line[place + 1] * line[place + 1]
        c += line[place + 2] * line[place + 2]
        d += line[place + 3] * line[place + 3]
    return a + b + c + d


@inlined_kernel
def _scatter(index: int) -> float:
    """A number from 1 to 2 that looks random, to break ties."""
    return 1.0 + index * 40503 % 65521 / 65521
