"""The files that sum a campaign up."""

import logging
from collections.abc import Sequence

from lcirp.benchmarks.campaign import plots, summary
from lcirp.benchmarks.campaign.references import contradictions, references_of
from lcirp.benchmarks.campaign.running import Campaign
from lcirp.benchmarks.campaign.runs import Outcome, Record, Run
from lcirp.benchmarks.own.plan_files import GivenPlan
from lcirp.benchmarks.tables.table import Table, escape_markdown, to_markdown, write_table
from lcirp.instances.files import write_text
from lcirp.text.safe_text import one_line

logger = logging.getLogger("lcirp")

SUMMARIES = ("summary", "methods", "paired-tests", "convergence", "gap-by-size")
# The page warns if runs of so many seconds in all got less than this share of them as processor time.
_TELLING_SECONDS = 10
_OWN_CORE_SHARE = 0.9


def write_report(campaign: Campaign, command: str) -> dict[str, Table]:
    """Write the tables, the figures and a page that holds them all. Returns the tables by file name."""
    records = campaign.records
    if not records:
        return {}
    rows = campaign.rows()
    folder = campaign.folder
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
    machines = set()
    software = set()
    for outcome in outcomes:
        machines.add("{processor}, {cores} cores, {memory_gb} GB, {system}".format(**outcome.run.machine))
        software.add(", ".join(f"{name} {number}" for name, number in outcome.versions.items()))
    facts = [f"Hardware: {machine}." for machine in sorted(machines)]
    facts += [f"Versions: {versions}." for versions in sorted(software)]
    facts.append(_time_spent(len(records), outcomes))
    listed = "".join(f"- {escape_markdown(fact)}\n" for fact in facts)
    return f"Made by\n\n    {one_line(command)}\n\n{listed}- [runs.csv](runs.csv) has a row for each run.\n"


def failures(records: Sequence[Record]) -> list[str]:
    """Markdown: a section on the runs that failed, if any did."""
    causes = [f"{record.run}: {record.outcome.failure}" for record in records if record.outcome.failure]
    if not causes:
        return []
    return ["## Runs that failed\n", "".join(f"- {escape_markdown(cause)}\n" for cause in causes)]


def _time_spent(runs: int, outcomes: Sequence[Outcome]) -> str:
    # A plan file of another program was made elsewhere, and has no processor time.
    timed = [outcome for outcome in outcomes if outcome.run.cpu_seconds is not None]
    wall = sum(outcome.seconds or 0.0 for outcome in timed)
    cpu = sum(outcome.run.cpu_seconds or 0.0 for outcome in timed)
    text = f"{runs} runs, {wall / 60:.1f} minutes in all, each on one core."
    if wall > _TELLING_SECONDS and cpu < _OWN_CORE_SHARE * wall:
        text += f" Other work shared the cores: the runs got {cpu / wall:.0%} of their wall-clock time."
    return text


def _limits(runs: Sequence[Run]) -> str:
    """The sentences under each table that say how its runs were made."""
    given = dict.fromkeys(run.method for run in runs if isinstance(run.own, GivenPlan))
    solved = [run for run in runs if run.method not in given]
    sentences = []
    if solved:
        sentences.append(_limits_of_solved(solved))
    if given:
        sentences.append(f"Plan files, with any seconds that they state: {', '.join(given)}.")
    return " ".join([*sentences, *runs[0].milp.sentences()])


def _limits_of_solved(runs: Sequence[Run]) -> str:
    options = runs[0].options
    seeds = len({run.options.seed for run in runs})
    parts = ["Seed 0" if seeds == 1 else f"Seeds 0 to {seeds - 1}"]
    parts.append(f"at most {options.time_limit:g} s a run")
    if options.iterations is not None:
        heuristic = "tsga-lns or alns" if any(run.own for run in runs) else "a heuristic"
        parts.append(f"at most {options.iterations:,} iterations of {heuristic}")
    parts.append(f"optimal means that the run itself proved its plan within {100 * options.gap:g}%")
    return f"{'; '.join(parts)}."
