"""How far Table 4 depends on which of many near-equal plans that ignore carbon is taken."""

from math import isnan, nan
from typing import NamedTuple

import pandas as pd

from lcirp.benchmarks.paper.analysis.study import Candidate, Study, price
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.tables.table import Table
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
    """Of the near-equal plans found, the one that emits least and the one that emits most."""
    plans = sorted(study.near_best(level.at(0.0), tolerance), key=lambda candidate: candidate.emissions)
    return plans[:1] + plans[-1:]


def emissions_floor(study: Study, level: Case, cost_before_carbon: float) -> float:
    """The kg that every plan emits at least, if it costs no more than this before carbon.

    At a price p with the bound L, every plan has cost before carbon + p · kg ≥ L.
    """
    floors = [(study.best(level.at(p)).bound - cost_before_carbon) / p for p in study.design.prices]
    return max((kg for kg in floors if kg > 0), default=nan)


def range_of(study: Study, level: Case, tolerance: float) -> Range:
    ends = extremes(study, level, tolerance)
    aware = study.best(level).emissions
    if not ends or isnan(aware):
        return Range()
    floor = emissions_floor(study, level, study.best(level.at(0.0)).cost * (1 + tolerance))
    least, most = (1 - aware / candidate.emissions for candidate in ends)
    return Range(len(study.near_best(level.at(0.0), tolerance)), least, most, 1 - aware / floor)


def range_table(study: Study) -> Table:
    rows = []
    for level in study.design.levels():
        for tolerance in TOLERANCES:
            found = range_of(study, level, tolerance)
            near = study.near_best(level.at(0.0), tolerance)
            savings = [1 - study.best(level).cost / price(c.plan, level).total for c in near if c.plan]
            rows.append(
                {
                    "demand": level.demand,
                    "service": level.service,
                    "within": tolerance,
                    "plans found": found.plans,
                    "cost cut, least": min(savings, default=nan),
                    "cost cut, most": max(savings, default=nan),
                    "CO₂ cut, least": found.least,
                    "CO₂ cut, most": found.most,
                    "CO₂ cut, proven floor": found.floor,
                }
            )
    frame = pd.DataFrame(rows)
    note = (
        "What the plan that counts carbon saves against plans whose cost before carbon is within the given "
        "share of the lowest found. Least and most are over the plans of this study's runs, so the true "
        "range can be wider. The floor holds for every such plan, found or not, by the bounds at the other "
        "prices. No ceiling is proven."
    )
    formats = {name: ".2%" for name in frame.columns if "cut" in name or name == "within"}
    return Table("Table 4 over near-equal plans that ignore carbon", frame, formats, note)
