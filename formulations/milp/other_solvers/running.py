"""One run of a solver through Pyomo, and what can be believed of its answer."""

import math
from collections.abc import Sequence
from time import monotonic
from typing import Any, Literal, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.other_solvers.finding import find_solver, pyomo_silenced
from lcirp.formulations.milp.other_solvers.interfaces import INTERFACES, Interface
from lcirp.formulations.milp.other_solvers.plain_model import is_solution, plain_model, values_of
from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Floats, dot

# The solver's time limit ends before the deadline, so that its answer is read before this process is killed.
# Solvers overrun by a share of their limit, and Pyomo writes and reads in a multiple of its time to build.
_SHARE_OF_THE_TIME = 0.9
_SPARE_SECONDS = 0.5
_BUILDS_TO_WRITE_AND_READ = 4
# A bound that Pyomo reads from a log may be rounded to six digits.
_ROUNDING_IN_A_LOG = 1e-5


class Limits(NamedTuple):
    seconds: float  # until the answer must be there
    gap: float  # relative
    threads: int
    strict: bool  # with tighter tolerances, and without presolve


class Answer(NamedTuple):
    """In the program's units, with the objective's constant."""

    ending: Literal["solved", "out of time", "infeasible", "infeasible or unbounded", "failed"]
    values: Floats | None = None  # of a solution that has been checked
    objective: float = math.inf
    bound: float = -math.inf
    words: str = ""  # for the ending, if it failed


def run_solver(name: str, program: Program, cuts: Sequence[Cut], limits: Limits) -> Answer:
    """Raises `SolverError` if the solver or its interface breaks down."""
    began = monotonic()
    interface = INTERFACES[name]
    solver = find_solver(name)
    found = monotonic()
    model = plain_model(program, cuts)
    built = monotonic()

    seconds_left = limits.seconds - (built - began)
    spare = _SPARE_SECONDS + _BUILDS_TO_WRITE_AND_READ * (built - found)
    seconds = max(_SHARE_OF_THE_TIME * seconds_left - spare, seconds_left / 2)
    if interface.whole_seconds and seconds < math.inf:
        seconds = math.floor(seconds)
    if seconds <= 0:
        return Answer("out of time")

    arguments = _prepare(solver, interface, program, limits._replace(seconds=seconds))
    try:
        with pyomo_silenced():
            if isinstance(solver, PersistentSolver):
                solver.set_instance(model)
            results = solver.solve(model, load_solutions=False, **arguments)
            values = _checked_solution(model, results, program)
    except Exception as error:  # each interface has its own
        raise SolverError(f"milp: the solver {name} failed: {error}") from error

    condition = _termination_condition(interface, solver, results)
    answer = Answer("failed", words=str(condition))
    if values is not None:
        answer = answer._replace(values=values, objective=float(dot(program.costs, values)) + program.offset)
    time_is_up = monotonic() - built >= seconds

    if condition == TerminationCondition.maxTimeLimit:
        bound = _reported_bound(interface, results) + program.offset
        return answer._replace(ending="out of time", bound=bound)
    if time_is_up:
        # Nothing else is believed this late. CBC, for one, calls a model infeasible if it is stopped early.
        return answer._replace(ending="out of time")
    if condition == TerminationCondition.infeasible:
        return Answer("infeasible")
    if condition == TerminationCondition.infeasibleOrUnbounded:
        return Answer("infeasible or unbounded")
    if condition != TerminationCondition.optimal:
        return answer
    if values is None:
        return answer._replace(words="a solution that breaks the model's constraints")
    if interface.gap is None:
        return answer._replace(ending="solved")
    bound = _bound_within_gap(answer.objective - program.offset, limits.gap) + program.offset
    return answer._replace(ending="solved", bound=bound)


def _prepare(solver: Any, interface: Interface, program: Program, limits: Limits) -> dict[str, object]:
    """Set the solver's options. Gives the further arguments of its `solve`."""
    arguments: dict[str, object] = {}
    options = dict(interface.options)
    if limits.strict:
        options.update(interface.strict_options)
    if interface.gap is not None:
        options[interface.gap] = limits.gap
    if interface.threads is not None:
        options[interface.threads] = limits.threads
    if limits.seconds < math.inf:
        if interface.time_limit is None:
            arguments["timelimit"] = limits.seconds
        else:
            options[interface.time_limit] = limits.seconds
    for option, value in options.items():
        solver.options[option] = value

    # Not every interface takes a start that leaves some integer variables open.
    has_start = all(column in program.start for column in np.flatnonzero(program.integer).tolist())
    if has_start and interface.start == "argument":
        arguments["warmstart"] = True
    if has_start and interface.start == "config":
        solver.config.warmstart_discrete_vars = True
    return arguments


def _checked_solution(model: pyo.ConcreteModel, results: Any, program: Program) -> Floats | None:
    if len(results.solution) == 0:
        return None
    for variable in model.x.values():
        variable.value = None  # it may hold the start
    try:
        model.solutions.load_from(results)
    except ValueError:  # the results have a status that Pyomo does not load
        return None
    values = values_of(model, program)
    return values if is_solution(program, values) else None


def _termination_condition(interface: Interface, solver: Any, results: Any) -> Any:
    for words, ending in interface.endings_in_log.items():
        # Pyomo keeps a program's output there, and has no public name for it.
        if words in solver._log:
            return TerminationCondition[ending]
    return results.solver.termination_condition


def _bound_within_gap(objective: float, gap: float) -> float:
    """The least that the bound can be, for a solver that has reached the gap.

    The bound that Pyomo reports is not used: several interfaces give the solution's own value. Solvers divide
    the gap by the objective, by the bound, or by the larger or the smaller of the two. This holds for all.
    """
    if gap >= 1:
        return -math.inf
    return objective * (1 - gap) if objective >= 0 else objective / (1 - gap)


def _reported_bound(interface: Interface, results: Any) -> float:
    """After a time limit. Minus infinity, if the interface has none that holds."""
    if interface.bound_at_time_limit is None:
        return -math.inf
    section, key = interface.bound_at_time_limit
    bound = getattr(getattr(results, section), key, None)
    if not isinstance(bound, float | int) or not math.isfinite(bound):
        return -math.inf
    return bound - _ROUNDING_IN_A_LOG * abs(bound)
