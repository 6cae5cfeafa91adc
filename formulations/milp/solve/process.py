"""Running the method in a child process. Neither Pyomo's build nor HiGHS's presolve heeds a deadline."""

import math
from dataclasses import replace

from lcirp.formulations.milp.size import too_large
from lcirp.formulations.milp.solve.messages import Bound, Failed, Finished, Job, Report
from lcirp.model.errors import SolverError, TooLargeError
from lcirp.model.plan import Plan
from lcirp.runtime.children import Child, ChildEndedError
from lcirp.support.search import Search

_WORKER = "lcirp.formulations.milp.solve.worker"
_POLL_SECONDS = 0.05


def run(search: Search) -> None:
    """Solve from the plan that the search holds, if any."""
    if reason := too_large(search.instance):
        raise TooLargeError(reason)
    # Where sales may be lost, this gives even the shortest run a plan.
    no_deliveries = Plan(((),) * search.instance.days)
    search.offer(no_deliveries)

    # This process keeps the time, and kills the child when it is up.
    options = replace(search.options, time_limit=math.inf)
    with Child(_WORKER) as child:
        child.send(Job(search.instance, search.problem, options, search.plan))
        try:
            _follow(search, child)
        except ChildEndedError as error:
            # The SIGTERM that interrupts the search can also end a child that is still starting.
            if not search.interrupted:
                raise SolverError("milp: the solver's process died, perhaps for lack of memory") from error


def _follow(search: Search, child: Child) -> None:
    """Pass on the child's reports until it ends, or until the search stops and none is waiting."""
    while True:
        stopping = search.should_stop()
        report: Report | None = child.receive(0.0 if stopping else _POLL_SECONDS)
        if report is None:
            if stopping:
                return
            continue
        search.iteration = report.rounds
        search.statistics["rounds"] = report.rounds
        match report.event:
            case Plan() as plan:
                search.offer(plan)
            case Bound(value):
                search.raise_bound(value)
            case Failed(reason):
                raise SolverError(reason)
            case Finished(exhausted):
                search.exhausted = exhausted
                return
