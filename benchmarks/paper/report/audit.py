"""The published plans and tables, checked against the published model."""

from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis import published
from lcirp.benchmarks.paper.analysis.figures import FORMATS, figures_of
from lcirp.benchmarks.paper.analysis.study import Study, is_proven
from lcirp.benchmarks.paper.cases import Case, instance_of, published_plan
from lcirp.benchmarks.tables.table import Table
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.rates import fuel_rates

_REPORTED = {"joint": published.JOINT, "sequential": published.SEQUENTIAL}
_HEADERS = ("total", "inventory", "distribution", "carbon", "kg CO₂", "fill rate")


def audit_tables(study: Study) -> Iterator[tuple[str, Table]]:
    yield "audit-rules", _rules()
    yield "audit-violations", _violations()
    yield "audit-costs", _costs()
    yield "audit-readings", _readings(study)


def audit_findings(study: Study) -> Iterator[str]:
    for scheme, reported in _REPORTED.items():
        priced = [_priced(scheme, case) for case in Case().readings()]
        ours = priced[0]
        costs = [evaluation.cost for evaluation in priced]
        nearest = min(abs(cost / reported.total - 1) for cost in costs)
        yield (
            f"Of the {len(ours.trips)} routes of the published {scheme} plan, {_count(ours, 'capacity')} "
            f"carry more than the capacity and {_count(ours, 'depot_closes')} are back after the depot "
            f"closes. At mean demand it costs {ours.cost:,.2f} under our reading, and {min(costs):,.0f} to "
            f"{max(costs):,.0f} over all four; the nearest is {nearest:.1%} from the reported "
            f"{reported.total:,.1f}."
        )
    best = study.best(study.design.base)
    if best.bound > published.JOINT.total:
        floor = (
            f"the optimum is {best.cost:,.2f}" if is_proven(best.gap) else f"the bound is {best.bound:,.2f}"
        )
        yield (
            "Under our reading no feasible plan costs as little as the reported "
            f"{published.JOINT.total:,.1f} at mean demand: {floor}. The paper's figure is for the cheapest "
            "of ten demand draws, which it does not give."
        )
    bounds = [study.best(case).bound for case in study.design.base.readings()]
    if all(bound > published.JOINT.total for bound in bounds):
        yield f"The same holds under every reading: the lowest of their bounds is {min(bounds):,.2f}."
    if (bound := study.best(study.design.drawn).bound) > published.SEQUENTIAL.total:
        yield (
            f"On the demand of Table 6, no feasible plan costs less than {bound:,.2f} under our reading. The "
            f"paper reports {published.SEQUENTIAL.total:,.1f} for its sequential plan on that very demand."
        )
    yield from _within_the_paper()


def _within_the_paper() -> Iterator[str]:
    joint = published.JOINT
    blind = published.BLIND
    instance = instance_of(Case())
    if blind.before_carbon > joint.before_carbon:
        yield (
            "In Table 4 the plan that ignores carbon is dearer even before carbon, "
            f"{blind.before_carbon:,.1f} against {joint.before_carbon:,.1f}. On the same demand, an optimal "
            "plan cannot be."
        )
    cheap, dear = (published.SWEEP[pick(published.SWEEP)].before_carbon for pick in (min, max))
    if dear < cheap:
        yield (
            f"In Table 8 the cost before carbon falls from {cheap:,.1f} to {dear:,.1f} as the price rises. "
            "Between optimal plans on the same demand it can only rise."
        )
    litres = published.SEQUENTIAL.transit_carbon / fuel_rates(instance, instance.vehicles[0]).carbon_per_litre
    routes = len(_priced("sequential", Case()).trips)
    floor = routes * instance.fleet.dispatch_cost + litres * instance.fuel.price
    if published.SEQUENTIAL.distribution < floor:
        yield (
            f"In Table 7 the sequential distribution cost, {published.SEQUENTIAL.distribution:,.1f}, is "
            f"below the {floor:,.1f} of its {routes} dispatches and the fuel that its own carbon cost "
            "implies."
        )


def _rules() -> Table:
    rows = []
    for scheme in _REPORTED:
        for case in Case().readings()[:2]:
            evaluation = _priced(scheme, case)
            heavy = _count(evaluation, "capacity")
            late = _count(evaluation, "depot_closes")
            rows.append(
                {
                    "plan": scheme,
                    "early arrival": _reading(case)["early arrival"],
                    "routes": len(evaluation.trips),
                    "over capacity": heavy,
                    "heaviest kg": max(trip.delivered for trip in evaluation.trips),
                    "back late": late,
                    "last back": format_time(max(trip.back for trip in evaluation.trips)),
                    "other faults": len(evaluation.violations) - heavy - late,
                }
            )
    fleet = instance_of(Case()).fleet
    depot = instance_of(Case()).depot
    note = f"The capacity is {fleet.capacity:g} kg, and the depot closes at {format_time(depot.closes or 0)}."
    return Table("Rules that the published plans break", pd.DataFrame(rows), note=note)


def _violations() -> Table:
    rows = [(scheme, str(fault)) for scheme in _REPORTED for fault in _priced(scheme, Case()).violations]
    frame = pd.DataFrame(rows, columns=["plan", "broken rule"])
    return Table("Each broken rule", frame, note="A vehicle that is early waits.")


def _costs() -> Table:
    rows: list[dict[str, object]] = []
    for scheme, reported in _REPORTED.items():
        blank = dict.fromkeys(_reading(Case()))
        rows.append({"plan": scheme, "demand": "as reported", **blank, **reported.cells(*_HEADERS)})
        for demand in ("mean", "Table 6") if scheme == "sequential" else ("mean",):
            for case in Case().readings():
                figures = figures_of(_priced(scheme, case._replace(table_6=demand != "mean")))
                rows.append({"plan": scheme, "demand": demand, **_reading(case), **figures.cells(*_HEADERS)})
    note = "Costs in yuan. The sequential plan delivers its demand, so Table 6 is the paper's one known draw."
    return Table("The published plans under each reading", pd.DataFrame(rows), FORMATS, note)


def _readings(study: Study) -> Table:
    cases = study.design.base.readings()
    rows = [_reading(case) | study.optimum(case).cells(*_HEADERS, "certified gap") for case in cases]
    note = (
        "Costs in yuan, at mean demand and the paper's service. The first row is our reading. The paper "
        f"reports {published.JOINT.total:,.1f} and {published.JOINT.emissions:,.1f} kg."
    )
    return Table("The best feasible plan under each reading", pd.DataFrame(rows), FORMATS, note)


def _priced(scheme: str, case: Case) -> Evaluation:
    return evaluate(instance_of(case), published_plan(scheme))


def _reading(case: Case) -> dict[str, object]:
    return {
        "fuel units": "km, km/h" if case.fuel_in_km else "m, m/s",
        "early arrival": "serve" if case.serve_early else "wait",
    }


def _count(evaluation: Evaluation, rule: str) -> int:
    return sum(violation.rule == rule for violation in evaluation.violations)
