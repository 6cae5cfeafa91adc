"""Finding a solver by its name. Pyomo is slow to import, so only a name other than HiGHS's loads it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lcirp.formulations.milp.other_solvers.interfaces import INTERFACES
from lcirp.model.errors import InputError
from lcirp.runtime.default_solver import DEFAULT_SOLVER

_EXAMPLES = "highs, cbc, scip, scip_direct, glpk, gurobi, cplex_direct or xpress"


def check_solver(name: str) -> None:
    """Raises `InputError` unless `name` is a MILP solver that Pyomo has, and is installed."""
    if name != DEFAULT_SOLVER:
        find_solver(name)


def find_solver(name: str) -> Any:
    """A new object of Pyomo's for the solver. Raises `InputError`."""
    from pyomo.environ import SolverFactory

    # The factory would take any other name for that of a program, and run it.
    if not isinstance(name, str) or name not in INTERFACES:
        is_of_another_kind = isinstance(name, str) and name in SolverFactory
        found = "which is not a MILP solver" if is_of_another_kind else "which Pyomo does not have"
        raise InputError(f"solver: expected a MILP solver, such as {_EXAMPLES}; got {name!r}, {found}")

    missing = InputError(f"solver: {name} is not installed; it needs {INTERFACES[name].needs}")
    with pyomo_silenced():
        try:
            solver = SolverFactory(name)
            is_available = solver.available(exception_flag=False)
        except Exception as error:  # each interface has its own
            raise missing from error
    if not is_available:
        raise missing
    return solver


@contextmanager
def pyomo_silenced() -> Iterator[None]:
    """Pyomo logs a warning for a missing solver, and for each run that ends at a limit."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
