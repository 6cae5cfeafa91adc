"""Declaring a family of constraints from a plain function."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from lcirp.model.rules import TOLERANCE

# Pyomo's expressions carry no types.
Expression = Any
Rule = Callable[..., Expression]

# A rule gives this for an index that has no constraint.
SKIP = pyo.Constraint.Skip

# Kg or hours. A branch of a max term that is no wider comes from the rules' tolerance, and gets no binary.
THINNEST_BRANCH = 1.001 * TOLERANCE


def constraint(model: pyo.ConcreteModel, *sets: object) -> Callable[[Rule], None]:
    """Add the decorated rule to the model, once for each index of the sets.

    The family takes the function's name, and its docstring as `doc`.
    """

    def add(rule: Rule) -> None:
        family = pyo.Constraint(*sets, rule=lambda _, *index: rule(*index), doc=rule.__doc__)
        model.add_component(rule.__name__, family)

    return add
