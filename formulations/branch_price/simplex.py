"""The simplex method on a dense tableau, for the master: min costs · x with matrix · x ≥ least and x ≥ 0.

The master has a few hundred rows, is fairly dense, and is solved thousands of times a second after small
changes. A tableau that fits the processor's cache then pivots several times faster than HiGHS's sparse
factors. No bound rests on its accuracy: the duals are only a guess, which `relaxation.py` turns into a proof.

Both the primal and the dual method use steepest edges, and Harris's ratio test on slightly perturbed data.
"""

from typing import NamedTuple

import numpy as np

from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel

_OPTIMAL = 1e-7  # by how much a reduced cost may be negative
_LEAST_PIVOT = 1e-6
_NOISE = 1e-13
_PASSES = 6  # of dual and then primal pivots; each perturbs less than the one before
BLOCK = 16  # a tableau's lines are padded to a multiple of this, which the processor handles fastest


class Tableau(NamedTuple):
    """How each basic variable changes with each nonbasic one.

    A variable is a column's index, or −1 − row for a row's surplus.
    """

    slopes: Floats  # [nonbasic, basic]
    basic: Ints
    nonbasic: Ints


class Program(NamedTuple):
    costs: Floats  # [column]
    banned: Flags  # [column] whether it must be 0
    least: Floats  # [row]
    tolerance: float  # by how much a value may be negative


class Vertex(NamedTuple):
    value: float
    solved: bool
    at_level: bool  # if so, only the duals and reduced costs mean anything
    pivots: int
    values: Floats  # [column]
    reduced: Floats  # [column]
    duals: Floats  # [row]


@kernel
def optimize(tableau: Tableau, program: Program, level: float, most_pivots: int) -> Vertex:
    """Pivot in place until the basis is optimal, or its duals are feasible and worth `level`."""
    slopes, basic, nonbasic = tableau
    values = np.zeros(slopes.shape[1])
    reduced = np.zeros(len(slopes))
    norms = np.zeros(slopes.shape[1])
    shifted_values = values.copy()
    shifted_reduced = reduced.copy()
    pivots = 0
    solved = False
    perturbation = 10.0
    leaving = -1
    dual = 0.0
    _refresh(tableau, program, values, reduced)
    for _ in range(_PASSES):
        before = pivots
        for place in range(len(basic)):
            fixed = _is_banned(program, basic[place])
            shifted_values[place] = (
                0.0 if fixed else max(values[place], 0.0) + perturbation * program.tolerance * _scatter(place)
            )
        pivots += _primal(tableau, program, values, reduced, shifted_values, most_pivots - pivots)
        for place in range(len(reduced)):
            shifted_reduced[place] = max(reduced[place], 0.0) + perturbation * _OPTIMAL * _scatter(place)
        room = level - _objective(tableau, program, values)
        more, leaving, dual = _dual(
            tableau, program, values, reduced, shifted_reduced, norms, room, most_pivots - pivots
        )
        pivots += more
        if leaving >= 0:
            break
        if pivots > before + len(basic) or program.tolerance < 1e-8:
            _refresh(tableau, program, values, reduced)
        solved = _is_optimal(tableau, program, values, reduced)
        perturbation = perturbation / 10
        if solved or pivots == before or pivots >= most_pivots:
            break
    by_column = np.zeros((2, len(program.costs)))
    by_row = np.zeros(len(program.least))
    total = _objective(tableau, program, values)
    if leaving >= 0:
        total += dual * abs(values[leaving])
        if basic[leaving] < 0:
            by_row[-1 - basic[leaving]] = dual
    for place in range(len(basic)):
        if basic[place] >= 0:
            by_column[0, basic[place]] = values[place]
    for place in range(len(nonbasic)):
        if nonbasic[place] >= 0:
            by_column[1, nonbasic[place]] = reduced[place]
        else:
            by_row[-1 - nonbasic[place]] = max(reduced[place], 0.0)
    return Vertex(total, solved or leaving >= 0, leaving >= 0, pivots, by_column[0], by_column[1], by_row)


def copied(tableau: Tableau) -> Tableau:
    return Tableau(tableau.slopes.copy(), tableau.basic.copy(), tableau.nonbasic.copy())


@kernel
def with_columns(tableau: Tableau, matrix: Floats, first: int) -> Tableau:
    """Add the columns of `matrix` from `first` on. The old tableau must not be used again."""
    old = len(tableau.nonbasic)
    count = matrix.shape[1] - first
    slopes = np.zeros((old + count, tableau.slopes.shape[1]))
    nonbasic = np.arange(old + count)
    for place in range(old):
        nonbasic[place] = tableau.nonbasic[place]
        _add(slopes[place], 1.0, tableau.slopes[place])
    for column in range(count):
        _express(tableau, matrix[:, first + column], slopes[old + column])
    return Tableau(slopes, tableau.basic, nonbasic)


@kernel
def with_rows(tableau: Tableau, matrix: Floats) -> Tableau:
    """`matrix` is [new row, column]. The old tableau stays as it is."""
    old = len(tableau.basic)
    count = len(matrix)
    slopes = np.zeros((len(tableau.nonbasic), (old + count + BLOCK - 1) // BLOCK * BLOCK))
    basic = -1 - np.arange(old + count)
    places = np.zeros(old, np.int64)
    weights = np.zeros(old)
    for place in range(old):
        basic[place] = tableau.basic[place]
    for line in range(len(slopes)):
        _add(slopes[line], 1.0, tableau.slopes[line])
    for row in range(count):
        _in_nonbasic_terms(tableau, matrix[row], places, weights, slopes[:, old + row])
    return Tableau(slopes, basic, tableau.nonbasic.copy())


@kernel
def without(tableau: Tableau, columns: Flags, rows: Flags) -> Tableau:
    """Drop these nonbasic columns and these rows with a basic surplus, and number the others anew."""
    column_number = np.cumsum(~columns) - 1
    row_number = 0 - np.cumsum(~rows)
    basic = np.zeros(len(rows) - rows.sum(), np.int64)
    nonbasic = np.zeros(len(columns) - columns.sum(), np.int64)
    slopes = np.zeros((len(nonbasic), (len(basic) + BLOCK - 1) // BLOCK * BLOCK))
    places = basic.copy()
    kept = 0
    for place, variable in enumerate(tableau.basic):
        if variable >= 0 or not rows[-1 - variable]:
            basic[kept] = column_number[variable] if variable >= 0 else row_number[-1 - variable]
            places[kept] = place
            kept = kept + 1
    kept = 0
    for line, variable in enumerate(tableau.nonbasic):
        if variable < 0 or not columns[variable]:
            nonbasic[kept] = column_number[variable] if variable >= 0 else row_number[-1 - variable]
            for place in range(len(places)):
                slopes[kept, place] = tableau.slopes[line, places[place]]
            kept += 1
    return Tableau(slopes, basic, nonbasic)


@kernel
def at_basis(matrix: Floats, wanted: Ints) -> Tableau:
    """A fresh tableau of `matrix` [row, column], with the `wanted` variables basic where that is stable."""
    rows, columns = matrix.shape
    slopes = np.zeros((columns, (rows + BLOCK - 1) // BLOCK * BLOCK))
    tableau = Tableau(slopes, -1 - np.arange(rows), np.arange(columns))
    stays = np.zeros(rows, np.bool_)
    for row in range(rows):
        for column in range(columns):
            slopes[column, row] = matrix[row, column]
    for variable in wanted:
        if variable < 0:
            stays[-1 - variable] = True
    for variable in wanted:
        best = -1
        largest = _LEAST_PIVOT
        for row in range(rows if variable >= 0 else 0):
            if not stays[row] and abs(slopes[variable, row]) > largest:
                best = row
                largest = abs(slopes[variable, row])
        if best >= 0:
            stays[best] = True
            _pivot(tableau, variable, best)
    return tableau


@inner_kernel
def _dual(
    tableau: Tableau,
    program: Program,
    values: Floats,
    reduced: Floats,
    shifted: Floats,
    norms: Floats,
    room: float,
    most: int,
) -> tuple[int, int, float]:
    """Make the values feasible, keeping the `shifted` reduced costs non-negative. Gives the pivots."""
    slopes, basic, nonbasic = tableau
    for pivots in range(most):
        norms[:] = 1e-3
        for line in range(len(nonbasic)):
            if nonbasic[line] < 0:
                inverse = slopes[line]
                for place in range(len(norms)):
                    norms[place] += inverse[place] * inverse[place]
        leaving = -1
        steepest = 0.0
        for place in range(len(basic)):
            off = abs(values[place]) if _is_banned(program, basic[place]) else -values[place]
            if off > program.tolerance and off * off > steepest * (norms[place] + (basic[place] < 0)):
                leaving = place
                steepest = off * off / (norms[place] + (basic[place] < 0))
        if leaving < 0:
            return pivots, -1, 0.0
        sign = -np.sign(values[leaving])
        step = np.inf
        entering = -1
        largest = _LEAST_PIVOT
        for line in range(len(nonbasic)):
            slope = sign * slopes[line, leaving]
            if (
                slope > _LEAST_PIVOT
                and shifted[line] + _OPTIMAL < step * slope
                and not _is_banned(program, nonbasic[line])
            ):
                step = (shifted[line] + _OPTIMAL) / slope
        for line in range(len(nonbasic)):
            slope = sign * slopes[line, leaving]
            if slope > largest and shifted[line] <= step * slope and not _is_banned(program, nonbasic[line]):
                entering = line
                largest = slope
        if entering < 0:
            return pivots, -1, 0.0
        shifted[entering] = max(shifted[entering], 0.0)
        rise = reduced[entering] / largest * abs(values[leaving])
        if rise > room:
            step = max(room, 0.0) / abs(values[leaving])
            for line in range(len(nonbasic)):
                reduced[line] -= step * sign * slopes[line, leaving]
            return pivots, leaving, step
        room -= rise
        _move_values(slopes, entering, leaving, values)
        _move_costs(slopes, entering, leaving, reduced)
        _move_costs(slopes, entering, leaving, shifted)
        _pivot(tableau, entering, leaving)
    return most, -1, 0.0


@inner_kernel
def _primal(
    tableau: Tableau, program: Program, values: Floats, reduced: Floats, shifted: Floats, most: int
) -> int:
    """Make the reduced costs non-negative, keeping the `shifted` values feasible. Gives the pivots."""
    slopes, basic, nonbasic = tableau
    for pivots in range(most):
        entering = -1
        steepest = 0.0
        for line in range(len(nonbasic)):
            square = reduced[line] * reduced[line]
            if reduced[line] < -_OPTIMAL and square > steepest and not _is_banned(program, nonbasic[line]):
                square /= 1 + _norm(slopes[line])
                if square > steepest:
                    entering = line
                    steepest = square
        if entering < 0:
            return pivots
        column = slopes[entering]
        step = np.inf
        leaving = -1
        largest = _LEAST_PIVOT
        for place in range(len(basic)):
            fall = abs(column[place]) if _is_banned(program, basic[place]) else -column[place]
            if fall > _LEAST_PIVOT and shifted[place] + program.tolerance < step * fall:
                step = (shifted[place] + program.tolerance) / fall
        for place in range(len(basic)):
            fall = abs(column[place]) if _is_banned(program, basic[place]) else -column[place]
            if fall > largest and shifted[place] <= step * fall:
                leaving = place
                largest = fall
        if leaving < 0:
            return pivots
        shifted[leaving] = 0.0 if _is_banned(program, basic[leaving]) else max(shifted[leaving], 0.0)
        _move_values(slopes, entering, leaving, values)
        _move_values(slopes, entering, leaving, shifted)
        _move_costs(slopes, entering, leaving, reduced)
        _pivot(tableau, entering, leaving)
    return most


@inner_kernel
def _pivot(tableau: Tableau, entering: int, leaving: int) -> None:
    slopes = tableau.slopes
    column = tableau.slopes[entering]
    inverse = 1 / column[leaving]
    for line in range(len(slopes)):
        if line != entering and abs(slopes[line, leaving]) > _NOISE:
            factor = -slopes[line, leaving] * inverse
            _add(slopes[line], factor, column)
            slopes[line, leaving] = factor
    for place in range(len(column)):
        column[place] *= inverse
    column[leaving] = inverse
    tableau.basic[leaving], tableau.nonbasic[entering] = tableau.nonbasic[entering], tableau.basic[leaving]


@inlined_kernel
def _move_values(slopes: Floats, entering: int, leaving: int, values: Floats) -> None:
    step = -values[leaving] / slopes[entering, leaving]
    _add(values, step, slopes[entering])
    values[leaving] = step


@inlined_kernel
def _move_costs(slopes: Floats, entering: int, leaving: int, reduced: Floats) -> None:
    step = reduced[entering] / slopes[entering, leaving]
    for line in range(len(reduced)):
        reduced[line] -= step * slopes[line, leaving]
    reduced[entering] = step


@kernel
def _refresh(tableau: Tableau, program: Program, values: Floats, reduced: Floats) -> None:
    """Work the values and reduced costs out anew, since a huge cost that passes through blurs them."""
    values[:] = 0.0
    _express(tableau, -program.least, values)
    _in_nonbasic_terms(
        tableau, program.costs, np.zeros(len(values), np.int64), np.zeros(len(values)), reduced
    )


@inlined_kernel
def _express(tableau: Tableau, column: Floats, out: Floats) -> None:
    """Add to `out` how the basic variables change with a new column."""
    for place, variable in enumerate(tableau.basic):
        if variable < 0:
            out[place] += column[-1 - variable]
    for line, variable in enumerate(tableau.nonbasic):
        if variable < 0 and column[-1 - variable] != 0:
            _add(out, -column[-1 - variable], tableau.slopes[line])


@inlined_kernel
def _in_nonbasic_terms(tableau: Tableau, row: Floats, places: Ints, weights: Floats, out: Floats) -> None:
    """Write how `row` · x changes with each nonbasic variable. `places` and `weights` are scratch."""
    count = 0
    for place, variable in enumerate(tableau.basic):
        if variable >= 0 and row[variable] != 0:
            places[count], weights[count], count = place, row[variable], count + 1
    for line, variable in enumerate(tableau.nonbasic):
        total = row[variable] if variable >= 0 else 0.0
        for index in range(count):
            total += weights[index] * tableau.slopes[line, np.uint64(places[index])]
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
    for place, variable in enumerate(tableau.basic):
        if not (
            -program.tolerance
            <= values[place]
            <= (program.tolerance if _is_banned(program, variable) else np.inf)
        ):
            return False
    for line, variable in enumerate(tableau.nonbasic):
        if not (reduced[line] >= -_OPTIMAL or _is_banned(program, variable)):
            return False
    return True


@inlined_kernel
def _is_banned(program: Program, variable: int) -> bool:
    return bool(variable >= 0 and program.banned[variable])


@inlined_kernel
def _add(target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(source)):
        target[place] += factor * source[place]


@inlined_kernel
def _norm(line: Floats) -> float:
    """Squared. Four sums run side by side, in an order that is the same on every processor."""
    a = b = c = d = 0.0
    for block in range(len(line) // 4):
        place = 4 * block
        a = a + line[place] * line[place]
        b = b + line[place + 1] * line[place + 1]
        c = c + line[place + 2] * line[place + 2]
        d = d + line[place + 3] * line[place + 3]
    return a + b + c + d


@inlined_kernel
def _scatter(place: int) -> float:
    """A number from 1 to 2 that looks random, to break ties."""
    return 1.0 + place * 40503 % 65521 / 65521
