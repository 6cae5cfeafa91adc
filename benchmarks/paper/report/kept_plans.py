"""The plans that the tables point to, as small plan files. The runs' own files can then be left out."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.analysis import carbon_blind
from lcirp.benchmarks.paper.analysis.figures import FORMATS
from lcirp.benchmarks.paper.analysis.study import Study, price
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.tables.table import Table, to_csv
from lcirp.instances.files import write_text
from lcirp.model.plan import Plan, plan_format

FOLDER = "table-plans"


class _Shown(NamedTuple):
    """A plan in a table. It is None if no run has found one."""

    case: Case  # that the table prices it for
    role: str
    plan: Plan | None


class _Kept(NamedTuple):
    case: Case
    role: str
    plan: Plan
    file: str  # relative to the study's folder; a plan with several roles has one file


def kept_plans_table(study: Study) -> Table:
    headers = ("total", "kg CO₂", "fill rate")
    rows = []
    for kept in _kept_plans(study):
        cells = price(kept.plan, kept.case).cells(*headers)
        rows.append({"case": kept.case.label, "plan": kept.role, **cells, "file": kept.file})
    frame = pd.DataFrame(rows, columns=["case", "plan", *headers, "file"])
    return Table("The plans behind the tables", frame, FORMATS, "Costs in yuan, priced for the row's case.")


def write_kept_plans(study: Study, folder: Path) -> None:
    """And the demand of Table 6, without which some of them could not be priced again."""
    for stale in folder.glob(f"{FOLDER}/paper-*.json"):
        stale.unlink()
    plans_by_file = {kept.file: kept.plan for kept in _kept_plans(study)}
    for file, plan in plans_by_file.items():
        document = {"format": plan_format(plan), "days": plan.to_days()}
        write_text(folder / file, json.dumps(document, separators=(",", ":")) + "\n")
    write_text(folder / FOLDER / "table-6-demand.csv", to_csv(_scenario_frame(study.design.drawn)))


def _scenario_frame(case: Case) -> pd.DataFrame:
    """The case's one scenario, as in a file for `--scenarios`."""
    instance = instance_of(case)
    rows = [
        {"scenario": 1, "day": day + 1, "retailer": instance.retailers[node].id, "demand": kg}
        for (day, node), kg in np.ndenumerate(instance.demand[0])
    ]
    return pd.DataFrame(rows)


def _kept_plans(study: Study) -> list[_Kept]:
    """Each file is named after its plan's first role."""
    files: dict[Plan, str] = {}
    kept = []
    for case, role, plan in _shown_plans(study):
        if plan is None:
            continue
        if plan not in files:
            files[plan] = f"{FOLDER}/{_slug(case.label)}.{_slug(role)}.json"
        kept.append(_Kept(case, role, plan, files[plan]))
    return kept


def _shown_plans(study: Study) -> Iterator[_Shown]:
    design = study.design
    exact_cases = design.exact_cases()
    for case in dict.fromkeys(exact_cases + design.rungs()):
        yield _Shown(case, "best", study.best(case).plan)
    for level in design.levels():
        yield _Shown(level, "ignores carbon", study.blind(level).plan)
        for tolerance in carbon_blind.TOLERANCES:
            extremes = carbon_blind.extremes(study, level, tolerance)
            for end, candidate in zip(("least", "most"), extremes, strict=False):
                yield _Shown(level, f"ignores carbon, within {tolerance:.2%}, emits {end}", candidate.plan)
    for task, plan in study.plans.items():
        if task.method in (*sequential.METHODS, "tsga-lns") and task.case in exact_cases:
            yield _Shown(task.case, f"{task.method}, seed {task.options.seed}", plan)


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")
