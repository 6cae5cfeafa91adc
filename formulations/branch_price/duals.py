"""The master's duals, as the pricing kernels take them."""

from typing import NamedTuple

from lcirp.model.arrays import Floats


class Worth(NamedTuple):
    """What a delivery is worth at the master's duals: concave, in pieces of falling worth a kg."""

    kg: Floats  # [day, retailer, piece]
    per_kg: Floats  # the piece after the last has −inf


class PricingDuals(NamedTuple):
    weight: float  # of the true costs: 1, or 0 when only feasibility is asked
    capacity: float
    per_route: Floats  # [day]
    per_visit: Floats  # [day, retailer]
    worth: Worth
    rough_worth: Worth  # never below `worth`, and in fewer pieces
