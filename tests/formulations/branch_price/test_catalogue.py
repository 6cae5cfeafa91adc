"""The dominance rule and the pricing kernels, each against brute force."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from cases import fleet_instance, random_instance
from enumeration import price_route, route_rates, ways_to_route

import lcirp
from lcirp.formulations.branch_price import route_exactly
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.pricing.scan.pricer import ScanRequest
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.column_generation import NodeSolver
from lcirp.model.plan import Tour, plan_from_nodes
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search


def catalogue_of(problem):
    return build_catalogue(problem, np.full(problem.size, problem.capacity), lambda: False)


@pytest.mark.parametrize("seed", range(40))
def test_no_ordering_beats_the_catalogue(seed):
    instance = random_instance(seed, retailers=5, days=1)
    problem = problem_of(instance)
    random = np.random.default_rng(seed)
    catalogue = catalogue_of(problem)
    for size in range(1, 6):
        for nodes in combinations(range(5), size):
            # The worst case for a route is a full load for one stop.
            shares = np.vstack([np.zeros(size), np.eye(size), random.dirichlet(np.ones(size), 20)])
            loadings = problem.capacity * shares
            every, kept = np.full((2, len(loadings)), np.inf)
            for priced in filter(None, (price_route(instance, order) for order in permutations(nodes))):
                every = np.minimum(every, priced[0] + loadings @ [priced[1][node] for node in nodes])
            for route in np.flatnonzero(catalogue.members == sum(1 << node for node in nodes)):
                per_kg = catalogue.per_kg[catalogue.first_stop[route] : catalogue.first_stop[route + 1]]
                per_kg = per_kg[np.argsort(catalogue.stops(route))]
                kept = np.minimum(kept, catalogue.empty_costs[route] + loadings @ per_kg)
            if problem.max_routes[0] == 0:  # no route is listed that could never be driven
                every[:] = np.inf
            np.testing.assert_allclose(kept, every, rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize("seed", range(24))
def test_no_ordering_beats_the_catalogue_of_a_fleet_in_cost_and_co2_at_once(seed):
    instance = fleet_instance(seed, retailers=4, days=1)
    instance = replace(instance, fleet=instance.fleet.model_copy(update={"departure": "opening"}))
    instance = replace(instance, carbon=instance.carbon.model_copy(update={"cap": 1e6}))
    problem = problem_of(instance)
    random = np.random.default_rng(seed)
    catalogue = catalogue_of(problem)
    kept = defaultdict(list)
    for route, members in enumerate(catalogue.members.tolist()):
        tour = catalogue.tour(route)
        stops = slice(*catalogue.first_stop[route : route + 2])
        rates = route_rates(instance, tour)
        assert rates[:, -1] == pytest.approx([catalogue.empty_costs[route], catalogue.empty_co2[route]])
        assert rates[:, tour.nodes] == pytest.approx(
            np.array([catalogue.per_kg, catalogue.co2_per_kg])[:, stops]
        )
        kept[members, tour.vehicle_type].append(rates)
    for index in np.flatnonzero(problem.max_routes_of_type[:, 0]).tolist():
        shares = np.vstack([np.zeros(4), np.eye(4), random.dirichlet(np.ones(4), 10)])
        loadings = np.c_[problem.vehicle_types[index].capacity * shares, np.ones(len(shares))].T
        for order in (order for size in range(1, 5) for order in permutations(range(4), size)):
            is_open = problem.is_open[list(order), 0].all()
            if is_open and (rates := route_rates(instance, Tour(order, index))) is not None:
                ours = np.array(kept[sum(1 << node for node in order), index]) @ loadings
                assert (ours <= rates @ loadings + 1e-7).all(axis=1).any(axis=0).all()


@pytest.mark.parametrize("scenarios", [None, 30])
def test_screening_never_overstates_a_reduced_cost(scenarios):
    search = ScaledSearch(Search(lcirp.load("paper-8x7", scenarios=scenarios), Options()))
    problem = search.problem
    solver = NodeSolver(search, catalogue_of(problem))
    master = solver.master
    route_days = np.arange(problem.days * solver.catalogue.route_count, dtype=np.int32)
    negatives = 0
    for _ in range(8):
        solution = master.solve()
        duals = master.duals(solution.duals)
        without_envelope = duals._replace(prices=duals.prices._replace(envelope=duals.prices.revenue))
        priced = solver.pricer.price(without_envelope, ScanRequest(route_days, math.inf))
        exact = priced.reduced_costs
        for tight_below in (0.0, math.inf):
            screened = solver.pricer.price(duals, ScanRequest(route_days, tight_below)).reduced_costs
            assert (screened <= exact + 1e-7).all()
            np.testing.assert_allclose(screened[exact < -1e-6], exact[exact < -1e-6])
        negatives += (exact < -1e-6).sum()
        master.add_columns(priced.columns)
        if scenarios:
            master.add_rows(LostSalesCuts(problem).separate(solution, 1e-6)[0])
    assert 0 < negatives < 8 * len(route_days)


@pytest.mark.parametrize("seed", range(20))
def test_fixed_quantities_are_routed_as_cheaply_as_by_enumeration(seed):
    instance = replace(random_instance(seed, retailers=4, days=1), scenarios=None)
    kg = instance.mean_demand[0]
    served = np.flatnonzero(kg).tolist()
    evaluations = [
        lcirp.evaluate(
            instance, plan_from_nodes(instance, [[[(i, kg[i]) for i in route] for route in routes]])
        )
        for routes in ways_to_route(served)
        if sum(map(len, routes)) == len(served)
    ]
    search = Search(instance, Options())
    route_exactly(search, instance.mean_demand)
    assert search.cost == pytest.approx(min((e.cost for e in evaluations if e.feasible), default=math.inf))
    assert search.bound is None
