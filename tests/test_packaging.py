import ast
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = ["lcirp", "instances", "formulations", "heuristics", "benchmarks"]
MAY_IMPORT = {
    "lcirp/model": {"model"},
    "instances": {"model", "instances"},
    "formulations": {"model", "formulations"},
    "heuristics": {"model", "heuristics"},
}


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


def layers_imported_by(folder):
    """In whichever way it is written. `import lcirp` alone counts as a layer without a name."""
    names = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return {f"{name}.".split(".")[1] for name in names if name.split(".")[0] == "lcirp"}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_layer_imports_only_what_lies_below_it(folder):
    assert layers_imported_by(folder) == MAY_IMPORT[folder]


def test_benchmarks_import_neither_reports_nor_commands():
    assert layers_imported_by("benchmarks") & {"model", "report", "cli"} == {"model"}


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'numba', 'pyomo', 'pandas', 'matplotlib'}"
    code = f"import sys, lcirp.cli.app; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
