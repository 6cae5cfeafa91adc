"""The paper's conclusions as measures, taken in the same way on its tables and on our plans."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lcirp.benchmarks.paper.analysis.figures import (
    Figures,
    Source,
    cost_cut,
    emissions_cut,
    is_proven,
    open_gap,
)
from lcirp.benchmarks.paper.analysis.published import PUBLISHED
from lcirp.run.methods import DEFAULT_GAP

# The ends of the paper's bands of low, middle and high carbon prices, from its section 4.5.
BAND_ENDS = (0.5, 1.0, 2.0, 3.5)
LOWEST_PRICE = BAND_ENDS[0]
HIGHEST_PRICE = BAND_ENDS[-1]

Plans = Sequence[Figures]


class Claim(NamedTuple):
    section: str  # of the paper
    text: str
    plans: Callable[[Source], Plans]  # those that it compares
    measure: Callable[[Plans], float]  # above 0 where the claim holds
    implied: bool = False  # whether optimality alone gives its direction
    on_cost: bool = False  # else it is on emissions

    def size(self, source: Source) -> float:
        return self.measure(self.plans(source))

    def outcome(self, source: Source) -> str:
        """One of the verdicts of docs/paper-study.md, or "no result"."""
        size = self.size(source)
        if math.isnan(size):
            return "no result"
        unproven = [plan for plan in self.plans(source) if not is_proven(plan.gap)]
        if any(abs(size) < self._margin(plan) for plan in unproven):
            return "undecided"
        if abs(size) < DEFAULT_GAP:
            return "no effect"
        if size < 0:
            return "reversed"
        return "holds" if size >= self.size(PUBLISHED) / 2 else "holds, weakly"

    def verdict(self, source: Source) -> str:
        """The outcome, with the widest gap that it rests on."""
        outcome = self.outcome(source)
        gap = open_gap(*self.plans(source))
        return f"{outcome} ({gap})" if gap and outcome != "no result" else outcome

    def _margin(self, plan: Figures) -> float:
        """The open gap as a share of the cost or, for emissions, of what the plan pays for them."""
        if self.on_cost or not plan.carbon:
            return plan.gap
        return plan.gap * plan.total / plan.carbon


class Responses(NamedTuple):
    """For each band of prices, the fall in emissions for each yuan, as a share of those at the lowest."""

    low: float
    middle: float
    high: float


def responses(plans: Plans) -> Responses:
    """From the plans at `BAND_ENDS`. If one of them is missing, all three are NaN."""
    falls = [
        (cheap.emissions - dear.emissions) / (end - start) / plans[0].emissions
        for (cheap, dear), (start, end) in zip(pairwise(plans), pairwise(BAND_ENDS), strict=True)
    ]
    if any(math.isnan(fall) for fall in falls):
        return Responses(math.nan, math.nan, math.nan)
    low, middle, high = falls
    return Responses(low, middle, high)


def _middle_less_low(plans: Plans) -> float:
    response = responses(plans)
    return response.middle - response.low


def _middle_less_high(plans: Plans) -> float:
    response = responses(plans)
    return response.middle - response.high


def _middle_less_both(plans: Plans) -> float:
    response = responses(plans)
    return response.middle - max(response.low, response.high)


def _cost_cut(plans: Plans) -> float:
    before, after = plans
    return cost_cut(before, after)


def _cost_rise(plans: Plans) -> float:
    return -_cost_cut(plans)


def _emissions_cut(plans: Plans) -> float:
    before, after = plans
    return emissions_cut(before, after)


def _blind_and_joint(source: Source) -> Plans:
    return source.blind, source.joint


def _sequential_and_joint(source: Source) -> Plans:
    """The paper has only its own scheme, which carries the opening stock all week."""
    sequential = source.sequential if source is PUBLISHED else source.net
    return sequential, source.joint


def _at_band_ends(source: Source) -> Plans:
    return [source.sweep[price] for price in BAND_ENDS]


def _at_lowest_and_highest_price(source: Source) -> Plans:
    return source.sweep[LOWEST_PRICE], source.sweep[HIGHEST_PRICE]


JOINT_CO2 = Claim("5 (2)", "Joint planning cuts emissions", _sequential_and_joint, _emissions_cut)
TOO_LOW = Claim("5 (3)", "Emissions respond less below a price of 1", _at_band_ends, _middle_less_low)
TOO_HIGH = Claim("5 (3)", "Emissions respond less above a price of 2", _at_band_ends, _middle_less_high)
MIDDLE = Claim("4.5", "Emissions respond most at prices from 1 to 2", _at_band_ends, _middle_less_both)
CARBON_COST = Claim(
    "5 (1)", "Counting carbon cuts the total cost", _blind_and_joint, _cost_cut, implied=True, on_cost=True
)
CARBON_CO2 = Claim("5 (1)", "Counting carbon cuts emissions", _blind_and_joint, _emissions_cut, implied=True)
JOINT_COST = Claim(
    "5 (2)",
    "Joint planning cuts the total cost",
    _sequential_and_joint,
    _cost_cut,
    implied=True,
    on_cost=True,
)
PRICE_CO2 = Claim(
    "5 (3)",
    "A price of 3.5, not 0.5, cuts emissions",
    _at_lowest_and_highest_price,
    _emissions_cut,
    implied=True,
)
PRICE_COST = Claim(
    "5 (3)",
    "A price of 3.5, not 0.5, raises the total cost",
    _at_lowest_and_highest_price,
    _cost_rise,
    implied=True,
    on_cost=True,
)

CLAIMS = (JOINT_CO2, TOO_LOW, TOO_HIGH, MIDDLE, CARBON_COST, CARBON_CO2, JOINT_COST, PRICE_CO2, PRICE_COST)
