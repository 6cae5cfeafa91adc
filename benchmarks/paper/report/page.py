"""The study's README: its sentences, and the tables and figures worth reading in one go."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from lcirp.benchmarks.campaign.report import failures, provenance
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.report import audit, base_case, kept_plans, ladder, proofs
from lcirp.benchmarks.paper.report.notes import READINGS
from lcirp.benchmarks.tables.table import Table, escape_markdown, to_markdown

_INTRODUCTION = """\
# The paper's study, computed anew

Section 4 of Tao, Gan et al. (2024),
[doi:10.12677/orf.2024.143347](https://doi.org/10.12677/orf.2024.143347), with the published figures beside
ours and its table numbers kept. Ours are for mean demand unless they say otherwise, and the paper's are for a
demand draw, so compare the changes more than the levels. "The paper's service" is its model as it stands,
where a sale may be lost at a price; "full service" sets `service.min_fill_rate = 1`. A figure that names a
gap rests on the best plans found, not on proven optima.
"""
_CONCLUSIONS = (
    "Section 5 of the paper draws four conclusions. The fourth is advice to governments, and has no test.\n"
)


def page(
    study: Study, tables: Mapping[str, Table], findings: list[str], folder: Path, command: str, commits: str
) -> str:
    """`commits` is the sentence on the commits that made the study, and may be empty."""

    def shown(*names: str) -> list[str]:
        return [to_markdown(tables[name]) for name in names]

    records = list(study.records.values())
    sampled = study.design.sampled.demand
    files = (
        f"[{table.title}](tables/{name}.md) ([CSV](tables/{name}.csv), [LaTeX](tables/{name}.tex))"
        for name, table in tables.items()
    )
    origin = [escape_markdown(commits)] if commits else []
    origin.append(f"`{kept_plans.FOLDER}/` holds [the plans behind the tables](tables/plans.md).")
    parts = [
        _INTRODUCTION,
        "## Conclusions\n",
        _CONCLUSIONS,
        _bullets(findings),
        *shown("conclusions"),
        "## What is proven\n",
        _bullets([*proofs.proof_findings(study), "[Each case's cost and bound](tables/proofs.md)."]),
        "## The base case\n",
        _bullets([*base_case.base_case_findings(study), _about_readings(folder)]),
        *shown("base-case", "table-2-routes"),
        "## Carbon in the objective\n",
        *shown("table-4-carbon", "table-4-range"),
        "## Joint and sequential planning\n",
        *shown("table-7-schemes", "table-7-schemes-table-6-demand"),
        "## The carbon price\n",
        "![Figure 1. Cost, emissions and fill rate by carbon price](figures/figure-1-carbon-price.png)\n",
        *shown("table-8-carbon-price", "table-8-carbon-price-full-service"),
        f"## Under {sampled}\n",
        *shown("conclusions-scenarios", "base-case-scenarios", "new-draws"),
        *shown("table-4-carbon-scenarios", "table-7-schemes-scenarios"),
        f"![Figure 1 under {sampled}](figures/figure-1-carbon-price-scenarios.png)\n",
        *shown("table-8-carbon-price-scenarios", "table-8-carbon-price-full-service-scenarios"),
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
        provenance(records, command) + _bullets(origin),
    ]
    return "\n".join(parts)


def _about_readings(folder: Path) -> str:
    """Among the recorded results the table lies beside this folder. Elsewhere a link would be dead."""
    beside = READINGS.replace("benchmarks/results", "..")
    where = f"[the table of readings]({beside})" if (folder / beside).exists() else f"`{READINGS}` in lcirp"
    return f"The paper leaves much of TSGA-LNS open, and other readings of it have other gaps: see {where}."


def _bullets(sentences: Iterable[str]) -> str:
    return "".join(f"- {sentence}\n" for sentence in sentences)
