"""A campaign's runs.csv: a row for each finished run. docs/bench.md explains the columns."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from lcirp.benchmarks.campaign.references import BestKnown, Reference, references_of
from lcirp.benchmarks.campaign.runs import Record
from lcirp.benchmarks.extended.checking import BROKEN_RULE

_COLUMNS = [
    "instance",
    "method",
    "seed",
    "status",
    "cost",
    "bound",
    "gap",
    "seconds",
    "reference",
    "reference_kind",
    "reference_gap",
    "fill_rate",
    "emissions_kg",
    "retailers",
    "days",
    "scenarios",
    "time_limit",
    "iterations",
    "target_gap",
    "cpu_seconds",
    "processor",
    "version",
    "plan",
    "notes",
    "error",
    "best_bound",
    "bound_gap",
]
_EXTENSION_COLUMNS = ["extension", "objective", "sense", "broken_rule"]
# These stay numbers even where no run has a value, so that the summaries can take their means.
_FLOAT_COLUMNS = [
    "cost",
    "bound",
    "gap",
    "seconds",
    "reference",
    "reference_gap",
    "fill_rate",
    "cpu_seconds",
    "best_bound",
    "bound_gap",
    "objective",
]


def rows_of(records: Sequence[Record], best_known: Mapping[str, BestKnown]) -> pd.DataFrame:
    references = references_of(records, best_known)
    rows = [_row(record, references[record.run.label]) for record in records]
    frame = pd.DataFrame(rows, columns=_COLUMNS + _EXTENSION_COLUMNS)
    frame = frame.astype(dict.fromkeys(_FLOAT_COLUMNS, float))
    is_extended = any(record.run.milp.extension is not None for record in records)
    return frame if is_extended else frame[_COLUMNS]


def _row(record: Record, reference: Reference) -> dict[str, object]:
    run = record.run
    outcome = record.outcome
    return {
        "instance": run.label,
        "method": run.method,
        "seed": run.options.seed,
        "status": outcome.status,
        "cost": outcome.cost,
        "bound": outcome.bound,
        "gap": outcome.gap,
        "seconds": outcome.seconds,
        "reference": reference.value,
        "reference_kind": reference.kind,
        "reference_gap": reference.gap_of(outcome.value),
        "fill_rate": outcome.fill_rate,
        "emissions_kg": outcome.emissions_kg,
        "retailers": run.instance.size,
        "days": run.instance.days,
        "scenarios": len(run.instance.demand),
        "time_limit": None if run.options.time_limit == math.inf else run.options.time_limit,
        "iterations": run.options.iterations,
        "target_gap": run.options.gap,
        "cpu_seconds": outcome.run.cpu_seconds,
        "processor": outcome.run.machine.get("processor"),
        "version": outcome.versions.get("lcirp"),
        "plan": record.file,
        "notes": " ".join(outcome.notes),
        "error": outcome.failure,
        "best_bound": reference.bound,
        "bound_gap": reference.gap_to_bound(outcome.value),
        "extension": None if run.milp.extension is None else run.milp.extension.name,
        "objective": outcome.objective,
        "sense": reference.goal.sense if reference.goal.own_objective else None,
        "broken_rule": outcome.statistics.get(BROKEN_RULE),
    }
