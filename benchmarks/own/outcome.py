"""How a run of a user's method ended, where `Result.status` has no word for it."""

import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from lcirp.model.evaluator import Evaluation
from lcirp.support.result import Result


class Failure(NamedTuple):
    kind: Literal["error", "timed out", "broke a rule"]
    cause: str  # one line, for a table


def failed(result: Result, failure: Failure) -> Result:
    """The result without any plan that came before the failure."""
    statistics = result.statistics | {"failure": failure}
    return replace(result, status="unknown", plan=None, evaluation=None, history=(), statistics=statistics)


def failure_of(result: Result) -> Failure | None:
    return result.statistics.get("failure")


def broken_rule(evaluation: Evaluation) -> Failure:
    """The failure of an infeasible plan, by its first violation."""
    first, *others = evaluation.violations
    more = f", and {len(others)} more" if others else ""
    return Failure("broke a rule", f"its plan breaks the rule {first.rule}: {first}{more}")


def on_one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def seconds_of(result: Result) -> float | None:
    """None for a plan file that does not say how long it took."""
    return None if math.isnan(result.seconds) else result.seconds


def plan_document(result: Result) -> dict[str, Any]:
    """The content of a plan file. JSON has no NaN, so unknown seconds are null."""
    return result.to_dict() | {"seconds": seconds_of(result)}
