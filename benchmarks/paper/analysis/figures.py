"""A plan's costs, grouped as in the paper's tables."""

from collections.abc import Sequence
from math import nan
from statistics import fmean
from typing import NamedTuple

from lcirp.model.evaluator import Evaluation


class Figures(NamedTuple):
    """NaN stands for what was not published, or not found."""

    total: float = nan
    inventory: float = nan
    distribution: float = nan
    carbon: float = nan
    emissions: float = nan
    fill_rate: float = nan
    storage_carbon: float = nan
    transit_carbon: float = nan
    gap: float = nan  # certified, on the problem that the plan was made for

    @property
    def before_carbon(self) -> float:
        return self.total - self.carbon

    def cells(self, *headers: str) -> dict[str, float]:
        return {header: getattr(self, _COLUMNS[header][0]) for header in headers}


# Each column's header, field and format.
_COLUMNS = {
    "total": ("total", ",.1f"),
    "inventory": ("inventory", ",.1f"),
    "distribution": ("distribution", ",.1f"),
    "carbon": ("carbon", ",.1f"),
    "before carbon": ("before_carbon", ",.1f"),
    "storage carbon": ("storage_carbon", ",.1f"),
    "transit carbon": ("transit_carbon", ",.1f"),
    "kg CO₂": ("emissions", ",.1f"),
    "fill rate": ("fill_rate", ".1%"),
    "certified gap": ("gap", ".3%"),  # at two decimals, an open 0.014% would look proven
}
FORMATS = {header: spec for header, (_, spec) in _COLUMNS.items()}


def figures_of(evaluation: Evaluation) -> Figures:
    def group(*parts: str) -> float:
        return sum(evaluation.costs[part] for part in parts)

    return Figures(
        total=evaluation.cost,
        inventory=group("holding", "shortage", "storage_decay"),
        distribution=group("transit_decay", "dispatch", "distance", "fuel", "time_windows"),
        carbon=group("storage_carbon", "transit_carbon"),
        emissions=evaluation.emissions_kg,
        fill_rate=evaluation.fill_rate,
        storage_carbon=group("storage_carbon"),
        transit_carbon=group("transit_carbon"),
    )


def mean_of(many: Sequence[Figures]) -> Figures:
    return Figures(*map(fmean, zip(*many, strict=True)))
