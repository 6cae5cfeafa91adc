"""What every form of report says about a result, in words and formatted figures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.diagnosis import why_infeasible
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.result import Result
from lcirp.model.wording import counted

GIVEN_PLAN = "evaluate"  # the method of a result whose plan the user brought

_NOTICED_KG = 0.005
_MOST_RETAILERS_NAMED = 20
_MAIN_COSTS = ("fleet.dispatch_cost", "fuel.price", "carbon.price", "product.price")
_OTHER_COSTS = ("product.holding_cost", "service.early_cost", "service.late_cost")


class RetailerRow(NamedTuple):
    """A retailer's totals over the horizon, in kg. The fields are the headers of a workbook's sheet."""

    shop: str
    visits: int
    demand: float
    delivered: float
    lost: float
    fill_rate: float
    closing_stock: float


def kg(value: float) -> str:
    return f"{value:,.2f}" if 0 < abs(value) < 0.1 else f"{value:,.1f}"


def part_name(part: str) -> str:
    return part.replace("_", " ")


def verdict(result: Result) -> str:
    if result.method == GIVEN_PLAN and result.evaluation is not None:
        if broken := len(result.evaluation.violations):
            return f"infeasible: the plan has {counted(broken, 'violation')}"
        return "feasible: no rule is broken"
    meaning = {
        "optimal": "optimal: proven within the gap",
        "feasible": "feasible: not proven optimal",
        "infeasible": "infeasible: no plan can meet all the rules",
        "unknown": "unknown: no plan was found, though one may exist",
    }[result.status]
    ended = "interrupted after " if result.interrupted else ""
    return f"{meaning} ({result.method}, {ended}{result.seconds:.1f} s)"


def figures(result: Result) -> dict[str, str]:
    """The headline figures. Cost and emissions never stand without the fill rate."""
    bound = {} if result.bound is None else {"Lower bound": f"{result.bound:,.2f}"}
    evaluation = result.evaluation
    if evaluation is None:
        return bound
    if result.method != GIVEN_PLAN:
        bound["Gap"] = "no bound" if result.gap is None else f"{result.gap:.{3 if result.gap < 1e-3 else 2}%}"
    return {
        "Cost": f"{evaluation.cost:,.2f}",
        **bound,
        "Fill rate": fill_rate(evaluation.fill_rate),
        "Emissions": f"{evaluation.emissions_kg:,.1f} kg CO2",
        "Routes": f"{len(evaluation.trips):,}",
        "Distance": f"{sum(trip.km for trip in evaluation.trips):,.1f} km",
    }


def fill_rate(rate: float) -> str:
    """As a percentage, which shows 100% only if nothing is lost."""
    return f"{0.999 if 0.999 < rate < 1 - 1e-6 else rate:.1%}"


def remarks(result: Result) -> list[str]:
    """What a planner should know before using the plan, or instead of one."""
    if result.evaluation is not None:
        return _unserved(result, result.evaluation)
    if result.status == "unknown":
        return ["Allow more time with --time-limit, try another --method, or lower service.min_fill_rate."]
    reasons = [reason for reason in why_infeasible(result.instance) if reason not in result.notes]
    return [
        *reasons,
        f"The fleet, the depot's hours and stock, and the shops' room cannot give every shop a fill rate of "
        f"{result.instance.service.min_fill_rate:.4g}. Ease one of them, or lower service.min_fill_rate.",
    ]


def _unserved(result: Result, evaluation: Evaluation) -> list[str]:
    instance, lost = result.instance, evaluation.stock.lost.sum(axis=0)
    nodes = [node for node in np.argsort(-lost, kind="stable") if lost[node] > _NOTICED_KG]
    if not nodes:
        return []
    named, others = nodes[:_MOST_RETAILERS_NAMED], nodes[_MOST_RETAILERS_NAMED:]
    listed = ", ".join(f"{instance.retailers[node].id} ({kg(lost[node])} kg)" for node in named)
    more = f" and {len(others):,} more" if others else ""
    mean = "" if instance.scenarios is None else " on average"
    where = f"The plan leaves {kg(lost.sum())} kg of demand unserved{mean}, "
    where += f"at {counted(len(nodes), 'shop')}: {listed}{more}."
    return [where] if result.method == GIVEN_PLAN else [where, _why_unserved(result)]


def _why_unserved(result: Result) -> str:
    instance = result.instance
    price = f"a lost kg costs {rates_of(instance).shortage_per_kg.max():g}"
    ways = "raise product.shortage_cost, or require a service.min_fill_rate (1 serves all), with --set."
    in_full = replace(instance, service=instance.service.model_copy(update={"min_fill_rate": 1.0}))
    if reasons := why_infeasible(in_full):
        return (
            f"No plan can serve it all. {reasons[0]} More may be lost because that is cheaper: {price}. "
            f"To lose less, {ways}"
        )
    proven = result.status == "optimal"
    cheaper = "That is cheaper than serving it" if proven else "No cheaper plan that serves it was found"
    if instance.fleet.vehicles is not None or instance.depot.stock is not None:
        price += ", and the fleet or the depot may allow no more"
    return f"{cheaper}: {price}. To change that, {ways}"


def default_costs(instance: Instance) -> str | None:
    """One line, where prices that the user may care about were never given."""

    def unset(paths: tuple[str, ...]) -> list[str]:
        sections = [(path, getattr(instance, path.split(".")[0]), path.split(".")[1]) for path in paths]
        return [
            f"{path} {getattr(at, key):g}" for path, at, key in sections if key not in at.model_fields_set
        ]

    main, others = unset(_MAIN_COSTS), unset(_OTHER_COSTS)
    if instance.origin.get("source_format") == "dimacs" or not (main or others):
        return None
    which = "Costs" if len(main + others) == len(_MAIN_COSTS + _OTHER_COSTS) else "Some costs"
    listed = ", ".join((main + others)[:4]) + ", ..." * (len(main + others) > 4)
    return f"{which} are the paper's defaults ({listed}); `lcirp check` lists them and --set changes them."


def retailer_rows(evaluation: Evaluation) -> list[RetailerRow]:
    instance, stock = evaluation.instance, evaluation.stock
    visited = [instance.index[visit.retailer] for trip in evaluation.trips for visit in trip.visits]
    demand, lost = instance.demand.sum(axis=1).mean(axis=0), stock.lost.sum(axis=0)
    filled = 1 - np.divide(lost, demand, out=np.zeros(instance.size), where=demand > 0)
    visits = np.bincount(np.array(visited, dtype=int), minlength=instance.size)
    columns = (visits, demand, stock.delivered.sum(axis=0), lost, filled, stock.closing[-1])
    rows = zip(instance.index, *(column.tolist() for column in columns), strict=True)
    return [RetailerRow(*row) for row in rows]


def emissions_by_day(evaluation: Evaluation) -> dict[str, Floats]:
    instance, litres = evaluation.instance, np.zeros(evaluation.instance.days)
    for trip in evaluation.trips:
        litres[trip.day - 1] += trip.litres
    return {
        "vehicles": instance.carbon.per_litre * litres,
        "freezers": rates_of(instance).emissions_per_kg_held * evaluation.stock.held.sum(axis=1),
    }
