"""How large an instance the arc model takes."""

from lcirp.model.instance import Instance
from lcirp.support.bounds import too_heavy

# Arcs are counted as retailers² × days × vehicle types.
MAX_ARCS_SOLVED = 26_000  # 60 retailers for a week
MAX_ARCS_BUILT = 300_000  # 200 retailers for a week
MAX_DEMAND_VALUES = 100_000


def too_large(instance: Instance, most_arcs: int = MAX_ARCS_SOLVED) -> str | None:
    """Why the instance is too large, or None."""
    types = len(instance.vehicles)
    arcs = instance.size**2 * instance.days * types
    if arcs > most_arcs:
        counted = "retailers² × days × vehicle types" if types > 1 else "retailers² × days"
        return _refusal(instance, counted, arcs, most_arcs)
    if instance.demand.size > MAX_DEMAND_VALUES:
        return _refusal(instance, "retailers × days × scenarios", instance.demand.size, MAX_DEMAND_VALUES)
    return too_heavy(instance)


def _refusal(instance: Instance, counted: str, count: int, limit: int) -> str:
    return f"{instance.name}: {counted} is {count:,}, past milp's limit of {limit:,}; use --method alns"
