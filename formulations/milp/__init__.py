"""The arc model, in Pyomo."""

from lcirp.formulations.milp.process import run as run
from lcirp.formulations.milp.size import too_large as too_large
