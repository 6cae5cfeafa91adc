"""Tables of demand scenarios."""

import pytest
from sheet_files import ONE_SHOP_TOML, refusal, rows_of, save, save_workbook, text_of

import lcirp

SCENARIOS = "scenario,day,retailer,demand\n1,1,Café,1.5\n1,2,Café,2\n2,1,Café,3\n2,2,Café,0\n"


@pytest.fixture
def toml(tmp_path):
    return save(tmp_path, ONE_SHOP_TOML, "week.toml")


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


@pytest.mark.parametrize("header", ["probability", "Weight", "Scenario prob. (%)"])
def test_scenarios_must_be_equally_likely(tmp_path, header):
    shops = save(tmp_path, "id,x,y,demand\ndepot,0,0,\nA,3,4,10\n")
    text = f"scenario,{header},day,retailer,demand\nusual,{{}},1,A,20\nfair,{{}},1,A,110\n"
    options = {"settings": {"days": 1}, "scenarios": save(tmp_path, text.format(0.9, 0.1), "s.csv")}
    assert "expected the same for all scenarios, got 0.1, 0.9" in refusal(shops, **options)
    assert lcirp.load(shops, columns={"scenarios.probability": ""}, **options).demand.mean() == 65
    save(tmp_path, text.format("0.5", "50%"), "s.csv")
    assert lcirp.load(shops, **options).demand.mean() == 65
