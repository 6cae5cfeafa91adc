"""The keys of real fleets in an instance file, and in `check`."""

import pytest
from cases import FLEETS
from commands import run
from sheet_files import refusal, save

ALL = FLEETS / "all-together.toml"
ONE_SHOP = 'days = 3\ndepot = {x = 0, y = 0}\n[[retailers]]\nid = "A"\nx = 3\ny = 4\ndemand = 60\n'
VAN = '[[vehicle_types]]\nname = "van"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[vehicle_types]\nname = 'van'", "vehicle_types: expected [[vehicle_types]] entries"),
        ("[[vehicle_types]]\ncapacity = 1", "vehicle_types[1].name: missing"),
        (VAN + VAN, "duplicate name 'van'"),
        (VAN + "capacty = 1", "vehicle_types['van'].capacty: unknown key; did you mean capacity?"),
        (VAN + "capacity = -1", "vehicle_types['van'].capacity: expected 0 or more"),
        (VAN + "vehicles = 1.5", "expected a whole number"),
        (VAN + "speed = 40", "all types share the driving times"),
        (VAN * 101, "past the limit of 100"),
        (
            "vehicle_types = ['vna']\n" + VAN,
            "retailers['A'].vehicle_types: expected a vehicle type, one of 'van'",
        ),
        ("vehicle_types = ['van']", "there are no [[vehicle_types]]"),
        ("vehicle_types = [true]\n" + VAN, "expected text"),
        ("closed_days = [0]", "closed_days: expected days from 1 to 3"),
        ("closed_days = [4]", "closed_days: expected days from 1 to 3"),
        ("closed_days = [1.5]", "closed_days: expected days from 1 to 3"),
        ("closed_days = ['Sun']", "--set first_weekday=Mon"),
        ("min_fill_rate = 95", "min_fill_rate: expected 1 or less"),
        ("min_stock = 5", "a minimum stock is not modelled"),
        ("[fleet]\ndeparture = '6:00'", "fleet.departure: expected 'opening' or 'chosen'"),
        ("[fleet]\nmax_hours = 'long'", "fleet.max_hours: expected a number"),
        ("[distances]\nhours_file = 'nowhere.csv'", "nowhere.csv: cannot be read"),
    ],
    ids=range(20),
)
def test_a_fault_in_an_instance_file(tmp_path, text, words):
    message = refusal(save(tmp_path, ONE_SHOP + text, "week.toml"))
    assert words in message
    assert "\n" not in message


def test_check_shows_the_fleet():
    words = run("check", ALL).words
    for line in ("truck van electric van", "capacity 420 130 110", "van, electric van", "1, 3", "1:22"):
        assert line in words
    assert "fleet.speed" not in words
    document = run("check", ALL, "--json").json
    assert [(v["name"], v["capacity"], v["max_hours"]) for v in document["vehicle_types"]][1] == (
        "van",
        130,
        6,
    )
    assert (document["retailers"][3]["closed_days"], document["retailers"][0]["hours_from_depot"]) == (
        [1, 3],
        1.364,
    )
