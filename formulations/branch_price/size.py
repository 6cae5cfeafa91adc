"""How large an instance branch-and-price takes, and how much memory it will need."""

from lcirp.formulations.milp.size import too_large as too_large_for_milp
from lcirp.model.bounds import too_heavy
from lcirp.model.instance import Instance

MAX_RETAILERS = {"wait": 18, "serve": 15}
MAX_DAYS = 31
MAX_SCENARIOS = 1_000
MAX_CUT_VALUES = 1_000_000  # in one round of cuts
MEMORY_BYTES = 3_000_000_000  # for the catalogue; the tree and the interpreter get the rest of 4 GB

# Paths and routes for each set of retailers: above the most seen on generated instances.
_KEPT_FOR_A_SET = {"wait": (14, 5), "serve": (200, 12)}


def too_large(instance: Instance) -> str | None:
    """Why the instance is too large, or None."""
    mode = instance.service.early_arrival
    instead = "use --method alns" + ("" if too_large_for_milp(instance) else ", or milp for a bound")
    for count, limit, what in (
        (instance.size, MAX_RETAILERS[mode], "retailers" + (" served early" if mode == "serve" else "")),
        (instance.days, MAX_DAYS, "days"),
        (len(instance.demand), MAX_SCENARIOS, "scenarios"),
        (instance.demand.size * instance.days, MAX_CUT_VALUES, "retailers × days² × scenarios"),
    ):
        if count > limit:
            return f"{instance.name}: {count:,} {what} is past branch-price's limit of {limit:,}; {instead}"
    if (needed := estimated_bytes(instance)) > MEMORY_BYTES:
        return (
            f"{instance.name}: branch-price would need about {needed / 1e9:.1f} GB for its routes, "
            f"past its limit of {MEMORY_BYTES / 1e9:g} GB; {instead}"
        )
    return too_heavy(instance)


def estimated_bytes(instance: Instance) -> float:
    paths, routes = (kept * 2.0**instance.size for kept in _KEPT_FOR_A_SET[instance.service.early_arrival])
    return bytes_needed(instance.size, instance.days, paths, routes)


def bytes_needed(retailers: int, days: int, paths: float, routes: float) -> float:
    """With so many paths in two neighbouring layers, and so many routes in all."""
    stops = retailers / 2 + 1
    building = 2 * paths * (32 + 9 * stops)
    pricing = 48 * routes * days
    return max(building, pricing) + 2 * routes * (32 + 10 * stops)
