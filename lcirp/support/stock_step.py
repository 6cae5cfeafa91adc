"""The one step that takes a retailer's stock through a day: the delivery comes, and then the customers.

Kernels call it with numbers. Python may also call it with arrays, for many retailers or scenarios at once.
The compiler drops whatever a caller does not read.

The evaluator does not use this code. It follows the stock in `model/stock.py`, and tests compare the two.
"""

from typing import Any, NamedTuple

import numpy as np

from lcirp.runtime.kernels import shared_kernel

# A float, or an array of them.
Kg = Any


class StockStep(NamedTuple):
    """One day at one retailer, in kg."""

    available: Kg  # after the delivery. `max_stock` limits this
    sold: Kg
    lost: Kg
    closing: Kg


@shared_kernel
def stock_step(opening: Kg, delivered: Kg, demand: Kg) -> StockStep:
    available = opening + delivered
    surplus = available - demand
    closing = np.maximum(surplus, 0.0)
    lost = closing - surplus
    return StockStep(available, np.minimum(available, demand), lost, closing)
