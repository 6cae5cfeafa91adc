"""Pricing by search against enumeration, and against the catalogue."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import count, permutations, product

import numpy as np
import pytest
from cases import fleet_instance, random_instance, tight_instance
from cross_check import prove
from enumeration import best_routes, tiny_case

import lcirp
from lcirp.formulations.branch_price import method, scaled_search
from lcirp.formulations.branch_price.cuts.connectivity import connectivity_cuts
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.master.columns import empty_columns
from lcirp.formulations.branch_price.master.first_order import FirstOrderMaster
from lcirp.formulations.branch_price.master.rows import (
    EMITS,
    ENTER,
    OF_TYPE,
    ROUTE,
    VISIT,
    Term,
    at_least,
    dense_matrix,
)
from lcirp.formulations.branch_price.parameters import GridSize
from lcirp.formulations.branch_price.pricing.search import pricer as pricing
from lcirp.formulations.branch_price.pricing.search.bound import lagrangian_bound
from lcirp.formulations.branch_price.pricing.search.depth_first import Goal, new_found
from lcirp.formulations.branch_price.pricing.search.depth_first import search as search_day
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer, SearchRequest
from lcirp.formulations.branch_price.root import column_generation
from lcirp.formulations.branch_price.root.column_generation import Root
from lcirp.formulations.branch_price.routes.catalogue import allowed_route_days
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.formulations.branch_price.tree.column_generation import Node, NodeSolver
from lcirp.model.plan import Tour
from lcirp.support.bounds import delivery_caps
from lcirp.support.search import Options, Search

SIZE = 5
DAYS = 3
THREADS = ThreadPoolExecutor(1)


def master_and_pricer(search):
    master = FirstOrderMaster(search.problem, search.should_stop)
    return master, SearchPricer(master, THREADS, search.should_stop)


def root_of(search):
    master, pricer = master_and_pricer(search)
    return Root(search, master, pricer), master, pricer


def first_usable(seed, draw, is_usable):
    """The seed's own draw or, if that would test nothing, the first usable one of a later seed like it."""
    return next(filter(is_usable, map(draw, count(seed, 600))))


def case_of(seed, monkeypatch):
    """A case with several routes of clearly negative reduced cost."""
    return first_usable(
        seed, lambda seed: Case(seed, monkeypatch), lambda case: (case.reduced < -1).sum() >= 3
    )


class Case:
    """A small instance at arbitrary duals, with every route's reduced cost by the master's own matrix.

    Every other case has visit costs, and a day on which the first vehicle type is not at hand.
    """

    def __init__(self, seed, monkeypatch):
        random = np.random.default_rng(seed)
        units = int(random.choice([1, 3, 7, 40]))
        buckets = int(random.choice([2, 9, 150]))
        monkeypatch.setattr(pricing, "EXACT_GRID", GridSize(1e9, None, 1, units, units, buckets, buckets))
        draw = random_instance if seed % 5 < 2 else fleet_instance
        run = Search(draw(seed, SIZE, DAYS), Options())
        if seed // 5 % 2:
            of_type = run.problem.max_routes_of_type.copy()
            of_type[0, seed % DAYS] = 0
            per_visit = np.random.default_rng([seed, 1]).exponential(40, (SIZE, DAYS))
            run.problem = run.problem._replace(max_routes_of_type=of_type, per_visit=per_visit)
        self.master, self.pricer = master_and_pricer(ScaledSearch(run))
        self._add_arbitrary_rows(random)
        self.pricer._marginal_costs[:] = random.exponential(30, (DAYS, SIZE))

        rows = len(self.master.rows)
        by_row = random.exponential(random.choice([20, 100]), rows) * (random.random(rows) < 0.7)
        self.lifted = self.pricer.unlifted(self.master.duals(by_row))._replace(
            visit_penalties=random.exponential(10, (DAYS, SIZE)) * (seed % 3 == 1),
            margin=0.2 * (seed % 4 == 1),
        )
        orders = [order for stops in range(1, SIZE + 1) for order in permutations(range(SIZE), stops)]
        self.routes = [Tour(order, index) for order in orders for index in range(len(run.problem.arcs))]
        self.first_stops = np.array([route.nodes[0] for route in self.routes])
        self.types = np.array([route.vehicle_type for route in self.routes])
        self.reduced = np.array([self._reduced_costs(day) for day in range(DAYS)])

    def _add_arbitrary_rows(self, random):
        master = self.master
        problem = master.problem
        if problem.co2_cap < math.inf:
            master.add_rows([at_least([Term(EMITS, day, coefficient=-0.02) for day in range(DAYS)], 0.0)])
        for day in range(DAYS):
            inside = random.choice(SIZE, 3, replace=False).tolist()
            rows = [[Term(ENTER, day, node) for node in inside], [Term(ROUTE, day, 0, 0, random.normal())]]
            rows += [[Term(VISIT, day, node, 0, random.normal())] for node in range(SIZE)]
            rows += [[Term(OF_TYPE, day, index, 0, random.normal())] for index in range(1, len(problem.arcs))]
            master.add_rows([at_least(terms, 0.0) for terms in rows])
        if problem.demand.shape[1] > 1:
            nothing = master.solve(1e-3)
            master.add_rows(LostSalesCuts(problem).separate(nothing._replace(lost=0 * nothing.lost), 1e-6)[0])

    def _reduced_costs(self, day):
        """[route] At its best departure; infinite if it breaks a rule."""
        master = self.master
        lifted = self.lifted
        columns = self.pricer.columns_of([(day, route) for route in self.routes], lifted)
        matrix = dense_matrix(master.packed_rows, columns, SIZE, DAYS)[:, 1 + SIZE * DAYS :]
        by_column = columns.costs - lifted.duals.by_row @ matrix + lifted.margin * master.road_costs(columns)
        by_column += np.bincount(
            columns.column_of, lifted.visit_penalties[day, columns.nodes], len(by_column)
        )
        index_of = {route: index for index, route in enumerate(self.routes)}
        indices = [index_of[columns.tour(column)._replace(start=0)] for column in range(len(by_column))]
        by_route = np.full(len(self.routes), math.inf)
        np.minimum.at(by_route, indices, by_column)
        return by_route

    def least_reduced_costs(self):
        """[day, first stop] At most 0."""
        by_first = [self.reduced[:, self.first_stops == first].min(axis=1) for first in range(SIZE)]
        return np.minimum(np.transpose(by_first), 0)


@pytest.mark.parametrize("seed", range(150))
def test_the_completion_bound_never_passes_the_least_reduced_cost(seed, monkeypatch):
    """With no effort, the search's lower bounds are that bound at the first stops."""
    case = case_of(seed, monkeypatch)
    goal = Goal(math.inf, enumerating=False, memory=SIZE, effort=0)
    for day, network in product(range(DAYS), case.pricer.networks):
        found = new_found(2 * SIZE, SIZE, SIZE, 0.0)
        search_day(case.pricer.subproblem(case.lifted, day, network), goal, np.arange(SIZE), found)
        for first in range(SIZE):
            ours = (case.types == network.vehicle_type) & (case.first_stops == first)
            assert -math.inf < found.lower_bounds[first] <= case.reduced[day, ours].min() + 1e-7


@pytest.mark.parametrize("seed", range(60))
def test_the_search_is_exact_if_it_ends_and_a_bound_if_not(seed, monkeypatch):
    case = case_of(seed, monkeypatch)
    least = case.least_reduced_costs()
    whole = case.pricer.price(case.lifted, SearchRequest(SIZE, 10_000))
    assert whole.finished
    assert whole.least_reduced_costs == pytest.approx(least, abs=1e-5)
    cut_short = 0
    for memory, effort in ((SIZE, 1), (SIZE, 4), (SIZE, 20), (2, 3), (2, 10_000)):
        priced = case.pricer.price(case.lifted, SearchRequest(memory, effort))
        assert (priced.least_reduced_costs <= least + 1e-7).all()
        cut_short += not priced.finished
    assert cut_short > 0


def test_the_bound_counts_each_days_most_negative_routes_for_which_there_are_vehicles(monkeypatch):
    lifted = case_of(0, monkeypatch).lifted._replace(margin=0.25)
    least = np.array([[-1.0, -8, -4, 3], [-16, -32, 0, 0], [-64, 5, 5, 5]])
    bound = lagrangian_bound(lifted, least, max_routes=np.array([2, 0, 3]))
    assert bound == pytest.approx(lifted.value - (8 + 4 + 64) / 1.25)


@pytest.mark.parametrize("seed", range(30))
def test_margins_and_visit_penalties_keep_the_bound_below_the_optimum(seed):
    """At duals near the root's, where the bound is close."""

    def solved(seed):
        instance = tiny_case(seed)
        return instance, *best_routes(instance)

    def drives_at_a_cost(case):
        _, optimum, routes = case
        return 0 < optimum < math.inf and any(routes)

    instance, optimum, best = first_usable(seed, solved, drives_at_a_cost)
    search = ScaledSearch(Search(instance, Options()))
    root, master, pricer = root_of(search)
    with suppress(StoppedError):
        list(root.solve())
    assert 0.5 * optimum < search.run.bound <= optimum + 1e-6

    random = np.random.default_rng(seed)
    centre = root.centre.duals()
    for _ in range(10):
        lifted = pricer.unlifted(master.duals(centre.duals.by_row * random.uniform(1, 1.5)))
        more_penalties = random.exponential(1, centre.visit_penalties.shape) * random.integers(2)
        lifted = lifted._replace(
            visit_penalties=centre.visit_penalties + more_penalties, margin=random.choice([0, 0.1, 1])
        )
        proof = pricer.price(lifted, SearchRequest(2, int(random.choice([1, 100]))))
        gap = optimum / search.units.money - proof.bound
        assert -1e-7 <= gap < math.inf
        (orders,) = pricer.enumerate(proof, gap + 1e-6, 1000, 10_000).by_type
        enumerated = {tuple(order[order >= 0].tolist()) for order in orders}
        assert {route for day in best for route in day} <= enumerated


@pytest.mark.parametrize("seed", range(60))
def test_an_enumeration_holds_just_the_routes_within_its_reach_or_gives_up(seed, monkeypatch):
    case = case_of(seed, monkeypatch)
    proof = case.pricer.price(case.lifted, SearchRequest(SIZE, 1))._replace(extra_margin=0)
    on_best_day = case.reduced.min(axis=0)
    threshold = float(np.median(on_best_day[on_best_day < math.inf])) + 1e-4
    within = threshold / (1 + case.lifted.margin)
    by_type = case.pricer.enumerate(proof, within, 1000, 10_000).by_type
    enumerated = {
        Tour(tuple(order[order >= 0].tolist()), index)
        for index, orders in enumerate(by_type)
        for order in orders
    }
    assert enumerated
    assert enumerated == {
        route for route, reduced in zip(case.routes, on_best_day, strict=True) if reduced < threshold
    }

    # With one slot too few for the busiest day, it must not pass off a part as the whole.
    is_wanted = case.reduced < threshold
    busiest = max(is_wanted[:, case.types == index].sum(axis=1).max() for index in range(len(by_type)))
    assert case.pricer.enumerate(proof, within, int(busiest) - 1, 10_000) is None


@pytest.mark.parametrize("seed", range(10))
def test_connectivity_cuts_hold_for_every_route_and_cut_off_walks(seed, monkeypatch):
    case = case_of(seed, monkeypatch)
    master = case.master
    random = np.random.default_rng(seed)
    solution = master.solve(1e-3)
    walks = empty_columns(np.full(DAYS, 6), solution.columns.sold.shape[1])
    walks.days[:] = range(DAYS)
    walks.nodes[:] = np.concatenate([np.tile(random.choice(SIZE, 3, replace=False), 2) for _ in range(DAYS)])
    solution = solution._replace(columns=walks, weights=random.uniform(0.2, 0.5, DAYS))
    cuts = master.pack(list(connectivity_cuts(solution)))
    assert len(cuts.rhs) >= DAYS
    assert (master.violations(cuts, solution) > 0.1).all()

    # Every order, whether or not this instance's rules allow it.
    orders = [(day, route.nodes) for day in range(DAYS) for route in case.routes]
    routes = empty_columns(np.array([len(nodes) for _, nodes in orders]), walks.sold.shape[1])
    routes.days[:] = [day for day, _ in orders]
    routes.nodes[:] = [node for _, nodes in orders for node in nodes]
    assert (dense_matrix(cuts, routes, SIZE, DAYS)[:, 1 + SIZE * DAYS :] >= cuts.rhs[:, None]).all()


@pytest.mark.parametrize("seed", range(12))
def test_both_ways_of_pricing_reach_the_same_root(seed, monkeypatch):
    """Without cuts, since each way looks for its own."""
    monkeypatch.setattr(Root, "_separate", lambda *_: [])
    monkeypatch.setattr(column_generation, "ROOT", replace(column_generation.ROOT, tight_gap=1e-6))
    monkeypatch.setattr(FirstOrderMaster, "tolerance", 1e-4)
    instance = tight_instance(seed, 7, 3) if seed % 2 else lcirp.generate(8, 3, seed)
    search = ScaledSearch(Search(instance, Options()))
    root, _, _ = root_of(search)
    list(root.solve())
    problem = search.problem
    catalogue = build_catalogue(problem, delivery_caps(problem).max(axis=1), search.should_stop)
    node = Node(allowed_route_days(problem, catalogue), 0.0)
    NodeSolver(search, catalogue).solve(node, 0.0)
    assert 0 < node.bound < math.inf
    assert root.prover.bound == pytest.approx(node.bound, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_tree_over_enumerated_routes_proves_what_the_catalogue_does(seed):
    def by_search(seed):
        result = prove(tight_instance(seed, 7, 3), "by search")
        assert result.status in ("optimal", "infeasible")
        return result

    enumerated = first_usable(seed, by_search, lambda result: result.statistics["nodes"] > 0)
    full = prove(enumerated.instance, "branch-price")
    assert (enumerated.status, full.status) == ("optimal", "optimal")
    assert enumerated.cost == pytest.approx(full.cost, rel=2e-6)


def test_an_enumeration_that_falls_short_proves_only_its_ceiling(monkeypatch):
    instance = tight_instance(1, 7, 3)
    monkeypatch.setattr(
        method, "ENUMERATION", replace(method.ENUMERATION, first_route_days=150, most_route_days=150)
    )
    ceilings = []
    explore = method._explore

    def noting_the_ceiling(search, catalogue):
        ceilings.append(search.ceiling * search.units.money)
        return explore(search, catalogue)

    monkeypatch.setattr(method, "_explore", noting_the_ceiling)
    short = prove(instance, "by search")
    assert [short.bound] == ceilings
    full = prove(instance, "branch-price")
    assert (short.status, full.status) == ("feasible", "optimal")
    assert short.statistics["nodes"] > 0
    assert short.bound < full.bound


@pytest.mark.parametrize("seed", range(10))
def test_merged_scenarios_still_give_a_bound(seed, monkeypatch):
    def solved(seed):
        instance = tight_instance(seed, 4, 3)
        noise = np.random.default_rng(seed).uniform(-10, 10, (5, 3, 4))
        return prove(replace(instance, scenarios=instance.mean_demand + noise), "branch-price")

    exact = first_usable(seed, solved, lambda result: result.status == "optimal")
    groups = 1 + seed % 3
    monkeypatch.setattr(scaled_search, "most_scenarios", lambda *_: groups)
    assert ScaledSearch(Search(exact.instance, Options())).problem.demand.shape[1] == groups
    merged = prove(exact.instance, "branch-price")
    assert 0.7 * exact.cost < merged.bound <= exact.cost + 1e-6


def test_cores_do_not_change_the_result():
    one, two = (lcirp.solve(lcirp.generate(22, 2), "branch-price", gap=0.01, jobs=jobs) for jobs in (1, 2))
    assert "root_rounds" in one.statistics
    assert (one.status, one.plan, one.bound) == ("optimal", two.plan, two.bound)
