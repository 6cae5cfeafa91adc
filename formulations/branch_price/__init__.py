"""The route model, solved by branch-cut-and-price. docs/branch-price.md explains it.

`method.py` is the place to start. Each folder imports only from those above it:

    routes/    routes and their costs, and the labelling that lists them all
    master/    the restricted master: its rows, columns and duals, and two ways to solve it
    pricing/   from duals to new columns and a proven bound: by a scan of a catalogue, or by search
    cuts/      rows that join the master once its solution violates them
    root/      column generation with pricing by search: a bound at any size, a dive, and route enumeration
    tree/      column generation over a catalogue, inside branch-and-bound
"""

from lcirp.formulations.branch_price.fixed_quantities import route_exactly as route_exactly
from lcirp.formulations.branch_price.method import run as run
from lcirp.formulations.branch_price.method import steps as steps
from lcirp.formulations.branch_price.size import too_large as too_large
