"""The front as it is reported: its plans, and what each kg of CO2 avoided costs."""

import math
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import pandas as pd

from lcirp.model.instance import Instance
from lcirp.runtime.display import Displayable
from lcirp.support.result import Result, Status

COLUMNS = (
    *("point", "emissions_kg", "cost", "bound", "gap", "status", "fill_rate", "routes"),
    *("cost_per_kg_step", "cost_per_kg_overall", "cap_only"),
)
_ROUNDING = 1e-6  # of a cost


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
        pairs = [(point.emissions_kg or 0.0, point.cost or 0.0) for point in self.points]
        rows = [
            (
                *(number + 1, *pairs[number], point.bound, point.gap, point.status, point.fill_rate),
                len(point.evaluation.trips) if point.evaluation else 0,
                _per_kg(pairs[number - 1], pairs[number]) if number else math.nan,
                _per_kg(pairs[0], pairs[number]) if number else math.nan,
                _above_a_chord(pairs, number),
            )
            for number, point in enumerate(self.points)
        ]
        return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"bound": float, "gap": float})


def _per_kg(dirtier: tuple[float, float], cleaner: tuple[float, float]) -> float:
    """Each is (kg of CO2, cost)."""
    return (cleaner[1] - dirtier[1]) / (dirtier[0] - cleaner[0])


def _above_a_chord(pairs: list[tuple[float, float]], number: int) -> bool:
    """Whether, at every carbon price, one of two other plans is cheaper than this one."""
    kg, cost = pairs[number]
    return any(
        before[1] + _per_kg(before, after) * (before[0] - kg) < cost * (1 - _ROUNDING)
        for before, after in product(pairs[:number], pairs[number + 1 :])
    )
