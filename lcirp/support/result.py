"""What a method returns, and the plan file made from it."""

import math
import platform
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lcirp.model import frames
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, plan_format
from lcirp.runtime.display import Displayable

if TYPE_CHECKING:
    from pandas import DataFrame

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Sense = Literal["minimize", "maximize"]


class Progress(NamedTuple):
    """The state of a run at one moment."""

    seconds: float
    method: str
    iteration: int
    cost: float | None
    bound: float | None


@dataclass(frozen=True, eq=False)
class Result(Displayable):
    """What `lcirp.solve` found. Without a plan, the figures are None and the plan's DataFrames have no rows.

    Attributes:
        instance: The instance that was solved.
        method: The method that was asked for, such as "auto".
        status: "optimal" (proven within the gap asked for), "feasible" (a plan, with a wider gap or no
            bound), "infeasible" (proven to have no plan) or "unknown" (no plan was found in time).
        plan: The best plan found, or None.
        evaluation: That plan as `lcirp.evaluate` prices it, or None.
        bound: A proven lower bound on the cost of any feasible plan, or None.
        seconds: The wall-clock time of the run, without the compiling of kernels.
        options: The run's time limit, iterations, gap, seed and jobs.
        history: How the cost and the bound improved, as (seconds, method, iteration, cost, bound).
        interrupted: Whether Ctrl-C ended the run.
        notes: What the run had to tell the user, such as why no plan exists.
        statistics: Each method's own counts.
        extension: The name of the function that extended the model, or None.
        own_objective: Whether that function replaced the objective. `bound`, `gap` and `history` are then of
            the objective, and `cost` is still the plan's cost.
        objective: The plan's value of that objective, or None.
        sense: "minimize" or "maximize". When maximizing, `bound` is an upper bound.
    """

    instance: Instance
    method: str
    status: Status
    plan: Plan | None = field(repr=False)
    evaluation: Evaluation | None = field(repr=False)
    bound: float | None = None
    seconds: float = 0.0
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)  # each change of cost or bound
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)  # each method's own counts
    extension: str | None = field(default=None, repr=False)
    own_objective: bool = field(default=False, repr=False)
    objective: float | None = field(default=None, repr=False)
    sense: Sense = field(default="minimize", repr=False)

    @property
    def cost(self) -> float | None:
        """The plan's total cost, or None without a plan."""
        return None if self.evaluation is None else self.evaluation.cost

    @property
    def value(self) -> float | None:
        """What `bound` and `gap` are of: the cost, unless an extension has its own objective."""
        return self.objective if self.own_objective else self.cost

    @property
    def costs(self) -> dict[str, float] | None:
        """The plan's cost by part, as in `Evaluation.costs`, or None without a plan."""
        return None if self.evaluation is None else self.evaluation.costs

    @property
    def emissions_kg(self) -> float | None:
        """The kg of CO2 from the vehicles and the freezers, or None without a plan."""
        return None if self.evaluation is None else self.evaluation.emissions_kg

    @property
    def fill_rate(self) -> float | None:
        """The share of all demand that is sold, from 0 to 1, or None without a plan."""
        return None if self.evaluation is None else self.evaluation.fill_rate

    @property
    def gap(self) -> float | None:
        """(cost − bound) / cost: the most of its cost that a better plan could save. None without both."""
        if not self.own_objective:
            return relative_gap(self.cost, self.bound)
        if self.sense == "maximize":
            return relative_gap(self.bound, self.objective)
        return relative_gap(self.objective, self.bound)

    def stops_frame(self) -> "DataFrame":
        """A DataFrame with a row for each stop; see `Evaluation.stops_frame`."""
        return self.evaluation.stops_frame() if self.evaluation else frames.frame(frames.StopRow, [])

    def routes_frame(self) -> "DataFrame":
        """A DataFrame with a row for each trip; see `Evaluation.routes_frame`."""
        return self.evaluation.routes_frame() if self.evaluation else frames.frame(frames.RouteRow, [])

    def stock_frame(self) -> "DataFrame":
        """A DataFrame with a row for each day and retailer; see `Evaluation.stock_frame`."""
        return self.evaluation.stock_frame() if self.evaluation else frames.frame(frames.StockRow, [])

    def costs_frame(self) -> "DataFrame":
        """A DataFrame with a row for each cost part; see `Evaluation.costs_frame`."""
        return self.evaluation.costs_frame() if self.evaluation else frames.frame(frames.CostRow, [])

    def history_frame(self) -> "DataFrame":
        """`history` as a DataFrame, with the columns seconds, method, iteration, cost and bound."""
        return frames.frame(Progress, self.history)

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan file, ready for `json.dump`. docs/formats.md lists its keys."""
        return {
            "format": plan_format(self.plan),
            "instance": self.instance.name,
            "method": self.method,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "costs": self.costs,
            "emissions_kg": self.emissions_kg,
            "fill_rate": self.fill_rate,
            "violations": [asdict(v) for v in self.evaluation.violations] if self.evaluation else [],
            "days": None if self.plan is None else self.plan.to_days(),
            "interrupted": self.interrupted,
            "notes": list(self.notes),
            "seed": self.options.get("seed"),
            "options": {k: None if v == math.inf else v for k, v in self.options.items()}
            | self.instance.origin,
            "versions": versions(),
            "statistics": self.statistics,
            "history": [point._asdict() for point in self.history],
            **self._extension_keys(),
        }

    def _extension_keys(self) -> dict[str, Any]:
        if self.extension is None:
            return {}
        return {
            "extension": self.extension,
            "own_objective": self.own_objective,
            "objective": self.objective,
            "sense": self.sense,
        }


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """Relative to the larger of the two in size. That is the cost, unless the bound is negative."""
    if cost is None or bound is None:
        return None
    return 0.0 if cost <= bound else (cost - bound) / max(abs(cost), abs(bound))


@cache
def versions() -> dict[str, str]:
    packages = ("lcirp", "pyomo", "highspy", "numba", "numpy")
    return {"python": platform.python_version()} | {name: version(name) for name in packages}
