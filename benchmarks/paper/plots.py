"""Figure 1, and the ladder's figure."""

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from lcirp.benchmarks.campaign.plots import STYLES, finish_gap_axes
from lcirp.benchmarks.campaign.references import PROVEN
from lcirp.benchmarks.paper.ladder import ladder_frame
from lcirp.benchmarks.paper.study import Study, is_proven
from lcirp.methods import EXACT_METHODS, HEURISTICS

_SOURCES = {"published": ("#555555", "x"), "exact": STYLES["branch-price"], "TSGA-LNS": STYLES["tsga-lns"]}
_PANELS = {"total": "total cost", "emissions": "kg CO₂", "fill_rate": "fill rate"}


def carbon_price_figure(study: Study) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    grid = figure.subplots(3, 2, sharex=True, sharey="row")
    for level, title in enumerate(("At the paper's parameters", "At full service")):
        gaps = [figures.gap for figures in study.exact[level].sweep.values()]
        caveat = "" if all(map(is_proven, gaps)) else f" (gaps up to {max(gaps):.2%})"
        grid[0, level].set_title(title + caveat, fontsize="medium")
        grid[-1, level].set(xlabel="carbon price a kg", xticks=list(study.published.sweep))
        for axes, field in zip(grid[:, level], _PANELS, strict=True):
            for source in (study.published, study.genetic[level], study.exact[level]):
                colour, marker = _SOURCES[source.name]
                values = [getattr(figures, field) for figures in source.sweep.values()]
                dashes = "-" if source.name == "exact" else "--"
                axes.plot(list(source.sweep), values, dashes, color=colour, marker=marker, label=source.name)
            axes.grid(alpha=0.3)
    for axes, label in zip(grid[:, 0], _PANELS.values(), strict=True):
        axes.set(ylabel=label, ylim=(0, 1.05 if label == "fill rate" else 1.05 * axes.get_ylim()[1]))
        axes.yaxis.set_major_formatter(
            PercentFormatter(1) if label == "fill rate" else StrMethodFormatter("{x:,.0f}")
        )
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
        row[0].set(ylabel="seconds", ylim=(0, 1.1 * study.design.ladder_limit))
        row[0].grid(alpha=0.3)
        bounded = rungs[rungs["kind"] != PROVEN]
        for method in HEURISTICS if len(bounded) else ():
            label = "against a bound" if method == HEURISTICS[-1] else None
            row[2].plot(bounded["size"], bounded[f"{method} gap"], "ko", fillstyle="none", ms=12, label=label)
        finish_gap_axes(row[1], "gap left between cost and bound")
        finish_gap_axes(row[2], "gap to the optimum or bound")
    grid[0, 0].legend()
    figure.supxlabel("retailers × days", fontsize="medium")
    return figure
