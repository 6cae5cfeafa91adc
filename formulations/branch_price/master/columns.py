"""The master's columns: each is a day, a route and its loading."""

from typing import NamedTuple

import numpy as np

from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel


class Columns(NamedTuple):
    """A column's stops are the entries from `first_stop[column]` to `first_stop[column + 1]`, in order."""

    route_days: Ints  # [column] in the catalogue that it came from
    days: Ints  # [column]
    members: Ints  # [column] the set that it visits, as in the catalogue
    types: Ints  # [column]
    starts: Floats  # [column]
    costs: Floats  # [column] on the road, of its visits, and of keeping its kg to the end of the horizon
    co2: Floats  # [column] on the road; 0 without a cap
    first_stop: Ints  # [column], and one more for the end
    nodes: Ints  # [stop]
    kg: Floats  # [stop]
    sold: Floats  # [stop, day sold]; the last axis is empty with scenarios

    @property
    def column_of(self) -> Ints:
        """[stop]"""
        return np.arange(len(self.days)).repeat(self.first_stop[1:] - self.first_stop[:-1])

    def stops(self, column: int) -> tuple[int, ...]:
        return tuple(self.nodes[self.first_stop[column] : self.first_stop[column + 1]].tolist())

    def tour(self, column: int) -> Tour:
        return Tour(self.stops(column), int(self.types[column]), float(self.starts[column]))

    def take(self, chosen: Ints) -> "Columns":
        first_stop, stops = _stops_of(self.first_stop, chosen)
        return Columns(
            route_days=self.route_days.take(chosen),
            days=self.days.take(chosen),
            members=self.members.take(chosen),
            types=self.types.take(chosen),
            starts=self.starts.take(chosen),
            costs=self.costs.take(chosen),
            co2=self.co2.take(chosen),
            first_stop=first_stop,
            nodes=self.nodes.take(stops),
            kg=self.kg.take(stops),
            sold=self.sold.take(stops, axis=0),
        )

    def joined(self, more: "Columns") -> "Columns":
        shifted = more._replace(first_stop=more.first_stop[1:] + self.first_stop[-1])
        return Columns._make(np.concatenate(both) for both in zip(self, shifted, strict=True))


def empty_columns(lengths: Ints, sale_days: int) -> Columns:
    """Room for columns with so many stops each."""
    count = len(lengths)
    first_stop = np.zeros(count + 1, np.int64)
    lengths.cumsum(out=first_stop[1:])
    stops = first_stop[-1]
    return Columns(
        route_days=np.zeros(count, np.int64),
        days=np.zeros(count, np.int64),
        members=np.zeros(count, np.int64),
        types=np.zeros(count, np.int64),
        starts=np.zeros(count),
        costs=np.zeros(count),
        co2=np.zeros(count),
        first_stop=first_stop,
        nodes=np.zeros(stops, np.int64),
        kg=np.zeros(stops),
        sold=np.zeros((stops, sale_days)),
    )


@kernel
def _stops_of(first_stop: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The `first_stop` of the chosen columns alone, and the indices that their stops had."""
    new_first = np.zeros(len(chosen) + 1, np.int64)
    for place, column in enumerate(chosen):
        new_first[place + 1] = new_first[place] + first_stop[column + 1] - first_stop[column]
    stops = np.zeros(new_first[-1], np.int64)
    for place, column in enumerate(chosen):
        for position in range(first_stop[column + 1] - first_stop[column]):
            stops[new_first[place] + position] = first_stop[column] + position
    return new_first, stops
