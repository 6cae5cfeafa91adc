"""One day of a plan: where the vehicles go, and when."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy

from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.trips import Trip
from lcirp.report import drawing
from lcirp.report.drawing import GREY, INK, PALE, RED, colour_of
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

_MOST_NAMES = 45
_MOST_IN_LEGEND = 9
_TALLEST = 40  # inches

Point = tuple[float, float]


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
    evaluation = drawing.priced(subject, day)
    instance = evaluation.instance
    trips = evaluation.trips_on(day)
    points, real = drawing.positions(instance)
    figure = drawing.NotebookFigure((5.2, 5.2))
    axes = drawing.add_axes(figure, 0.1, 0.5, 0.1, 0.35)
    axes.set_axis_off()
    drawing.add_title(axes, f"Routes, day {day}" + ("" if real else " (sketched from the distances)"))
    size = 30 if instance.size <= _MOST_NAMES else max(2400 / instance.size, 3) ** 0.9
    axes.scatter(points[:-1, 0], points[:-1, 1], size * 0.8, "white", edgecolors=GREY, linewidths=0.7)
    _draw_trips(axes, instance, trips, points, size)
    axes.scatter(points[-1, 0], points[-1, 1], 70, INK, marker="s", zorder=4)
    visited = [instance.index[visit.retailer] for trip in trips for visit in trip.visits]
    named = range(instance.size) if instance.size <= _MOST_NAMES else visited
    middle = (points[:, 0].min() + points[:, 0].max()) / 2
    above = offset_copy(axes.transData, figure, y=5, units="points")
    for node in named if len(named) <= _MOST_NAMES else ():
        colour = INK if node in visited else GREY
        name = instance.retailers[node].id
        x, y = points[node]
        # A long name runs inwards, or the figure's edge would cut it.
        side = "center" if len(name) < 5 else "left" if x < middle else "right"
        drawing.add_name(axes, x, y, name, transform=above, ha=side, color=colour, zorder=5)
    _frame_map(axes, points)
    _add_vehicles(figure, trips if len(trips) <= _MOST_IN_LEGEND else [])
    return figure


def _label(trip: Trip) -> str:
    return f"vehicle {trip.vehicle}" if trip.vehicle_type is None else f"{trip.vehicle}: {trip.vehicle_type}"


def _add_vehicles(figure: Figure, trips: list[Trip]) -> None:
    """The map's legend, in as many columns as the names of the types leave room for."""
    handles = [Line2D([], [], color=INK, marker="s", linestyle="", label="depot")]
    handles += [Line2D([], [], color=colour_of(t.vehicle), label=drawing.label_of(_label(t))) for t in trips]
    column_inches = 0.2 + drawing.name_margin([_label(trip) for trip in trips])
    columns = min(5, int(figure.get_figwidth() / column_inches))
    font = {"family": drawing.fonts(), "size": 8}
    figure.legend(handles=handles, loc="lower left", ncols=columns, frameon=False, prop=font, columnspacing=1)


def _draw_trips(axes: Axes, instance: Instance, trips: list[Trip], points: Floats, size: float) -> None:
    if not trips:
        return
    paths = [points[[-1, *(instance.index[visit.retailer] for visit in trip.visits), -1]] for trip in trips]
    colours = [colour_of(trip.vehicle) for trip in trips]
    few = len(trips) <= _MOST_IN_LEGEND
    # The legs from and to the depot are faint where there are many, or they would hide the rest.
    for legs, style, alpha in (
        ([path[:2] for path in paths], "-", 1 if few else 0.3),
        ([path[1:-1] for path in paths], "-", 1),
        ([path[-2:] for path in paths], ":", 1 if few else 0.3),
    ):
        axes.add_collection(
            LineCollection(legs, colors=colours, linestyles=style, linewidths=1.3, alpha=alpha)
        )
    stops = np.concatenate([path[1:-1] for path in paths])
    of_stops = [colour_of(trip.vehicle) for trip in trips for _ in trip.visits]
    axes.scatter(stops[:, 0], stops[:, 1], size, of_stops, zorder=3)


def _frame_map(axes: Axes, points: Floats) -> None:
    """The same square on every day, with a scale."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = 0.6 * (float(np.ptp(points, axis=0).max()) or 1.0)
    axes.set(
        xlim=(middle[0] - half, middle[0] + half), ylim=(middle[1] - half, middle[1] + half), aspect="equal"
    )
    power = 10 ** math.floor(math.log10(half / 2))
    length = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= half / 2)
    x, y = middle + np.array([0.98, -0.97]) * half
    axes.plot([x - length, x], [y, y], color=GREY, linewidth=1.5)
    axes.text(x - length - 0.03 * half, y, f"{length:g} km", ha="right", va="center", fontsize=8, color=GREY)


def plot_timeline(subject: Result | Evaluation, day: int = 1) -> Figure:
    """Draw when each vehicle drives, waits and unloads on one day.

    Each stop has a lane that shows the retailer's window, and a cross marks a late arrival. Each vehicle's
    line starts when it leaves the depot.

    Args:
        subject: A result with a plan, or an evaluation.
        day: The day to show, counted from 1.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The result has no plan, or the instance has no such day.
    """
    evaluation = drawing.priced(subject, day)
    instance = evaluation.instance
    trips = evaluation.trips_on(day)
    names = [visit.retailer for trip in trips for visit in trip.visits]
    named = len(names) <= _MOST_NAMES
    lanes = len(names) + len(trips)
    lane_inches = min(0.24 if named else 0.055, _TALLEST / max(lanes, 1))
    figure = drawing.NotebookFigure((6.4, 1.1 + max(lanes * lane_inches, 0.6)))
    left = drawing.name_margin(names) if named else 0.2
    right = drawing.name_margin(list(map(_label, trips)))
    axes = drawing.add_axes(figure, left, 0.7, max(right, 0.85), 0.4 if named else 0.55)
    drawing.add_title(axes, f"Timeline, day {day}", pad=6 if named else 20)
    axes.tick_params(labeltop=not named)  # a tall one is read from the top
    start = _first_hour(instance, trips)
    end = max([start + 1, *(trip.back for trip in trips)])
    if instance.depot.closes is not None and instance.depot.closes - start < 1.5 * (end - start):
        end = max(end, instance.depot.closes)
        axes.axvline(instance.depot.closes, color=GREY, linestyle="--", linewidth=1)
    _draw_lanes(axes, instance, trips, end + 24, named)
    top = 0
    for trip in trips:
        side = {"transform": axes.get_yaxis_transform(), "va": "center"}
        if (len(trip.visits) + 1) * lane_inches >= 0.1:
            middle = top + (len(trip.visits) - 1) / 2
            label = _label(trip)
            drawing.add_name(axes, 1.01, middle, label, color=colour_of(trip.vehicle), **side)
        for lane, visit in enumerate(trip.visits if named else (), top):
            drawing.add_name(axes, -0.015, lane, visit.retailer, ha="right", **side)
        top += len(trip.visits) + 1
    _frame_timeline(figure, axes, start, end, lanes)
    return figure


def _first_hour(instance: Instance, trips: list[Trip]) -> float:
    """A full hour before any departure and any missed window, but no earlier than the depot opens."""
    departs = min((trip.departs for trip in trips), default=instance.depot.opens)
    missed = [visit.arrival - visit.late - 0.25 for trip in trips for visit in trip.visits if visit.late]
    return min(departs, max(math.floor(min([departs, *missed])), instance.depot.opens))


def _draw_lanes(axes: Axes, instance: Instance, trips: list[Trip], far: float, wide: bool) -> None:
    windows = []
    late = []
    lines: dict[str, list[tuple[list[Point], str]]] = defaultdict(list)
    lane = 0
    for trip in trips:
        colour = colour_of(trip.vehicle)
        here = (trip.departs, lane - 0.5)
        for visit in trip.visits:
            retailer = instance.retailers[instance.index[visit.retailer]]
            if retailer.opens is not None or retailer.closes is not None:
                opens = retailer.opens or 0.0
                closes = far if retailer.closes is None else retailer.closes
                top = lane - 0.42
                bottom = lane + 0.42
                windows.append([(opens, top), (closes, top), (closes, bottom), (opens, bottom)])
            arrival = (visit.arrival, lane)
            unloading = (visit.arrival + visit.wait, lane)
            lines["drive"].append(([here, arrival], colour))
            lines["wait"].append(([arrival, unloading], colour))
            here = (visit.departure, lane)
            lines["unload"].append(([unloading, (max(visit.departure, unloading[0] + 1e-3), lane)], colour))
            late += [arrival] * (visit.late > 1 / 120)
            lane += 1
        lines["drive"].append(([here, (trip.back, lane - 0.5)], colour))
        lane += 1
    axes.add_collection(PolyCollection(windows, facecolors=PALE, edgecolors=PALE, linewidths=0.5))
    for kind, width, style in (("drive", 0.8, "-"), ("wait", 1.3, ":"), ("unload", 5 if wide else 2.5, "-")):
        segments = [line for line, _ in lines[kind]]
        colours = [colour for _, colour in lines[kind]]
        cap = "round" if kind == "unload" else "butt"
        axes.add_collection(
            LineCollection(segments, colors=colours, linewidths=width, linestyles=style, capstyle=cap)
        )
    axes.plot(
        [x for x, _ in late], [y for _, y in late], "x", color=RED, markersize=6 if wide else 3.5, zorder=4
    )


def _frame_timeline(figure: Figure, axes: Axes, start: float, end: float, lanes: int) -> None:
    step = 0.5 if end - start <= 4 else math.ceil((end - start) / 9)
    ticks = np.arange(math.ceil(start / step), end / step + 1e-9) * step
    axes.set_xticks(ticks, [format_time(hour) for hour in ticks])
    axes.set(xlim=(start, end + 0.01 * (end - start)), ylim=(max(lanes, 1) - 1, -1), yticks=[])
    axes.grid(axis="x", color="#eef1f4")
    axes.set_axisbelow(True)
    handles = [
        Patch(color=PALE, label="window"),
        Line2D([], [], color=INK, linewidth=0.8, label="drive"),
        Line2D([], [], color=INK, linestyle=":", label="wait"),
        Line2D([], [], color=INK, linewidth=5, label="unload"),
        Line2D([], [], color=RED, marker="x", linestyle="", label="late"),
        Line2D([], [], color=GREY, linestyle="--", linewidth=1, label="depot closes"),
    ]
    figure.legend(handles=handles, loc="lower left", ncols=6, frameon=False, fontsize=8, columnspacing=1)
