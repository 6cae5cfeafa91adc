"""How the best cost of each run fell over time."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from lcirp.model.errors import InputError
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
from lcirp.text.safe_text import plot_label

_EARLIEST_SECONDS = 0.01  # the time axis is logarithmic, so it has no 0


class _Curve(NamedTuple):
    seconds: Floats
    costs: Floats


def plot_convergence(results: Sequence[Result]) -> Figure:
    """Draw each run's best cost over time, in a colour for each method, and the best bound of them all.

    The cost axis is fitted to the final costs, so a dear first plan may lie outside it.

    Args:
        results: Runs on one instance. One that found no plan has no curve. Where an extension has replaced
            the objective, that is drawn in place of the cost. Each extension has its own bound.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The runs have different objectives.
    """
    results = [result for result in results if result.history or result.bound is not None]
    if len({result.extension if result.own_objective else None for result in results}) > 1:
        raise InputError("expected runs with one objective; draw those of each objective by themselves")
    sign = -1 if any(result.sense == "maximize" for result in results) else 1
    extensions = list(dict.fromkeys(result.extension for result in results))

    def in_legend_as(name: str, extension: str | None) -> str:
        """A single extension is named in the title instead."""
        if extension is None or len(extensions) == 1:
            return label_of(name)
        return f"{label_of(name)}, {label_of(extension)}"

    figure = NotebookFigure((11.6, 4))
    axes = add_axes(figure, left=0.85, bottom=0.5, right=0.2, top=0.35)
    kinds = list(dict.fromkeys((result.method, result.extension) for result in results))
    in_legend = set()
    curves = []
    for result in results:
        curve = _curve_of(result)
        if curve is None:
            continue
        kind = (result.method, result.extension)
        axes.step(
            curve.seconds,
            curve.costs,
            "o-",
            where="post",
            color=colour_of(kinds.index(kind) + 1),
            label="" if kind in in_legend else in_legend_as(*kind),
            markevery=[-1],
            markersize=4,
        )
        in_legend.add(kind)
        curves.append(curve)
    bounds = _best_bounds(results, sign)
    for (extension, bound), dashes in zip(bounds.items(), cycle(("--", ":", "-."))):
        label = in_legend_as("proven bound", extension)
        axes.axhline(bound, color=GREY, linestyle=dashes, linewidth=1, label=label)
    if curves:
        _fit_axes(axes, curves, list(bounds.values()), sign)
        axes.legend(loc="upper right" if sign == 1 else "lower right", fontsize=8)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.7g}"))
    axes.set_xlabel("seconds", fontsize=8, color=INK)
    add_title(axes, _title(results))
    return figure


def _title(results: Sequence[Result]) -> str:
    subject = "Best cost"
    if results and results[0].own_objective:
        subject = "Lowest objective" if results[0].sense == "minimize" else "Highest objective"
    extensions = {result.extension for result in results}
    extension = extensions.pop() if len(extensions) == 1 else None
    under = "" if extension is None else f", under the extension {plot_label(extension)}"
    return f"{subject} found over time{under}"


def _best_bounds(results: Sequence[Result], sign: int) -> dict[str | None, float]:
    """By extension, since a bound under one says nothing of a run without it."""
    bounds: dict[str | None, float] = {}
    for result in results:
        if result.bound is not None:
            earlier = bounds.get(result.extension, result.bound)
            bounds[result.extension] = sign * max(sign * earlier, sign * result.bound)
    return bounds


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


def _fit_axes(axes: Axes, curves: list[_Curve], bounds: list[float], sign: int) -> None:
    """Fit them to the final costs. First plans can be many times dearer, and would flatten all the rest.

    `sign` is −1 for an objective that is maximized, which is fitted as its mirror image.
    """
    ends = [sign * curve.costs[-1] for curve in curves] + [sign * bound for bound in bounds]
    lowest = min(ends)
    span = max(max(ends) - lowest, 0.02 * abs(lowest), 1e-6)
    top = lowest + 2.5 * span
    limits = (sign * (lowest - 0.15 * span), sign * top)
    axes.set(ylim=(min(limits), max(limits)), xscale="log")
    in_view = np.concatenate([curve.seconds[sign * curve.costs <= top] for curve in curves])
    axes.set_xlim(min(in_view.min() / 1.5, in_view.max() / 20), in_view.max() * 2)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.tick_params(which="minor", labelbottom=False)
