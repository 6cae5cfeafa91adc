"""A comparison as it is shown and stored: the table, the sentences under it, and the files."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from lcirp.benchmarks.compare.comparison import Comparison, cost_of, was_cut_short
from lcirp.benchmarks.compare.options import DAILY
from lcirp.benchmarks.own.choosing import slug
from lcirp.benchmarks.own.outcome import failure_of, plan_document, seconds_of
from lcirp.benchmarks.tables.table import Table, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.run.methods import DEFAULT_GAP
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result, versions
from lcirp.text.wording import counted, size_of

COMPARISON_FORMAT = 1

_FORMATS = {"cost": ",.2f", "bound": ",.2f", "gap": ".2%", "seconds": ",.1f", "fill": ".1%", "kg CO2": ",.0f"}
_WITHOUT_PLAN = {"unknown": "no plan"}


def comparison_table(comparison: Comparison) -> Table:
    title = f"{comparison.instance.name}: {size_of(comparison.instance)}"
    rows = [row for method in comparison.options.rows for row in _rows(comparison, method)]
    frame = pd.DataFrame(rows, columns=["method", "plan", *_FORMATS])
    return Table(title, frame, _FORMATS, " ".join(comparison_notes(comparison)))


def _rows(comparison: Comparison, method: str) -> list[dict[str, Any]]:
    runs = comparison.runs(method)
    ranked = comparison.ranked(method)
    status = comparison.status(method)
    first: dict[str, Any] = {"method": _name(method), "plan": _WITHOUT_PLAN.get(status, status)}
    if runs:
        first |= {"bound": runs[0].bound, "seconds": fmean(run.seconds for run in runs)}
    if not ranked:
        return [first]
    if len(runs) == 1:
        return [first | _figures(comparison, ranked)]
    kinds = dict.fromkeys(failure.kind for failure in comparison.failures(method))
    return [
        first | {"plan": "best"} | _figures(comparison, ranked[:1]),
        {"method": "", "plan": "mean"} | _figures(comparison, ranked),
        {"method": "", "plan": "worst"} | _figures(comparison, ranked[-1:]),
        *({"method": "", "plan": kind} for kind in kinds),
    ]


def _figures(comparison: Comparison, runs: list[Result]) -> dict[str, float]:
    cost = fmean(map(cost_of, runs))
    return {
        "cost": cost,
        "gap": comparison.gap(cost),
        "seconds": fmean(run.seconds for run in runs),
        "fill": fmean(run.fill_rate or 0.0 for run in runs),
        "kg CO2": fmean(run.emissions_kg or 0.0 for run in runs),
    }


def _name(method: str) -> str:
    return "reference" if method == "auto" else method


def comparison_notes(comparison: Comparison) -> list[str]:
    options = comparison.options
    limits = ", ".join(f"{_name(method)} {seconds:g} s" for method, seconds in options.limits.items())
    notes = [*_about_reference(comparison), f"Time limit for a run: {limits}."]
    if any(map(options.is_seeded, options.methods)):
        seeds = "seed 0" if options.seeds == 1 else f"{options.seeds} seeds, 0 to {options.seeds - 1}"
        notes.append(f"Heuristics: {seeds}.")
    for method in options.rows:
        notes += _about_method(comparison, method)
    if comparison.interrupted:
        notes.append(f"Interrupted: the table holds the {counted(len(comparison.results), 'run')} so far.")
    notes += [f"{_name(run.method)} was stopped mid-run." for run in comparison.results if run.interrupted]
    return notes


def _about_reference(comparison: Comparison) -> Iterator[str]:
    reference = comparison.reference
    if comparison.infeasible:
        yield "No plan keeps every rule; this is proven."
        yield from comparison.results[-1].notes
    elif reference is None:
        yield "No run found a plan, so there is no reference."
    else:
        meaning = {
            "proven optimum": f"the optimum, proven by {reference.method} to within {DEFAULT_GAP:.2%}.",
            "lower bound": f"a lower bound proven by {reference.method}. The optimum is not proven, "
            "so each true gap is at most the one shown.",
            "best found": "only the best plan found. No bound is known, so the true gaps may be larger.",
        }
        yield f"The reference, {reference.value:,.2f}, is {meaning[reference.kind]}"
        yield "gap = (cost - reference) / reference; fill is the share of demand that is sold."


def _about_method(comparison: Comparison, method: str) -> Iterator[str]:
    runs = comparison.runs(method)
    ranked = comparison.ranked(method)
    if method in comparison.refusals:
        verdict = "is left out" if method == DAILY else "did not run"
        yield f"{_name(method)} {verdict}: {str(comparison.refusals[method]).rstrip('.')}."
    if 0 < len(ranked) < len(runs):
        yield f"{method} found a plan in {len(ranked)} of {len(runs)} runs; its figures are of those alone."
    if method != "auto" and ranked and ranked[0].status == "feasible" and ranked[0].gap is not None:
        yield f"{method} by itself proves its plan within {ranked[0].gap:.2%} of the optimum."
    if method in comparison.options.functions or method in comparison.options.plans:
        yield from _about_own(comparison, method)
    if method == DAILY and ranked:
        routes = (
            "optimal routes" if ranked[0].statistics["routing_proven"] else "the best routes found in time"
        )
        yield f"daily is a baseline: it brings each day's net demand, on {routes}."
    if method == "tsga-lns" and runs:
        yield from _about_tsga_lns(runs)


def _about_tsga_lns(runs: list[Result]) -> Iterator[str]:
    if cut := [run.statistics.get("generations", 0) for run in runs if was_cut_short(run)]:
        yield (
            f"tsga-lns was cut short in {len(cut)} of {counted(len(runs), 'run')}, after "
            f"{' to '.join(map(str, sorted({min(cut), max(cut)})))} generations, so its figures are not "
            "those of a full run. A longer --time-limit lets it finish."
        )
    else:
        yield "tsga-lns ran all its outer generations: no run was cut short."
    if routed := sum(run.statistics.get("inner_runs", 0) for run in runs):
        mean = sum(run.statistics["inner_generations"] for run in runs) / routed
        yield (
            f"Its inner runs end when they stall, here after {mean:.1f} of the paper's 100 generations on "
            "average. Other readings of the paper give other gaps."
        )


def _about_own(comparison: Comparison, method: str) -> Iterator[str]:
    """Of each kind of failure the first cause; comparison.json has them all."""
    runs = comparison.runs(method)
    failures = comparison.failures(method)
    for kind in dict.fromkeys(failure.kind for failure in failures):
        causes = [failure.cause for failure in failures if failure.kind == kind]
        yield f"{method} failed in {len(causes)} of {counted(len(runs), 'run')}: {causes[0].rstrip('.')}."
    if method not in comparison.options.plans:
        yield from dict.fromkeys(f"{method}: {note}" for run in runs for note in run.notes)
    elif runs:
        timed = ", with the seconds that they state" if any(seconds_of(r) is not None for r in runs) else ""
        yield f"{method}: {counted(len(runs), 'plan file')}{timed}."


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    reference = comparison.reference
    return {
        "format": COMPARISON_FORMAT,
        "instance": comparison.instance.name,
        "reference": None if reference is None else reference._asdict(),
        "rows": Table("", comparison.frame()).records(),
        "runs": [_run_summary(result) for result in comparison.results],
        "notes": comparison_notes(comparison),
        "interrupted": comparison.interrupted,
        "options": {"seeds": comparison.options.seeds, "time_limits": comparison.options.limits}
        | comparison.instance.origin,
        "versions": versions(),
        "machine": describe_machine(),
    }


def _run_summary(result: Result) -> dict[str, Any]:
    figures = ("status", "cost", "bound", "seconds", "fill_rate", "emissions_kg")
    summary = {"method": _name(result.method), "seed": result.options["seed"]}
    summary |= {name: getattr(result, name) for name in figures}
    summary |= {"seconds": seconds_of(result), "cut_short": was_cut_short(result)}
    summary |= {key: result.statistics[key] for key in ("file", "source_digest") if key in result.statistics}
    failure = failure_of(result)
    return summary | ({"status": failure.kind, "error": failure.cause} if failure else {})


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """Everything but the page: the plans first, since they took the time."""
    for result in comparison.ranked():
        several = comparison.options.is_seeded(result.method) or len(comparison.runs(result.method)) > 1
        name = slug(_name(result.method)) + (f"-seed-{result.options['seed']}" if several else "")
        write_text(folder / "plans" / f"{name}.json", to_json(plan_document(result)))
    write_text(folder / "comparison.json", to_json(comparison_document(comparison)))
    write_table(comparison_table(comparison), folder, "comparison", comparison.frame())
