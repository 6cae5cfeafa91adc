"""Departures and vehicle types in every form of plan file, and in what a driver is shown."""

import json
from dataclasses import replace

import pytest
from cases import FLEET_OPTIMA, FLEETS, build
from commands import run
from sheet_files import rows_of, save, save_workbook

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.report import plots
from lcirp.report.outputs import write_result
from lcirp.report.pages.rendering import result_page

ALL = FLEETS / "all-together.toml"
STOPS = "day,vehicle,shop,kg_delivered,departs,vehicle_type\n1,1,B,50,6:30,van\n1,1,A,60,,\n"


def given(instance, plan):
    return lcirp.Result(instance, "evaluate", "feasible", plan, lcirp.evaluate(instance, plan))


def solved(name):
    instance = lcirp.load(FLEETS / f"{name}.toml")
    return given(instance, lcirp.read_plan(FLEETS / f"{name}.plan.json", instance))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("name", FLEET_OPTIMA)
def test_a_written_plan_is_driven_the_same(tmp_path, name, suffix):
    result = solved(name)
    path = tmp_path / f"plan{suffix}"
    write_result(result, path)
    again = lcirp.evaluate(result.instance, lcirp.read_plan(path, result.instance))
    assert again.trips == result.evaluation.trips


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_any_hour_and_any_name_read_back_exactly(tmp_path, suffix, caplog):
    hours = [6.3, 6.833, 0.1 + 0.2, 20 / 3, 1e-5, 7.0, 25.15, 0.375]
    names = ["=van", "007", "NA", "-", "3,5 t"]
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        fleet={"departure": "chosen"},
        vehicle_types=[{"name": name} for name in names],
        retailers=[{"id": "A", "x": 1, "y": 1, "demand": 1}],
    )
    plan = Plan((tuple(Route((Stop("A", 1.0),), hour, names[n % 5]) for n, hour in enumerate(hours)),))
    write_result(given(instance, plan), tmp_path / f"plan{suffix}")
    assert lcirp.read_plan(tmp_path / f"plan{suffix}", instance) == plan
    assert not caplog.records


@pytest.mark.parametrize(
    ("name", "version"), [("own-service", 1), ("chosen-departure", 2), ("vehicle-types", 2)]
)
def test_format_2_only_where_a_route_needs_it(tmp_path, name, version):
    run("evaluate", FLEETS / f"{name}.toml", FLEETS / f"{name}.plan.json", "--out", tmp_path / "plan.csv")
    assert run("evaluate", FLEETS / f"{name}.toml", tmp_path / "plan.csv", "--json").json["format"] == version


def test_a_search_starts_from_a_sheet_of_stops(tmp_path):
    write_result(solved("all-together"), tmp_path / "plan.csv")
    document = run(
        "solve", ALL, "--method", "alns", "--iterations", 1, "--start", tmp_path / "plan.csv", "--json"
    ).json
    assert (document["format"], document["cost"]) == (
        2,
        pytest.approx(FLEET_OPTIMA["all-together"], abs=1e-3),
    )


def test_the_hour_and_the_type_need_stand_in_one_row_only(tmp_path):
    instance = lcirp.load(ALL)
    wanted = Route((Stop("B", 50), Stop("A", 60)), 6.5, "van")
    for path in (save(tmp_path, STOPS), save_workbook(tmp_path / "a.xlsx", Stops=rows_of(STOPS))):
        assert lcirp.read_plan(path, instance).days[0] == (wanted,)


def test_an_edit_of_the_shown_hour_is_not_passed_over_in_silence(tmp_path):
    text = "day,vehicle,shop,kg_delivered,departs,vehicle_type,leaves_at\n1,1,B,50,6.5,van,7:00\n"
    assert (
        "leaves at 6:30. Its leaves_at, 7:00, is not read" in run("evaluate", ALL, save(tmp_path, text)).err
    )


def one_route(**keys):
    route = keys | {"stops": [{"retailer": "B", "quantity": 5}]}
    return json.dumps({"format": 2, "days": [{"day": 1, "routes": [route]}]})


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("p.csv", STOPS.replace("60,,", "60,7,"), "cell E3 (departs): day 1, vehicle 1 has 6.5 in row 2"),
        ("p.csv", STOPS.replace("60,,", "60,,truck"), "has 'van' in row 2, and 'truck' here"),
        ("p.csv", STOPS.replace("van", "bike"), "cell F2 (vehicle_type): expected a vehicle type, one of"),
        ("p.csv", STOPS.replace("van", ""), "day 1, vehicle 1: expected a vehicle type"),
        ("p.csv", STOPS.replace("6:30", "6.30"), "a number of hours, or half past?"),
        ("p.csv", STOPS.replace("6:30", "630"), "is no hour of a day"),
        ("p.json", one_route(), "day 1, route 1: expected a vehicle type"),
        ("p.json", one_route(vehicle_type="van", departs="soon"), "departs: expected a time"),
    ],
    ids=range(8),
)
def test_faults(tmp_path, name, text, words):
    code, _, err = run("evaluate", ALL, save(tmp_path, text, name))
    assert code == 2
    assert words in err


def test_a_driver_sees_the_vehicle_and_when_it_leaves(tmp_path):
    outcome = run("evaluate", ALL, save(tmp_path, STOPS), "--out", tmp_path / "out.csv")
    line = "Vehicle 1 (van) 110.0 kg, 84.4 km, leaves at 6:30, back at 10:37"  # A opens at 9:00
    assert line in outcome.words.replace("):", ")")
    assert rows_of((tmp_path / "out.csv").read_text())[1][-3:] == ["6.5", "van", "6:30"]
    instance = lcirp.load(ALL)
    result = given(instance, lcirp.read_plan(tmp_path / "out.csv", instance))
    assert all(words in result_page(result) for words in ("Vehicle 1 (van)", "leaves at 6:30", "1: van"))
    assert result.routes_frame()[["departs", "vehicle_type"]].values.tolist() == [[6.5, "van"]]


def test_emissions_are_drawn_with_each_types_own_fuel():
    evaluation = solved("vehicle-types").evaluation
    bars = plots.plot_emissions(evaluation).axes[0].patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(evaluation.emissions_kg)


def test_long_waits_bring_up_chosen_departures(tmp_path):
    stops = save(tmp_path, "day,vehicle,shop,kg_delivered,vehicle_type\n1,1,B,50,van\n")
    hint = 'fleet.departure = "chosen"'
    outcome = run("evaluate", ALL, stops, "--set", "fleet.departure=opening")
    assert "wait loaded for 2.6 hours" in outcome.words  # from 4:00 and 0.437 hours' drive until 7:00
    assert hint in outcome.words
    assert hint not in run("evaluate", ALL, stops).words
    late = ["--set", "fleet.departure=opening", "--set", "depot.opens=6:00"]
    assert hint not in run("evaluate", ALL, stops, *late).words


def test_lost_sales_are_explained_at_the_shops_own_prices():
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[
            {"id": "cheap", "x": 1, "y": 1, "demand": 1, "shortage_cost": 2},
            {"id": "dear", "x": 1, "y": 1, "demand": 1, "shortage_cost": 90, "stock": 1},
        ],
    )
    assert "a lost kg costs 2." in result_page(replace(given(instance, Plan(())), method="alns"))
