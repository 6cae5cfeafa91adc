"""Doing whichever runs of a campaign are not on disk yet."""

import logging
import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.cluster import run_on_cluster
from lcirp.benchmarks.campaign.pool import run_locally
from lcirp.benchmarks.campaign.references import BestKnown, Reference, references_of
from lcirp.benchmarks.campaign.runs import Record, Run
from lcirp.benchmarks.tables.table import to_csv
from lcirp.instances.files import write_text
from lcirp.model.errors import InputError
from lcirp.runtime.machine import usable_cores
from lcirp.runtime.signals import sigterm_as_ctrl_c

logger = logging.getLogger("lcirp")

COLUMNS = (
    *("instance", "method", "seed", "status", "cost", "bound", "gap", "seconds"),
    *("reference", "reference_kind", "reference_gap", "fill_rate", "emissions_kg"),
    *("retailers", "days", "scenarios", "time_limit", "iterations", "target_gap"),
    *("cpu_seconds", "processor", "version", "plan", "notes", "error", "best_bound", "bound_gap"),
)
# These stay numbers even where no run has a value, so that the summaries can take their means.
_FLOAT_COLUMNS = (
    *("cost", "bound", "gap", "seconds", "reference", "reference_gap"),
    *("fill_rate", "cpu_seconds", "best_bound", "bound_gap"),
)


@dataclass(frozen=True)
class Resources:
    """Where the runs are done. None of it is part of a run's identity."""

    jobs: int | None = None
    scheduler: str | None = None
    memory_gb: float | None = None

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
        if self.scheduler is not None:
            return run_on_cluster(runs, self.scheduler, self.memory_gb)
        cores = usable_cores()
        if min(self.jobs or cores, len(runs)) > cores:
            logger.warning(
                "--jobs %d is more than the %d cores here, so runs get less done.", self.jobs, cores
            )
        return run_locally(runs, self.jobs or cores, self.memory_gb)


@dataclass
class Campaign:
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
            return 130
        return 0 if any(record.outcome.cost is not None for record in self.records) else 1

    def complete(self, resources: Resources) -> None:
        """Do the missing runs. After Ctrl-C it returns at once, with `interrupted` set."""
        self._finished = {run: record for run in self.runs if (record := store.find(self.folder, run))}
        missing = [run for run in self.runs if run not in self._finished]
        logger.info("%d runs: %d on disk, %d to do.", len(self.runs), len(self._finished), len(missing))
        self._write_rows()
        if not missing:
            return
        try:
            with sigterm_as_ctrl_c(), closing(resources.execute(missing)) as answers:
                for run, plan_file in answers:
                    self._finished[run] = record = store.save(self.folder, run, plan_file)
                    self._write_rows()
                    logger.info("[%d/%d] %s", len(self._finished), len(self.runs), _progress(record))
        except KeyboardInterrupt:
            self.interrupted = True
            self._write_rows()
            logger.warning("Interrupted. Finished runs are kept, and the same command resumes.")

    def rows(self) -> pd.DataFrame:
        """A row for each finished run, as in runs.csv."""
        records = self.records
        references = references_of(records, self.best_known)
        rows = [_row(record, references[record.run.label]) for record in records]
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype(dict.fromkeys(_FLOAT_COLUMNS, float))

    def _write_rows(self) -> None:
        write_text(self.folder / "runs.csv", to_csv(self.rows()))


def _row(record: Record, reference: Reference) -> dict[str, object]:
    run = record.run
    outcome = record.outcome
    figures = ("status", "cost", "bound", "gap", "seconds", "fill_rate", "emissions_kg")
    return {name: getattr(outcome, name) for name in figures} | {
        "instance": run.label,
        "method": run.method,
        "seed": run.options.seed,
        "reference": reference.value,
        "reference_kind": reference.kind,
        "reference_gap": reference.gap_of(outcome.cost),
        "retailers": run.instance.size,
        "days": run.instance.days,
        "scenarios": len(run.instance.demand),
        "time_limit": None if run.options.time_limit == math.inf else run.options.time_limit,
        "iterations": run.options.iterations,
        "target_gap": run.options.gap,
        "cpu_seconds": outcome.run.cpu_seconds,
        "processor": outcome.run.machine.get("processor"),
        "version": outcome.versions.get("lcirp"),
        "plan": record.file,
        "notes": " ".join(outcome.notes),
        "error": outcome.run.error,
        "best_bound": reference.bound,
        "bound_gap": reference.gap_to_bound(outcome.cost),
    }


def _progress(record: Record) -> str:
    outcome = record.outcome
    if outcome.status == "error":
        return f"{record.run}: error: {outcome.run.error}"
    cost = "" if outcome.cost is None else f", cost {outcome.cost:,.2f}"
    seconds = "" if outcome.seconds is None else f", {outcome.seconds:.1f} s"
    return f"{record.run}: {outcome.status}{cost}{seconds}"
