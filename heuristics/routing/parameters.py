"""The tuning values of the one-day search. Kernels read them as constants when they are compiled.

Temperatures are multiples of `Case.neighbour_cost`. A *sweep* is one iteration for each retailer.
"""

from typing import NamedTuple


class Ruin(NamedTuple):
    """How much a move removes, and how often it first changes the fleet."""

    mean_removed: float = 10.0
    """Stops that a move takes out, as in Christiaens and Vanden Berghe (2020)."""
    neighbours: int = 100
    """Listed for each retailer: enough to meet several routes, even long ones."""
    change_type_rate: float = 0.1
    """How often a move first changes a vehicle's type. Few such moves are accepted."""
    open_rate: float = 0.1
    """How often a move opens a route. Greedy insertion seldom would, as one stop hardly pays for it."""
    close_rate: float = 0.02
    """How often a move empties a route. String removal alone does that only to short ones."""
    longest_closed: int = 30
    """A move that removed more stops from one route would hardly ever be accepted."""


class Overload(NamedTuple):
    """How the penalty for overload adapts."""

    target_share: float = 0.5
    """The share of iterations that should end with an overload. Plans with full routes are joined by such."""
    step: float = 0.15
    """The penalty changes by up to half this share at a time: quickly enough for a child's short anneal."""
    penalty_range: float = 1000.0
    """It stays within this factor of its first value, so that it can come back from either end."""


class Schedule(NamedTuple):
    """How a run spends its budget."""

    hot: float = 2.5
    """Starting temperature of a new plan. It is above that of `alns`, as no quantities follow a move."""
    warm: float = 0.3
    """Starting temperature of a child, which should keep most of its parents' routes."""
    cold: float = 0.05
    """Final temperature: nearly a descent."""
    opening_share: float = 0.01
    """The first anneal only gives an early plan and measures the speed."""
    initial_share: float = 0.3
    """Of the run, for the initial population. Its children gain more than longer anneals would."""
    initial_sweeps: float = 3.0
    """A new plan gets at least this times the number of retailers: large plans settle more slowly."""
    most_initial_plans: int = 20
    """For each job. More would not all have children in time."""
    lone_share: float = 0.85
    """Where there is time for only one new plan, it gets most of the run."""
    child_sweeps: float = 40.0
    """Enough to mend the seam between two parents' routes."""
    most_children: int = 1000
    """For each job. A longer run anneals each child for longer instead."""


RUIN = Ruin()
OVERLOAD = Overload()
SCHEDULE = Schedule()
