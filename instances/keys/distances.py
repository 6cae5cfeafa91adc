"""The km between all nodes, the depot last."""

from collections.abc import Callable, Sequence

import numpy as np

from lcirp.model.parameters import Distances, Place
from lcirp.runtime.arrays import Floats

EARTH_RADIUS_KM = 6371.0088

Measure = Callable[[Sequence[Place]], Floats]


def km_between(places: Sequence[Place], distances: Distances, measure: Measure | None = None) -> Floats:
    return rounded((measure or straight_km)(places) * distances.detour, distances)


def straight_km(places: Sequence[Place]) -> Floats:
    """Straight or great-circle km. All places have the same kind of coordinates."""
    if places[0].x is not None:
        x, y = np.array([(place.x, place.y) for place in places], dtype=float).T
        km = np.hypot(x[:, None] - x, y[:, None] - y)
    else:
        north, east = np.radians(np.array([(p.latitude, p.longitude) for p in places], dtype=float)).T
        haversine = (
            np.sin((north[:, None] - north) / 2) ** 2
            + np.cos(north[:, None]) * np.cos(north) * np.sin((east[:, None] - east) / 2) ** 2
        )
        km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    return np.asarray(km)


def rounded(km: Floats, distances: Distances) -> Floats:
    return np.floor(km + 0.5) if distances.round else km
