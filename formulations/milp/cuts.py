"""What the separators share: a solution of the relaxation by variable, and the form of a cut."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lcirp.formulations.milp.program import Program
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem

# In visits, hours or typical deliveries. A cut that is violated by less slows the program and gains nothing.
LEAST_VIOLATION = 0.01


class Cut(NamedTuple):
    """Σ coefficient · column ≥ lower, in the program's units."""

    columns: Ints
    coefficients: Floats
    lower: float


@dataclass(frozen=True, eq=False)
class Columns:
    """Where the variables lie in the program, or −1. The depot is node 0; all else counts from 0."""

    drive: Ints  # [day, node, node]
    deliver_by: Ints
    cargo: Ints
    leave: Ints
    elapsed: Ints | None
    drive_with: Ints  # [day, vehicle type, node, node]; the plain columns where there is one type
    cargo_with: Ints
    visit: Ints  # [day, retailer]
    lost: Ints  # [scenario, day, retailer]
    share: Ints | None  # [scenario, day delivered, day sold, retailer]


def columns_of(program: Program, problem: Problem) -> Columns:
    model = program.model
    (nodes, scenarios, days) = (count + 1 for count in problem.demand.shape)
    share = None
    if hasattr(model, "share"):
        share = program.columns(model.share, (scenarios, days, days, nodes))[1:, 1:, 1:, 1:]

    def by_type(name: str) -> Ints:
        if len(model.types) == 1:
            return program.columns(model.component(name), (days, nodes, nodes))[1:, None]
        shape = (days, len(model.types) + 1, nodes, nodes)
        return program.columns(model.component(f"{name}_with"), shape)[1:, 1:]

    return Columns(
        drive=program.columns(model.drive, (days, nodes, nodes))[1:],
        deliver_by=program.columns(model.deliver_by, (days, nodes, nodes))[1:],
        cargo=program.columns(model.cargo, (days, nodes, nodes))[1:],
        leave=program.columns(model.leave, (days, nodes, nodes))[1:],
        elapsed=program.columns(model.elapsed, (days, nodes, nodes))[1:]
        if hasattr(model, "elapsed")
        else None,
        drive_with=by_type("drive"),
        cargo_with=by_type("cargo"),
        visit=program.columns(model.visit, (days, nodes))[1:, 1:],
        lost=program.columns(model.lost, (scenarios, days, nodes))[1:, 1:, 1:],
        share=share,
    )


def values_at(solution: Floats, columns: Ints) -> Floats:
    """A variable that the model does not have is 0."""
    return np.where(columns >= 0, solution[columns], 0.0)


def cut_of(lower: float, *terms: tuple[Ints, Floats | float]) -> Cut:
    """From pairs of columns and their coefficients. No column may come twice."""
    columns = np.concatenate([np.ravel(columns) for columns, _ in terms])
    coefficients = np.concatenate([np.broadcast_to(value, np.shape(at)).ravel() for at, value in terms])
    return Cut(columns[columns >= 0], coefficients[columns >= 0], lower)


def arcs_into(drive: Ints, members: Ints) -> Ints:
    """[..., node outside, member] The columns of the arcs that enter a set of retailers."""
    return np.delete(drive[..., members + 1], members + 1, axis=-2)
