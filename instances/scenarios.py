"""Demand scenarios, sampled or read from a file: [scenario, day, retailer]."""

import csv
from pathlib import Path

import numpy as np

from lcirp.instances.files import read_text
from lcirp.instances.limits import check_size
from lcirp.model.arrays import Floats
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance


def sample_scenarios(instance: Instance, count: int, seed: int | np.random.SeedSequence = 0) -> Floats:
    """Independent normal demand, clipped at zero. More scenarios with the same seed extend fewer."""
    check_size("--scenarios", instance.size, instance.days, count)
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"--scenario-seed: expected 0 or more, got {seed}")
    shape = (count, instance.days, instance.size)
    return np.maximum(np.random.default_rng(seed).normal(instance.mean_demand, instance.demand_sd, shape), 0)


def read_scenarios(instance: Instance, path: Path) -> Floats:
    scenarios: dict[str, Floats] = {}
    for row in csv.DictReader(read_text(path).splitlines()):
        demand = scenarios.setdefault(row["scenario"], np.full((instance.days, instance.size), np.nan))
        demand[int(row["day"]) - 1, instance.index[row["retailer"]]] = float(row["demand"])
    return np.stack(list(scenarios.values()))
