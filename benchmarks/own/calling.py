"""Calling a user's function: in a process of its own, on our clock, with every plan priced here."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

from lcirp.benchmarks.own.function import OwnFunction
from lcirp.benchmarks.own.outcome import Failure, broken_rule, failed
from lcirp.instances.plans import plan_from_document
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.runtime.children import child_environment
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options, Search

LOAD_SECONDS = 300.0
# Past its time limit a function gets (this share of the limit, and these seconds) to hand in a plan. One
# that has handed in a plan loses little by being stopped, so it gets less.
GRACE = (0.1, 2.0)
GRACE_WITH_A_PLAN = (0.02, 0.1)

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
_SAME_HASHES = {"PYTHONHASHSEED": "0"}  # so that a set of ids has one order in all runs


def check_loads(function: OwnFunction) -> None:
    """Find a misspelt name or a missing import before the runs, not after the reference."""
    with closing(_Process()) as process:
        if cause := process.load(function, None, Options()):
            raise InputError(f"method {function.name}: {cause}")


def call(
    function: OwnFunction,
    instance: Instance,
    options: Options,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """The cheapest plan that keeps the rules. `failure_of` the result says if the run has failed."""
    with closing(_Process()) as process:
        cause = process.load(function, instance, options)
        search = Search(instance, options, function.name, progress)
        failure = None
        try:
            failure = Failure("error", cause) if cause else _take_plans(process, search)
        except KeyboardInterrupt:
            search.interrupted = True
        search.statistics |= {"plans": search.iteration, "source_digest": function.digest}
        return failed(search.result(), failure) if failure else search.result()


def _take_plans(process: "_Process", search: Search) -> Failure | None:
    limit = search.options.time_limit
    broken = 0
    last_broken = None

    def is_late() -> bool:
        search.should_stop()
        share, seconds = GRACE if search.plan is None else GRACE_WITH_A_PLAN
        return search.seconds > limit * (1 + share) + seconds

    while answer := process.ask(None, is_late):
        kind, content = answer
        if kind == "error":
            return Failure("error", content)
        if content is not None:
            search.iteration += 1
            try:
                evaluation = search.offer(plan_from_document({"days": content}, search.instance, "its plan"))
            except InputError as error:
                return Failure("error", " ".join(str(error).split()))
            if not evaluation.feasible:
                broken = broken + 1
                last_broken = broken_rule(evaluation)
        if kind == "done" or (search.should_stop() and search.plan is not None) or is_late():
            break
    ended = answer is not None and answer[0] == "done"
    if search.plan is None:
        hung = Failure("timed out", f"it timed out, with no plan after {search.seconds:.1f} s of {limit:g} s")
        return last_broken or (None if ended else hung)
    if last_broken:
        search.notes.append(f"{broken} of its {search.iteration} plans broke a rule, and did not count.")
    if not ended:
        search.notes.append("It had not ended at its time limit; its best plan until then counts.")
    elif is_late():
        search.notes.append("It ran past its time limit.")
    return None


class _Process:
    """The two sides take turns, so that pricing a plan takes no second core."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "lcirp.benchmarks.own.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment() | ONE_THREAD | _SAME_HASHES,
            process_group=0,
        )
        self._answers: queue.Queue[tuple[str, Any]] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def load(self, function: OwnFunction, instance: Instance | None, options: Options) -> str | None:
        """Why the function cannot be called, if it cannot."""
        deadline = time.monotonic() + LOAD_SECONDS
        request = function, instance, int(options.seed), float(options.time_limit)
        answer = self.ask(request, lambda: time.monotonic() > deadline)
        return answer[1] if answer else f"its module was not imported after {LOAD_SECONDS:g} s"

    def ask(self, request: object, is_late: Callable[[], bool]) -> tuple[str, Any] | None:
        assert self._process.stdin is not None
        with suppress(OSError):
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
        while True:
            with suppress(queue.Empty):
                return self._answers.get(timeout=0.05)
            if (code := self._process.poll()) is not None:
                return (
                    "error",
                    f"its process died with {f'signal {-code}' if code < 0 else f'exit code {code}'}",
                )
            if is_late():
                return None

    def close(self) -> None:
        with suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process.stdout as answers:
            while True:
                self._answers.put(pickle.load(answers))
