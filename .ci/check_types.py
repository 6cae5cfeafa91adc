"""Run strict mypy on the source, laid out as it is installed.

In the checkout the subpackages lie beside `lcirp/`, where mypy would pass them over and report success.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

root = Path(__file__).resolve().parent.parent
config = root / "pyproject.toml"
folders = tomllib.loads(config.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]

with tempfile.TemporaryDirectory() as tree:
    for package, folder in folders.items():
        skipped = shutil.ignore_patterns("__pycache__", "results")
        shutil.copytree(root / folder, Path(tree, *package.split(".")), ignore=skipped)
    files = len(list(Path(tree).rglob("*.py")))
    options = [f"--config-file={config}", f"--cache-dir={root / '.mypy_cache'}"]
    run = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "lcirp"], cwd=tree, stdout=subprocess.PIPE, text=True
    )

print(run.stdout, end="")
if f" {files} source files" not in run.stdout:
    sys.exit(f"mypy did not check all {files} source files")
sys.exit(run.returncode)
