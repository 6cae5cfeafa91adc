"""One run of branch and cut, by HiGHS or by the solver that the search names."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.model.solution import read_routes
from lcirp.formulations.milp.other_solvers.running import Limits, run_solver
from lcirp.formulations.milp.solve.highs import add_cuts, first_lp_solver, load
from lcirp.model.errors import SolverError
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Floats
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.highs import Highs, ModelStatus
from lcirp.support.result import relative_gap
from lcirp.support.search import Search

# The trees here are small and their programs slow, so strong branching and cuts below the root do not pay.
_OPTIONS = {
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_abs_gap": 1e-9,
}
# HiGHS's heuristics take a third of a short run. From a start that is near the bound, the tree finds what is
# left sooner without them.
_NEAR_THE_BOUND = 0.03
_WITHOUT_HEURISTICS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
# For when the usual tolerance, a millionth of a delivery, lets through routes that cannot be loaded.
_STRICT_OPTIONS = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}

_STOPPED = (ModelStatus.kTimeLimit, ModelStatus.kInterrupt)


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
    stopped. A solver other than HiGHS gives only its last solution and bound, and cannot give up.
    """
    if search.solver == DEFAULT_SOLVER:
        return _by_highs(program, cuts, search, accuracy, on_solution, give_up)
    return _by_other_solver(program, cuts, search, accuracy, on_solution)


def _by_highs(
    program: Program,
    cuts: Sequence[Cut],
    search: Search,
    accuracy: Accuracy,
    on_solution: Callable[[Solution], None],
    give_up: Callable[[], bool],
) -> float:
    highs = _prepare(program, cuts, search, accuracy)
    money = program.units.money

    def pass_on(values: Sequence[float], objective: float) -> None:
        on_solution(_solution_of(program, np.array(values), objective))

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
        return _by_highs(program, cuts, search, accuracy._replace(strict=True), on_solution, give_up)
    is_either = status == ModelStatus.kUnboundedOrInfeasible
    if status == ModelStatus.kInfeasible or (is_either and _has_bounded_objective(program)):
        search.raise_bound(math.inf)
        return 0.0
    raise SolverError(f"milp: HiGHS ended with '{highs.modelStatusToString(status)}'")


def _by_other_solver(
    program: Program,
    cuts: Sequence[Cut],
    search: Search,
    accuracy: Accuracy,
    on_solution: Callable[[Solution], None],
) -> float:
    seconds = min(search.seconds_left, search.deadline_seconds - search.seconds)
    limits = Limits(seconds, accuracy.gap, search.options.jobs, accuracy.strict)
    answer = run_solver(search.solver, program, cuts, limits)
    if answer.values is not None:
        on_solution(_solution_of(program, answer.values, answer.objective))
    search.raise_bound(answer.bound * program.units.money)

    if answer.ending == "solved":
        # From a solver that gives no bound, a round at a smaller gap would be the same round again.
        return accuracy.gap if math.isfinite(answer.bound) else 0.0
    if answer.ending == "out of time":
        # The time that was kept to spare is too short for another round, so the run ends here.
        search.options = replace(search.options, time_limit=search.seconds)
        return math.inf
    if not accuracy.strict:
        return _by_other_solver(program, cuts, search, accuracy._replace(strict=True), on_solution)
    is_either = answer.ending == "infeasible or unbounded"
    if answer.ending == "infeasible" or (is_either and _has_bounded_objective(program)):
        search.raise_bound(math.inf)
        return 0.0
    raise SolverError(f"milp: the solver {search.solver} ended with '{answer.words or answer.ending}'")


def _solution_of(program: Program, values: Floats, objective: float) -> Solution:
    days = read_routes(program.model, lambda variable: program.value(variable, values))
    return Solution(days, objective * program.units.money)


def _has_bounded_objective(program: Program) -> bool:
    """Whether the variables' own limits keep it from falling without end. A user's objective may fall so."""
    best_limits = np.where(program.costs > 0, program.column_lower, program.column_upper)
    return bool(np.isfinite(best_limits[program.costs != 0]).all())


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
    gap = relative_gap(search.cost, search.bound) if program.start else None
    if gap is not None and gap <= _NEAR_THE_BOUND:
        highs.set_options(_WITHOUT_HEURISTICS)

    # HiGHS completes a partial start by solving for the continuous variables.
    if program.start:
        columns = np.array(list(program.start), dtype=np.int32)
        highs.setSolution(len(columns), columns, np.array(list(program.start.values())))
    return highs
