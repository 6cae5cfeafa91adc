"""Pricing by search against enumeration, and against the catalogue."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from cases import fleet_instance, random_instance, tight_instance
from cross_check import prove
from enumeration import best_routes, tiny_case

import lcirp
from lcirp.formulations.branch_price import scaled_search
from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.formulations.branch_price.columns import empty_columns
from lcirp.formulations.branch_price.cuts.connectivity import connectivity_cuts
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.enumeration import build_catalogue
from lcirp.formulations.branch_price.parameters import GridSize
from lcirp.formulations.branch_price.relaxation import Relaxation, Relaxer
from lcirp.formulations.branch_price.rows import EMITS, ENTER, OF_TYPE, ROUTE, VISIT, entries, new_row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search import pricer as pricing
from lcirp.formulations.branch_price.search import root
from lcirp.formulations.branch_price.search.depth_first import Found, Task
from lcirp.formulations.branch_price.search.depth_first import search as search_day
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.pricer import Pricer, Pricing
from lcirp.formulations.branch_price.tableau_master import TableauMaster
from lcirp.model.plan import Tour
from lcirp.support.bounds import delivery_caps
from lcirp.support.search import Options, Search

SIZE, DAYS = 5, 3
THREADS = ThreadPoolExecutor(1)


class Case:
    """A small instance at arbitrary duals, with every route's reduced cost by the master's own entries."""

    def __init__(self, seed, monkeypatch):
        random = np.random.default_rng(seed)
        units, buckets = (int(random.choice(choices)) for choices in ([1, 3, 7, 40], [2, 9, 150]))
        monkeypatch.setattr(pricing, "FINE_GRID", GridSize(1e9, None, 1, (units, units), (buckets, buckets)))
        draw = random_instance if seed % 5 < 2 else fleet_instance
        search = ScaledSearch(Search(draw(seed, SIZE, DAYS), Options()))
        problem, master = search.problem, InteriorMaster(search)
        if problem.co2_cap < math.inf:
            master.add_rows([new_row([(EMITS, day, 0, 0, -0.02) for day in range(DAYS)], 0.0)])
        for day in range(DAYS):
            inside = random.choice(SIZE, 3, replace=False).tolist()
            rows = [[(ENTER, day, node, 0, 1.0) for node in inside], [(ROUTE, day, 0, 0, random.normal())]]
            rows += [[(VISIT, day, node, 0, random.normal())] for node in range(SIZE)]
            rows += [[(OF_TYPE, day, index, 0, random.normal())] for index in range(1, len(problem.arcs))]
            master.add_rows([new_row(terms, 0.0) for terms in rows])
        if problem.demand.shape[1] > 1:
            nothing = master.solve(1e-3)
            master.add_rows(
                LostSalesCuts(problem).broken_by(nothing._replace(lost=0 * nothing.lost), 1e-6)[0]
            )
        self.pricer = pricer = Pricer(search, master, THREADS)
        pricer._prices[:] = random.exponential(30, pricer._prices.shape)
        count = len(master.packed.least)
        self.duals = pricer.duals(
            random.exponential(random.choice([20, 100]), count) * (random.random(count) < 0.7)
        )
        tolls, margin = random.exponential(10, (DAYS, SIZE)) * (seed % 3 == 1), 0.2 * (seed % 4 == 1)
        self.duals = self.duals._replace(tolls=tolls, margin=margin)
        every = [route for stops in range(1, SIZE + 1) for route in permutations(range(SIZE), stops)]
        self.routes = [Tour(route, index) for route in every for index in range(len(problem.arcs))]
        self.problem, self.master = problem, master
        self.reduced, line = (
            np.full((DAYS, len(self.routes)), math.inf),
            {t: n for n, t in enumerate(self.routes)},
        )
        for day in range(DAYS):
            columns = pricer.columns_of([(day, route) for route in self.routes], self.duals)
            matrix = entries(master.packed, columns, SIZE, DAYS)[:, 1 + SIZE * DAYS :]
            reduced = columns.costs - self.duals.by_row @ matrix + margin * master.on_road(columns)
            reduced += np.bincount(columns.column_of, tolls[day, columns.nodes], len(reduced))
            lines = [line[columns.tour(column)._replace(start=0)] for column in range(len(reduced))]
            np.minimum.at(self.reduced[day], lines, reduced)
        self.firsts = np.array([route.nodes[0] for route in self.routes])

    def least(self, day, first):
        return self.reduced[day, self.firsts == first].min(initial=math.inf)

    def floors(self):
        return np.array([[min(self.least(day, first), 0) for first in range(SIZE)] for day in range(DAYS)])


@pytest.mark.parametrize("seed", range(150))
def test_the_completion_bound_never_passes_the_least_reduced_cost(seed, monkeypatch):
    """With no effort, the floors are that bound at the first stops."""
    case, task = Case(seed, monkeypatch), Task(math.inf, False, SIZE, effort=0)
    for day, network in product(range(DAYS), case.pricer.networks):
        found = Found(
            np.zeros((2 * SIZE, SIZE), np.int16), np.zeros(2 * SIZE), np.zeros(SIZE), np.zeros(2, int)
        )
        search_day(case.pricer.prepare(case.duals, day, network), task, np.arange(SIZE), found)
        ours = np.array([route.vehicle_type == network.vehicle_type for route in case.routes])
        for first in range(SIZE):
            assert found.floors[first] <= case.reduced[day, ours & (case.firsts == first)].min() + 1e-7


@pytest.mark.parametrize("seed", range(60))
def test_the_search_is_exact_if_it_ends_and_a_bound_if_not(seed, monkeypatch):
    case = Case(seed, monkeypatch)
    whole = case.pricer.price(case.duals, Pricing(SIZE, 10_000))
    assert whole.finished
    assert whole.floors == pytest.approx(case.floors(), abs=1e-5)
    for how in (Pricing(SIZE, 1), Pricing(SIZE, 4), Pricing(SIZE, 20), Pricing(2, 3), Pricing(2, 10_000)):
        assert (case.pricer.price(case.duals, how).floors <= case.floors() + 1e-7).all()


@pytest.mark.parametrize("seed", range(30))
def test_margins_and_tolls_keep_the_bound_below_the_optimum(seed):
    """At duals near the root's, where the bound is close."""
    instance, random = tiny_case(seed), np.random.default_rng(seed)
    search = ScaledSearch(Search(instance, Options()))
    master, (optimum, best) = InteriorMaster(search), best_routes(instance)
    pricer = Pricer(search, master, THREADS)
    solved = root.Root(search, master, pricer)
    with suppress(StoppedError):
        list(solved.solve())
    for _ in range(10 if optimum < math.inf else 0):
        near = solved._centre.duals()
        duals = pricer.duals(near.by_row * random.uniform(1, 1.5))._replace(
            tolls=near.tolls + random.exponential(1, near.tolls.shape) * random.integers(2),
            margin=random.choice([0, 0.1, 1]),
        )
        proof = pricer.price(duals, Pricing(2, int(random.choice([1, 100]))))
        gap = optimum / search._units.money - proof.bound
        assert gap >= -1e-7
        listed = pricer.list_routes(proof, gap + 1e-6, 1000, 10_000)[0][0].tolist()
        assert {tuple(route) for day in best for route in day} <= {
            tuple(n for n in line if n >= 0) for line in listed
        }
    assert (search.run.bound or 0) <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_a_list_holds_just_the_routes_within_its_reach(seed, monkeypatch):
    case = Case(seed, monkeypatch)
    proof, least = (
        case.pricer.price(case.duals, Pricing(SIZE, 1))._replace(more_margin=0),
        case.reduced.min(axis=0),
    )
    within = float(np.median(least[least < math.inf])) + 1e-4 if least.min() < math.inf else 1.0
    orders, _ = case.pricer.list_routes(proof, within / (1 + case.duals.margin), 1000, 10_000)
    wanted = {route for route, reduced in zip(case.routes, least, strict=True) if reduced < within}
    listed = {Tour(tuple(line[line >= 0].tolist()), index) for index, of in enumerate(orders) for line in of}
    assert listed == wanted
    if len(wanted) > 3 * DAYS * len(orders):
        assert case.pricer.list_routes(proof, within / (1 + case.duals.margin), 2, 10_000) is None


@pytest.mark.parametrize("seed", range(10))
def test_connectivity_cuts_hold_for_every_route_and_cut_off_walks(seed, monkeypatch):
    case, random = Case(seed, monkeypatch), np.random.default_rng(seed)
    master, solution = case.master, case.master.solve(1e-3)
    walks = [(day, tuple(np.tile(random.choice(SIZE, 3, replace=False), 2).tolist())) for day in range(DAYS)]
    columns = empty_columns(np.full(DAYS, 6), solution.columns.sold.shape[1])
    columns.days[:], columns.nodes[:] = range(DAYS), [node for _, walk in walks for node in walk]
    solution = solution._replace(columns=columns, weights=random.uniform(0.2, 0.5, DAYS))
    cuts = master.pack(list(connectivity_cuts(solution)))
    assert len(cuts.least) >= DAYS
    assert (master.missed_by(cuts, solution) > 0.1).all()
    routes = case.pricer.columns_of(
        [(day, route) for day in range(DAYS) for route in case.routes], case.duals
    )
    assert (entries(cuts, routes, SIZE, DAYS)[:, 1 + SIZE * DAYS :] >= cuts.least[:, None]).all()


@pytest.mark.parametrize("seed", range(12))
def test_both_ways_of_pricing_reach_the_same_root(seed, monkeypatch):
    """Without cuts, since each way looks for its own."""
    monkeypatch.setattr(root.Root, "_separate", lambda *_: [])
    monkeypatch.setattr(root, "SEARCHING", replace(root.SEARCHING, tight=1e-6))
    monkeypatch.setattr(InteriorMaster, "tolerance", 1e-4)
    instance = tight_instance(seed, 7, 3) if seed % 2 else lcirp.generate(8, 3, seed)
    search = ScaledSearch(Search(instance, Options()))
    problem, master = search.problem, InteriorMaster(search)
    by_search = root.Root(search, master, Pricer(search, master, THREADS))
    list(by_search.solve())
    catalogue = build_catalogue(problem, delivery_caps(problem).max(axis=1), search.should_stop)
    node = Relaxation(np.arange(problem.days * len(catalogue.fixed), dtype=np.int32), 0.0)
    Relaxer(search, TableauMaster(problem, catalogue, search.should_stop)).relax(node, 0.0)
    assert by_search.prover.bound == pytest.approx(node.bound, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_tree_over_a_list_proves_what_the_catalogue_does(seed):
    instance = tight_instance(seed, 7, 3)
    listed, full = prove(instance, "by search"), prove(instance, "branch-price")
    assert listed.status == full.status
    assert listed.cost == pytest.approx(full.cost, rel=2e-6)


def test_a_list_that_falls_short_proves_only_its_ceiling(monkeypatch):
    from lcirp.formulations.branch_price import method

    instance = tight_instance(1, 7, 3)
    monkeypatch.setattr(method, "SEARCHING", replace(method.SEARCHING, listed=(90, 90)))
    short, full = prove(instance, "by search"), prove(instance, "branch-price")
    assert (short.status, full.status) == ("feasible", "optimal")
    assert short.statistics["nodes"] > 0
    assert short.bound < full.bound


@pytest.mark.parametrize("seed", range(10))
def test_merged_scenarios_still_give_a_bound(seed, monkeypatch):
    instance = tight_instance(seed, 4, 3)
    noise = np.random.default_rng(seed).uniform(-10, 10, (5, 3, 4))
    instance = replace(instance, scenarios=instance.mean_demand + noise)
    optimum = prove(instance, "branch-price").cost
    monkeypatch.setattr(scaled_search, "most_scenarios", lambda *_: 1 + seed % 3)
    merged = prove(instance, "branch-price")
    assert optimum is None or 0.7 * optimum < merged.bound <= optimum + 1e-6


def test_cores_do_not_change_the_result():
    one, two = (lcirp.solve(lcirp.generate(22, 2), "branch-price", gap=0.01, jobs=jobs) for jobs in (1, 2))
    assert (one.status, one.plan, one.bound) == ("optimal", two.plan, two.bound)
