"""Holding the run of a method that knows nothing of an extension to its rules and its objective."""

import math
from dataclasses import replace
from typing import NamedTuple

from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.benchmarks.extended.goal import Goal
from lcirp.benchmarks.own.outcome import Failure, failed
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.plan import Plan
from lcirp.run.extended import check_plans
from lcirp.support.extended_search import Objective
from lcirp.support.result import Progress, Result
from lcirp.user_code.function import OwnFunction

# The key in a result's statistics for the rule of the extension that its plan has broken.
BROKEN_RULE = "broken_rule"


class Found(NamedTuple):
    """A plan of a run, and when the run had it."""

    plan: Plan
    seconds: float


class LastPlan:
    """Remembers the latest plan of a user's method. One that knows the extension may rightly end dearer."""

    def __init__(self) -> None:
        self.found: Found | None = None

    def __call__(self, plan: Plan, seconds: float) -> None:
        self.found = Found(plan, seconds)


def goal_of(objective: Objective | None) -> Goal:
    return Goal() if objective is None else Goal(own_objective=True, sense=objective.sense)


def under_extension(result: Result, milp: MilpChoices, goal: Goal, last: Found | None = None) -> Result:
    """The run as it counts under the extension, if there is one."""
    if milp.extension is None:
        return result
    # A run of milp may have ended before it learnt of the objective.
    result = replace(
        result, extension=milp.extension.name, own_objective=goal.own_objective, sense=goal.sense
    )
    if milp.are_for(result.method):
        return result
    return _checked(result, milp.extension, goal, last)


def _checked(result: Result, extension: OwnFunction, goal: Goal, last: Found | None) -> Result:
    """With the better of the run's cheapest plan and its last, of those that the extension accepts.

    Its bound, its "optimal" and its earlier plans are about the unextended problem, and are dropped.
    """
    if result.plan is None:
        return replace(result, bound=None, history=())
    instance = result.instance
    candidates = [Found(result.plan, _found_after(result))]
    if last is not None and last.plan != result.plan:
        candidates.append(last)
    verdicts = check_plans(instance, extension, [found.plan for found in candidates])
    result = replace(result, bound=None, history=())
    accepted = [
        _with_plan(result, found, evaluate(instance, found.plan), verdict.objective)
        for found, verdict in zip(candidates, verdicts, strict=True)
        if verdict.broken is None
    ]
    if accepted:
        return min(accepted, key=lambda run: goal.score(run.value))
    rule = verdicts[0].broken
    cause = f"its plan, which costs {result.cost:,.2f}, breaks the extension's rule {rule}"
    result = replace(result, statistics=result.statistics | {BROKEN_RULE: rule})
    return failed(result, Failure("broke a rule", cause))


def accepted_note(method: str) -> str:
    return f"{method} ran without the extension, which accepts its plan."


def _found_after(result: Result) -> float:
    """The seconds after which the run had its final plan."""
    return next((point.seconds for point in result.history if point.cost == result.cost), result.seconds)


def _with_plan(result: Result, found: Found, evaluation: Evaluation, objective: float | None) -> Result:
    result = replace(
        result,
        status="feasible",
        plan=found.plan,
        evaluation=evaluation,
        objective=objective,
        notes=(*result.notes, accepted_note(result.method)),
    )
    if math.isnan(found.seconds):  # a plan file that states no time
        return result
    return replace(result, history=(Progress(found.seconds, result.method, 0, result.value, None),))
