"""Tables 2, 3, 5 and 6: the routes and quantities of the published plans and of ours."""

from collections.abc import Mapping

import pandas as pd

from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.analysis.figures import (
    is_proven,
)
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case, instance_of, published_plan
from lcirp.benchmarks.tables.table import Table
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.plan import Plan
from lcirp.model.trips import Trip


def plan_tables(study: Study) -> dict[str, Table]:
    tables = {}
    for level in study.design.base.levels():
        suffix = "-full-service" if level.full_service else ""
        service = " at full service" if level.full_service else ""
        plans = _joint_plans(study, level)
        tables[f"table-2-routes{suffix}"] = _routes_table(f"Routes{service} (paper: Table 2)", plans)
        title = f"Deliveries in kg{service} (paper: Table 3)"
        tables[f"table-3-quantities{suffix}"] = _quantities_table(title, plans)
    plans = _sequential_plans(study)
    tables["table-5-sequential-routes"] = _routes_table("Sequential routes (paper: Table 5)", plans)
    tables["table-6-sequential-quantities"] = _quantities_table("Sequential kg (paper: Table 6)", plans)
    return tables


def _joint_plans(study: Study, level: Case) -> dict[str, Evaluation]:
    best = study.best(level)
    name_of_best = "optimum" if is_proven(best.gap) else "best found"
    ours = {name_of_best: best.plan, "TSGA-LNS, best seed": study.cheapest(level, "tsga-lns")}
    return _beside_the_published("joint", level, ours)


def _sequential_plans(study: Study) -> dict[str, Evaluation]:
    base = study.design.base
    ours = {"exact": study.cheapest(base, sequential.EXACT), "GA-LNS": study.cheapest(base, sequential.BY_GA)}
    return _beside_the_published("sequential", base, ours)


def _beside_the_published(scheme: str, case: Case, ours: Mapping[str, Plan | None]) -> dict[str, Evaluation]:
    """The paper's plan of this scheme, and those of ours that were found, each priced and by its name."""
    evaluations = {"published": evaluate(instance_of(Case()), published_plan(scheme))}
    for name, plan in ours.items():
        if plan is not None:
            evaluations[name] = evaluate(instance_of(case), plan)
    return evaluations


def _routes_table(title: str, plans: Mapping[str, Evaluation]) -> Table:
    rows = []
    for day in range(1, Case().days + 1):
        for name, evaluation in plans.items():
            trips = evaluation.trips_on(day)
            routes = ", ".join(_in_the_papers_notation(trip) for trip in trips)
            loads = ", ".join(f"{trip.delivered:.0f}" for trip in trips)
            rows.append({"day": day, "plan": name, "routes": routes or "none", "kg by route": loads})
    return Table(title, pd.DataFrame(rows), note=_note(plans))


def _in_the_papers_notation(trip: Trip) -> str:
    """As in "0-3-7-0", where 0 is the depot."""
    retailers = [visit.retailer for visit in trip.visits]
    return "-".join(["0", *retailers, "0"])


def _quantities_table(title: str, plans: Mapping[str, Evaluation]) -> Table:
    rows = []
    for node, retailer in enumerate(instance_of(Case()).retailers):
        for name, evaluation in plans.items():
            if node < evaluation.instance.size:  # a design's base case may have fewer retailers
                delivered = evaluation.stock.delivered[:, node].tolist()
                kg_by_day = {f"day {day}": kg for day, kg in enumerate(delivered, 1)}
                rows.append({"retailer": retailer.id, "plan": name} | kg_by_day)
    frame = pd.DataFrame(rows)
    formats = {column: ".0f" for column in frame.columns if column.startswith("day")}
    return Table(title, frame, formats, _note(plans))


def _note(plans: Mapping[str, Evaluation]) -> str:
    parts = []
    for name, evaluation in plans.items():
        part = f"{name} {evaluation.cost:,.1f}, fill rate {evaluation.fill_rate:.1%}"
        parts.append(part if evaluation.feasible else f"{part}, breaks rules")
    return f"Cost in yuan at mean demand: {'; '.join(parts)}."
