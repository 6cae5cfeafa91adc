"""`solve(extend=...)` against known optima, enumeration, and cases worked out on paper."""

import math
import os
import signal
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from cases import build, example
from cross_check import assert_proves
from enumeration import StockProgram, best_tours, fleet_case, tiny_case

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.formulations.milp.extension.extended_model import ExtendedModel
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.run.extended import check_plans, extension_from
from lcirp.support.extended_search import ExtendedSearch
from lcirp.support.search import Options


def closing_stock(kg):
    def extension(model):
        cells = model.scenarios * model.retailers
        last = model.days.last()
        model.keep = pyo.Constraint(cells, rule=lambda _, s, i: model.closing[s, last, i] >= kg)

    return extension


def one_shop(**sections):
    """20 km there and back at 1 a km. A kg costs 1 a day to hold, and 10 to lose. 30 kg are asked for."""
    keys = {
        "days": 1,
        "depot": {"x": 0, "y": 0},
        "retailers": [{"id": "a", "x": 10, "y": 0, "demand": 30}],
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "fleet": {"dispatch_cost": 0, "cost_per_km": 1, "capacity": 100, "speed": 10},
        "product": {
            "price": 0,
            "decay_rate": 0,
            "shortage_cost": 10,
            "holding_cost": 1,
            "stock_basis": "closing",
        },
    }
    return build(**keys | {name: keys.get(name, {}) | value for name, value in sections.items()})


def bringing(kg):
    return Plan(((Route((Stop("a", kg),)),),))


def solve_here(instance, function, monkeypatch, gap=1e-6):
    """In this process, which saves a second a case."""
    monkeypatch.setattr("lcirp.formulations.milp.extension.applying.import_function", lambda _: function)
    search = ExtendedSearch(instance, Options(gap=gap), extension_from("rules:mine"))
    refine(search, ExtendedModel(search))
    return search.result()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kg", "fill_rate", "optimum"), [(25, 0, 3639.22), (25, 1, 3928.66), (60, 1, 4526.33)]
)
def test_a_closing_stock_on_the_papers_case(kg, fill_rate, optimum):
    instance = lcirp.load("paper-5x3", settings={"service.min_fill_rate": fill_rate})
    result = lcirp.solve(instance, extend=closing_stock(kg), time_limit=600, jobs=1)
    assert_proves(result, optimum, gap=1e-4, rounding=0.005)
    assert result.evaluation.stock.closing[-1].min() >= kg - 1e-6
    assert (result.method, result.extension, result.objective) == ("auto", "extension", None)


def at_most_two_stops(model):
    first_arcs = [(t, i, j) for t, i, j in model.stops_ahead if i == 0]
    model.two_stops = pyo.Constraint(first_arcs, rule=lambda _, *arc: model.stops_ahead[arc] <= 2)


@pytest.mark.parametrize("seed", range(16))
def test_a_limit_on_stops_agrees_with_enumeration(seed, monkeypatch):
    instance = (fleet_case if seed % 2 else tiny_case)(4 * seed + 2 * (seed % 4 > 1))
    monkeypatch.setattr(
        "enumeration.permutations", lambda nodes: [] if len(nodes) > 2 else {nodes, nodes[::-1]}
    )
    assert_proves(solve_here(instance, at_most_two_stops, monkeypatch), best_tours(instance)[0])


@pytest.mark.parametrize("seed", range(16))
def test_a_wasteful_first_delivery_agrees_with_enumeration(seed, monkeypatch):
    """The first retailer must get 55 kg on the first day, whether or not it can sell them."""
    instance = (fleet_case if seed % 2 else tiny_case)(100 + seed // 2)
    build_program = StockProgram.__init__

    def with_the_rule(program, *arguments):
        build_program(program, *arguments)
        program.at_most_zero.append(55 * program.one - program.delivered[0, 0])

    monkeypatch.setattr(StockProgram, "__init__", with_the_rule)
    result = solve_here(instance, lambda model: model.deliver[1, 1].setlb(55), monkeypatch)
    assert_proves(result, best_tours(instance)[0])


def test_no_stock_is_held_back_to_keep_a_rule():
    """70 kg close the day with 40: 20 for the road and 40 to hold. Bringing 40 and selling none is no way."""
    result = lcirp.solve(one_shop(product={"shortage_cost": 0}), "milp", extend=closing_stock(40))
    assert_proves(result, 60)
    assert result.plan == bringing(70)


def maximize_closing_stock(model):
    model.total_cost.deactivate()
    model.stock = pyo.Objective(expr=model.closing[1, 1, 1] - 100, sense=pyo.maximize)


def test_another_objective_has_the_bound_and_the_gap_and_the_cost_stays_the_plans():
    """A full vehicle leaves 70 kg, so the objective is −30, and the plan costs 20 + 70."""
    result = lcirp.solve(one_shop(), extend=maximize_closing_stock)
    assert (result.status, result.sense, result.own_objective) == ("optimal", "maximize", True)
    assert (result.objective, result.cost) == (pytest.approx(-30), pytest.approx(90))
    assert result.objective <= result.bound <= -29.999
    assert result.gap == pytest.approx((result.bound - result.objective) / 30)
    assert result.history[-1][-2:] == (result.objective, result.bound)
    assert result.to_dict()["objective"] == result.objective


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_an_objective_does_not_matter(scale, monkeypatch):
    def scaled(model):
        model.total_cost.expr = scale * model.total_cost.expr

    instance = example("tight-supply")
    result = solve_here(instance, scaled, monkeypatch, gap=1e-4)
    assert result.status == "optimal"
    assert result.objective / scale == pytest.approx(result.cost) == pytest.approx(2626.0887, rel=1e-4)


def test_an_objective_of_zero_is_proven(monkeypatch):
    def serve_all(model):
        model.total_cost.expr = model.shortage_cost

    result = solve_here(one_shop(), serve_all, monkeypatch)
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


def worst_scenario(model):
    model.cost_in = pyo.Var(model.scenarios)
    model.worst = pyo.Var()
    model.naming = pyo.Constraint(
        model.scenarios, rule=lambda _, s: model.cost_in[s] == model.scenario_cost[s]
    )
    model.covering = pyo.Constraint(model.scenarios, rule=lambda _, s: model.worst >= model.cost_in[s])
    model.total_cost.expr = model.worst


def test_the_worst_scenario_is_priced_with_its_true_decay():
    """Demand is 10 or 50. The two cost the same where (1 + storage decay)(q − 10) = 10 (50 − q)."""
    instance = one_shop(product={"price": 2, "decay_rate": 0.05})
    instance = replace(instance, scenarios=np.array([[[10.0]], [[50.0]]]))
    per_kg_held = 1 + 2 * (1 - math.exp(-0.05 * 24))
    kg = (500 + 10 * per_kg_held) / (10 + per_kg_held)
    in_transit = 2 * kg / 0.95 * (1 - math.exp(-0.05))
    result = lcirp.solve(instance, extend=worst_scenario, gap=0)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.objective == pytest.approx(20 + in_transit + 10 * (50 - kg))
    assert result.objective == pytest.approx(max(result.evaluation.scenario_costs))


def late_departure(model):
    model.late_start = pyo.Constraint(expr=model.leave[1, 0, 1] >= 5.5)


def test_a_rule_on_the_departure_holds_in_the_plan():
    result = lcirp.solve(one_shop(fleet={"departure": "chosen"}), extend=late_departure)
    assert_proves(result, 20)
    assert result.evaluation.trips[0].departs >= 5.5


def most_decay(model):
    model.total_cost.expr = -model.transit_decay_cost


def some_decay(model):
    model.rot = pyo.Constraint(expr=model.transit_decay_cost >= 8)


def too_much_decay(model):
    model.rot = pyo.Constraint(expr=model.transit_decay_cost >= 11)


@pytest.mark.parametrize(
    ("function", "cause", "decay"),
    [
        (most_decay, "objective", 10.267),
        (some_decay, "constraint rot", 8),
        (too_much_decay, "constraint rot", None),
    ],
)
def test_a_reward_for_decay_gives_a_true_plan_but_no_bound_and_no_infeasible(function, cause, decay):
    """A full vehicle loses 2 · 100 / 0.95 · (1 − exp(−0.05)) = 10.267 in its hour on the road."""
    result = lcirp.solve(one_shop(product={"price": 2, "decay_rate": 0.05}), extend=function)
    assert (result.status, result.bound) == ("unknown" if decay is None else "feasible", None)
    assert f"{cause} rewards decay" in result.notes[0]
    assert all(point.bound is None for point in result.history)
    if decay is not None:
        assert result.costs["transit_decay"] == pytest.approx(decay, abs=1e-3)


def test_rules_that_leave_no_plan_are_proven_to():
    result = lcirp.solve(one_shop(), extend=closing_stock(71))
    assert (result.status, result.plan) == ("infeasible", None)
    assert "extension" in result.notes[0]


def test_a_start_is_kept_only_if_the_extended_model_accepts_it():
    def solve(start, **options):
        return lcirp.solve(one_shop(), extend=closing_stock(40), start=start, **options)

    accepted = solve(bringing(80))
    assert accepted.statistics["start"] == {"origin": "given", "cost": 70, "improved": True}
    reloaded = solve(bringing(30))
    assert reloaded.statistics["start"] == {"origin": "given", "cost": 60, "improved": False}
    assert "breaks the extension's rule keep[1,1]" in reloaded.notes[0]
    assert solve(bringing(30), time_limit=1e-3).plan is None


def test_other_plans_are_checked_by_fixing_them():
    def extension(model):
        model.deliver[1, 1].setub(90)
        closing_stock(40)(model)
        maximize_closing_stock(model)

    plans = [bringing(kg) for kg in (70, 69.999, 95, 101)] + [Plan(())]
    assert check_plans(one_shop(), extension_from(extension), plans) == [
        (pytest.approx(-60), None),
        (None, "keep[1,1]"),
        (None, "limit_on['deliver[1,1]']"),
        (None, "the instance's rule capacity"),
        (None, "keep[1,1]"),
    ]


def test_fixing_a_variable_cannot_lift_a_rule_of_the_instance(monkeypatch):
    instance = one_shop()
    closed = replace(instance, retailers=(instance.retailers[0].model_copy(update={"closed_days": (1,)}),))
    assert solve_here(closed, lambda model: model.visit[1, 1].fix(1), monkeypatch).status == "infeasible"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("model.deliver[9, 9]", r"KeyError: .*deliver.* \(rules.py, line 3\)"),
        (
            "model.c = pyo.Constraint(model.days, rule=lambda _, t: 1 / 0)",
            r"ZeroDivisionError.*rules.py, line 3",
        ),
    ],
)
def test_a_mistake_gives_its_file_line_and_cause(tmp_path, capfd, code, message):
    (tmp_path / "rules.py").write_text(f"import pyomo.environ as pyo\ndef mine(model):\n    {code}\n")
    with pytest.raises(lcirp.InputError, match=f"extension mine: {message}"):
        lcirp.solve(one_shop(), extend=f"{tmp_path / 'rules.py'}:mine")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("m.c = pyo.Constraint(expr=m.deliver[1, 1] * m.visit[1, 1] <= 5)", "c is not linear"),
        ("m.c = pyo.Constraint(expr=float('nan') * m.deliver[1, 1] <= 5)", "c has a coefficient that is not"),
        (
            "m.o = pyo.Objective(expr=m.km)",
            r"one objective, got total_cost, o; call model.total_cost.deactivate",
        ),
        ("m.total_cost.deactivate()", "without an objective"),
        ("m.vehicle_capacity.deactivate()", "switched off vehicle_capacity"),
        ("m.visit.domain = pyo.UnitInterval", r"made visit\[1,1\] continuous"),
        ("m.del_component('lost'); m.lost = pyo.Var()", "replaced model.lost"),
        ("m.s = pyo.SOSConstraint(var=m.deliver, sos=1)", "s is a SOSConstraint"),
        ("m.z = pyo.Var(); m.total_cost.expr = m.km + m.z", "nothing limits z"),
        (
            "o = pyo.ConcreteModel(); o.z = pyo.Var(); m.c = pyo.Constraint(expr=o.z <= 1)",
            "not in this model",
        ),
    ],
)
def test_a_model_that_cannot_be_solved_as_it_is_meant_is_refused(monkeypatch, code, message):
    with pytest.raises(lcirp.InputError, match=message):
        solve_here(one_shop(), lambda model: exec(code, {"m": model, "pyo": pyo}), monkeypatch)


@pytest.mark.parametrize("method", ["alns", "tsga-lns", "branch-price"])
def test_the_other_methods_refuse_by_name(method):
    with pytest.raises(lcirp.InputError, match=f"{method} does not support --extend; use --method milp"):
        lcirp.solve(one_shop(), method, extend=late_departure)


def test_the_time_limit_holds_while_the_function_hangs():
    result = lcirp.solve(one_shop(), extend=lambda _: __import__("time").sleep(600), time_limit=2)
    assert (result.status, result.plan) == ("unknown", None)


@pytest.mark.slow
def test_ctrl_c_returns_a_plan_that_keeps_the_rule_from_the_routes_of_alns():
    def interrupt(progress):
        if progress.cost is not None:
            os.kill(os.getpid(), signal.SIGINT)

    result = lcirp.solve(lcirp.load("paper-5x7"), extend=closing_stock(5), progress=interrupt, jobs=1)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert result.evaluation.stock.closing[-1].min() >= 5 - 1e-6
    assert result.statistics["start"]["origin"] == "alns"
