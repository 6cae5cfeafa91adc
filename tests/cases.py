"""Seeded tiny instances over all the rules, with zeros and ties among the values."""

import csv
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.instances.keys.document import build_instance
from lcirp.model.parameters import VehicleEntry


def _optima_in(folder):
    rows = csv.DictReader((folder / "optima.csv").read_text().splitlines())
    return {Path(row["instance"]).stem: float(row["optimum"]) for row in rows}


DATA = Path(__file__).with_name("data")
OPTIMA = _optima_in(DATA)
EXAMPLES = ["paper-5x3", "fast-decay", "serve-early", "tight-supply", "uncertain"]
FLEETS = DATA / "fleets"
# Each found by enumerating every order, vehicle type and departure.
FLEET_OPTIMA = _optima_in(FLEETS)


def example(name, **settings):
    scenarios = DATA / "uncertain.csv" if name == "uncertain" else None
    return lcirp.load(DATA / f"{name}.toml", scenarios=scenarios, settings=settings)


def build(**document):
    """An instance from the keys of an instance file."""
    return build_instance(document, Path("case"))


def random_instance(seed, retailers=3, days=2):
    """About one in five has no feasible plan."""
    pick = random.Random(seed).choice

    def maybe(**choices):
        drawn = {key: pick(values) for key, values in choices.items()}
        return {key: value for key, value in drawn.items() if value is not None}

    def retailer(number):
        opens = pick([None, 5, 6, 7, 8.5])
        stock = pick([0, 0, 20, 60])
        return {"id": f"r{number}", "stock": stock} | maybe(
            x=[-20, 0, 0, 10, 25],
            y=[-15, 0, 0, 10],
            demand=[[pick([0, 30, 30, 55.5, 80]) for _ in range(days)]],
            opens=[opens],
            closes=[None, (opens or 6) + pick([0, 0.5, 2])],
            service_hours=[0, 0, 0.3],
            max_stock=[None, None, None, stock + pick([0, 50, 90])],
            holding_cost=[None, None, 0, 0.02, 2],
        )

    depot = {"x": 0, "y": 0, "opens": 6} | maybe(closes=[None, None, 7.5, 9, 12])
    if pick([True, False, False]):
        depot |= maybe(stock=[0, 100, 500], daily_supply=[0, 90, 200], holding_cost=[0, 0.05, 3])
    instance = build(
        name=f"random-{seed}",
        days=days,
        depot=depot,
        retailers=[retailer(number) for number in range(retailers)],
        fleet=maybe(
            vehicles=[None, None, None, 1, 1, 2, 2, pick([0, 1])],
            capacity=[60, 100, 100, 250],
            dispatch_cost=[0, 20, 200],
            cost_per_km=[0, 1],
        ),
        fuel=maybe(price=[0, 2, 6.5], cooling_waiting=[0, 4], weight_coefficient=[None, 0, 2e-7]),
        carbon=maybe(price=[0, 0.5, 2]),
        product=maybe(
            price=[0, 5, 5, 40],
            decay_rate=[0, 0.005, 0.08],
            shortage_cost=[None, 0, 15, 15, 60, 60],
            stock_basis=["average", "closing"],
        ),
        service=maybe(
            early_cost=[0, 15, 60],
            late_cost=[0, 15, 60],
            early_arrival=["wait", "wait", "serve"],
            min_fill_rate=[0, 0, 0, 0.5, 0.8, 1],
        ),
        distances=maybe(round=[False, True]),
    )
    generator = np.random.default_rng(seed)
    if pick([True, False, False]):  # asymmetric, and with no triangle inequality
        km = generator.choice([0.0, 5, 5, 20, 45, 70], instance.km.shape)
        np.fill_diagonal(km, 0)
        instance = replace(instance, km=km)
    if pick([True, False, False]):
        noise = generator.choice([-30.0, 0, 0, 12.5, 25], (pick([2, 3]), days, retailers))
        instance = replace(instance, scenarios=np.maximum(instance.mean_demand + noise, 0))
    return instance


def tight_instance(seed, retailers, days):
    """Vehicles that run full and shelves that bind, which is where the cuts of the exact methods bite."""
    draw = random.Random(seed)
    generator = np.random.default_rng(seed)
    shelf = draw.choice([None, 1.3, 2, 2.5])
    shops = [
        {
            "id": f"r{n}",
            "x": draw.randint(-30, 30),
            "y": draw.randint(-30, 30),
            "stock": draw.choice([0, 0, 15]),
        }
        | {"demand": [draw.randint(10, 50) for _ in range(days)], "holding_cost": draw.choice([0.05, 0.5])}
        | ({"max_stock": 50 * shelf} if shelf else {})
        for n in range(retailers)
    ]
    dear_depot = {"stock": 60 * retailers, "daily_supply": 40 * retailers, "holding_cost": 0.8}
    instance = build(
        name=f"tight-{seed}",
        days=days,
        depot={"x": 0, "y": 0} | draw.choice([{}, {}, dear_depot]),
        retailers=shops,
        fleet={"capacity": draw.choice([65, 80, 130]), "dispatch_cost": draw.choice([0, 200])},
        product={"shortage_cost": draw.choice([4, 15, 40])},
        service={"min_fill_rate": draw.choice([0, 0.7, 0.9, 1])},
    )
    if draw.random() < 0.4:
        noise = generator.choice([-10.0, 0, 6, 12], (3, days, retailers))
        instance = replace(instance, scenarios=instance.mean_demand + noise)
    return instance


def fleet_instance(seed, retailers=3, days=2):
    """A random mix of the keys of real fleets. About one in four has no feasible plan.

    Where departures are chosen under a cap, waiting burns nothing: else the best hour could lie between two
    of those that enumeration tries.
    """
    draw = random.Random(f"fleet-{seed}")
    generator = np.random.default_rng([seed, 1])
    base = draw.choice([random_instance, tight_instance])(seed, retailers, days)
    names = ["van", "truck", "electric"][: draw.choice([0, 0, 1, 2, 2, 3])]
    departure = draw.choice(["opening", "chosen", "chosen"])
    capped = draw.random() < 0.4
    cooling = [0] if capped and departure == "chosen" else [0, 4]

    def maybe(**choices):
        drawn = {key: draw.choice(values) for key, values in choices.items()}
        return {key: value for key, value in drawn.items() if value is not None}

    def changed(section, **choices):
        return section.model_validate(section.model_dump(exclude_unset=True) | maybe(**choices))

    def retailer(given):
        if given.opens is None and given.closes is None and draw.random() < 0.7:
            opens = draw.choice([6, 7, 7, 8.5, 11])
            given = changed(given, opens=[opens], closes=[None, opens, opens + 0.5, opens + 2])
        return changed(
            given,
            service_hours=[None, None, 0.25],
            shortage_cost=[None, None, None, 0, 40, 90],
            min_fill_rate=[None] * 5 + [0, 0, 0.6, 1],
            closed_days=[None] * 6 + [[draw.randint(1, days)]],
            vehicle_types=[
                None,
                None,
                None,
                draw.sample(names, draw.randint(1, len(names))) if names else None,
            ],
        )

    def vehicle_type(name):
        own = maybe(
            vehicles=[None, None, None, 1, 1, 2, 0],
            capacity=[None, 40, 70, 150, 150, draw.choice([0, 300])],
            curb_weight=[None, 0, 3500],
            dispatch_cost=[None, 0, 60],
            cost_per_km=[None, 0, 2],
            cost_per_hour=[None, None, 0, 30],
            max_hours=[None, None, None, 1.5, 3, 8],
            engine_coefficient=[None, 0, 6e-4],
            drag_coefficient=[None, 0],
            weight_coefficient=[None, None, 0, 4e-7],
            cooling_driving=[None, 0, 5],
            cooling_unloading=[None, 0],
            cooling_waiting=[None, *cooling],
            fuel_price=[None, 0, 2],
            per_litre=[None, None, 0, 0.9],
        )
        return VehicleEntry(name=name, **own)

    instance = replace(
        base,
        name=f"fleet-{seed}",
        depot=changed(base.depot, opens=[None, 4, 5.5], closes=[None, None, 10, 13]),
        retailers=tuple(map(retailer, base.retailers)),
        fleet=changed(
            base.fleet,
            departure=[departure],
            max_hours=[None, None, None, 1.5, 2.5, 4, 7],
            cost_per_hour=[0, 0, 22],
            vehicles=[None, None, None, 2],
        ),
        fuel=changed(base.fuel, cooling_waiting=cooling),
        product=changed(base.product, shortage_cost=[None, 30, 60], decay_rate=[None, None, 0.05]),
        service=changed(
            base.service,
            late_arrival=["pay", "forbid"],
            early_arrival=[None, None, None, "serve"],
            late_cost=[None, 2],
            min_fill_rate=[None, 0, 0],
        ),
        vehicle_types=tuple(map(vehicle_type, names)),
    )
    if draw.random() < 0.4:  # asymmetric, and with no triangle inequality
        hours = generator.choice([0.25, 0.25, 0.5, 0.5, 1, 2], instance.km.shape)
        instant = (instance.km == 0) & (generator.random(hours.shape) < 0.7) | np.eye(len(hours), dtype=bool)
        instance = replace(instance, driving_hours=np.where(instant, 0.0, hours))
    if capped:
        instance = with_cap(instance, draw.choice([-0.01, 0, 0.2, 0.3, 0.45, 0.45, 0.6, 0.6, 0.8, 2]))
    return instance


def with_cap(instance, share):
    """A cap this share of the way from the CO2 of no deliveries to that of a trip a day to each retailer."""
    name = instance.vehicles[0].name
    days = tuple(
        tuple(Route((Stop(r.id, kg),), None, name) for r, kg in zip(instance.retailers, day, strict=True))
        for day in instance.mean_demand.tolist()
    )
    least, direct = (lcirp.evaluate(instance, Plan(plan)).emissions_kg for plan in ((), days))
    cap = max(least + share * (direct - least), 0.0)
    return replace(instance, carbon=instance.carbon.model_copy(update={"cap": cap}))


def in_other_units(instance, money=1.0, kg=1.0):
    """The same problem, with every amount of money and every weight of goods multiplied."""

    def scaled(section, **factors):
        given = {key: value for key in factors if (value := getattr(section, key)) is not None}
        times = {key: np.multiply(value, factors[key]).tolist() for key, value in given.items()}
        return section.model_copy(
            update={k: tuple(v) if isinstance(v, list) else v for k, v in times.items()}
        )

    per_kg = money / kg
    vehicle = {
        "capacity": kg,
        "curb_weight": kg,
        "dispatch_cost": money,
        "cost_per_km": money,
        "cost_per_hour": money,
    }
    return replace(
        instance,
        depot=scaled(instance.depot, stock=kg, daily_supply=kg, holding_cost=per_kg),
        retailers=tuple(
            scaled(
                r, demand=kg, demand_sd=kg, stock=kg, max_stock=kg, holding_cost=per_kg, shortage_cost=per_kg
            )
            for r in instance.retailers
        ),
        fleet=scaled(instance.fleet, **vehicle),
        vehicle_types=tuple(
            scaled(entry, **vehicle, fuel_price=money, weight_coefficient=1 / kg)
            for entry in instance.vehicle_types
        ),
        fuel=scaled(instance.fuel, price=money, weight_coefficient=1 / kg),
        carbon=scaled(instance.carbon, price=money),
        product=scaled(instance.product, price=per_kg, holding_cost=per_kg, shortage_cost=per_kg),
        freezer=scaled(instance.freezer, capacity=kg),
        service=scaled(instance.service, early_cost=money, late_cost=money),
        scenarios=None if instance.scenarios is None else instance.scenarios * kg,
    )


def with_own_hours(instance):
    """The instance with driving times that are not its km over one speed, and not symmetric."""
    factors = np.random.default_rng(0).uniform(0.5, 2, instance.km.shape)
    return replace(instance, driving_hours=instance.hours * factors)


def long_routes():
    """Distance and holding alone, as in the classical benchmark, with some forty stops a route."""
    random = np.random.default_rng(0)
    retailers = [
        {
            "id": str(n),
            "x": x,
            "y": y,
            "demand": 10 + x % 7,
            "stock": 20,
            "max_stock": 40,
            "holding_cost": y / 500,
        }
        for n, (x, y) in enumerate(random.integers(0, 100, (90, 2)).tolist())
    ]
    return build(
        days=4,
        depot={"x": 50, "y": 50, "stock": 9000, "holding_cost": 0.1},
        retailers=retailers,
        fleet={"vehicles": 2, "capacity": 900, "dispatch_cost": 0, "cost_per_km": 1},
        fuel={"price": 0},
        carbon={"price": 0},
        product={"price": 0, "decay_rate": 0, "stock_basis": "closing"},
        service={"min_fill_rate": 1},
    )


def varied_instances():
    yield from (
        long_routes(),
        lcirp.generate(70, 3),
        lcirp.generate(4, 40),
        lcirp.load("paper-5x7", scenarios=9),
    )
    for seed in range(40):
        instance = random_instance(seed, retailers=1 + seed % 8, days=1 + seed % 5)
        if instance.fleet.vehicles != 0:
            yield with_own_hours(instance) if seed % 3 == 0 else instance
