"""A priced plan as rows, for DataFrames, workbooks and pages."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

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
            yield StopRow(
                day=trip.day,
                vehicle=trip.vehicle,
                order=order,
                shop=visit.retailer,
                arrival=visit.arrival,
                wait=visit.wait,
                departure=visit.departure,
                kg_loaded=visit.shipped,
                kg_delivered=visit.delivered,
                early=visit.early,
                late=visit.late,
                departs=trip.departs,
                vehicle_type=trip.vehicle_type,
            )


def route_rows(trips: Iterable[Trip]) -> Iterator[RouteRow]:
    for trip in trips:
        yield RouteRow(
            day=trip.day,
            vehicle=trip.vehicle,
            stops=len(trip.visits),
            kg_delivered=trip.delivered,
            km=trip.km,
            litres=trip.litres,
            back=trip.back,
            departs=trip.departs,
            vehicle_type=trip.vehicle_type,
        )


def stock_rows(instance: Instance, stock: Stock) -> Iterator[StockRow]:
    demand = instance.demand.mean(axis=0)
    for day in range(instance.days):
        for node, retailer in enumerate(instance.retailers):
            yield StockRow(
                day=day + 1,
                shop=retailer.id,
                demand=float(demand[day, node]),
                delivered=float(stock.delivered[day, node]),
                lost=float(stock.lost[day, node]),
                closing_stock=float(stock.closing[day, node]),
            )


def cost_rows(costs: Mapping[str, float]) -> list[CostRow]:
    total = sum(costs.values())
    return [CostRow(part, cost, cost / total if total else 0.0) for part, cost in costs.items()]


def frame(kind: type[NamedTuple], rows: Iterable[tuple[object, ...]]) -> "DataFrame":
    import pandas as pd  # slow to import, and most runs never need it

    return pd.DataFrame(list(rows), columns=list(kind._fields))
