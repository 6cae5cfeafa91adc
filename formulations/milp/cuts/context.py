"""What every separator reads: the problem's data, and the column of each variable in the program."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.model.network import Network, network_of
from lcirp.formulations.milp.model.program import ABSENT, Program
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.numerics import in_units
from lcirp.support.problem import Problem


@dataclass(frozen=True, eq=False)
class Columns:
    """The column of each variable, or `ABSENT`.

    Days, scenarios, types and retailers count from 0 here. Nodes are the model's: the depot is node 0, so
    retailer r is node r + 1.
    """

    drive: Ints  # [day, node, node]
    deliver_by: Ints  # [day, node, node]
    leave: Ints  # [day, node, node]
    elapsed: Ints | None  # [day, node, node]
    drive_with: Ints  # [day, vehicle type, node, node]; those of `drive` where there is one type
    cargo_with: Ints  # [day, vehicle type, node, node]
    visit: Ints  # [day, retailer]
    lost: Ints  # [scenario, day, retailer]
    share: Ints | None  # [scenario, day delivered, day sold, retailer]


class Context(NamedTuple):
    problem: Problem  # in the program's units
    network: Network  # for its hours; its kg are not in those units
    columns: Columns
    capacity: float  # the most cargo on any arc, in the program's units


def context_of(program: Program, problem: Problem, exact: bool) -> Context:
    """`problem` and `exact` are those that the program's model was built with."""
    network = network_of(problem, exact)
    capacity = max(network.capacity.values()) / program.units.kg
    return Context(in_units(problem, program.units), network, columns_of(program), capacity)


def columns_of(program: Program) -> Columns:
    model = program.model
    # The model counts from 1, so each axis has a place 0, which is then cut off unless it is the depot's.
    nodes = len(model.retailers) + 1
    days = len(model.days) + 1
    scenarios = len(model.scenarios) + 1
    types = len(model.types) + 1

    def by_arc(family: pyo.Var) -> Ints:
        return program.columns(family, (days, nodes, nodes))[1:]

    if len(model.types) == 1:
        drive_with = by_arc(model.drive)[:, None]
        cargo_with = by_arc(model.cargo)[:, None]
    else:
        drive_with = program.columns(model.drive_with, (days, types, nodes, nodes))[1:, 1:]
        cargo_with = program.columns(model.cargo_with, (days, types, nodes, nodes))[1:, 1:]
    share = None
    if hasattr(model, "share"):
        share = program.columns(model.share, (scenarios, days, days, nodes))[1:, 1:, 1:, 1:]
    return Columns(
        drive=by_arc(model.drive),
        deliver_by=by_arc(model.deliver_by),
        leave=by_arc(model.leave),
        elapsed=by_arc(model.elapsed) if hasattr(model, "elapsed") else None,
        drive_with=drive_with,
        cargo_with=cargo_with,
        visit=program.columns(model.visit, (days, nodes))[1:, 1:],
        lost=program.columns(model.lost, (scenarios, days, nodes))[1:, 1:, 1:],
        share=share,
    )


def values_at(solution: Floats, columns: Ints) -> Floats:
    """A variable that the model does not have is 0."""
    return np.where(columns == ABSENT, 0.0, solution[columns])


def arcs_into(drive: Ints, retailers: Ints) -> Ints:
    """[..., node outside, member] The columns of the arcs that enter a set of retailers."""
    nodes = retailers + 1
    return np.delete(drive[..., nodes], nodes, axis=-2)
