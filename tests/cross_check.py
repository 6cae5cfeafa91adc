"""The exact methods against enumeration. The tests use a few cases; the benchmark runs hundreds:

python tests/cross_check.py OUT CASES COMMIT
"""

import math
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from cases import FLEET_OPTIMA, FLEETS
from enumeration import best_tours, fleet_case, tiny_case

import lcirp
from lcirp.formulations import branch_price
from lcirp.formulations.branch_price import method as route_method
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.model.rules import RULES
from lcirp.run.solve import run_search
from lcirp.runtime.machine import usable_cores
from lcirp.support.bounds import cost_of_keeping
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search


def by_search(search):
    """Branch-and-price as it runs where no full catalogue fits."""
    with patch.object(route_method, "_full_catalogue", lambda _: None):
        branch_price.run(search)


# Straight to the methods: no child process, and no quick proof of infeasibility to hide theirs.
EXACT = {"milp": refine, "branch-price": branch_price.run, "by search": by_search}

FAMILIES = (tiny_case, fleet_case)
FLEET_RULES = (
    "fleet.departure",
    "fleet.max_hours",
    "service.late_arrival",
    "vehicle_types",
    "closed_days",
    "carbon.cap",
)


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
    instance = result.instance
    evaluation = result.evaluation
    found = {"all": True, "no plan": evaluation is None, "scenarios": instance.scenarios is not None}
    if evaluation is not None:
        stock = evaluation.stock
        target = instance.min_fill_rate
        trips = evaluation.trips
        found |= {
            "a shelf filled to max_stock": (
                (stock.peak > instance.max_stock - 1e-6) & (stock.delivered > 0)
            ).any(),
            "a fill rate below 1 that binds": (
                (target > 0) & (target < 1) & np.isclose(stock.lost.sum(axis=0), instance.max_lost)
            ).any(),
            "lost sales": stock.lost.sum() > 1e-3,
            "a depot dearer than a shop": (cost_of_keeping(problem_of(instance)) < 0).any(),
            "a departure after the opening": any(trip.departs > instance.depot.opens for trip in trips),
            "two types on the road": len({trip.vehicle_type for trip in trips}) > 1,
            "labour": evaluation.costs["labour"] > 0,
            "a cap that binds": evaluation.emissions_kg > (instance.carbon.cap or math.inf) - 1e-3,
        }
    found |= {"driving times": instance.driving_hours is not None}
    found |= {f"`{rule}`": RULES[rule](instance) for rule in FLEET_RULES}
    return [trait for trait, holds in found.items() if holds]


def check(family, seed):
    """The traits of one case, and a line for each method that disagrees with enumeration."""
    instance = family(seed)
    wrong = []
    optimum = best_tours(instance)[0]
    for method in EXACT:
        result = prove(instance, method)
        try:
            assert_proves(result, optimum)
        except AssertionError:
            found = f"{result.status}, {result.cost} ≥ {result.bound}"
            wrong.append(f"{family.__name__}({seed}), {method}: {found}; optimum {optimum}")
            print(wrong[-1], flush=True)
    return traits(result), wrong


def check_example(name):
    """A table row: how each method ends on an example of real fleets, at the usual gap."""
    instance = lcirp.load(FLEETS / f"{name}.toml")
    cells = {}
    for method in EXACT:
        started = time.process_time()
        result = prove(instance, method, 1e-4)
        cells[method] = f"{result.status}, {result.cost:.4f}, {time.process_time() - started:.1f} s"
    return f"| {name} | {FLEET_OPTIMA[name]:.4f} | {' | '.join(cells.values())} |"


def main(folder, cases, commit):
    with ProcessPoolExecutor(usable_cores()) as processes:
        checked = [list(processes.map(partial(check, family), range(cases))) for family in FAMILIES]
        examples = list(processes.map(check_example, FLEET_OPTIMA))
    plain, fleets = (Counter(trait for found, _ in family for trait in found) for family in checked)
    wrong = [line for family in checked for _, lines in family for line in lines]
    page = [
        "# The exact methods against enumeration\n",
        f"Seeds 0 to {cases - 1:,} of `tiny_case` and of `fleet_case`, with up to 4 retailers and 4 days,",
        f"at commit {commit}.",
        "`milp`, and `branch-price` both over a catalogue and by search, must each prove the enumerated",
        "optimum to a millionth, or that there is no plan, and no bound on the way may pass it.\n",
        "| cases | `tiny_case` | `fleet_case` |\n| --- | ---: | ---: |",
        *(
            f"| {trait} | {plain[trait]:,} | {fleets[trait]:,} |"
            for trait, _ in (plain + fleets).most_common()
        ),
        f"\nRuns that disagree: {len(wrong)}.\n",
        *(f"- {line}" for line in wrong),
        "\nThe examples in `tests/data/fleets`, with each method's status, cost and processor time:\n",
        f"| example | optimum | {' | '.join(EXACT)} |\n| --- | ---: |{' --- |' * len(EXACT)}",
        *examples,
        f"\n    python tests/cross_check.py OUT {cases} COMMIT\n",
    ]
    (folder / "enumeration.md").write_text("\n".join(page), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
