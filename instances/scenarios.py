"""Sampling demand scenarios. `tables/readers/scenarios.py` reads those of a file."""

from numbers import Integral

import numpy as np

from lcirp.instances.limits import check_size
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats


def sample_scenarios(instance: Instance, count: int, seed: int | np.random.SeedSequence = 0) -> Floats:
    """[scenario, day, retailer] Independent normal demand, clipped at zero.

    More scenarios with the same seed extend fewer.
    """
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise InputError(f"--scenarios: expected a whole number or a file, got {count!r}")
    check_size("--scenarios", instance.size, instance.days, count)
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"--scenario-seed: expected 0 or more, got {seed}")
    shape = (count, instance.days, instance.size)
    demand = np.random.default_rng(seed).normal(instance.mean_demand, instance.demand_sd, shape)
    return np.maximum(demand, 0, out=demand)
