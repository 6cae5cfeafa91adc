"""Figure 1, and the ladder's figure."""

from collections.abc import Callable, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from lcirp.benchmarks.campaign.plots import STYLES, finish_gap_axes
from lcirp.benchmarks.campaign.references import PROVEN
from lcirp.benchmarks.paper.analysis.figures import Source, open_gap
from lcirp.benchmarks.paper.analysis.published import PUBLISHED
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.paper.report.ladder import ladder_frame
from lcirp.run.methods import EXACT_METHODS, HEURISTICS

_GREY = "#555555"
# Each source's colour and marker.
_SOURCE_STYLES = {"published": (_GREY, "x"), "exact": STYLES["branch-price"], "TSGA-LNS": STYLES["tsga-lns"]}
_LEGEND = {"TSGA-LNS": "TSGA-LNS, default reading"}


def carbon_price_figure(study: Study, case: Case) -> Figure:
    """Cost, emissions and fill rate by carbon price, with a column for each service level."""
    figure = Figure(figsize=(9, 8), layout="constrained")
    grid = figure.subplots(3, 2, sharex=True, sharey="row")
    for column, level in zip(grid.T, case.levels(), strict=True):
        exact = study.exact(level)
        sources = [PUBLISHED, exact] if case.scenarios else [PUBLISHED, study.genetic(level), exact]
        column[0].set_title(_column_title(level, exact), size="medium")
        column[-1].set(xlabel="carbon price (yuan per kg CO₂)", xticks=list(PUBLISHED.sweep))
        for axes, field in zip(column, ("total", "emissions", "fill_rate"), strict=True):
            for source in sources:
                _plot_sweep(axes, source, field)
            axes.grid(alpha=0.3)

    cost_axes, emissions_axes, fill_axes = grid[:, 0]
    for axes, label in ((cost_axes, "total cost (yuan)"), (emissions_axes, "emissions (kg CO₂)")):
        axes.set(ylabel=label, ylim=(0, 1.05 * axes.get_ylim()[1]))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    fill_axes.set(ylabel="fill rate (% of demand)", ylim=(0, 1.05))
    fill_axes.yaxis.set_major_formatter(PercentFormatter(1))
    cost_axes.legend(loc="lower right")
    return figure


def _column_title(level: Case, exact: Source) -> str:
    service = "Full service" if level.full_service else "The paper's service"
    demand = level.demand if level.scenarios else "mean demand"
    gap = open_gap(*exact.sweep.values())
    proof = f"best plans found, {gap}" if gap else "proven optima"
    return f"{service}, {demand}\n{proof}"


def _plot_sweep(axes: Axes, source: Source, field: str) -> None:
    """One field of `Figures`, by carbon price."""
    colour, marker = _SOURCE_STYLES[source.name]
    values = [getattr(figures, field) for figures in source.sweep.values()]
    line_style = "-" if source.name == "exact" else "--"
    label = _LEGEND.get(source.name, source.name)
    axes.plot(list(source.sweep), values, line_style, color=colour, marker=marker, label=label)


def ladder_figure(study: Study) -> Figure:
    """The exact methods' time and gap, and the heuristics' gap, with a row for each kind of demand."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True)
    limit = study.design.ladder_limit
    for row, (demand, rungs) in zip(grid, ladder_frame(study).groupby("demand", sort=False), strict=True):
        time_axes, exact_gap_axes, heuristic_gap_axes = row
        for axes in row:
            axes.set_title("mean demand" if demand == "mean" else str(demand), fontsize="medium")

        _plot_by_size(time_axes, rungs, EXACT_METHODS, "seconds")
        time_axes.axhline(limit, color=_GREY, linestyle=":", label="time limit")
        time_axes.set(ylabel="time (seconds)", ylim=(0, 1.1 * limit))
        time_axes.grid(alpha=0.3)

        _plot_by_size(exact_gap_axes, rungs, EXACT_METHODS, "gap")
        finish_gap_axes(exact_gap_axes, "gap left to the bound (% of cost)")

        _plot_by_size(heuristic_gap_axes, rungs, HEURISTICS, "gap")
        _ring_gaps_to_a_bound(heuristic_gap_axes, rungs)
        finish_gap_axes(heuristic_gap_axes, "above the optimum or bound (%)")
    grid[0, 0].legend()
    figure.supxlabel("retailers × days", fontsize="medium")
    return figure


def _plot_by_size(axes: Axes, rungs: pd.DataFrame, methods: Sequence[str], column: str) -> None:
    for method in methods:
        colour, marker = STYLES[method]
        axes.plot(rungs["size"], rungs[f"{method} {column}"], color=colour, marker=marker, label=method)


def _ring_gaps_to_a_bound(axes: Axes, rungs: pd.DataFrame) -> None:
    """Mark the heuristics' gaps on the rungs whose optimum is not proven."""
    unproven = rungs[rungs["kind"] != PROVEN]
    if unproven.empty:
        return
    for method in HEURISTICS:
        label = "against a bound" if method == HEURISTICS[-1] else None  # once in the legend
        axes.plot(unproven["size"], unproven[f"{method} gap"], "ko", fillstyle="none", ms=12, label=label)


FIGURES: dict[str, Callable[[Study], Figure]] = {
    "figure-1-carbon-price": lambda study: carbon_price_figure(study, study.design.base),
    "figure-1-carbon-price-scenarios": lambda study: carbon_price_figure(study, study.design.sampled),
    "ladder": ladder_figure,
}
