import numpy as np
import pytest
from cases import DATA

import lcirp

ROUTE_PARTS = ("dispatch", "distance", "labour", "fuel", "transit_carbon", "transit_decay", "time_windows")
OF_A_WHOLE_PLAN = ("vehicles", "max_stock", "min_fill_rate", "depot_stock", "carbon_cap")


@pytest.mark.parametrize("path", sorted(DATA.glob("fleets/*.toml")), ids=lambda path: path.stem)
def test_a_route_costs_and_breaks_what_the_evaluator_says(path):
    instance = lcirp.load(path)
    rng = np.random.default_rng(0)
    for _ in range(15):
        nodes = rng.permutation(instance.size)[: rng.integers(instance.size + 1)]
        stops = tuple(lcirp.Stop(instance.retailers[node].id, rng.uniform(0, 120)) for node in nodes)
        departs = rng.choice([None, instance.depot.opens + rng.uniform(0, 3)])
        route = lcirp.Route(stops, departs, rng.choice(instance.vehicles).name)
        day = int(rng.integers(instance.days)) + 1
        price = lcirp.price_route(instance, route, day)
        whole = lcirp.evaluate(instance, lcirp.Plan(((),) * (day - 1) + ((route,),)))
        assert price.cost == pytest.approx(sum(whole.costs[part] for part in ROUTE_PARTS), rel=1e-12)
        assert price.violations == [v for v in whole.violations if v.rule not in OF_A_WHOLE_PLAN]


@pytest.mark.parametrize(("retailer", "day"), [("9", 1), ("1", 0), ("1", 4)])
def test_an_unknown_retailer_or_day_is_refused(retailer, day):
    with pytest.raises(lcirp.InputError):
        lcirp.price_route(lcirp.load("paper-5x3"), lcirp.Route((lcirp.Stop(retailer, 1),)), day)
