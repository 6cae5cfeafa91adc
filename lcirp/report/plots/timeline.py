"""The timeline of one day's routes: a lane for each stop, and an empty one after each route."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.parameters import Retailer
from lcirp.model.trips import Trip
from lcirp.report.plots.drawing import (
    GREY,
    INK,
    PALE,
    RED,
    add_axes,
    add_name,
    add_title,
    colour_of,
    evaluation_of,
    name_margin,
    trip_label,
)
from lcirp.report.plots.notebook_figure import NotebookFigure
from lcirp.support.result import Result

_MOST_NAMES = 45
_TALLEST = 40  # inches
_NOTICED_HOURS = 1 / 120  # less rounds to 0:00

Point = tuple[float, float]  # hour and lane


class _Segment(NamedTuple):
    start: Point
    end: Point
    colour: str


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
    evaluation = evaluation_of(subject, day)
    instance = evaluation.instance
    trips = evaluation.trips_on(day)
    names = [visit.retailer for trip in trips for visit in trip.visits]
    named = len(names) <= _MOST_NAMES
    lanes = len(names) + len(trips)
    lane_inches = min(0.24 if named else 0.055, _TALLEST / max(lanes, 1))
    figure = NotebookFigure((6.4, 1.1 + max(lanes * lane_inches, 0.6)))
    left = name_margin(names) if named else 0.2
    right = max(name_margin([trip_label(trip) for trip in trips]), 0.85)
    axes = add_axes(figure, left=left, bottom=0.7, right=right, top=0.4 if named else 0.55)
    add_title(axes, f"Timeline, day {day}", pad=6 if named else 20)
    axes.tick_params(labeltop=not named)  # a tall one is read from the top

    start = _first_hour(instance, trips)
    end = max([start + 1, *(trip.back for trip in trips)])
    closes = instance.depot.closes
    # The depot's closing is shown unless it lies so far off that it would squeeze the routes.
    if closes is not None and closes - start < 1.5 * (end - start):
        end = max(end, closes)
        axes.axvline(closes, color=GREY, linestyle="--", linewidth=1)
    _draw_lanes(axes, instance, trips, out_of_view=end + 24, wide=named)
    _label_lanes(axes, trips, lane_inches, named)
    _frame_timeline(figure, axes, start, end, lanes)
    return figure


def _first_hour(instance: Instance, trips: list[Trip]) -> float:
    """A full hour before any departure and any missed window, but no earlier than the depot opens."""
    departs = min((trip.departs for trip in trips), default=instance.depot.opens)
    missed = [visit.arrival - visit.late - 0.25 for trip in trips for visit in trip.visits if visit.late]
    full_hour = math.floor(min([departs, *missed]))
    return min(departs, max(full_hour, instance.depot.opens))


def _draw_lanes(axes: Axes, instance: Instance, trips: list[Trip], out_of_view: float, wide: bool) -> None:
    windows = []
    drives = []
    waits = []
    unloadings = []
    late_arrivals = []
    lane = 0
    for trip in trips:
        colour = colour_of(trip.vehicle)
        here = (trip.departs, lane - 0.5)
        for visit in trip.visits:
            retailer = instance.retailers[instance.index[visit.retailer]]
            if retailer.opens is not None or retailer.closes is not None:
                windows.append(_window_corners(retailer, lane, out_of_view))
            arrival = (visit.arrival, lane)
            unloads_at = visit.arrival + visit.wait
            done_at = max(visit.departure, unloads_at + 1e-3)  # a stop that takes no time still gets a dot
            drives.append(_Segment(here, arrival, colour))
            waits.append(_Segment(arrival, (unloads_at, lane), colour))
            unloadings.append(_Segment((unloads_at, lane), (done_at, lane), colour))
            if visit.late > _NOTICED_HOURS:
                late_arrivals.append(arrival)
            here = (visit.departure, lane)
            lane += 1
        drives.append(_Segment(here, (trip.back, lane - 0.5), colour))
        lane += 1

    axes.add_collection(PolyCollection(windows, facecolors=PALE, edgecolors=PALE, linewidths=0.5))
    _draw_segments(axes, drives, width=0.8)
    _draw_segments(axes, waits, width=1.3, style=":")
    _draw_segments(axes, unloadings, width=5 if wide else 2.5, cap="round")
    late_hours = [hour for hour, _ in late_arrivals]
    late_lanes = [lane for _, lane in late_arrivals]
    axes.plot(late_hours, late_lanes, "x", color=RED, markersize=6 if wide else 3.5, zorder=4)


def _window_corners(retailer: Retailer, lane: int, out_of_view: float) -> list[Point]:
    opens = retailer.opens or 0.0
    closes = out_of_view if retailer.closes is None else retailer.closes
    top = lane - 0.42
    bottom = lane + 0.42
    return [(opens, top), (closes, top), (closes, bottom), (opens, bottom)]


def _draw_segments(
    axes: Axes, segments: list[_Segment], width: float, style: str = "-", cap: str = "butt"
) -> None:
    lines = [[segment.start, segment.end] for segment in segments]
    colours = [segment.colour for segment in segments]
    axes.add_collection(
        LineCollection(lines, colors=colours, linewidths=width, linestyles=style, capstyle=cap)
    )


def _label_lanes(axes: Axes, trips: list[Trip], lane_inches: float, named: bool) -> None:
    """Each vehicle on the right, if its route is tall enough, and each retailer on the left."""
    beside = {"transform": axes.get_yaxis_transform(), "va": "center"}
    first_lane = 0
    for trip in trips:
        lanes = len(trip.visits) + 1
        if lanes * lane_inches >= 0.1:
            middle = first_lane + (len(trip.visits) - 1) / 2
            add_name(axes, 1.01, middle, trip_label(trip), color=colour_of(trip.vehicle), **beside)
        if named:
            for lane, visit in enumerate(trip.visits, first_lane):
                add_name(axes, -0.015, lane, visit.retailer, ha="right", **beside)
        first_lane += lanes


def _frame_timeline(figure: Figure, axes: Axes, start: float, end: float, lanes: int) -> None:
    """The axes, with at most about nine ticks of time, and the legend."""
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
