"""Which cases are proven, and a longer run for those that are not yet."""

from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis.figures import FORMATS
from lcirp.benchmarks.paper.analysis.study import Study, is_proven
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.paper.design import EXACT, Task
from lcirp.benchmarks.tables.table import Table
from lcirp.run.methods import DEFAULT_GAP
from lcirp.support.search import Options


def second_runs(study: Study, full_service: bool) -> list[Task]:
    """For each open case of one demand at this service level, a long run from the best plan known."""
    design = study.design
    cases = [c for c in _open_cases(study) if not c.scenarios and c.full_service == full_service]
    if not design.proof_limit:
        return []
    return [Task(case, EXACT, Options(design.proof_limit), study.best(case).plan) for case in cases]


def proofs_table(study: Study) -> Table:
    rows = []
    for case in study.design.exact_cases():
        best = study.best(case)
        runs = [r for task, r in study.records.items() if (task.case, task.method) == (case, EXACT)]
        rows.append(
            {
                "case": case.label,
                "cost": best.cost,
                "bound": best.bound,
                "certified gap": best.gap,
                "proven": "yes" if is_proven(best.gap) else "no",
                "seconds": sum(record.outcome.seconds or 0.0 for record in runs),
            }
        )
    note = (
        f"In yuan. Proven: (cost − bound) / cost is at most {DEFAULT_GAP:.2%}. The cost is the lowest of any "
        "run's plan, and a bound at the paper's service holds at full service too. Seconds are those of the "
        "case's own exact runs."
    )
    formats = FORMATS | {"cost": ",.2f", "bound": ",.2f", "seconds": ".1f"}
    return Table("The cost and bound of each case", pd.DataFrame(rows), formats, note)


def proof_findings(study: Study) -> Iterator[str]:
    cases = study.design.exact_cases()
    unproven = _open_cases(study)
    for demand in dict.fromkeys(case.demand for case in cases):
        count = sum(case.demand == demand for case in cases)
        gaps = pd.Series([study.best(case).gap for case in unproven if case.demand == demand], dtype=float)
        text = f"Demand: {demand}. Proven optimal: {count - len(gaps)} of {count} cases."
        if gaps.notna().any():
            text += f" Certified to within {gaps.max():.3%}: {gaps.count()} more."
        yield text + (f" Without a bound or a plan: {gaps.isna().sum()}." if gaps.isna().any() else "")


def _open_cases(study: Study) -> list[Case]:
    return [case for case in study.design.exact_cases() if not is_proven(study.best(case).gap)]
