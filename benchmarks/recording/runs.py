"""Saying what a suite runs, and handing that to the runner."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from lcirp.benchmarks.campaign.running import INTERRUPTED_EXIT_CODE, Resources, do_missing_runs
from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.model.errors import SolverError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.support.result import Result
from lcirp.support.search import Options


def suite_run(
    case: str,
    instance: Instance,
    method: str,
    seconds: float = math.inf,
    seed: int = 0,
    *,
    iterations: int | None = None,
    jobs: int = 1,
    start: Plan | None = None,
    solver: Callable[[Run], Result] | None = None,
    runner: str | None = None,
    with_history: bool = False,
    recorded: bool = True,
) -> SuiteRun:
    """A run in a worker, which is stored as plans/RUNNER/CASE-seed-SEED.json.

    Args:
        solver: Stands in for `lcirp.solve`. A worker must be able to import it, so it cannot be in the
            command's own module. The kernels of `method` are loaded before it is timed.
        runner: By default the method.
        with_history: Whether to store each change of cost and bound.
        recorded: Whether its plan belongs to the record. If not, it goes to unrecorded/, which git ignores.
    """
    runner = runner or method
    folder = "plans" if recorded else "unrecorded"
    return SuiteRun(
        label=case,
        instance=instance,
        method=method,
        options=Options(float(seconds), iterations, seed=seed, jobs=jobs),
        start=start,
        solver=solver,
        runner=runner,
        file=f"{folder}/{runner}/{case}-seed-{seed}.json",
        also_kept=("history",) if with_history else (),
    )


def complete(store: SuiteStore, runs: Sequence[SuiteRun], at_a_time: int = 1) -> None:
    """Do the runs that are not stored, in new processes. Ctrl-C or a run that fails ends the command."""
    try:
        do_missing_runs(runs, store, Resources(jobs=at_a_time), partial(print, flush=True))
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED_EXIT_CODE) from None
    except SolverError as error:
        raise SystemExit(str(error)) from None


def complete_half(store: SuiteStore, runs: Sequence[SuiteRun], half: int | None) -> bool:
    """Do every other case's runs, so that two commands can share a suite. Returns whether all are stored."""
    cases = list(dict.fromkeys(run.label for run in runs))
    own_cases = cases if half is None else cases[half - 1 :: 2]
    complete(store, [run for run in runs if run.label in own_cases])
    return all_are_stored(store, runs)


def all_are_stored(store: SuiteStore, runs: Sequence[SuiteRun]) -> bool:
    missing = [run for run in runs if not store.has(run)]
    if missing:
        print(f"The tables wait for the {len(missing)} runs of the other half.")
    return not missing


@contextmanager
def scratch_store(commit: str = "unknown") -> Iterator[SuiteStore]:
    """For runs that a later command must not resume from."""
    with tempfile.TemporaryDirectory() as folder:
        yield SuiteStore(Path(folder), commit)
