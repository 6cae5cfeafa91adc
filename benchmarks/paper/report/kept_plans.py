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


class Kept(NamedTuple):
    case: Case  # that the tables price it for
    role: str
    plan: Plan
    file: str  # relative to the study's folder; a plan with several roles has one file


def kept_plans(study: Study) -> list[Kept]:
    files: dict[Plan, str] = {}
    kept = []
    for case, role, plan in _shown(study):
        if plan is not None:
            file = files.setdefault(plan, f"{FOLDER}/{_slug(case.label)}.{_slug(role)}.json")
            kept.append(Kept(case, role, plan, file))
    return kept


def kept_table(study: Study) -> Table:
    headers = ("total", "kg CO₂", "fill rate")
    rows = [
        {"case": k.case.label, "plan": k.role, **price(k.plan, k.case).cells(*headers), "file": k.file}
        for k in kept_plans(study)
    ]
    frame = pd.DataFrame(rows, columns=["case", "plan", *headers, "file"])
    return Table("The plans behind the tables", frame, FORMATS, "Costs in yuan, priced for the row's case.")


def write_kept(study: Study, folder: Path) -> None:
    for stale in folder.glob(f"{FOLDER}/paper-*.json"):
        stale.unlink()
    for file, plan in {k.file: k.plan for k in kept_plans(study)}.items():
        document = {"format": plan_format(plan), "days": plan.to_days()}
        write_text(folder / file, json.dumps(document, separators=(",", ":")) + "\n")
    instance = instance_of(study.design.drawn)
    rows = [(1, day + 1, instance.retailers[i].id, kg) for (day, i), kg in np.ndenumerate(instance.demand[0])]
    demand = pd.DataFrame(rows, columns=["scenario", "day", "retailer", "demand"])
    write_text(folder / FOLDER / "table-6-demand.csv", to_csv(demand))


def _shown(study: Study) -> Iterator[tuple[Case, str, Plan | None]]:
    design = study.design
    for case in dict.fromkeys([*design.exact_cases(), *design.rungs()]):
        yield case, "best", study.best(case).plan
    for level in design.levels():
        yield level, "ignores carbon", study.blind(level).plan
        for tolerance in carbon_blind.TOLERANCES:
            for end, found in zip(
                ("least", "most"), carbon_blind.extremes(study, level, tolerance), strict=False
            ):
                yield level, f"ignores carbon, within {tolerance:.2%}, emits {end}", found.plan
    for task, plan in study.plans.items():
        if task.method in (*sequential.METHODS, "tsga-lns") and task.case in design.exact_cases():
            yield task.case, f"{task.method}, seed {task.options.seed}", plan


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")
