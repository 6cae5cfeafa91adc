"""Doing whichever runs are not stored yet, and storing each as it ends, so that a stopped command resumes."""

import logging
import math
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import pandas as pd

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.cluster import run_on_cluster
from lcirp.benchmarks.campaign.pool import run_locally
from lcirp.benchmarks.campaign.references import BestKnown
from lcirp.benchmarks.campaign.rows import rows_of
from lcirp.benchmarks.campaign.runs import Outcome, Record, Run
from lcirp.benchmarks.tables.table import to_csv
from lcirp.instances.files import write_text
from lcirp.model.errors import InputError
from lcirp.runtime.machine import usable_cores
from lcirp.runtime.signals import sigterm_as_ctrl_c

logger = logging.getLogger("lcirp")

INTERRUPTED_EXIT_CODE = 130
INTERRUPTED = "Interrupted. Finished runs are kept, and the same command resumes."


@dataclass(frozen=True)
class Resources:
    """Where the runs are done. None of it is part of a run's identity."""

    jobs: int | None = None  # runs at a time on this machine; by default one a core
    scheduler: str | None = None  # the address of a Dask cluster
    memory_gb: float | None = None  # for one run

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs: expected 1 or more, got {self.jobs}")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("--jobs is for this machine; with --scheduler each worker thread takes one run")
        if self.memory_gb is not None and not 0 < self.memory_gb < math.inf:
            raise InputError(f"--memory-limit: expected a number of GB above 0, got {self.memory_gb:g}")

    def describe(self) -> dict[str, object]:
        jobs = None if self.scheduler else self.jobs or usable_cores()
        return {"jobs": jobs, "cluster": self.scheduler is not None, "memory_limit_gb": self.memory_gb}

    def execute(self, runs: Sequence[Run]) -> Generator[tuple[Run, str]]:
        """Yield each run with its plan file, as they finish. Closing the generator ends the others."""
        if self.scheduler is not None:
            return run_on_cluster(runs, self.scheduler, self.memory_gb)
        cores = usable_cores()
        jobs = self.jobs or cores
        if min(jobs, len(runs)) > cores:
            logger.warning("--jobs %d is more than the %d cores here, so runs get less done.", jobs, cores)
        return run_locally(runs, jobs, self.memory_gb)


class Store(Protocol):
    """Where finished runs are kept: a `Campaign`, or a recorded suite's `SuiteStore`."""

    def has(self, run: Run) -> bool: ...

    def save(self, run: Run, plan_file: str) -> None: ...


def do_missing_runs(
    runs: Sequence[Run], kept: Store, resources: Resources, say: Callable[[str], None]
) -> None:
    """`say` gets a line for each run that ends. Ctrl-C and SIGTERM raise `KeyboardInterrupt`."""
    missing = [run for run in runs if not kept.has(run)]
    done = len(runs) - len(missing)
    say(f"{len(runs)} runs: {done} on disk, {len(missing)} to do.")
    if not missing:
        return
    with sigterm_as_ctrl_c(), closing(resources.execute(missing)) as answers:
        for run, plan_file in answers:
            kept.save(run, plan_file)
            done += 1
            say(f"[{done}/{len(runs)}] {run}: {_in_brief(Outcome.model_validate_json(plan_file))}")


def _in_brief(outcome: Outcome) -> str:
    if outcome.failure is not None:
        return f"{outcome.status}: {outcome.failure}"
    objective = "" if outcome.objective is None else f", objective {outcome.objective:,.7g}"
    cost = "" if outcome.cost is None else f", cost {outcome.cost:,.2f}"
    seconds = "" if outcome.seconds is None else f", {outcome.seconds:.1f} s"
    return f"{outcome.status}{objective}{cost}{seconds}"


@dataclass
class Campaign:
    """Runs and their folder, where it keeps runs.csv up to date. A run that fails does not stop the rest."""

    folder: Path
    runs: Sequence[Run]
    best_known: Mapping[str, BestKnown] = field(default_factory=dict)
    interrupted: bool = False
    _finished: dict[Run, Record] = field(default_factory=dict)

    @property
    def records(self) -> list[Record]:
        """Of the finished runs, in the order planned."""
        return [self._finished[run] for run in self.runs if run in self._finished]

    @property
    def exit_code(self) -> int:
        if self.interrupted:
            return INTERRUPTED_EXIT_CODE
        return 0 if any(record.outcome.cost is not None for record in self.records) else 1

    def complete(self, resources: Resources) -> None:
        """Do the missing runs. After Ctrl-C it returns at once, with `interrupted` set."""
        self._finished = {}
        for run in self.runs:
            if record := store.find(self.folder, run):
                self._finished[run] = record
        self._write_rows()
        try:
            do_missing_runs(self.runs, self, resources, logger.info)
        except KeyboardInterrupt:
            self.interrupted = True
            self._write_rows()
            logger.warning(INTERRUPTED)

    def has(self, run: Run) -> bool:
        return run in self._finished

    def save(self, run: Run, plan_file: str) -> None:
        self._finished[run] = store.save(self.folder, run, plan_file)
        self._write_rows()

    def rows(self) -> pd.DataFrame:
        """A row for each finished run, as in runs.csv."""
        return rows_of(self.records, self.best_known)

    def _write_rows(self) -> None:
        write_text(self.folder / "runs.csv", to_csv(self.rows()))
