"""One problem to plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lcirp.model.parameters import (
    Carbon,
    Depot,
    Distances,
    Fleet,
    Freezer,
    Fuel,
    Product,
    Retailer,
    Service,
    VehicleEntry,
)
from lcirp.model.reading import Reading
from lcirp.model.vehicles import Vehicle, filled_in
from lcirp.runtime.arrays import Flags, Floats
from lcirp.runtime.display import Displayable


@dataclass(frozen=True, eq=False)
class Instance(Displayable):
    """A depot, its retailers, the prices and rules, and the demand to plan on.

    `lcirp.load` and `lcirp.generate` make one. It is frozen: to change a value, load it with `settings`.
    In every array the retailers are 0 to n − 1 in the order given, and the depot is node n. Units are kg, km,
    hours, litres and kWh; docs/formats.md lists the keys of each section, with their defaults.

    Attributes:
        name: The name in reports and plan files.
        days: How many days are planned.
        depot: Its place, opening hours and stock.
        retailers: Each one's id, place, time window, demand and stock.
        km: The distance from each node to each other, [from, to].
        fleet: The vehicles' number, capacity, speed, costs and shifts.
        fuel: The fuel's price, and what driving and cooling burn.
        carbon: The price of a kg of CO2, the kg that a litre and a kWh emit, and the cap.
        product: Its price, rate of decay, and costs of holding and of lost sales.
        freezer: The capacity and daily energy of a retailer's freezer.
        service: The costs of missing a window, and the least fill rate.
        distances: How `km` was made.
        scenarios: The demand in kg, [scenario, day, retailer], or None to plan on the mean.
        lost_allowance: The kg that each retailer may lose, if that replaces `service.min_fill_rate`.
        origin: The source and settings that it was loaded with, which plan files record.
        reading: How its files were understood, which `lcirp check` shows.
        vehicle_types: The types of vehicle as given, or none where all vehicles are alike.
        driving_hours: The hours from each node to each other, or None for km over `fleet.speed`.
    """

    name: str
    days: int
    depot: Depot = field(repr=False)
    retailers: tuple[Retailer, ...] = field(repr=False)
    km: Floats = field(repr=False)  # [from node, to node]
    fleet: Fleet = field(default_factory=Fleet, repr=False)
    fuel: Fuel = field(default_factory=Fuel, repr=False)
    carbon: Carbon = field(default_factory=Carbon, repr=False)
    product: Product = field(default_factory=Product, repr=False)
    freezer: Freezer = field(default_factory=Freezer, repr=False)
    service: Service = field(default_factory=Service, repr=False)
    distances: Distances = field(default_factory=Distances, repr=False)
    scenarios: Floats | None = field(default=None, repr=False)  # [scenario, day, retailer]; None: the mean
    # [retailer] kg that may be lost, in place of `min_fill_rate`: what is left of it when re-planning.
    lost_allowance: Floats | None = field(default=None, repr=False)
    # How it was loaded (source, settings, scenarios, ...), for the plan file.
    origin: dict[str, object] = field(default_factory=dict, repr=False)
    reading: Reading = field(default_factory=Reading, repr=False)
    vehicle_types: tuple[VehicleEntry, ...] = field(default=(), repr=False)
    driving_hours: Floats | None = field(default=None, repr=False)  # [from node, to node]

    @property
    def size(self) -> int:
        """The number of retailers, which is also the depot's node."""
        return len(self.retailers)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each retailer's node, by id."""
        return {retailer.id: node for node, retailer in enumerate(self.retailers)}

    @cached_property
    def hours(self) -> Floats:
        """[from node, to node] The driving times."""
        return self.km / self.fleet.speed if self.driving_hours is None else self.driving_hours

    @cached_property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """Each type of vehicle, with the common keys filled in. There is at least one."""
        return filled_in(self.vehicle_types, self.fleet, self.fuel, self.carbon)

    @cached_property
    def type_index(self) -> dict[str | None, int]:
        """Each type's place in `vehicles`, by name. An only type also goes by None."""
        index = {vehicle.name: number for number, vehicle in enumerate(self.vehicles)}
        return index | {None: 0} if len(self.vehicles) == 1 else index

    @cached_property
    def may_call(self) -> Flags:
        """[vehicle type, retailer]"""
        wanted = [retailer.vehicle_types for retailer in self.retailers]
        return np.array([[names is None or v.name in names for names in wanted] for v in self.vehicles])

    @cached_property
    def is_open(self) -> Flags:
        """[day, retailer] Whether a visit is allowed."""
        closed = [set(retailer.closed_days) for retailer in self.retailers]
        return np.array([[day not in days for days in closed] for day in range(1, self.days + 1)])

    @cached_property
    def min_fill_rate(self) -> Floats:
        """[retailer] Its own, or else the common one."""
        common = self.service.min_fill_rate
        return np.array(
            [common if r.min_fill_rate is None else r.min_fill_rate for r in self.retailers], float
        )

    @cached_property
    def mean_demand(self) -> Floats:
        """[day, retailer]"""
        return self._by_day([retailer.demand for retailer in self.retailers])

    @cached_property
    def demand_sd(self) -> Floats:
        """[day, retailer]"""
        return self._by_day([retailer.demand_sd for retailer in self.retailers])

    @property
    def demand(self) -> Floats:
        """The demand planned on: [scenario, day, retailer], all scenarios equally likely."""
        return self.mean_demand[np.newaxis] if self.scenarios is None else self.scenarios

    @cached_property
    def opening_stock(self) -> Floats:
        return np.array([retailer.stock for retailer in self.retailers], dtype=float)

    @cached_property
    def max_stock(self) -> Floats:
        """Infinite where a retailer has no limit."""
        return np.array([np.inf if r.max_stock is None else r.max_stock for r in self.retailers], dtype=float)

    @cached_property
    def max_lost(self) -> Floats:
        """[retailer] The lost sales that the service level allows: over all days, the mean over scenarios."""
        if self.lost_allowance is not None:
            return self.lost_allowance
        return np.asarray((1 - self.min_fill_rate) * self.demand.sum(axis=1).mean(axis=0))

    def _by_day(self, values: Sequence[tuple[float, ...]]) -> Floats:
        return np.stack([np.broadcast_to(np.array(value, dtype=float), self.days) for value in values], 1)
