"""Handing a program to HiGHS, and one run of its branch and cut."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np

from lcirp.formulations.milp.cuts import Cut
from lcirp.formulations.milp.program import Program
from lcirp.formulations.milp.values import read_routes
from lcirp.model.errors import SolverError
from lcirp.model.plan import NodeRoute
from lcirp.support.highs import Highs
from lcirp.support.search import Search

_Status = highspy.HighsModelStatus
# The trees here are small and their programs slow, so trial branches and cuts below the root do not pay.
_OPTIONS = {
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_abs_gap": 1e-9,
}
# For a run whose usual tolerance, a millionth of a delivery, let through routes that cannot be loaded.
_STRICT = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
# From this many rows on, the interior-point method solves the first relaxation sooner than the simplex.
_INTERIOR_POINT_ROWS = 4000


def first_lp_solver(program: Program) -> str:
    return "ipx" if program.matrix.shape[0] >= _INTERIOR_POINT_ROWS else "simplex"


def load(program: Program, search: Search, relaxed: bool = False) -> Highs:
    highs = Highs(threads=search.options.jobs)
    matrix = program.matrix
    highs.setOptionValue("random_seed", search.options.seed % 2**31)
    status = highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
        *(program.offset, program.costs, *program.bounds, *program.row_bounds),
        *(matrix.indptr, matrix.indices, matrix.data, (program.integer & (not relaxed)).astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("milp: HiGHS cannot take this range of numbers; try --method alns")
    return highs


def add_cuts(highs: highspy.Highs, cuts: Sequence[Cut]) -> None:
    if cuts:
        lower = np.array([cut.lower for cut in cuts])
        ends = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
        columns = np.concatenate([cut.columns for cut in cuts]).astype(np.int32)
        coefficients = np.concatenate([cut.coefficients for cut in cuts])
        upper = np.full(len(cuts), np.inf)
        starts = ends[:-1].astype(np.int32)
        highs.addRows(len(cuts), lower, upper, len(columns), starts, columns, coefficients)


def branch_and_cut(
    program: Program,
    cuts: Sequence[Cut],
    search: Search,
    gap: float,
    strict: bool,
    on_plan: Callable[[list[list[NodeRoute]], float], None],
    give_up: Callable[[], bool],
) -> float:
    """Solve to a relative gap from the values in the model, passing on each plan and bound as it is found.

    `on_plan` also gets the plan's objective. `give_up` is asked now and then. Gives the gap that is left:
    0 if the program has no solution, and infinite if the run was stopped.
    """
    highs = load(program, search)
    (kg, money) = program.units
    add_cuts(highs, cuts)
    limits = {
        "mip_rel_gap": gap,
        "time_limit": search.seconds_left,
        "mip_lp_solver": first_lp_solver(program),
    }
    for name, value in (_OPTIONS | limits | (_STRICT if strict else {})).items():
        highs.setOptionValue(name, value)
    _set_start(highs, program)

    def take_plan(values: Any, objective: float) -> None:
        days = read_routes(program.model, lambda variable: float(values[program.column[id(variable)]]))
        on_plan(
            [[r._replace(stops=[(i, kg * q) for i, q in r.stops]) for r in day] for day in days],
            objective * money,
        )

    def check_in(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            search.raise_bound(event.data_out.mip_dual_bound * money)
        event.data_in.user_interrupt = search.should_stop() or give_up()

    def take_improved(event: Any) -> None:
        take_plan(event.data_out.mip_solution, event.data_out.objective_function_value)

    highs.run_with_callbacks({highs.cbMipImprovingSolution: take_improved, highs.cbMipInterrupt: check_in})
    status = highs.getModelStatus()
    info = highs.getInfo()
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
        if not strict:  # presolve is not to be trusted with limits that are only just kept
            return branch_and_cut(program, cuts, search, gap, True, on_plan, give_up)
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):  # no cost falls without end
            search.raise_bound(math.inf)
            return 0.0
        raise SolverError(f"milp: HiGHS ended with '{highs.modelStatusToString(status)}'")
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        take_plan(highs.getSolution().col_value, info.objective_function_value)
    if status != _Status.kOptimal:
        return math.inf
    search.raise_bound(info.mip_dual_bound * money)
    return min(float(info.mip_gap), gap)


def _set_start(highs: highspy.Highs, program: Program) -> None:
    """HiGHS works out the other variables."""
    variables = (v for v in program.variables if v.is_integer() and v.value is not None)
    if values := {program.column[id(variable)]: float(variable.value) for variable in variables}:
        highs.setSolution(len(values), np.array(list(values), np.int32), np.array(list(values.values())))
