"""Four ways to plan, tried on the same draws of demand that none of the real ones has seen."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lcirp.benchmarks.simulate.options import DEFAULT_SCENARIOS, SimulationOptions
from lcirp.benchmarks.simulate.replanning import replan
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.model.rates import rates_of
from lcirp.run import solve as solving
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Progress, Result

logger = logging.getLogger("lcirp")

EXPECTED, SAMPLED, REPLANNED, FORESIGHT = POLICIES = ("expected-value", "sampled", "re-planning", "foresight")

# Streams of random numbers, apart from each other and from that of any `--scenario-seed`.
_DRAWS = 1
_REPLICATIONS = 2


class Outcome(NamedTuple):
    """What a policy came to on one draw."""

    cost: float
    demand_kg: float
    lost_kg: float
    emissions_kg: float
    broken: tuple[str, ...]  # the rules, each once


class Replication(NamedTuple):
    """On a fresh set of scenarios: the sampled plan's cost, and a bound on the best plan for that set."""

    cost: float
    bound: float | None
    proven: bool


@dataclass(eq=False)
class Simulation:
    instance: Instance  # with the scenarios that the sampled plan is made on
    options: SimulationOptions
    solves: dict[str, Result] = field(default_factory=dict)  # of the two fixed plans
    outcomes: dict[str, dict[int, Outcome]] = field(default_factory=lambda: {name: {} for name in POLICIES})
    foresights: dict[int, Result] = field(default_factory=dict)  # by draw
    replications: list[Replication] = field(default_factory=list)
    infeasible_mornings: int = 0
    unsolved_mornings: int = 0
    interrupted: bool = False

    @property
    def demand_rules(self) -> list[str]:
        """The instance's rules that a plan can keep on one demand and break on another."""
        present = {
            "max_stock": np.isfinite(self.instance.max_stock).any(),
            "min_fill_rate": self.instance.min_fill_rate.any(),
            # The freezers emit for what is not sold yet.
            "carbon_cap": self.instance.carbon.cap is not None
            and rates_of(self.instance).emissions_per_kg_held > 0,
        }
        return [rule for rule, applies in present.items() if applies]

    @property
    def plans(self) -> dict[str, Plan]:
        return {policy: result.plan for policy, result in self.solves.items() if result.plan is not None}


def draw_demand(instance: Instance, seed: int, draw: int) -> Floats:
    """One draw of demand, [day, retailer]. It does not depend on how many others there are."""
    demand: Floats = sample_scenarios(instance, 1, np.random.SeedSequence(seed, spawn_key=(_DRAWS, draw)))[0]
    return demand


def outcome_of(instance: Instance, plan: Plan, demand: Floats) -> Outcome:
    evaluation = evaluate(replace(instance, scenarios=demand[np.newaxis]), plan)
    broken = tuple(sorted({violation.rule for violation in evaluation.violations}))
    lost = float(evaluation.stock.lost.sum())
    return Outcome(evaluation.cost, float(demand.sum()), lost, evaluation.emissions_kg, broken)


def simulate(
    instance: Instance,
    options: SimulationOptions | None = None,
    progress: Callable[[str, Progress], None] = lambda label, progress: None,
) -> Simulation:
    """The sampled plan is made on the instance's scenarios; without any, 20 are sampled.

    After Ctrl-C the simulation holds what was finished, and `interrupted` is set.
    """
    if instance.scenarios is None:
        origin = instance.origin | {"scenarios": DEFAULT_SCENARIOS, "scenario_seed": 0}
        instance = replace(instance, scenarios=sample_scenarios(instance, DEFAULT_SCENARIOS), origin=origin)
    simulation = Simulation(instance, options or SimulationOptions(), interrupted=True)
    with _each_warning_once(), suppress(KeyboardInterrupt):
        _Simulator(simulation, progress).run()
        simulation.interrupted = False
    return simulation


class _Simulator:
    def __init__(self, simulation: Simulation, progress: Callable[[str, Progress], None]) -> None:
        self.simulation = simulation
        self.progress = progress
        self.instance = simulation.instance
        self.options = simulation.options
        self.limits = self.options.limits(self.instance.days)

    def run(self) -> None:
        simulation = self.simulation
        options = self.options
        solved_draws = min(options.solved_draws, options.draws)
        replications = 0 if simulation.demand_rules else options.replications
        solves = {"plan": 2, "replication": replications, "foresight": solved_draws}
        solves["morning"] = solved_draws * (self.instance.days - 1)
        seconds = sum(count * self.limits[kind] for kind, count in solves.items())
        logger.info("%d solves, whose time limits add up to %.0f s.", sum(solves.values()), seconds)
        origin = {key: value for key, value in self.instance.origin.items() if "scenario" not in key}
        self._fix_plan(EXPECTED, replace(self.instance, scenarios=None, origin=origin))
        self._fix_plan(SAMPLED, self.instance)
        for draw in range(solved_draws):
            self._solve_draw(draw, f"draw {draw + 1} of {solved_draws}")
        for number in range(replications if SAMPLED in simulation.plans else 0):
            self._replicate(number)

    def _fix_plan(self, policy: str, instance: Instance) -> None:
        simulation = self.simulation
        result = self._run("plan", f"{policy} plan", instance, list(simulation.plans.values()))
        simulation.solves[policy] = result
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan is None:
            return
        for draw in range(self.options.draws):
            demand = draw_demand(instance, self.options.seed, draw)
            simulation.outcomes[policy][draw] = outcome_of(instance, result.plan, demand)
            label = f"draw {draw + 1} of {self.options.draws}, {policy} plan, "
            self.progress(label, Progress(result.seconds, result.method, draw, result.cost, result.bound))

    def _solve_draw(self, draw: int, label: str) -> None:
        simulation = self.simulation
        instance = self.instance
        demand = draw_demand(instance, self.options.seed, draw)
        solve = partial(self._solve, "morning", f"{label}, re-planning")
        replanned = replan(instance, demand, simulation.solves[EXPECTED], solve)
        simulation.outcomes[REPLANNED][draw] = outcome_of(instance, replanned.plan, demand)
        simulation.infeasible_mornings += replanned.infeasible_mornings
        simulation.unsolved_mornings += replanned.unsolved_mornings
        known = replace(instance, scenarios=demand[np.newaxis])
        starts = simulation.plans.values()
        result = self._solve("foresight", f"{label}, foresight", known, [*starts, replanned.plan])
        simulation.foresights[draw] = result
        if result.plan is not None:
            simulation.outcomes[FORESIGHT][draw] = outcome_of(instance, result.plan, demand)

    def _replicate(self, number: int) -> None:
        options = self.options
        plan = self.simulation.plans[SAMPLED]
        seed = np.random.SeedSequence(options.seed, spawn_key=(_REPLICATIONS, number))
        fresh = replace(
            self.instance, scenarios=sample_scenarios(self.instance, len(self.instance.demand), seed)
        )
        result = self._solve(
            "replication", f"replication {number + 1} of {options.replications}", fresh, [plan]
        )
        replication = Replication(evaluate(fresh, plan).cost, result.bound, result.status == "optimal")
        self.simulation.replications.append(replication)

    def _solve(self, kind: str, label: str, instance: Instance, starts: Sequence[Plan]) -> Result:
        result = self._run(kind, label, instance, starts)
        if result.interrupted:  # half a solve would spoil the statistics
            raise KeyboardInterrupt
        return result

    def _run(self, kind: str, label: str, instance: Instance, starts: Sequence[Plan]) -> Result:
        priced = [(evaluate(instance, plan), plan) for plan in starts]
        usable = [(evaluation.cost, plan) for evaluation, plan in priced if evaluation.feasible]
        return solving.solve(
            instance,
            self.options.method,
            time_limit=self.limits[kind],
            start=min(usable, key=lambda pair: pair[0])[1] if usable else None,
            jobs=1,  # side by side, auto could break a tie between plans another way each time
            progress=lambda now: self.progress(f"{label}, ", now),
        )


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Drop warnings that were given before: each of the many solves would give the same ones."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        known = record.getMessage() in said
        said.add(record.getMessage())
        return not known

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
