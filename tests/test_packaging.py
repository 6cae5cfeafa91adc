import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = ["lcirp", "instances", "formulations", "heuristics", "benchmarks"]


def test_the_wheel_holds_all_the_source_under_one_name(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    expected = {
        "lcirp/" + path.relative_to(source).as_posix().removeprefix("lcirp/")
        for path in source.glob("*/**/*")
        if path.is_file() and "results" not in path.parts
    }
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'numba', 'pyomo', 'pandas', 'matplotlib'}"
    code = f"import sys, lcirp.cli.app; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_plots_and_the_model_need_no_import_of_their_own():
    names = "lcirp.report.plots.plot_routes, lcirp.formulations.build_model"
    subprocess.run([sys.executable, "-c", f"import lcirp; {names}"], check=True)
