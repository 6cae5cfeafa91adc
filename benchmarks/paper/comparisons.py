"""The base case and Tables 4, 7 and 8, with the published figures beside ours."""

from collections.abc import Iterator
from statistics import stdev

import pandas as pd

from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.figures import FORMATS, Figures, mean_of
from lcirp.benchmarks.paper.study import Study, level_name
from lcirp.benchmarks.tables.table import Table

_GROUPS = ("total", "inventory", "distribution")
_OUTCOME = ("kg CO₂", "fill rate", "certified gap")


def comparison_tables(study: Study) -> Iterator[tuple[str, Table]]:
    yield "base-case", _base_case(study)
    yield "table-4-carbon", _carbon(study)
    yield "table-7-schemes", _schemes(study)
    yield "table-8-carbon-price", _sweep(study, 0, "The carbon price")
    yield "table-8-carbon-price-full-service", _sweep(study, 1, "The carbon price at full service")


def _base_case(study: Study) -> Table:
    rows: list[dict[str, object]] = []
    spreads = []

    def add(level: str, name: str, figures: Figures, reference: float = float("nan")) -> None:
        cells = figures.cells(*_GROUPS, "carbon", *_OUTCOME)
        rows.append({"service": level, "plan": name, **cells, "above exact": figures.total / reference - 1})

    add(study.published.level, "published", study.published.joint)
    for level in study.design.levels():
        optimum, runs = study.optimum(level), sorted(study.each(level, "tsga-lns"))
        add(level_name(level), "exact", optimum)
        if runs:
            for name, figures in (("best", runs[0]), ("mean", mean_of(runs)), ("worst", runs[-1])):
                add(level_name(level), f"TSGA-LNS, {name}", figures, optimum.total)
        if len(runs) > 1:
            cost, kg = stdev(run.total for run in runs), stdev(run.emissions for run in runs)
            spreads.append(f"{cost:,.1f} in cost and {kg:,.1f} kg CO₂ at {level_name(level)} service")
    note = f"{_limits(study)} Standard deviation between seeds: {'; '.join(spreads) or 'unknown'}."
    return Table("The base case", pd.DataFrame(rows), FORMATS | {"above exact": ".2%"}, note)


def _carbon(study: Study) -> Table:
    rows = [
        {"service": source.level, "source": source.name, "carbon in objective": priced}
        | figures.cells(*_GROUPS, "carbon", *_OUTCOME)
        for source in study.sources
        for priced, figures in (("yes", source.joint), ("no", source.blind))
    ]
    note = (
        'A "no" plan is optimized at a carbon price of 0, where its gap is certified, and then priced at 2. '
        f"TSGA-LNS rows are means. {_limits(study)}"
    )
    return Table("Carbon in the objective (paper: Table 4)", pd.DataFrame(rows), FORMATS, note)


def _schemes(study: Study) -> Table:
    headers = (*_GROUPS, "storage carbon", "transit carbon", *_OUTCOME)
    paper, exact, genetic = study.published, study.exact[0], study.genetic[0]
    lines = [
        *((f"joint, {source.level} service", source.name, source.joint) for source in study.sources),
        ("sequential", paper.name, paper.sequential),
        ("sequential", exact.name, exact.sequential),
        ("sequential", "GA-LNS", genetic.sequential),
        ("sequential, net", exact.name, study.routed_exactly(sequential.EXACT_NET)),
    ]
    rows = [{"scheme": scheme, "source": name, **figures.cells(*headers)} for scheme, name, figures in lines]
    note = (
        "Sequential: each retailer gets its day's demand, so the plan is the same at both service levels, "
        "and its gap is about the routes alone. Net: the opening stock is sold first, which the paper's "
        f"scheme does not do. TSGA-LNS and GA-LNS rows are means. {_limits(study)}"
    )
    return Table("Joint and sequential planning (paper: Table 7)", pd.DataFrame(rows), FORMATS, note)


def _sweep(study: Study, level: int, title: str) -> Table:
    rows = [
        {"price": price, "source": source.name}
        | source.sweep[price].cells("total", "carbon", "before carbon", *_OUTCOME)
        for source in (study.published, study.exact[level], study.genetic[level])
        for price in source.sweep
    ]
    note = f"TSGA-LNS rows are means. {_limits(study)}"
    return Table(f"{title} (paper: Table 8)", pd.DataFrame(rows), FORMATS | {"price": ".1f"}, note)


def _limits(study: Study) -> str:
    design = study.design
    return (
        "Mean demand. Exact: the cheapest plan of any run, and the bound from at most "
        f"{design.exact_limit:g} s of alns and branch-price. TSGA-LNS seeds: {design.base_seeds} on the base "
        f"case, {design.variation_seeds} on each variation.{study.cut_short()}"
    )
