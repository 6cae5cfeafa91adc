"""An instance's km and driving times: from its coordinates, or from the user's own tables."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lcirp.instances.checks.validation import Faults
from lcirp.instances.files import beside
from lcirp.instances.keys.distances import Measure, km_between, rounded
from lcirp.instances.tables.readers.matrix import Nodes, read_matrix, seems_to_hold
from lcirp.instances.tables.readers.measures import HOURS, KM
from lcirp.instances.tables.readers.retailers import RetailerTable
from lcirp.instances.tables.readers.vehicle_types import VEHICLE_LAYOUT
from lcirp.instances.tables.table import fits
from lcirp.model.parameters import Distances, Place
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_SHORTEST_HOURS = 1e-9  # the fuel burnt grows with the square of the speed


class Roads(NamedTuple):
    ids: Sequence[str] = ()
    km: Floats | None = None
    hours: Floats | None = None


def _nodes(table: RetailerTable) -> Nodes:
    ids = [str(entry.values.get("id", "")) for entry in table.retailers]
    return Nodes([*ids, table.depot_id], table.depot_position, table.source, table.depot_hint)


def read_roads(
    distances: Distances | None, table: RetailerTable, path: Path, reading: Reading, faults: Faults
) -> Roads:
    """The tables that `[distances]` names. They are read after other faults too, to report all at once."""
    nodes = _nodes(table)
    found = {}
    if distances is None or len({*nodes.ids[:-1]}) < len(nodes.ids) - 1:
        return Roads()
    for key, name, measure in (("km", distances.file, KM), ("hours", distances.hours_file, HOURS)):
        if name is not None:
            with faults.of_another_file(name):
                found[key] = read_matrix(beside(path, name), nodes, reading, measure)
    return Roads(nodes.ids, **found)


def road_arrays(
    roads: Roads, places: Sequence[Place], distances: Distances, measure: Measure | None, reading: Reading
) -> tuple[Floats, Floats | None]:
    if roads.km is None:
        km = km_between(places, distances, measure)
    else:
        km = rounded(roads.km, distances)
        if distances.detour != 1:
            reading.note(
                "distances.detour changes nothing: it applies to coordinates, not to distances.file."
            )
    if roads.hours is not None:
        faults = Faults(str(distances.hours_file))
        for origin, target in np.argwhere((km > 0) & (roads.hours < _SHORTEST_HOURS)):
            cause = (
                f"expected a driving time for these {km[origin, target]:g} km, "
                f"got {roads.hours[origin, target]:g}"
            )
            faults.add(f"from {roads.ids[origin]} to {roads.ids[target]}", cause)
        faults.raise_any()
    return km, roads.hours


def note_unused_sheets(table: RetailerTable, document: Mapping[str, Any], reading: Reading) -> None:
    """A workbook's other sheets are read only on request, which is easily forgotten."""
    nodes = _nodes(table)
    given = document["distances"]
    for sheet in (sheet for sheet in table.other_sheets if sheet.label not in reading.files):
        settings = {
            "vehicle_types": "vehicle_types" not in document and fits(sheet, VEHICLE_LAYOUT),
            KM.setting: "file" not in given and seems_to_hold(sheet, nodes, KM),
            HOURS.setting: "hours_file" not in given and seems_to_hold(sheet, nodes, HOURS),
        }
        ways = [f"--set {shlex.quote(f'{key}={sheet.source}')}" for key, fit in settings.items() if fit]
        if ways:
            reading.note(f"{sheet.label} is not read. To use it: {' '.join(ways)}")
