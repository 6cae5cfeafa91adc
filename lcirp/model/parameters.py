"""The sections of an instance. Every default is the paper's value; brackets hold its symbols."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from lcirp.model.clock import format_time, to_hours

# Past this size a solver's arithmetic means nothing, so it is bad input.
LARGEST = 1e12

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
Count = Annotated[int, Field(strict=True, ge=0)]
Name = Annotated[str, Field(strict=True, min_length=1)]
Share = Annotated[Amount, Field(le=1)]
Time = Annotated[Amount, BeforeValidator(to_hours)]
_ONE_OR_MANY = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Daily = Annotated[tuple[Amount, ...], _ONE_OR_MANY]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Place(Section):
    """Where a depot or retailer lies, and when it is open."""

    x: Number | None = None
    y: Number | None = None
    latitude: Number | None = None
    longitude: Number | None = None
    opens: Time | None = None
    closes: Time | None = None

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("expected both x and y, or neither")
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("expected both latitude and longitude, or neither")
        if self.x is not None and self.latitude is not None:
            raise ValueError("expected x and y or latitude and longitude, not both")
        if self.latitude is not None and abs(self.latitude) > 90:
            raise ValueError(
                f"latitude {self.latitude:g} is not between -90 and 90; are latitude and longitude swapped?"
            )
        if self.longitude is not None and abs(self.longitude) > 180:
            raise ValueError(f"longitude {self.longitude:g} is not between -180 and 180")
        if self.opens is not None and self.closes is not None and self.closes < self.opens:
            raise ValueError(
                f"closes at {format_time(self.closes)}, before it opens at {format_time(self.opens)}"
            )
        return self


class Depot(Place):
    opens: Time = 0.0  # [τ0] no route leaves before this hour
    stock: Amount | None = None  # absent: unlimited
    daily_supply: Amount = 0.0
    holding_cost: Amount = 0.0

    @model_validator(mode="after")
    def _check_supply(self) -> Self:
        given = sorted({"daily_supply", "holding_cost"} & self.model_fields_set)
        if self.stock is None and given:
            raise ValueError(f"{given[0]} needs the depot's stock, which is missing")
        return self


class Retailer(Place):
    id: Name
    demand: Daily  # [r] one value for all days, or one a day
    demand_sd: Daily = (0.0,)
    stock: Amount = 0.0  # [I] on the first morning
    max_stock: Amount | None = None
    service_hours: Amount = 0.0  # [τs]
    holding_cost: Amount | None = None  # [h] absent: the product's
    shortage_cost: Amount | None = None  # absent: the product's
    min_fill_rate: Share | None = None  # absent: the service's
    closed_days: Annotated[tuple[Annotated[Count, Field(ge=1)], ...], _ONE_OR_MANY] = ()  # from 1
    vehicle_types: Annotated[tuple[Name, ...], _ONE_OR_MANY] | None = None  # that may call; absent: all

    @model_validator(mode="after")
    def _check_stock(self) -> Self:
        if self.max_stock is not None and self.stock > self.max_stock:
            raise ValueError(f"stock {self.stock:g} is above max_stock {self.max_stock:g}")
        return self


class Fleet(Section):
    vehicles: Count | None = None  # [K] absent: unlimited
    capacity: Amount = 250.0  # [M]
    speed: Positive = 50.0  # [v]
    curb_weight: Amount = 1900.0  # [w0]
    dispatch_cost: Amount = 200.0  # [φ]
    cost_per_km: Amount = 0.0
    cost_per_hour: Amount = 0.0  # from departure to return
    max_hours: Amount | None = None
    departure: Literal["opening", "chosen"] = "opening"


class VehicleEntry(Section):
    """One of `[[vehicle_types]]`. A key that is absent comes from `[fleet]`, `[fuel]` or `[carbon]`."""

    name: Name
    vehicles: Count | None = None  # absent: unlimited
    capacity: Amount | None = None
    curb_weight: Amount | None = None
    dispatch_cost: Amount | None = None
    cost_per_km: Amount | None = None
    cost_per_hour: Amount | None = None
    max_hours: Amount | None = None
    engine_coefficient: Amount | None = None
    drag_coefficient: Amount | None = None
    weight_coefficient: Amount | None = None
    cooling_driving: Amount | None = None
    cooling_unloading: Amount | None = None
    cooling_waiting: Amount | None = None
    fuel_price: Amount | None = None
    per_litre: Amount | None = None


class Fuel(Section):
    price: Amount = 6.5  # [Cf]
    engine_coefficient: Amount = 1.004e-3  # [β1]
    drag_coefficient: Amount = 3.896e-7  # [β2]
    weight_coefficient: Amount = 1.328e-8  # [β3]
    cooling_driving: Amount = 3.0  # [σ1]
    cooling_unloading: Amount = 6.0  # [σ2]
    cooling_waiting: Amount = 0.0


class Carbon(Section):
    price: Amount = 2.0  # [Ce]
    per_litre: Amount = 2.621  # [ψ]
    per_kwh: Amount = 0.6  # [θ]
    cap: Amount | None = None  # kg of CO2 over all days


class Product(Section):
    price: Amount = 5.0  # [p]
    decay_rate: Annotated[Amount, Field(lt=1)] = 0.005  # [λ]
    holding_cost: Amount = 0.1  # [h]
    shortage_cost: Amount | None = None  # absent: the price
    stock_basis: Literal["average", "closing"] = "average"


class Freezer(Section):
    capacity: Positive = 50.0  # [b]
    daily_kwh: Amount = 40.0  # [η]


class Service(Section):
    early_cost: Amount = 15.0  # [ωe]
    late_cost: Amount = 15.0  # [ωl]
    early_arrival: Literal["wait", "serve"] = "wait"
    min_fill_rate: Share = 0.0
    late_arrival: Literal["pay", "forbid"] = "pay"


class Distances(Section):
    detour: Positive = 1.0
    round: Annotated[bool, Field(strict=True)] = False
    file: Annotated[str, Field(strict=True)] | None = None
    hours_file: Annotated[str, Field(strict=True)] | None = None


SECTIONS: dict[str, type[Section]] = {
    "depot": Depot,
    "fleet": Fleet,
    "fuel": Fuel,
    "carbon": Carbon,
    "product": Product,
    "freezer": Freezer,
    "service": Service,
    "distances": Distances,
}
