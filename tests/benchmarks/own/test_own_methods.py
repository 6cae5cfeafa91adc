"""A user's function or plan files in `compare` and `bench`. The reference is scripted."""

import json
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest
from campaigns import rows_in
from cases import DATA
from commands import run

import lcirp
from lcirp.benchmarks.campaign import worker
from lcirp.benchmarks.campaign.running import Resources
from lcirp.benchmarks.compare.running import options_for, run_comparison
from lcirp.benchmarks.own import calling, choosing
from lcirp.benchmarks.own.outcome import failure_of
from lcirp.run import solve as solving
from lcirp.support.search import Options, Search
from lcirp.user_code.function import function_at, function_from

INSTANCE = lcirp.load("paper-5x3")
BEST = lcirp.read_plan(DATA / "paper-5x3.plan.json", INSTANCE)
OPTIMUM = 3091.976
NOTHING = lcirp.Plan(())
OVERLOADED = lcirp.Plan(((lcirp.Route((lcirp.Stop("1", 251),)),),))
GUIDE = (Path(__file__).parents[3] / "docs/own-method.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def scripted(tmp_path, monkeypatch):
    """lcirp's methods prove the optimum at once, and a campaign's worker is this process."""

    def solve(instance, method, seed=0, **_):
        search = Search(instance, Options(seed=seed), method)
        search.raise_bound(search.offer(BEST).cost)
        return search.result()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solving, "solve", solve)
    monkeypatch.setattr(worker, "solve", solve)
    monkeypatch.setattr(Resources, "execute", lambda _, runs: ((r, worker.execute(r)) for r in runs))


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("lcirp.benchmarks.campaign.plots.save_figure", lambda *_: None)


@pytest.fixture
def no_trial_load(monkeypatch):
    monkeypatch.setattr(choosing, "check_loads", lambda _: None)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def test_the_guide_goes_from_a_heuristic_to_a_latex_table_of_true_gaps(no_figures):
    write("mine.py", re.search(r"```python\n(.*?)```", GUIDE, re.S)[1])
    command = re.search(r"lcirp (bench paper-5x3 .*)", GUIDE)[1].replace(" paper-8x7", "")
    outcome = run(*shlex.split(command), "--seeds", 1, "--time-limit", 0.2)
    assert outcome.code == 0, outcome.err
    row = rows_in(Path("results"))[1]
    cost = lcirp.evaluate(INSTANCE, lcirp.read_plan(f"results/{row['plan']}", INSTANCE)).cost
    assert (row["method"], float(row["cost"]), float(row["fill_rate"])) == ("greedy", cost, 1)
    table = Path("results/tables/summary.tex").read_text(encoding="utf-8")
    (line,) = (line for line in table.splitlines() if "greedy" in line)
    assert f"{100 * (cost / OPTIMUM - 1):.2f}\\%" in line
    assert "proven optimum" in line


def test_each_way_to_end_has_its_row_and_a_failure_has_no_gap(no_trial_load, capfd):
    def moody(instance, *, seed, time_limit):
        print("thinking")
        instance.km[:] = 0  # only in its own copy
        if seed == 0:
            yield from (NOTHING, OVERLOADED, BEST, NOTHING)
        if seed == 1:
            yield BEST
            raise ValueError("no luck")
        if seed == 2:
            return OVERLOADED
        if seed == 3:
            yield lcirp.Plan(((lcirp.Route((lcirp.Stop(1, 5),)),),))

    ran = run_comparison(INSTANCE, options_for(INSTANCE, moody, 4, None, None))
    good, *bad = ran.runs("moody")
    assert [point.cost for point in good.history][1:] == [pytest.approx(OPTIMUM)]
    assert good.notes == ("1 of its 4 plans broke a rule, and did not count.",)
    assert [(result.cost, failure_of(result).kind) for result in bad] == [
        (None, kind) for kind in ("error", "broke a rule", "error")
    ]
    causes = [failure_of(result).cause for result in bad]
    assert re.fullmatch(r"ValueError: no luck \((moody|test_own_methods.py), line \d+\)", causes[0])
    assert "capacity: day 1, route 1 carries 251 kg" in causes[1]
    assert "expected a retailer's id" in causes[2]
    row = ran.frame().iloc[1]
    assert list(row[["runs", "plans", "worst_gap", "error"]]) == [4, 1, 0, causes[0]]
    printed = capfd.readouterr()
    assert ("thinking" in printed.out, "thinking" in printed.err) == (False, True)


def test_a_function_that_hangs_or_dies_is_ended_and_a_generator_keeps_its_plan(no_trial_load, monkeypatch):
    def stuck(instance, *, seed, time_limit):
        import os
        import time

        if seed == 1:
            os._exit(3)
        if seed == 2:
            yield BEST
        time.sleep(1000)

    function = function_from(stuck)
    dead, stopped = (calling.call(function, INSTANCE, Options(0.1, seed=seed)) for seed in (1, 2))
    assert failure_of(dead) == ("error", "its process died with exit code 3")
    assert (stopped.cost, failure_of(stopped)) == (pytest.approx(OPTIMUM), None)
    assert "had not ended at its time limit" in stopped.notes[0]
    monkeypatch.setattr(calling, "GRACE", calling.Grace(0, 0))
    row = lcirp.compare(INSTANCE, stuck, seeds=1, time_limit=0.1).iloc[1]
    assert row["status"] == "timed out"
    assert row[["best", "best_gap"]].isna().all()


def test_a_function_runs_from_its_snapshot_and_its_digest_follows_all_its_modules():
    write(
        "lab/mine.py", "def idle(instance, **_):\n    from tools.deep import make\n    return make.plan()\n"
    )
    write(
        "lab/tools/deep/make.py",
        "from ..kg import KG\nfrom lcirp import Plan, Route, Stop\ndef plan(): return PLAN\n",
    )
    with open("lab/tools/deep/make.py", "a") as file:
        file.write("PLAN = Plan([[Route([Stop('1', KG)])]])\n")
    write("lab/tools/kg.py", "KG = 7")
    first = function_at("lab/mine.py:idle")
    write("lab/unrelated.py", "")
    shutil.move("lab", "moved")
    assert function_at("moved/mine.py:idle").digest == first.digest
    write("moved/tools/kg.py", "KG = 8")
    assert function_at("moved/mine.py:idle").digest != first.digest
    # Its files are gone, as on a cluster's machine.
    assert calling.call(first, INSTANCE, Options(5)).plan.days[0][0].stops == (lcirp.Stop("1", 7),)


CELL = """
import dataclasses, functools, random, re
from random import getstate
import numpy as np
from lcirp import Plan, Route, Stop

SHOPS, WEIGHTS, WORD = {"1", "2", "3"}, np.ones(3), re.compile("x")

@dataclasses.dataclass(frozen=True)
class Tuning:
    kg: float = 10

    @property
    def twice(self):
        return 2 * self.kg

@functools.cache
def amount(n):
    return Tuning().twice if n == 0 else amount(n - 1) + 1

def cell(instance, *, seed, time_limit, more=0):
    random.seed(seed)
    assert getstate() == random.getstate()
    return Plan([[Route([Stop(min(SHOPS), amount(2) + WEIGHTS.sum() + more + len(WORD.pattern))])]])
"""


def in_a_notebook(text, name="<cell 1>"):
    scope = {"__name__": "__main__"}
    exec(compile(text, name, "exec"), scope)
    return scope["cell"]


def test_the_digest_of_a_notebook_function_changes_with_what_it_reaches_and_nothing_else():
    def digest(*arguments):
        return function_from(in_a_notebook(*arguments)).digest

    assert digest(CELL) == digest(f"\n\nunused = 1\n{CELL}", "<cell 9>")
    edits = [("= 10", "= 11"), ("2 * self", "3 * self"), ("1) + 1", "1) + 2"), ('"3"}', '"0"}')]
    edits += [("np.ones", "np.zeros"), ("more=0", "more=1"), ("min(", "max("), ('("x")', '("xy")')]
    digests = {digest(CELL), *(digest(CELL.replace(*edit)) for edit in edits)}
    digests |= {function_from(partial(in_a_notebook(CELL), more=more)).digest for more in (1, 2)}
    assert len(digests) == len(edits) + 3


def test_a_campaign_resumes_a_notebook_function_until_it_changes(no_figures, no_trial_load):
    def bench(text):
        row = lcirp.bench(INSTANCE, in_a_notebook(text), seeds=1).iloc[0]
        (stop,) = lcirp.read_plan(f"campaign/{row['plan']}", INSTANCE).days[0][0].stops
        return stop.quantity, row["seconds"]

    first = bench(CELL)
    assert first[0] == 26
    assert bench(CELL) == first
    assert bench(CELL.replace("= 10", "= 11"))[0] == 28


def test_namesakes_are_told_apart(no_trial_load):
    for name in ("a.py", "b.py", "again/b.py"):
        write(name, f"# {name}")
    given = ["alns", "a.py:alns", "a.py:f", "b:f", "again/b.py:f", "a.py:f", "a.py:g", partial(max, k=2)]
    names = list(map(choosing.name_of, choosing.choose_methods(given)))
    assert names == ["alns", "a.alns", "a.f", "b.f", "b.f (2)", "g", "max(k=2)"]


def plan_file(name, plan, **more):
    write(name, json.dumps({"days": plan.to_days(), **more}))


def test_plan_files_are_priced_not_believed():
    plan_file("best.json", BEST, cost=1)
    plan_file("over.json", OVERLOADED)
    plan_file("runs/paper-5x3-seed-10.json", BEST, seconds=4)
    plan_file("runs/paper-5x3-seed-9.json", NOTHING, seconds=2)
    plan_file("runs/paper-5x30.json", OVERLOADED)
    write("runs/paper-5x3/z.json", "{")
    given = ["$a/b=best.json", "over=over.json", "runs=runs"]
    outcome = run("compare", "paper-5x3", *(f"--plans={entry}" for entry in given), "--out", "out")
    assert outcome.code == 0, outcome.err
    assert "$a/b feasible 3,091.98 0.00%" in outcome.words
    assert "over broke a rule runs best 3,091.98 0.00% 4.0" in outcome.words
    assert "runs failed in 1 of 3 runs: runs/paper-5x3/z.json: expected a plan in JSON" in outcome.words
    assert "passed over runs/paper-5x30.json" in outcome.err
    runs = json.loads(Path("out/comparison.json").read_text())["runs"]
    assert [(r["seconds"], r["status"]) for r in runs[1:]] == [
        *((None, "feasible"), (None, "broke a rule")),
        *((2, "feasible"), (4, "feasible"), (None, "error")),
    ]
    assert lcirp.read_plan("out/plans/a-b.json", INSTANCE) == BEST


def test_a_campaign_finds_each_instances_files_and_notices_a_changed_one(no_figures):
    instances = ["paper-5x3", "paper-5x7", "paper-8x7"]
    plan_file("runs/paper-5x3.json", NOTHING)
    plan_file("runs/any.json", BEST, instance="paper-5x7")
    rows = lcirp.bench(instances, [], plans={"theirs": "runs"})
    plans = zip(instances, (NOTHING, BEST), strict=False)
    assert list(rows["cost"][:2]) == [lcirp.evaluate(lcirp.load(name), plan).cost for name, plan in plans]
    assert rows["error"][2] == "runs has no plan file for paper-8x7"
    plan_file("runs/paper-5x3.json", OVERLOADED)
    outcome = run("bench", "paper-5x3", "--plans", "theirs=runs", "--seeds", 1)
    assert "theirs, seed 0: error: paper-5x3.json: its plan breaks the rule capacity" in outcome.words
    assert [row["reference_gap"] for row in rows_in(Path("campaign"))] == ["0.0", ""]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "mine.py"], "FILE.py:FUNCTION or MODULE:FUNCTION, got 'mine.py'"),
        (["--method", "gone.py:f"], "gone.py: cannot be read"),
        (["--method", "mine.py:g"], "mine has no function g"),
        (["--method", "mine:f"], "expected a function(instance, *, seed, time_limit)"),
        (["--method", "loop.py:f"], "put that under if __name__"),
        (["--plans", "mine.py"], "expected NAME=PATH"),
        (["--plans", "alns=mine.py"], "a name that no other method has"),
        (["--plans", "x=gone"], "no such file or folder"),
        (["--plans", "x=."], "expected plan files"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message):
    write("mine.py", "def f(instance): pass")
    write("loop.py", "from lcirp.benchmarks.own import choosing\nchoosing.choose_methods('loop.py:f')")
    outcome = run("bench", "paper-5x3", *arguments)
    assert (outcome.code, Path("campaign").exists()) == (2, False)
    assert message in outcome.err


def test_a_function_that_holds_an_unpicklable_object_is_refused():
    numbers = (number for number in range(3))
    with pytest.raises(lcirp.InputError, match="lambda: cannot be sent"):
        lcirp.compare(INSTANCE, lambda instance, **_: next(numbers))
