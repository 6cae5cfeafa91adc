"""The front as it is reported: its plans, and what each kg of CO2 avoided costs."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from lcirp.model.instance import Instance
from lcirp.runtime.display import Displayable
from lcirp.support.result import Result, Status

COLUMNS = (
    "point",
    "emissions_kg",
    "cost",
    "bound",
    "gap",
    "status",
    "fill_rate",
    "routes",
    "cost_per_kg_step",
    "cost_per_kg_overall",
    "cap_only",
)
_ROUNDING = 1e-6  # of a cost


class _Position(NamedTuple):
    """Of a point in the plot of cost against emissions."""

    kg: float
    cost: float


@dataclass(frozen=True, eq=False)
class Front(Displayable):
    """What `lcirp.front` found. No cost here includes the carbon charge.

    Attributes:
        instance: The instance that was given.
        points: A `Result` for each plan, the cheapest first; each costs more and emits less than the one
            before. Its instance has `carbon.price` 0 and the plan's own emissions as `carbon.cap`. So its
            `bound` and `gap` are about all plans that emit no more.
        status: "optimal" if every point is proven, and the last to emit the least; else "feasible". Without
            a point it is "infeasible" or "unknown", as for a `Result`.
        emissions_bound: The kg of CO2 that every plan is proven to emit at least, or None.
        seconds: The wall-clock time of all runs, without the compiling of kernels.
        options: The points asked for, the method, and the time limit, seed and jobs.
        interrupted: Whether Ctrl-C ended the work. The points are then those found so far.
        notes: What the runs had to tell the user, such as why no plan exists.
    """

    instance: Instance
    points: tuple[Result, ...] = field(repr=False)
    status: Status
    emissions_bound: float | None = None
    seconds: float = 0.0
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def frame(self) -> pd.DataFrame:
        """A DataFrame with a row for each point, and the columns of docs/front.md."""
        positions = [_Position(point.emissions_kg or 0.0, point.cost or 0.0) for point in self.points]
        rows = []
        for index, (point, position) in enumerate(zip(self.points, positions, strict=True)):
            dirtier = positions[:index]
            cleaner = positions[index + 1 :]
            rows.append(
                {
                    "point": index + 1,
                    "emissions_kg": position.kg,
                    "cost": position.cost,
                    "bound": point.bound,
                    "gap": point.gap,
                    "status": point.status,
                    "fill_rate": point.fill_rate,
                    "routes": len(point.evaluation.trips) if point.evaluation else 0,
                    "cost_per_kg_step": _cost_per_kg(dirtier[-1], position) if dirtier else math.nan,
                    "cost_per_kg_overall": _cost_per_kg(dirtier[0], position) if dirtier else math.nan,
                    "cap_only": _is_unsupported(position, dirtier, cleaner),
                }
            )
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"bound": float, "gap": float})


def _cost_per_kg(dirtier: _Position, cleaner: _Position) -> float:
    """What each kg of CO2 avoided costs."""
    return (cleaner.cost - dirtier.cost) / (dirtier.kg - cleaner.kg)


def _is_unsupported(position: _Position, dirtier: list[_Position], cleaner: list[_Position]) -> bool:
    """Whether it lies above the chord of two other points. At any carbon price, one of them is cheaper."""
    for before, after in product(dirtier, cleaner):
        cost_on_chord = before.cost + _cost_per_kg(before, after) * (before.kg - position.kg)
        if cost_on_chord < position.cost * (1 - _ROUNDING):
            return True
    return False
