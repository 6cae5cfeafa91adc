"""A worker process: reads pickled runs from standard input, and answers each with its plan file."""

import logging
import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from functools import cache

import psutil

from lcirp.benchmarks.campaign.runs import Circumstances, Run, failure
from lcirp.benchmarks.own.calling import call
from lcirp.benchmarks.own.outcome import failure_of, plan_document
from lcirp.benchmarks.own.plan_files import GivenPlan, price
from lcirp.benchmarks.paper import sequential
from lcirp.instances.files import to_json
from lcirp.instances.loading import load
from lcirp.model.errors import InputError, SolverError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.run.solve import solve
from lcirp.runtime.children import leave_sigterm_to_the_parent
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result
from lcirp.support.search import Options


def serve() -> None:
    leave_sigterm_to_the_parent()
    # Whatever a solver prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    logging.getLogger("lcirp").addFilter(lambda record: record.getMessage().startswith("Compiling"))
    runs: queue.Queue[Run] = queue.Queue()
    threading.Thread(target=_listen, args=(runs, os.dup(0)), daemon=True).start()
    while True:
        pickle.dump(execute(runs.get()), answers)
        answers.flush()


def execute(run: Run) -> str:
    try:
        if run.own is None:
            _warm_up(run.method)
        started = _cpu_seconds()
        result = _result_of(run)
        if result.interrupted:
            return failure(run, "the run was interrupted")
        if fault := failure_of(result):
            return failure(run, fault.cause)
        used = None if isinstance(run.own, GivenPlan) else round(_cpu_seconds() - started, 2)
        about = Circumstances(key=run.key, machine=describe_machine(), cpu_seconds=used)
        return to_json(plan_document(result) | {"run": about.model_dump()})
    except MemoryError:
        return failure(run, "out of memory")
    except (InputError, SolverError) as error:
        return failure(run, str(error))
    except Exception as error:
        return failure(run, f"{type(error).__name__}: {error}")


def kill_descendants(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        for child in process.children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _result_of(run: Run) -> Result:
    if isinstance(run.own, GivenPlan):
        return price(run.own, run.instance, run.options)
    if run.own is not None:
        return call(run.own, run.instance, run.options)
    return _solve(run.instance, run.method, run.options, run.start)


def _solve(instance: Instance, method: str, options: Options, start: Plan | None = None) -> Result:
    if method in sequential.METHODS:
        return sequential.plan_sequentially(instance, method, options)
    return solve(instance, method, start=start, **vars(options))


@cache
def _warm_up(method: str) -> None:
    """Load a method's modules and kernels, so that a worker's first run is timed like its others."""
    gap = 0.5 if method == "milp" else Options().gap  # milp has no kernels, and would need seconds
    with suppress(InputError):
        _solve(load("paper-5x3"), method, Options(time_limit=5, iterations=1, gap=gap))


def _listen(runs: "queue.Queue[Run]", descriptor: int) -> None:
    """Queue the runs that arrive, and end this process once the pipe closes.

    It closes however the campaign ends, so no run is left behind to occupy a core.
    """
    try:
        with os.fdopen(descriptor, "rb") as requests:
            while True:
                runs.put(pickle.load(requests))
    except EOFError:
        pass
    except Exception as error:
        print(f"A worker could not read its run: {error}", file=sys.stderr, flush=True)
    kill_descendants(psutil.Process())
    os._exit(0)


def _cpu_seconds() -> float:
    process = psutil.Process()
    seconds = 0.0
    for member in (process, *process.children(recursive=True)):
        with suppress(psutil.Error):
            seconds += sum(member.cpu_times()[:4])  # its own, and those of its children that have ended
    return seconds


if __name__ == "__main__":
    serve()
