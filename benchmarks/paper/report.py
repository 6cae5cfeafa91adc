"""Running the study, and writing its tables, figures and page from the stored runs."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.plots import save_figure
from lcirp.benchmarks.campaign.report import failures, provenance
from lcirp.benchmarks.campaign.running import Campaign, Resources
from lcirp.benchmarks.paper import audit, comparisons, conclusions, ladder, plans, plots
from lcirp.benchmarks.paper.design import Design
from lcirp.benchmarks.paper.study import Study
from lcirp.benchmarks.tables.table import Table, to_markdown, write_table
from lcirp.instances.files import write_text

_FIGURES = {"figure-1-carbon-price": plots.carbon_price_figure, "ladder": plots.ladder_figure}

_INTRODUCTION = """\
# The paper's study, computed anew

Section 4 of Tao, Gan et al. (2024),
[doi:10.12677/orf.2024.143347](https://doi.org/10.12677/orf.2024.143347), with the published figures beside
ours and its table numbers kept. Ours are for mean demand and the paper's are for a demand draw, so compare
the changes more than the levels. "Paper's service" is its model as it stands, where a sale may be lost at a
price; "full service" sets `service.min_fill_rate = 1`.
"""


class Report(NamedTuple):
    campaign: Campaign
    tables: dict[str, Table]
    findings: list[str]


def run_study(design: Design, folder: Path, resources: Resources, command: str) -> Report:
    runs = design.runs()
    description = {"command": command, "design": asdict(design) | {"base": design.base.label}}
    with store.open_folder(folder, "paper", description | {"resources": resources.describe()}):
        store.clear_summaries(folder, [*_tables(Study(design, {})), *_FIGURES])
        campaign = Campaign(folder, list(runs.values()))
        campaign.complete(resources)
        finished = {record.run: record for record in campaign.records}
        study = Study(design, {task: finished[run] for task, run in runs.items() if run in finished})
        tables, findings = _tables(study), list(conclusions.findings(study))
        if len(finished) < len(runs):
            findings.insert(0, f"Incomplete: {len(finished)} of {len(runs)} runs. The same command resumes.")
        for name, table in tables.items():
            write_table(table, folder / "tables", name)
        for name, draw in _FIGURES.items():
            save_figure(draw(study), folder / "figures", name)
        write_text(folder / "README.md", _page(study, tables, findings, command))
        return Report(campaign, tables, findings)


def _tables(study: Study) -> dict[str, Table]:
    return {
        "conclusions": conclusions.conclusions_table(study),
        **dict(plans.plan_tables(study)),
        **dict(comparisons.comparison_tables(study)),
        **dict(audit.audit_tables(study)),
        **dict(ladder.ladder_tables(study)),
    }


def _page(study: Study, tables: Mapping[str, Table], findings: list[str], command: str) -> str:
    def shown(*names: str) -> list[str]:
        return [to_markdown(tables[name]) for name in names]

    records = list(study.records.values())
    files = (
        f"[{table.title}](tables/{name}.md) ([CSV](tables/{name}.csv), [LaTeX](tables/{name}.tex))"
        for name, table in tables.items()
    )
    parts = [
        _INTRODUCTION,
        "## Conclusions\n",
        _bullets(findings),
        *shown("conclusions"),
        "## The base case\n",
        *shown("base-case", "table-2-routes"),
        "## Carbon in the objective\n",
        *shown("table-4-carbon"),
        "## Joint and sequential planning\n",
        *shown("table-7-schemes"),
        "## The carbon price\n",
        "![Figure 1. Cost, emissions and fill rate by carbon price](figures/figure-1-carbon-price.png)\n",
        *shown("table-8-carbon-price", "table-8-carbon-price-full-service"),
        "## Audit of the published plans\n",
        _bullets(audit.audit_findings(study)),
        *shown("audit-rules", "audit-costs", "audit-readings"),
        "## Size ladder\n",
        _bullets(ladder.ladder_findings(study)),
        "![Time and gaps by size](figures/ladder.png)\n",
        *shown("ladder-exact", "ladder-heuristics"),
        *failures(records),
        "## All tables\n",
        _bullets(files),
        "## How this was made\n",
        provenance(records, command),
    ]
    return "\n".join(parts)


def _bullets(sentences: Iterable[str]) -> str:
    return "".join(f"- {sentence}\n" for sentence in sentences)
