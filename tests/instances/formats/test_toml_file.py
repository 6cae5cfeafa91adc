"""Instance files in TOML, as editors save them and with their faults."""

import pytest
from sheet_files import ONE_SHOP_TOML, assert_same, refusal, save

import lcirp


@pytest.fixture
def toml(tmp_path):
    return save(tmp_path, ONE_SHOP_TOML, "week.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (ONE_SHOP_TOML, "utf-8-sig"),
        (ONE_SHOP_TOML.replace("\n", "\r\n"), "utf-16"),
        (ONE_SHOP_TOML.replace("= ", "=\xa0"), "cp1252"),
    ],
)
def test_toml_as_editors_save_it(tmp_path, toml, text, encoding):
    assert_same(lcirp.load(save(tmp_path, text, "other.toml", encoding)), lcirp.load(toml))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ONE_SHOP_TOML + "[fleet]\ncapacty = 300", "fleet.capacty: unknown key; did you mean capacity?"),
        (ONE_SHOP_TOML + "[flet]", "flet: unknown key; did you mean fleet?"),
        ("speed = 3\n" + ONE_SHOP_TOML, "speed: unknown key; did you mean fleet.speed?"),
        ("fleet = 3\n" + ONE_SHOP_TOML, "fleet: expected a table of keys, got 3"),
        ("format = 2\n" + ONE_SHOP_TOML, "needs a newer lcirp"),
        (ONE_SHOP_TOML + "[fleet]\nvehicles = 1.5", "fleet.vehicles: expected a whole number, got 1.5"),
        (ONE_SHOP_TOML + "[fleet]\ncapacity = true", "fleet.capacity: expected a number, got True"),
        (ONE_SHOP_TOML + "[fleet]\nspeed = 1e-300", "fleet.speed: expected 1e-06 or more"),
        (ONE_SHOP_TOML + "[product]\ndecay_rate = 1", "product.decay_rate: expected less than 1"),
        (ONE_SHOP_TOML + "[tables]\nencoding = 'klingon'", "tables.encoding: expected an encoding"),
        (ONE_SHOP_TOML + "[retailer_defaults]\nstock = -1", "retailer_defaults.stock: expected 0 or more"),
        (ONE_SHOP_TOML + "stock = 9\nmax_stock = 5", "retailers['Café']: stock 9 is above max_stock 5"),
        (ONE_SHOP_TOML + "opens = 7:00", "a time needs quotes"),
        (ONE_SHOP_TOML + "opens = 'noon'", "retailers['Café'].opens: expected a time"),
        (ONE_SHOP_TOML + ONE_SHOP_TOML[ONE_SHOP_TOML.index("[[") :], "duplicate id 'Café'"),
        (ONE_SHOP_TOML.replace("10", "nan"), "retailers['Café'].demand: expected a finite number"),
        (ONE_SHOP_TOML.replace("10", "[1, -2]"), "retailers['Café'].demand[2]: expected 0 or more"),
        (ONE_SHOP_TOML.replace("10", "[1, 2, 3]"), "expected a number, or one for each of 2 days, got 3"),
        (ONE_SHOP_TOML.replace("10", "9" * 5000), "expected TOML"),
        (ONE_SHOP_TOML.replace("demand = 10", ""), "demand: missing"),
        (ONE_SHOP_TOML.replace("x = 0", "x = 0\ndaily_supply = 0"), "daily_supply needs the depot's stock"),
        (ONE_SHOP_TOML.replace("x = 3\ny = 4", "latitude = 3\nlongitude = 4"), "expected x and y"),
        (ONE_SHOP_TOML.replace("days = 2", "days = 0"), "days: expected a whole number of 1 or more"),
        ("retailers = 'nowhere.csv'", "nowhere.csv: cannot be read"),
        ("", "retailers: expected one or more"),
    ],
)
def test_a_fault_in_toml_is_one_line(tmp_path, text, words):
    message = refusal(save(tmp_path, text, "week.toml"))
    assert words in message
    assert "\n" not in message


def test_all_faults_of_toml_come_together(tmp_path):
    text = ONE_SHOP_TOML.replace("10", "-1") + "opens = 9\ncloses = 8\n[fuel]\nprize = 1\n"
    assert "3 faults" in refusal(save(tmp_path, text, "week.toml"))
