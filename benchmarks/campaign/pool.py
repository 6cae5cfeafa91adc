"""Runs in processes on this machine, each watched for its time and memory.

A process that hangs, dies or grows too large takes only its own run along.
"""

import json
import queue
import tempfile
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from subprocess import DEVNULL

import psutil

from lcirp.benchmarks.campaign.runs import Circumstances, Run, failure
from lcirp.instances.files import to_json
from lcirp.runtime.children import ONE_THREAD, Child, ChildEndedError
from lcirp.runtime.machine import describe_machine, usable_cores
from lcirp.runtime.processes import Process

# A run counts as hung after twice its time limit and this much more, which leaves room for compilation.
GRACE_SECONDS = 600.0
# How often a run's memory is read. A peak that is shorter than this can be missed.
_WATCH_SECONDS = 0.2
# The machine is full when less than this share of its memory is available. A run is then ended if it holds
# more than `_FAIR_SHARE` of the memory for one core.
_FULL_MACHINE = 0.03
_FAIR_SHARE = 0.8
_KILLED = -9  # the exit code after SIGKILL, with which the system ends a process when memory runs out


def run_locally(runs: Sequence[Run], jobs: int, memory_gb: float | None) -> Generator[tuple[Run, str]]:
    """Yield each run with its plan file, as they finish."""
    pool = Pool()
    threads = ThreadPoolExecutor(jobs)
    run_of: dict[Future[str], Run] = {}
    finished: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()
    try:
        for run in runs:
            future = threads.submit(pool.execute, run, memory_gb)
            run_of[future] = run
            future.add_done_callback(finished.put)
        while run_of:
            try:
                # On Windows, Ctrl-C cannot end a wait that has no timeout.
                future = finished.get(timeout=_WATCH_SECONDS)
            except queue.Empty:
                continue
            yield run_of.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()
        threads.shutdown()


class _RunFailedError(Exception):
    """The text is the cause, as runs.csv gives it."""


class Pool:
    """Each thread that calls `execute` gets a process to itself. Workers are kept for later runs."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._processes: list[Process] = []
        self._idle_workers: list[Child] = []
        self._closed = False

    def execute(self, run: Run, memory_gb: float | None) -> str:
        """The run's plan file, with the status "error" if it failed."""
        try:
            if run.command is None:
                return self._ask_worker(run, memory_gb)
            return self._run_command(run, run.command, memory_gb)
        except _RunFailedError as error:
            return failure(run, str(error))

    def close(self) -> None:
        """End all processes, and with them the runs under way."""
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.close()

    def _ask_worker(self, run: Run, memory_gb: float | None) -> str:
        worker = self._take_worker()
        watch = _Watch(worker, run, memory_gb)
        worker.send(run)
        try:
            while (plan_file := worker.receive(_WATCH_SECONDS)) is None:
                watch.check()
        except ChildEndedError as ended:
            if ended.exit_code == _KILLED:
                raise _RunFailedError("the worker process was killed, perhaps for lack of memory") from None
            raise _RunFailedError(f"the worker process died with {ended}") from None
        watch.read_memory()  # a short run has had no reading yet
        with self._lock:
            self._idle_workers.append(worker)
        document = json.loads(plan_file)
        document["run"]["peak_mb"] = watch.peak_mb
        return to_json(document)

    def _run_command(self, run: Run, command: Sequence[str], memory_gb: float | None) -> str:
        with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as errors:
            try:
                process = Process(command, stdin=DEVNULL, stdout=printed, stderr=errors)
            except OSError as error:
                raise _RunFailedError(f"{command[0]}: cannot be started: {error.strerror}") from None
            with process:
                self._keep_track_of(process)
                watch = _Watch(process, run, memory_gb)
                while not process.wait(_WATCH_SECONDS):
                    watch.check()
            printed.seek(0)
            errors.seek(0)
            try:
                document = json.load(printed)
            except ValueError:
                said = errors.read().decode(errors="replace").strip()
                raise _RunFailedError(f"no plan file, and exit code {process.exit_code}: {said}") from None
        if document["interrupted"]:
            raise _RunFailedError("the run was interrupted")
        about = Circumstances(key=run.key, machine=describe_machine(), peak_mb=watch.peak_mb)
        return to_json(document | {"run": about.model_dump()})

    def _take_worker(self) -> Child:
        with self._lock:
            while self._idle_workers:
                worker = self._idle_workers.pop()
                if worker.is_alive:
                    return worker
                worker.close()
        worker = Child("lcirp.benchmarks.campaign.worker", ONE_THREAD)
        self._keep_track_of(worker)
        return worker

    def _keep_track_of(self, process: Process) -> None:
        with self._lock:
            if self._closed:
                process.close()
                raise _RunFailedError("the campaign was stopped")
            self._processes = [other for other in self._processes if other.is_alive]
            self._processes.append(process)


class _Watch:
    """The deadline and the memory of one run. Memory is that of its process and all that this has started."""

    def __init__(self, process: Process, run: Run, memory_gb: float | None) -> None:
        self._process = process
        self._memory_gb = memory_gb
        self._deadline = time.monotonic() + 2 * run.options.time_limit + GRACE_SECONDS
        self.peak_mb = 0

    def read_memory(self) -> int:
        """The bytes that are held now."""
        used = self._process.memory_bytes()
        self.peak_mb = max(self.peak_mb, round(used / 1e6))
        return used

    def check(self) -> None:
        """End the process and raise `_RunFailedError`, if the run is past a limit."""
        cause = self._passed_limit()
        if cause is not None:
            self._process.close()
            raise _RunFailedError(cause)

    def _passed_limit(self) -> str | None:
        if time.monotonic() > self._deadline:
            return "the run hung, far past its time limit"
        used = self.read_memory()
        if self._memory_gb is not None and used > self._memory_gb * 1e9:
            return f"out of memory: past the limit of {self._memory_gb:g} GB"
        # Act before the system swaps, or picks a victim of its own; but spare a run that is within its share.
        memory = psutil.virtual_memory()
        machine_is_full = memory.available < _FULL_MACHINE * memory.total
        if machine_is_full and used > _FAIR_SHARE * memory.total / usable_cores():
            return f"out of memory: the machine was full, and this run held {used / 1e9:.1f} GB"
        return None
