"""Tables of vehicle types."""

import pytest
from sheet_files import SMALL, VEHICLE_TYPES, refusal, save, with_settings

import lcirp


def test_a_table_of_types_in_the_units_that_people_use(tmp_path):
    shops = save(tmp_path, SMALL)
    types = save(tmp_path, VEHICLE_TYPES, "types.csv")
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
    types = save(tmp_path, VEHICLE_TYPES.replace(old, new), "types.csv")
    message = refusal(save(tmp_path, SMALL), settings={"vehicle_types": types})
    assert message.startswith(f"{types} (header in row 1)")
    assert words in message


def fleet_of(folder, text, settings=(), **options):
    settings = {"vehicle_types": save(folder, text, "types.csv"), **dict(settings)}
    instance = lcirp.load(save(folder, SMALL), settings=settings, **options)
    return [(vehicle.name, vehicle.vehicles, vehicle.capacity) for vehicle in instance.vehicles]


def test_a_known_word_among_the_data_makes_no_header(tmp_path):
    text = "type_key,type_label,max_kilos\n1,VAN,800\n2,TRUCK,3000\n3,TRAILER,9000\n"
    columns = {"vehicle_types.capacity": "C", "vehicle_types.name": "B"}
    assert [capacity for _, _, capacity in fleet_of(tmp_path, text, columns=columns)] == [800, 3000, 9000]


@pytest.mark.parametrize(
    ("text", "fleet"),
    [
        ("Plate,Type,Payload\nX1,van,150\nX2,van,150\nX3,truck,600\n", [("van", 2, 150), ("truck", 1, 600)]),
        ("Plate,Type,Payload\nX1,van,150\nX3,truck,600\n", [("van", 1, 150), ("truck", 1, 600)]),
        ("Type,Payload\nvan,150\nvan,200\nvan,150\n", [("van (1)", 2, 150), ("van (2)", 1, 200)]),
        ("Registration,Payload\nX1,150\nX2,150\n", [("X1", 1, 150), ("X2", 1, 150)]),
    ],
)
def test_a_row_for_each_vehicle(tmp_path, text, fleet):
    assert fleet_of(tmp_path, text) == fleet


def test_a_plate_counts_once(tmp_path):
    with pytest.raises(lcirp.InputError, match="expected 'X1' once"):
        fleet_of(tmp_path, "Plate,Type,Payload\nX1,van,150\nX1,van,150\n")


@pytest.mark.parametrize("room", ["Volume (m³)", "Capacity (m3)"])
def test_the_tighter_of_payload_and_volume(tmp_path, room):
    text = f"Type,Payload (kg),{room}\nvan,900,4\ntruck,2000,20\n"
    assert fleet_of(tmp_path, text) == [("van", None, 900), ("truck", None, 2000)]
    assert fleet_of(tmp_path, text, {"tables.kg_per.m3": 200}) == [("van", None, 800), ("truck", None, 2000)]
