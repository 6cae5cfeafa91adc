"""What happens before the kernels are compiled."""

import logging
from pathlib import Path

import pytest
from cases import example
from commands import run

import lcirp
from lcirp.formulations import milp
from lcirp.model.errors import SolverError
from lcirp.run import auto, compilation
from lcirp.run.first_run import ahead, marks, shortcut
from lcirp.run.first_run.marks import is_compiled
from lcirp.runtime.children import Child

SHOPS = Path(__file__).parents[2] / "docs" / "shops.csv"
ALL = ["milp", "tsga-lns", "alns", "branch-price"]


@pytest.fixture
def nothing_compiled(monkeypatch, tmp_path):
    monkeypatch.setattr(marks, "is_compiled", is_compiled)
    monkeypatch.setattr(marks, "mark_of", lambda method: tmp_path / method)


@pytest.fixture
def children(monkeypatch, tmp_path):
    """Stand-ins that each compile one function. Gives (method, child, how many were running before it)."""
    started = []
    code = "import time\ndef serve(parent):\n    parent.send('compiling')\n    time.sleep(0.5)"
    (tmp_path / "stand_in.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)

    def start(method, _instance):
        running = sum(child.is_alive for _, child, _ in started)
        started.append((method, Child("stand_in"), running))
        return started[-1][1]

    monkeypatch.setattr(ahead, "_start", start)
    return started


@pytest.mark.slow
def test_the_command_proves_a_tiny_instance_without_a_kernel(nothing_compiled, monkeypatch):
    monkeypatch.setattr(shortcut, "_SECONDS", 60)
    monkeypatch.setattr(auto, "compile_ahead", None)
    result = run("solve", SHOPS, "--json", "--time-limit", 120).json
    assert (result["status"], result["method"]) == ("optimal", "auto")
    assert result["cost"] == pytest.approx(lcirp.solve(lcirp.load(SHOPS), "branch-price").cost, rel=1e-4)


@pytest.mark.parametrize("why_not", ["compiled", "iterations", "from Python", "milp fails"])
def test_otherwise_the_usual_method_gives_the_proof(nothing_compiled, monkeypatch, why_not):
    calls = []

    def failing(search):
        calls.append(search.raise_bound(1e9))
        raise SolverError("it broke")

    monkeypatch.setattr(milp, "run", failing)
    if why_not == "compiled":
        lcirp.solve(lcirp.load(SHOPS), jobs=1)
    if why_not == "from Python":
        result = lcirp.solve(lcirp.load(SHOPS), jobs=1).to_dict()
    else:
        result = run(
            "solve", SHOPS, "--json", "--jobs", 1, *["--iterations", 9] * (why_not == "iterations")
        ).json
    assert (result["status"], result["statistics"]["exact_method"]) == ("optimal", "branch-price")
    assert len(calls) == (why_not == "milp fails")


def test_methods_compile_side_by_side_and_say_how_far_they_are(
    nothing_compiled, children, monkeypatch, caplog
):
    monkeypatch.setattr(compilation, "_SECONDS_A_LINE", 0)
    with caplog.at_level(logging.INFO, "lcirp"):
        ahead.compile_ahead(example("tight-supply"), ALL, cores=2)
    assert [method for method, _, _ in children] == ["alns", "branch-price", "tsga-lns"]
    assert max(running for _, _, running in children) == 1
    assert caplog.messages[0].startswith("Compiling the kernels of alns, branch-price and tsga-lns")
    assert "3 functions" in caplog.messages[-1]


@pytest.mark.parametrize(
    ("methods", "cores", "settings"),
    [(ALL, 1, {}), (["milp", "alns"], 2, {}), (ALL, 2, {"fleet.vehicles": 0, "service.min_fill_rate": 1})],
)
def test_no_child_is_started_that_would_save_no_time(nothing_compiled, children, methods, cores, settings):
    ahead.compile_ahead(example("tight-supply", **settings), methods, cores)
    assert children == []


def test_ctrl_c_ends_the_children(nothing_compiled, children, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(compilation.CompilingNews, "tell_if_due", interrupt)
    assert lcirp.solve(example("tight-supply"), jobs=2).interrupted
    assert children
    assert not any(child.is_alive for _, child, _ in children)


@pytest.mark.slow
def test_a_child_runs_its_method_and_marks_it():
    lcirp.solve(example("tight-supply"), "tsga-lns", iterations=1)
    marks.mark_of("tsga-lns").unlink()
    with ahead._start("tsga-lns", example("tight-supply")) as child:
        assert child.wait(600)
        assert child.exit_code == 0
    assert is_compiled("tsga-lns")
