"""The plain daily plan, a baseline: each day's net demand, on the cheapest routes for it.

It makes no decision about stock. A method that costs more has gained nothing by planning stock and routes
together.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lcirp.benchmarks.compare.options import DAILY
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.parameters import Retailer
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.rules import TOLERANCE
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.run.named_method import run_named_method
from lcirp.run.nested_search import NestedSearch
from lcirp.run.solve import run_search
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options, Search

# Past so many stops a day no proof is likely, and a bound is of no use, so alns gets all the time.
MOST_STOPS_PROVEN = 25

Orders = tuple[float, ...]  # one day's kg for each retailer


class NoDailyPlanError(InputError):
    """The instance has no such plan, or none was found in time. The message says why."""


def plan_daily(
    instance: Instance, time_limit: float, progress: Callable[[Progress], None] | None = None
) -> Result:
    """The result has no bound. `statistics["routing_proven"]` says whether every day's routes are optimal."""
    return run_search(Search(instance, Options(time_limit), DAILY, progress), _run)


def daily_quantities(instance: Instance) -> Floats:
    """[day, retailer] The mean demand that the opening stock does not cover.

    A closed day's demand comes on the last open day before it, and is lost if there is none.
    """
    demand = instance.demand.mean(axis=0)
    uncovered_so_far = np.maximum(demand.cumsum(axis=0) - instance.opening_stock, 0.0)
    kg = np.minimum(uncovered_so_far, demand)
    for day in reversed(range(1, instance.days)):
        kg[day - 1] += np.where(instance.is_open[day], 0.0, kg[day])
    # Rounded, so that days with the same orders compare equal.
    return np.where(instance.is_open & (kg > TOLERANCE), kg.round(8), 0.0)


def _run(search: Search) -> None:
    """Days with the same orders are routed once, and each routing gets an equal share of the time left."""
    orders_by_day = [tuple(orders) for orders in daily_quantities(search.instance).tolist()]
    distinct_orders = [orders for orders in dict.fromkeys(orders_by_day) if any(orders)]
    routes: dict[Orders, tuple[Route, ...]] = {}
    search.statistics["routing_proven"] = True
    for done, orders in enumerate(distinct_orders):
        first_day = orders_by_day.index(orders) + 1
        seconds = search.seconds_left / (len(distinct_orders) - done)
        routes[orders] = _route_day(search, first_day, orders, seconds)
        if search.interrupted:
            return
    plan = Plan(tuple(routes.get(orders, ()) for orders in orders_by_day))
    violations = search.offer(plan).violations
    if violations:
        raise NoDailyPlanError(f"it breaks the rule {violations[0].rule}: {violations[0]}")


def _route_day(search: Search, day: int, orders: Orders, seconds: float) -> tuple[Route, ...]:
    """The cheapest routes found for one day's orders. `day` is only for messages."""
    one_day = _one_day_instance(search.instance, orders)
    routing = NestedSearch(search, one_day, Options(seconds, gap=0))
    impossible = f"no routes within the rules can bring day {day}'s net demand"
    if why_infeasible(one_day):
        raise NoDailyPlanError(impossible)

    def show_progress() -> None:
        search.should_stop()

    method = "auto" if one_day.size <= MOST_STOPS_PROVEN else "alns"
    with routing.stage(method), routing.checking(show_progress):
        run_named_method(routing)
    if routing.plan is None:
        if search.interrupted:
            return ()
        if routing.infeasible:
            raise NoDailyPlanError(impossible)
        raise NoDailyPlanError(f"no routes were found in time for day {day}'s net demand")
    if not routing.proven:
        search.statistics["routing_proven"] = False
    if "alns" in routing.statistics:  # so that the table can say which of its searches alns has run
        search.statistics["alns"] = {"search": routing.statistics["alns"].get("search")}

    # A solver's kg may use the rules' tolerance, which would add up over the days. So take the orders' own.
    exact_stops = {retailer.id: Stop(retailer.id, retailer.demand[0]) for retailer in one_day.retailers}
    return tuple(
        replace(route, stops=tuple(exact_stops[stop.retailer] for stop in route.stops))
        for route in routing.plan.days[0]
    )


def _one_day_instance(instance: Instance, orders: Orders) -> Instance:
    """Just the retailers with an order, each forced to take exactly that. Rules on all days are left out."""
    served = [node for node, kg in enumerate(orders) if kg > 0]
    nodes = [*served, instance.size]  # the depot is last
    arcs = np.ix_(nodes, nodes)
    return replace(
        instance,
        days=1,
        depot=instance.depot.model_copy(update={"stock": None, "daily_supply": 0.0, "holding_cost": 0.0}),
        retailers=tuple(_taking_exactly(instance.retailers[node], orders[node]) for node in served),
        km=instance.km[arcs],
        driving_hours=None if instance.driving_hours is None else instance.driving_hours[arcs],
        carbon=instance.carbon.model_copy(update={"cap": None}),
        scenarios=None,
        lost_allowance=None,
    )


def _taking_exactly(retailer: Retailer, kg: float) -> Retailer:
    """It may lose no sale, and has room for no more than it sells."""
    keys = {
        "demand": (kg,),
        "demand_sd": (0.0,),
        "stock": 0.0,
        "max_stock": kg,
        "min_fill_rate": 1.0,
        "closed_days": (),
    }
    return retailer.model_copy(update=keys)
