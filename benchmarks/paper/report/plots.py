"""Figure 1, and the ladder's figure."""

from collections.abc import Callable

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from lcirp.benchmarks.campaign.plots import STYLES, finish_gap_axes
from lcirp.benchmarks.campaign.references import PROVEN
from lcirp.benchmarks.paper.analysis.claims import open_gap
from lcirp.benchmarks.paper.analysis.study import PUBLISHED, Study
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.paper.report.ladder import ladder_frame
from lcirp.run.methods import EXACT_METHODS, HEURISTICS

_SOURCES = {"published": ("#555555", "x"), "exact": STYLES["branch-price"], "TSGA-LNS": STYLES["tsga-lns"]}
_PANELS = {
    "total": "total cost (yuan)",
    "emissions": "emissions (kg CO₂)",
    "fill_rate": "fill rate (% of demand)",
}
_LEGEND = {"TSGA-LNS": "TSGA-LNS, default reading"}


def carbon_price_figure(study: Study, case: Case) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    grid = figure.subplots(3, 2, sharex=True, sharey="row")
    for column, level in zip(grid.T, case.levels(), strict=True):
        exact = study.exact(level)
        title = "Full service" if level.full_service else "The paper's service"
        title += f", {level.demand if level.scenarios else 'mean demand'}"
        gap = open_gap(*exact.sweep.values())
        column[0].set_title(
            f"{title}\n{f'best plans found, {gap}' if gap else 'proven optima'}", size="medium"
        )
        column[-1].set(xlabel="carbon price (yuan per kg CO₂)", xticks=list(PUBLISHED.sweep))
        for axes, field in zip(column, _PANELS, strict=True):
            for source in (PUBLISHED, exact) if case.scenarios else (PUBLISHED, study.genetic(level), exact):
                colour, marker = _SOURCES[source.name]
                values = [getattr(figures, field) for figures in source.sweep.values()]
                dashes = "-" if source is exact else "--"
                label = _LEGEND.get(source.name, source.name)
                axes.plot(list(source.sweep), values, dashes, color=colour, marker=marker, label=label)
            axes.grid(alpha=0.3)
    for axes, (field, label) in zip(grid[:, 0], _PANELS.items(), strict=True):
        share = field == "fill_rate"
        axes.set(ylabel=label, ylim=(0, 1.05 if share else 1.05 * axes.get_ylim()[1]))
        axes.yaxis.set_major_formatter(PercentFormatter(1) if share else StrMethodFormatter("{x:,.0f}"))
    grid[0, 0].legend(loc="lower right")
    return figure


def ladder_figure(study: Study) -> Figure:
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True)
    for row, (demand, rungs) in zip(grid, ladder_frame(study).groupby("demand", sort=False), strict=True):
        panels = ((EXACT_METHODS, "seconds"), (EXACT_METHODS, "gap"), (HEURISTICS, "gap"))
        for axes, (methods, column) in zip(row, panels, strict=True):
            for method in methods:
                colour, marker = STYLES[method]
                axes.plot(
                    rungs["size"], rungs[f"{method} {column}"], color=colour, marker=marker, label=method
                )
            axes.set_title("mean demand" if demand == "mean" else str(demand), fontsize="medium")
        row[0].axhline(study.design.ladder_limit, color="#555555", linestyle=":", label="time limit")
        row[0].set(ylabel="time (seconds)", ylim=(0, 1.1 * study.design.ladder_limit))
        row[0].grid(alpha=0.3)
        bounded = rungs[rungs["kind"] != PROVEN]
        for method in HEURISTICS if len(bounded) else ():
            label = "against a bound" if method == HEURISTICS[-1] else None
            row[2].plot(bounded["size"], bounded[f"{method} gap"], "ko", fillstyle="none", ms=12, label=label)
        finish_gap_axes(row[1], "gap left to the bound (% of cost)")
        finish_gap_axes(row[2], "above the optimum or bound (%)")
    grid[0, 0].legend()
    figure.supxlabel("retailers × days", fontsize="medium")
    return figure


FIGURES: dict[str, Callable[[Study], Figure]] = {
    "figure-1-carbon-price": lambda study: carbon_price_figure(study, study.design.base),
    "figure-1-carbon-price-scenarios": lambda study: carbon_price_figure(study, study.design.sampled),
    "ladder": ladder_figure,
}
