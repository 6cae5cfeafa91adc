"""The route model, solved by branch-and-price."""

from lcirp.formulations.branch_price.fixed_quantities import route_exactly as route_exactly
from lcirp.formulations.branch_price.method import run as run
from lcirp.formulations.branch_price.method import steps as steps
from lcirp.formulations.branch_price.size import too_large as too_large
