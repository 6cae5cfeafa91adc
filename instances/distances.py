"""The km between places, from their coordinates."""

from collections.abc import Callable, Sequence

import numpy as np

from lcirp.model.parameters import Distances, Place
from lcirp.runtime.arrays import Floats

EARTH_RADIUS_KM = 6371.0088

# Gives [from place, to place] in km.
Metric = Callable[[Sequence[Place]], Floats]


def km_between(places: Sequence[Place], distances: Distances, metric: Metric | None = None) -> Floats:
    """With the detour and the rounding that `[distances]` asks for."""
    direct = metric(places) if metric else straight_km(places)
    return rounded(direct * distances.detour, distances)


def straight_km(places: Sequence[Place]) -> Floats:
    """Straight or great-circle km. All places have the same kind of coordinates."""
    if places[0].x is not None:
        x, y = np.array([(place.x, place.y) for place in places], dtype=float).T
        return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))
    degrees = np.array([(place.latitude, place.longitude) for place in places], dtype=float)
    north, east = np.radians(degrees).T
    haversine = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.cos(north[:, None]) * np.cos(north) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


def rounded(km: Floats, distances: Distances) -> Floats:
    """To whole km if `distances.round` is set. Halves go up, as in the public benchmark sets."""
    return np.floor(km + 0.5) if distances.round else km
