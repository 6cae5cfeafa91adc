"""TSGA-LNS, the two-stage genetic algorithm of the paper's section 3."""

from lcirp.heuristics.tsga_lns.outer import run
from lcirp.heuristics.tsga_lns.router import route_quantities
from lcirp.heuristics.tsga_lns.settings import LITERAL, Settings

__all__ = ["LITERAL", "Settings", "route_quantities", "run"]
