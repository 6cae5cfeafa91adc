"""All that the front's runs have found: their plans, which of those are nondominated, and their bounds.

A run has a cap on CO2, and a carbon price too small to matter but between plans that tie in cost. If it
proves that cost + price · CO2 ≥ B, then a plan that emits at most e kg, and so keeps the cap, costs at least
B − price · e. That is the bound of a point of e kg.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from lcirp.model.errors import SolverError
from lcirp.model.plan import Plan
from lcirp.model.rules import TOLERANCE
from lcirp.run.methods import DEFAULT_GAP

SAME_KG = 10 * TOLERANCE  # emissions that differ by less are the same
# A bound that passes a plan's cost by more than this share of the highest cost is a fault, not rounding.
_SOLVER_ERROR = 1e-6


class Candidate(NamedTuple):
    """The plan of one run."""

    plan: Plan
    cost: float  # without the carbon charge
    kg: float
    cap: float  # `kg`, or the cap that the plan was found under, which it may pass by the tolerance


class CappedRun(NamedTuple):
    cap: float
    price: float
    bound: float | None  # on cost + price · CO2, for all plans that keep the cap


@dataclass
class Archive:
    candidates: list[Candidate] = field(default_factory=list)
    runs: list[CappedRun] = field(default_factory=list)
    emissions_bound: float | None = None  # the kg that every plan emits at least
    tie_price: float = 0.0  # the carbon price that breaks ties in cost

    def nondominated(self) -> list[Candidate]:
        """The plans that no other matches in CO2 and beats or ties in cost, the cheapest first."""

        def rank(candidate: Candidate) -> tuple[float, float]:
            return candidate.cost + self.tie_price * candidate.kg, candidate.kg

        points: list[Candidate] = []
        for candidate in sorted(self.candidates, key=rank):
            if not points or candidate.kg < points[-1].kg - SAME_KG:
                points.append(candidate)
        return points

    def cheapest(self) -> Candidate:
        return self.nondominated()[0]

    def cleanest(self) -> Candidate:
        return self.nondominated()[-1]

    def thinned(self, count: int) -> list[Candidate]:
        """At most so many nondominated plans. The two ends stay, and the most crowded of the others go."""
        points = self.nondominated()
        while len(points) > count:
            inner = range(1, len(points) - 1)
            most_crowded = min(inner, key=lambda i: points[i - 1].kg - points[i + 1].kg)
            del points[most_crowded]
        return points

    def is_clean_end_open(self) -> bool:
        """Whether a plan may exist that emits less than any found."""
        return (self.emissions_bound or 0.0) < self.cleanest().kg * (1 - DEFAULT_GAP) - SAME_KG

    def searched_up_to(self, cleaner: Candidate, dirtier: Candidate) -> float:
        """The kg up to which runs have found nothing between two neighbouring points."""
        caps = [run.cap for run in self.runs if run.cap < dirtier.kg - SAME_KG]
        return max([cleaner.kg, *caps])

    def bound(self, point: Candidate) -> float | None:
        """On the cost of every plan that keeps `point.cap`. Each run with that cap or more gives one."""
        bounds = [
            max(run.bound - run.price * (point.cap + TOLERANCE), 0.0)
            for run in self.runs
            if run.bound is not None and run.cap >= point.cap
        ]
        if not bounds:
            return None
        bound = max(bounds)
        highest_cost = max(candidate.cost for candidate in self.candidates)
        if bound > point.cost + _SOLVER_ERROR * (highest_cost + self.tie_price * point.kg):
            raise SolverError(f"the bound {bound} is above the cost {point.cost} of a plan in its cap")
        return min(bound, point.cost)
