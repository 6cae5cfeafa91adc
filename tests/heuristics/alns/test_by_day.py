"""alns where `max_stock`, the vehicles and the cost of a visit differ by day."""

import math

import numpy as np
import pytest
from by_day import ByDay, ByDaySearch, draw_by_day, solved_by_day_case
from cases import build

import lcirp
from lcirp.heuristics import alns
from lcirp.heuristics.alns import strategy
from lcirp.heuristics.alns.recombination.diving import Recombiner
from lcirp.model.plan import plan_from_nodes


def solved(instance, by_day, iterations):
    search = ByDaySearch(instance, by_day, "alns", iterations=iterations)
    alns.run(search)
    return search


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_what_enumeration_finds(seed):
    instance, by_day, optimum = solved_by_day_case(seed)
    assert solved(instance, by_day, 3000).cost == pytest.approx(optimum, rel=1e-5, abs=1e-2)


@pytest.mark.parametrize(
    ("max_stock", "max_routes", "per_visit", "deliveries"),
    [
        ([99, 99, 99], [1, 1, 1], [0, 0, 0], [30, 0, 0]),
        ([99, 15, 99], [1, 1, 1], [0, 5, 0], [20, 0, 10]),
        ([99, 15, 99], [1, 1, 0], [0, 0, 0], [25, 0, 0]),
        ([20, 99, 99], [1, 1, 1], [0, 0, 5], [10, 20, 0]),
        ([20, 99, 99], [1, 1, 1], [0, 5, 0], [20, 0, 10]),
        ([99, 99, 99], [0, 1, 1], [0, 0, 0], [0, 20, 0]),
    ],
)
def test_the_repair_alone_plans_one_retailer_best(max_stock, max_routes, per_visit, deliveries):
    """It sells 10 kg a day. A trip costs 20, a kg lost 9, and a kg kept overnight 0.01."""
    instance = build(
        days=3,
        depot={"x": 0, "y": 0},
        retailers=[{"id": "a", "x": 10, "y": 0, "demand": 10}],
        fleet={"dispatch_cost": 0, "cost_per_km": 1, "capacity": 30},
        fuel={"price": 0},
        carbon={"price": 0},
        product={"price": 0, "decay_rate": 0, "holding_cost": 0.01, "shortage_cost": 9},
    )
    routes = np.array(max_routes)
    by_day = ByDay(np.array([max_stock], float), routes, routes[None].copy(), np.array([per_visit], float))
    plan = solved(instance, by_day, iterations=0).plan
    delivered = [sum(stop.quantity for route in day for stop in route.stops) for day in plan.days]
    assert delivered == pytest.approx(deliveries)


def test_recombination_keeps_each_days_fleet_and_shuns_dear_visits(monkeypatch):
    instance = lcirp.generate(8, 3, 1, vehicle_types=2)
    of_type = np.array([[2, 0, 1], [1, 2, 0]])
    per_visit = np.zeros((8, 3))
    per_visit[::2, 1] = 1e5
    by_day = ByDay(np.full((8, 3), math.inf), np.array([2, 2, 1]), of_type, per_visit)
    search = ByDaySearch(instance, by_day, "alns", iterations=10_000)
    proposals = []
    dive = Recombiner._dive

    def watched(self, *arguments):
        trips = dive(self, *arguments)
        if trips is not None and self.master.problem.days == instance.days:
            proposals.append(search.evaluate(plan_from_nodes(instance, self.master.plan(trips))))
        return trips

    monkeypatch.setattr(Recombiner, "_dive", watched)
    alns.run(search)
    assert len(proposals) > 3
    assert all(proposal.trips for proposal in proposals)
    assert [violation for proposal in proposals for violation in proposal.violations] == []
    assert {proposal.costs["visits"] for proposal in proposals} == {0}


def test_a_repeated_period_is_cut_to_each_days_fleet(monkeypatch):
    instance = lcirp.generate(12, 6, 1)
    max_routes = np.array([3, 1, 3, 0, 3, 2])
    by_day = draw_by_day(instance, 0)._replace(max_routes=max_routes, max_routes_of_type=max_routes[None])
    routes_repeated = []
    routes_loaded = []
    repeat = strategy._repeat_a_period

    def unfolded(plan, days):
        routes_repeated.append(max(map(len, plan)))
        return [max(plan, key=len)] * days

    def watched(population, until):
        repeat(population, until)
        routes_loaded.append([len(routes) for routes in population.chains[-1].current_plan()])

    monkeypatch.setattr(strategy, "unfolded", unfolded)
    monkeypatch.setattr(strategy, "_repeat_a_period", watched)
    assert solved(instance, by_day, 4000).plan is not None
    assert routes_repeated[-1] > 1
    assert (routes_loaded[-1] <= max_routes).all()
