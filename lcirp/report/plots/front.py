"""Cost against emissions."""

import math
from functools import partial
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from lcirp.model.errors import InputError
from lcirp.report import summary
from lcirp.report.plots.drawing import (
    BLUE,
    GREY,
    INK,
    add_axes,
    add_title,
)
from lcirp.report.plots.notebook_figure import NotebookFigure
from lcirp.run.methods import DEFAULT_GAP

if TYPE_CHECKING:
    from lcirp.benchmarks.front.points import Front

_MOST_NUMBERED_POINTS = 20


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
    figure = NotebookFigure((9, 4.6))
    axes = add_axes(figure, left=0.9, bottom=0.5, right=0.3, top=0.35)
    kg = frame["emissions_kg"]
    cost = frame["cost"]
    cap_only = frame["cap_only"]
    axes.plot(kg, cost, ":", color=GREY, linewidth=1)
    if (frame["gap"] > DEFAULT_GAP).any():
        axes.vlines(kg, frame["bound"], cost, colors=GREY, linewidth=1)
        axes.plot(kg, frame["bound"], "_", color=GREY, label="proven bound")
    for shown, face, label in (
        (~cap_only, BLUE, "plan"),
        (cap_only, "white", "plan that only a cap reaches"),
    ):
        if shown.any():
            axes.plot(kg[shown], cost[shown], "o", color=BLUE, markerfacecolor=face, label=label)
    step = math.ceil(len(frame) / _MOST_NUMBERED_POINTS)
    for index in range(0, len(frame), step):
        annotate = partial(axes.annotate, xy=(kg[index], cost[index]), textcoords="offset points")
        annotate(str(index + 1), xytext=(4, 5), fontsize=8, color=INK)
        fill_rate = summary.fill_rate(front.points[index].fill_rate or 0.0)
        if fill_rate != "100.0%":
            annotate(f"{fill_rate} sold", xytext=(-4, -10), ha="right", fontsize=7, color=GREY)
    axes.margins(0.1, 0.08)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    axes.set_xlabel("kg CO2", fontsize=8, color=INK)
    axes.legend(loc="upper right", frameon=False, fontsize=8)
    add_title(axes, "Cost without the carbon charge, against emissions")
    return figure
