"""A comparison as it is shown and stored: its table, and its files."""

from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from lcirp.benchmarks.compare.comparison import Comparison, cost_of, start_of, value_of, was_cut_short
from lcirp.benchmarks.compare.notes import comparison_notes
from lcirp.benchmarks.compare.options import row_name
from lcirp.benchmarks.extended.checking import BROKEN_RULE
from lcirp.benchmarks.own.choosing import slug
from lcirp.benchmarks.own.outcome import failure_of, plan_document, seconds_of
from lcirp.benchmarks.tables.table import Table, records_of, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result, versions
from lcirp.text.wording import objective_format, size_of

COMPARISON_FORMAT = 1

_FORMATS = {"cost": ",.2f", "bound": ",.2f", "gap": ".2%", "seconds": ",.1f", "fill": ".1%", "kg CO2": ",.0f"}

_Line = dict[str, Any]  # its cells, by column


def comparison_table(comparison: Comparison) -> Table:
    title = f"{comparison.instance.name}: {size_of(comparison.instance)}"
    lines = [line for method in comparison.options.rows for line in _lines(comparison, method)]
    if comparison.options.milp.extension is not None:
        title += f", extended by {comparison.options.milp.extension.name}"
    formats = _formats(comparison)
    frame = pd.DataFrame(lines, columns=["method", "plan", *formats])
    return Table(title, frame, formats, " ".join(comparison_notes(comparison)))


def _formats(comparison: Comparison) -> dict[str, str]:
    """The bound and the gap stand beside what they are of."""
    if not comparison.goal.own_objective:
        return _FORMATS
    spec = objective_format(value for run in comparison.results for value in (run.objective, run.bound))
    first = {"objective": spec, "bound": spec, "gap": _FORMATS["gap"]}
    return first | {column: form for column, form in _FORMATS.items() if column not in first}


def _lines(comparison: Comparison, method: str) -> list[_Line]:
    """A method's part of the table. Only its first line bears its name."""
    runs = comparison.runs(method)
    ranked = comparison.ranked(method)
    status = comparison.status(method)
    first: _Line = {"method": row_name(method), "plan": "no plan" if status == "unknown" else status}
    if runs:
        first["bound"] = runs[0].bound
        first["seconds"] = fmean(run.seconds for run in runs)
    if not ranked:
        return [first]
    if len(runs) == 1:
        return [first | _mean_figures(comparison, ranked), *_start_lines(comparison, method)]

    lines = [
        first | {"plan": "best"} | _mean_figures(comparison, ranked[:1]),
        {"method": "", "plan": "mean"} | _mean_figures(comparison, ranked),
        {"method": "", "plan": "worst"} | _mean_figures(comparison, ranked[-1:]),
    ]
    kinds_of_failure = dict.fromkeys(failure.kind for failure in comparison.failures(method))
    return lines + [{"method": "", "plan": kind} for kind in kinds_of_failure]


def _start_lines(comparison: Comparison, method: str) -> list[_Line]:
    """A line for milp's start, if it had one. Against the line above, it shows what HiGHS has gained."""
    start = comparison.start(method)
    if start is None or start["origin"] == "none":
        return []
    cost = start["cost"]
    gap = None if comparison.goal.own_objective else comparison.gap(cost)
    return [{"method": "", "plan": f"{start['origin']} start", "cost": cost, "gap": gap}]


def _mean_figures(comparison: Comparison, runs: list[Result]) -> _Line:
    value = fmean(value_of(run) for run in runs)
    return {
        "cost": fmean(cost_of(run) for run in runs),
        "objective": value,
        "gap": comparison.gap(value),
        "seconds": fmean(run.seconds for run in runs),
        "fill": fmean(run.fill_rate or 0.0 for run in runs),
        "kg CO2": fmean(run.emissions_kg or 0.0 for run in runs),
    }


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    """The content of comparison.json."""
    reference = comparison.reference
    options = {"seeds": comparison.options.seeds, "time_limits": comparison.options.limits}
    return {
        "format": COMPARISON_FORMAT,
        "instance": comparison.instance.name,
        "reference": None if reference is None else reference._asdict(),
        "rows": records_of(comparison.frame()),
        "runs": [_run_summary(result) for result in comparison.results],
        "notes": comparison_notes(comparison),
        "interrupted": comparison.interrupted,
        "options": options | comparison.options.milp.describe() | comparison.instance.origin,
        "versions": versions(),
        "machine": describe_machine(),
    }


def _run_summary(result: Result) -> dict[str, Any]:
    summary = {
        "method": row_name(result.method),
        "seed": result.options["seed"],
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": seconds_of(result),
        "fill_rate": result.fill_rate,
        "emissions_kg": result.emissions_kg,
        "cut_short": was_cut_short(result),
    }
    if result.own_objective:
        summary["objective"] = result.objective
    for key in ("file", "source_digest", BROKEN_RULE):  # of a user's own method, or under an extension
        if key in result.statistics:
            summary[key] = result.statistics[key]
    start = start_of(result)
    if start is not None:
        summary["start"] = start
    failure = failure_of(result)
    if failure is not None:
        summary["status"] = failure.kind
        summary["error"] = failure.cause
    return summary


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """Everything but the page: the plans first, since they took the time."""
    for result in comparison.ranked():
        write_text(folder / "plans" / _plan_file_name(comparison, result), to_json(plan_document(result)))
    write_text(folder / "comparison.json", to_json(comparison_document(comparison)))
    write_table(comparison_table(comparison), folder, "comparison", comparison.frame())


def _plan_file_name(comparison: Comparison, result: Result) -> str:
    name = slug(row_name(result.method))
    if comparison.options.is_seeded(result.method) or len(comparison.runs(result.method)) > 1:
        return f"{name}-seed-{result.options['seed']}.json"
    return f"{name}.json"
