"""What `process.py` and its child, `worker.py`, send each other."""

from typing import NamedTuple

from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.support.problem import Problem
from lcirp.support.search import Options


class Job(NamedTuple):
    """The parent's only message."""

    instance: Instance
    problem: Problem
    options: Options
    start: Plan | None


class Bound(NamedTuple):
    value: float


class Failed(NamedTuple):
    reason: str


class Finished(NamedTuple):
    exhausted: bool


Event = Plan | Bound | Failed | Finished


class Report(NamedTuple):
    """Each of the child's messages. `Failed` or `Finished` is the last."""

    rounds: int
    event: Event
