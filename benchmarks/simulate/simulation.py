"""Four ways to plan, tried on the same draws of demand that none of the real ones has seen."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lcirp.benchmarks.simulate.options import DEFAULT_SCENARIOS, SimulationOptions
from lcirp.benchmarks.simulate.outcomes import (
    EXPECTED,
    FORESIGHT,
    REPLANNED,
    SAMPLED,
    Outcome,
    Replication,
    Simulation,
)
from lcirp.benchmarks.simulate.replanning import replan
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.run import solve as solving
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Progress, Result

logger = logging.getLogger("lcirp")

# Streams of random numbers, apart from each other and from that of any `--scenario-seed`.
_DRAW_STREAM = 1
_REPLICATION_STREAM = 2


def draw_demand(instance: Instance, seed: int, draw: int) -> Floats:
    """One draw of demand, [day, retailer]. It does not depend on how many others there are."""
    stream = np.random.SeedSequence(seed, spawn_key=(_DRAW_STREAM, draw))
    demand: Floats = sample_scenarios(instance, 1, stream)[0]
    return demand


def outcome_of(instance: Instance, plan: Plan, demand: Floats) -> Outcome:
    """What a plan comes to on one draw."""
    evaluation = evaluate(replace(instance, scenarios=demand[np.newaxis]), plan)
    return Outcome(
        cost=evaluation.cost,
        demand_kg=float(demand.sum()),
        lost_kg=float(evaluation.stock.lost.sum()),
        emissions_kg=evaluation.emissions_kg,
        broken=tuple(sorted({violation.rule for violation in evaluation.violations})),
    )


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
    simulation = Simulation(instance, options or SimulationOptions(), interrupted=True)  # until the end
    with _each_warning_once(), suppress(KeyboardInterrupt):
        _Simulator(simulation, progress).run()
        simulation.interrupted = False
    return simulation


class _Simulator:
    """Makes the solves, and enters each in the simulation as soon as it is done."""

    def __init__(self, simulation: Simulation, progress: Callable[[str, Progress], None]) -> None:
        self.simulation = simulation
        self.progress = progress
        self.instance = simulation.instance
        self.options = simulation.options
        self.limits = self.options.limits(self.instance.days)

    def run(self) -> None:
        solved_draws = min(self.options.solved_draws, self.options.draws)
        # The bound that replications give does not hold where the rules depend on demand.
        replications = 0 if self.simulation.demand_rules else self.options.replications
        self._announce(solved_draws, replications)

        self._try_fixed_plan(EXPECTED, _at_mean_demand(self.instance))
        self._try_fixed_plan(SAMPLED, self.instance)
        for draw in range(solved_draws):
            label = f"draw {draw + 1} of {solved_draws}"
            demand = draw_demand(self.instance, self.options.seed, draw)
            replanned = self._try_replanning(draw, demand, label)
            self._try_foresight(draw, demand, label, replanned)
        if SAMPLED in self.simulation.plans:
            for number in range(replications):
                self._replicate(number)

    def _announce(self, solved_draws: int, replications: int) -> None:
        solves = {
            "plan": 2,
            "replication": replications,
            "foresight": solved_draws,
            "morning": solved_draws * (self.instance.days - 1),
        }
        seconds = sum(count * self.limits[kind] for kind, count in solves.items())
        logger.info("%d solves, whose time limits add up to %.0f s.", sum(solves.values()), seconds)

    def _try_fixed_plan(self, policy: str, instance: Instance) -> None:
        """Make one plan for the whole horizon, and price it on every draw."""
        simulation = self.simulation
        result = self._solve("plan", f"{policy} plan", instance, starts=list(simulation.plans.values()))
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

    def _try_replanning(self, draw: int, demand: Floats, label: str) -> Plan:
        """Gives the plan as it was driven."""
        simulation = self.simulation
        solve_morning = partial(self._solve_whole, "morning", f"{label}, re-planning")
        replanned = replan(self.instance, demand, simulation.solves[EXPECTED], solve_morning)
        simulation.outcomes[REPLANNED][draw] = outcome_of(self.instance, replanned.plan, demand)
        simulation.infeasible_mornings += replanned.infeasible_mornings
        simulation.unsolved_mornings += replanned.unsolved_mornings
        return replanned.plan

    def _try_foresight(self, draw: int, demand: Floats, label: str, replanned: Plan) -> None:
        """It starts from the other policies' plans, so it costs no more than any that keeps the rules."""
        simulation = self.simulation
        known = replace(self.instance, scenarios=demand[np.newaxis])
        starts = [*simulation.plans.values(), replanned]
        result = self._solve_whole("foresight", f"{label}, foresight", known, starts)
        simulation.foresights[draw] = result
        if result.plan is not None:
            simulation.outcomes[FORESIGHT][draw] = outcome_of(self.instance, result.plan, demand)

    def _replicate(self, number: int) -> None:
        """Solve a fresh set of scenarios, as large as the first, and price the sampled plan on it."""
        plan = self.simulation.plans[SAMPLED]
        stream = np.random.SeedSequence(self.options.seed, spawn_key=(_REPLICATION_STREAM, number))
        scenarios = sample_scenarios(self.instance, len(self.instance.demand), stream)
        fresh = replace(self.instance, scenarios=scenarios)
        label = f"replication {number + 1} of {self.options.replications}"
        result = self._solve_whole("replication", label, fresh, starts=[plan])
        replication = Replication(evaluate(fresh, plan).cost, result.bound, proven=result.status == "optimal")
        self.simulation.replications.append(replication)

    def _solve_whole(self, kind: str, label: str, instance: Instance, starts: Sequence[Plan]) -> Result:
        """Like `_solve`, but Ctrl-C drops the result: half a solve would spoil the statistics."""
        result = self._solve(kind, label, instance, starts)
        if result.interrupted:
            raise KeyboardInterrupt
        return result

    def _solve(self, kind: str, label: str, instance: Instance, starts: Sequence[Plan]) -> Result:
        return solving.solve(
            instance,
            self.options.method,
            time_limit=self.limits[kind],
            start=_cheapest_feasible(instance, starts),
            jobs=1,  # side by side, auto could break a tie between plans another way each time
            progress=partial(self.progress, f"{label}, "),
        )


def _at_mean_demand(instance: Instance) -> Instance:
    origin = {key: value for key, value in instance.origin.items() if "scenario" not in key}
    return replace(instance, scenarios=None, origin=origin)


def _cheapest_feasible(instance: Instance, plans: Sequence[Plan]) -> Plan | None:
    cheapest = None
    lowest_cost = math.inf
    for plan in plans:
        evaluation = evaluate(instance, plan)
        if evaluation.feasible and evaluation.cost < lowest_cost:
            cheapest = plan
            lowest_cost = evaluation.cost
    return cheapest


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """Drop warnings that were given before: each of the many solves would give the same ones."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if message in said:
            return False
        said.add(message)
        return True

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)
