"""The stored runs of a recorded suite.

They are committed and linked to, so they differ from a campaign's plan files: the suite chooses their names,
and they hold only the plan, its main figures, and the commit and machine that made it.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from lcirp.benchmarks.campaign.runs import Point, Run
from lcirp.instances.files import write_text
from lcirp.instances.plans import read_plan
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.plan import Plan
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Status, versions

_ALWAYS_KEPT = ("format", "method", "status", "cost", "bound", "gap", "seconds", "seed", "days")


@dataclass(frozen=True, eq=False, kw_only=True)
class SuiteRun(Run):
    runner: str  # its name in the suite's tables: a method, a variant of one, or another program
    file: str  # relative to the suite's folder
    also_kept: tuple[str, ...] = ()  # further keys of its plan file, such as "history"
    release: str | None = None  # the name of another lcirp that `command` runs

    def __str__(self) -> str:
        return f"{self.label}, {self.runner}, seed {self.options.seed}"


class StoredRun(BaseModel):
    """A run's file. Those that are already recorded lack some of the keys that have a default."""

    format: int
    status: Status
    cost: float | None
    bound: float | None
    gap: float | None
    seconds: float
    days: list[Any] | None
    key: str | None = None
    commit: str | None = None
    machine: str | None = None
    time_limit: float | None = None
    cpu_seconds: float | None = None
    peak_mb: int | None = None
    iterations: int | None = None  # of alns
    history: list[Point] = []
    digest: str | None = None  # of the plan, in the seeded runs


@dataclass(frozen=True)
class SuiteStore:
    folder: Path
    commit: str  # of the lcirp that makes new runs

    def has(self, run: Run) -> bool:
        assert isinstance(run, SuiteRun)
        try:
            stored = self.read(run)
        except (FileNotFoundError, ValidationError):
            return False
        if run.release is not None and stored.commit != run.release:
            return False
        if stored.key is not None:
            return stored.key == run.key
        # A file without a key is known by its name and its time limit, which a command's name implies.
        return run.command is not None or stored.time_limit == run.options.time_limit

    def save(self, run: Run, plan_file: str) -> None:
        """Raises `SolverError` for a run that failed, since a record must have no holes."""
        assert isinstance(run, SuiteRun)
        document = json.loads(plan_file)
        about = document["run"]
        if about["error"] is not None:
            raise SolverError(f"{run}: {about['error']}")
        kept = {key: document[key] for key in (*_ALWAYS_KEPT, *run.also_kept)}
        kept |= {
            "key": run.key,
            "commit": run.release or self.commit,
            "machine": machine_line(),
            "time_limit": None if run.options.time_limit == math.inf else run.options.time_limit,
            "cpu_seconds": about["cpu_seconds"],
            "peak_mb": about["peak_mb"],
            "iterations": document["statistics"].get("alns", {}).get("iterations"),
        }
        write_text(self.folder / run.file, json.dumps(kept, separators=(",", ":")) + "\n")

    def read(self, run: SuiteRun) -> StoredRun:
        return StoredRun.model_validate_json((self.folder / run.file).read_bytes())

    def plan(self, run: SuiteRun) -> Plan | None:
        if self.read(run).days is None:
            return None
        return read_plan(self.folder / run.file, run.instance)

    def priced(self, run: SuiteRun) -> Evaluation | None:
        """The stored plan, read back and priced anew; None if the run found none."""
        plan = self.plan(run)
        if plan is None:
            return None
        evaluation = evaluate(run.instance, plan)
        if not evaluation.feasible:
            raise SolverError(f"{self.folder / run.file}: the plan breaks a rule: {evaluation.violations[0]}")
        return evaluation


def machine_line() -> str:
    """The hardware and the versions, as a page of results ends with them."""
    facts = describe_machine() | versions()
    return ", ".join(f"{name} {value}" for name, value in facts.items())
