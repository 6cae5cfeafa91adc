"""The base case: the optimum and TSGA-LNS beside the published plan, and on other draws of demand."""

import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import stdev

import pandas as pd

from lcirp.benchmarks.paper.analysis.figures import (
    FORMATS,
    Figures,
    figures_of,
    is_proven,
    mean_of,
    open_gap,
)
from lcirp.benchmarks.paper.analysis.published import PUBLISHED
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import SCENARIO_SEED, Case, instance_of
from lcirp.benchmarks.paper.report.notes import (
    DEFAULT_READING,
    about_cut_runs,
    about_figures,
    service_in_words,
    title_suffix,
)
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.evaluator import evaluate

_COLUMNS = ("total", "inventory", "distribution", "carbon", "kg CO₂", "fill rate", "certified gap")
_NEW_DRAWS = 1000


def base_case_table(study: Study, case: Case) -> Table:
    rows = [_row(PUBLISHED.level, "published", PUBLISHED.joint)]
    spreads = []
    for level in case.levels():
        optimum = study.optimum(level)
        rows.append(_row(level.service, "exact", optimum))
        runs = sorted(study.figures_by_run(level, "tsga-lns"))  # by their first field, the total cost
        if runs:
            for name, figures in {"best": runs[0], "mean": mean_of(runs), "worst": runs[-1]}.items():
                rows.append(_row(level.service, f"TSGA-LNS, {name}", figures, exact_cost=optimum.total))
        if len(runs) > 1:
            cost = stdev(run.total for run in runs)
            kg = stdev(run.emissions for run in runs)
            spreads.append(f"{cost:,.1f} yuan and {kg:,.1f} kg CO₂ at {level.service} service")

    seeds = study.design.ladder_seeds if case.scenarios else study.design.base_seeds
    note = f"{about_figures(case)} {DEFAULT_READING} Seeds: {seeds}.{about_cut_runs(study)}"
    if spreads:
        note += f" Standard deviation between seeds: {'; '.join(spreads)}."
    formats = FORMATS | {"above exact": ".2%"}
    return Table(f"The base case{title_suffix(case)}", pd.DataFrame(rows), formats, note)


def new_draws_table(study: Study) -> Table:
    """A plan made on a few scenarios flatters itself on them."""
    instance = instance_of(study.design.base)
    seed = SCENARIO_SEED + 1
    unseen = replace(instance, scenarios=sample_scenarios(instance, _NEW_DRAWS, seed))
    rows = []
    for level in study.design.levels():
        plan = study.best(level).plan
        as_planned = study.optimum(level)
        on_new_draws = Figures() if plan is None else figures_of(evaluate(unseen, plan))
        rows.append(
            {
                "demand planned on": level.demand,
                "service": level.service,
                "total": as_planned.total,
                "fill rate": as_planned.fill_rate,
                "total, new draws": on_new_draws.total,
                "fill rate, new draws": on_new_draws.fill_rate,
            }
        )
    formats = FORMATS | {"total, new draws": FORMATS["total"], "fill rate, new draws": FORMATS["fill rate"]}
    note = (
        f"Costs in yuan. New draws: means over {_NEW_DRAWS:,} other scenarios, sampled with seed {seed}, "
        "with the plan's routes and quantities held fixed. Full service holds only for the demand planned on."
    )
    return Table("The exact plans on demand that they were not made for", pd.DataFrame(rows), formats, note)


def base_case_findings(study: Study) -> Iterator[str]:
    for level in study.design.levels():
        joint = study.optimum(level)
        if math.isnan(joint.total):
            continue
        demand = f"Under {level.demand}" if level.scenarios else "At mean demand"
        plan = "the proven optimum" if is_proven(joint.gap) else f"the best plan found ({open_gap(joint)})"
        text = (
            f"{demand} and {service_in_words(level.service)}, {plan} costs {joint.total:,.2f} yuan, emits "
            f"{joint.emissions:,.0f} kg CO₂ and serves {joint.fill_rate:.1%} of demand."
        )
        genetic = study.genetic(level).joint
        if not math.isnan(genetic.total):
            text += (
                f" In our default reading TSGA-LNS is {genetic.total / joint.total - 1:.1%} above it on "
                f"average, and serves {genetic.fill_rate:.1%}."
            )
        yield text


def _row(service: str, plan: str, figures: Figures, exact_cost: float = math.nan) -> dict[str, object]:
    above_exact = figures.total / exact_cost - 1
    return {"service": service, "plan": plan, **figures.cells(*_COLUMNS), "above exact": above_exact}
