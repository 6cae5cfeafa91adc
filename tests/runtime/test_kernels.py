"""The kernel cache, and the typed records that kernels read."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from lcirp.runtime.records import Record, new_records

PROJECT = {
    "far/away/constants.py": "RATE = 2\n",
    "far/settings.py": "from .away import constants\n\nRATE = constants.RATE\n",
    "near/helper.py": "from lcirp.runtime.kernels import inner_kernel\nfrom toy.far.settings import RATE\n\n"
    "@inner_kernel\ndef scale(x):\n    return RATE * x\n",
    "main.py": "from lcirp.runtime.kernels import kernel\nfrom toy.near.helper import scale\n\n"
    "@kernel\ndef run(x):\n    return scale(x)\n",
    "unrelated.py": "RATE = 2\n",
}


RUN = "from toy.main import run; print(run(10), len(run.stats.cache_hits))"


class Toy:
    """A project with kernels, and a home and a temporary folder of its own."""

    def __init__(self, folder):
        self.folder = folder
        for name, text in PROJECT.items():
            self.write(name, text)
        for name in ("home", "tmp"):
            (folder / name).mkdir()

    def write(self, name, text):
        (self.folder / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / "toy" / name).write_text(text)

    def make_read_only(self, home):
        """A file in a folder's place stops even root."""
        self.write("__pycache__", "")
        self.write("near/__pycache__", "")
        if home:
            (self.folder / "home").rmdir()
            (self.folder / "home").touch()

    def run(self, code=RUN):
        """By default: the kernel's result, how often it came from the cache, and any warning."""
        usual = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        own = {"HOME": str(self.folder / "home"), "TMPDIR": str(self.folder / "tmp")}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(
            command, cwd=self.folder, env=usual | own, stderr=subprocess.STDOUT, text=True
        ).strip()


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.mark.slow
def test_the_cache_notices_a_change_in_whatever_a_kernel_reaches_and_in_nothing_else(toy):
    assert toy.run() == "20 0"
    toy.write("unrelated.py", "RATE = 3\n")
    assert toy.run() == "20 1"
    toy.write("far/away/constants.py", "RATE = 3\n")
    assert toy.run() == "30 0"
    toy.write("near/helper.py", PROJECT["near/helper.py"].replace("*", "+"))
    assert toy.run() == "13 0"


@pytest.mark.slow
def test_a_read_only_install_keeps_its_kernels_at_home_and_runs_no_stale_one(toy):
    toy.make_read_only(home=False)
    assert toy.run() == "20 0"
    assert list((toy.folder / "home").rglob("main.run-*.nbi"))
    toy.write("far/away/constants.py", "RATE = 3\n")
    assert toy.run() == "30 0"


@pytest.mark.slow
def test_without_a_home_kernels_are_kept_only_where_no_one_else_can_write(toy):
    toy.make_read_only(home=True)
    assert toy.run() == "20 0"
    (private,) = (toy.folder / "tmp").iterdir()
    assert list(private.rglob("main.run-*.nbi"))
    private.chmod(0o777)
    warning, result = toy.run().splitlines()
    assert result == "20 0"
    assert "NUMBA_CACHE_DIR" in warning


TWO_THREADS = """
import time, numba
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from numba.core.dispatcher import Dispatcher
import lcirp.runtime.kernels

enable = Dispatcher.enable_caching
Dispatcher.enable_caching = lambda self: (time.sleep(0.1), enable(self))  # so that the threads overlap
with ThreadPoolExecutor(2) as threads:
    modules = list(threads.map(import_module, ["toy.one", "toy.two"]))
print(repr(numba.config.CACHE_DIR), *(module.run.stats.cache_path for module in modules), sep="\\n")
"""


@pytest.mark.slow
def test_two_threads_may_declare_kernels_at_once(toy):
    for name in ("one", "two"):
        toy.write(
            f"{name}.py", f"from lcirp.runtime.kernels import kernel\n@kernel\ndef run():\n    '{name}'\n"
        )
    setting, *paths = toy.run(TWO_THREADS).splitlines()
    assert setting == "''"
    assert [Path(path).parents[1] for path in paths] == [toy.folder / "toy" / "__pycache__"] * 2
    assert paths[0] != paths[1]
    assert {path.name for path in toy.folder.iterdir()} == {"toy", "home", "tmp"}


def test_a_record_is_a_view_with_its_defaults():
    class Link(Record):
        after: int = -1
        kg: float

    links = new_records(Link, 2, kg=[1.5, 2.5])
    links[1].after = 0
    assert [(link.after, link.kg) for link in links] == [(-1, 1.5), (0, 2.5)]


def test_a_field_that_numpy_would_hide_is_refused():
    class Fleet(Record):
        size: int

    with pytest.raises(TypeError, match=r"Fleet\.size"):
        new_records(Fleet, 1)
