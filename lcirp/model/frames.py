"""A priced plan as rows, for DataFrames, workbooks and pages."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.stock import Stock
from lcirp.model.trips import Trip

if TYPE_CHECKING:
    from pandas import DataFrame


class StopRow(NamedTuple):
    day: int
    vehicle: int
    order: int
    shop: str
    arrival: float
    wait: float
    departure: float
    kg_loaded: float
    kg_delivered: float
    early: float
    late: float
    departs: float  # the route's, from the depot
    vehicle_type: str | None


class RouteRow(NamedTuple):
    day: int
    vehicle: int
    stops: int
    kg_delivered: float
    km: float
    litres: float
    back: float
    departs: float
    vehicle_type: str | None


class StockRow(NamedTuple):
    day: int
    shop: str
    demand: float
    delivered: float
    lost: float
    closing_stock: float


class CostRow(NamedTuple):
    part: str
    cost: float
    share: float


def stop_rows(trips: Iterable[Trip]) -> Iterator[StopRow]:
    for trip in trips:
        for order, visit in enumerate(trip.visits, 1):
            times = (visit.arrival, visit.wait, visit.departure)
            kg = (visit.shipped, visit.delivered)
            place = (trip.day, trip.vehicle, order, visit.retailer)
            route = (trip.departs, trip.vehicle_type)
            yield StopRow(*place, *times, *kg, visit.early, visit.late, *route)


def route_rows(trips: Iterable[Trip]) -> Iterator[RouteRow]:
    for trip in trips:
        totals = (len(trip.visits), trip.delivered, trip.km, trip.litres)
        yield RouteRow(trip.day, trip.vehicle, *totals, trip.back, trip.departs, trip.vehicle_type)


def stock_rows(instance: Instance, stock: Stock) -> Iterator[StockRow]:
    values = np.stack([instance.demand.mean(axis=0), stock.delivered, stock.lost, stock.closing], axis=-1)
    for day, of_day in enumerate(values, 1):
        for retailer, kg in zip(instance.retailers, of_day.tolist(), strict=True):
            yield StockRow(day, retailer.id, *kg)


def cost_rows(costs: Mapping[str, float]) -> list[CostRow]:
    total = sum(costs.values())
    return [CostRow(part, cost, cost / total if total else 0.0) for part, cost in costs.items()]


def frame(kind: type[NamedTuple], rows: Iterable[tuple[object, ...]]) -> "DataFrame":
    import pandas as pd  # slow to import, and most runs never need it

    return pd.DataFrame(list(rows), columns=list(kind._fields))
