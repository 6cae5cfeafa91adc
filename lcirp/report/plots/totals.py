"""A plan over its whole horizon: its costs, emissions, stock and lost sales."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lcirp.model.evaluator import Evaluation
from lcirp.report import summary
from lcirp.report.plots.drawing import (
    BLUE,
    INK,
    add_axes,
    add_name,
    add_title,
    evaluation_of,
    name_margin,
)
from lcirp.report.plots.notebook_figure import NotebookFigure
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

_MOST_NAMES = 60
_NAMES_OF_MANY = 30  # past `_MOST_NAMES`, about so many retailers are named
_MOST_NUMBERED_DAYS = 10
_PALE_BLUE = "#9cc3e4"


def plot_costs(subject: Result | Evaluation) -> Figure:
    """Draw a bar for each part of the cost, the largest first.

    Args:
        subject: A result with a plan, or an evaluation.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan.
    """
    costs = evaluation_of(subject).costs
    ranked = sorted(costs, key=lambda part: costs[part], reverse=True)
    figure = NotebookFigure((5.8, 3.2))
    axes = add_axes(figure, left=1.15, bottom=0.1, right=0.8, top=0.35)
    names = [summary.part_name(part) for part in ranked]
    amounts = [costs[part] for part in ranked]
    bars = axes.barh(names, amounts, height=0.65, color=BLUE)
    axes.bar_label(bars, [f"{amount:,.2f}" for amount in amounts], padding=3, fontsize=8, color=INK)
    axes.invert_yaxis()
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    add_title(axes, "Cost by part")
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
    evaluation = evaluation_of(subject)
    by_source = summary.emissions_by_day(evaluation)
    figure = NotebookFigure((5.8, 3.2))
    axes = add_axes(figure, left=0.65, bottom=0.5, right=0.1, top=0.35)
    days = np.arange(1, evaluation.instance.days + 1)
    below = np.zeros(evaluation.instance.days)
    for (source, kg), colour in zip(by_source.items(), (BLUE, _PALE_BLUE), strict=True):
        axes.bar(days, kg, width=0.7, bottom=below, color=colour, label=f"{source}: {kg.sum():,.0f} kg")
        below = below + kg
    axes.set_ylim(0, 1.2 * below.max() or 1)  # with room for the legend
    _day_axis(axes, len(days))
    axes.legend(loc="upper right", ncols=2, frameon=False, fontsize=8, borderaxespad=0)
    cap = evaluation.instance.carbon.cap
    in_all = "" if cap is None else f": {evaluation.emissions_kg:,.0f} in all, of a cap of {cap:,.0f}"
    add_title(axes, f"Emissions by day, kg CO2{in_all}")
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
    evaluation = evaluation_of(subject)
    names = list(evaluation.instance.index)
    all_named = len(names) <= _MOST_NAMES
    width = 11.6
    map_height = max(0.22 * len(names), 1) if all_named else 6
    figure = NotebookFigure((width, 0.85 + map_height))
    margin = name_margin(names)
    half = (width - margin) / 2
    stock = add_axes(figure, left=margin, bottom=0.5, right=half + 0.9, top=0.35)
    lost = add_axes(figure, left=margin + half, bottom=0.5, right=0.9, top=0.35)
    _heat_map(figure, stock, evaluation.stock.closing, "Blues", "Closing stock, kg", numbered=all_named)
    _heat_map(figure, lost, evaluation.stock.lost, "Reds", "Lost sales, kg", numbered=all_named)
    step = 1 if all_named else math.ceil(len(names) / _NAMES_OF_MANY)
    beside = stock.get_yaxis_transform()
    for node in range(0, len(names), step):
        add_name(stock, -0.01, node, names[node], transform=beside, ha="right", va="center")
    return figure


def _heat_map(figure: Figure, axes: Axes, kg: Floats, colours: str, title: str, numbered: bool) -> None:
    """Of kg [day, retailer]. Its cells hold their numbers where they have room; else it gets a scale."""
    days, retailers = kg.shape
    most = max(float(kg.max()), 1.0)
    extent = (0.5, days + 0.5, retailers - 0.5, -0.5)
    shown = np.ma.masked_less(kg.T, summary.NOTICED_KG)
    image = axes.imshow(shown, colours, vmin=0, vmax=most, aspect="auto", interpolation="none", extent=extent)
    axes.set_yticks([])
    _day_axis(axes, days)
    add_title(axes, title)
    if numbered and days <= _MOST_NUMBERED_DAYS:
        for day, node in np.argwhere(kg >= 0.05).tolist():
            value = kg[day, node]
            colour = "white" if value > 0.6 * most else INK
            text = f"{value:,.0f}" if value >= 10 else f"{value:.1f}"
            axes.text(day + 1, node, text, ha="center", va="center", fontsize=7.5, color=colour)
    else:
        scale = figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
        scale.ax.tick_params(labelsize=8)
