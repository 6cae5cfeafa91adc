"""The arc model, in Pyomo."""

from lcirp.formulations.milp.process import run as run
from lcirp.formulations.milp.size import refusal as refusal
