"""The best quantities on given routes, under the user's rules and objective."""

from lcirp.formulations.milp.extension.fixing import FixedRoutes, NotInTheModelError
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.model.solution import read_routes
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, plan_from_nodes
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.support.search import Options

# Hours. A departure may lean on a solver's tolerance or, in a start, on that of the rules.
_LEEWAY = 3 * TOLERANCE


def load_routes(program: Program, routes: Evaluation, options: Options) -> Plan | None:
    """The best plan with these routes and departures, or None if they cannot keep the rules."""
    instance = routes.instance
    try:
        if instance.fleet.departure == "chosen":
            retiming = FixedRoutes(program, routes, options)
            retiming.fix_departures(_LEEWAY)
            solution = retiming.solve()
            if solution is None:
                return None
            routes = evaluate(instance, _plan_of(instance, program, solution))
        loading = FixedRoutes(program, routes, options)
    except NotInTheModelError:
        return None
    loading.fix_departures()
    loading.make_decay_exact()
    solution = loading.solve()
    return None if solution is None else _plan_of(instance, program, solution)


def _plan_of(instance: Instance, program: Program, solution: Floats) -> Plan:
    days = read_routes(program.model, lambda variable: program.value(variable, solution))
    return plan_from_nodes(instance, days)
