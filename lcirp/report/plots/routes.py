"""The map of one day's routes."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.trips import Trip
from lcirp.report.plots.drawing import (
    GREY,
    INK,
    add_axes,
    add_name,
    add_title,
    colour_of,
    evaluation_of,
    fonts,
    label_of,
    name_margin,
    trip_label,
)
from lcirp.report.plots.notebook_figure import NotebookFigure
from lcirp.report.plots.positions import positions
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

_MOST_NAMES = 45
_MOST_IN_LEGEND = 9
_SHORT_NAME = 4  # characters


def plot_routes(subject: Result | Evaluation, day: int = 1) -> Figure:
    """Draw a map of one day's routes, in a colour for each vehicle.

    Retailers that get no visit are hollow. Without coordinates, the map is sketched from the distances.

    Args:
        subject: A result with a plan, or an evaluation.
        day: The day to show, counted from 1.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan, or the instance has no such day.
    """
    evaluation = evaluation_of(subject, day)
    instance = evaluation.instance
    trips = evaluation.trips_on(day)
    points, has_coordinates = positions(instance)
    figure = NotebookFigure((5.2, 5.2))
    axes = add_axes(figure, left=0.1, bottom=0.5, right=0.1, top=0.35)
    axes.set_axis_off()
    title = f"Routes, day {day}"
    add_title(axes, title if has_coordinates else f"{title} (sketched from the distances)")

    dot_size = 30 if instance.size <= _MOST_NAMES else max(2400 / instance.size, 3) ** 0.9
    retailers = points[:-1]
    depot = points[-1]
    # Every retailer gets a hollow dot, which a visit then covers.
    axes.scatter(
        retailers[:, 0], retailers[:, 1], s=dot_size * 0.8, c="white", edgecolors=GREY, linewidths=0.7
    )
    _draw_trips(axes, instance, trips, points, dot_size)
    axes.scatter(depot[0], depot[1], s=70, c=INK, marker="s", zorder=4)
    _name_retailers(figure, axes, instance, trips, points)
    _frame_map(axes, points)
    _add_legend(figure, trips if len(trips) <= _MOST_IN_LEGEND else [])
    return figure


def _nodes_of(instance: Instance, trip: Trip) -> list[int]:
    return [instance.index[visit.retailer] for visit in trip.visits]


def _name_retailers(
    figure: Figure, axes: Axes, instance: Instance, trips: list[Trip], points: Floats
) -> None:
    """All of them if there is room, or else the visited ones, or else none."""
    visited = [node for trip in trips for node in _nodes_of(instance, trip)]
    named = range(instance.size) if instance.size <= _MOST_NAMES else visited
    if len(named) > _MOST_NAMES:
        return
    middle = (points[:, 0].min() + points[:, 0].max()) / 2
    above = offset_copy(axes.transData, figure, y=5, units="points")
    for node in named:
        name = instance.retailers[node].id
        x, y = points[node]
        inwards = "left" if x < middle else "right"  # or the figure's edge would cut a long name
        side = "center" if len(name) <= _SHORT_NAME else inwards
        colour = INK if node in visited else GREY
        add_name(axes, x, y, name, transform=above, ha=side, color=colour, zorder=5)


def _add_legend(figure: Figure, trips: list[Trip]) -> None:
    """The map's legend, in as many columns as the names of the types leave room for."""
    handles = [Line2D([], [], color=INK, marker="s", linestyle="", label="depot")]
    for trip in trips:
        handles.append(Line2D([], [], color=colour_of(trip.vehicle), label=label_of(trip_label(trip))))
    column_inches = 0.2 + name_margin([trip_label(trip) for trip in trips])
    columns = min(5, int(figure.get_figwidth() / column_inches))
    font = {"family": fonts(), "size": 8}
    figure.legend(handles=handles, loc="lower left", ncols=columns, frameon=False, prop=font, columnspacing=1)


def _draw_trips(axes: Axes, instance: Instance, trips: list[Trip], points: Floats, dot_size: float) -> None:
    if not trips:
        return
    depot = instance.size
    paths = [points[[depot, *_nodes_of(instance, trip), depot]] for trip in trips]
    colours = [colour_of(trip.vehicle) for trip in trips]

    def draw(legs: list[Floats], style: str, alpha: float) -> None:
        lines = LineCollection(legs, colors=colours, linestyles=style, linewidths=1.3, alpha=alpha)
        axes.add_collection(lines)

    # The legs from and to the depot are faint where there are many, or they would hide the rest.
    depot_alpha = 1 if len(trips) <= _MOST_IN_LEGEND else 0.3
    draw([path[:2] for path in paths], "-", depot_alpha)
    draw([path[1:-1] for path in paths], "-", 1)
    draw([path[-2:] for path in paths], ":", depot_alpha)
    stops = np.concatenate([path[1:-1] for path in paths])
    stop_colours = [colour_of(trip.vehicle) for trip in trips for _ in trip.visits]
    axes.scatter(stops[:, 0], stops[:, 1], s=dot_size, c=stop_colours, zorder=3)


def _frame_map(axes: Axes, points: Floats) -> None:
    """The same square on every day, with a scale in its lower right corner."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    extent = float(np.ptp(points, axis=0).max()) or 1.0
    half = 0.6 * extent
    low = middle - half
    high = middle + half
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    length = _round_length(half / 2)
    x, y = middle + np.array([0.98, -0.97]) * half
    axes.plot([x - length, x], [y, y], color=GREY, linewidth=1.5)
    axes.text(x - length - 0.03 * half, y, f"{length:g} km", ha="right", va="center", fontsize=8, color=GREY)


def _round_length(most: float) -> float:
    """The longest that fits, of 1, 2 or 5 times a power of ten."""
    power: float = 10 ** math.floor(math.log10(most))
    for factor in (5, 2):
        if factor * power <= most:
            return factor * power
    return power
