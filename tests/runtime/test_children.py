import os
import subprocess
import sys
import time

import psutil
import pytest

from lcirp.runtime.children import Child, ChildEndedError, child_environment

SERVER = """
import os, subprocess, sys

def serve(parent):
    while (request := parent.receive()) != "return":
        print("noise on standard output")
        if request == "exit":
            parent.send("last words")
            os._exit(3)
        if request == "start another":
            other = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            request = [os.getpid(), other.pid]
        parent.send(request)
"""


@pytest.fixture(autouse=True)
def server_module(tmp_path, monkeypatch):
    (tmp_path / "echo_server.py").write_text(SERVER)
    monkeypatch.syspath_prepend(tmp_path)


def have_ended(pids):
    def runs(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(runs, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(runs, pids))


def test_messages_larger_than_a_pipe_arrive_whole_and_in_order():
    messages = [os.urandom(1_000_000), {"small": 1}, os.urandom(300_000)]
    with Child("echo_server") as child:
        for message in messages:
            child.send(message)
        assert [child.receive(60) for _ in messages] == messages
        assert child.receive(0.01) is None


@pytest.mark.parametrize(("request_", "last", "code"), [("exit", ["last words"], 3), ("return", [], 0)])
def test_a_child_that_ends_gives_its_last_messages_and_then_its_exit_code(request_, last, code):
    with Child("echo_server") as child:
        child.send(request_)
        assert child.wait(60)
        assert [child.receive(0) for _ in last] == last
        for _ in range(2):
            with pytest.raises(ChildEndedError, match=f"exit code {code}"):
                child.receive(0)


def test_closing_a_child_ends_what_it_has_started():
    with Child("echo_server") as child:
        child.send("start another")
        pids = child.receive(60)
        assert child.memory_bytes() > psutil.Process(pids[0]).memory_info().rss
    assert have_ended(pids)


def test_a_child_and_what_it_has_started_end_when_its_parent_dies():
    script = """
import os
from lcirp.runtime.children import Child
child = Child("echo_server")
child.send("start another")
print(*child.receive(60), flush=True)
os._exit(1)
"""
    parent = subprocess.run([sys.executable, "-c", script], env=child_environment(), stdout=subprocess.PIPE)
    pids = [int(word) for word in parent.stdout.split()]
    assert len(pids) == 2
    assert have_ended(pids)
