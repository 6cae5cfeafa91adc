"""The form of a cut."""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.milp.model.program import ABSENT
from lcirp.runtime.arrays import Floats, Ints

# In visits, hours or typical deliveries. A cut that is violated by less slows the program and gains nothing.
LEAST_VIOLATION = 0.01

# An array of columns, and coefficients that broadcast to it.
Term = tuple[Ints, Floats | float]


class Cut(NamedTuple):
    """Σ coefficient · column ≥ lower, in the program's units."""

    columns: Ints
    coefficients: Floats
    lower: float

    def violation(self, solution: Floats) -> float:
        return self.lower - float((self.coefficients * solution[self.columns]).sum())


def cut_of(terms: list[Term], at_least: float) -> Cut:
    """Σ terms ≥ `at_least`. No column may come twice; those that the model lacks are dropped."""
    all_columns = []
    all_coefficients = []
    for columns, coefficients in terms:
        present = np.ravel(columns) != ABSENT
        all_columns.append(np.ravel(columns)[present])
        all_coefficients.append(np.broadcast_to(coefficients, np.shape(columns)).ravel()[present])
    return Cut(np.concatenate(all_columns), np.concatenate(all_coefficients), at_least)
