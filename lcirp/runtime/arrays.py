"""Short names for array types."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def dot(left: Floats | Flags, right: Floats) -> Floats:
    """`left @ right` for a `right` of one or two axes, summed in the same order on every processor."""
    return np.asarray(np.einsum("...k,k->..." if right.ndim == 1 else "...k,kj->...j", left, right))
