"""A run to do, its identity, and its outcome."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from lcirp.benchmarks.own.choosing import Method, name_of
from lcirp.benchmarks.own.function import OwnFunction
from lcirp.benchmarks.own.plan_files import GivenPlan, given_plans
from lcirp.model.instance import Instance
from lcirp.model.parameters import Carbon, Distances, Fleet, Retailer, Service
from lcirp.model.plan import Plan, plan_format
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Status, versions
from lcirp.support.search import Options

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
    label: str  # the instance's name in tables
    instance: Instance
    method: str
    options: Options
    own: OwnFunction | GivenPlan | None = None  # what `method` names, if it is none of lcirp's
    start: Plan | None = None  # for a method of `lcirp.solve`

    @cached_property
    def key(self) -> str:
        """The run's identity on disk. It changes with all that could change the result, the version too."""
        parts: list[object] = [fingerprint(self.instance), self.method, asdict(self.options)]
        parts += [versions()["lcirp"]]
        parts += [self.own.digest] if self.own else []
        parts += [self.start.to_days()] if self.start else []
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]

    def __str__(self) -> str:
        return f"{self.label}, {self.method}, seed {self.options.seed}"


class Circumstances(BaseModel):
    """What a campaign adds to a plan file."""

    format: int = CAMPAIGN_FORMAT
    key: str
    machine: dict[str, Any]
    cpu_seconds: float | None = None
    error: str | None = None


class Point(BaseModel):
    seconds: float
    cost: float | None


class Outcome(BaseModel):
    """The part of a run's plan file that tables are made from."""

    run: Circumstances
    status: Status | Literal["error"]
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


@dataclass(frozen=True, eq=False)
class Record:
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
    """Instances × methods × options, and a run for each plan file.

    An instance given twice counts once; namesakes get numbers.
    """
    labelled: dict[str, Instance] = {}
    for instance in {fingerprint(instance): instance for instance in instances}.values():
        label = instance.name
        number = 1
        while label in labelled:
            number += 1
            label = f"{instance.name} ({number})"
        labelled[label] = instance
    given = [given_plans(name, path, list(labelled.values())) for name, path in (plans or {}).items()]
    runs = []
    for place, (label, instance) in enumerate(labelled.items()):
        for method in dict.fromkeys(methods):
            own = None if isinstance(method, str) else method
            runs += [Run(label, instance, name_of(method), chosen, own) for chosen in options]
        for files in given:
            runs += [Run(label, instance, f.name, Options(seed=k), f) for k, f in enumerate(files[place])]
    return runs


@lru_cache(maxsize=1)  # an instance's runs come one after another
def fingerprint(instance: Instance) -> str:
    """A digest of the instance as it was understood, whichever files and settings it came from."""
    content = {f.name: getattr(instance, f.name) for f in fields(instance) if f.name not in _PROVENANCE}
    return hashlib.sha256(
        json.dumps(_in_use(Instance, content), default=_plain, sort_keys=True).encode()
    ).hexdigest()


def _in_use(kind: type, values: dict[str, Any]) -> dict[str, Any]:
    later = _LATER_KEYS.get(kind, {})
    unused = [key for key in later if not isinstance(values[key], np.ndarray) and values[key] == later[key]]
    return {key: value for key, value in values.items() if key not in unused}


def _plain(value: object) -> object:
    if isinstance(value, BaseModel):
        return _in_use(type(value), value.model_dump())
    array = np.ascontiguousarray(value, dtype="<f8")
    return [array.shape, hashlib.sha256(array.data).hexdigest()]
