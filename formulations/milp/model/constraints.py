"""Declaring a family of constraints from a plain function."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

# Pyomo's expressions carry no types.
Expression = Any
Rule = Callable[..., Expression]

# A rule gives this for an index that has no constraint.
SKIP = pyo.Constraint.Skip


def constraint(model: pyo.ConcreteModel, *sets: object) -> Callable[[Rule], None]:
    """Add the decorated rule to the model, once for each index of the sets.

    The family takes the function's name, and its docstring as `doc`.
    """

    def add(rule: Rule) -> None:
        family = pyo.Constraint(*sets, rule=lambda _, *index: rule(*index), doc=rule.__doc__)
        model.add_component(rule.__name__, family)

    return add
