"""The Pyomo model, put together from its families of variables and constraints."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyomo.environ as pyo
from pyomo.opt import WriterFactory

from lcirp.formulations.milp.model import costs, decay, fleet, inventory, routing, shifts, timing, windows
from lcirp.formulations.milp.model.network import network_of, why_not_exact
from lcirp.formulations.milp.size import MAX_ARCS_BUILT, too_large
from lcirp.model.errors import TooLargeError
from lcirp.model.instance import Instance
from lcirp.support.numerics import without_tolerance
from lcirp.support.problem import Problem, problem_of

logger = logging.getLogger("lcirp")


def build_model(
    instance: Instance, breakpoints: Mapping[str, Iterable[float]] | None = None
) -> pyo.ConcreteModel:
    """The MILP for the instance's demand, be it the mean or scenarios.

    Node 0 is the depot; retailers, days, scenarios and vehicle types count from 1, in the instance's order.
    Every plan that keeps the rules is a solution, up to the latest departure that docs/milp.md gives. In
    every solution the stock, lost sales, hours, km, fuel and emissions are the evaluator's. So is decay in
    transit where each arrival is a breakpoint; elsewhere the model allows a range around the true value.
    A warning is logged if the big-Ms are too large or too small for a solver to be reliable.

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
    problem = without_tolerance(problem_of(instance))
    if reason := why_not_exact(instance, problem):
        logger.warning(reason)
    return model_of(instance, problem, breakpoints or {}, exact=True)


def model_of(
    instance: Instance, problem: Problem, breakpoints: Mapping[str, Iterable[float]], exact: bool
) -> pyo.ConcreteModel:
    """The model with the instance's prices, and with the roads, limits and visit costs of `problem`.

    Without `exact` it is the reduced model, which has the same least cost and is solved sooner. That one
    lacks some wasteful plans, and may overstate lost sales and hours, so nothing may be added to it.
    """
    network = network_of(problem, exact)
    model = pyo.ConcreteModel(name="lcirp")
    model.days = pyo.RangeSet(problem.days)
    model.retailers = pyo.RangeSet(problem.size)
    model.scenarios = pyo.RangeSet(len(instance.demand))
    model.types = pyo.RangeSet(len(problem.vehicle_types))

    routing.add_arcs(model, network)
    routing.add_visits(model, problem)
    routing.add_fleet_size(model, problem)
    routing.add_load_flow(model, network)
    routing.add_vehicle_capacity(model, network)
    routing.add_subtour_elimination(model)
    routing.add_cumulative_routes(model)

    timing.add_time_variables(model, network)
    timing.add_time_flow(model, network)
    timing.add_arc_time_limits(model, network)
    windows.add_time_windows(model, network)

    if len(model.types) > 1:
        fleet.add_arcs_by_type(model, network)
        fleet.add_fleet_size_by_type(model, network, problem)
        fleet.add_loads_by_type(model, network)
        fleet.add_waits_by_type(model, network)

    shifts.add_transit_hours(model, network)
    shifts.add_shift_limit(model, network, problem)

    decay.add_segments(model, network, instance, breakpoints)
    decay.add_segment_choice(model, network)
    decay.add_mccormick_envelope(model, network)
    decay.add_decay_by_segment(model, instance)
    decay.add_decay_by_arc(model, network, instance)
    decay.add_decay_by_day(model, network, instance)

    inventory.add_stock_balance(model, instance)
    inventory.add_depot_balance(model, instance, problem)
    inventory.add_maximum_stock(model, problem)
    inventory.add_minimum_fill_rate(model, problem)
    inventory.add_sales_by_delivery_day(model, problem)

    costs.add_objective(model, network, instance, problem)
    costs.add_carbon_cap(model, problem)

    if exact:
        routing.add_stop_flow(model)
        windows.add_exact_earliness(model, network)
        windows.add_exact_lateness(model, network)
        decay.add_decay_ceilings(model, network, instance)
        inventory.add_exact_lost_sales(model, problem)
        timing.add_waits_and_departures(model, network)
        costs.add_scenario_costs(model, instance, problem)

    # For `start_values`, which must tell the model's own variables from those of an extension.
    model.is_exact = exact
    model.integer_families = [
        family.name for family in model.component_objects(pyo.Var) if _is_integer(family)
    ]
    return model


def _is_integer(family: pyo.Var) -> bool:
    return all(variable.is_integer() for variable in family.values())


def write_model(model: pyo.ConcreteModel, path: Path) -> None:
    """As .lp or .mps, by the suffix."""
    writer = WriterFactory(path.suffix[1:].lower())
    writer(model, str(path), lambda _capability: True, {"symbolic_solver_labels": True})
