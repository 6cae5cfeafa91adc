"""Running `lcirp bench` in this process, or in one that a test may kill."""

import csv
import sys
import time
from contextlib import chdir, contextmanager, suppress

import psutil
from commands import run

QUICK = ["--method", "tsga-lns", "--iterations", "1"]
# These go on until their time limit.
SLOW = ["--method", "tsga-lns", "--iterations", "1000000"]


@contextmanager
def started(folder, module, *arguments):
    """`python -m MODULE` in a folder. It and its children end with the block."""
    folder.mkdir(exist_ok=True)
    with (folder / "log.txt").open("w") as log:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            for member in (*process.children(recursive=True), process):
                with suppress(psutil.Error):
                    member.kill()
        process.wait()


def bench(folder, *arguments):
    with chdir(folder):
        return run("bench", *arguments)


def rows_in(folder):
    with suppress(FileNotFoundError), (folder / "runs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
    return []


def wait_until(condition, seconds=300):
    """The wait is long because kernels may have to be compiled."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
