"""The arc model, in Pyomo, and the method that solves it with HiGHS.

docs/milp.md explains the model, and docs/milp-method.md the method.

`model/` states the MILP, `cuts/` separates valid inequalities for it, and `solve/` runs HiGHS on the two.
`extension/` adds a user's own rules, and `other_solvers/` puts another solver in the place of HiGHS.
"""

from lcirp.formulations.milp.other_solvers.finding import check_solver as check_solver
from lcirp.formulations.milp.size import too_large as too_large
from lcirp.formulations.milp.solve.process import check_plans as check_plans
from lcirp.formulations.milp.solve.process import run as run
from lcirp.formulations.milp.solve.process import try_extension as try_extension
