"""Runs of `lcirp solve` in new processes, as a user's would be, each saved as it ends."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from lcirp.benchmarks.suites.records import write_run


class Case(NamedTuple):
    group: str
    name: str
    arguments: tuple[str, ...]
    seconds: float
    method: str = "auto"


def solve_with(python: str, case: Case) -> dict[str, Any]:
    """The content of the run's plan file, and the most memory that its processes held together."""
    options = ("--method", case.method, "--time-limit", str(case.seconds), "--json")
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        command = [python, "-P", "-m", "lcirp", "solve", *case.arguments, *options]
        process = subprocess.Popen(command, stdout=out, stderr=errors)
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                parent = psutil.Process(process.pid)
                peak = max(peak, sum(p.memory_info().rss for p in (parent, *parent.children(recursive=True))))
                process.wait(0.5)
        out.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 1):
            raise SystemExit(f"{case.name}: {errors.read().decode()}")
        return dict(json.load(out)) | {"peak_mb": round(peak / 1e6)}


def compile_kernels(*pythons: str) -> None:
    for python, more in product(pythons, ((), ("--scenarios", "2"))):
        solve_with(python, Case("", "warm-up", ("paper-8x7", "--jobs", "1", *more), 5))


def saved_run(path: Path, python: str, case: Case, more: tuple[str, ...] = ()) -> dict[str, Any]:
    """The plan file at `path`, with `more` of its keys than the usual few. It is made if it is missing."""
    if not path.exists():
        result = solve_with(python, case)
        write_run(path, result, {key: result[key] for key in more})
        print(case.name, result["status"], result["gap"], file=sys.stderr)
    return dict(json.loads(path.read_text(encoding="utf-8")))
