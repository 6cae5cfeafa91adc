"""Calling a user's function on a model, and making sure that it has only added to it."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.formulations.milp.model.program import NotAProgramError, Program, compile_model
from lcirp.model.errors import InputError
from lcirp.runtime.arrays import Flags
from lcirp.support.extended_search import Objective
from lcirp.support.numerics import Units, typical_size
from lcirp.support.result import Sense
from lcirp.user_code.function import OwnFunction
from lcirp.user_code.loading import describe_error, import_function

# Of the objective's typical coefficient.
_ROUNDING = 1e-7
# Kinds of component that state something which a matrix cannot hold.
_NOT_LINEAR = ("SOSConstraint", "LogicalConstraint", "Disjunction", "Complementarity")


class ExtendedProgram(NamedTuple):
    program: Program
    own_rows: Flags  # those that the user has added
    own_columns: Flags
    objective: Objective | None  # None if it is still the total cost


class Extension:
    """A user's function, imported into this process. Every mistake of theirs is an `InputError`."""

    def __init__(self, own: OwnFunction) -> None:
        self._own = own
        with self._reporting_errors():
            self._function = import_function(own)
        try:
            inspect.signature(self._function).bind(None)
        except TypeError as error:
            raise self.error(f"expected a function(model): {error}") from None
        except ValueError:
            pass  # compiled code may have no signature

    def apply(self, model: pyo.ConcreteModel, units: Units) -> ExtendedProgram:
        """Extend the model, and compile it."""
        before = _BuiltIn(model)
        with self._reporting_errors():
            returned = self._function(model)
        if isinstance(returned, pyo.Block) and returned is not model:
            raise self.error("it returned another model; change the one that it is given")
        try:
            before.check_unharmed()
            before.turn_new_bounds_into_constraints()
            _check_components(model)
            program = compile_model(model, units)
        except ValueError as error:  # ours, or Pyomo's own for a parameter without a value
            raise self.error(str(error)) from None

        own_rows = np.array([id(row) not in before.constraint_ids for row in program.constraints], dtype=bool)
        own_columns = np.array([id(column) not in before.variable_ids for column in program.variables])
        if before.objective_is_unchanged():
            return ExtendedProgram(program, own_rows, own_columns, None)
        program = _with_objective_near_one(program)
        sense: Sense = "minimize" if _objectives(model)[0].is_minimizing() else "maximize"
        objective = Objective(sense, _ROUNDING * program.units.money)
        return ExtendedProgram(program, own_rows, own_columns, objective)

    def error(self, cause: str) -> InputError:
        return InputError(f"extension {self._own.name}: {cause}")

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            raise self.error(describe_error(error, self._own)) from None


class _BuiltIn:
    """The model as it was before the user's function ran."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._model = model
        self._components = list(model.component_map().items())
        self._constraints = [(row, row.expr) for row in model.component_data_objects(pyo.Constraint)]
        self._variables = [(v, v.bounds, v.is_integer()) for v in model.component_data_objects(pyo.Var)]
        self._expressions = [(e, e.expr) for e in model.component_data_objects(pyo.Expression)]
        self._total_cost = model.total_cost
        self._total_cost_expr = model.total_cost.expr
        self.constraint_ids = {id(row) for row, _ in self._constraints}
        self.variable_ids = {id(variable) for variable, _, _ in self._variables}

    def check_unharmed(self) -> None:
        """The evaluator holds every plan to the instance's rules, so the model may not drop one."""
        advice = "an extension may only add rules; change the instance to ease one"
        for name, component in self._components:
            if self._model.component(name) is not component and component is not self._total_cost:
                raise NotAProgramError(
                    f"it removed or replaced model.{name}; give your own part another name"
                )
        for row, expression in self._constraints:
            if not row.active or row.parent_component() is None or row.expr is not expression:
                raise NotAProgramError(f"it changed or switched off {row.name}; {advice}")
        for variable, _, was_integer in self._variables:
            if was_integer and not variable.is_integer():
                raise NotAProgramError(f"it made {variable.name} continuous; {advice}")

    def turn_new_bounds_into_constraints(self) -> None:
        """So that they can only add to the model's own bounds, and a plan that breaks one is told which."""
        limits = {}
        for variable, bounds, _ in self._variables:
            if variable.fixed:
                variable.unfix()
                limits[variable.name] = variable == variable.value
            elif variable.bounds != bounds and variable.bounds != (None, None):
                limits[variable.name] = (variable.lb, variable, variable.ub)
            if variable.bounds != bounds:
                if not variable.is_integer():
                    variable.domain = pyo.Reals
                variable.bounds = bounds
        if limits:
            self._model.limit_on = pyo.Constraint(list(limits), rule=lambda _, name: limits[name])

    def objective_is_unchanged(self) -> bool:
        """A cost part that was given a new value changes the total cost too."""
        (objective,) = _objectives(self._model)
        return (
            objective is self._total_cost
            and objective.is_minimizing()
            and objective.expr is self._total_cost_expr
            and all(expression.expr is original for expression, original in self._expressions)
        )


def _objectives(model: pyo.ConcreteModel) -> list[Expression]:
    return list(model.component_data_objects(pyo.Objective, active=True))


def _check_components(model: pyo.ConcreteModel) -> None:
    objectives = _objectives(model)
    if not objectives:
        raise NotAProgramError("it left the model without an objective")
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise NotAProgramError(
            f"expected one objective, got {names}; call model.total_cost.deactivate() to replace the cost"
        )
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        if kind in _NOT_LINEAR:
            raise NotAProgramError(f"{component.name} is a {kind}; state it as linear constraints")


def _with_objective_near_one(program: Program) -> Program:
    """HiGHS's tolerances are absolute, and the user's objective may be in any unit."""
    scale = typical_size(np.abs(program.costs))
    units = program.units._replace(money=program.units.money * scale)
    return replace(program, units=units, costs=program.costs / scale, offset=program.offset / scale)
