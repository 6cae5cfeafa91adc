"""TOML files, `--set`, DIMACS files, scenarios and the generator."""

import numpy as np
import pytest
from cases import DATA
from commands import run
from sheet_files import assert_same, refusal, rows_of, save, save_workbook, text_of

import lcirp
from lcirp.instances.files import replacing, to_json
from lcirp.instances.keys.settings import parse_settings

TOML = 'days = 2\n[depot]\nx = 0\ny = 0\n[[retailers]]\nid = "Café"\nx = 3\ny = 4\ndemand = 10\n'
DAT = "3 2 90 1\n0 0 0 200 60 0.03\n1 3.0 4.4 10 40 0 20 0.2\n2 6 8 0 50 0 25 0.1\n"
SCENARIOS = "scenario,day,retailer,demand\n1,1,Café,1.5\n1,2,Café,2\n2,1,Café,3\n2,2,Café,0\n"


@pytest.fixture
def toml(tmp_path):
    return save(tmp_path, TOML, "week.toml")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(TOML, "utf-8-sig"), (TOML.replace("\n", "\r\n"), "utf-16"), (TOML.replace("= ", "=\xa0"), "cp1252")],
)
def test_toml_as_editors_save_it(tmp_path, toml, text, encoding):
    assert_same(lcirp.load(save(tmp_path, text, "other.toml", encoding)), lcirp.load(toml))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOML + "[fleet]\ncapacty = 300", "fleet.capacty: unknown key; did you mean capacity?"),
        (TOML + "[flet]", "flet: unknown key; did you mean fleet?"),
        ("speed = 3\n" + TOML, "speed: unknown key; did you mean fleet.speed?"),
        ("fleet = 3\n" + TOML, "fleet: expected a table of keys, got 3"),
        ("format = 2\n" + TOML, "needs a newer lcirp"),
        (TOML + "[fleet]\nvehicles = 1.5", "fleet.vehicles: expected a whole number, got 1.5"),
        (TOML + "[fleet]\ncapacity = true", "fleet.capacity: expected a number, got True"),
        (TOML + "[fleet]\nspeed = 1e-300", "fleet.speed: expected 1e-06 or more"),
        (TOML + "[product]\ndecay_rate = 1", "product.decay_rate: expected less than 1"),
        (TOML + "[tables]\nencoding = 'klingon'", "tables.encoding: expected an encoding"),
        (TOML + "[retailer_defaults]\nstock = -1", "retailer_defaults.stock: expected 0 or more"),
        (TOML + "stock = 9\nmax_stock = 5", "retailers['Café']: stock 9 is above max_stock 5"),
        (TOML + "opens = 7:00", "a time needs quotes"),
        (TOML + "opens = 'noon'", "retailers['Café'].opens: expected a time"),
        (TOML + TOML[TOML.index("[[") :], "duplicate id 'Café'"),
        (TOML.replace("10", "nan"), "retailers['Café'].demand: expected a finite number"),
        (TOML.replace("10", "[1, -2]"), "retailers['Café'].demand[2]: expected 0 or more"),
        (TOML.replace("10", "[1, 2, 3]"), "expected a number, or one for each of 2 days, got 3"),
        (TOML.replace("10", "9" * 5000), "expected TOML"),
        (TOML.replace("demand = 10", ""), "demand: missing"),
        (TOML.replace("x = 0", "x = 0\ndaily_supply = 0"), "daily_supply needs the depot's stock"),
        (TOML.replace("x = 3\ny = 4", "latitude = 3\nlongitude = 4"), "expected x and y"),
        (TOML.replace("days = 2", "days = 0"), "days: expected a whole number of 1 or more"),
        ("retailers = 'nowhere.csv'", "nowhere.csv: cannot be read"),
        ("", "retailers: expected one or more"),
    ],
)
def test_a_fault_in_toml_is_one_line(tmp_path, text, words):
    message = refusal(save(tmp_path, text, "week.toml"))
    assert words in message
    assert "\n" not in message


def test_all_faults_of_toml_come_together(tmp_path):
    text = TOML.replace("10", "-1") + "opens = 9\ncloses = 8\n[fuel]\nprize = 1\n"
    assert "3 faults" in refusal(save(tmp_path, text, "week.toml"))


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


def test_dimacs_is_a_special_case(tmp_path):
    instance = lcirp.load(save(tmp_path, DAT.replace("\n", "\r\n\r\n"), "a.dat", "utf-8-sig"))
    route = lcirp.Route((lcirp.Stop("1", 30), lcirp.Stop("2", 50)))
    evaluation = lcirp.evaluate(instance, lcirp.Plan(((route,), ())))
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx((5 + 5 + 10) + (20 * 0.2 + 25 * 0.1) + (180 + 240) * 0.03)
    assert (instance.fleet.vehicles, instance.fleet.capacity, instance.service.min_fill_rate) == (1, 90, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        (DAT.replace("3 2", "4 2"), "expected 4 lines of nodes, got 3"),
        (
            DAT.replace("4.4", "north").replace("50 0", "50 5"),
            "line 3: y: expected a number, got 'north'\n  line 4",
        ),
        (DAT.replace(" 0.1", ""), "line 4: expected 8 numbers"),
        (DAT.replace("25", "nan"), "demand: expected a finite number"),
    ],
)
def test_faults_in_dimacs(tmp_path, text, words):
    assert words in refusal(save(tmp_path, text, "a.dat"))


def test_scenario_files_go_through_the_table_reader(tmp_path, toml):
    rows = rows_of(SCENARIOS)
    saved = "Forecast\n" + text_of([["情景", "Day", "Shop", "Menge"], *rows[1:]], ";").replace(".", ",")
    for path, columns in (
        (save(tmp_path, SCENARIOS, "a.csv"), {}),
        (save(tmp_path, saved, "b.csv", "utf-16"), {"scenarios.demand": "Menge"}),
        (save_workbook(tmp_path / "c.xlsx", Shops=[["id", "demand"]], Forecast=[r[::-1] for r in rows]), {}),
    ):
        assert lcirp.load(toml, scenarios=path, columns=columns).demand.tolist() == [[[1.5], [2]], [[3], [0]]]


def test_fewer_days_cut_a_scenario_file(tmp_path, toml):
    instance = lcirp.load(toml, scenarios=save(tmp_path, SCENARIOS), settings={"days": 1})
    assert instance.demand.tolist() == [[[1.5]], [[3]]]


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ("", "scenario 2, day 2, retailer Café: missing"),
        (
            "2,1,Café,0",
            "row 5: duplicate: expected scenario 2, day 1, retailer Café once, but it is also in row 4",
        ),
        ("2,0,Café,0", "cell B5 (day): expected a day from 1 to 2, got '0'"),
        ("2,3,Café,0", "cell B5 (day): expected a day from 1 to 2"),
        ("2,2,Cafe,0", "cell C5 (retailer): expected the id of a retailer, got 'Cafe'; did you mean Café?"),
        ("2,2,Café,", "cell D5 (demand): expected a number, got a blank"),
        ("2,2,Café,-1", "cell D5 (demand): expected 0 or more"),
    ],
)
def test_faults_in_scenarios(tmp_path, toml, new, words):
    assert words in refusal(toml, scenarios=save(tmp_path, SCENARIOS.replace("2,2,Café,0", new)))


def test_sampled_scenarios_are_seeded_and_clipped(toml):
    def sample(count, seed):
        settings = {"retailer_defaults.demand_sd": 10}
        return lcirp.load(toml, settings=settings, scenarios=count, scenario_seed=seed).demand

    assert np.array_equal(sample(3, 1), sample(5, 1)[:3])
    assert not np.array_equal(sample(3, 1), sample(3, 2))
    many = sample(10_000, 0)
    assert (many == 0).mean() == pytest.approx(0.1587, abs=0.01)  # one deviation below the mean
    assert np.median(many) == pytest.approx(10, abs=0.3)
    assert "demand_sd is 0" in lcirp.load(toml, scenarios=3).reading.notes[0]


def test_generate_is_seeded_and_writes_what_it_prints(tmp_path):
    arguments = ("generate", "--retailers", 6, "--days", 2, "--seed")
    assert run(*arguments, 4, "--out", tmp_path / "g.toml").code == 0
    assert (tmp_path / "g.toml").read_text() == run(*arguments, 4).out != run(*arguments, 5).out
    assert_same(lcirp.load(tmp_path / "g.toml"), lcirp.generate(6, 2, 4))
    assert len(run(*arguments, 4, "--json").json["retailers"]) == 6


def test_a_write_that_fails_leaves_the_old_file_and_no_other(tmp_path):
    path = save(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
