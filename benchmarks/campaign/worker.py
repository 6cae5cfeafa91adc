"""A worker process: it answers each run that the pool sends with that run's plan file."""

import logging
import os
from contextlib import suppress
from functools import cache
from typing import Any

import psutil

from lcirp.benchmarks.campaign.runs import Circumstances, Run, failure
from lcirp.benchmarks.extended.checking import LastPlan, under_extension
from lcirp.benchmarks.own.calling import call
from lcirp.benchmarks.own.outcome import failure_of, plan_document
from lcirp.benchmarks.own.plan_files import GivenPlan, price
from lcirp.benchmarks.paper import sequential
from lcirp.instances.files import to_json
from lcirp.instances.loading import load
from lcirp.model.errors import InputError, SolverError
from lcirp.model.instance import Instance
from lcirp.run.methods import DEFAULT_GAP
from lcirp.run.solve import solve
from lcirp.runtime.machine import describe_machine
from lcirp.runtime.parent import Parent
from lcirp.runtime.processes import family_of
from lcirp.support.result import Result
from lcirp.support.search import Options


def serve(parent: Parent) -> None:
    # A run's notes are in its plan file. The user need only hear why a first run takes minutes.
    logging.getLogger("lcirp").addFilter(lambda record: record.getMessage().startswith("Compiling"))
    while True:
        parent.send(execute(parent.receive()))


def execute(run: Run) -> str:
    """The run's plan file, with the status "error" if it failed."""
    try:
        return _timed(run)
    except MemoryError:
        return failure(run, "out of memory")
    except (InputError, SolverError) as error:
        return failure(run, str(error))
    except Exception as error:
        return failure(run, f"{type(error).__name__}: {error}")


@cache
def warm_up(method: str) -> None:
    """Load a method's modules and kernels, so that a process's first run is timed like its others."""
    # milp would need seconds for a proof, and loads all that it needs long before.
    gap = 0.5 if method == "milp" else DEFAULT_GAP
    with suppress(InputError):  # a method that is none of lcirp's has nothing to load
        _solve(load("paper-5x3"), method, Options(time_limit=5, iterations=1, gap=gap))


def _timed(run: Run) -> str:
    if run.own is None:
        warm_up("milp" if run.milp.are_for(run.method) else run.method)
    cpu_before = _cpu_seconds()
    last_plan = LastPlan()
    result = _result_of(run, last_plan)
    cpu_seconds: float | None = round(_cpu_seconds() - cpu_before, 2)
    if isinstance(run.own, GivenPlan):
        cpu_seconds = None  # the plan was made elsewhere
    if result.interrupted:
        return failure(run, "the run was interrupted")
    if fault := failure_of(result):
        return failure(run, fault.cause)
    about = Circumstances(key=run.key, machine=describe_machine(), cpu_seconds=cpu_seconds)
    result = under_extension(result, run.milp, run.goal, last_plan.found)
    document = plan_document(result) | {"run": about.model_dump()}
    if broken := failure_of(result):
        # The method knew nothing of the rule, so this is its outcome. An error would be tried again.
        document["status"] = broken.kind
    return to_json(document)


def _result_of(run: Run, last_plan: LastPlan) -> Result:
    if run.solver is not None:
        return run.solver(run)
    if isinstance(run.own, GivenPlan):
        return price(run.own, run.instance, run.options)
    if run.own is not None:
        return call(run.own, run.instance, run.options, on_plan=last_plan)
    for_milp = run.milp.arguments_for(run.method)
    return _solve(run.instance, run.method, run.options, start=run.start, **for_milp)


def _solve(instance: Instance, method: str, options: Options, **more: Any) -> Result:
    if method in sequential.METHODS:
        return sequential.plan_sequentially(instance, method, options)
    return solve(instance, method, **vars(options), **more)


def _cpu_seconds() -> float:
    """Of this process and its descendants, including those that have ended."""
    seconds = 0.0
    for member in family_of(os.getpid()):
        with suppress(psutil.Error):
            times = member.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds
