"""Runs of `lcirp solve` in new processes, as a user's would be, by this lcirp or by another release."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lcirp.benchmarks.campaign.suite_store import SuiteRun
from lcirp.benchmarks.recording.runs import complete, scratch_store
from lcirp.instances.loading import load
from lcirp.support.search import Options


class Side(NamedTuple):
    """One of the lcirps that a suite compares."""

    runner: str  # its name in tables and folders
    python: str
    release: str | None = None  # None for the lcirp that is running


CURRENT = Side("current", sys.executable)


def baseline_of(option: Sequence[str] | None) -> Side | None:
    """The side that `--baseline PYTHON NAME` names."""
    if option is None:
        return None
    python, name = option
    return Side("baseline", python, name)


@dataclass(frozen=True)
class Case:
    """What `lcirp solve` is given. Without `jobs`, `auto` takes all cores."""

    group: str
    name: str
    source: str
    seconds: float
    method: str = "auto"
    settings: Mapping[str, float] = field(default_factory=dict)
    scenarios: int | None = None
    jobs: int | None = None

    def run_by(self, side: Side, with_history: bool = False) -> SuiteRun:
        """The run, which is stored as plans/RUNNER/NAME.json."""
        return SuiteRun(
            label=self.name,
            instance=load(self.source, settings=self.settings, scenarios=self.scenarios),
            method=self.method,
            options=Options(float(self.seconds)),
            command=(side.python, "-P", "-m", "lcirp", "solve", *self._arguments()),
            runner=side.runner,
            file=f"plans/{side.runner}/{self.name}.json",
            also_kept=("history",) if with_history else (),
            release=side.release,
        )

    def _arguments(self) -> list[str]:
        arguments = [self.source, "--method", self.method, "--time-limit", str(self.seconds), "--json"]
        for key, value in self.settings.items():
            arguments += ["--set", f"{key}={value}"]
        if self.scenarios is not None:
            arguments += ["--scenarios", str(self.scenarios)]
        if self.jobs is not None:
            arguments += ["--jobs", str(self.jobs)]
        return arguments


_WARM_UPS = (
    Case("warm-up", "warm-up", "paper-8x7", 5, jobs=1),
    Case("warm-up", "warm-up-scenarios", "paper-8x7", 5, scenarios=2, jobs=1),
)


def compile_kernels(sides: Sequence[Side], further_cases: Sequence[Case] = ()) -> None:
    """Have each side compile its kernels now, since the compiler would count in a run's peak memory."""
    runs = [case.run_by(side) for side in sides for case in (*_WARM_UPS, *further_cases)]
    with scratch_store() as store:
        complete(store, runs)
