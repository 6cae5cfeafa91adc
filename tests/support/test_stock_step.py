import numpy as np
import pytest
from cases import tight_instance

from lcirp.model.rates import rates_of
from lcirp.model.stock import follow_stock
from lcirp.support.stock_step import stock_step


@pytest.mark.parametrize("seed", range(8))
def test_the_step_follows_the_stock_as_the_evaluator_does(seed):
    instance = tight_instance(seed, retailers=4, days=5)
    delivered = np.random.default_rng(seed).choice([0.0, 0.0, 25.0, 70.0], (instance.days, instance.size))
    truth = follow_stock(instance, rates_of(instance), delivered)
    stock = np.tile(instance.opening_stock, (len(instance.demand), 1))
    for day in range(instance.days):
        step = stock_step(stock, delivered[day], instance.demand[:, day])
        assert step.available.max(axis=0) == pytest.approx(truth.peak[day])
        assert step.lost.mean(axis=0) == pytest.approx(truth.lost[day])
        assert step.closing.mean(axis=0) == pytest.approx(truth.closing[day])
        assert step.sold + step.lost == pytest.approx(instance.demand[:, day])
        stock = step.closing
    assert truth.lost.any()
    assert truth.closing.any()
