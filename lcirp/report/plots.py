"""The report's plots, as functions that return Matplotlib figures. They need no display and no pyplot."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation
from lcirp.report import drawing, summary
from lcirp.report.day_plots import plot_routes, plot_timeline
from lcirp.report.drawing import BLUE, GREY, INK, colour_of
from lcirp.run.methods import DEFAULT_GAP
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

if TYPE_CHECKING:
    from lcirp.benchmarks.front.points import Front

__all__ = [
    "plot_convergence",
    "plot_costs",
    "plot_emissions",
    "plot_front",
    "plot_routes",
    "plot_stock",
    "plot_timeline",
]

_MOST_NAMES = 60
_MOST_NUMBERED_DAYS = 10
_MOST_NUMBERED_POINTS = 20


def plot_costs(subject: Result | Evaluation) -> Figure:
    """Draw a bar for each part of the cost, the largest first.

    Args:
        subject: A result with a plan, or an evaluation.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan.
    """
    costs = drawing.priced(subject).costs
    ranked = sorted(costs, key=costs.__getitem__, reverse=True)
    figure = drawing.NotebookFigure((5.8, 3.2))
    axes = drawing.add_axes(figure, 1.15, 0.1, 0.8, 0.35)
    bars = axes.barh(list(map(summary.part_name, ranked)), [costs[p] for p in ranked], 0.65, color=BLUE)
    axes.bar_label(bars, [f"{costs[part]:,.2f}" for part in ranked], padding=3, fontsize=8, color=INK)
    axes.invert_yaxis()
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    drawing.add_title(axes, "Cost by part")
    return figure


def plot_emissions(subject: Result | Evaluation) -> Figure:
    """Draw each day's kg of CO2 as a stacked bar: from the vehicles, and from the retailers' freezers.

    Args:
        subject: A result with a plan, or an evaluation.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan.
    """
    evaluation = drawing.priced(subject)
    by_source = summary.emissions_by_day(evaluation)
    figure = drawing.NotebookFigure((5.8, 3.2))
    axes = drawing.add_axes(figure, 0.65, 0.5, 0.1, 0.35)
    days = np.arange(1, evaluation.instance.days + 1)
    below = np.zeros(evaluation.instance.days)
    for (source, kg), colour in zip(by_source.items(), (BLUE, "#9cc3e4"), strict=True):
        axes.bar(days, kg, 0.7, bottom=below, color=colour, label=f"{source}: {kg.sum():,.0f} kg")
        below = below + kg
    axes.set_ylim(0, 1.2 * below.max() or 1)
    _day_axis(axes, len(days))
    axes.legend(loc="upper right", ncols=2, frameon=False, fontsize=8, borderaxespad=0)
    cap = evaluation.instance.carbon.cap
    in_all = "" if cap is None else f": {evaluation.emissions_kg:,.0f} in all, of a cap of {cap:,.0f}"
    drawing.add_title(axes, f"Emissions by day, kg CO2{in_all}")
    return figure


def _day_axis(axes: Axes, days: int) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_NUMBERED_DAYS, integer=True, min_n_ticks=1))
    axes.set_xlim(0.5, days + 0.5)
    axes.set_xlabel("day", fontsize=8, color=INK)


def plot_stock(subject: Result | Evaluation) -> Figure:
    """Draw two heat maps by retailer and day: the closing stock and the lost sales, in kg.

    Both are means over the scenarios.

    Args:
        subject: A result with a plan, or an evaluation.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan.
    """
    evaluation = drawing.priced(subject)
    names = list(evaluation.instance.index)
    named = len(names) <= _MOST_NAMES
    figure = drawing.NotebookFigure((11.6, 0.85 + (max(0.22 * len(names), 1) if named else 6)))
    left = drawing.name_margin(names)
    width = (11.6 - left) / 2
    stock = drawing.add_axes(figure, left, 0.5, width + 0.9, 0.35)
    lost = drawing.add_axes(figure, left + width, 0.5, 0.9, 0.35)
    _heat_map(figure, stock, evaluation.stock.closing, "Blues", "Closing stock, kg", named)
    _heat_map(figure, lost, evaluation.stock.lost, "Reds", "Lost sales, kg", named)
    for node in range(0, len(names), 1 if named else -(-len(names) // 30)):
        drawing.add_name(
            stock, -0.01, node, names[node], transform=stock.get_yaxis_transform(), ha="right", va="center"
        )
    return figure


def _heat_map(figure: Figure, axes: Axes, kg: Floats, colours: str, title: str, numbered: bool) -> None:
    days, retailers = kg.shape
    most = max(float(kg.max()), 1.0)
    extent = (0.5, days + 0.5, retailers - 0.5, -0.5)
    shown = np.ma.masked_less(kg.T, 0.005)
    image = axes.imshow(shown, colours, vmin=0, vmax=most, aspect="auto", interpolation="none", extent=extent)
    axes.set_yticks([])
    _day_axis(axes, days)
    drawing.add_title(axes, title)
    if numbered and days <= _MOST_NUMBERED_DAYS:
        for day, node in np.argwhere(kg >= 0.05).tolist():
            value = kg[day, node]
            colour = "white" if kg[day, node] > 0.6 * most else INK
            text = f"{value:,.0f}" if value >= 10 else f"{value:.1f}"
            axes.text(day + 1, node, text, ha="center", va="center", fontsize=7.5, color=colour)
    else:
        figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.025, 1))).ax.tick_params(labelsize=8)


def plot_convergence(results: Sequence[Result]) -> Figure:
    """Draw each run's best cost over time, in a colour for each method, and the best bound of them all.

    The cost axis is fitted to the final costs, so a dear first plan may lie outside it.

    Args:
        results: Runs on one instance. One that found no plan has no curve.

    Returns:
        A Matplotlib figure.
    """
    figure = drawing.NotebookFigure((11.6, 4))
    axes = drawing.add_axes(figure, 0.85, 0.5, 0.2, 0.35)
    methods = list(dict.fromkeys(result.method for result in results))
    labelled = set()
    curves = []
    for result in results:
        points = [(max(p.seconds, 0.01), p.cost) for p in result.history if p.cost is not None]
        if points:
            points.append((max(result.seconds, points[-1][0]), points[-1][1]))
            seconds, costs = np.array(points).T
            colour = colour_of(methods.index(result.method) + 1)
            label = "" if result.method in labelled else drawing.label_of(result.method)
            axes.step(
                seconds, costs, "o-", where="post", color=colour, label=label, markevery=[-1], markersize=4
            )
            labelled.add(result.method)
            curves.append((seconds, costs))
    bounds = [result.bound for result in results if result.bound is not None]
    if bounds:
        axes.axhline(max(bounds), color=GREY, linestyle="--", linewidth=1, label="proven bound")
    if curves:
        finals = [costs[-1] for _, costs in curves]
        # First plans can be many times dearer, and would flatten all that matters.
        low = min([*finals, max(bounds, default=np.inf)])
        span = max(max(finals) - low, 0.02 * low, 1e-6)
        axes.set(ylim=(low - 0.15 * span, low + 2.5 * span), xscale="log")
        in_view = np.concatenate([seconds[costs <= low + 2.5 * span] for seconds, costs in curves])
        axes.set_xlim(min(in_view.min() / 1.5, in_view.max() / 20), in_view.max() * 2)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.tick_params(which="minor", labelbottom=False)
        axes.legend(loc="upper right", fontsize=8)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    axes.set_xlabel("seconds", fontsize=8, color=INK)
    drawing.add_title(axes, "Best cost found over time")
    return figure


def plot_front(front: "Front") -> Figure:
    """Draw each point's cost against its emissions, with a bar down to its proven bound.

    A hollow point is one that no carbon price reaches. A fill rate below 100% stands beside its point.

    Args:
        front: What `lcirp.front` returned.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The front has no point.
    """
    if not front.points:
        raise InputError("expected a front with a point, and this one has none")
    frame = front.frame()
    figure = drawing.NotebookFigure((9, 4.6))
    axes = drawing.add_axes(figure, 0.9, 0.5, 0.3, 0.35)
    kg = frame["emissions_kg"]
    cost = frame["cost"]
    cap_only = frame["cap_only"]
    axes.plot(kg, cost, ":", color=GREY, linewidth=1)
    if (frame["gap"] > DEFAULT_GAP).any():
        axes.vlines(kg, frame["bound"], cost, GREY, linewidth=1)
        axes.plot(kg, frame["bound"], "_", color=GREY, label="proven bound")
    for shown, face, label in (
        (~cap_only, BLUE, "plan"),
        (cap_only, "white", "plan that only a cap reaches"),
    ):
        if shown.any():
            axes.plot(kg[shown], cost[shown], "o", color=BLUE, markerfacecolor=face, label=label)
    step = -(-len(frame) // _MOST_NUMBERED_POINTS)
    for number, point in list(enumerate(front.points, 1))[::step]:
        write = partial(axes.annotate, xy=(kg[number - 1], cost[number - 1]), textcoords="offset points")
        write(str(number), xytext=(4, 5), fontsize=8, color=INK)
        if (fill := summary.fill_rate(point.fill_rate or 0.0)) != "100.0%":
            write(f"{fill} sold", xytext=(-4, -10), ha="right", fontsize=7, color=GREY)
    axes.margins(0.1, 0.08)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    axes.set_xlabel("kg CO2", fontsize=8, color=INK)
    axes.legend(loc="upper right", frameon=False, fontsize=8)
    drawing.add_title(axes, "Cost without the carbon charge, against emissions")
    return figure
