"""Running the study, and writing its tables, figures and page from the stored runs."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.plots import save_figure
from lcirp.benchmarks.campaign.running import Campaign, Resources
from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.paper.analysis import carbon_blind
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.commits import commit_sentence, note_commit
from lcirp.benchmarks.paper.design import Design, Task
from lcirp.benchmarks.paper.report import (
    audit,
    comparisons,
    conclusions,
    kept_plans,
    ladder,
    plans,
    plots,
    proofs,
)
from lcirp.benchmarks.paper.report.page import page
from lcirp.benchmarks.tables.table import Table, write_table
from lcirp.instances.files import write_text


class Report(NamedTuple):
    campaign: Campaign
    tables: dict[str, Table]
    findings: list[str]


def run_study(
    design: Design, folder: Path, resources: Resources, command: str, commit: str | None = None
) -> Report:
    description = {
        "command": command,
        "commit": commit,
        "design": asdict(design) | {"base": design.base.label},
    }
    with store.open_folder(folder, "paper", description | {"resources": resources.describe()}):
        store.clear_summaries(folder, [*_tables(Study(design, {})), *plots.FIGURES])
        campaign, study = _complete(design, folder, resources, commit)
        tables = _tables(study)
        findings = list(conclusions.findings(study))
        done = len(campaign.records)
        planned = len(campaign.runs)
        if done < planned:
            findings.insert(0, f"Incomplete: {done} of {planned} runs. The same command resumes.")
        for name, table in tables.items():
            write_table(table, folder / "tables", name)
        for name, draw in plots.FIGURES.items():
            save_figure(draw(study), folder / "figures", name)
        kept_plans.write_kept(study, folder)
        commits = commit_sentence(folder, (record.run for record in campaign.records), commit)
        write_text(folder / "README.md", page(study, tables, findings, folder, command, commits))
        return Report(campaign, tables, findings)


def _complete(
    design: Design, folder: Path, resources: Resources, commit: str | None
) -> tuple[Campaign, Study]:
    """Do the design's runs, and then a longer one for each case that they leave open."""

    def complete(runs: Mapping[Task, Run]) -> tuple[Campaign, Study]:
        note_commit(folder, runs.values(), commit)
        campaign = Campaign(folder, list(runs.values()))
        campaign.complete(resources)
        finished = {record.run: record for record in campaign.records}
        return campaign, Study(design, {task: finished[run] for task, run in runs.items() if run in finished})

    runs = design.runs()
    campaign, study = complete(runs)
    # The paper's service goes first: its bound holds at full service too, and may spare a run there.
    for full_service in (False, True):
        if not campaign.interrupted and (tasks := proofs.second_runs(study, full_service)):
            runs |= {task: task.run() for task in tasks}
            campaign, study = complete(runs)
    return campaign, study


def _tables(study: Study) -> dict[str, Table]:
    return {
        **dict(conclusions.conclusions_tables(study)),
        **dict(plans.plan_tables(study)),
        **dict(comparisons.comparison_tables(study)),
        "table-4-range": carbon_blind.range_table(study),
        **dict(audit.audit_tables(study)),
        **dict(ladder.ladder_tables(study)),
        "proofs": proofs.proofs_table(study),
        "plans": kept_plans.kept_table(study),
    }
