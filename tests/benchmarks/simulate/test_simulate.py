"""`simulate`: what theory guarantees, what a morning may know, and the statistics worked by hand."""

import csv
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from cases import FLEET_OPTIMA, FLEETS, build, random_instance
from commands import run
from scipy import stats

import lcirp
from lcirp.benchmarks.simulate.notes import simulation_notes
from lcirp.benchmarks.simulate.options import SimulationOptions
from lcirp.benchmarks.simulate.outcomes import Outcome, Replication, Simulation
from lcirp.benchmarks.simulate.replanning import replan, this_morning
from lcirp.benchmarks.simulate.simulation import draw_demand, simulate
from lcirp.benchmarks.simulate.statistics import gap_bound, values
from lcirp.benchmarks.simulate.table import simulation_document
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.plan import plan_from_nodes
from lcirp.run import solve as solving
from lcirp.support.search import Options, Search

EXACT = "branch-price"
FREE_DRIVING = {"fuel": {"price": 0}, "carbon": {"price": 0}}


def one_shop(days, shop, **sections):
    """Only holding (1 a kg at closing) and lost sales (4 a kg) cost anything."""
    product = {"price": 0, "decay_rate": 0, "holding_cost": 1, "shortage_cost": 4, "stock_basis": "closing"}
    usual = {"depot": {"x": 0, "y": 0}, "fleet": {"dispatch_cost": 0}, "product": product} | FREE_DRIVING
    return build(days=days, retailers=[{"id": "a", "x": 3, "y": 4} | shop], **usual | sections)


def optimum(instance):
    result = lcirp.solve(instance, EXACT, gap=0)
    assert result.status == "optimal"
    return result


def follow(instance, demand):
    def solve(morning, starts):
        return lcirp.solve(morning, EXACT, gap=0)

    demand = np.array(demand, dtype=float).reshape(instance.days, instance.size)
    replanned = replan(instance, demand, solve(instance, []), solve)
    return replanned, lcirp.evaluate(replace(instance, scenarios=demand[None]), replanned.plan)


def without_demand_rules(instance):
    retailers = tuple(
        r.model_copy(update={"max_stock": None, "demand_sd": (20.0,)}) for r in instance.retailers
    )
    service = instance.service.model_copy(update={"min_fill_rate": 0.0})
    return replace(instance, retailers=retailers, service=service, scenarios=None)


def test_on_the_same_scenarios_foresight_beats_sampled_beats_expected_value():
    costs = []
    for seed in range(12):
        instance = without_demand_rules(random_instance(seed))
        uncertain = replace(instance, scenarios=sample_scenarios(instance, 3, seed))
        foresight = [optimum(replace(instance, scenarios=one[None])).cost for one in uncertain.scenarios]
        expected_value = lcirp.evaluate(uncertain, optimum(instance).plan).cost
        costs.append((np.mean(foresight), optimum(uncertain).cost, expected_value))
    steps = np.diff(costs)
    assert steps.min() >= -1e-3
    assert (steps > 1).sum(axis=0).min() >= 4  # a solver that ignored the scenarios would only tie


def test_a_newsvendors_figures_are_the_textbooks():
    instance = one_shop(1, {"demand": 100, "demand_sd": 10})
    instance = replace(instance, scenarios=sample_scenarios(instance, 200))
    simulation = simulate(instance, SimulationOptions(4000, 30, 4, method=EXACT))
    document = simulation_document(simulation)
    expected, sampled, replanned, foresight = document["policies"]
    at_mean = 5 * 10 * stats.norm.pdf(0)
    best = 5 * 10 * stats.norm.pdf(stats.norm.ppf(4 / 5))
    # The intervals serve as tolerances below, so they must be narrow themselves.
    assert max(expected["half_width"], sampled["half_width"]) < 0.04 * at_mean
    assert expected["mean_cost"] == pytest.approx(at_mean, abs=2 * expected["half_width"])
    assert sampled["mean_cost"] == pytest.approx(best, abs=2 * sampled["half_width"])
    assert expected["percentile_95"] == pytest.approx(4 * 10 * stats.norm.ppf(0.95), rel=0.05)
    assert expected["fill_rate"] == pytest.approx(1 - stats.norm.pdf(0) / 10, abs=0.003)
    assert (replanned["draws"], foresight["mean_cost"]) == (30, pytest.approx(0, abs=1e-4))
    stochastic = document["values"]["stochastic_solution"]
    assert stochastic["half_width"] < 0.15 * (at_mean - best)
    assert stochastic["mean"] == pytest.approx(at_mean - best, abs=2 * stochastic["half_width"])
    assert 0 <= document["gap_bound"] < 0.1 * best


def test_on_mean_demand_replanning_keeps_the_optimum():
    delivering = 0
    for seed in range(10):
        instance = replace(random_instance(seed, retailers=2, days=3), scenarios=None)
        whole = lcirp.solve(instance, EXACT, gap=0)
        replanned, evaluation = follow(instance, instance.mean_demand)
        assert evaluation.feasible == (whole.plan is not None) == (replanned.infeasible_mornings == 0), seed
        if whole.plan is not None:
            assert evaluation.cost == pytest.approx(whole.cost, rel=1e-5, abs=1e-2), seed
            delivering += any(trip.day > 1 for trip in evaluation.trips)
    assert delivering >= 4  # only a delivery after the first day is planned anew


def test_a_morning_knows_the_stock_the_depot_and_the_service_level_left():
    depot = {"x": 0, "y": 0, "stock": 100, "daily_supply": 10}
    instance = one_shop(3, {"demand": [50, 60, 70], "stock": 5}, depot=depot, service={"min_fill_rate": 0.8})
    driven = plan_from_nodes(instance, [[[(0, 40)]], [[(0, 30)]]])
    morning = this_morning(instance, driven, np.array([[55.0], [20.0]]))
    assert (morning.days, morning.mean_demand.tolist(), morning.opening_stock[0]) == (1, [[70]], 10)
    assert morning.depot.stock == 100 + 20 - 70
    assert morning.max_lost[0] == pytest.approx(0.2 * (55 + 20 + 70) - 10)


def test_a_morning_knows_the_closed_days_the_shops_own_rate_and_the_cap_left():
    shop = {"demand": 10, "closed_days": [1, 3], "min_fill_rate": 0.5, "stock": 4}
    instance = one_shop(3, shop, carbon={"price": 0, "cap": 100})
    morning = this_morning(instance, lcirp.Plan(((),)), np.array([[12.0]]))
    assert morning.is_open.ravel().tolist() == [True, False]
    assert morning.max_lost.tolist() == [8]  # half of 12 + 10 + 10, less the 8 lost
    assert morning.carbon.cap == 100  # the freezer closed empty
    driven = plan_from_nodes(instance, [[], [[(0, 10)]]])
    emitted = lcirp.evaluate(
        replace(instance, days=2, scenarios=np.array([[[12.0], [10.0]]])), driven
    ).emissions_kg
    assert (
        0
        < emitted
        == pytest.approx(100 - this_morning(instance, driven, np.array([[12.0], [10.0]])).carbon.cap)
    )


def test_on_mean_demand_replanning_keeps_the_optimum_of_a_real_fleet():
    instance = lcirp.load(FLEETS / "all-together.toml")
    _, evaluation = follow(instance, instance.mean_demand)
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(FLEET_OPTIMA["all-together"], abs=1e-2)


def test_replanning_fills_up_to_the_forecast_and_never_sees_the_day_itself():
    _, evaluation = follow(one_shop(4, {"demand": 50, "max_stock": 50}), [30, 90, 45, 0])
    assert evaluation.stock.delivered[:, 0] == pytest.approx([50, 30, 50, 45])
    assert evaluation.feasible


def test_an_infeasible_morning_concedes_and_is_counted():
    fleet = {"dispatch_cost": 1000, "capacity": 40}  # no delivery pays, and the service level needs all 40
    instance = one_shop(2, {"demand": 50}, fleet=fleet, service={"min_fill_rate": 0.8})
    replanned, evaluation = follow(instance, [51, 50])
    assert (replanned.infeasible_mornings, replanned.unsolved_mornings) == (1, 0)
    assert evaluation.stock.delivered[:, 0] == pytest.approx([40, 40])
    assert [violation.rule for violation in evaluation.violations] == ["min_fill_rate"]


def test_no_plan_but_foresight_sees_a_draw(monkeypatch):
    seen = []
    solve = solving.solve
    monkeypatch.setattr(solving, "solve", lambda *a, **k: seen.append(a[0].demand) or solve(*a, **k))
    instance = one_shop(2, {"demand": 100, "demand_sd": 10})
    simulate(instance, SimulationOptions(50, 2, 2, method=EXACT))
    draws = np.array([draw_demand(instance, 0, draw) for draw in range(50)])
    assert [int(np.isin(demand, draws).sum()) for demand in seen] == [0, 0, 0, 2, 0, 2, 0, 0]
    sets = np.concatenate([seen[1], seen[6], seen[7]])
    assert len(np.unique(sets)) == sets.size == 3 * 20 * 2


def worked(bounds):
    """A simulation with three draws, of which foresight has solved two, at a cost of 90."""
    instance = one_shop(1, {"demand": 22.5})
    simulation = Simulation(instance, SimulationOptions())
    table = {"expected-value": [110, 220, 330], "sampled": [100, 200, 300], "foresight": [90, 90]}
    for policy, costs in table.items():
        simulation.outcomes[policy] = {draw: Outcome(cost, 1, 0, 0, ()) for draw, cost in enumerate(costs)}
    search = Search(instance, Options())
    search.offer(lcirp.Plan(()))
    simulation.foresights = {draw: replace(search.result(), bound=bound) for draw, bound in enumerate(bounds)}
    simulation.replications = [Replication(100, bound, False) for bound in bounds]
    return simulation


def test_differences_are_paired_and_unproven_solves_use_their_bounds():
    simulation = worked([80, 70])
    found = values(simulation)
    assert found["stochastic_solution"] == pytest.approx((20, 4.30265 * 10 / math.sqrt(3), 3), rel=1e-5)
    assert (found["perfect_information"].mean, found["perfect_information_at_most"].mean) == (60, 75)
    assert gap_bound(simulation) == pytest.approx(25 + 6.31375 * 5, rel=1e-5)
    notes = " ".join(simulation_notes(simulation))
    assert "at least 60.0" in notes
    assert "by the bounds, at most 75.0" in notes


def test_without_a_bound_nothing_is_claimed():
    simulation = worked([80, None])
    assert values(simulation)["perfect_information_at_most"] is None
    assert gap_bound(simulation) is None


def test_the_command_reports_broken_rules_and_writes_every_draw(tmp_path):
    options = ["--draws", 200, "--solved-draws", 2, "--scenarios", 3, "--method", EXACT, "--out", tmp_path]
    settings = ["--set", "service.min_fill_rate=0.9", "--set", "days=2"]
    outcome = run("simulate", "paper-5x3", *options, *settings)
    assert outcome.code == 0
    assert "lose their meaning" in outcome.words
    assert "No bound on the sampled plan's gap" in outcome.words
    assert max(map(len, outcome.out.splitlines())) <= 80
    instance = lcirp.load("paper-5x3", settings={"service.min_fill_rate": 0.9, "days": 2})
    plan = lcirp.read_plan(tmp_path / "plans" / "sampled.json", instance)
    draws = np.array([draw_demand(instance, 0, draw) for draw in range(200)])
    broken = np.mean(
        [not lcirp.evaluate(replace(instance, scenarios=one[None]), plan).feasible for one in draws]
    )
    row = list(csv.DictReader((tmp_path / "simulation.csv").read_text().splitlines()))[1]
    assert 0 < broken == pytest.approx(float(row["breaks_min_fill_rate"]))
    assert float(row["mean_cost"]) == pytest.approx(
        lcirp.evaluate(replace(instance, scenarios=draws), plan).cost
    )
    assert len((tmp_path / "draws.csv").read_text().splitlines()) == 1 + 2 * 200 + 2 * 2


def test_an_infeasible_instance_still_gets_a_report():
    settings = ["--set", "service.min_fill_rate=1", "--set", "fleet.vehicles=0"]
    outcome = run("simulate", "paper-5x3", *settings, "--solved-draws", 1, "--method", EXACT, "--json")
    assert outcome.code == 1
    assert [row["draws"] for row in outcome.json["policies"]] == [0, 0, 1, 0]
    assert (outcome.json["infeasible_mornings"], outcome.json["values_are_meaningful"]) == (3, False)


def test_ctrl_c_keeps_the_finished_draws():
    def interrupt(label, progress):
        if label.startswith("draw 3 of 5, foresight"):
            os.kill(os.getpid(), signal.SIGINT)

    instance = one_shop(1, {"demand": 100, "demand_sd": 10})
    simulation = simulate(instance, SimulationOptions(20, 5, method=EXACT), interrupt)
    assert simulation.interrupted
    assert [row["draws"] for row in simulation_document(simulation)["policies"]] == [20, 20, 3, 2]


@pytest.mark.parametrize(
    "option",
    ["--draws=1", "--draws=1000000", "--solved-draws=-1", "--replications=1", "--seed=-1", "--method=x"],
)
def test_bad_options_are_named(option):
    outcome = run("simulate", "paper-5x3", option)
    assert outcome.code == 2
    assert outcome.err.startswith(f"error: {option[2:].split('=')[0].replace('-', ' ')}: ")
