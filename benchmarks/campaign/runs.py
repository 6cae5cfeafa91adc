"""A run to do, its identity, and its outcome."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.benchmarks.extended.goal import Goal
from lcirp.benchmarks.own.choosing import Method, name_of
from lcirp.benchmarks.own.outcome import Failure
from lcirp.benchmarks.own.plan_files import GivenPlan, given_plans
from lcirp.model.instance import Instance
from lcirp.model.parameters import Carbon, Distances, Fleet, Retailer, Service
from lcirp.model.plan import Plan, plan_format
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result, Sense, Status, versions
from lcirp.support.search import Options
from lcirp.user_code.function import OwnFunction

CAMPAIGN_FORMAT = 1

# These say how an instance was read, not what it is.
_PROVENANCE = ("origin", "reading")
# Keys that came after format 1. They count only where they are used, so that a stored run keeps its key.
_LATER_KEYS: dict[type, dict[str, object]] = {
    Instance: {"vehicle_types": (), "driving_hours": None},
    Fleet: {"departure": "opening", "max_hours": None, "cost_per_hour": 0.0},
    Service: {"late_arrival": "pay"},
    Distances: {"hours_file": None},
    Carbon: {"cap": None},
    Retailer: {"shortage_cost": None, "min_fill_rate": None, "closed_days": (), "vehicle_types": None},
}


@dataclass(frozen=True, eq=False)
class Run:
    """A method on an instance: a call of `lcirp.solve`, unless `own`, `solver` or `command` is set."""

    label: str  # the instance's name in tables
    instance: Instance
    method: str
    options: Options
    own: OwnFunction | GivenPlan | None = None  # what `method` names, if it is none of lcirp's
    start: Plan | None = None  # for a method of `lcirp.solve`
    # A function that a worker can import and calls in place of `lcirp.solve`, such as one that runs PyVRP.
    solver: Callable[["Run"], Result] | None = None
    # A program that solves the instance and prints the plan file, such as another release's `lcirp solve`.
    command: tuple[str, ...] | None = None
    # Any method but milp runs without the extension, and its plan is then checked against it.
    milp: MilpChoices = field(default_factory=MilpChoices)
    goal: Goal = field(default_factory=Goal)  # it follows from the extension

    @cached_property
    def key(self) -> str:
        """The run's identity on disk. It changes with all that could change the result, the version too."""
        parts: list[object] = [
            fingerprint(self.instance),
            self.method,
            asdict(self.options),
            versions()["lcirp"],
        ]
        if self.own:
            parts.append(self.own.digest)
        if self.start:
            parts.append(self.start.to_days())
        if self.milp.extension is not None:
            parts.append({"extension": self.milp.extension.digest})
        if "solver" in self.milp.arguments_for(self.method):
            parts.append({"solver": self.milp.solver})
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        return f"{self.label}, {self.method}, seed {self.options.seed}"


class Circumstances(BaseModel):
    """What a campaign adds to a plan file."""

    format: int = CAMPAIGN_FORMAT
    key: str
    machine: dict[str, Any]
    cpu_seconds: float | None = None
    peak_mb: int | None = None  # the most that the run's processes held together
    error: str | None = None


class Point(BaseModel):
    """A change of the best cost or bound during a run."""

    seconds: float
    cost: float | None
    bound: float | None = None


class Outcome(BaseModel):
    """The part of a run's plan file that tables are made from."""

    run: Circumstances
    status: Status | Literal["error", "broke a rule"]
    versions: dict[str, str]
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    fill_rate: float | None = None
    emissions_kg: float | None = None
    days: list[Any] | None = None
    history: list[Point] = []
    notes: list[str] = []
    statistics: dict[str, Any] = {}
    # Under an extension:
    own_objective: bool = False
    objective: float | None = None
    sense: Sense = "minimize"

    @property
    def goal(self) -> Goal:
        return Goal(self.own_objective, self.sense)

    @property
    def value(self) -> float | None:
        """What the bound, the gap and the history are of."""
        return self.objective if self.own_objective else self.cost

    @property
    def failure(self) -> str | None:
        """Why the run failed, or why its plan does not count."""
        if self.status == "broke a rule":
            return Failure(*self.statistics["failure"]).cause
        return self.run.error


@dataclass(frozen=True, eq=False)
class Record:
    """A finished run of a campaign."""

    run: Run
    outcome: Outcome
    file: str  # relative to the campaign's folder


def failure(run: Run, error: str) -> str:
    """The file of a run that failed."""
    document = {
        "format": plan_format(None),
        "instance": run.instance.name,
        "method": run.method,
        "status": "error",
        "days": None,
        "seed": run.options.seed,
        "versions": versions(),
        "run": Circumstances(key=run.key, machine=describe_machine(), error=error).model_dump(),
    }
    return json.dumps(document, indent=1) + "\n"


def every_run(
    instances: Sequence[Instance],
    methods: Sequence[Method],
    options: Sequence[Options],
    plans: Mapping[str, Path] | None = None,
) -> list[Run]:
    """Instances × methods × options, and a run for each plan file."""
    labelled = _labelled(instances)
    # For each name in `plans`, and then for each instance, its plan files.
    given = [given_plans(name, path, list(labelled.values())) for name, path in (plans or {}).items()]
    runs = []
    for place, (label, instance) in enumerate(labelled.items()):
        for method in dict.fromkeys(methods):
            own = None if isinstance(method, str) else method
            for chosen in options:
                runs.append(Run(label, instance, name_of(method), chosen, own))
        for files_by_instance in given:
            for seed, file in enumerate(files_by_instance[place]):
                runs.append(Run(label, instance, file.name, Options(seed=seed), file))
    return runs


def _labelled(instances: Sequence[Instance]) -> dict[str, Instance]:
    """The instances by their names in tables. One that is given twice counts once; namesakes get numbers."""
    distinct = {fingerprint(instance): instance for instance in instances}
    labelled: dict[str, Instance] = {}
    for instance in distinct.values():
        label = instance.name
        number = 1
        while label in labelled:
            number += 1
            label = f"{instance.name} ({number})"
        labelled[label] = instance
    return labelled


@lru_cache(maxsize=1)  # an instance's runs come one after another
def fingerprint(instance: Instance) -> str:
    """A digest of the instance as it was understood, whichever files and settings it came from."""
    names = [entry.name for entry in fields(instance) if entry.name not in _PROVENANCE]
    content = _without_unused_keys(Instance, {name: getattr(instance, name) for name in names})
    text = json.dumps(content, default=_as_json, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _without_unused_keys(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    """The values, less those of `_LATER_KEYS` that have their default."""
    in_use = dict(values)
    for key, default in _LATER_KEYS.get(kind, {}).items():
        if not isinstance(values[key], np.ndarray) and values[key] == default:
            del in_use[key]
    return in_use


def _as_json(value: object) -> object:
    """A section of an instance as its keys, and an array as its shape and a digest of its numbers."""
    if isinstance(value, BaseModel):
        return _without_unused_keys(type(value), value.model_dump())
    array = np.ascontiguousarray(value, dtype="<f8")
    return [array.shape, hashlib.sha256(array.data).hexdigest()]
