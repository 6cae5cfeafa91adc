"""A whole campaign, from what the user asks for to its tables."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from pathlib import Path

import pandas as pd

from lcirp.benchmarks.campaign import references, store
from lcirp.benchmarks.campaign.defaults import DEFAULT_METHODS, DEFAULT_SEEDS, DEFAULT_TIME_LIMIT
from lcirp.benchmarks.campaign.running import Campaign, Resources
from lcirp.benchmarks.campaign.runs import Run, every_run
from lcirp.benchmarks.extended.checking import goal_of
from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.benchmarks.extended.goal import Goal
from lcirp.benchmarks.own.choosing import Choice, PlanPaths, choose_methods, choose_plans, name_of
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.loading import load
from lcirp.instances.suites import members_of
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.run.extended import Extend, extension_from, try_extension
from lcirp.run.methods import DEFAULT_GAP
from lcirp.run.solve import check_options
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.search import Options
from lcirp.user_code.function import OwnFunction

logger = logging.getLogger("lcirp")

Source = Instance | str | PathLike[str]


@dataclass(frozen=True)
class Request:
    """What to run on each instance. Without `methods` it is the default ones, or `auto` beside plan files."""

    methods: Choice | Sequence[Choice] | None
    plans: PlanPaths | None
    seeds: int
    limits: Options
    best_known: Path | None = None
    extend: Extend | None = None
    solver: str = DEFAULT_SOLVER

    def __post_init__(self) -> None:
        if not (isinstance(self.seeds, Integral) and self.seeds >= 1):
            raise InputError(f"seeds: expected a whole number of 1 or more, got {self.seeds!r}")
        check_options(self.limits)
        if self.extend is not None and self.best_known is not None:
            raise InputError("--best-known cannot go with --extend, whose reference comes from milp's runs")


def bench(
    instances: Source | Iterable[Source] = (),
    methods: Choice | Sequence[Choice] | None = None,
    *,
    suite: str | None = None,
    plans: PlanPaths | None = None,
    seeds: int = DEFAULT_SEEDS,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    best_known: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    out: str | PathLike[str] = "campaign",
    extend: Extend | None = None,
    solver: str = DEFAULT_SOLVER,
) -> pd.DataFrame:
    """Run instances × methods × seeds, and write tables and plots, as `lcirp bench` does. It resumes.

    Args:
        instances: Each is an `Instance`, a bundled name or a file.
        methods: Each is a name, your own `function(instance, *, seed, time_limit)`, or "FILE.py:FUNCTION";
            see docs/own-method.md. By default `auto`, `tsga-lns` and `alns`, or with `plans` just `auto`.
        suite: "small", "medium" or "large": adds the instances of a bundled suite; see docs/suites.md.
        plans: For each name, a plan file or a folder of them.
        seeds: Each method runs with seeds 0 to `seeds` − 1.
        time_limit: Wall-clock seconds a run.
        iterations: Also stops `tsga-lns` and `alns`.
        gap: The relative gap at which a run stops as optimal.
        best_known: A CSV file of reference costs.
        jobs: Runs at a time on this machine. By default one a core.
        scheduler: The address of a Dask scheduler, to run on its cluster.
        memory_limit: The GB past which a run is ended.
        out: The campaign's folder: a new one, or that of an earlier campaign.
        extend: A `function(model)` or "FILE.py:FUNCTION", as for `lcirp.solve`. The reference is then the
            extended optimum, by `milp`. The other methods run without it, and their plans are checked.
        solver: The MILP solver for the runs of `milp`.

    Returns:
        A DataFrame with a row for each run, and the columns of runs.csv in docs/bench.md. After Ctrl-C it
        holds the finished runs, and `attrs["interrupted"]` is set.

    Raises:
        InputError: An instance, a method, a path or an option is wrong, a function does not load, the
            extension has a mistake, or the solver is not installed.
    """
    check_options(Options(time_limit, iterations, gap))
    # In the command's own types, since 10 and 10.0 would give a run two keys.
    limits = Options(float(time_limit), None if iterations is None else int(iterations), float(gap))
    best_known = None if best_known is None else Path(best_known)
    request = Request(methods, plans, seeds, limits, best_known, extend, solver)
    resources = Resources(jobs, scheduler, memory_limit)
    sources: list[Source] = []
    if isinstance(instances, Instance | str | PathLike):
        sources.append(instances)
    else:
        sources.extend(instances)
    if suite is not None:
        sources.extend(members_of(suite))
    loaded = [source if isinstance(source, Instance) else load(source) for source in sources]
    campaign, _ = run_campaign(loaded, request, resources, Path(out), "lcirp.bench(...), from Python")
    rows = campaign.rows()
    rows.attrs = {"interrupted": campaign.interrupted}
    return rows


def run_campaign(
    instances: Sequence[Instance], request: Request, resources: Resources, out: Path, command: str
) -> tuple[Campaign, dict[str, Table]]:
    """The campaign, and its tables by file name. Bad input is refused before anything is written."""
    from lcirp.benchmarks.campaign import report  # Matplotlib and SciPy are slow to import

    if request.methods is None:
        methods = choose_methods(_default_methods(instances, request))
    else:
        methods = choose_methods(request.methods)
    milp = MilpChoices(None if request.extend is None else extension_from(request.extend), request.solver)
    if milp.extension is not None and not any(milp.are_for(name_of(method)) for method in methods):
        methods.insert(0, "milp")  # nothing else can give a reference
    milp.check_solver(map(name_of, methods))
    plans = choose_plans(request.plans, methods)
    if not instances or not (methods or plans):
        raise InputError("bench: expected at least one instance or a --suite, and one method")
    limits = request.limits
    options = [replace(limits, seed=seed) for seed in range(request.seeds)]
    runs = [replace(run, milp=milp) for run in every_run(instances, methods, options, plans)]
    if milp.extension is None:
        campaign = Campaign(out, runs, references.known_values(runs, request.best_known))
    else:
        goal = _try_on_each_instance(milp.extension, runs, out)
        runs = [replace(run, goal=goal) for run in runs]
        campaign = Campaign(out, runs)  # what a suite stores is about the unextended problem
    description = {
        "command": command,
        "instances": {run.label: run.instance.origin for run in runs},
        "methods": [*map(name_of, methods), *plans],
        "source_digests": {method.name: method.digest for method in methods if not isinstance(method, str)},
        "seeds": int(request.seeds),
        "time_limit": None if limits.time_limit == math.inf else limits.time_limit,
        "iterations": limits.iterations,
        "gap": limits.gap,
        "resources": resources.describe(),
        **milp.describe(),
    }
    with store.open_folder(out, "bench", description):
        store.clear_summaries(out, report.SUMMARIES)
        campaign.complete(resources)
        return campaign, report.write_report(campaign, command)


def _try_on_each_instance(extension: OwnFunction, runs: Sequence[Run], out: Path) -> Goal:
    """A function may suit one instance and fail on the next. A stored run shows that it has worked."""
    goals: dict[str, Goal] = {}
    for run in runs:
        if run.label not in goals and (record := store.find(out, run)):
            goals[run.label] = record.outcome.goal
    for run in runs:
        if run.label not in goals:
            logger.info("Trying the extension on %s.", run.label)
            try:
                goals[run.label] = goal_of(try_extension(run.instance, extension))
            except InputError as error:
                cause = str(error).removeprefix(f"{run.instance.name}: ")
                raise InputError(f"{run.label}: {cause}") from None
    if len(set(goals.values())) > 1:
        raise InputError(
            f"extension {extension.name}: it replaces the objective for some instances only, or changes "
            "its sense; run a campaign for each kind"
        )
    return goals[runs[0].label]


def _default_methods(instances: Sequence[Instance], request: Request) -> tuple[str, ...]:
    if request.extend is not None:
        others = [method for method in DEFAULT_METHODS if method != "auto"]
        return ("milp",) if request.plans else ("milp", *others)
    if not request.plans:
        return DEFAULT_METHODS
    # Plan files need only a reference to be measured against, and a suite's instance has one stored.
    if all(references.stored_best(instance) for instance in instances):
        return ()
    return ("auto",)
