"""What `process.py` and its child, `worker.py`, send each other."""

from typing import NamedTuple

from lcirp.model.errors import InputError, SolverError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.support.extended_search import Objective, Verdict
from lcirp.support.problem import Problem
from lcirp.support.search import Options
from lcirp.user_code.function import OwnFunction


class Job(NamedTuple):
    """A request to solve."""

    instance: Instance
    problem: Problem
    options: Options
    start: Plan | None
    solver: str
    deadline: float  # by `time.time`, which both processes share
    extension: OwnFunction | None


class CheckJob(NamedTuple):
    """A request for the extended model's verdict on each of the plans."""

    instance: Instance
    extension: OwnFunction
    plans: list[Plan]


class Extended(NamedTuple):
    """The user's function has been applied. It comes before any plan or bound."""

    objective: Objective | None
    rewards_decay: str | None  # the part of the extension that does


class Found(NamedTuple):
    plan: Plan
    value: float  # the one that is minimized


class Bound(NamedTuple):
    value: float


class Checked(NamedTuple):
    """Of one plan of a `CheckJob`."""

    verdict: Verdict


class Started(NamedTuple):
    """The verdict on the start, and the plan that has come of it or of its routes."""

    verdict: Verdict
    found: Found | None


class Failed(NamedTuple):
    error: InputError | SolverError


class Finished(NamedTuple):
    exhausted: bool


Event = Extended | Found | Bound | Checked | Started | Failed | Finished


class Report(NamedTuple):
    """Each of the child's messages. `Failed` or `Finished` is the last."""

    rounds: int
    event: Event
