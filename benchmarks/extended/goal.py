"""What plans are ranked by, and how their gaps are measured: by cost, or by an extension's own objective."""

import math
from typing import NamedTuple

from lcirp.run.methods import DEFAULT_GAP
from lcirp.support.result import Sense, relative_gap


class Goal(NamedTuple):
    """A plan's value is its cost or, with `own_objective`, its objective. That may be negative."""

    own_objective: bool = False
    sense: Sense = "minimize"

    @property
    def noun(self) -> str:
        return "objective" if self.own_objective else "cost"

    @property
    def sign(self) -> int:
        """Times a value or a bound gives one to minimize."""
        return 1 if self.sense == "minimize" else -1

    @property
    def bound_kind(self) -> str:
        return "lower bound" if self.sense == "minimize" else "upper bound"

    @property
    def gap_formula(self) -> str:
        if not self.own_objective:
            return "(cost − reference) / reference"
        difference = "objective − reference" if self.sense == "minimize" else "reference − objective"
        return f"({difference}) / abs(reference)"

    def score(self, value: float | None) -> float:
        """Less is better, and having no value is the worst."""
        return math.inf if value is None else self.sign * value

    def proves(self, bound: float, value: float) -> bool:
        """Whether the value is within the gap at which a plan counts as optimal."""
        gap = relative_gap(self.score(value), self.score(bound))
        return gap is not None and gap <= DEFAULT_GAP

    def gap(self, value: float, reference: float, is_bound: bool = False) -> float | None:
        """How much worse the value is, as a share of the reference. None where that has no meaning."""
        if value == reference:
            return 0.0
        if reference == 0 or (is_bound and not limits_the_gap(reference, value)):
            return None
        return self.sign * (value - reference) / abs(reference)


def limits_the_gap(bound: float, value: float | None) -> bool:
    """Whether a gap to the bound is at least the true gap.

    It is not if 0 lies between the two: the optimum may then be near 0, and the true gap of any size.
    """
    return bound != 0 and (value is None or value * bound >= 0)
