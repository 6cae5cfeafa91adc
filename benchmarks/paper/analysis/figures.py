"""A plan's costs, grouped as in the paper's tables, and how two plans' figures compare."""

from collections.abc import Mapping, Sequence
from math import isnan, nan
from statistics import fmean
from typing import NamedTuple

from lcirp.model.evaluator import Evaluation
from lcirp.run.methods import DEFAULT_GAP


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
        """These columns of a table's row."""
        return {header: getattr(self, _COLUMNS[header].field) for header in headers}


class _Column(NamedTuple):
    field: str  # of `Figures`
    format: str


_COLUMNS = {
    "total": _Column("total", ",.1f"),
    "inventory": _Column("inventory", ",.1f"),
    "distribution": _Column("distribution", ",.1f"),
    "carbon": _Column("carbon", ",.1f"),
    "before carbon": _Column("before_carbon", ",.1f"),
    "storage carbon": _Column("storage_carbon", ",.1f"),
    "transit carbon": _Column("transit_carbon", ",.1f"),
    "kg CO₂": _Column("emissions", ",.1f"),
    "fill rate": _Column("fill_rate", ".1%"),
    "certified gap": _Column("gap", ".3%"),  # at two decimals, an open 0.014% would look proven
}
FORMATS = {header: column.format for header, column in _COLUMNS.items()}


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
    """Field by field. The mean of no figures is all NaN."""
    return Figures(*(fmean(values) for values in zip(*many, strict=True)))


def cost_cut(before: Figures, after: Figures) -> float:
    """The share by which the total cost falls."""
    return 1 - after.total / before.total


def emissions_cut(before: Figures, after: Figures) -> float:
    """The share by which the emissions fall."""
    return 1 - after.emissions / before.emissions


def is_proven(gap: float) -> bool:
    """False for NaN, which is the gap without a bound."""
    return gap <= DEFAULT_GAP


def open_gap(*plans: Figures) -> str:
    """What keeps these plans from being proven optima. It is empty if nothing does."""
    gaps = [figures.gap for figures in plans]
    if any(isnan(gap) for gap in gaps):
        return "no bound"
    widest = max(gaps)
    return "" if is_proven(widest) else f"gap {widest:.3%}"


class Source(NamedTuple):
    """What the paper, our exact runs or TSGA-LNS say at one service level.

    All but the sweep is priced at the base price.
    """

    name: str
    level: str  # "paper's" or "full"
    joint: Figures  # stock and routes planned together, with carbon counted
    blind: Figures  # the same, planned at a carbon price of 0
    sequential: Figures  # deliveries fixed first, and then routed
    net: Figures  # the sequential scheme that sells its opening stock first
    sweep: Mapping[float, Figures]  # the joint plan at each carbon price
