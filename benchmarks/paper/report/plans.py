"""Tables 2, 3, 5 and 6: the routes and quantities of the published plans and of ours."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.analysis.study import Study, is_proven
from lcirp.benchmarks.paper.cases import Case, instance_of, published_plan
from lcirp.benchmarks.tables.table import Table
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.plan import Plan


def plan_tables(study: Study) -> Iterator[tuple[str, Table]]:
    for level in study.design.base.levels():
        suffix, where = ("-full-service", " at full service") if level.full_service else ("", "")
        best = study.best(level)
        exact = "optimum" if is_proven(best.gap) else "best found"
        ours = _priced(level, {exact: best.plan, "TSGA-LNS, best seed": study.cheapest(level, "tsga-lns")})
        plans = _priced(Case(), {"published": published_plan("joint")}) | ours
        yield f"table-2-routes{suffix}", _routes(f"Routes{where} (paper: Table 2)", plans)
        yield f"table-3-quantities{suffix}", _quantities(f"Deliveries in kg{where} (paper: Table 3)", plans)
    base = study.design.base
    paper = _priced(Case(), {"published": published_plan("sequential")})
    routed = {
        "exact": study.cheapest(base, sequential.EXACT),
        "GA-LNS": study.cheapest(base, sequential.BY_GA),
    }
    plans = paper | _priced(base, routed)
    yield "table-5-sequential-routes", _routes("Sequential routes (paper: Table 5)", plans)
    yield "table-6-sequential-quantities", _quantities("Sequential kg (paper: Table 6)", plans)


def _priced(case: Case, plans: Mapping[str, Plan | None]) -> dict[str, Evaluation]:
    return {name: evaluate(instance_of(case), plan) for name, plan in plans.items() if plan is not None}


def _routes(title: str, plans: Mapping[str, Evaluation]) -> Table:
    rows = []
    for day in range(1, Case().days + 1):
        for name, evaluation in plans.items():
            trips = evaluation.trips_on(day)
            routes = ", ".join("-".join(["0", *(visit.retailer for visit in t.visits), "0"]) for t in trips)
            rows.append([day, name, routes or "none", ", ".join(f"{trip.delivered:.0f}" for trip in trips)])
    return Table(
        title, pd.DataFrame(rows, columns=["day", "plan", "routes", "kg by route"]), note=_note(plans)
    )


def _quantities(title: str, plans: Mapping[str, Evaluation]) -> Table:
    rows = [
        {"retailer": retailer.id, "plan": name}
        | {f"day {day}": kg for day, kg in enumerate(evaluation.stock.delivered[:, node].tolist(), 1)}
        for node, retailer in enumerate(instance_of(Case()).retailers)
        for name, evaluation in plans.items()
        if node < evaluation.instance.size
    ]
    frame = pd.DataFrame(rows)
    return Table(title, frame, dict.fromkeys(frame.columns[2:], ".0f"), _note(plans))


def _note(plans: Mapping[str, Evaluation]) -> str:
    parts = [
        f"{name} {e.cost:,.1f}, fill rate {e.fill_rate:.1%}{'' if e.feasible else ', breaks rules'}"
        for name, e in plans.items()
    ]
    return f"Cost in yuan at mean demand: {'; '.join(parts)}."
