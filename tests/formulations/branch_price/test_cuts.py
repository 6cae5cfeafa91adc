"""Every row that the root adds holds for optimal plans, and pricing agrees with the rows."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from cases import tight_instance
from enumeration import best_routes

import lcirp
from lcirp.formulations.branch_price.cuts.capacity_by_arcs import ArcCapacityCuts
from lcirp.formulations.branch_price.cuts.capacity_by_routes import RouteCapacityCuts
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.cuts.retailer_hull import HullCuts
from lcirp.formulations.branch_price.cuts.subset_rows import subset_row_cuts
from lcirp.formulations.branch_price.master.columns import empty_columns
from lcirp.formulations.branch_price.master.rows import dense_matrix, violations
from lcirp.formulations.branch_price.pricing.scan.pricer import ScanRequest
from lcirp.formulations.branch_price.routes.catalogue import allowed_route_days
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.column_generation import Node, NodeSolver
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.support.bounds import delivery_caps, sale_caps
from lcirp.support.numerics import units_of
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Options, Search

SEEDS = range(36)
SHAPES = [(3, 2), (2, 3), (4, 1), (6, 4), (5, 5), (7, 3)]  # the first three can be enumerated


@cache
def root_of(seed):
    """The instance, its node solver, and the rows of each family that some rounds of cuts find."""
    instance = tight_instance(seed, *SHAPES[seed % 6])
    return instance, *solve_with_cuts(Search(instance, Options()))


def solve_with_cuts(run):
    search = ScaledSearch(run)
    problem = search.problem
    catalogue = build_catalogue(problem, delivery_caps(problem).max(axis=1), search.should_stop)
    solver = NodeSolver(search, catalogue)
    master = solver.master
    capacity = RouteCapacityCuts(master)
    hulls = HullCuts(master)
    node = Node(allowed_route_days(problem, catalogue), 0.0)
    rows = {family: [] for family in ("capacity", "subset", "hull", "lost sales", "entries")}
    rows["rules"] = [*master.sales.demand_rows(), *solver.lazy_constraints.rules]
    for _ in range(5):
        if (solution := solver.solve(node, 0.0)) is None:
            break
        found = {"capacity": capacity.separate(solution, 50), "subset": subset_row_cuts(solution)}
        found["hull"] = hulls.separate(solution, search.should_stop)
        rows["entries"] += ArcCapacityCuts(master).separate(solution)
        if run.instance.scenarios is not None:
            nothing_lost = solution._replace(lost=0 * solution.lost)
            found["lost sales"] = LostSalesCuts(problem).separate(nothing_lost, 1e-6)[0]
        for family, cuts in found.items():
            rows[family] += cuts
            if family != "lost sales":
                assert (master.violations(master.pack(cuts), solution) > 0.01).all()
        master.add_rows([cut for cuts in found.values() for cut in cuts])
    return solver, rows


def sell_oldest_first(demand, stock, delivered):
    """[day delivered, day sold or never] and the lost sales by day, for one retailer and scenario."""
    days = len(demand)
    sold = np.zeros((days, days + 1))
    lost = np.zeros(days)
    left = [stock, *delivered]
    for day, asked in enumerate(demand):
        for lot in range(day + 2):
            taken = min(left[lot], asked)
            left[lot] = left[lot] - taken
            asked = asked - taken
            if lot:
                sold[lot - 1, day] = taken
        lost[day] = asked
    sold[:, days] = left[1:]
    return sold, lost


def as_solution(master, days, unit):
    """A plan's columns and lost sales. On the way it checks the caps by day of sale."""
    problem = master.problem
    routes = [(day, r.stops) for day, of_day in enumerate(days) for r in of_day]
    lengths = np.array([len(route) for _, route in routes], np.int64)
    columns = empty_columns(lengths, master.sales.deliveries.sale_caps.shape[2])
    delivered, lost = np.zeros((2, problem.size, problem.days))
    for column, (day, route) in enumerate(routes):
        columns.days[column] = day
        columns.members[column] = sum(1 << node for node, _ in route)
        for stop, (node, kg) in enumerate(route, columns.first_stop[column]):
            columns.nodes[stop] = node
            columns.kg[stop] = delivered[node, day] = kg / unit
    for node, scenario in np.ndindex(problem.demand.shape[:2]):
        sold, missed = sell_oldest_first(problem.demand[node, scenario], problem.stock[node], delivered[node])
        assert (sold <= sale_caps(problem)[node, scenario] + 1e-7).all()
        lost[node] += missed / problem.demand.shape[1]
        served = columns.nodes == node
        columns.sold[served] = sold[columns.days[columns.column_of[served]], : columns.sold.shape[1]]
    return columns, np.ones(len(routes)), lost


def good_plans(instance, seed):
    """The enumerated optimum of a tiny case; for a larger one, plans from short and long searches."""
    if seed % 6 < 3:
        optimum, routes = best_routes(instance)
        if routes is not None:
            plan = best_quantities(problem_of(instance), [[list(route) for route in day] for day in routes])
            assert lcirp.evaluate(instance, plan_from_nodes(instance, plan)).cost == pytest.approx(optimum)
            yield plan
        return
    for iterations in (0, 30, 100, 3000):
        if plan := lcirp.solve(instance, "alns", iterations=iterations, seed=iterations).plan:
            orders = [[route.tour for route in day] for day in plan_to_nodes(instance, plan)]
            yield best_quantities(problem_of(instance), orders)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_row_cuts_off_an_optimal_plan(seed):
    instance, solver, rows = root_of(seed)
    master = solver.master
    for days in good_plans(instance, seed):
        plan = as_solution(master, days, units_of(problem_of(instance)).kg)
        for family, cuts in rows.items():
            assert violations(master.pack(cuts), *plan).max(initial=0) < 1e-6, family


def test_no_cut_removes_a_plan_where_max_stock_differs_by_day():
    """The plans are direct trips on random days, with their best quantities. No cut limits the routes."""
    checked = Counter()
    for seed in SEEDS:
        instance = tight_instance(seed, *SHAPES[3 + seed % 3])
        problem = problem_of(instance)
        generator = np.random.default_rng(seed)
        # Some days lose their limit, and others get one near a day's or two days' demand.
        days_of_room = generator.choice([1.3, 2.2, np.inf], (instance.size, instance.days))
        room = days_of_room * (1 + problem.demand.max(axis=(1, 2)))[:, None]
        max_stock = np.maximum(room, problem.stock[:, None])
        run = Search(instance, Options())
        run.problem = problem._replace(max_stock=max_stock)
        solver, rows = solve_with_cuts(run)
        for _ in range(10):
            visited = generator.random((instance.days, instance.size)) < 0.8
            tours = [[[node] for node in np.flatnonzero(of_day).tolist()] for of_day in visited]
            days = best_quantities(run.problem, tours)
            if days is None:
                continue
            plan = as_solution(solver.master, days, units_of(run.problem).kg)
            for family in ("capacity", "entries", "hull", "lost sales"):
                assert violations(solver.master.pack(rows[family]), *plan).max(initial=0) < 1e-6, (
                    seed,
                    family,
                )
                checked[family] += len(rows[family])
    assert min(checked.values()) >= 50, checked


def test_the_cases_bring_out_every_family_with_and_without_scenarios():
    counts = Counter()
    for instance, _, rows in map(root_of, SEEDS):
        counts.update({(family, instance.scenarios is not None): len(cuts) for family, cuts in rows.items()})
    del counts["lost sales", False]
    assert len(counts) == 11
    assert min(counts.values()) >= 3, counts


@pytest.mark.parametrize("seed", SEEDS[3::3])
def test_at_any_duals_pricing_finds_each_routes_least_reduced_cost(seed):
    """Against the master's own coefficients, of the loading that it picks and of those for other duals."""
    _, solver, _ = root_of(seed)
    master = solver.master
    rows = master.packed_rows
    generator = np.random.default_rng(seed)
    route_days = np.arange(master.problem.days * solver.catalogue.route_count)
    duals = generator.exponential(60, (4, len(rows.rhs))) * (generator.random((4, len(rows.rhs))) < 0.6)
    reduced = []
    for loaded_at in duals:
        columns = solver.pricer.columns_of(route_days, master.prices(loaded_at))
        matrix = dense_matrix(rows, columns, master.problem.size, master.problem.days)
        reduced.append(columns.costs - duals[0] @ matrix[:, -len(route_days) :])
    scanned = solver.pricer.price(
        master.duals(duals[0]), ScanRequest(route_days.astype(np.int32))
    ).reduced_costs
    assert (scanned <= np.min(reduced, axis=0) + 1e-8).all()
    assert (scanned < 0).any()
    assert np.minimum(scanned, 0) == pytest.approx(np.minimum(reduced[0], 0), abs=1e-8)
