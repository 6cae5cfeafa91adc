"""How the best cost of each run fell over time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from lcirp.report.plots.drawing import (
    GREY,
    INK,
    add_axes,
    add_title,
    colour_of,
    label_of,
)
from lcirp.report.plots.notebook_figure import NotebookFigure
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

_EARLIEST_SECONDS = 0.01  # the time axis is logarithmic, so it has no 0


class _Curve(NamedTuple):
    seconds: Floats
    costs: Floats


def plot_convergence(results: Sequence[Result]) -> Figure:
    """Draw each run's best cost over time, in a colour for each method, and the best bound of them all.

    The cost axis is fitted to the final costs, so a dear first plan may lie outside it.

    Args:
        results: Runs on one instance. One that found no plan has no curve.

    Returns:
        A Matplotlib figure.
    """
    figure = NotebookFigure((11.6, 4))
    axes = add_axes(figure, left=0.85, bottom=0.5, right=0.2, top=0.35)
    methods = list(dict.fromkeys(result.method for result in results))
    in_legend = set()
    curves = []
    for result in results:
        curve = _curve_of(result)
        if curve is None:
            continue
        axes.step(
            curve.seconds,
            curve.costs,
            "o-",
            where="post",
            color=colour_of(methods.index(result.method) + 1),
            label="" if result.method in in_legend else label_of(result.method),
            markevery=[-1],
            markersize=4,
        )
        in_legend.add(result.method)
        curves.append(curve)
    best_bound = max((result.bound for result in results if result.bound is not None), default=None)
    if best_bound is not None:
        axes.axhline(best_bound, color=GREY, linestyle="--", linewidth=1, label="proven bound")
    if curves:
        _fit_axes(axes, curves, best_bound)
        axes.legend(loc="upper right", fontsize=8)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    axes.set_xlabel("seconds", fontsize=8, color=INK)
    add_title(axes, "Best cost found over time")
    return figure


def _curve_of(result: Result) -> _Curve | None:
    """The run's best cost, drawn on to the run's end. None if it never had a plan."""
    points = [point for point in result.history if point.cost is not None]
    if not points:
        return None
    seconds = [max(point.seconds, _EARLIEST_SECONDS) for point in points]
    costs = [point.cost for point in points]
    seconds.append(max(result.seconds, seconds[-1]))
    costs.append(costs[-1])
    return _Curve(np.array(seconds), np.array(costs))


def _fit_axes(axes: Axes, curves: list[_Curve], bound: float | None) -> None:
    """Fit them to the final costs. First plans can be many times dearer, and would flatten all the rest."""
    final_costs = [curve.costs[-1] for curve in curves]
    lowest = min(final_costs) if bound is None else min(*final_costs, bound)
    span = max(max(final_costs) - lowest, 0.02 * lowest, 1e-6)
    top = lowest + 2.5 * span
    axes.set(ylim=(lowest - 0.15 * span, top), xscale="log")
    in_view = np.concatenate([curve.seconds[curve.costs <= top] for curve in curves])
    axes.set_xlim(min(in_view.min() / 1.5, in_view.max() / 20), in_view.max() * 2)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.tick_params(which="minor", labelbottom=False)
