"""One solve by HiGHS. All use of Pyomo's solver interface, still a preview, stays in this module."""

import logging
import math
from collections.abc import Callable
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from lcirp.formulations.milp.values import read_routes
from lcirp.model.errors import SolverError
from lcirp.model.plan import NodeRoute
from lcirp.model.search import Search

_Status = highspy.HighsModelStatus
# The trees here are small and their programs slow, so trial branches and cuts below the root do not pay.
_OPTIONS = {
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}

# Pyomo warns that it does not know the status of a solve that we end on purpose.
logging.getLogger("pyomo.contrib.solver.solvers.highs").addFilter(
    lambda record: "kInterrupt" not in record.getMessage()
)


def solve_model(
    model: pyo.ConcreteModel,
    search: Search,
    gap: float,
    on_plan: Callable[[list[list[NodeRoute]]], None],
    give_up: Callable[[float], bool],
) -> None:
    """Solve to a relative gap, passing on each plan and each bound as it is found.

    `give_up` is asked now and then, with the objective of the model's best solution.
    """
    highspy.Highs.resetThreadScheduler(True)
    solver = SolverFactory("highs")
    solver.set_instance(model)
    highs, columns = solver._solver_model, solver._pyomo_var_to_solver_var_map

    def take_plan(values: Any) -> None:
        on_plan(read_routes(model, lambda variable: float(values[columns[id(variable)]])))

    def check_in(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            search.raise_bound(event.data_out.mip_dual_bound)
        event.data_in.user_interrupt = search.should_stop() or give_up(event.data_out.mip_primal_bound)

    highs.cbMipImprovingSolution.subscribe(lambda event: take_plan(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(check_in)
    solver.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        warmstart_discrete_vars=search.plan is not None,
        rel_gap=gap,
        abs_gap=1e-9,
        threads=search.options.jobs,
        time_limit=search.seconds_left if math.isfinite(search.seconds_left) else None,
        solver_options=_OPTIONS | {"random_seed": search.options.seed % 2**31},
    )
    status = highs.getModelStatus()
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):  # no cost is negative
        search.raise_bound(math.inf)
    elif status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
        if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            take_plan(highs.getSolution().col_value)
        if status == _Status.kOptimal:
            search.raise_bound(highs.getInfo().mip_dual_bound)
    else:
        raise SolverError(f"milp: HiGHS ended with '{highs.modelStatusToString(status)}'")
