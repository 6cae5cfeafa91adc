"""Run the arc model in a child process. Neither Pyomo's build nor HiGHS's presolve heeds a deadline."""

import math
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

from lcirp.formulations.milp.size import too_large
from lcirp.model.errors import SolverError, TooLargeError
from lcirp.model.plan import Plan
from lcirp.runtime.children import child_environment
from lcirp.support.search import Search


def run(search: Search) -> None:
    if reason := too_large(search.instance):
        raise TooLargeError(reason)
    search.offer(Plan(((),) * search.instance.days))
    # In a session of its own the child does not get the terminal's Ctrl-C.
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "lcirp.formulations.milp.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=child_environment(),
        start_new_session=True,
    ) as child:
        job = (search.instance, replace(search.options, time_limit=math.inf), search.plan)  # we keep time
        reports: queue.Queue[tuple[str, Any]] = queue.Queue()
        talking = threading.Thread(target=_talk, args=(job, child.stdin, child.stdout, reports), daemon=True)
        talking.start()
        try:
            _follow(search, reports)
        finally:
            child.kill()
            talking.join()
            with suppress(OSError):  # the child may not have read all of its job
                if child.stdin is not None:
                    child.stdin.close()


def _talk(job: object, to_child: IO[bytes], from_child: IO[bytes], reports: queue.Queue[Any]) -> None:
    try:
        pickle.dump(job, to_child)
        to_child.flush()
        while True:
            reports.put(pickle.load(from_child))
    except (EOFError, OSError, pickle.UnpicklingError):
        reports.put(("error", "milp: the solver's process died, perhaps for lack of memory"))


def _follow(search: Search, reports: queue.Queue[tuple[str, Any]]) -> None:
    while not (search.should_stop() and reports.empty()):
        try:
            kind, content = reports.get(timeout=0.05)
        except queue.Empty:
            continue
        if kind == "plan":
            search.offer(content)
        elif kind == "bound":
            search.raise_bound(content)
        elif kind == "round":
            search.iteration = search.statistics["rounds"] = content
        elif kind == "error":
            if search.interrupted:  # the same SIGTERM can end a child that is still starting
                return
            raise SolverError(content)
        else:
            search.exhausted = content
            return
