"""How far Table 4 depends on which of many near-equal plans that ignore carbon is taken."""

from math import isnan, nan
from typing import NamedTuple

from lcirp.benchmarks.paper.analysis.study import Candidate, Study
from lcirp.benchmarks.paper.cases import Case
from lcirp.run.methods import DEFAULT_GAP

# Shares above the cheapest cost before carbon, from a tie to what a good heuristic might return.
TOLERANCES = (DEFAULT_GAP, 0.001, 0.005)


class Range(NamedTuple):
    """The share of emissions that counting carbon saves, against near-equal plans that ignore it."""

    plans: int = 0
    least: float = nan  # among the plans found
    most: float = nan
    floor: float = nan  # proven, for all plans


def extremes(study: Study, level: Case, tolerance: float) -> list[Candidate]:
    """Of the near-equal plans found, the one that emits least and the one that emits most, if any."""
    plans = sorted(study.near_best(level.at(0.0), tolerance), key=lambda candidate: candidate.emissions)
    return [plans[0], plans[-1]] if plans else []


def emissions_floor(study: Study, level: Case, cost_before_carbon: float) -> float:
    """The kg that every plan emits at least, if it costs no more than this before carbon.

    At a price p with the bound L, every plan has cost before carbon + p · kg ≥ L.
    """
    floors = [
        (study.best(level.at(price)).bound - cost_before_carbon) / price for price in study.design.prices
    ]
    return max((kg for kg in floors if kg > 0), default=nan)


def range_of(study: Study, level: Case, tolerance: float) -> Range:
    near_equal = study.near_best(level.at(0.0), tolerance)
    emissions_with_carbon = study.best(level).emissions
    if not near_equal or isnan(emissions_with_carbon):
        return Range()
    cleanest, dirtiest = extremes(study, level, tolerance)
    highest_cost = study.best(level.at(0.0)).cost * (1 + tolerance)
    return Range(
        plans=len(near_equal),
        least=1 - emissions_with_carbon / cleanest.emissions,
        most=1 - emissions_with_carbon / dirtiest.emissions,
        floor=1 - emissions_with_carbon / emissions_floor(study, level, highest_cost),
    )
