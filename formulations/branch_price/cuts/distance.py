"""The linear program that measures how far a point lies outside a polyhedron. Its duals give a cut."""

from typing import Any

import numpy as np
from scipy import sparse

from lcirp.runtime.arrays import Floats
from lcirp.support.highs import Highs

# A limit on pivots, unlike one on time, gives the same cuts on any machine.
_OPTIONS = {"presolve": "off", "solver": "simplex", "simplex_iteration_limit": 3000}


class DistanceProgram:
    """The least weighted L1 distance from a point to `projection` · x, over x ≥ 0 with `cone` · x ≤ 0.

    Both matrices are sparse.
    """

    def __init__(self, projection: Any, weights: Floats, cone: Any) -> None:
        deviations = sparse.eye_array(len(weights))
        matrix = sparse.block_array([[projection, deviations, -deviations], [cone, None, None]], format="csr")
        matrix.eliminate_zeros()
        self._highs = Highs(_OPTIONS)
        self._highs.add_columns(np.r_[np.zeros(projection.shape[1]), weights, weights])
        self._highs.add_sparse_rows(matrix, -np.inf, 0.0)

    def duals_at(self, point: Floats) -> Floats | None:
        """Of the projection's rows, and then of the cone's. None if HiGHS does not get there soon."""
        for row, value in enumerate(point.tolist()):
            self._highs.changeRowBounds(row, value, value)
        self._highs.run()
        if not self._highs.is_optimal:
            return None
        return np.array(self._highs.getSolution().row_dual)
