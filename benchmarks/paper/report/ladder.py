"""The size ladder: how far each exact method gets, and how far each heuristic is from the optimum."""

from collections.abc import Iterable, Iterator

import pandas as pd

from lcirp.benchmarks.campaign.references import PROVEN, Reference
from lcirp.benchmarks.paper.analysis.figures import (
    FORMATS,
    is_proven,
)
from lcirp.benchmarks.paper.analysis.study import Candidate, Study
from lcirp.benchmarks.paper.cases import SCENARIO_SEED, Case
from lcirp.benchmarks.paper.report.notes import (
    DEFAULT_READING,
    about_cut_runs,
)
from lcirp.benchmarks.tables.table import Table
from lcirp.run.methods import DEFAULT_GAP, EXACT_METHODS, HEURISTICS
from lcirp.text.wording import counted

_NAMES = {"tsga-lns": "tsga-lns, in our default reading,"}
_ABOUT_CASES = f"Costs in yuan. The paper's first retailers; scenarios are sampled with seed {SCENARIO_SEED}."


def exact_ladder_table(study: Study) -> Table:
    frame = ladder_frame(study)[["size", "demand", "best cost", "fill rate", *_columns_of(EXACT_METHODS)]]
    formats = {"best cost": ",.2f", "fill rate": ".1%"}
    for method in EXACT_METHODS:
        formats[f"{method} gap"] = FORMATS["certified gap"]
        formats[f"{method} seconds"] = ".1f"
    note = (
        f"{_ABOUT_CASES} One run of at most {study.design.ladder_limit:g} s{_about_starts(study)} "
        "A gap is the method's own, (cost − bound) / cost, and a run stops at 0.01%. A dash: no plan or no "
        "bound in time. The best cost is of any run."
    )
    return Table("The exact methods by size", frame, formats, note)


def heuristic_ladder_table(study: Study) -> Table:
    design = study.design
    frame = ladder_frame(study)[["size", "demand", "reference", "kind", *_columns_of(HEURISTICS)]]
    formats = {"reference": ",.2f"}
    for method in HEURISTICS:
        formats[f"{method} gap"] = ".2%"
        formats[f"{method} seconds"] = ".1f"
    note = (
        f"{_ABOUT_CASES} Means over seeds ({design.ladder_seeds}): tsga-lns for at most "
        f"{design.ga_limit:g} s, alns for at most {design.alns_limit:g} s. A gap is (cost − reference) / "
        "reference; against a lower bound, the true gap is no larger. "
        f"{DEFAULT_READING}{about_cut_runs(study)}"
    )
    return Table("The heuristics by size", frame, formats, note)


def ladder_frame(study: Study) -> pd.DataFrame:
    """A row for each rung, with each method's gap and seconds."""
    return pd.DataFrame([_rung(study, case) for case in study.design.rungs()])


def ladder_findings(study: Study) -> Iterator[str]:
    """A sentence or two for mean demand, and for scenarios."""
    for demand, rungs in ladder_frame(study).groupby("demand", sort=False):
        proofs = []
        for method in EXACT_METHODS:
            sizes = rungs["size"][rungs[f"{method} gap"] <= DEFAULT_GAP]
            proofs.append(f"{method} proves {', '.join(sizes) or 'no size'}")
        planned_on = "mean demand" if demand == "mean" else str(demand)
        text = f"With {planned_on}, in {study.design.ladder_limit:g} s {'; '.join(proofs)}."

        proven_rungs = rungs[rungs["kind"] == PROVEN]
        mean_gaps = []
        for method in HEURISTICS:
            gaps = proven_rungs[f"{method} gap"]
            if gaps.notna().any():
                mean_gaps.append(f"{_NAMES.get(method, method)} is {gaps.mean():.2%}")
        if mean_gaps:
            text += f" On average {' and '.join(mean_gaps)} above the proven optima."
        yield text


def _columns_of(methods: Iterable[str]) -> list[str]:
    return [f"{method} {figure}" for method in methods for figure in ("gap", "seconds")]


def _about_starts(study: Study) -> str:
    """The end of a sentence on the exact runs. The plan in milp's gap may be the work of alns."""
    records = [record for task, record in study.records.items() if task.method == "milp"]
    starts = [record.outcome.statistics.get("start", {}) for record in records]
    from_alns = [start for start in starts if start.get("origin") == "alns"]
    if not from_alns:
        return ", with no start plan."
    improved = sum(start["improved"] for start in from_alns)
    return (
        f". In {len(from_alns)} of its {counted(len(records), 'run')} milp started from a short run of alns, "
        f"and HiGHS improved that plan in {improved}; no other run had a start plan."
    )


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
        if method in EXACT_METHODS:
            gaps = [outcome.gap for outcome in outcomes]
        else:
            gaps = [reference.gap_of(outcome.cost) for outcome in outcomes]
        seconds = [outcome.seconds for outcome in outcomes]
        # A mean gap that left out the runs without a plan would flatter the method.
        row[f"{method} gap"] = pd.Series(gaps, dtype=float).mean(skipna=False)
        row[f"{method} seconds"] = pd.Series(seconds, dtype=float).mean()
    return row


def _reference(best: Candidate) -> Reference:
    if is_proven(best.gap):
        return Reference(best.cost, PROVEN)
    if best.bound > 0:
        return Reference(best.bound, "lower bound")
    return Reference() if best.plan is None else Reference(best.cost, "best found")
