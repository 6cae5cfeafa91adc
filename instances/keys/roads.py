"""An instance's km and driving times: from its coordinates, or from the user's own tables."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lcirp.instances.checks.faults import Faults
from lcirp.instances.distances import Metric, km_between, rounded
from lcirp.instances.files import beside
from lcirp.instances.tables.headers.finding import best_header, fits
from lcirp.instances.tables.readers.retailers.reader import RETAILER_LAYOUT, RetailerTable
from lcirp.instances.tables.readers.roads.measures import HOURS, KM, Measure
from lcirp.instances.tables.readers.roads.nodes import Nodes
from lcirp.instances.tables.readers.roads.reader import read_road_table, seems_to_hold
from lcirp.instances.tables.readers.vehicle_types import VEHICLE_LAYOUT
from lcirp.instances.tables.sheet import Sheet
from lcirp.model.parameters import Distances, Place
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_SHORTEST_HOURS = 1e-9  # the fuel burnt grows with the square of the speed


class Roads(NamedTuple):
    """The user's own tables, each as [from node, to node]."""

    ids: Sequence[str] = ()
    km: Floats | None = None
    hours: Floats | None = None


def _nodes(table: RetailerTable) -> Nodes:
    ids = [str(entry.values.get("id", "")) for entry in table.retailers]
    return Nodes([*ids, table.depot_id], table.depot_position, table.source, table.depot_hint)


def read_roads(
    distances: Distances | None,
    options: Mapping[str, Any],
    table: RetailerTable,
    path: Path,
    reading: Reading,
    faults: Faults,
) -> Roads:
    """The tables that `[distances]` names. They are read after other faults too, to report all at once.

    `options` are the keys of `[tables]`.
    """
    nodes = _nodes(table)
    retailer_ids = nodes.ids[:-1]
    ids_repeat = len(set(retailer_ids)) < len(retailer_ids)
    if distances is None or ids_repeat:
        return Roads()

    def read(name: str | None, measure: Measure, unit: str) -> Floats | None:
        if name is not None:
            with faults.of_another_file(name):
                return read_road_table(beside(path, name), nodes, reading, measure, unit)
        return None

    km = read(distances.file, KM, options.get("distance_unit", ""))
    hours = read(distances.hours_file, HOURS, options.get("time_unit", ""))
    return Roads(nodes.ids, km, hours)


def km_of(
    roads: Roads, places: Sequence[Place], distances: Distances, metric: Metric | None, reading: Reading
) -> Floats:
    """[from node, to node] A table beats the coordinates."""
    if roads.km is None:
        return km_between(places, distances, metric)
    if distances.detour != 1:
        reading.note("distances.detour changes nothing: it applies to coordinates, not to distances.file.")
    return rounded(roads.km, distances)


def check_driving_times(roads: Roads, km: Floats, distances: Distances) -> None:
    """Refuse a road that has a length and takes no time."""
    if roads.hours is None:
        return
    faults = Faults(str(distances.hours_file))
    for origin, target in np.argwhere((km > 0) & (roads.hours < _SHORTEST_HOURS)):
        faults.add(
            f"from {roads.ids[origin]} to {roads.ids[target]}",
            f"expected a driving time for these {km[origin, target]:g} km, "
            f"got {roads.hours[origin, target]:g}",
        )
    faults.raise_any()


def _adds_to_retailers(sheet: Sheet, nodes: Nodes) -> bool:
    """Whether it has a column of ids, with some of ours, and another known column."""
    header = best_header([sheet], RETAILER_LAYOUT, {})
    names = nodes.names()
    ids = [position for position, meaning in enumerate(header.meanings) if meaning and meaning.key == "id"]
    has_more = any(meaning and meaning.key != "id" and not meaning.day for meaning in header.meanings)
    return has_more and any(names.knows(row.at(position)) for row in sheet.rows() for position in ids)


def note_unused_sheets(table: RetailerTable, document: Mapping[str, Any], reading: Reading) -> None:
    """A workbook's other sheets are read only on request, which is easily forgotten."""
    nodes = _nodes(table)
    for sheet in table.other_sheets:
        if sheet.label in reading.files:
            continue
        fitting_keys = []
        if "vehicle_types" not in document and fits(sheet, VEHICLE_LAYOUT):
            fitting_keys.append("vehicle_types")
        if "file" not in document["distances"] and seems_to_hold(sheet, nodes, KM):
            fitting_keys.append(KM.setting)
        if "hours_file" not in document["distances"] and seems_to_hold(sheet, nodes, HOURS):
            fitting_keys.append(HOURS.setting)
        if not fitting_keys and _adds_to_retailers(sheet, nodes):
            fitting_keys.append("tables.join")
        if fitting_keys:
            options = " ".join("--set " + shlex.quote(f"{key}={sheet.source}") for key in fitting_keys)
            reading.note(f"{sheet.label} is not read. To use it: {options}")
