"""The kernel cache, and the typed records that kernels read."""

import subprocess
import sys

import pytest

from lcirp.model.records import Record, new_records

PROJECT = {
    "far/away/constants.py": "RATE = 2\n",
    "far/settings.py": "from .away import constants\n\nRATE = constants.RATE\n",
    "near/helper.py": "from lcirp.model.kernels import inner_kernel\nfrom toy.far.settings import RATE\n\n"
    "@inner_kernel\ndef scale(x):\n    return RATE * x\n",
    "main.py": "from lcirp.model.kernels import kernel\nfrom toy.near.helper import scale\n\n"
    "@kernel\ndef run(x):\n    return scale(x)\n",
    "unrelated.py": "RATE = 2\n",
}


@pytest.mark.slow
def test_the_cache_notices_a_change_in_whatever_a_kernel_reaches_and_in_nothing_else(tmp_path):
    def write(name, text):
        (tmp_path / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "toy" / name).write_text(text)

    def result_and_cache_hits():
        code = "from toy.main import run; print(run(10), len(run.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()

    for name, text in PROJECT.items():
        write(name, text)
    assert result_and_cache_hits() == ["20", "0"]
    write("unrelated.py", "RATE = 3\n")
    assert result_and_cache_hits() == ["20", "1"]
    write("far/away/constants.py", "RATE = 3\n")
    assert result_and_cache_hits() == ["30", "0"]
    write("near/helper.py", PROJECT["near/helper.py"].replace("*", "+"))
    assert result_and_cache_hits() == ["13", "0"]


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
