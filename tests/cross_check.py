"""The exact methods against enumeration. The tests use a few cases; the benchmark runs thousands:

python tests/cross_check.py OUT CASES COMMIT
"""

import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
from enumeration import best_routes, tiny_case

import lcirp
from lcirp.formulations import branch_price
from lcirp.formulations.branch_price import method as route_method
from lcirp.formulations.milp.refinement import refine
from lcirp.model.bounds import cost_of_keeping
from lcirp.model.machine import usable_cores
from lcirp.model.problem import problem_of
from lcirp.model.search import Options, Search
from lcirp.solving import run_search


def by_search(search):
    """Branch-and-price as it runs where no full catalogue fits."""
    with patch.object(route_method, "_full_catalogue", lambda _: None):
        branch_price.run(search)


# Straight to the methods: no child process, and no quick proof of infeasibility to hide theirs.
EXACT = {"milp": refine, "branch-price": branch_price.run, "by search": by_search}


def prove(instance, method, gap=1e-6, start=None):
    search = Search(instance, Options(gap=gap, time_limit=300), method)
    if start is not None:
        search.offer(start)
    return run_search(search, EXACT[method])


def assert_proves(result, optimum, gap=1e-6, rounding=1e-5):
    if optimum == math.inf:
        assert (result.status, result.plan) == ("infeasible", None)
        return
    assert result.status == "optimal"
    assert all(point.bound is None or point.bound <= optimum + rounding for point in result.history)
    assert result.bound <= optimum + rounding
    assert optimum - rounding <= result.cost <= optimum / (1 - gap) + rounding
    assert lcirp.evaluate(result.instance, result.plan).feasible


def traits(result):
    """What the case and its optimal plan exercise."""
    instance, evaluation = result.instance, result.evaluation
    found = {"all": True, "no plan": evaluation is None, "scenarios": instance.scenarios is not None}
    if evaluation is not None:
        stock, target = evaluation.stock, instance.service.min_fill_rate
        found |= {
            "a shelf filled to max_stock": (
                (stock.peak > instance.max_stock - 1e-6) & (stock.delivered > 0)
            ).any(),
            "a fill rate below 1 that binds": 0 < target < 1
            and np.isclose(stock.lost.sum(axis=0), instance.max_lost).any(),
            "lost sales": stock.lost.sum() > 1e-3,
            "a depot dearer than a shop": (cost_of_keeping(problem_of(instance)) < 0).any(),
        }
    return [trait for trait, holds in found.items() if holds]


def check(seed):
    """The traits of one case, and a line for each method that disagrees with enumeration."""
    instance, wrong = tiny_case(seed), []
    optimum = best_routes(instance)[0]
    for method in EXACT:
        result = prove(instance, method)
        try:
            assert_proves(result, optimum)
        except AssertionError:
            found = f"{result.status}, {result.cost} ≥ {result.bound}"
            wrong.append(f"seed {seed}, {method}: {found}; optimum {optimum}")
            print(wrong[-1], flush=True)
    return traits(result), wrong


def main(folder, cases, commit):
    with ProcessPoolExecutor(usable_cores()) as processes:
        checked = list(processes.map(check, range(cases)))
    counts = Counter(trait for found, _ in checked for trait in found)
    wrong = [line for _, lines in checked for line in lines]
    page = [
        "# The exact methods against enumeration\n",
        f"Seeds 0 to {cases - 1:,} of `tiny_case`, with up to 4 retailers and 4 days, at commit {commit}.",
        "`milp`, and `branch-price` both over a catalogue and by search, must each prove the enumerated",
        "optimum to a millionth, or that there is no plan, and no bound on the way may pass it.\n",
        "| cases | number |\n| --- | ---: |",
        *(f"| {trait} | {count:,} |" for trait, count in counts.most_common()),
        f"\nRuns that disagree: {len(wrong)}.\n",
        *(f"- {line}" for line in wrong),
        f"\n    python tests/cross_check.py OUT {cases} COMMIT\n",
    ]
    (folder / "enumeration.md").write_text("\n".join(page), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
