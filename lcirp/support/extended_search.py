"""A run under a user's own rules, and perhaps with the user's own objective.

Only the extended model can tell whether a plan keeps those rules. So a plan that is merely offered is never
kept: it comes in through `keep_checked`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.support.result import Progress, Result, Sense
from lcirp.support.search import Options, Search
from lcirp.user_code.function import OwnFunction


class Objective(NamedTuple):
    """One that has taken the place of the total cost."""

    sense: Sense
    rounding: float  # an amount of it that is too small to mean anything

    @property
    def sign(self) -> int:
        """Times the objective gives a value to minimize."""
        return 1 if self.sense == "minimize" else -1


class Verdict(NamedTuple):
    """What the extended model says of a plan."""

    objective: float | None  # None if the plan breaks a rule, or the objective is the total cost
    broken: str | None  # the user's rule that it breaks


class ExtendedSearch(Search):
    """`cost` and `bound` are those of the value to minimize. `result` and progress give the objective itself.

    Attributes:
        objective: None while it is the total cost.
        start: A plan to begin with, if the extended model accepts it or its routes.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        extension: OwnFunction,
        method: str = "milp",
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        super().__init__(instance, options, method, progress)
        self.extension = extension
        self.objective: Objective | None = None
        self.start: Plan | None = None
        self.on_start_checked: Callable[[Verdict], None] = lambda _: None
        self._value = math.inf

    @property
    def cost(self) -> float:
        return self._value

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        """Nothing, since the plan may break the user's rules."""

    def keep_checked(self, plan: Plan, evaluation: Evaluation, value: float) -> None:
        """For a plan that the extended model has accepted, with this value to minimize."""
        if evaluation.feasible and value < self._value:
            self._value = value
            self._take(plan, evaluation)

    def value_of(self, evaluation: Evaluation, verdict: Verdict) -> float:
        """The value to minimize. Infinite for a plan that breaks a rule."""
        if verdict.broken is not None or not evaluation.feasible:
            return math.inf
        if self.objective is None or verdict.objective is None:
            return evaluation.cost
        return self.objective.sign * verdict.objective

    def result(self) -> Result:
        result = replace(super().result(), extension=self.extension.name)
        if self.objective is None:
            return result
        now = self._now()
        return replace(
            result, objective=now.cost, bound=now.bound, sense=self.objective.sense, own_objective=True
        )

    @property
    def _least_possible(self) -> float:
        return 0.0 if self.objective is None else -math.inf

    @property
    def _rounding(self) -> float:
        return super()._rounding if self.objective is None else self.objective.rounding

    def _now(self) -> Progress:
        now = super()._now()
        if self.objective is None or self.objective.sense == "minimize":
            return now
        return now._replace(cost=_negated(now.cost), bound=_negated(now.bound))


def _negated(value: float | None) -> float | None:
    """Subtracting from zero never gives −0.0."""
    return None if value is None else 0.0 - value
