"""The exact model holds every plan, however wasteful, and gives each the evaluator's figures."""

import logging
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import build
from enumeration import tiny_case
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn import generate_standard_repn
from wasteful import breakpoints_of, case, decisions, with_values

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.formulations import build_model, extract_plan
from lcirp.formulations.milp.cuts.context import context_of
from lcirp.formulations.milp.cuts.separation import SEPARATORS
from lcirp.formulations.milp.model.build import model_of
from lcirp.formulations.milp.model.network import why_not_exact
from lcirp.formulations.milp.model.program import compile_model
from lcirp.formulations.milp.model.solution import read_routes
from lcirp.formulations.milp.solve.highs import add_cuts, load
from lcirp.formulations.milp.solve.start import start_values
from lcirp.model.plan import plan_from_nodes
from lcirp.model.rules import RULES
from lcirp.support.bounds import delivery_caps
from lcirp.support.numerics import units_of, with_tolerance, without_tolerance
from lcirp.support.problem import problem_of
from lcirp.support.search import Options

SEEDS = range(64)


def seeds_with_a_plan():
    return [seed for seed in SEEDS if case(seed).evaluations]


def program_of(seed, breakpoints=None, limits=without_tolerance):
    instance, problem, _ = case(seed)
    model = model_of(instance, limits(problem), breakpoints or {}, exact=True)
    return compile_model(model, units_of(problem))


def solution_of(program, costs, cuts=(), relaxed=False, gap=0.0):
    """None if there is none."""
    highs = load(replace(program, costs=costs, offset=0.0), Options(), relaxed)
    highs.set_options({"mip_rel_gap": gap, "mip_heuristic_run_feasibility_jump": False})
    add_cuts(highs, cuts)
    highs.run()
    return np.array(highs.getSolution().col_value) if highs.is_optimal else None


def linear_form(program, expression):
    """The coefficient of each column, and the constant."""
    terms = generate_standard_repn(expression)
    coefficients = np.zeros(len(program.costs))
    for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
        coefficients[program.column_by_id[id(variable)]] = coefficient
    return coefficients * program.column_unit, terms.constant


def extremes(program, expression):
    """Its least and its greatest value."""
    coefficients, constant = linear_form(program, expression)
    solutions = [solution_of(program, sign * coefficients) for sign in (1, -1)]
    assert all(solution is not None for solution in solutions)
    return [constant + coefficients @ solution for solution in solutions]


def figures(model, evaluation):
    """By name, the model's (expression, true value) for each index. Decay is not among them."""
    instance = evaluation.instance
    opens = instance.depot.opens
    true = {
        name: {}
        for name in ("arrival", "transit", "early", "late", "wait", "departure", "cargo", "stops_ahead")
    }
    for trip in evaluation.trips:
        nodes = [0, *(instance.index[visit.retailer] + 1 for visit in trip.visits)]
        true["departure"][trip.day, nodes[1]] = trip.departs - opens
        for place, ((i, j), visit) in enumerate(zip(pairwise(nodes), trip.visits, strict=True)):
            true["arrival"][trip.day, j] = visit.arrival - opens
            true["transit"][trip.day, j] = visit.arrival - trip.departs
            true["early"][trip.day, j] = visit.early
            true["late"][trip.day, j] = visit.late
            true["wait"][trip.day, j] = visit.wait
            true["cargo"][trip.day, i, j] = sum(ahead.delivered for ahead in trip.visits[place:])
            true["stops_ahead"][trip.day, i, j] = len(trip.visits) - place

    true["visit"] = dict.fromkeys(true["arrival"], 1)
    true["closing"] = {}
    true["lost"] = {}
    for s, demand in enumerate(instance.demand, 1):
        stock = instance.opening_stock
        for t, delivered in enumerate(evaluation.stock.delivered, 1):
            left = stock + delivered - demand[t - 1]
            stock = np.maximum(left, 0)
            true["closing"] |= {(s, t, i): kg for i, kg in enumerate(stock, 1)}
            true["lost"] |= {(s, t, i): kg for i, kg in enumerate(stock - left, 1)}
    if evaluation.stock.depot_closing is not None:
        true["depot_closing"] = dict(enumerate(evaluation.stock.depot_closing, 1))

    found = {
        name: [(expression, values.get(index, 0.0)) for index, expression in model.component(name).items()]
        for name, values in true.items()
    }
    for name in ("km", "litres", "hours"):
        found[name] = [(model.component(name), sum(getattr(trip, name) for trip in evaluation.trips))]
    found["emissions_kg"] = [(model.emissions_kg, evaluation.emissions_kg)]
    parts = {part: cost for part, cost in evaluation.costs.items() if part != "transit_decay" and cost}
    found["costs"] = [(model.component(f"{part}_cost"), cost) for part, cost in parts.items()]
    return found


def assert_exact(program, name, pairs):
    """The weights are random, so that errors at different indices cannot cancel."""
    weights = np.random.default_rng(0).uniform(1, 2, len(pairs)).tolist()
    expression = sum(weight * figure for weight, (figure, _) in zip(weights, pairs, strict=True))
    true = sum(weight * value for weight, (_, value) in zip(weights, pairs, strict=True))
    assert extremes(program, expression) == pytest.approx([true, true], rel=1e-6, abs=1e-4), name


def test_the_plans_cover_the_rules_and_are_wasteful():
    cases = [case(seed) for seed in seeds_with_a_plan()]
    assert len(cases) >= 25
    instances = [instance for instance, _, _ in cases]
    assert [rule for rule, is_used in RULES.items() if sum(map(is_used, instances)) < 3] == []
    assert sum(instance.scenarios is not None for instance in instances) >= 5
    assert sum(problem.per_visit.any() for _, problem, _ in cases) >= 5
    assert sum((instance.km == 0).sum() > len(instance.km) for instance in instances) >= 5

    firsts = [(problem, evaluations[0]) for _, problem, evaluations in cases]
    assert sum((delivery_caps(problem) + 1 < e.stock.delivered.T).any() for problem, e in firsts) >= 10
    trips = [trip for _, evaluation in firsts for trip in evaluation.trips]
    visits = [visit for trip in trips for visit in trip.visits]
    assert sum(trip.departs > 20 for trip in trips) >= 3
    assert sum(visit.delivered == 0 for visit in visits) >= 10
    assert sum(visit.wait > 0 for visit in visits) >= 10
    assert sum(visit.early > visit.wait for visit in visits) >= 10
    assert sum(visit.late > 0 for visit in visits) >= 10


def test_a_fixed_plan_has_the_evaluators_figures():
    for seed in seeds_with_a_plan():
        evaluation = case(seed).evaluations[0]
        program = program_of(seed)
        model = program.model
        fixed = with_values(program, decisions(model, evaluation))
        for name, pairs in figures(model, evaluation).items():
            assert_exact(fixed, (seed, name), pairs)
        least, most = extremes(fixed, model.transit_decay_cost)
        assert least - 1e-4 <= evaluation.costs["transit_decay"] <= most + 1e-4, seed


def test_at_its_breakpoints_a_plan_has_the_evaluators_costs():
    for seed in seeds_with_a_plan():
        evaluation = case(seed).evaluations[-1]
        program = program_of(seed, breakpoints_of(evaluation))
        model = program.model
        fixed = with_values(program, decisions(model, evaluation))
        assert_exact(fixed, (seed, "cost"), [(model.total_cost.expr, evaluation.cost)])
        by_scenario = zip(model.scenario_cost.values(), evaluation.scenario_costs, strict=True)
        assert_exact(fixed, (seed, "scenario_cost"), list(by_scenario))


@pytest.mark.parametrize("limits", [without_tolerance, with_tolerance])
def test_every_plan_is_a_start(limits):
    for seed in seeds_with_a_plan():
        instance, _, evaluations = case(seed)
        program = program_of(seed, {retailer.id: [6.5, 7, 9] for retailer in instance.retailers}, limits)
        for evaluation in evaluations:
            values = start_values(program.model, instance, evaluation)
            assert len(values) == program.integer.sum()
            fixed = with_values(program, [*values.items(), *decisions(program.model, evaluation)])
            assert solution_of(fixed, program.costs) is not None, seed


def test_a_start_leaves_the_model_and_a_users_variables_alone():
    instance = lcirp.load("paper-5x3")
    model = build_model(instance)
    model.overtime = pyo.Var(domain=pyo.Binary)
    values = start_values(model, instance, lcirp.evaluate(instance, Plan(())))
    assert model.overtime not in values
    assert all(variable.value is None for variable in model.component_data_objects(pyo.Var))


def test_any_solution_is_a_plan_with_the_same_figures():
    for seed in seeds_with_a_plan():
        if not case(seed).problem.per_visit.any():  # the evaluator knows no limits by day
            assert_a_random_solution_is_true(seed)


def assert_a_random_solution_is_true(seed):
    """A random objective rewards some of everything: waits, lost sales, surplus and cycles."""
    instance = case(seed).instance
    program = program_of(seed)
    bounded = np.array([not variable.name.startswith("kg_hours") for variable in program.variables])
    costs = np.random.default_rng(seed).normal(-0.3, 1, len(bounded)) * bounded
    solution = solution_of(program, costs, gap=10.0)
    days = read_routes(program.model, lambda variable: program.value(variable, solution))
    evaluation = lcirp.evaluate(instance, plan_from_nodes(instance, days))
    assert evaluation.violations == [], seed
    for variable in program.variables:
        variable.set_value(program.value(variable, solution), skip_validation=True)
    for name, pairs in figures(program.model, evaluation).items():
        in_the_model = [pyo.value(expression) for expression, _ in pairs]
        assert in_the_model == pytest.approx([value for _, value in pairs], rel=1e-6, abs=1e-4), (seed, name)


def test_no_cut_removes_a_plan():
    cut_cases = dict.fromkeys(SEPARATORS, 0)
    for seed in seeds_with_a_plan():
        _, problem, evaluations = case(seed)
        program = program_of(seed)
        context = context_of(program, without_tolerance(problem), exact=True)
        generator = np.random.default_rng(seed)
        found = {separator: [] for separator in SEPARATORS}
        for noise in (0, 0, 20, 20):  # random costs provoke many more cuts
            costs = program.costs - noise * generator.random(len(program.costs)) * program.integer
            cuts = [cut for of_family in found.values() for cut in of_family]
            solution = solution_of(program, costs, cuts, relaxed=True)
            for separator in SEPARATORS:
                found[separator] += separator(context, solution)

        cuts = [cut for of_family in found.values() for cut in of_family]
        for evaluation in evaluations:
            fixed = with_values(program, decisions(program.model, evaluation))
            assert solution_of(fixed, program.costs, cuts) is not None, seed
        for separator in SEPARATORS:
            cut_cases[separator] += bool(found[separator])
    assert min(cut_cases.values()) >= 2, cut_cases


def shops_in_one_place(count=3, **keys):
    shops = [{"id": str(n), "x": 30, "y": 0, "demand": 10, "service_hours": 0} for n in range(1, count + 1)]
    return build(**{"days": 1, "depot": {"x": 0, "y": 0, "opens": 6}, "retailers": shops} | keys)


def solve(model):
    return SolverFactory("highs").solve(model, rel_gap=0)


def test_an_empty_cycle_cannot_stand_in_for_a_route():
    """It would take no time and carry nothing. With eight shops, no row is listed for a group of three."""
    instance = shops_in_one_place(8, product={"shortage_cost": 0})
    model = build_model(instance)
    for i in (1, 2, 3):
        model.visit[1, i].fix(1)
    model.drive[1, 1, 2].fix(1)
    model.drive[1, 2, 3].fix(1)
    solve(model)
    (route,) = extract_plan(instance, model).days[0]
    assert "123" in "".join(stop.retailer for stop in route.stops)


@pytest.mark.parametrize(
    ("keys", "last"),
    [
        ({}, 30),
        ({"retailers": [{"id": "1", "x": 30, "y": 0, "demand": 10, "opens": 8, "closes": 40}]}, 40),
        ({"depot": {"x": 0, "y": 0, "opens": 6, "closes": 60}}, 58),  # the trip takes two hours
    ],
)
def test_the_latest_departure_is_the_documented_one(keys, last):
    fleet = {"departure": "chosen", "speed": 30}
    instance = shops_in_one_place(1, fleet=fleet, **keys)
    model = build_model(instance)
    model.total_cost.deactivate()
    model.leave_late = pyo.Objective(expr=model.departure[1, 1], sense=pyo.maximize)
    solve(model)
    plan = extract_plan(instance, model)
    assert plan.days[0][0].departs == pytest.approx(last, abs=1e-7)
    assert lcirp.evaluate(instance, plan).feasible


def test_a_limit_on_stops_splits_the_route():
    instance = shops_in_one_place(service={"min_fill_rate": 1})
    model = build_model(instance)
    model.two_stops = pyo.Constraint(model.retailers, rule=lambda _, j: model.stops_ahead[1, 0, j] <= 2)
    solve(model)
    assert sorted(len(route.stops) for route in extract_plan(instance, model).days[0]) == [1, 2]


def test_goods_without_a_price_still_spoil():
    instance = shops_in_one_place(1, product={"price": 0, "decay_rate": 0.1}, service={"min_fill_rate": 1})
    model = build_model(instance)
    solve(model)
    (trip,) = lcirp.evaluate(instance, extract_plan(instance, model)).trips
    assert model.spoiled[1, 1].value == pytest.approx(trip.spoiled_kg * 0.9)


def least_cost(instance, exact):
    problem = without_tolerance(problem_of(instance))
    program = compile_model(model_of(instance, problem, {}, exact), units_of(problem))
    return (program.offset + program.costs @ solution_of(program, program.costs)) * program.units.money


@pytest.mark.parametrize(("seed", "rate"), [(2, 1e-8), (3, 1e-7), (23, 3e-7), (26, 1e-7), (44, 1e-6)])
def test_decay_near_the_solvers_tolerance_cuts_off_no_plan(seed, rate):
    instance = tiny_case(seed)
    instance = replace(instance, product=instance.product.model_copy(update={"decay_rate": rate}))
    assert least_cost(instance, exact=True) == pytest.approx(least_cost(instance, exact=False), abs=0.01)


@pytest.mark.parametrize(("seed", "room"), [(18, 1e-5), (26, 1e-4), (32, 1e-4), (32, 1e-13)])
def test_a_shop_that_is_all_but_full_cuts_off_no_plan(seed, room):
    def with_room(kg):
        first, *others = tiny_case(seed).retailers
        first = first.model_copy(update={"max_stock": first.stock + kg})
        return replace(tiny_case(seed), retailers=(first, *others))

    expected = least_cost(with_room(0), exact=False)
    assert least_cost(with_room(room), exact=True) == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fill_rate", "kg", "routes", "optimum"),
    [(0, 25, "41 352", 3639.22), (1, 25, "41 3524", 3928.66), (1, 60, "35241 524 41 53", 4526.33)],
)
def test_a_closing_stock_gets_its_true_optimum(fill_rate, kg, routes, optimum):
    """The routes only supply the breakpoints, which saves a first solve to find them."""
    instance = lcirp.load("paper-5x3", settings={"service.min_fill_rate": fill_rate})
    empty_routes = tuple(Route(tuple(Stop(shop, 0) for shop in route)) for route in routes.split())
    model = build_model(instance, breakpoints_of(lcirp.evaluate(instance, Plan((empty_routes,)))))
    model.closing_stock = pyo.Constraint(model.retailers, rule=lambda _, i: model.closing[1, 3, i] >= kg)
    bound = solve(model).objective_bound
    evaluation = lcirp.evaluate(instance, extract_plan(instance, model))
    assert evaluation.feasible
    assert evaluation.stock.closing[2].min() >= kg - 1e-6
    assert [bound, evaluation.cost] == pytest.approx([optimum, optimum], abs=0.01)


def test_a_huge_capacity_is_built_with_a_warning(caplog):
    instance = shops_in_one_place(fleet={"capacity": 1e8})
    with caplog.at_level(logging.WARNING, "lcirp"):
        assert len(build_model(instance).drive) == 12
    assert caplog.messages == [why_not_exact(instance, problem_of(instance))]
    assert "100,000,000 kg" in caplog.text
    assert "fleet.capacity" in caplog.text


def test_room_for_a_gram_is_a_reason_but_a_full_shop_is_not():
    def reason(max_stock):
        shop = {"id": "1", "x": 30, "y": 0, "demand": 80, "stock": 60, "max_stock": max_stock}
        instance = shops_in_one_place(retailers=[shop])
        return why_not_exact(instance, problem_of(instance))

    assert "retailer 1 can get only 0.001 kg on day 1" in reason(60.001)
    assert [reason(kg) for kg in (60, 60 + 1e-13, 60.1)] == [None, None, None]


def test_a_closed_road_is_a_reason_only_while_it_is_usable():
    def with_closed_road(instance):
        km = instance.km.copy()
        km[0, 1] = 1e9
        return replace(instance, km=km)

    instance = with_closed_road(shops_in_one_place())
    assert "from retailer 1 to retailer 2" in why_not_exact(instance, problem_of(instance))

    shops = [{"id": n, "x": 30, "y": 0, "demand": 10, "closes": 9 if n == "2" else None} for n in "123"]
    for keys in ({"fleet": {"max_hours": 9}}, {"retailers": shops, "service": {"late_arrival": "forbid"}}):
        instance = with_closed_road(shops_in_one_place(**keys))
        assert why_not_exact(instance, problem_of(instance)) is None
        program = compile_model(build_model(instance), units_of(problem_of(instance)))
        assert abs(program.matrix.data).max() < 1000
