"""The master's columns: each is a day, a route and its loading."""

from typing import NamedTuple

import numpy as np

from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel


class Columns(NamedTuple):
    """A column's stops, in order, are entries `first[column]` to `first[column + 1]` of the last three."""

    route_days: Ints
    days: Ints
    members: Ints  # a bit for each retailer, as in the catalogue
    types: Ints
    starts: Floats
    costs: Floats  # on the road, and of keeping the kg to the end
    co2: Floats  # on the road; 0 without a cap
    first: Ints
    nodes: Ints
    kg: Floats
    sold: Floats  # [stop, day sold]; the last axis is empty with scenarios

    @property
    def column_of(self) -> Ints:
        """[stop]"""
        return np.arange(len(self.days)).repeat(self.first[1:] - self.first[:-1])

    def stops(self, column: int) -> tuple[int, ...]:
        return tuple(self.nodes[self.first[column] : self.first[column + 1]].tolist())

    def tour(self, column: int) -> Tour:
        return Tour(self.stops(column), int(self.types[column]), float(self.starts[column]))

    def take(self, chosen: Ints) -> "Columns":
        first, stops = _stops_of(self.first, chosen)
        by_column = self[:-4]
        by_stop = self[-3:]
        return Columns._make(
            [*(f.take(chosen) for f in by_column), first, *(f.take(stops, 0) for f in by_stop)]
        )

    def joined(self, more: "Columns") -> "Columns":
        more = more._replace(first=more.first[1:] + self.first[-1])
        return Columns._make(map(np.concatenate, zip(self, more, strict=True)))


def empty_columns(lengths: Ints, sale_days: int) -> Columns:
    """With so many stops each."""
    route_days, days, members, types = np.zeros((4, len(lengths)), np.int64)
    (starts, costs, co2) = np.zeros((3, len(lengths)))
    first = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=first[1:])
    nodes = np.zeros(first[-1], np.int64)
    kg = np.zeros(first[-1])
    sold = np.zeros((first[-1], sale_days))
    return Columns(route_days, days, members, types, starts, costs, co2, first, nodes, kg, sold)


@kernel
def _stops_of(first: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The new `first`, and the stops that it counts."""
    new_first = np.zeros(len(chosen) + 1, np.int64)
    for place, column in enumerate(chosen):
        new_first[place + 1] = new_first[place] + first[column + 1] - first[column]
    stops = np.zeros(new_first[-1], np.int64)
    for place, column in enumerate(chosen):
        for stop in range(first[column], first[column + 1]):
            stops[new_first[place] + stop - first[column]] = stop
    return new_first, stops
