"""The Pyomo model. Numbers in brackets are the paper's equations; docs/milp.md gives the reasons."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pyomo.environ as pyo
from pyomo.opt import WriterFactory

from lcirp.formulations.milp import costs, decay, fleet, inventory, routing, shifts, timing
from lcirp.formulations.milp.network import network_of
from lcirp.formulations.milp.size import MAX_ARCS_BUILT, too_large
from lcirp.model.errors import TooLargeError
from lcirp.model.instance import Instance
from lcirp.support.problem import Problem, problem_of


def build_model(
    instance: Instance, breakpoints: Mapping[str, Iterable[float]] | None = None
) -> pyo.ConcreteModel:
    """The MILP for the instance's demand, be it the mean or scenarios.

    Node 0 is the depot; retailers, days, scenarios and vehicle types count from 1, in the instance's order.
    The objective never exceeds a plan's true cost, and equals it where each arrival is a breakpoint of the
    decay term.

    Args:
        instance: From `lcirp.load` or `lcirp.generate`.
        breakpoints: More breakpoints: hours since midnight, by retailer id. Where departures are chosen,
            each is the depot's opening plus the hours in transit.

    Returns:
        An unsolved model, whose variables and constraints docs/milp.md lists.

    Raises:
        InputError: The instance is past the model's size limit.
    """
    if reason := too_large(instance, MAX_ARCS_BUILT):
        raise TooLargeError(reason)
    return model_of(instance, problem_of(instance), breakpoints or {})


def model_of(
    instance: Instance, problem: Problem, breakpoints: Mapping[str, Iterable[float]]
) -> pyo.ConcreteModel:
    """The instance's prices, with the limits of `problem`, which may be wider than the instance's own."""
    network = network_of(problem)
    model = pyo.ConcreteModel(name="lcirp")
    model.days = pyo.RangeSet(instance.days)
    model.retailers = pyo.RangeSet(instance.size)
    model.scenarios = pyo.RangeSet(len(instance.demand))
    model.arcs = pyo.Set(dimen=2, initialize=list(network.last_leave))

    routing.add_routes(model, network, problem)
    routing.add_loads(model, network)
    routing.add_subtour_rows(model, network)
    routing.add_route_totals(model)
    timing.add_clock(model, network)
    timing.add_time_windows(model, network)
    fleet.add_vehicle_types(model, network, problem)
    shifts.add_shifts(model, network, problem)
    decay.add_decay(model, network, instance, breakpoints)
    decay.add_decay_by_arc(model, network, instance)
    decay.add_decay_by_day(model, network, instance)
    inventory.add_stock(model, instance)
    inventory.add_stock_rules(model, instance, problem)
    inventory.add_sales_by_delivery_day(model, problem)
    costs.add_costs(model, network, instance)
    costs.add_carbon_cap(model, problem)
    return model


def write_model(model: pyo.ConcreteModel, path: Path) -> None:
    """As .lp or .mps, by the suffix."""
    writer = WriterFactory(path.suffix[1:].lower())
    writer(model, str(path), lambda _: True, {"symbolic_solver_labels": True})
