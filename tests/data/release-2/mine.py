"""A user's own method: a direct trip to each retailer that runs short."""

from lcirp import Plan, Route, Stop, price_route
from loads import kg_to_bring


def direct(instance, *, seed, time_limit):
    stock = instance.opening_stock.copy()
    days = []
    for day, demand in enumerate(instance.mean_demand):
        routes = []
        for node, retailer in enumerate(instance.retailers):
            kg = kg_to_bring(instance, day, node, stock[node])
            if kg > 0:
                routes.append(cheapest_trip(instance, day + 1, retailer, kg))
                stock[node] += kg
        stock = (stock - demand).clip(min=0)
        days.append(tuple(routes))
    return Plan(tuple(days))


def cheapest_trip(instance, day, retailer, kg):
    departs = retailer.opens - instance.hours[instance.size, instance.index[retailer.id]]
    trips = [Route((Stop(retailer.id, kg),), departs, vehicle.name) for vehicle in instance.vehicles]
    feasible = [trip for trip in trips if price_route(instance, trip, day).feasible]
    return min(feasible, key=lambda trip: price_route(instance, trip, day).cost)
