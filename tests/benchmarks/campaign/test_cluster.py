import json
import shutil
from contextlib import ExitStack

import pytest
from campaigns import SLOW, ended, rows_in, started, wait_until
from cases import DATA, example

import lcirp

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_a_campaign_outlives_one_of_two_dask_workers(tmp_path):
    home = tmp_path / "home"
    contact = tmp_path / "scheduler.json"
    home.mkdir()
    shutil.copy(DATA / "paper-5x3.toml", home / "case.toml")
    with ExitStack() as stack:

        def start(name, *command):
            return stack.enter_context(started(tmp_path / name, *command))

        start("scheduler", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = [address, *LOOPBACK, "--no-nanny", "--nthreads", 1]
        workers = {name: start(name, "dask", "worker", *options, "--name", name) for name in ("one", "two")}
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        arguments = ["case.toml", *SLOW, "--time-limit", 0.5, "--seeds", 8, "--scheduler", address]
        campaign = start("home", "lcirp", "bench", *arguments)
        wait_until(lambda: any(client.processing().values()))
        (home / "case.toml").unlink()  # so no worker can have read it
        wait_until(lambda: rows_in(home / "campaign") and all(client.processing().values()))
        (solver,) = workers["one"].children()
        workers["one"].kill()
        assert len(rows_in(home / "campaign")) < 8
        assert not campaign.children()
        assert campaign.wait(300) == 0, (home / "log.txt").read_text()
        wait_until(lambda: ended(solver), 10)

    rows = rows_in(home / "campaign")
    instance = example("paper-5x3")
    assert [(row["seed"], row["status"]) for row in rows] == [(str(seed), "feasible") for seed in range(8)]
    for row in rows:
        plan = lcirp.read_plan(home / "campaign" / row["plan"], instance)
        assert lcirp.evaluate(instance, plan).cost == float(row["cost"])
    assert [path.name for path in (tmp_path / "two").iterdir()] == ["log.txt"]
