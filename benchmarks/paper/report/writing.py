"""Every table of the study by its file's name, and the writing of them with the figures and plans."""

from collections.abc import Mapping
from pathlib import Path

from lcirp.benchmarks.campaign.plots import save_figure
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.design import Design
from lcirp.benchmarks.paper.report import (
    audit,
    base_case,
    comparisons,
    conclusions,
    kept_plans,
    ladder,
    plans,
    plots,
    proofs,
)
from lcirp.benchmarks.tables.table import Table, write_table


def all_tables(study: Study) -> dict[str, Table]:
    """In the order in which the page lists them."""
    design = study.design
    tables = {
        "conclusions": conclusions.conclusions_table(study, design.base),
        "conclusions-scenarios": conclusions.conclusions_table(study, design.sampled),
    }
    tables |= plans.plan_tables(study)
    for case, suffix in ((design.base, ""), (design.sampled, "-scenarios")):
        usual, full = case.levels()
        tables[f"base-case{suffix}"] = base_case.base_case_table(study, case)
        tables[f"table-4-carbon{suffix}"] = comparisons.carbon_table(study, case)
        tables[f"table-7-schemes{suffix}"] = comparisons.schemes_table(study, case)
        tables[f"table-8-carbon-price{suffix}"] = comparisons.carbon_price_table(study, usual)
        tables[f"table-8-carbon-price-full-service{suffix}"] = comparisons.carbon_price_table(study, full)
    tables["table-7-schemes-table-6-demand"] = comparisons.schemes_table(study, design.drawn)
    tables["new-draws"] = base_case.new_draws_table(study)
    tables["table-4-range"] = comparisons.carbon_range_table(study)
    tables |= audit.audit_tables(study)
    tables["ladder-exact"] = ladder.exact_ladder_table(study)
    tables["ladder-heuristics"] = ladder.heuristic_ladder_table(study)
    tables["proofs"] = proofs.proofs_table(study)
    tables["plans"] = kept_plans.kept_plans_table(study)
    return tables


def summary_names(design: Design) -> list[str]:
    """Of all tables and figures. They do not depend on the runs."""
    return [*all_tables(Study(design, {})), *plots.FIGURES]


def write_files(study: Study, tables: Mapping[str, Table], folder: Path) -> None:
    """All that the page links to: the tables, the figures and the plans behind them."""
    for name, table in tables.items():
        write_table(table, folder / "tables", name)
    for name, draw in plots.FIGURES.items():
        save_figure(draw(study), folder / "figures", name)
    kept_plans.write_kept_plans(study, folder)
