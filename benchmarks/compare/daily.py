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
    kg = np.minimum(np.maximum(demand.cumsum(axis=0) - instance.opening_stock, 0.0), demand)
    for day in reversed(range(1, instance.days)):
        kg[day - 1] += np.where(instance.is_open[day], 0.0, kg[day])
    return np.where(instance.is_open & (kg > TOLERANCE), kg.round(8), 0.0)


def _run(search: Search) -> None:
    quantities = [tuple(kg) for kg in daily_quantities(search.instance).tolist()]
    distinct = [kg for kg in dict.fromkeys(quantities) if any(kg)]
    routes: dict[tuple[float, ...], tuple[Route, ...]] = {}
    search.statistics["routing_proven"] = True
    for done, kg in enumerate(distinct):
        seconds = search.seconds_left / (len(distinct) - done)
        routes[kg] = _route_day(search, quantities.index(kg) + 1, kg, seconds)
        if search.interrupted:
            return
    if violations := search.offer(Plan(tuple(routes.get(kg, ()) for kg in quantities))).violations:
        raise NoDailyPlanError(f"it breaks the rule {violations[0].rule}: {violations[0]}")


def _route_day(search: Search, day: int, kg: tuple[float, ...], seconds: float) -> tuple[Route, ...]:
    orders = _one_day(search.instance, kg)
    nested = NestedSearch(search, orders, Options(seconds, gap=0))
    if why_infeasible(orders):
        raise NoDailyPlanError(f"no routes within the rules can bring day {day}'s net demand")

    def show_progress() -> None:
        search.should_stop()

    method = "auto" if orders.size <= MOST_STOPS_PROVEN else "alns"
    with nested.stage(method), nested.checking(show_progress):
        run_named_method(nested)
    if nested.plan is None:
        if search.interrupted:
            return ()
        cause = "within the rules can bring" if nested.infeasible else "were found in time for"
        raise NoDailyPlanError(f"no routes {cause} day {day}'s net demand")
    search.statistics["routing_proven"] &= nested.proven
    # Without any use of the rules' tolerance, which would add up over the days.
    exact = {retailer.id: Stop(retailer.id, retailer.demand[0]) for retailer in orders.retailers}
    return tuple(replace(r, stops=tuple(exact[s.retailer] for s in r.stops)) for r in nested.plan.days[0])


def _one_day(instance: Instance, kg: tuple[float, ...]) -> Instance:
    """Just the retailers with an order, each forced to take exactly that. Rules on all days are left out."""
    nodes = [node for node, amount in enumerate(kg) if amount > 0]
    arcs = np.ix_(*[[*nodes, instance.size]] * 2)
    forced = {"demand_sd": (0.0,), "stock": 0.0, "min_fill_rate": 1.0, "closed_days": ()}
    return replace(
        instance,
        days=1,
        depot=instance.depot.model_copy(update={"stock": None, "daily_supply": 0.0, "holding_cost": 0.0}),
        retailers=tuple(
            instance.retailers[i].model_copy(update=forced | {"demand": (kg[i],), "max_stock": kg[i]})
            for i in nodes
        ),
        km=instance.km[arcs],
        driving_hours=None if instance.driving_hours is None else instance.driving_hours[arcs],
        carbon=instance.carbon.model_copy(update={"cap": None}),
        scenarios=None,
        lost_allowance=None,
    )
