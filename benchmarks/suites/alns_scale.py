"""How alns grows with generated instances: the time to a first plan, an iteration's time, and memory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.runs import Point
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording.options import add_seeds, add_time_limit, suite_parser
from lcirp.benchmarks.recording.pages import alns_row, footer, origins_of, table_of, write_page
from lcirp.benchmarks.recording.runs import complete, scratch_store, suite_run

DAYS = 7
TIMED_ITERATIONS = 20_000  # from 200 retailers on, too few to recombine: every one is a move
_FULL_SERVICE_SHARE = 0.2  # of the time limit, for the run that only has to find a first plan


class Runs(NamedTuple):
    """The runs on one instance."""

    search: SuiteRun  # until the time limit
    setup: SuiteRun  # no iterations
    moves: SuiteRun  # a fixed number of iterations
    full_service: SuiteRun  # no sale may be lost


def runs_on(instance: lcirp.Instance, seconds: float, seed: int) -> Runs:
    strict = replace(instance, service=instance.service.model_copy(update={"min_fill_rate": 1.0}))
    run = partial(suite_run, case=instance.name, method="alns", seed=seed, with_history=True, recorded=False)
    return Runs(
        search=run(instance=instance, seconds=seconds, runner="scale"),
        setup=run(instance=instance, iterations=0, runner="scale-setup"),
        moves=run(instance=instance, iterations=TIMED_ITERATIONS, runner="scale-moves"),
        full_service=run(instance=strict, seconds=_FULL_SERVICE_SHARE * seconds, runner="scale-full-service"),
    )


def row_of(store: SuiteStore, runs: Runs) -> dict[str, Any]:
    search = store.read(runs.search)
    setup = store.read(runs.setup)
    moves = store.read(runs.moves)
    full_service = store.read(runs.full_service)
    evaluation = store.priced(runs.search)
    first = _first_plan(runs.search.instance, search.history)
    return alns_row(store, runs.search) | {
        "fill_rate": evaluation.fill_rate if evaluation else None,
        "first_cost": first.cost if first else None,
        "seconds_to_first": first.seconds if first else None,
        "seconds_to_full_service": full_service.history[0].seconds if full_service.history else None,
        "microseconds_a_move": (moves.seconds - setup.seconds) / TIMED_ITERATIONS * 1e6,
        "peak_mb": search.peak_mb,
    }


def _first_plan(instance: lcirp.Instance, history: Sequence[Point]) -> Point | None:
    """With lost sales allowed, the plan that delivers nothing is feasible; it does not count."""
    idle_cost = lcirp.evaluate(instance, lcirp.Plan(())).cost
    for point in history:
        if point.cost is not None and point.cost < idle_cost - 1e-6:
            return point
    return None


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="alns")
    add_time_limit(parser, 10)
    add_seeds(parser, 1)
    parser.add_argument("--retailers", type=int, nargs="+", default=[200, 500, 1000, 2000])
    options = parser.parse_args(arguments)

    cases = [
        runs_on(lcirp.generate(retailers, DAYS, seed), options.time_limit, seed)
        for retailers in options.retailers
        for seed in range(options.seeds)
    ]
    # A worker's memory must be that of its instance: not the compiler's, and not that of the instance before.
    with scratch_store() as scratch:
        complete(scratch, [suite_run("warm-up", lcirp.load("paper-5x3"), "alns", iterations=1)])
    store = SuiteStore(options.out, options.commit)
    for runs in cases:
        complete(store, runs)

    rows = pd.DataFrame([row_of(store, runs) for runs in cases])
    table = table_of(f"alns on generated instances of {DAYS} days", rows)
    sizes = " ".join(map(str, options.retailers))
    command = f"alns_scale --retailers {sizes} --time-limit {options.time_limit:g} --seeds {options.seeds}"
    ending = footer(command, origins_of(store, [runs.search for runs in cases]))
    write_page(options.out, "scale", [table], rows, ending)


if __name__ == "__main__":
    main()
