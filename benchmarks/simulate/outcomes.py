"""The four policies of a simulation, and what each came to."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lcirp.benchmarks.simulate.options import SimulationOptions
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.model.rates import rates_of
from lcirp.support.result import Result

EXPECTED = "expected-value"  # one fixed plan, made on mean demand
SAMPLED = "sampled"  # one fixed plan, made on the scenarios
REPLANNED = "re-planning"  # a new plan each morning
FORESIGHT = "foresight"  # a plan for each draw, made with knowledge of it
POLICIES = (EXPECTED, SAMPLED, REPLANNED, FORESIGHT)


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
    """What `simulate` has found."""

    instance: Instance  # with the scenarios that the sampled plan is made on
    options: SimulationOptions
    solves: dict[str, Result] = field(default_factory=dict)  # of the two fixed plans
    # By policy, and then by draw.
    outcomes: dict[str, dict[int, Outcome]] = field(default_factory=lambda: {name: {} for name in POLICIES})
    foresights: dict[int, Result] = field(default_factory=dict)  # by draw
    replications: list[Replication] = field(default_factory=list)
    infeasible_mornings: int = 0
    unsolved_mornings: int = 0
    interrupted: bool = False

    @property
    def demand_rules(self) -> list[str]:
        """The instance's rules that a plan can keep on one demand and break on another."""
        instance = self.instance
        rules = []
        if np.isfinite(instance.max_stock).any():
            rules.append("max_stock")
        if instance.min_fill_rate.any():
            rules.append("min_fill_rate")
        # The freezers emit for what is not sold yet.
        if instance.carbon.cap is not None and rates_of(instance).emissions_per_kg_held > 0:
            rules.append("carbon_cap")
        return rules

    @property
    def plans(self) -> dict[str, Plan]:
        """The fixed plans that were found, by policy."""
        return {policy: result.plan for policy, result in self.solves.items() if result.plan is not None}
