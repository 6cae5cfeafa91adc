"""Running the method in a child process. Neither Pyomo's build nor HiGHS's presolve heeds a deadline."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from tempfile import TemporaryDirectory

from lcirp.formulations.milp.size import too_large
from lcirp.formulations.milp.solve.messages import (
    Bound,
    Checked,
    CheckJob,
    Event,
    Extended,
    Failed,
    Finished,
    Found,
    Job,
    Report,
    Started,
)
from lcirp.model.errors import SolverError, TooLargeError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.runtime.children import Child, ChildEndedError
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.extended_search import ExtendedSearch, Objective, Verdict
from lcirp.support.search import Search
from lcirp.user_code.function import OwnFunction

_WORKER = "lcirp.formulations.milp.solve.worker"
_POLL_SECONDS = 0.05
_KILLED = -9  # which is how Linux ends a process when memory runs out
# So that a user's function that walks a set of names builds the same model in every run.
_ENVIRONMENT = {"PYTHONHASHSEED": "0"}


def run(search: Search) -> None:
    """Solve from the plan that the search holds, if any."""
    if reason := too_large(search.instance):
        raise TooLargeError(reason)
    # Where sales may be lost, this gives even the shortest run a plan.
    no_deliveries = Plan(((),) * search.instance.days)
    search.offer(no_deliveries)

    with _environment_for(search.solver) as environment, Child(_WORKER, environment) as child:
        child.send(_job_of(search))
        try:
            _follow(search, child)
        except ChildEndedError as error:
            # The SIGTERM that interrupts the search can also end a child that is still starting.
            if not search.interrupted:
                raise _died(error) from error


def check_plans(instance: Instance, extension: OwnFunction, plans: Sequence[Plan]) -> list[Verdict]:
    """What the extended model says of each plan."""
    events = _check(CheckJob(instance, extension, list(plans)))
    return [event.verdict for event in events if isinstance(event, Checked)]


def try_extension(instance: Instance, extension: OwnFunction) -> Objective | None:
    """Extend the model once. Gives the extension's own objective, if it has one."""
    events = _check(CheckJob(instance, extension, []))
    return next(event.objective for event in events if isinstance(event, Extended))


def _check(job: CheckJob) -> list[Event]:
    if reason := too_large(job.instance):
        raise TooLargeError(reason)
    events: list[Event] = []
    with Child(_WORKER, _ENVIRONMENT) as child:
        child.send(job)
        while True:
            try:
                report: Report | None = child.receive(_POLL_SECONDS)
            except ChildEndedError as error:
                raise _died(error) from error
            if report is None:
                continue
            match report.event:
                case Failed(failure):
                    raise failure
                case Finished():
                    return events
                case event:
                    events.append(event)


@contextmanager
def _environment_for(solver: str) -> Iterator[dict[str, str]]:
    """Pyomo talks to most solvers through files. A child that is killed cannot remove them, so this does."""
    if solver == DEFAULT_SOLVER:
        yield _ENVIRONMENT
        return
    with TemporaryDirectory(prefix="lcirp-", ignore_cleanup_errors=True) as folder:
        yield _ENVIRONMENT | {"TMPDIR": folder}


def _job_of(search: Search) -> Job:
    start = search.plan
    extension = None
    if isinstance(search, ExtendedSearch):
        start = search.start
        extension = search.extension
    # This process keeps the time, and kills the child when it is up.
    options = replace(search.options, time_limit=math.inf)
    deadline = time.time() + search.seconds_left
    return Job(search.instance, search.problem, options, start, search.solver, deadline, extension)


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
            case Failed(error):
                raise error
            case Finished(exhausted):
                search.exhausted = exhausted
                return
            case Bound(value):
                search.raise_bound(value)
            case event if isinstance(search, ExtendedSearch):
                _follow_extension(search, event)
            case Found(plan, _):
                search.offer(plan)


def _follow_extension(search: ExtendedSearch, event: Event) -> None:
    match event:
        case Extended(objective, rewards_decay):
            search.objective = objective
            if rewards_decay is not None:
                search.note(
                    f"This run gives no bound, and cannot show that no plan exists: the extension's "
                    f"{rewards_decay} rewards decay in transit, which the model only estimates."
                )
        case Found(plan, value):
            evaluation = search.evaluate(plan)
            search.keep_checked(plan, evaluation, value)
        case Started(verdict, found):
            if found is not None:
                _follow_extension(search, found)
            search.on_start_checked(verdict)


def _died(error: ChildEndedError) -> SolverError:
    if error.exit_code == _KILLED:
        return SolverError("milp: the solver's process died, perhaps for lack of memory")
    return SolverError(f"milp: the solver's process died with {error}")
