"""Running the study as a campaign, and writing its report from the stored runs."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.running import Campaign, Resources
from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.commits import commit_sentence, note_commit
from lcirp.benchmarks.paper.design import EXACT, Design, Task
from lcirp.benchmarks.paper.report import (
    conclusions,
)
from lcirp.benchmarks.paper.report.page import page
from lcirp.benchmarks.paper.report.writing import all_tables, summary_names, write_files
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.files import write_text
from lcirp.support.search import Options


class Report(NamedTuple):
    campaign: Campaign
    tables: dict[str, Table]
    findings: list[str]


def run_study(
    design: Design, folder: Path, resources: Resources, command: str, commit: str | None = None
) -> Report:
    """Do the runs that the folder lacks, and write the report anew. It names `command` and `commit`."""
    description = {
        "command": command,
        "commit": commit,
        "design": asdict(design) | {"base": design.base.label},
        "resources": resources.describe(),
    }
    with store.open_folder(folder, "paper", description):
        store.clear_summaries(folder, summary_names(design))
        campaign, study = _complete(design, folder, resources, commit)

        tables = all_tables(study)
        findings = list(conclusions.findings(study))
        done = len(campaign.records)
        planned = len(campaign.runs)
        if done < planned:
            findings.insert(0, f"Incomplete: {done} of {planned} runs. The same command resumes.")
        write_files(study, tables, folder)
        commits = commit_sentence(folder, (record.run for record in campaign.records), commit)
        write_text(folder / "README.md", page(study, tables, findings, folder, command, commits))
        return Report(campaign, tables, findings)


def second_runs(study: Study, full_service: bool) -> list[Task]:
    """For each open case without scenarios at this service level, a long run from the best plan known."""
    limit = study.design.proof_limit
    if not limit:
        return []
    return [
        Task(case, EXACT, Options(limit), start=study.best(case).plan)
        for case in study.open_cases()
        if not case.scenarios and case.full_service == full_service
    ]


def _complete(
    design: Design, folder: Path, resources: Resources, commit: str | None
) -> tuple[Campaign, Study]:
    """Do the design's runs, and then a longer one for each case that they leave open."""

    def complete(runs: Mapping[Task, Run]) -> tuple[Campaign, Study]:
        note_commit(folder, runs.values(), commit)
        campaign = Campaign(folder, list(runs.values()))
        campaign.complete(resources)
        finished = {record.run: record for record in campaign.records}
        records = {task: finished[run] for task, run in runs.items() if run in finished}
        return campaign, Study(design, records)

    runs = design.runs()
    campaign, study = complete(runs)
    # The paper's service goes first: its bound holds at full service too, and may spare a run there.
    for full_service in (False, True):
        if campaign.interrupted:
            break
        tasks = second_runs(study, full_service)
        if tasks:
            runs |= {task: task.run() for task in tasks}
            campaign, study = complete(runs)
    return campaign, study
