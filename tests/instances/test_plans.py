"""Plans as JSON, CSV and workbooks: written, edited and priced again."""

import json

import pytest
from cases import DATA, EXAMPLES, build, example
from commands import run
from python_calamine import CalamineWorkbook
from sheet_files import TABLES, rows_of, save, save_workbook, text_of

import lcirp
from lcirp.report.outputs import write_result

PLAN = DATA / "paper-5x3.plan.json"
STOPS = "day,vehicle,order,shop,kg_delivered\n1,1,1,3,50\n1,1,2,5,60.5\n3,2,1,1,70\n"


def given(instance, plan):
    return lcirp.Result(instance, "evaluate", "feasible", plan, lcirp.evaluate(instance, plan))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_written_plan_reads_back_the_same(tmp_path, name, suffix):
    instance = example(name)
    plan = lcirp.read_plan(DATA / f"{name}.plan.json", instance)
    lcirp.write_plan(plan, tmp_path / f"plan{suffix}", instance)
    assert lcirp.read_plan(tmp_path / f"plan{suffix}", instance) == plan


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_evaluation_is_written_as_its_plan(tmp_path, name):
    instance = example(name)
    days = lcirp.read_plan(DATA / f"{name}.plan.json", instance).days
    plan = lcirp.Plan(tuple((lcirp.Route(()), *routes) if routes else () for routes in days))
    write_result(lcirp.evaluate(instance, plan), tmp_path / "evaluation.json")
    assert lcirp.read_plan(tmp_path / "evaluation.json", instance) == plan
    with pytest.raises(lcirp.InputError, match="write_plan takes a plan"):
        write_result(plan, tmp_path / "plan.json")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_plan_of_no_routes_reads_back(tmp_path, suffix):
    instance = example("paper-5x3")
    plan = lcirp.Plan(((), (), ()))
    write_result(given(instance, plan), tmp_path / f"plan{suffix}")
    assert lcirp.read_plan(tmp_path / f"plan{suffix}", instance) == plan


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_awkward_names_stay_text_and_come_back(tmp_path, suffix):
    names = [
        "=1+1",
        "'=1+1",
        '="a"',
        "-5",
        "@a",
        "007",
        "7",
        "NA",
        'a,"b"',
        "东门店",
        "<r>x</r>",
        "Total",
        "{=1}",
        "1e3",
    ]
    instance = build(
        days=1, depot={"x": 0, "y": 0}, retailers=[{"id": n, "x": 1, "y": 1, "demand": 1} for n in names]
    )
    plan = lcirp.Plan(((lcirp.Route(tuple(lcirp.Stop(n, 1 / 4) for n in names)),),))
    path = tmp_path / f"p{suffix}"
    write_result(given(instance, plan), path)
    if suffix == ".csv":
        cells = [row[3] for row in rows_of(path.read_text(encoding="utf-8-sig"))[1:]]
        assert cells[:5] == ["'=1+1", "''=1+1", '\'="a"', "'-5", "'@a"]
    else:
        assert [
            row[3] for row in CalamineWorkbook.from_path(path).get_sheet_by_name("Stops").to_python()[1:]
        ] == names
    assert lcirp.read_plan(path, instance) == plan


def test_a_row_of_the_csv_worked_by_hand(tmp_path):
    stops = save(tmp_path, "day,vehicle,shop,kg delivered\n2,1,Café Noord,99.5\n")
    run("evaluate", TABLES / "shops.csv", stops, "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines() == [
        "day,vehicle,order,shop,arrival,wait,departure,kg_loaded,kg_delivered",
        "2,1,1,Café Noord,5:43,1:17,7:15,100.00,99.5",  # 35.4 km at 50 km/h from 5:00
    ]


def test_an_edited_csv_is_priced_anew(tmp_path):
    run("evaluate", "paper-5x3", PLAN, "--out", tmp_path / "plan.csv")
    header, *rows = rows_of((tmp_path / "plan.csv").read_text())
    rows[0][-1] = "400,5"
    rows[0][2] = "1,5"
    edited = save(tmp_path, text_of([header, *reversed(rows)], ";"), "edited.csv")
    outcome = run("evaluate", "paper-5x3", edited, "--json")
    assert (outcome.code, [violation["rule"] for violation in outcome.json["violations"]]) == (
        1,
        ["capacity"],
    )
    assert outcome.json["days"][1]["routes"][0]["stops"][0] == {"retailer": rows[0][3], "quantity": 400.5}


def test_a_spreadsheet_may_drop_the_zeros_of_an_id(tmp_path):
    path = save_workbook(
        tmp_path / "a.xlsx", Stops=[["Day", "Vehicle", "Shop", "Delivered (t)"], [1, "Van", 7, 0.05]]
    )
    assert lcirp.read_plan(path, lcirp.load(TABLES / "shops.csv")).days[0][0].stops == (
        lcirp.Stop("007", 50),
    )


def test_messages_keep_the_planners_vehicle_numbers(tmp_path):
    assert (
        "day 3, route 2 carries 700 kg"
        in run("evaluate", "paper-5x3", save(tmp_path, STOPS.replace("70", "700"))).out
    )


def one_stop(**changes):
    return json.dumps(
        {"days": [{"day": 1, "routes": [{"stops": [{"retailer": "1", "quantity": 5} | changes]}]}]}
    )


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("p.csv", STOPS.replace("60.5", ""), "cell E3 (kg_delivered): expected a number, got a blank"),
        (
            "p.csv",
            STOPS.replace("1,1,2,5", "1,1,1,5"),
            "cell C3 (order): day 1, vehicle 1 has two stops numbered 1",
        ),
        ("p.csv", STOPS.replace("3,2,1", "4,2,1"), "cell A4 (day): expected a day from 1 to 3"),
        ("p.csv", STOPS.replace(",5,", ",9,"), "cell D3 (shop): expected the id of a retailer, got '9'"),
        ("p.csv", STOPS.replace("kg_delivered", "kg_loaded"), "expected a column for kg_delivered"),
        ("p.json", "{", "expected a plan in JSON"),
        ("p.json", "[" * 100_000, "expected a plan in JSON"),
        ("p.json", "[]", "the top level: expected a table of keys"),
        ("p.json", '{"days": null}', "found none"),
        ("p.json", '{"days": [], "days": []}', "given twice"),
        ("p.json", '{"format": 3, "days": []}', "format: expected 1 or 2"),
        ("p.json", one_stop(retailer="9"), "day 1, route 1: expected the id of a retailer, got '9'"),
        (
            "p.json",
            one_stop(quantity=float("nan")),
            "days[1].routes[1].stops[1].quantity: expected a finite number",
        ),
        ("p.json", one_stop().replace('"day": 1', '"day": 4'), "expected a day from 1 to 3"),
    ],
    ids=range(14),
)
def test_faults_in_plans(tmp_path, name, text, words):
    code, out, err = run("evaluate", "paper-5x3", save(tmp_path, text, name))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert name in err
    assert words in err


def test_json_as_powershell_saves_it(tmp_path):
    instance = example("paper-5x3")
    assert lcirp.read_plan(save(tmp_path, PLAN.read_text(), "p.json", "utf-16"), instance) == lcirp.read_plan(
        PLAN, instance
    )
