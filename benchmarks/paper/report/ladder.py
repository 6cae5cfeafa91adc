"""The size ladder: how far each exact method gets, and how far each heuristic is from the optimum."""

from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.campaign.references import PROVEN, Reference
from lcirp.benchmarks.paper.analysis.figures import FORMATS
from lcirp.benchmarks.paper.analysis.study import Candidate, Study, is_proven
from lcirp.benchmarks.paper.cases import SCENARIO_SEED, Case
from lcirp.benchmarks.paper.report.comparisons import DEFAULT_READING
from lcirp.benchmarks.tables.table import Table
from lcirp.run.methods import DEFAULT_GAP, EXACT_METHODS, HEURISTICS

_NAMES = {"tsga-lns": "tsga-lns, in our default reading,"}


def ladder_tables(study: Study) -> Iterator[tuple[str, Table]]:
    design = study.design
    frame = ladder_frame(study)
    formats = {name: ".2%" if name.endswith("gap") else ".1f" for name in frame.columns}
    formats |= {"best cost": ",.2f", "reference": ",.2f", "fill rate": ".1%"}
    formats |= {f"{method} gap": FORMATS["certified gap"] for method in EXACT_METHODS}
    demand = f"Costs in yuan. The paper's first retailers; scenarios are sampled with seed {SCENARIO_SEED}."

    def table(title: str, first: list[str], methods: tuple[str, ...], note: str) -> Table:
        columns = ["size", "demand", *first, *(name for name in frame.columns if name.startswith(methods))]
        return Table(title, frame[columns], formats, f"{demand} {note}")

    note = (
        f"One run of at most {design.ladder_limit:g} s, with no start plan. A gap is the method's own, (cost "
        "− bound) / cost, and a run stops at 0.01%. A dash: no plan or no bound in time. "
        "The best cost is of any run."
    )
    yield "ladder-exact", table("The exact methods by size", ["best cost", "fill rate"], EXACT_METHODS, note)
    note = (
        f"Means over seeds ({design.ladder_seeds}): tsga-lns for at most {design.ga_limit:g} s, alns for at "
        f"most {design.alns_limit:g} s. A gap is (cost − reference) / reference; against a lower bound, the "
        "true gap is no larger."
    )
    note += f" {DEFAULT_READING}{study.cut_short()}"
    yield "ladder-heuristics", table("The heuristics by size", ["reference", "kind"], HEURISTICS, note)


def ladder_frame(study: Study) -> pd.DataFrame:
    return pd.DataFrame([_rung(study, case) for case in study.design.rungs()])


def ladder_findings(study: Study) -> Iterator[str]:
    frame = ladder_frame(study)
    for demand, rungs in frame.groupby("demand", sort=False):
        parts = []
        for method in EXACT_METHODS:
            closed = rungs["size"][rungs[f"{method} gap"] <= DEFAULT_GAP]
            parts.append(f"{method} proves {', '.join(closed) or 'no size'}")
        proven = rungs[rungs["kind"] == PROVEN]
        gaps = [
            f"{_NAMES.get(m, m)} is {proven[f'{m} gap'].mean():.2%}"
            for m in HEURISTICS
            if proven[f"{m} gap"].notna().any()
        ]
        text = (
            f"With {'mean demand' if demand == 'mean' else str(demand)}, in {study.design.ladder_limit:g} s "
        )
        text += f"{'; '.join(parts)}."
        yield text + (f" On average {' and '.join(gaps)} above the proven optima." if gaps else "")


def _reference(best: Candidate) -> Reference:
    if is_proven(best.gap):
        return Reference(best.cost, PROVEN)
    if best.bound > 0:
        return Reference(best.bound, "lower bound")
    return Reference() if best.plan is None else Reference(best.cost, "best found")


def _rung(study: Study, case: Case) -> dict[str, object]:
    reference = _reference(study.best(case))
    best = study.optimum(case)
    row: dict[str, object] = {
        "size": f"{case.retailers} × {case.days}",
        "demand": case.demand,
        "best cost": best.total,
        "fill rate": best.fill_rate,
        "reference": reference.value,
        "kind": reference.kind,
    }
    for method in (*EXACT_METHODS, *HEURISTICS):
        tasks = study.design.ladder_tasks(case, method)
        outcomes = [study.records[task].outcome for task in tasks if task in study.records]
        gaps = [o.gap if method in EXACT_METHODS else reference.gap_of(o.cost) for o in outcomes]
        row[f"{method} gap"] = pd.Series(gaps, dtype=float).mean(skipna=False)
        row[f"{method} seconds"] = pd.Series([o.seconds for o in outcomes], dtype=float).mean()
    return row
