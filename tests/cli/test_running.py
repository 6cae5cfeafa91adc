"""Being run by schedulers, pipes and notebooks: no signal, reader or odd file may lose a result."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
from cases import DATA, build
from commands import run

import lcirp
from lcirp.benchmarks.campaign import store
from lcirp.cli import results
from lcirp.report import plots
from lcirp.report.pages import rendering

EVALUATE = ("evaluate", DATA / "paper-5x3.toml", DATA / "paper-5x3.plan.json")


def started(folder, *arguments, **streams):
    return subprocess.Popen([sys.executable, "-m", "lcirp", *map(str, arguments)], cwd=folder, **streams)


def test_sigterm_to_every_process_of_the_job_still_writes_the_plan(tmp_path):
    arguments = ("solve", "paper-15", "--method", "milp", "--out", "plan.json")
    with started(tmp_path, *arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b" s: cost" in line)
        for member in (*psutil.Process(process.pid).children(), process, process):
            member.terminate()
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 143
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "feasible"


def terminate_at_the_first_plan(progress):
    if progress.cost is not None:
        os.kill(os.getpid(), signal.SIGTERM)


def test_sigterm_returns_the_best_plan_and_leaves_no_handler():
    result = lcirp.solve(lcirp.load("paper-8x7"), "milp", progress=terminate_at_the_first_plan)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_a_programs_own_handler_of_sigterm_stays():
    calls = []
    signal.signal(signal.SIGTERM, lambda *_: calls.append(1))
    try:
        result = lcirp.solve(
            lcirp.load("paper-8x7"), "milp", time_limit=0.1, progress=terminate_at_the_first_plan
        )
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
    assert calls
    assert not result.interrupted


def test_a_signal_waits_for_the_plan_but_not_for_the_page(tmp_path, monkeypatch):
    def write_after_a_signal(result, path, write=results.write_result):
        os.kill(os.getpid(), signal.SIGTERM)
        write(result, path)

    monkeypatch.setattr(results, "write_result", write_after_a_signal)
    outcome = run(*EVALUATE, "--out", tmp_path / "plan.html", "--out", tmp_path / "plan.json")
    assert (outcome.code, os.listdir(tmp_path)) == (143, ["plan.json"])
    assert "3,091.98" in outcome.out


def test_a_reader_that_has_gone_loses_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = ("compare", "paper-5x3", "--set", "service.min_fill_rate=1", "--set", "fleet.vehicles=0")
    for command in ((*arguments, "--out", "."), (*EVALUATE, "--out", "plan.json", "--out", "plan.csv")):
        started(tmp_path, *command, stdout=writer, stderr=writer).wait()
    os.close(writer)
    assert {"comparison.json", "plan.json", "plan.csv"} <= set(os.listdir(tmp_path))


def test_a_slow_page_says_how_far_it_is(tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "_SECONDS_BETWEEN_REPORTS", 0)
    err = run(*EVALUATE, "--out", tmp_path / "plan.html", "--out", tmp_path / "plan.json").err
    assert err.index("plan.json") < err.index(" s: Timeline of day 2") < err.index("plan.html")


def test_a_read_only_file_is_refused_and_a_link_is_followed(tmp_path):
    target = tmp_path / "kept" / "plan.json"
    link = tmp_path / "link.json"
    link.symlink_to(target)
    assert run(*EVALUATE, "--out", link).code == 0
    target.write_text("old")
    target.chmod(0o600)
    assert run(*EVALUATE, "--out", link).code == 0
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert json.loads(target.read_text())["days"]
    target.write_text("old")
    target.chmod(0o444)
    for path in (target, link):
        assert "the file is read-only" in run(*EVALUATE, "--out", path).err
    assert target.read_text() == "old"


def test_a_pipe_or_a_loop_of_links_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.json")
    (tmp_path / "loop.json").symlink_to("loop.json")
    for name in ("pipe.json", "loop.json"):
        assert "a pipe or a loop of links" in run(*EVALUATE, "--out", tmp_path / name).err


def test_a_second_campaign_in_a_folder_is_refused_and_changes_nothing(tmp_path):
    with store.open_folder(tmp_path, "bench", {"command": "first"}):
        outcome = run("bench", "paper-5x3", "--out", tmp_path)
        assert (outcome.code, "another campaign is running" in outcome.err) == (2, True)
        assert json.loads((tmp_path / "campaign.json").read_text())["command"] == "first"
    with store.open_folder(tmp_path, "bench", {"command": "next"}):
        assert json.loads((tmp_path / "campaign.json").read_text())["command"] == "next"


def test_children_find_packages_as_we_do_and_say_why_they_fail(tmp_path, monkeypatch):
    book = tmp_path / "plan.xlsx"
    monkeypatch.setattr(sys, "path", [*sys.path, Path("somewhere")])
    assert run(*EVALUATE, "--out", book).code == run(*EVALUATE[:2], book).code == 0
    assert lcirp.solve(lcirp.load("paper-5x3"), "milp", time_limit=0.01).plan is not None
    (tmp_path / "python_calamine.py").write_text("raise ImportError('a broken install')")
    monkeypatch.syspath_prepend(tmp_path)
    assert "reads workbooks failed: ImportError: a broken install" in run(*EVALUATE[:2], book).err


def test_a_notebook_shows_tables_and_pictures_and_names_stay_text():
    shops = [{"id": f"<i>{n}", "x": n, "y": 1, "demand": 5} for n in range(17)]
    instance = build(name="<i>", days=1, depot={"x": 0, "y": 0}, retailers=shops)
    plan = lcirp.Plan(((lcirp.Route((lcirp.Stop("<i>3", 999),)),),))
    evaluation = lcirp.evaluate(instance, plan)
    result = lcirp.Result(instance, "alns", "feasible", plan, evaluation, notes=("<i>",))
    words = {instance: "2 more shops", evaluation: "above the capacity", result: f"{result.cost:,.2f}"}
    for subject, expected in words.items():
        shown = subject._repr_html_()
        assert (expected in shown, "&lt;i&gt;3" in shown, "<i>" in shown) == (True, True, False)
    assert plots.plot_costs(result)._repr_png_().startswith(b"\x89PNG")
