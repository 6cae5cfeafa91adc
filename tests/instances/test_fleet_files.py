"""The keys of real fleets in instance files, `--set`, tables and `check`."""

import datetime
import shlex

import numpy as np
import pytest
from cases import FLEETS
from commands import run
from sheet_files import SMALL, refusal, rows_of, save, save_workbook

import lcirp
from lcirp.instances.keys.settings import parse_settings

ALL = FLEETS / "all-together.toml"
ONE_SHOP = 'days = 3\ndepot = {x = 0, y = 0}\n[[retailers]]\nid = "A"\nx = 3\ny = 4\ndemand = 60\n'
VAN = '[[vehicle_types]]\nname = "van"\n'
TYPES = (
    "Type,Count,Payload (t),Fixed cost,Cost per mile,Shift\nvan,2,0.13,60,1.609344,7:30\ntruck,,0.42,170,,\n"
)
MINUTES = "minutes,depot,A,B\ndepot,0,6,15\nA,9,0,12\nB,18,7.5,0\n"
HOURS = [[0, 0.2, 0.15], [0.125, 0, 0.3], [0.1, 0.25, 0]]  # A, B, depot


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


def with_settings(source, *texts):
    return lcirp.load(source, settings=parse_settings(texts))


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


def test_a_table_of_types_in_the_units_that_people_use(tmp_path):
    shops, types = save(tmp_path, SMALL), save(tmp_path, TYPES, "types.csv")
    van, truck = with_settings(shops, f"vehicle_types={types}", "vehicle_types.van.dispatch_cost=61").vehicles
    assert (van.vehicles, van.capacity, van.dispatch_cost, van.max_hours) == (2, 130, 61, 7.5)
    assert van.cost_per_km == pytest.approx(1)
    assert (truck.vehicles, truck.capacity, truck.cost_per_km, truck.max_hours) == (None, 420, 0, None)


@pytest.mark.parametrize(
    ("header", "cell", "key", "value"),
    [
        ("载重（吨）", "1.5", "capacity", 1500),
        ("Kerb weight", "2 t", "curb_weight", 2000),
        ("Max hours", "9", "max_hours", 9),
        ("Shift (min)", "480", "max_hours", 8),
        ("Cost (EUR/km)", "0.4", "cost_per_km", 0.4),
        ("Cost per 100 km", "40", "cost_per_km", 0.4),
        ("Cost/h", "€22", "cost_per_hour", 22),
        ("Cost per minute", "0.5", "cost_per_hour", 30),
        ("cooling_waiting", "2", "cooling_waiting", 2),
        ("per_litre", "0", "per_litre", 0),
        ("Available", "unlimited", "vehicles", None),
    ],
)
def test_a_column_of_the_types(tmp_path, header, cell, key, value):
    types = save(tmp_path, f"Name,{header}\nvan,{cell}\n", "types.csv")
    assert getattr(with_settings(save(tmp_path, SMALL), f"vehicle_types={types}").vehicles[0], key) == value


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("7:30", "480", "cell F2 (van, max_hours): is '480' a number of hours?"),
        ("van,2", "van,2.5", "cell B2 (van, vehicles): expected a whole number"),
        ("truck", "van", "cell A3 (van, name): duplicate name"),
        ("(t)", "(pallets)", "--set tables.kg_per.pallet=KG"),
        ("Type", "Wagen", "--column vehicle_types.name=HEADER"),
    ],
)
def test_a_fault_in_the_table_of_types(tmp_path, old, new, words):
    types = save(tmp_path, TYPES.replace(old, new), "types.csv")
    message = refusal(save(tmp_path, SMALL), settings={"vehicle_types": types})
    assert message.startswith(f"{types} (header in row 1)")
    assert words in message


def with_hours(folder, text, name="roads.csv", read=lcirp.load):
    return read(save(folder, SMALL), settings={"distances.hours_file": save(folder, text, name)})


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (MINUTES, "roads.csv"),
        (MINUTES.replace("minutes", "min"), "roads.csv"),
        (MINUTES.replace("minutes", ""), "drive_minutes.csv"),
        ("Bob's driving times (minutes) at 50 km/h\n" + MINUTES.replace("minutes", ""), "roads.csv"),
        ("0,0.1,0.25\n0.15,0,0.2\n0.3,0.125,0\n", "roads.csv"),
        ("0:00,0:06,0:15\n0:09,0:00,0:12\n0:18,0:07:30,0:00\n", "roads.csv"),
        (",depot,A,B\ndepot,-,6 min,0 h 15 min\nA,0:09,-,720 s\nB,0.3,0:07:30,-\n", "roads.csv"),
        (
            "From,To,km,Time "
            "(min)\ndepot,A,5,6\ndepot,B,9,15\nA,depot,5,9\nA,B,5,12\nB,depot,9,18\nB,A,5,7.5\n",
            "roads.csv",
        ),
    ],
    ids=range(8),
)
def test_forms_of_one_matrix_of_driving_times(tmp_path, text, name):
    instance = with_hours(tmp_path, text, name)
    assert instance.hours == pytest.approx(np.array(HOURS))
    assert instance.reading.notes == []


def test_driving_times_that_cannot_be(tmp_path):
    assert "from A to B: expected a driving time for these 5 km, got 0" in with_hours(
        tmp_path, MINUTES.replace("12", "0"), read=refusal
    )
    assert "name the file as distances.file" in with_hours(
        tmp_path, MINUTES.replace("minutes", "km"), read=refusal
    )
    assert "minutes and seconds?" in with_hours(tmp_path, MINUTES.replace("7.5", "7:30"), read=refusal)
    note = with_hours(tmp_path, MINUTES.replace("minutes", "")).reading.notes[0]
    assert "Are they minutes" in note


def test_a_workbook_holds_it_all_and_says_how_to_use_it(tmp_path):
    times = [
        [datetime.time(0, *divmod(round(60 * float(c)), 60)) for c in row[1:]] for row in rows_of(MINUTES)[1:]
    ]
    path = save_workbook(
        tmp_path / "our week.xlsx",
        Fleet=rows_of(TYPES),
        Shops=rows_of("Shop,x,y,Demand,Vehicle type\ndepot,0,0,,\nA,3,4,10,Van\nB,6,8,20,any\n"),
        **{"Time matrix": times, "Distance matrix": [[0, 6, 11], [6, 0, 7], [11, 7, 0]]},
    )
    plain = lcirp.load(path)
    assert (plain.vehicle_types, plain.driving_hours, plain.km[0, 1]) == ((), None, 5)
    hints = [shlex.split(note.partition("To use it:")[2]) for note in plain.reading.notes]
    by_sheet = with_settings(path, *(hint[1] for hint in hints if hint))
    keys = ("vehicle_types", "distances.file", "distances.hours_file")
    for instance in (by_sheet, lcirp.load(path, settings=dict.fromkeys(keys, path))):
        assert instance.hours == pytest.approx(np.array(HOURS))
        assert instance.km[0].tolist() == [0, 7, 6]
        assert instance.may_call.tolist() == [[True, True], [False, True]]
        assert not any("not read" in note for note in instance.reading.notes)


def shops_with(folder, header, *cells, read=lcirp.load, **settings):
    rows = "".join(f"S{n},{n},4,{cell}\n" for n, cell in enumerate(cells, 1))
    return read(save(folder, f"id,x,y,{header}\ndepot,0,0\n{rows}"), settings=settings)


@pytest.mark.parametrize(
    ("header", "cells", "key", "values"),
    [
        ("shortage_cost", ["0", ""], "shortage_cost", [0, None]),
        ("Shortage cost (EUR/t)", ["9000"], "shortage_cost", [9]),
        ("Holding cost per tonne", ["200"], "holding_cost", [0.2]),
        ("Min fill rate", ["0.95", "1", "90%", "1%"], "min_fill_rate", [0.95, 1, 0.9, 0.01]),
        ("Service level (%)", ["95", "0", "100"], "min_fill_rate", [0.95, 0, 1]),
        ("Min fill rate %", ["0.95", "1"], "min_fill_rate", [0.95, 1]),
        ("Service level", ["Gold", "Silver"], "min_fill_rate", [None, None]),
        (
            "closed_days",
            ['"1,3"', "6-7", "2; 4 5", "", "3.0"],
            "closed_days",
            [(1, 3), (6, 7), (2, 4, 5), (), (3,)],
        ),
        ("Closed", ["yes", "no"], "closed_days", [(), ()]),
    ],
)
def test_a_retailers_own_keys_as_columns(tmp_path, header, cells, key, values):
    instance = shops_with(tmp_path, f"demand,{header}", *(f"60,{cell}" for cell in cells))
    assert [getattr(shop, key) for shop in instance.retailers] == values


def test_a_share_among_percentages_is_refused(tmp_path):
    assert "is 1 a share or a percentage?" in shops_with(
        tmp_path, "demand,min_fill_rate", "60,95", "60,1", read=refusal
    )


@pytest.mark.parametrize(
    ("days", "settings"),
    [
        ("Fri,Sat,Sun,Mon", {}),
        ("2026-03-06,2026-03-07,2026-03-08,2026-03-09", {}),
        ("1,2,3,4", {"first_weekday": "Friday"}),
    ],
)
def test_weekdays_go_by_the_calendar(tmp_path, days, settings):
    cells = [f"9,9,9,9,{closed}" for closed in ("Sun,", "Sat-Mon,", "周一、周五,", "Wed,", ",Mon-Fri")]
    instance = shops_with(tmp_path, f"{days},Closed on,Delivery days", *cells, **settings)
    assert [shop.closed_days for shop in instance.retailers] == [(3,), (2, 3, 4), (1, 4), (), (2, 3)]


def test_days_that_cannot_be_read_safely(tmp_path):
    assert "first_weekday" in shops_with(tmp_path, "demand,Closed days", "60,Sun", read=refusal)
    assert "first_weekday" in shops_with(tmp_path, "demand,Delivery days", "60,Mon").reading.notes[0]
    assert "table's first day" in shops_with(tmp_path, "Sat,Sun", "9,9", read=refusal, first_weekday="Mon")
    for cell, words in ((1.3, "made the number 1.3"), ("2026-03-01", "expected days from 1 to 7")):
        rows = [["id", "x", "y", "demand", "Closed days"], ["depot", 0, 0], ["A", 3, 4, 60, cell]]
        assert words in refusal(save_workbook(tmp_path / "a.xlsx", Shops=rows))


def test_type_names_in_a_cell(tmp_path):
    types = [{"name": "3,5 t"}, {"name": "e van"}, {"name": "7"}]
    cells = ['"3,5 t"', '"3,5 t; E Van"', "e van/7", "7", "all"]
    instance = shops_with(
        tmp_path, "demand,Allowed vehicles", *(f"9,{c}" for c in cells), vehicle_types=types
    )
    wanted = [("3,5 t",), ("3,5 t", "e van"), ("e van", "7"), ("7",), None]
    assert [shop.vehicle_types for shop in instance.retailers] == wanted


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
