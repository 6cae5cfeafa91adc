"""Runs on a Dask cluster. Instances and plans travel in messages, so no disk need be shared."""

import logging
import pickle
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from lcirp.benchmarks.campaign.pool import Pool
from lcirp.benchmarks.campaign.runs import Run, failure
from lcirp.model.errors import InputError, SolverError
from lcirp.support.result import versions

logger = logging.getLogger("lcirp")

CONNECT_SECONDS = 10
# Only a few runs are sent ahead of the workers, so that the scheduler need not hold every instance.
_RUNS_PER_THREAD = 2
_FEWEST_RUNS_SENT = 16

_pool = Pool()  # on a Dask worker: its processes end with it


def run_on_cluster(runs: Sequence[Run], address: str, memory_gb: float | None) -> Generator[tuple[Run, str]]:
    """Yield each run with its plan file, as they finish. Dask gives a lost worker's runs to another."""
    with _connect(address) as client:
        try:
            yield from _feed(client, runs, memory_gb)
        except Exception as error:
            is_lost = client.status != "running" or isinstance(error, CancelledError | OSError)
            if not is_lost:
                raise
            raise SolverError(
                f"the scheduler at {address} is lost. Finished runs are kept, and the same command resumes"
            ) from None


def _feed(client: Any, runs: Sequence[Run], memory_gb: float | None) -> Generator[tuple[Run, str]]:
    from distributed import as_completed

    if not client.nthreads():
        logger.warning("The cluster has no workers yet; waiting for one.")
    waiting = deque(runs)
    finished = as_completed(loop=client.loop)
    sent: dict[Any, Run] = {}
    while waiting or sent:
        threads = sum(client.nthreads().values())
        most_sent = max(_RUNS_PER_THREAD * threads, _FEWEST_RUNS_SENT)
        while waiting and len(sent) < most_sent:
            run = waiting.popleft()
            future = client.submit(execute, pickle.dumps(run), memory_gb, versions()["lcirp"], pure=False)
            sent[future] = run
            finished.add(future)
        future = next(finished)
        run = sent.pop(future)
        yield run, _answer(future, run)


def execute(pickled_run: bytes, memory_gb: float | None, version: str) -> str:
    """The task. It solves in a process of its own, so that a crash there spares the Dask worker."""
    if version != versions()["lcirp"]:
        raise InputError(f"the worker has lcirp {versions()['lcirp']}, and the campaign {version}")
    return _pool.execute(pickle.loads(pickled_run), memory_gb)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'lcirp[cluster]'") from None
    # On losing the scheduler the client logs pages of tracebacks, and we say the same in a line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from None


def _answer(future: Any, run: Run) -> str:
    """The plan file. A task is cancelled when the scheduler is lost, which is no fault of its run."""
    try:
        return str(future.result())
    except CancelledError:
        raise
    except Exception as error:
        return failure(run, f"{type(error).__name__}: {error}")
