"""The paper's conclusions as measures, taken in the same way on its tables and on our plans."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from lcirp.benchmarks.paper.analysis.figures import Figures
from lcirp.benchmarks.paper.analysis.study import PUBLISHED, Source, is_proven
from lcirp.run.methods import DEFAULT_GAP

# The ends of the paper's low, middle and high carbon prices, from its section 4.5.
BANDS = (0.5, 1.0, 2.0, 3.5)
LOW = BANDS[0]
HIGH = BANDS[-1]


class Claim(NamedTuple):
    place: str  # in the paper
    text: str
    plans: Callable[[Source], tuple[Figures, ...]]
    measure: Callable[..., float]  # of those plans; above 0 where the claim holds
    implied: bool = False  # whether optimality alone gives its direction
    on_cost: bool = False  # else it is on emissions

    def size(self, source: Source) -> float:
        return self.measure(*self.plans(source))

    def outcome(self, source: Source) -> str:
        size = self.size(source)
        if math.isnan(size):
            return "no result"
        if any(abs(size) < self._margin(plan) for plan in self.plans(source) if not is_proven(plan.gap)):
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
        return plan.gap if self.on_cost or not plan.carbon else plan.gap * plan.total / plan.carbon


def open_gap(*plans: Figures) -> str:
    """What keeps these plans from being proven optima. It is empty if nothing does."""
    gaps = [figures.gap for figures in plans]
    if any(map(math.isnan, gaps)):
        return "no bound"
    return "" if is_proven(max(gaps)) else f"gap {max(gaps):.3%}"


def responses(*plans: Figures) -> list[float]:
    """For each band of prices, the fall in emissions for each yuan, as a share of those at the lowest."""
    return [
        (cheap.emissions - dear.emissions) / (end - start) / plans[0].emissions
        for (cheap, dear), (start, end) in zip(pairwise(plans), pairwise(BANDS), strict=True)
    ]


def _middle_less(*others: int) -> Callable[..., float]:
    def measure(*plans: Figures) -> float:
        slopes = responses(*plans)
        return math.nan if math.isnan(sum(slopes)) else slopes[1] - max(slopes[band] for band in others)

    return measure


def fall(name: str) -> Callable[[Figures, Figures], float]:
    return lambda before, after: float(1 - getattr(after, name) / getattr(before, name))


def _rise(name: str) -> Callable[[Figures, Figures], float]:
    return lambda before, after: -fall(name)(before, after)


def _carbon(source: Source) -> tuple[Figures, ...]:
    return source.blind, source.joint


def _scheme(source: Source) -> tuple[Figures, ...]:
    """The paper has only its own scheme, which carries the opening stock all week."""
    return source.sequential if source is PUBLISHED else source.net, source.joint


def _prices(*prices: float) -> Callable[[Source], tuple[Figures, ...]]:
    return lambda source: tuple(source.sweep[price] for price in prices)


_BANDS = _prices(*BANDS)
_ENDS = _prices(LOW, HIGH)

JOINT_CO2 = Claim("5 (2)", "Joint planning cuts emissions", _scheme, fall("emissions"))
TOO_LOW = Claim("5 (3)", "Emissions respond less below a price of 1", _BANDS, _middle_less(0))
TOO_HIGH = Claim("5 (3)", "Emissions respond less above a price of 2", _BANDS, _middle_less(2))
MIDDLE = Claim("4.5", "Emissions respond most at prices from 1 to 2", _BANDS, _middle_less(0, 2))
CARBON_COST = Claim(
    "5 (1)", "Counting carbon cuts the total cost", _carbon, fall("total"), implied=True, on_cost=True
)
CARBON_CO2 = Claim("5 (1)", "Counting carbon cuts emissions", _carbon, fall("emissions"), implied=True)
JOINT_COST = Claim(
    "5 (2)", "Joint planning cuts the total cost", _scheme, fall("total"), implied=True, on_cost=True
)
PRICE_CO2 = Claim("5 (3)", "A price of 3.5, not 0.5, cuts emissions", _ENDS, fall("emissions"), implied=True)
PRICE_COST = Claim(
    "5 (3)",
    "A price of 3.5, not 0.5, raises the total cost",
    _ENDS,
    _rise("total"),
    implied=True,
    on_cost=True,
)

CLAIMS = (JOINT_CO2, TOO_LOW, TOO_HIGH, MIDDLE, CARBON_COST, CARBON_CO2, JOINT_COST, PRICE_CO2, PRICE_COST)
