"""One run of HiGHS's branch and cut."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.model.solution import read_routes
from lcirp.formulations.milp.solve.highs import add_cuts, first_lp_solver, load
from lcirp.model.errors import SolverError
from lcirp.model.plan import NodeRoute
from lcirp.support.highs import Highs, ModelStatus
from lcirp.support.search import Search

# The trees here are small and their programs slow, so strong branching and cuts below the root do not pay.
_OPTIONS = {
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_abs_gap": 1e-9,
}
# For when the usual tolerance, a millionth of a delivery, lets through routes that cannot be loaded.
_STRICT_OPTIONS = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}

_STOPPED = (ModelStatus.kTimeLimit, ModelStatus.kInterrupt)
# No cost falls without end, so the second also means that there is no solution.
_INFEASIBLE = (ModelStatus.kInfeasible, ModelStatus.kUnboundedOrInfeasible)


class Accuracy(NamedTuple):
    gap: float  # relative
    strict: bool = False  # with a tighter feasibility tolerance, and without presolve


class Solution(NamedTuple):
    """An integer solution, in kg and money."""

    days: list[list[NodeRoute]]
    objective: float


def branch_and_cut(
    program: Program,
    cuts: Sequence[Cut],
    search: Search,
    accuracy: Accuracy,
    on_solution: Callable[[Solution], None],
    give_up: Callable[[], bool],
) -> float:
    """Solve the program, from the values that its model's integer variables hold, if any.

    Each bound goes to the search, and each solution to `on_solution`, as it is found. `give_up` is asked now
    and then. Gives the gap that is left: 0 if the program has no solution, and infinite if the run was
    stopped.
    """
    highs = _prepare(program, cuts, search, accuracy)
    money = program.units.money

    def pass_on(values: Sequence[float], objective: float) -> None:
        solution = np.array(values)
        days = read_routes(program.model, lambda variable: program.value(variable, solution))
        on_solution(Solution(days, objective * money))

    def on_improvement(event: Any) -> None:
        pass_on(event.data_out.mip_solution, event.data_out.objective_function_value)

    def on_poll(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            search.raise_bound(event.data_out.mip_dual_bound * money)
        event.data_in.user_interrupt = search.should_stop() or give_up()

    highs.run_with_callbacks({highs.cbMipImprovingSolution: on_improvement, highs.cbMipInterrupt: on_poll})
    status = highs.getModelStatus()
    info = highs.getInfo()

    if highs.is_optimal or status in _STOPPED:
        if highs.has_solution:
            pass_on(highs.getSolution().col_value, info.objective_function_value)
        if status in _STOPPED:
            return math.inf
        search.raise_bound(info.mip_dual_bound * money)
        return min(float(info.mip_gap), accuracy.gap)
    if not accuracy.strict:
        # Presolve is not to be trusted with limits that are only just kept.
        return branch_and_cut(program, cuts, search, accuracy._replace(strict=True), on_solution, give_up)
    if status in _INFEASIBLE:
        search.raise_bound(math.inf)
        return 0.0
    raise SolverError(f"milp: HiGHS ended with '{highs.modelStatusToString(status)}'")


def _prepare(program: Program, cuts: Sequence[Cut], search: Search, accuracy: Accuracy) -> Highs:
    highs = load(program, search.options)
    add_cuts(highs, cuts)
    highs.set_options(_OPTIONS)
    highs.set_options(
        {
            "mip_rel_gap": float(accuracy.gap),
            "time_limit": float(search.seconds_left),
            "mip_lp_solver": first_lp_solver(program),
        }
    )
    if accuracy.strict:
        highs.set_options(_STRICT_OPTIONS)

    # HiGHS completes a partial start by solving for the continuous variables.
    if program.start:
        columns = np.array(list(program.start), dtype=np.int32)
        highs.setSolution(len(columns), columns, np.array(list(program.start.values())))
    return highs
