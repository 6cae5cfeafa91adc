"""The paper's Tables 4, 7 and 8, with the published figures beside ours."""

import math
from collections.abc import Iterable

import pandas as pd

from lcirp.benchmarks.paper.analysis import carbon_blind
from lcirp.benchmarks.paper.analysis.figures import (
    FORMATS,
    Figures,
    Source,
)
from lcirp.benchmarks.paper.analysis.published import PUBLISHED
from lcirp.benchmarks.paper.analysis.study import Study, price
from lcirp.benchmarks.paper.cases import Case, published_plan
from lcirp.benchmarks.paper.design import sequential_case
from lcirp.benchmarks.paper.report.notes import (
    about_cut_runs,
    about_figures,
    title_suffix,
)
from lcirp.benchmarks.tables.table import Table

_COST_GROUPS = ("total", "inventory", "distribution")
_OUTCOME = ("kg CO₂", "fill rate", "certified gap")

_Row = dict[str, object]


def carbon_table(study: Study, case: Case) -> Table:
    """Table 4: the plan that counts carbon, and the one that ignores it."""
    rows: list[_Row] = []
    for source in _sources(study, case.levels()):
        for counts_carbon, figures in {"yes": source.joint, "no": source.blind}.items():
            labels = {"service": source.level, "source": source.name, "carbon in objective": counts_carbon}
            rows.append({**labels, **figures.cells(*_COST_GROUPS, "carbon", *_OUTCOME)})
    note = (
        'A "no" plan is optimized at a carbon price of 0, where its gap is certified, and then priced at 2. '
        "Of the plans found within 0.01% of the cheapest, and proven if that one is, the exact row takes the "
        "one that emits least."
    )
    return _table(study, case, "Carbon in the objective", rows, note, number=4)


def carbon_range_table(study: Study) -> Table:
    """Table 4 again, against each of the near-equal plans that ignore carbon."""
    rows = []
    for level in study.design.levels():
        for tolerance in carbon_blind.TOLERANCES:
            emissions_cuts = carbon_blind.range_of(study, level, tolerance)
            cost_cuts = [
                1 - study.best(level).cost / price(blind.plan, level).total
                for blind in study.near_best(level.at(0.0), tolerance)
                if blind.plan is not None
            ]
            rows.append(
                {
                    "demand": level.demand,
                    "service": level.service,
                    "within": tolerance,
                    "plans found": emissions_cuts.plans,
                    "cost cut, least": min(cost_cuts, default=math.nan),
                    "cost cut, most": max(cost_cuts, default=math.nan),
                    "CO₂ cut, least": emissions_cuts.least,
                    "CO₂ cut, most": emissions_cuts.most,
                    "CO₂ cut, proven floor": emissions_cuts.floor,
                }
            )
    frame = pd.DataFrame(rows)
    note = (
        "What the plan that counts carbon saves against plans whose cost before carbon is within the given "
        "share of the lowest found. Least and most are over the plans of this study's runs, so the true "
        "range can be wider. The floor holds for every such plan, found or not, by the bounds at the other "
        "prices. No ceiling is proven."
    )
    formats = {name: ".2%" for name in frame.columns if "cut" in name or name == "within"}
    return Table("Table 4 over near-equal plans that ignore carbon", frame, formats, note)


def schemes_table(study: Study, case: Case) -> Table:
    """Table 7: joint against sequential planning."""
    rows = []
    for source in _sources(study, case.levels()):
        # The paper's joint plan is not for the draw of Table 6, so only its sequential figures belong there.
        if not (case.table_6 and source is PUBLISHED):
            rows.append(_scheme_row(f"joint, {source.level} service", source.name, source.joint))
    rows.append(_scheme_row("sequential", PUBLISHED.name, PUBLISHED.sequential))
    if case.table_6:
        priced_here = price(published_plan("sequential"), Case(table_6=True))
        rows.append(_scheme_row("sequential", "published plan, priced here", priced_here))
    for level in dict.fromkeys(sequential_case(level) for level in case.levels()):
        exact = study.exact(level)
        service = f", {level.service} service" if case.scenarios else ""
        rows.append(_scheme_row(f"sequential{service}", exact.name, exact.sequential))
        if case.demand == "mean":
            rows.append(_scheme_row("sequential", "GA-LNS", study.genetic(level).sequential))
        rows.append(_scheme_row(f"sequential, net{service}", exact.name, exact.net))

    if case.scenarios:
        delivery = "the scenarios' mean demand or, at full service, just enough for every scenario"
    else:
        delivery = "its day's demand, so the plan is the same at both service levels"
    note = (
        f"Sequential: each retailer gets {delivery}. Its gap is about the routes alone. Net: the opening "
        "stock is sold first, which the paper's scheme does not do."
    )
    if case.table_6:
        note += " The published plan overloads vehicles."
    return _table(study, case, "Joint and sequential planning", rows, note, number=7)


def carbon_price_table(study: Study, level: Case) -> Table:
    """Table 8: the joint plan at each carbon price."""
    rows: list[_Row] = []
    for source in _sources(study, [level]):
        for carbon_price, figures in source.sweep.items():
            cells = figures.cells("total", "carbon", "before carbon", *_OUTCOME)
            rows.append({"price": carbon_price, "source": source.name, **cells})
    title = "The carbon price at full service" if level.full_service else "The carbon price"
    return _table(study, level, title, rows, "Prices are in yuan for each kg CO₂.", number=8)


def _scheme_row(scheme: str, source: str, figures: Figures) -> _Row:
    cells = figures.cells(*_COST_GROUPS, "storage carbon", "transit carbon", *_OUTCOME)
    return {"scheme": scheme, "source": source, **cells}


def _sources(study: Study, levels: Iterable[Case]) -> list[Source]:
    """Beyond the base case, TSGA-LNS is run at mean demand only."""
    sources = [PUBLISHED]
    for level in levels:
        sources.append(study.exact(level))
        if level.demand == "mean" and not math.isnan(study.genetic(level).joint.total):
            sources.append(study.genetic(level))
    return sources


def _table(study: Study, case: Case, title: str, rows: list[_Row], note: str, number: int) -> Table:
    """With what the three tables' titles and notes have in common. `number` is the paper's."""
    note += f" {about_figures(case)}"
    if case.demand == "mean":
        note += (
            f" Heuristic rows are means in our default reading, over {study.design.base_seeds} seeds on the "
            f"base case and {study.design.variation_seeds} on a variation.{about_cut_runs(study)}"
        )
    title = f"{title}{title_suffix(case)} (paper: Table {number})"
    return Table(title, pd.DataFrame(rows), FORMATS | {"price": ".1f"}, note)
