import json
import shutil
import signal
from dataclasses import replace

import pytest
from campaigns import QUICK, SLOW, bench, ended, rows_in, started, wait_until
from cases import DATA, example
from commands import run
from latex import compile_latex

import lcirp
from lcirp.benchmarks.campaign import pool
from lcirp.benchmarks.campaign.running import Campaign, Resources
from lcirp.benchmarks.campaign.runs import Run, every_run
from lcirp.support.search import Options

NAME = "R&D_5% $x"
ARGUMENTS = ["odd.toml", "--method", "milp", *QUICK, "--seeds", 2, "--set", "days=1", "--jobs", 1]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder with odd.toml and its finished campaign, and what the command printed."""
    folder = tmp_path_factory.mktemp("bench")
    text = (DATA / "paper-5x3.toml").read_text(encoding="utf-8")
    (folder / "odd.toml").write_text(text.replace('"paper-5x3"', f'"{NAME}"'), encoding="utf-8")
    done = bench(folder, *ARGUMENTS, "--json")
    assert done.code == 0, done.err
    return folder, done.json


def test_each_run_has_a_row_and_a_plan_that_costs_what_the_row_says(finished):
    folder, printed = finished
    rows = rows_in(folder / "campaign")
    instance = lcirp.load(folder / "odd.toml", settings={"days": 1})
    assert [(r["instance"], r["method"], r["seed"], r["status"]) for r in rows] == [
        (NAME, method, seed, status)
        for method, status in (("milp", "optimal"), ("tsga-lns", "feasible"))
        for seed in "01"
    ]
    for row, shown in zip(rows, printed["runs"], strict=True):
        evaluation = lcirp.evaluate(instance, lcirp.read_plan(folder / "campaign" / row["plan"], instance))
        assert evaluation.feasible
        assert evaluation.cost == float(row["cost"]) == shown["cost"]
        assert row["reference_kind"] == "proven optimum"
        assert json.loads((folder / "campaign" / row["plan"]).read_bytes())["run"]["peak_mb"] > 10


def test_the_options_versions_hardware_and_figures_are_kept(finished):
    campaign = finished[0] / "campaign"
    about = json.loads((campaign / "campaign.json").read_text(encoding="utf-8"))
    assert (about["format"], about["seeds"], about["iterations"]) == (1, 2, 1)
    assert about["instances"][NAME]["settings"] == {"days": 1}
    page = (campaign / "README.md").read_text(encoding="utf-8")
    assert about["command"] in page
    assert about["versions"]["highspy"] in page
    for name in ("convergence", "gap-by-size"):
        assert (campaign / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_latex_tables_compile(finished, tmp_path):
    tables = [path.read_text(encoding="utf-8") for path in finished[0].glob("campaign/tables/*.tex")]
    assert len(tables) == 3
    compile_latex(tmp_path, tables)


def test_only_a_damaged_or_changed_run_is_done_again(finished, tmp_path):
    folder = shutil.copytree(finished[0], tmp_path / "copy")
    before = rows_in(folder / "campaign")
    (folder / "campaign" / before[3]["plan"]).write_text('{"format": 1, "sta')
    (folder / "campaign/tables/mine.md").write_text("my own notes")
    assert "4 runs: 3 on disk, 1 to do" in bench(folder, *ARGUMENTS).err
    after = rows_in(folder / "campaign")
    assert after[:3] == before[:3]
    assert after[3]["cost"] == before[3]["cost"]

    text = (folder / "odd.toml").read_text(encoding="utf-8")
    (folder / "odd.toml").write_text(text.replace("demand = 50", "demand = 60"), encoding="utf-8")
    assert "2 runs: 0 on disk, 2 to do" in bench(folder, "odd.toml", *ARGUMENTS[3:]).err
    assert not {row["cost"] for row in rows_in(folder / "campaign")} & {row["cost"] for row in before}
    assert not (folder / "campaign/tables/paired-tests.tex").exists()
    assert (folder / "campaign/tables/mine.md").exists()


def test_a_key_changes_with_every_part_of_a_run_but_not_with_the_files_place():
    instance = example("paper-5x3")
    first = Run("a", instance, "alns", Options(10))
    changes = [
        *(
            {"options": Options(**o)}
            for o in ({}, {"time_limit": 10, "seed": 1}, {"time_limit": 10, "gap": 0})
        ),
        {"options": Options(10, iterations=5)},
        {"method": "milp"},
        {"instance": example("paper-5x3", **{"carbon.price": 2.000001})},
        {"instance": example("paper-5x3", **{"retailer_defaults.max_stock": 99})},
        {"instance": replace(instance, km=instance.km + 1e-9)},
        *({"instance": lcirp.load("paper-5x3", scenarios=2, scenario_seed=seed)} for seed in (0, 1)),
    ]
    assert len({first.key, *(replace(first, **change).key for change in changes)}) == len(changes) + 1
    assert replace(first, instance=lcirp.load("paper-5x3")).key == first.key


def test_namesakes_are_told_apart_and_repeats_count_once():
    instances = [example("paper-5x3"), example("paper-5x3", days=2), example("paper-5x3")]
    runs = every_run(instances, ["alns", "alns"], [Options()])
    assert [(run.label, run.instance.days) for run in runs] == [("paper-5x3", 3), ("paper-5x3 (2)", 2)]


def test_a_campaign_resumes_after_a_kill_and_after_ctrl_c_and_outlives_a_worker(tmp_path):
    arguments = ["paper-5x3", *SLOW, "--time-limit", 0.3, "--seeds", 6, "--jobs", 1]
    folder = tmp_path / "campaign"

    def done():
        return [(row["seed"], row["seconds"]) for row in rows_in(folder) if row["status"] != "error"]

    with started(tmp_path, "lcirp", "bench", *arguments) as process:
        wait_until(done)
        (worker,) = process.children()
        process.kill()
        wait_until(lambda: ended(worker), 10)
    first = done()

    with started(tmp_path, "lcirp", "bench", *arguments) as process:
        wait_until(process.children)
        process.children()[0].kill()
        wait_until(lambda: len(done()) > len(first))
        (worker,) = process.children()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert ended(worker)
    second = done()
    (error,) = (row["error"] for row in rows_in(folder) if row["status"] == "error")
    page = (folder / "README.md").read_text(encoding="utf-8")
    assert "was killed" in error
    assert error in page
    assert "Incomplete" in page

    assert bench(tmp_path, *arguments).code == 0
    assert [seed for seed, _ in done()] == list("012345")
    assert set(first) < set(second) < set(done())


def test_runs_out_of_memory_or_hung_or_refused_are_errors_and_get_another_try(tmp_path, monkeypatch):
    small = Run("small", example("paper-5x3"), "tsga-lns", Options(0.1))
    campaign = Campaign(tmp_path, [small])
    campaign.complete(Resources(memory_gb=0.001))
    assert rows_in(tmp_path)[0]["error"] == "out of memory: past the limit of 0.001 GB"
    with monkeypatch.context() as patch:
        patch.setattr(pool, "GRACE_SECONDS", 0)
        campaign.complete(Resources())
    assert "hung" in rows_in(tmp_path)[0]["error"]
    campaign.runs = [Run("large", lcirp.generate(400), "milp", Options(1)), small]
    campaign.complete(Resources(jobs=1))
    large, small = rows_in(tmp_path)
    assert (large["status"], large["cost"], small["error"]) == ("error", "", "")
    assert "alns" in large["error"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "simplex"], "--method: expected one of"),
        (["--time-limit", "0"], "time limit"),
        (["--jobs", "0"], "--jobs"),
        (["--memory-limit", "nan"], "--memory-limit"),
        (["missing.toml"], "no such file"),
        (["--best-known", "missing.csv"], "missing.csv: cannot be read"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, arguments, message):
    code, _, error = run("bench", "paper-5x3", *arguments, "--out", str(tmp_path / "out"))
    assert (code, message in error, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("README.md", "mine", "choose another --out"),
        ("campaign.json", "[]", "expected a campaign's description"),
        ("campaign.json", '{"format": 2, "kind": "bench"}', "needs a newer lcirp"),
        ("campaign.json", '{"format": 1, "kind": "paper"}', "results of `lcirp paper`"),
    ],
)
def test_a_folder_of_other_work_is_left_alone(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    code, _, error = run("bench", "paper-5x3", "--out", str(tmp_path))
    assert (code, message in error) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: content}
