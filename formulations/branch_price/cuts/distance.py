"""The linear program, on HiGHS, that measures how far a point lies outside a hull."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from lcirp.runtime.arrays import Floats

# A limit on pivots, unlike one on time, gives the same cuts on any machine.
_OPTIONS = {"output_flag": False, "presolve": "off", "solver": "simplex", "simplex_iteration_limit": 3000}


class DistanceProgram:
    """The least weighted distance from a point to `figures` · x, over x ≥ 0 with `rules` · x ≤ 0."""

    def __init__(self, figures: Any, weights: Floats, rules: Any) -> None:
        self._highs = highspy.Highs()
        off = sparse.eye_array(len(weights))
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        matrix = sparse.block_array([[figures, off, -off], [rules, None, None]], format="csr")
        matrix.eliminate_zeros()
        (rows, columns) = matrix.shape
        none = np.zeros(0, np.int32)
        costs = np.r_[np.zeros(figures.shape[1]), weights, weights]
        self._highs.addCols(columns, costs, np.zeros(columns), np.full(columns, np.inf), 0, none, none, none)
        entries = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._highs.addRows(rows, np.full(rows, -np.inf), np.zeros(rows), *entries)

    def duals_at(self, point: Floats) -> Floats | None:
        """Of the figures, and then of the rules. None if HiGHS does not get there soon."""
        for row, value in enumerate(point.tolist()):
            self._highs.changeRowBounds(row, value, value)
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().row_dual) if solved else None
