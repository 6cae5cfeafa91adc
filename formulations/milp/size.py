"""How large an instance the arc model takes."""

from lcirp.model.instance import Instance
from lcirp.support.bounds import too_heavy

MAX_ARCS_SOLVED = 26_000  # retailers² × days: 60 retailers for a week
MAX_ARCS_BUILT = 300_000  # 200 retailers for a week
MAX_DEMAND_VALUES = 100_000


def too_large(instance: Instance, most_arcs: int = MAX_ARCS_SOLVED) -> str | None:
    """Why the instance is too large, or None."""
    types = len(instance.vehicles)
    arcs = "retailers² × days × vehicle types" if types > 1 else "retailers² × days"
    for count, limit, what in (
        (instance.size**2 * instance.days * types, most_arcs, arcs),
        (instance.demand.size, MAX_DEMAND_VALUES, "retailers × days × scenarios"),
    ):
        if count > limit:
            return f"{instance.name}: {what} is {count:,}, past milp's limit of {limit:,}; use --method alns"
    return too_heavy(instance)
