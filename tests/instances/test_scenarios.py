"""Sampled demand scenarios."""

import numpy as np
import pytest
from sheet_files import (
    ONE_SHOP_TOML,
    save,
)

import lcirp


@pytest.fixture
def toml(tmp_path):
    return save(tmp_path, ONE_SHOP_TOML, "week.toml")


def test_sampled_scenarios_are_seeded_and_clipped(toml):
    def sample(count, seed):
        settings = {"retailer_defaults.demand_sd": 10}
        return lcirp.load(toml, settings=settings, scenarios=count, scenario_seed=seed).demand

    assert np.array_equal(sample(3, 1), sample(5, 1)[:3])
    assert not np.array_equal(sample(3, 1), sample(3, 2))
    many = sample(10_000, 0)
    assert (many == 0).mean() == pytest.approx(0.1587, abs=0.01)  # one deviation below the mean
    assert np.median(many) == pytest.approx(10, abs=0.3)
    assert "demand_sd is 0" in lcirp.load(toml, scenarios=3).reading.notes[0]
