"""The files that sum a campaign up."""

import logging
from collections.abc import Sequence

from lcirp.benchmarks.campaign import plots, summary
from lcirp.benchmarks.campaign.references import contradictions, references_of
from lcirp.benchmarks.campaign.running import Campaign
from lcirp.benchmarks.campaign.runs import Record, Run
from lcirp.benchmarks.own.plan_files import GivenPlan
from lcirp.benchmarks.tables.table import Table, escape_markdown, to_markdown, write_table
from lcirp.instances.files import write_text
from lcirp.text.safe_text import one_line

logger = logging.getLogger("lcirp")

SUMMARIES = ("summary", "methods", "paired-tests", "convergence", "gap-by-size")


def write_report(campaign: Campaign, command: str) -> dict[str, Table]:
    """Write the tables, the figures and a page that holds them all. Returns the tables by file name."""
    records = campaign.records
    rows = campaign.rows()
    folder = campaign.folder
    if not records:
        return {}
    limits = _limits(campaign.runs)
    if len(records) < len(campaign.runs):
        limits += f" Incomplete: {len(records)} of {len(campaign.runs)} runs."
    tables = {"summary": summary.by_instance(rows, limits), "methods": summary.by_method(rows, limits)}
    if rows["method"].nunique() > 1:
        tables["paired-tests"] = summary.paired_tests(rows, limits)
    for name, table in tables.items():
        write_table(table, folder / "tables", name)
    references = references_of(records, campaign.best_known)
    plots.save_figure(plots.convergence(records, references), folder / "figures", "convergence")
    plots.save_figure(plots.gap_by_size(rows), folder / "figures", "gap-by-size")
    warnings = contradictions(records, campaign.best_known)
    for warning in warnings:
        logger.warning(warning)
    page = [
        "# Campaign\n",
        provenance(records, command),
        *(f"{escape_markdown(warning)}\n" for warning in warnings),
        *map(to_markdown, tables.values()),
        "![Convergence](figures/convergence.png)\n\n![Gap by size](figures/gap-by-size.png)\n",
        *failures(records),
    ]
    write_text(folder / "README.md", "\n".join(page))
    return tables


def provenance(records: Sequence[Record], command: str) -> str:
    """Markdown: the command, and the hardware and versions of the runs themselves."""
    outcomes = [record.outcome for record in records if record.outcome.status != "error"]
    machines = {
        "{processor}, {cores} cores, {memory_gb} GB, {system}".format(**o.run.machine) for o in outcomes
    }
    software = {", ".join(f"{name} {number}" for name, number in o.versions.items()) for o in outcomes}
    timed = [o for o in outcomes if o.run.cpu_seconds is not None]  # a plan file was made elsewhere
    wall = sum(o.seconds or 0.0 for o in timed)
    cpu = sum(o.run.cpu_seconds or 0.0 for o in timed)
    time = f"{len(records)} runs, {wall / 60:.1f} minutes in all, each on one core."
    if wall > 10 and cpu < 0.9 * wall:
        time += f" Other work shared the cores: the runs got {cpu / wall:.0%} of their wall-clock time."
    facts = [
        *(f"Hardware: {m}." for m in sorted(machines)),
        *(f"Versions: {s}." for s in sorted(software)),
        time,
    ]
    listed = "".join(f"- {escape_markdown(fact)}\n" for fact in facts)
    return f"Made by\n\n    {one_line(command)}\n\n{listed}- [runs.csv](runs.csv) has a row for each run.\n"


def failures(records: Sequence[Record]) -> list[str]:
    """Markdown: a section on the runs that failed, if any did."""
    lines = [
        f"- {escape_markdown(f'{r.run}: {r.outcome.run.error}')}\n" for r in records if r.outcome.run.error
    ]
    return ["## Runs that failed\n", "".join(lines)] if lines else []


def _limits(runs: Sequence[Run]) -> str:
    given = dict.fromkeys(run.method for run in runs if isinstance(run.own, GivenPlan))
    files = [f"Plan files, with any seconds that they state: {', '.join(given)}."] if given else []
    if not (runs := [run for run in runs if run.method not in given]):
        return " ".join(files)
    options = runs[0].options
    seeds = len({run.options.seed for run in runs})
    parts = ["Seed 0" if seeds == 1 else f"Seeds 0 to {seeds - 1}", f"at most {options.time_limit:g} s a run"]
    if options.iterations is not None:
        heuristic = "tsga-lns or alns" if any(run.own for run in runs) else "a heuristic"
        parts.append(f"at most {options.iterations:,} iterations of {heuristic}")
    parts.append(f"optimal means that the run itself proved its plan within {100 * options.gap:g}%")
    return " ".join([f"{'; '.join(parts)}.", *files])
