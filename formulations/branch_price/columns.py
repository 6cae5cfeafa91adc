"""The master's columns: each is a day, a route and its loading."""

from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats, Ints


class Columns(NamedTuple):
    route_days: Ints
    days: Ints
    members: Ints  # a bit for each retailer
    costs: Floats  # on the road, and of keeping the kg to the end
    kg: Floats  # [column, retailer]
    sold: Floats  # [column, retailer, day sold]; the last axis is empty with scenarios

    def take(self, chosen: Ints) -> "Columns":
        return Columns._make([field.take(chosen, 0) for field in self])

    def joined(self, more: "Columns") -> "Columns":
        return Columns._make(map(np.concatenate, zip(self, more, strict=True)))


def empty_columns(count: int, size: int, sale_days: int) -> Columns:
    route_days, days, members = np.zeros((3, count), np.int64)
    return Columns(
        route_days,
        days,
        members,
        np.zeros(count),
        np.zeros((count, size)),
        np.zeros((count, size, sale_days)),
    )
