"""The base case and Tables 4, 7 and 8, with the published figures beside ours."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from math import isnan, nan
from statistics import stdev

import pandas as pd

from lcirp.benchmarks.paper.analysis.figures import FORMATS, Figures, figures_of, mean_of
from lcirp.benchmarks.paper.analysis.study import PUBLISHED, Source, Study, price
from lcirp.benchmarks.paper.cases import SCENARIO_SEED, Case, instance_of, published_plan
from lcirp.benchmarks.paper.design import sequential_case
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.evaluator import evaluate

READINGS = "benchmarks/results/readings/readings.md"
DEFAULT_READING = f"TSGA-LNS's gaps are of our default reading only; for others see {READINGS}."

_GROUPS = ("total", "inventory", "distribution")
_OUTCOME = ("kg CO₂", "fill rate", "certified gap")
_NEW_DRAWS = 1000


def comparison_tables(study: Study) -> Iterator[tuple[str, Table]]:
    for case, suffix in ((study.design.base, ""), (study.design.sampled, "-scenarios")):
        usual, full = case.levels()
        yield f"base-case{suffix}", _base_case(study, case)
        yield f"table-4-carbon{suffix}", _carbon(study, case)
        yield f"table-7-schemes{suffix}", _schemes(study, case)
        yield f"table-8-carbon-price{suffix}", _sweep(study, usual)
        yield f"table-8-carbon-price-full-service{suffix}", _sweep(study, full)
    yield "table-7-schemes-table-6-demand", _schemes(study, study.design.drawn)
    yield "new-draws", _new_draws(study)


def _base_case(study: Study, case: Case) -> Table:
    rows: list[dict[str, object]] = []
    spreads = []

    def add(level: str, name: str, figures: Figures, reference: float = nan) -> None:
        cells = figures.cells(*_GROUPS, "carbon", *_OUTCOME)
        rows.append({"service": level, "plan": name, **cells, "above exact": figures.total / reference - 1})

    add(PUBLISHED.level, "published", PUBLISHED.joint)
    for level in case.levels():
        optimum = study.optimum(level)
        runs = sorted(study.each(level, "tsga-lns"))
        add(level.service, "exact", optimum)
        if runs:
            for name, figures in (("best", runs[0]), ("mean", mean_of(runs)), ("worst", runs[-1])):
                add(level.service, f"TSGA-LNS, {name}", figures, optimum.total)
        if len(runs) > 1:
            cost = stdev(run.total for run in runs)
            kg = stdev(run.emissions for run in runs)
            spreads.append(f"{cost:,.1f} yuan and {kg:,.1f} kg CO₂ at {level.service} service")
    seeds = study.design.ladder_seeds if case.scenarios else study.design.base_seeds
    note = f"{_setting(case)} {DEFAULT_READING} Seeds: {seeds}.{study.cut_short()}"
    note += f" Standard deviation between seeds: {'; '.join(spreads)}." if spreads else ""
    return Table(f"The base case{_under(case)}", pd.DataFrame(rows), FORMATS | {"above exact": ".2%"}, note)


def _carbon(study: Study, case: Case) -> Table:
    rows = [
        {"service": source.level, "source": source.name, "carbon in objective": priced}
        | figures.cells(*_GROUPS, "carbon", *_OUTCOME)
        for source in _sources(study, case.levels())
        for priced, figures in (("yes", source.joint), ("no", source.blind))
    ]
    note = (
        'A "no" plan is optimized at a carbon price of 0, where its gap is certified, and then priced at 2. '
        "Of the plans found within 0.01% of the cheapest, and proven if that one is, the exact row takes the "
        "one that emits least."
    )
    return _table(study, case, "Carbon in the objective", 4, rows, note)


def _schemes(study: Study, case: Case) -> Table:
    sources = _sources(study, case.levels())
    lines = [(f"joint, {source.level} service", source.name, source.joint) for source in sources]
    if case.table_6:
        # The paper's joint plan is for another draw, so only its sequential figures belong here.
        lines = lines[1:]
    lines.append(("sequential", PUBLISHED.name, PUBLISHED.sequential))
    if case.table_6:
        theirs = price(published_plan("sequential"), Case(table_6=True))
        lines.append(("sequential", "published plan, priced here", theirs))
    for level in dict.fromkeys(map(sequential_case, case.levels())):
        exact = study.exact(level)
        where = f", {level.service} service" if case.scenarios else ""
        lines.append((f"sequential{where}", exact.name, exact.sequential))
        if case.demand == "mean":
            lines.append(("sequential", "GA-LNS", study.genetic(level).sequential))
        lines.append((f"sequential, net{where}", exact.name, exact.net))
    headers = (*_GROUPS, "storage carbon", "transit carbon", *_OUTCOME)
    rows = [{"scheme": scheme, "source": name, **figures.cells(*headers)} for scheme, name, figures in lines]
    delivery = (
        "the scenarios' mean demand or, at full service, just enough for every scenario"
        if case.scenarios
        else "its day's demand, so the plan is the same at both service levels"
    )
    note = (
        f"Sequential: each retailer gets {delivery}. Its gap is about the routes alone. Net: the opening "
        "stock is sold first, which the paper's scheme does not do."
    )
    note += " The published plan overloads vehicles." if case.table_6 else ""
    return _table(study, case, "Joint and sequential planning", 7, rows, note)


def _sweep(study: Study, level: Case) -> Table:
    rows = [
        {"price": price, "source": source.name}
        | source.sweep[price].cells("total", "carbon", "before carbon", *_OUTCOME)
        for source in _sources(study, [level])
        for price in source.sweep
    ]
    title = f"The carbon price{' at full service' if level.full_service else ''}"
    return _table(study, level, title, 8, rows, "Prices are in yuan for each kg CO₂.")


def _new_draws(study: Study) -> Table:
    """A plan made on a few scenarios flatters itself on them."""
    instance = instance_of(study.design.base)
    seed = SCENARIO_SEED + 1
    unseen = replace(instance, scenarios=sample_scenarios(instance, _NEW_DRAWS, seed))
    rows = []
    for level in study.design.levels():
        plan = study.best(level).plan
        own = study.optimum(level)
        new = Figures() if plan is None else figures_of(evaluate(unseen, plan))
        rows.append(
            {"demand planned on": level.demand, "service": level.service}
            | own.cells("total", "fill rate")
            | {f"{name}, new draws": value for name, value in new.cells("total", "fill rate").items()}
        )
    formats = FORMATS | {f"{name}, new draws": spec for name, spec in FORMATS.items()}
    note = (
        f"Costs in yuan. New draws: means over {_NEW_DRAWS:,} other scenarios, sampled with seed {seed}, "
        "with the plan's routes and quantities held fixed. Full service holds only for the demand planned on."
    )
    return Table("The exact plans on demand that they were not made for", pd.DataFrame(rows), formats, note)


def _sources(study: Study, levels: Iterable[Case]) -> list[Source]:
    """Beyond the base case, TSGA-LNS is run at mean demand only."""
    sources = [PUBLISHED]
    for level in levels:
        sources.append(study.exact(level))
        if level.demand == "mean" and not isnan(study.genetic(level).joint.total):
            sources.append(study.genetic(level))
    return sources


def _table(
    study: Study, case: Case, title: str, number: int, rows: Iterable[Mapping[str, object]], note: str
) -> Table:
    note += f" {_setting(case)}"
    if case.demand == "mean":
        note += (
            f" Heuristic rows are means in our default reading, over {study.design.base_seeds} seeds on the "
            f"base case and {study.design.variation_seeds} on a variation.{study.cut_short()}"
        )
    title = f"{title}{_under(case)} (paper: Table {number})"
    return Table(title, pd.DataFrame(list(rows)), FORMATS | {"price": ".1f"}, note)


def _under(case: Case) -> str:
    if case.table_6:
        return " on the demand of Table 6"
    return f" under {case.demand}" if case.scenarios else ""


def _setting(case: Case) -> str:
    demand = "on the demand of the paper's Table 6" if case.table_6 else "at mean demand"
    if case.scenarios:
        demand = f"as means over the {case.demand} planned on (seed {SCENARIO_SEED})"
    return (
        f"Costs in yuan, ours {demand}. Exact: the cheapest plan of any run; it is proven optimal only where "
        "the certified gap is at most 0.01%."
    )
