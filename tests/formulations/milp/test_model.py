"""The Pyomo model as a researcher uses it."""

import highspy
import pyomo.environ as pyo
import pytest
from cases import DATA, EXAMPLES, FLEET_OPTIMA, FLEETS, example
from commands import run
from pyomo.contrib.solver.common.factory import SolverFactory
from wasteful import breakpoints_of

import lcirp
from lcirp.formulations import build_model, extract_plan
from lcirp.formulations.milp.solve.start import start_values


def optimal_plan(name):
    folder = FLEETS if name in FLEET_OPTIMA else DATA
    instance = lcirp.load(FLEETS / f"{name}.toml") if name in FLEET_OPTIMA else example(name)
    return instance, lcirp.evaluate(instance, lcirp.read_plan(folder / f"{name}.plan.json", instance))


def solve_with_plan_fixed(instance, evaluation, breakpoints):
    model = build_model(instance, breakpoints)
    for variable, value in start_values(model, instance, evaluation).items():
        variable.fix(value)
    for trip in evaluation.trips if instance.fleet.departure == "chosen" else ():
        first = instance.index[trip.visits[0].retailer] + 1
        model.leave[trip.day, 0, first].fix(trip.departs - instance.depot.opens)
    for (day, node), variable in model.deliver.items():
        variable.fix(evaluation.stock.delivered[day - 1, node - 1])
    SolverFactory("highs").solve(model)
    return model


@pytest.mark.parametrize("name", [*EXAMPLES, *FLEET_OPTIMA])
def test_each_cost_part_is_exact_at_breakpoints(name):
    instance, evaluation = optimal_plan(name)
    model = solve_with_plan_fixed(instance, evaluation, breakpoints_of(evaluation))
    parts = {part: pyo.value(model.component(f"{part}_cost")) for part in evaluation.costs}
    assert parts == pytest.approx(evaluation.costs, abs=1e-3)
    assert pyo.value(model.emissions_kg) == pytest.approx(evaluation.emissions_kg, abs=1e-3)


def test_decay_is_under_estimated_between_breakpoints():
    instance, evaluation = optimal_plan("serve-early")
    model = solve_with_plan_fixed(instance, evaluation, {})
    assert 0 < pyo.value(model.transit_decay_cost) < evaluation.costs["transit_decay"] - 0.01


def test_the_model_can_be_extended():
    instance, unconstrained = optimal_plan("tight-supply")
    model = build_model(instance)
    model.emissions_cap = pyo.Constraint(expr=model.emissions_kg <= 0.9 * unconstrained.emissions_kg)
    SolverFactory("highs").solve(model)
    evaluation = lcirp.evaluate(instance, extract_plan(instance, model))
    assert evaluation.feasible
    assert evaluation.emissions_kg <= 0.9 * unconstrained.emissions_kg + 1e-4
    assert evaluation.cost > unconstrained.cost


def test_an_unsolved_model_has_no_plan():
    instance = example("tight-supply")
    with pytest.raises(lcirp.InputError, match="no solution"):
        extract_plan(instance, build_model(instance))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_gives_a_lower_bound(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    assert run("export", DATA / "tight-supply.toml", "--out", path).code == 0
    assert "vehicle_capacity" in path.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert 0.98 * 2626.0887 < highs.getObjectiveValue() <= 2626.0888


def test_a_solved_model_gives_departures_and_types_that_keep_the_rules():
    instance, _ = optimal_plan("all-together")
    model = build_model(instance)
    SolverFactory("highs").solve(model, rel_gap=0.1)
    evaluation = lcirp.evaluate(instance, extract_plan(instance, model))
    assert evaluation.violations == []
    assert evaluation.cost == pytest.approx(pyo.value(model.total_cost), rel=0.01)
    assert len({trip.vehicle_type for trip in evaluation.trips}) > 1


def test_an_exported_model_has_the_rules_of_real_fleets(tmp_path):
    path = tmp_path / "model.lp"
    assert run("export", FLEETS / "all-together.toml", "--out", path).code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert 0.995 < highs.getObjectiveValue() / FLEET_OPTIMA["all-together"] <= 1


def test_export_names_the_formats(tmp_path):
    outcome = run("export", "paper-5x3", "--out", tmp_path / "model.txt")
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert ".lp or .mps" in outcome.err
