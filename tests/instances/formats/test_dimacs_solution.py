"""DIMACS solution files, against a case worked on paper."""

import re

import pytest
from cases import example

import lcirp
from lcirp import InputError, Plan, Route, Stop
from lcirp.instances.formats.dimacs_solution import check_dimacs, write_dimacs_solution
from lcirp.runtime.machine import describe_machine

# The depot at (0, 0), retailer 1 at (3, 4) and retailer 2 at (3, 0): a tour of 5 + 4 + 3 km.
TWO_SHOPS = """3 2 {capacity} 2
0 0 0 100 10 0.10
1 3 4 0 40 0 {demand} 0.30
2 3 0 5 30 0 10 0.05
"""


def two_shops(folder, capacity=40, demand=10, **options):
    path = folder / "two.dat"
    path.write_text(TWO_SHOPS.format(capacity=capacity, demand=demand))
    return lcirp.load(path, **options)


def one_tour(first, second):
    return Plan(((Route((Stop("1", first), Stop("2", second))),),))


def test_the_file_has_every_vehicle_and_the_costs_worked_on_paper(tmp_path):
    out = tmp_path / "out.txt"
    evaluation = write_dimacs_solution(out, two_shops(tmp_path), one_tour(20, 15.00000001), 0.5)
    lines = out.read_text().splitlines()
    assert lines[:6] == [
        "Day 1",
        "Route 1: 0 - 1 ( 20 ) - 2 ( 15 ) - 0",
        "Route 2: 0 - 0",
        "Day 2",
        "Route 1: 0 - 0",
        "Route 2: 0 - 0",
    ]
    # Each shop holds 10 kg for a night; the depot closes with 75 and 85 kg.
    assert lines[6:10] == ["12", "3.50", "16.00", "31.50"]
    assert lines[10] == describe_machine()["processor"]
    assert lines[11:] == ["0.500"]
    assert evaluation.cost == pytest.approx(31.5)


def test_fractions_that_would_round_past_the_capacity_become_whole_and_no_dearer(tmp_path):
    instance = two_shops(tmp_path, capacity=39)
    plan = one_tour(21.5, 17.5)
    out = tmp_path / "out.txt"
    evaluation = write_dimacs_solution(out, instance, plan, 1)
    # Shop 2 holds stock more cheaply than the depot, so it takes all that shop 1 does not need.
    assert re.findall(r"\( (\S+) \)", out.read_text()) == ["20", "19"]
    assert evaluation.feasible
    assert evaluation.cost < lcirp.evaluate(instance, plan).cost
    assert out.read_text().splitlines()[-3] == f"{evaluation.cost:.2f}"


@pytest.mark.parametrize(
    ("data", "plan", "reason"),
    [
        ({}, one_tour(30, 15), "breaks a rule"),
        ({"capacity": 35.5, "demand": 10.25}, one_tour(20.5, 15), "no whole quantities"),
    ],
)
def test_a_plan_with_no_feasible_whole_form_leaves_the_old_file(tmp_path, data, plan, reason):
    out = tmp_path / "out.txt"
    out.write_text("old")
    with pytest.raises(InputError, match=reason):
        write_dimacs_solution(out, two_shops(tmp_path, **data), plan, 1)
    assert out.read_text() == "old"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"scenarios": 2}, "scenarios"),
        ({"settings": {"service.min_fill_rate": 0.9}}, "lost sales"),
        ({"settings": {"fleet.dispatch_cost": 5}}, "other costs"),
    ],
)
def test_what_the_format_cannot_state_is_refused(tmp_path, options, reason):
    with pytest.raises(InputError, match=reason):
        check_dimacs(two_shops(tmp_path, **options))


def test_only_a_dimacs_instance_has_a_dimacs_solution():
    with pytest.raises(InputError, match=r"needs a \.dat instance"):
        check_dimacs(example("paper-5x3"))
