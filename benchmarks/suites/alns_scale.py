"""How alns grows with generated instances: the time to a first plan, an iteration's time, and memory."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import lcirp
from lcirp.benchmarks.suites.records import Log, load_kernels, parser_for, timed_run

TIMED_ITERATIONS = 20_000  # from 200 retailers on, too few to recombine: every one is a move


def measure(retailers: int, days: int, seconds: float, seed: int) -> dict[str, Any]:
    """Call this in a fresh process, so that its peak memory is this run's."""
    instance = lcirp.generate(retailers, days, seed)
    load_kernels()
    result, row = timed_run(instance, seconds, seed)
    # With lost sales allowed, the plan that delivers nothing is feasible; it does not count.
    idle = lcirp.evaluate(instance, lcirp.Plan(())).cost
    first = next(point for point in result.history if point.cost is not None and point.cost < idle - 1e-6)
    setup = lcirp.solve(instance, "alns", iterations=0, seed=seed).seconds
    timed = lcirp.solve(instance, "alns", iterations=TIMED_ITERATIONS, seed=seed).seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return row | {
        "fill_rate": result.fill_rate,
        "first_cost": first.cost,
        "seconds_to_first": first.seconds,
        "seconds_to_full_service": _seconds_to_full_service(instance, seconds, seed),
        "microseconds_a_move": (timed - setup) / TIMED_ITERATIONS * 1e6,
        "peak_mb": peak / 1e6,
    }


def _seconds_to_full_service(instance: lcirp.Instance, seconds: float, seed: int) -> float | None:
    """The time to a first feasible plan when no sale may be lost."""
    strict = replace(instance, service=instance.service.model_copy(update={"min_fill_rate": 1.0}))
    history = lcirp.solve(strict, "alns", time_limit=seconds / 5, seed=seed).history
    return history[0].seconds if history else None


def main(arguments: list[str] | None = None) -> None:
    parser = parser_for(__doc__, seconds=10, seeds=1)
    parser.add_argument("--retailers", type=int, nargs="+", default=[200, 500, 1000, 2000])
    options = parser.parse_args(arguments)
    sizes = " ".join(map(str, options.retailers))
    command = f"alns_scale --retailers {sizes} --time-limit {options.time_limit:g} --seeds {options.seeds}"
    log = Log(options.out, "scale", "alns on generated instances of 7 days", command, options.commit)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        fresh.submit(load_kernels).result()  # not here: a child inherits its parent's peak memory
        for retailers in options.retailers:
            for seed in range(options.seeds):
                log.add(fresh.submit(measure, retailers, 7, options.time_limit, seed).result())


if __name__ == "__main__":
    main()
