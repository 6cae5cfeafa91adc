"""Adaptive large neighbourhood search: destroy and repair under simulated annealing. See docs/alns.md."""

from lcirp.heuristics.alns.solve import polish as polish
from lcirp.heuristics.alns.solve import run as run
