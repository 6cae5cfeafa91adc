"""Runs in local worker processes. A worker is reused, and one that dies takes only its run along."""

import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import suppress

import psutil

from lcirp.benchmarks.campaign.runs import Run, failure
from lcirp.benchmarks.campaign.worker import kill_descendants
from lcirp.runtime.children import ONE_THREAD, child_environment
from lcirp.runtime.machine import usable_cores

# A run counts as hung after twice its time limit and this much more, which leaves room for compilation.
GRACE_SECONDS = 600.0


class Pool:
    """Each thread that calls `execute` gets a worker to itself."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workers: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._closed = False

    def execute(self, run: Run, memory_gb: float | None) -> str:
        """The run's plan file, with the status "error" if it failed."""
        with self._lock:
            if self._closed:
                return failure(run, "the campaign was stopped")
            self._idle = [worker for worker in self._idle if worker.alive]
            if not self._idle:
                self._idle.append(_Worker())
                self._workers = [worker for worker in self._workers if worker.alive] + self._idle
            worker = self._idle.pop()
        answer = worker.execute(run, memory_gb)
        with self._lock:
            self._idle.append(worker)
        return answer

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()


def run_locally(runs: Sequence[Run], jobs: int, memory_gb: float | None) -> Generator[tuple[Run, str]]:
    """Yield each run with its plan file, as they finish."""
    pool = Pool()
    threads = ThreadPoolExecutor(jobs)
    try:
        futures = {threads.submit(pool.execute, run, memory_gb): run for run in runs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)


class _Worker:
    def __init__(self) -> None:
        # Not multiprocessing: a Dask worker is a daemon, which may start no process that way.
        self._process = psutil.Popen(
            [sys.executable, "-P", "-m", "lcirp.benchmarks.campaign.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment() | ONE_THREAD,
            process_group=0,  # Ctrl-C is for the campaign, which then ends its workers
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def execute(self, run: Run, memory_gb: float | None) -> str:
        deadline = time.monotonic() + 2 * run.options.time_limit + GRACE_SECONDS
        fault = None
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(self._ask, run)
            while not wait([answer], timeout=0.2).done:
                fault = "the run hung, far past its time limit" if time.monotonic() > deadline else None
                if fault := fault or self._memory_fault(memory_gb):
                    self.kill()
                    break
        if answer.exception() is None:
            return answer.result()
        self.kill()
        return failure(run, fault or _cause_of_death(self._process.returncode))

    def kill(self) -> None:
        kill_descendants(self._process)
        with suppress(psutil.Error):
            self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _ask(self, run: Run) -> str:
        pickle.dump(run, self._process.stdin)
        self._process.stdin.flush()
        return str(pickle.load(self._process.stdout))

    def _memory_fault(self, limit_gb: float | None) -> str | None:
        try:
            family = (self._process, *self._process.children(recursive=True))
            used = sum(member.memory_info().rss for member in family)
        except psutil.Error:
            return None
        if limit_gb is not None and used > limit_gb * 1e9:
            return f"out of memory: past the limit of {limit_gb:g} GB"
        memory = psutil.virtual_memory()
        # Act before the system swaps, or picks a victim of its own; but spare a run that is within its share.
        if memory.available < 0.03 * memory.total and used > 0.8 * memory.total / usable_cores():
            return f"out of memory: the machine was full, and this run held {used / 1e9:.1f} GB"
        return None


def _cause_of_death(code: int) -> str:
    if code == -9:
        return "the worker process was killed, perhaps for lack of memory"
    return f"the worker process died with {f'signal {-code}' if code < 0 else f'exit code {code}'}"
