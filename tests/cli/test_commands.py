"""What `solve`, `evaluate` and `check` print, write and return."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from cases import DATA
from commands import run
from rich.cells import cell_len
from sheet_files import SMALL, TABLES, save

from lcirp.instances.loading import BUNDLED_FOLDER
from lcirp.run import solve as solving

PLAN = DATA / "paper-5x3.plan.json"
DOCS = Path(__file__).parents[2] / "docs"
QUICK = ("--method", "milp", "--set", "days=1")


@pytest.fixture
def small(tmp_path):
    return save(tmp_path, SMALL)


def test_evaluate_prints_routes_costs_and_figures_within_80_columns():
    outcome = run("evaluate", "paper-5x3", PLAN)
    assert outcome.code == 0
    for words in (
        "Day 1: no deliveries",
        "Vehicle 1:",
        "shortage 875.00 28.3%",
        "Cost 3,091.98",
        "Fill rate 76.7%",
        "kg CO2",
    ):
        assert words in outcome.words
    assert max(map(cell_len, outcome.out.splitlines())) <= 80
    assert "\x1b" not in outcome.out


def test_evaluate_as_json():
    document = run("evaluate", "paper-5x3", PLAN, "--json").json
    known = json.loads(PLAN.read_text())
    assert (document["format"], document["violations"], document["days"]) == (1, [], known["days"])
    assert document["costs"] == pytest.approx(known["costs"] | {"labour": 0}, abs=1e-4)


def test_a_plan_that_breaks_rules_exits_with_1():
    outcome = run("evaluate", "paper-15", BUNDLED_FOLDER / "published-joint-plan.json")
    assert outcome.code == 1
    assert outcome.words.count("above the capacity of 250 kg") == 8
    assert "Cost 29,984.63" in outcome.words


def test_solve_writes_every_form_and_all_agree(tmp_path, small):
    files = [tmp_path / "new" / f"plan{suffix}" for suffix in (".html", ".XLSX", ".csv", ".json")]
    outcome = run(
        "solve", small, *QUICK, "--set", "service.min_fill_rate=1", "--json", *(f"--out={f}" for f in files)
    )
    assert (outcome.code, outcome.json["status"], outcome.json["fill_rate"]) == (
        0,
        "optimal",
        pytest.approx(1),
    )
    assert json.loads(files[3].read_text()) == outcome.json
    assert f"{outcome.json['cost']:,.2f}" in files[0].read_text(encoding="utf-8")
    for file in files[1:]:
        priced = run("evaluate", small, file, "--set", "days=1", "--json").json
        assert priced["cost"] == pytest.approx(outcome.json["cost"], abs=1e-9)


def test_solve_says_when_costs_are_defaults_and_when_losing_sales_is_cheaper(small):
    outcome = run("solve", small, *QUICK)
    assert len([line for line in outcome.err.splitlines() if "Costs are the paper's defaults" in line]) == 1
    assert "30.0 kg of demand unserved, at 2 shops: B (20.0 kg), A (10.0 kg)" in outcome.words
    for words in ("That is cheaper", "product.shortage_cost", "service.min_fill_rate", "Gap 0.000%"):
        assert words in outcome.words
    dearer = run("solve", small, *QUICK, "--set", "product.shortage_cost=100", "--set", "fuel.price=1")
    assert "unserved" not in dearer.words
    assert "Some costs are" in dearer.err
    assert "fuel.price" not in dearer.err


def test_sales_that_no_plan_can_serve_are_not_blamed_on_price(small):
    assert "No plan can serve it all" in run("solve", small, *QUICK, "--set", "fleet.vehicles=0").words


def test_without_a_plan_solve_says_why_and_keeps_old_sheets(tmp_path, small):
    old = save(tmp_path, "last week", "plan.csv")
    page = tmp_path / "plan.html"
    rules = ("--set", "service.min_fill_rate=1", "--set", "depot.closes=0:15")
    outcome = run("solve", small, *rules, "--out", old, "--out", page)
    reason = "Shop B cannot be reached and left before the depot closes"
    assert (outcome.code, outcome.words.count(reason), old.read_text()) == (1, 1, "last week")
    assert reason in page.read_text(encoding="utf-8")
    assert reason in run("check", small, *rules).words
    assert run("solve", small, *rules, "--json").json["status"] == "infeasible"


@pytest.mark.parametrize(
    ("out", "words"),
    [
        ("plan.pdf", "expected a name that ends in"),
        ("plan.txt", "DIMACS"),
        ("shops.csv", "part of the input"),
        ("shops.csv/plan.json", "cannot be written"),
        ("x" * 300 + ".json", "cannot be written"),
    ],
    ids=range(5),
)
def test_a_bad_output_is_refused_before_the_run(tmp_path, small, monkeypatch, out, words):
    monkeypatch.setattr(solving, "solve", lambda *_, **__: pytest.fail("the run began"))
    outcome = run("solve", small, "--out", tmp_path / out)
    assert (outcome.code, small.read_text()) == (2, SMALL)
    assert words in outcome.err


def test_an_interrupted_run_still_writes_and_one_failed_file_costs_no_other(tmp_path, small, monkeypatch):
    solve = solving.solve

    def interrupted(*arguments, **options):
        (tmp_path / "a.json").mkdir()
        return replace(solve(*arguments, **options), interrupted=True)

    monkeypatch.setattr(solving, "solve", interrupted)
    outcome = run("solve", small, *QUICK, "--out", tmp_path / "a.json", "--out", tmp_path / "b.json")
    assert outcome.code == 130
    assert "this is a folder" in outcome.err
    assert json.loads((tmp_path / "b.json").read_text())["interrupted"]


def test_a_dimacs_instance_gets_its_own_solution_format(tmp_path):
    instance = save(tmp_path, "2 1 90 1\n0 0 0 200 60 0\n1 3 4 0 40 0 20 1\n", "a.dat")
    outcome = run("solve", instance, "--method", "milp", "--out", tmp_path / "out.txt")
    assert "Route 1: 0 - 1 ( 20 ) - 0" in (tmp_path / "out.txt").read_text()
    assert "defaults" not in outcome.err


@pytest.mark.parametrize(
    "arguments",
    [
        "solve nowhere.toml",
        "solve .",
        "solve paper-5x3 --method best",
        "solve paper-5x3 --time-limit soon",
        "solve paper-5x3 --time-limit nan",
        "solve paper-5x3 --start nowhere.json",
        "solve paper-5x3 --scenarios nowhere.csv",
        "solve paper-5x3 --scenarios 2 --scenario-seed -1",
        "solve paper-5x3 --column demand",
        "solve paper-5x3 --fast",
        "evaluate paper-5x3",
        "generate --seed -1",
        "generate --out shops.csv",
    ],
)
def test_bad_usage_is_one_line_and_with_json_one_document(arguments):
    code, out, err = run(*arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert re.fullmatch(r"error: .{20,}\n", err)
    assert err == f"error: {run(*arguments.split(), '--json').json['error']}\n"


def test_check_shows_columns_and_defaults(tmp_path):
    text = (TABLES / "shops-as-saved.csv").read_bytes().replace(b"Stock (kg)", b"Manager")
    arguments = ("check", save(tmp_path, text), "--set", "fleet.capacity=250")
    words = run(*arguments).words
    assert "cp1252 text, separated by semicolons, header in row 3" in words
    assert "F Service time (min) service_hours min, converted to hours G Manager ignored" in words
    assert "fleet.capacity 250 fleet.speed 50 default" in words
    assert "Café Noord 52.3791 4.9003 7:00 8:30 35.4" in words
    document = run(*arguments, "--json").json
    assert {"days", "fleet.speed"} <= set(document["defaults"])
    assert "fleet.capacity" not in document["defaults"]
    assert [column["header"] for column in document["columns"] if column["key"] is None] == ["Manager"]


def test_names_stay_text_in_the_terminal(tmp_path):
    names = ["=1+1", "<b>x</b>", "[red]x", "[/x]", ":smile:", "\x1b[2Jx", "东门店" * 20]
    shops = save(tmp_path, "id,x,y,demand\n0,0,0,\n" + "".join(f"{name},1,1,5\n" for name in names))
    stops = save(tmp_path, "day,vehicle,shop,kg\n" + "".join(f"1,1,{name},5\n" for name in names), "plan.csv")
    for outcome in (run("check", shops), run("evaluate", shops, stops)):
        assert all(name in outcome.out for name in [*names[:5], "\\x1b[2Jx"])
        assert "\x1b" not in outcome.out
        assert max(map(cell_len, outcome.out.splitlines())) <= 80


def test_a_terminal_without_unicode_gets_escapes():
    command = [sys.executable, "-m", "lcirp", "check", TABLES / "shops.csv"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert rb"Caf\xe9 Noord" in done.stdout


def test_the_guide(tmp_path, monkeypatch):
    """Its files are written, its commands run, and each line of output that it quotes is printed."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "shops.csv", tmp_path)
    guide = (DOCS / "guide.md").read_text(encoding="utf-8")
    printed = ""
    commands = 0
    assert (DOCS / "shops.csv").read_text(encoding="utf-8") in guide
    for language, block in re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL):
        if block.startswith("# "):
            save(tmp_path, block, block.splitlines()[0].removeprefix("# "))
        elif language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                outcome = run(*shlex.split(line, comments=True)[1:])
                assert outcome.code == (1 if "# exits with 1" in line else 0), outcome.err
                printed = " ".join((outcome.out + outcome.err).split())
                commands = commands + 1
        elif language == "text":
            assert all(" ".join(line.split()) in printed for line in block.splitlines() if line != "..."), (
                printed
            )
        elif language == "python":
            exec(block, {})
    assert commands >= 5
    assert {"plan.html", "plan.xlsx", "day-1.png"} <= {path.name for path in tmp_path.iterdir()}
