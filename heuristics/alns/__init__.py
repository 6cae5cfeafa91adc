"""Adaptive large neighbourhood search: ruin and recreate under simulated annealing."""

from lcirp.heuristics.alns.driver import run

__all__ = ["run"]
