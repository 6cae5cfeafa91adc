"""The front, against a case worked on paper and against enumeration."""

import json
import math

import pandas as pd
import pytest
from cases import build, fleet_instance
from commands import run
from enumeration import best_tours

import lcirp
from lcirp.benchmarks.front.pricing import priced_in_co2, with_carbon
from lcirp.benchmarks.front.tracing import trace_front

# One trip, with an hour of unloading that burns one litre. So each type has just a cost and its kg of CO2.
TYPES = {"old": (100, 50), "tied": (100, 40), "dented": (190, 30), "beaten": (195, 35), "clean": (200, 10)}
ON_PAPER = """days = 1
depot = {x = 0, y = 0}
retailers = [{id = "<b>shop", x = 0, y = 0, demand = 10, service_hours = 1}]
fuel = {price = 0, cooling_unloading = 1}
carbon = {price = 7, per_kwh = 0}
product = {price = 0, holding_cost = 0}
service = {min_fill_rate = 1}
""" + "".join(
    f'[[vehicle_types]]\nname = "{name}"\ndispatch_cost = {cost}\nper_litre = {kg}\n'
    for name, (cost, kg) in TYPES.items()
)


@pytest.fixture
def on_paper(tmp_path):
    (tmp_path / "case.toml").write_text(ON_PAPER)
    return tmp_path / "case.toml"


def test_ties_take_the_lower_emissions_and_a_dent_is_found(on_paper):
    front = lcirp.front(lcirp.load(on_paper), 4, method="branch-price")
    frame = front.frame()
    assert [point.plan.days[0][0].vehicle_type for point in front.points] == ["tied", "dented", "clean"]
    assert frame["cost"].tolist() == pytest.approx([100, 190, 200])
    assert frame["cost_per_kg_step"][1:].tolist() == pytest.approx([90 / 10, 10 / 20])
    assert frame["cost_per_kg_overall"][1:].tolist() == pytest.approx([90 / 10, 100 / 30])
    assert frame["cap_only"].tolist() == [False, True, False]
    assert (front.status, front.emissions_bound) == ("optimal", pytest.approx(10, rel=1e-4))
    assert "<td>190.00</td>" in front._repr_html_()


def test_the_instances_own_cap_holds_at_every_point(on_paper):
    front = lcirp.front(lcirp.load(on_paper, settings={"carbon.cap": 39}), 2, method="branch-price")
    assert [point.emissions_kg for point in front.points] == pytest.approx([30, 10])


def check_against_enumeration(instance, front):
    def optimum(cap):
        return best_tours(with_carbon(instance, 0.0, cap))[0]

    cheapest = optimum(instance.carbon.cap)
    if cheapest == math.inf:
        assert front.status == "infeasible"
        return
    frame = front.frame()
    assert front.status == "optimal"
    assert frame["cost"][0] == pytest.approx(cheapest, rel=2e-4, abs=1e-6)
    least = best_tours(priced_in_co2(instance))[0]
    assert frame["emissions_kg"].iloc[-1] == pytest.approx(least, rel=2e-4, abs=2e-3)
    assert (frame["cost_per_kg_step"][1:] > 0).all()
    for point in front.points:
        best = optimum(point.emissions_kg + 1e-7)
        assert point.bound <= best + 1e-6
        assert point.cost == pytest.approx(best, rel=1e-4, abs=1e-6)
        full = lcirp.evaluate(instance, point.plan)
        assert full.feasible
        assert full.cost == pytest.approx(point.cost + instance.carbon.price * point.emissions_kg)


def test_each_point_is_the_optimum_under_its_own_emissions():
    instance = build(
        days=2,
        depot={"x": 0, "y": 0},
        retailers=[{"id": str(x), "x": x, "y": 9, "demand": 60, "min_fill_rate": x / 50} for x in (20, 45)],
        product={"shortage_cost": 15},
        vehicle_types=[{"name": "diesel"}, {"name": "electric", "dispatch_cost": 450, "per_litre": 0.4}],
    )
    front = lcirp.front(instance, 5, method="branch-price")
    assert len(front.points) == 5
    check_against_enumeration(instance, front)


def test_a_plan_priced_in_co2_costs_its_emissions():
    for seed in range(40):
        instance = fleet_instance(seed)
        stops = tuple(lcirp.Stop(retailer.id, 40) for retailer in instance.retailers)
        plan = lcirp.Plan(((lcirp.Route(stops, None, instance.vehicles[-1].name),),))
        in_co2 = lcirp.evaluate(priced_in_co2(instance), plan)
        assert in_co2.cost == pytest.approx(lcirp.evaluate(instance, plan).emissions_kg)


def test_ctrl_c_keeps_the_points_so_far(on_paper):
    def stop_at_the_first_cap(label, _):
        if label.startswith("cap"):
            raise KeyboardInterrupt

    front = trace_front(lcirp.load(on_paper), 4, "branch-price", None, 0, 1, stop_at_the_first_cap)
    assert front.interrupted
    assert [point.cost for point in front.points] == pytest.approx([100, 200])


def test_the_command_writes_plans_that_cost_what_its_table_says(on_paper, tmp_path):
    outcome = run("front", on_paper, "--points", 3, "--jobs", 1, "--out", tmp_path / "out")
    assert outcome.code == 0
    assert "Cost leaves out the carbon charge" in outcome.words
    assert "2 30.00 190.00 0.00% 100.0% 1 9.00 9.00 yes" in outcome.words
    for row in pd.read_csv(tmp_path / "out" / "front.csv").itertuples():
        again = run("evaluate", on_paper, tmp_path / "out" / row.plan, "--set", "carbon.price=0", "--json")
        assert (again.json["cost"], again.json["emissions_kg"]) == pytest.approx((row.cost, row.emissions_kg))
    assert len(json.loads((tmp_path / "out" / "front.json").read_text())["points"]) == 3
    assert "&lt;b&gt;shop" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (("--set", "carbon.cap=5"), 1, "carbon.cap is 5"),
        (("--method", "tsga-lns"), 2, "carbon.cap"),
        (("--points", 1), 2, "from 2 to 200, got 1"),
    ],
)
def test_without_a_front_the_command_says_why(on_paper, options, code, words):
    outcome = run("front", on_paper, *options)
    assert outcome.code == code
    assert words in outcome.words + outcome.err
