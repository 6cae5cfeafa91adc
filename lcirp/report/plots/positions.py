"""Where the nodes lie on a map."""

from functools import lru_cache

import numpy as np

from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats

_KM_PER_DEGREE = 111.2


@lru_cache(1)  # a page has a map for each day
def positions(instance: Instance) -> tuple[Floats, bool]:
    """[node, (east, north)] in km, and whether these are real coordinates or a sketch from the distances."""
    places = [*instance.retailers, instance.depot]
    if all(place.x is not None for place in places):
        return np.array([(place.x, place.y) for place in places], dtype=float), True
    if all(place.latitude is not None for place in places):
        longitudes = np.array([place.longitude for place in places], dtype=float)
        latitudes = np.array([place.latitude for place in places], dtype=float)
        return _projected(longitudes, latitudes), True
    return _sketched(instance.km), False


def _projected(longitudes: Floats, latitudes: Floats) -> Floats:
    """An equirectangular projection. Longitudes count from the depot's, so the map may span the date line."""
    degrees_east = (longitudes - longitudes[-1] + 180) % 360 - 180
    east = degrees_east * np.cos(np.radians(latitudes.mean()))
    return _KM_PER_DEGREE * np.column_stack([east, latitudes])


def _sketched(km: Floats) -> Floats:
    """Classical multidimensional scaling: the points in a plane that fit the distances best."""
    squares = ((km + km.T) / 2) ** 2
    gram = -(squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()) / 2
    values, vectors = np.linalg.eigh(gram)  # in ascending order
    points: Floats = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0))
    return points[:, ::-1]  # the widest spread runs from west to east
