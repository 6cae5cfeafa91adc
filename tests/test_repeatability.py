"""A seeded run gives one plan on any processor, and no kernel leaves its arrays.

Numba, NumPy, OpenBLAS and glibc each choose their code for the processor when a process starts. So the runs
are made again in a process that is told to use none of this processor's extensions, and to check all bounds.
"""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from cases import DATA, fleet_instance, varied_instances
from numpy._core._multiarray_umath import __cpu_dispatch__

import lcirp
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.state.preparation import empty_state
from lcirp.support.problem import problem_of

PLAIN_PROCESSOR = {
    "NUMBA_CPU_NAME": "generic",
    "NUMBA_LOOP_VECTORIZE": "0",
    "NUMBA_BOUNDSCHECK": "1",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "OPENBLAS_CORETYPE": "Nehalem",
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F",
}


def seeded_runs():
    paper = lcirp.load("paper-15")
    sampled = lcirp.load("paper-15", scenarios=40)
    runs = [
        *(("alns", instance, 2500) for instance in varied_instances()),
        *(("alns", fleet_instance(seed, retailers=6, days=3), 1000) for seed in range(12)),
        ("alns", paper, 15_000),
        ("alns", sampled, 1000),
        ("tsga-lns", paper, 6),
        ("tsga-lns", sampled, 1),
        ("branch-price", lcirp.load("paper-8x7"), None),
        ("auto", lcirp.load("paper-5x7", scenarios=5), 500),
        ("milp", lcirp.load("paper-5x3", settings={"days": 2}), None),
    ]
    results = [lcirp.solve(instance, method, iterations=count, seed=2) for method, instance, count in runs]
    documents = [{key: r.to_dict()[key] for key in ("method", "days", "statistics")} for r in results]
    return json.loads(json.dumps(documents))


@pytest.mark.slow
def test_seeded_runs_are_the_same_on_a_plain_processor():
    environment = os.environ | PLAIN_PROCESSOR | {"PYTHONPATH": str(DATA.parent)}
    command = [sys.executable, "-P", __file__]
    # The other process goes first: meanwhile, other tests compile the kernels that this one needs.
    there = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    assert there["bounds are checked"]
    assert there["runs"] == seeded_runs()


if __name__ == "__main__":
    problem = problem_of(lcirp.load("paper-5x3"))
    checked = False
    try:
        Chain(problem, empty_state(problem), np.random.default_rng(0), []).insert(np.array([10**6]))
    except IndexError:
        checked = True
    print(json.dumps({"bounds are checked": checked, "runs": seeded_runs()}))
