"""alns under the keys of real fleets, against enumeration and cases worked on paper."""

import math
from dataclasses import replace

import pytest
from cases import FLEET_OPTIMA, FLEETS
from enumeration import solved_fleet_case

import lcirp
from lcirp.heuristics import alns
from lcirp.heuristics.alns.recombination.diving import Recombiner
from lcirp.model.parameters import VehicleEntry
from lcirp.model.plan import plan_from_nodes
from lcirp.support.search import Options, Search


@pytest.mark.parametrize(("name", "optimum"), FLEET_OPTIMA.items())
def test_it_reaches_the_optimum_of_each_example(name, optimum):
    result = lcirp.solve(lcirp.load(FLEETS / f"{name}.toml"), "alns", iterations=12_000)
    assert result.cost == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_what_enumeration_finds(seed):
    instance, optimum = solved_fleet_case(seed)
    result = lcirp.solve(instance, "alns", iterations=3000)
    if optimum == math.inf:
        assert result.plan is None
    else:
        assert result.cost == pytest.approx(optimum, rel=1e-5, abs=1e-2)


def test_polishing_starts_from_a_plans_own_types_and_departures():
    instance = lcirp.load(FLEETS / "all-together.toml")
    rough = lcirp.solve(instance, "alns", iterations=0)
    search = Search(instance, Options(iterations=1500), "alns")
    search.offer(rough.plan)
    alns.polish(search)
    assert FLEET_OPTIMA["all-together"] - 1e-3 < search.cost < rough.cost


def test_recombination_proposes_only_plans_that_keep_the_rules_on_routes(monkeypatch):
    base = lcirp.load("paper-8x7", settings={"days": 3, "fleet.departure": "chosen"})
    own = [
        {"closed_days": (1 + n % 3,)} if n % 2 else {"vehicle_types": ("van",)} if n < 4 else {}
        for n in range(8)
    ]
    instance = replace(
        base,
        retailers=tuple(r.model_copy(update=keys) for r, keys in zip(base.retailers, own, strict=True)),
        vehicle_types=(
            VehicleEntry(name="truck"),
            VehicleEntry(name="van", vehicles=1, capacity=120, dispatch_cost=20),
        ),
        carbon=base.carbon.model_copy(
            update={"cap": 0.8 * lcirp.solve(base, "alns", iterations=0).emissions_kg}
        ),
    )
    proposals = []
    dive = Recombiner._dive

    def watched(self, *arguments):
        trips = dive(self, *arguments)
        if trips is not None and self.master.problem.days == instance.days:
            proposals.append(lcirp.evaluate(instance, plan_from_nodes(instance, self.master.plan(trips))))
        return trips

    monkeypatch.setattr(Recombiner, "_dive", watched)
    lcirp.solve(instance, "alns", iterations=10_000)
    assert len(proposals) > 3
    assert {trip.vehicle_type for proposal in proposals for trip in proposal.trips} == {"truck", "van"}
    assert [violation for proposal in proposals for violation in proposal.violations] == []
