"""The families of cuts. Each takes the context and a solution of the relaxation, and gives violated cuts."""

from lcirp.formulations.milp.cuts.capacity import capacity_cuts
from lcirp.formulations.milp.cuts.cargo import cargo_cuts
from lcirp.formulations.milp.cuts.context import Context
from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.cuts.late_vehicles import late_vehicle_cuts
from lcirp.formulations.milp.cuts.patterns import pattern_cuts
from lcirp.formulations.milp.cuts.subtours import subtour_cuts
from lcirp.formulations.milp.cuts.two_cycles import two_cycle_cuts
from lcirp.runtime.arrays import Floats

SEPARATORS = (subtour_cuts, capacity_cuts, cargo_cuts, pattern_cuts, two_cycle_cuts, late_vehicle_cuts)


def separate(context: Context, solution: Floats) -> list[Cut]:
    return [cut for separator in SEPARATORS for cut in separator(context, solution)]
