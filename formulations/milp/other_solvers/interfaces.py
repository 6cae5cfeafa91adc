"""Pyomo's interfaces to MILP solvers: what each calls its options, and which of its claims hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal


@dataclass(frozen=True)
class Interface:
    """By default nothing is known of a solver: it gives plans, but its "optimal" may be at any gap."""

    needs: str  # what to install
    # The names of its options.
    time_limit: str | None = None
    gap: str | None = None  # relative
    threads: str | None = None
    whole_seconds: bool = False  # whether its time limit must be an integer
    # Options that it always gets. Among them are those that switch off any other test for optimality.
    options: Mapping[str, object] = field(default_factory=dict)
    # Further options for a strict run: tighter tolerances, and no presolve.
    strict_options: Mapping[str, object] = field(default_factory=dict)
    # How it is told to start from the variables' values: by an argument of `solve`, or by its `config`.
    start: Literal["argument", "config"] | None = None
    # The section and key of Pyomo's results that hold a true bound after a time limit.
    bound_at_time_limit: tuple[str, str] | None = None
    # Words of its log, for the endings that Pyomo does not recognize. Reaching the gap counts as optimal.
    endings_in_log: Mapping[str, Literal["optimal", "infeasible"]] = field(default_factory=dict)


_LOWER_BOUND = ("problem", "lower_bound")

_CBC = Interface(
    needs="the program cbc",
    time_limit="sec",
    gap="ratioGap",
    threads="threads",
    options={"timeMode": "elapsed", "allowableGap": 1e-9, "increment": 1e-9},
    strict_options={"integerTolerance": 1e-9, "primalTolerance": 1e-9, "preprocess": "off"},
    start="argument",
    bound_at_time_limit=_LOWER_BOUND,
)
_GLPK = Interface(
    needs="the program glpsol",
    time_limit="tmlim",
    gap="mipgap",
    whole_seconds=True,
    options={"pcost": ""},
    strict_options={"nointopt": ""},
    endings_in_log={
        "RELATIVE MIP GAP TOLERANCE REACHED": "optimal",
        "HAS NO PRIMAL FEASIBLE SOLUTION": "infeasible",
    },
)
_SCIP = Interface(
    needs="the program scip",
    time_limit="limits/time",
    gap="limits/gap",
    strict_options={"numerics/feastol": 1e-9, "presolving/maxrounds": 0},
    bound_at_time_limit=("solver", "dual_bound"),
    endings_in_log={"gap limit reached": "optimal"},
)
_SCIP_IN_PYTHON = replace(
    _SCIP, needs="the package pyscipopt", start="config", bound_at_time_limit=_LOWER_BOUND, endings_in_log={}
)
_GUROBI = Interface(
    needs="the package gurobipy, with a licence",
    time_limit="TimeLimit",
    gap="MIPGap",
    threads="Threads",
    strict_options={"IntFeasTol": 1e-9, "FeasibilityTol": 1e-9, "Presolve": 0},
    start="argument",
    bound_at_time_limit=_LOWER_BOUND,
)
_CPLEX_IN_PYTHON = Interface(
    needs="the package cplex",
    time_limit="timelimit",
    gap="mip_tolerances_mipgap",
    threads="threads",
    options={"mip_tolerances_absmipgap": 1e-9},
    strict_options={
        "mip_tolerances_integrality": 1e-9,
        "simplex_tolerances_feasibility": 1e-9,
        "preprocessing_presolve": 0,
    },
    start="argument",
    bound_at_time_limit=_LOWER_BOUND,
)
# Pyomo gives the best solution as the bound, unless it finds a better one in the program's log.
_CPLEX = replace(_CPLEX_IN_PYTHON, needs="the program cplex", bound_at_time_limit=None)
_XPRESS = Interface(
    needs="the package xpress",
    time_limit="timelimit",
    gap="miprelstop",
    threads="threads",
    options={"miprelcutoff": 0.0, "mipaddcutoff": 0.0},
    strict_options={"feastol": 1e-9, "miptol": 1e-9, "presolve": 0},
    start="argument",
)
_XPRESS_V2 = replace(_XPRESS, start=None, bound_at_time_limit=_LOWER_BOUND)
_HIGHS_BY_PYOMO = Interface(
    needs="the package highspy",
    time_limit="time_limit",
    gap="mip_rel_gap",
    threads="threads",
    options={"mip_abs_gap": 1e-9},
    strict_options={"mip_feasibility_tolerance": 1e-9, "presolve": "off"},
    bound_at_time_limit=_LOWER_BOUND,
)

# By the name that `pyomo.environ.SolverFactory` takes. It has the new interfaces too.
INTERFACES = {
    "cbc": _CBC,
    "appsi_cbc": replace(_CBC, start=None, bound_at_time_limit=None),
    "glpk": _GLPK,
    "scip": _SCIP,
    "scip_direct": _SCIP_IN_PYTHON,
    "scip_persistent": _SCIP_IN_PYTHON,
    "gurobi": _GUROBI,
    "gurobi_direct": _GUROBI,
    "gurobi_persistent": _GUROBI,
    "gurobi_direct_v2": replace(_GUROBI, start="config"),
    "gurobi_persistent_v2": replace(_GUROBI, start="config"),
    "gurobi_direct_minlp": replace(_GUROBI, start="config"),
    "appsi_gurobi": replace(_GUROBI, start=None),
    "cplex": _CPLEX,
    "cplex_direct": _CPLEX_IN_PYTHON,
    "cplex_persistent": _CPLEX_IN_PYTHON,
    "appsi_cplex": replace(_CPLEX_IN_PYTHON, start=None),
    "xpress": _XPRESS,
    "xpress_direct": _XPRESS,
    "xpress_persistent": _XPRESS,
    "xpress_direct_v2": _XPRESS_V2,
    "xpress_persistent_v2": _XPRESS_V2,
    "appsi_highs": _HIGHS_BY_PYOMO,
    "appsi_maingo": Interface("the package maingopy"),
    "baron": Interface("the program baron"),
    "cuopt": Interface("the package cuopt"),
    "gams": Interface("GAMS"),
    "gams_v2": Interface("GAMS"),
    "knitro_direct": Interface("the package knitro"),
    "knitroampl": Interface("the program knitroampl"),
    "mosek": Interface("the package mosek"),
    "mosek_direct": Interface("the package mosek"),
    "mosek_persistent": Interface("the package mosek"),
    "sas": Interface("the package saspy or swat"),
}
