"""The bundled suites: their files, their stored plans, and campaigns against them."""

import hashlib
import json

import pytest
from campaigns import bench, rows_in

import lcirp
from lcirp.benchmarks.campaign.references import stored_best
from lcirp.benchmarks.suites.bundled_best import merged
from lcirp.instances import suites
from lcirp.model.errors import SolverError


def stored(name):
    return json.loads(suites.best_plan_file(name).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", suites.MEMBERS)
def test_a_stored_plan_keeps_the_rules_and_costs_what_it_says(name):
    instance = lcirp.load(name)
    document = stored(name)
    evaluation = lcirp.evaluate(instance, lcirp.read_plan(suites.best_plan_file(name), instance))
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(document["cost"], rel=1e-9)
    assert 0 < document["bound"] <= evaluation.cost * (1 + 1e-7)
    least, most = {"small": (1, 15), "medium": (20, 50), "large": (100, 200)}[name.split("-")[0]]
    assert least <= instance.size <= most


def test_the_instances_never_change_and_all_stays_small():
    files = sorted(suites.FOLDER.iterdir())
    texts = (file.read_text(encoding="utf-8") for file in files if file.suffix != ".json")
    assert hashlib.sha256("".join(texts).encode()).hexdigest()[:16] == "3ed7f0da557f7a37"
    assert sum(file.stat().st_size for file in files) < 5e6


def test_the_other_exact_method_agrees_with_a_stored_optimum():
    assert lcirp.solve(lcirp.load("small-01"), "milp").cost == pytest.approx(stored("small-01")["cost"], 1e-4)


def test_a_suite_prices_plan_files_against_its_references_and_solves_nothing(tmp_path, monkeypatch):
    documents = {name: stored(name) for name in suites.MEMBERS}
    still_open = next(name for name, d in documents.items() if d["bound"] < 0.999 * d["cost"])
    monkeypatch.setitem(suites.SUITES, "small", ("small-01", still_open))
    (tmp_path / "mine").mkdir()
    for name in suites.SUITES["small"]:
        (tmp_path / "mine" / f"{name}.json").write_text(json.dumps({"days": documents[name]["days"]}))
    done = bench(tmp_path, "--suite", "small", "--plans", "mine=mine", "--jobs", 1)
    assert done.code == 0, done.err
    proven, other = rows_in(tmp_path / "campaign")
    assert (proven["reference_kind"], other["reference_kind"]) == ("proven optimum", "best known")
    assert float(proven["reference_gap"]) == float(other["reference_gap"]) == 0
    document = documents[still_open]
    assert float(other["bound_gap"]) == pytest.approx(document["cost"] / document["bound"] - 1)
    assert "gap to bound" in (tmp_path / "campaign" / "tables" / "methods.md").read_text(encoding="utf-8")


def test_a_cheaper_best_known_value_keeps_the_stored_bound_and_proves_nothing(tmp_path):
    name = next(name for name in suites.MEMBERS if stored(name)["bound"] < 0.999 * stored(name)["cost"])
    document = stored(name)
    (tmp_path / "known.csv").write_text(f"instance,best_known\n{name},{document['bound']}\n")
    (tmp_path / "mine.json").write_text(json.dumps({"days": document["days"]}))
    plans = ("--plans", f"mine={tmp_path / 'mine.json'}")
    done = bench(tmp_path, name, *plans, "--best-known", tmp_path / "known.csv", "--jobs", 1)
    assert done.code == 0, done.err
    (row,) = rows_in(tmp_path / "campaign")
    assert row["reference_kind"] == "best known"
    assert float(row["reference"]) == float(row["best_bound"]) == pytest.approx(document["bound"])


def test_stored_values_hold_only_for_the_instance_as_it_is():
    name = next(name for name in suites.MEMBERS if suites.scenario_file(name).exists())
    assert len(lcirp.load(name).demand) == 5
    assert stored_best(lcirp.load(name)).bound == pytest.approx(stored(name)["bound"])
    assert stored_best(lcirp.load(suites.instance_file(name))) is None  # at mean demand
    assert stored_best(lcirp.load(name, scenarios=5)) is None
    assert stored_best(lcirp.load(name, settings={"fuel.price": 1})) is None


def test_a_file_of_the_users_comes_before_a_suites_instance_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small-01").write_text(suites.instance_file("medium-01").read_text(encoding="utf-8"))
    assert lcirp.load("small-01").name == "medium-01"


def test_an_unknown_suite_or_none_is_refused(tmp_path):
    assert "expected one of small, medium, large, got 'tiny'" in bench(tmp_path, "--suite", "tiny").err
    assert "at least one instance or a --suite" in bench(tmp_path).err
    assert not list(tmp_path.iterdir())


def test_another_try_keeps_the_cheaper_plan_and_the_higher_bound():
    def found(cost, bound):
        return {"format": 1, "instance": "a", "cost": cost, "bound": bound, "days": [cost]}

    first = merged(None, found(10, 7), "first")
    second = merged(merged(first, found(11, 8), "second"), found(9, None), "third")
    assert (second["cost"], second["days"], second["plan_commit"]) == (9, [9], "third")
    assert (second["bound"], second["bound_commit"]) == (8, "second")
    with pytest.raises(SolverError, match="below the bound"):
        merged(second, found(7.5, 7), "fourth")
