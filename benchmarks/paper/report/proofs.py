"""Which of the study's cases are proven, and the gaps of the others."""

import math
from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis.figures import (
    FORMATS,
    is_proven,
)
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.design import EXACT
from lcirp.benchmarks.tables.table import Table
from lcirp.run.methods import DEFAULT_GAP


def proofs_table(study: Study) -> Table:
    rows = []
    for case in study.design.exact_cases():
        best = study.best(case)
        runs = [
            record for task, record in study.records.items() if task.case == case and task.method == EXACT
        ]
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
    """A line for each kind of demand."""
    cases = study.design.exact_cases()
    for demand in dict.fromkeys(case.demand for case in cases):
        gaps = [study.best(case).gap for case in cases if case.demand == demand]
        proven = sum(is_proven(gap) for gap in gaps)
        open_gaps = [gap for gap in gaps if gap > DEFAULT_GAP]
        unknown = sum(math.isnan(gap) for gap in gaps)
        text = f"Demand: {demand}. Proven optimal: {proven} of {len(gaps)} cases."
        if open_gaps:
            text += f" Certified to within {max(open_gaps):.3%}: {len(open_gaps)} more."
        if unknown:
            text += f" Without a bound or a plan: {unknown}."
        yield text
