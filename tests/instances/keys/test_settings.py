"""`--set`: every key can be reached, and a setting that misses or changes nothing is reported."""

import numpy as np
import pytest
from cases import DATA, FLEETS
from commands import run
from sheet_files import (
    ONE_SHOP_TOML,
    refusal,
    save,
    with_settings,
)

import lcirp
from lcirp.instances.files import to_json
from lcirp.instances.keys.settings import parse_settings

ALL = FLEETS / "all-together.toml"


@pytest.fixture
def toml(tmp_path):
    return save(tmp_path, ONE_SHOP_TOML, "week.toml")


def test_zero_is_a_value_and_none_brings_the_default_back():
    settings = parse_settings(
        ["carbon.price=0", "fleet.vehicles=0", "depot.closes=none", "product.shortage_cost=0"]
    )
    instance = lcirp.load("paper-5x3", settings=settings)
    assert (instance.carbon.price, instance.fleet.vehicles, instance.depot.closes) == (0, 0, None)
    evaluation = lcirp.evaluate(instance, lcirp.read_plan(DATA / "paper-5x3.plan.json", instance))
    assert evaluation.costs["transit_carbon"] == evaluation.costs["shortage"] == 0
    assert {violation.rule for violation in evaluation.violations} == {"vehicles"}


def test_each_kind_of_setting_can_be_recorded(toml):
    texts = ["depot.opens=07:30:00", "depot.closes=9:00", "distances.round=True", "name=2026", "days=3"]
    instance = lcirp.load(toml, settings=parse_settings(texts) | {"fleet.vehicles": np.int64(2)})
    assert (instance.depot.opens, instance.depot.closes, instance.distances.round) == (7.5, 9, True)
    assert (instance.name, instance.days, instance.fleet.vehicles) == ("2026", 3, 2)
    assert '"depot.opens": "07:30:00"' in to_json(instance.origin)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("fleet.capacty=3", "did you mean fleet.capacity?"),
        ("capacity=3", "did you mean fleet.capacity or freezer.capacity?"),
        ("fleet.capacity", "expected section.key=value"),
        ("fleet.capacity=lots", "--set fleet.capacity: expected a number, got 'lots'"),
        ("service.early_arrival=leave", "expected 'wait' or 'serve'"),
    ],
)
def test_a_bad_setting(setting, words):
    code, out, err = run("check", "paper-5x3", "--set", setting)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_a_default_that_no_retailer_takes_is_warned_of():
    assert "changes nothing" in run("check", "paper-5x3", "--set", "retailer_defaults.demand=9").err
    assert run("check", "paper-5x3", "--set", "retailer_defaults.max_stock=90").err == ""


def test_settings_reach_every_key():
    instance = with_settings(
        ALL,
        "vehicle_types.electric van.max_hours=7:30",
        "vehicle_types.truck.capacity=none",
        "fleet.max_hours=5:15",
        "carbon.cap=none",
        "retailer_defaults.closed_days=1,2",
        "retailer_defaults.vehicle_types=truck, van",
        "days=2",
    )
    assert [(v.capacity, v.max_hours) for v in instance.vehicles] == [(300, 5.25), (130, 5.25), (110, 7.5)]
    assert [shop.closed_days for shop in instance.retailers] == [(1, 2)] * 3 + [(1,), (2,)]
    assert instance.may_call[:, :2].tolist() == [[True, False], [True, True], [False, True]]
    assert instance.carbon.cap is None
    assert with_settings("paper-5x3", "vehicle_types=[{name='a'}, {name='b'}]").type_index == {"a": 0, "b": 1}


def test_settings_that_miss_or_change_nothing():
    assert "one of 'truck', 'van'" in refusal(ALL, settings={"vehicle_types.bike.capacity": 1})
    assert "did you mean capacity?" in refusal(ALL, settings={"vehicle_types.van.capacty": 1})
    assert "--set vehicle_types.van.capacity: expected 0" in refusal(
        ALL, settings={"vehicle_types.van.capacity": -1}
    )
    notes = with_settings(ALL, "fleet.capacity=9", "fleet.speed=9", "fleet.curb_weight=9").reading.notes
    assert [note.split()[1] for note in notes] == ["fleet.capacity", "fleet.speed"]
