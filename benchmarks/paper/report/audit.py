"""The published plans and tables, checked against the published model."""

from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis import published
from lcirp.benchmarks.paper.analysis.claims import HIGHEST_PRICE, LOWEST_PRICE
from lcirp.benchmarks.paper.analysis.figures import (
    FORMATS,
    figures_of,
    is_proven,
)
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case, instance_of, published_plan
from lcirp.benchmarks.tables.table import Table
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.rates import fuel_rates

_REPORTED = {"joint": published.JOINT, "sequential": published.SEQUENTIAL}
_HEADERS = ("total", "inventory", "distribution", "carbon", "kg CO₂", "fill rate")
_OUR_READING = Case()


def audit_tables(study: Study) -> dict[str, Table]:
    return {
        "audit-rules": _rules_table(),
        "audit-violations": _violations_table(),
        "audit-costs": _costs_table(),
        "audit-readings": _readings_table(study),
    }


def audit_findings(study: Study) -> Iterator[str]:
    for scheme in _REPORTED:
        yield _on_published_plan(scheme)
    yield from _against_our_bounds(study)
    yield from _within_the_paper()


def _on_published_plan(scheme: str) -> str:
    reported = _REPORTED[scheme].total
    ours = _evaluate_published(scheme, _OUR_READING)
    costs = [_evaluate_published(scheme, case).cost for case in _OUR_READING.readings()]
    nearest = min(abs(cost / reported - 1) for cost in costs)
    return (
        f"Of the {len(ours.trips)} routes of the published {scheme} plan, {_breaches(ours, 'capacity')} "
        f"carry more than the capacity and {_breaches(ours, 'depot_closes')} are back after the depot "
        f"closes. At mean demand it costs {ours.cost:,.2f} under our reading, and {min(costs):,.0f} to "
        f"{max(costs):,.0f} over all four; the nearest is {nearest:.1%} from the reported {reported:,.1f}."
    )


def _against_our_bounds(study: Study) -> Iterator[str]:
    """Reported costs that no feasible plan can have."""
    reported = published.JOINT.total
    best = study.best(study.design.base)
    if best.bound > reported:
        if is_proven(best.gap):
            proof = f"the optimum is {best.cost:,.2f}"
        else:
            proof = f"the bound is {best.bound:,.2f}"
        yield (
            f"Under our reading no feasible plan costs as little as the reported {reported:,.1f} at mean "
            f"demand: {proof}. The paper's figure is for the cheapest of ten demand draws, which it does not "
            "give."
        )
    bounds = [study.best(case).bound for case in study.design.base.readings()]
    if all(bound > reported for bound in bounds):
        yield f"The same holds under every reading: the lowest of their bounds is {min(bounds):,.2f}."
    bound_on_draw = study.best(study.design.drawn).bound
    if bound_on_draw > published.SEQUENTIAL.total:
        yield (
            f"On the demand of Table 6, no feasible plan costs less than {bound_on_draw:,.2f} under our "
            f"reading. The paper reports {published.SEQUENTIAL.total:,.1f} for its sequential plan on that "
            "very demand."
        )


def _within_the_paper() -> Iterator[str]:
    """Where the paper's figures contradict each other."""
    joint = published.JOINT.before_carbon
    blind = published.BLIND.before_carbon
    if blind > joint:
        yield (
            f"In Table 4 the plan that ignores carbon is dearer even before carbon, {blind:,.1f} against "
            f"{joint:,.1f}. On the same demand, an optimal plan cannot be."
        )

    at_lowest_price = published.SWEEP[LOWEST_PRICE].before_carbon
    at_highest_price = published.SWEEP[HIGHEST_PRICE].before_carbon
    if at_highest_price < at_lowest_price:
        yield (
            f"In Table 8 the cost before carbon falls from {at_lowest_price:,.1f} to {at_highest_price:,.1f} "
            "as the price rises. Between optimal plans on the same demand it can only rise."
        )

    instance = instance_of(_OUR_READING)
    litres = published.SEQUENTIAL.transit_carbon / fuel_rates(instance, instance.vehicles[0]).carbon_per_litre
    routes = len(_evaluate_published("sequential", _OUR_READING).trips)
    least_cost = routes * instance.fleet.dispatch_cost + litres * instance.fuel.price
    if published.SEQUENTIAL.distribution < least_cost:
        yield (
            f"In Table 7 the sequential distribution cost, {published.SEQUENTIAL.distribution:,.1f}, is "
            f"below the {least_cost:,.1f} of its {routes} dispatches and the fuel that its own carbon cost "
            "implies."
        )


def _rules_table() -> Table:
    rows = []
    for scheme in _REPORTED:
        for case in (_OUR_READING, Case(serve_early=True)):  # the fuel's units touch no rule
            evaluation = _evaluate_published(scheme, case)
            heavy = _breaches(evaluation, "capacity")
            late = _breaches(evaluation, "depot_closes")
            rows.append(
                {
                    "plan": scheme,
                    "early arrival": _reading_cells(case)["early arrival"],
                    "routes": len(evaluation.trips),
                    "over capacity": heavy,
                    "heaviest kg": max(trip.delivered for trip in evaluation.trips),
                    "back late": late,
                    "last back": format_time(max(trip.back for trip in evaluation.trips)),
                    "other faults": len(evaluation.violations) - heavy - late,
                }
            )
    instance = instance_of(_OUR_READING)
    closes = format_time(instance.depot.closes or 0)
    note = f"The capacity is {instance.fleet.capacity:g} kg, and the depot closes at {closes}."
    return Table("Rules that the published plans break", pd.DataFrame(rows), note=note)


def _violations_table() -> Table:
    rows = [
        (scheme, str(violation))
        for scheme in _REPORTED
        for violation in _evaluate_published(scheme, _OUR_READING).violations
    ]
    frame = pd.DataFrame(rows, columns=["plan", "broken rule"])
    return Table("Each broken rule", frame, note="A vehicle that is early waits.")


def _costs_table() -> Table:
    rows: list[dict[str, object]] = []
    no_reading = dict.fromkeys(_reading_cells(_OUR_READING))
    for scheme, reported in _REPORTED.items():
        rows.append({"plan": scheme, "demand": "as reported", **no_reading, **reported.cells(*_HEADERS)})
        cases = _OUR_READING.readings()
        if scheme == "sequential":
            cases += Case(table_6=True).readings()
        for case in cases:
            cells = figures_of(_evaluate_published(scheme, case)).cells(*_HEADERS)
            rows.append({"plan": scheme, "demand": case.demand, **_reading_cells(case), **cells})
    note = "Costs in yuan. The sequential plan delivers its demand, so Table 6 is the paper's one known draw."
    return Table("The published plans under each reading", pd.DataFrame(rows), FORMATS, note)


def _readings_table(study: Study) -> Table:
    rows = [
        _reading_cells(case) | study.optimum(case).cells(*_HEADERS, "certified gap")
        for case in study.design.base.readings()
    ]
    note = (
        "Costs in yuan, at mean demand and the paper's service. The first row is our reading. The paper "
        f"reports {published.JOINT.total:,.1f} and {published.JOINT.emissions:,.1f} kg."
    )
    return Table("The best feasible plan under each reading", pd.DataFrame(rows), FORMATS, note)


def _evaluate_published(scheme: str, case: Case) -> Evaluation:
    return evaluate(instance_of(case), published_plan(scheme))


def _reading_cells(case: Case) -> dict[str, object]:
    return {
        "fuel units": "km, km/h" if case.fuel_in_km else "m, m/s",
        "early arrival": "serve" if case.serve_early else "wait",
    }


def _breaches(evaluation: Evaluation, rule: str) -> int:
    return sum(violation.rule == rule for violation in evaluation.violations)
