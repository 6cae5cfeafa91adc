"""alns beside PyVRP: on plain capacitated routing, and against routing each day's demand."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import lcirp
from lcirp.benchmarks.suites.records import ONE_DAY_SEARCH, Log, load_kernels, parser_for, timed_run
from lcirp.instances.keys.document import build_instance
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem, problem_of

TICKS = 100  # PyVRP counts in whole numbers: so many to an hour


def routing_instance(retailers: int, seed: int) -> Instance:
    """One day with no cost but rounded km, and no sale to be lost. Seeds differ in depot and route length."""
    random = np.random.default_rng([retailers, seed])
    places = random.integers(0, 1001, (retailers, 2)).tolist()
    demands = random.integers(1, 101, retailers).tolist()
    depot = (500, 0, 250)[seed % 3]
    document = {
        "name": f"routing-{retailers}-{seed}",
        "days": 1,
        "depot": {"x": depot, "y": depot},
        "retailers": [
            {"id": str(number), "x": x, "y": y, "demand": demand}
            for number, ((x, y), demand) in enumerate(zip(places, demands, strict=True), 1)
        ],
        "fleet": {"capacity": (500, 1000, 250)[seed % 3], "dispatch_cost": 0, "cost_per_km": 1},
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0, "decay_rate": 0, "holding_cost": 0},
        "service": {"min_fill_rate": 1},
        "distances": {"round": True},
    }
    return build_instance(document, Path("routing"))


def route_day(problem: Problem, kg: Floats, seconds: float, seed: int, windows: bool) -> list[NodeRoute]:
    """PyVRP's routes for whole quantities. It has no soft windows: they are hard, or left out."""
    nodes = np.flatnonzero(kg > 0)
    order = np.r_[problem.size, nodes]
    arcs = np.ix_(order, order)
    vehicle = problem.vehicle
    timed = bool(np.isfinite(vehicle.latest_return))
    scale = 10 if timed else 1
    clients = [
        pyvrp.Client(place, [round(kg[node])], **_hours(problem, node, windows) if timed else {})
        for place, node in enumerate(nodes.tolist(), 1)
    ]
    shift = {"start_late": 0, "tw_late": int(vehicle.latest_return * TICKS)} if timed else {}
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in order],
        clients,
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(
                problem.vehicles,
                [int(problem.capacity)],
                fixed_cost=round(scale * vehicle.per_route),
                **shift,
            )
        ],
        [(scale * problem.arcs[0]["cost"][arcs]).round().astype(np.int64)],
        [np.ceil(timed * problem.hours[arcs] * TICKS).astype(np.int64)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [[int(nodes[stop.idx]) for stop in route if stop.is_client()] for route in best.routes()]
    return [NodeRoute([(node, float(kg[node])) for node in route]) for route in routes]


def _hours(problem: Problem, node: int, windows: bool) -> dict[str, int]:
    opens = int(np.ceil(problem.sites[node].opens * TICKS))
    hours = {"service_duration": int(np.ceil(problem.sites[node].service_hours * TICKS)), "tw_early": opens}
    if windows:  # a window that closes before any vehicle can be there is held open until then
        soonest = problem.hours[problem.size, node]
        hours["tw_late"] = int(np.ceil(max(problem.sites[node].closes, soonest) * TICKS))
    return hours


def daily_delivery(instance: Instance, seconds: float, seed: int) -> Evaluation:
    """Deliver each day's demand once the opening stock is sold: the cheaper of two PyVRP runs a day.

    Days with the same quantities share their routes, and the runs share `seconds`.
    """
    problem = problem_of(instance)
    short = np.maximum(instance.mean_demand.cumsum(axis=0) - problem.stock, 0)
    distinct, which = np.unique(np.diff(short, axis=0, prepend=0), axis=0, return_inverse=True)
    choices = [
        [route_day(problem, kg, seconds / len(distinct) / 2, seed, windows) for windows in (True, False)]
        for kg in distinct
    ]
    plans = (
        plan_from_nodes(instance, [days[index] for index in which]) for days in itertools.product(*choices)
    )
    return min((evaluate(instance, plan) for plan in plans), key=lambda e: (not e.feasible, e.cost))


def compare_routing(log: Log, seconds: float, seeds: int) -> None:
    for retailers, seed in itertools.product((100, 200), range(seeds)):
        instance = routing_instance(retailers, seed)
        result, row = timed_run(instance, seconds, seed)
        log.keep(result)
        routes = route_day(problem_of(instance), instance.mean_demand[0], seconds, seed, windows=False)
        peer = _feasible(evaluate(instance, plan_from_nodes(instance, [routes])))
        log.add(row | {"pyvrp_cost": peer.cost, "gap": _feasible(result.evaluation).cost / peer.cost - 1})
    gaps = log.frame["gap"]
    log.save(f"{ONE_DAY_SEARCH} Gap to PyVRP: mean {gaps.mean():.2%}, worst {gaps.max():.2%}.")


def compare_daily(log: Log, seconds: float, seeds: int) -> None:
    """The baseline loses no sale, so alns is also run with none allowed."""
    for retailers, seed in itertools.product((50, 200), range(seeds)):
        instance = lcirp.generate(retailers, 7, seed)
        daily = _feasible(daily_delivery(instance, seconds, seed))
        for target in (0.0, 1.0):
            service = instance.service.model_copy(update={"min_fill_rate": target})
            result, row = timed_run(replace(instance, service=service), seconds, seed)
            log.keep(result, "-full-service" if target else "")
            joint = _feasible(result.evaluation)
            found = {
                "min_fill_rate": target,
                "fill_rate": joint.fill_rate,
                "emissions_kg": joint.emissions_kg,
            }
            baseline = {"daily_cost": daily.cost, "daily_emissions_kg": daily.emissions_kg}
            log.add(row | found | baseline | {"saving": 1 - joint.cost / daily.cost})
    log.save("Daily delivery has a fill rate of 100%.")


def _feasible(evaluation: Evaluation | None) -> Evaluation:
    if evaluation is None or not evaluation.feasible:
        raise SystemExit("A run found no feasible plan; give it a longer --time-limit.")
    return evaluation


def main(arguments: list[str] | None = None) -> None:
    parser = parser_for(__doc__, seconds=10, seeds=3)
    parser.add_argument("study", choices=("routing", "daily"))
    options = parser.parse_args(arguments)
    title, compare = {
        "routing": ("The one-day routing search beside PyVRP, on capacitated routing", compare_routing),
        "daily": ("Joint planning, against daily delivery routed by PyVRP", compare_daily),
    }[options.study]
    command = f"alns_pyvrp {options.study} --time-limit {options.time_limit:g} --seeds {options.seeds}"
    load_kernels()
    compare(
        Log(options.out, options.study, title, command, options.commit), options.time_limit, options.seeds
    )


if __name__ == "__main__":
    main()
