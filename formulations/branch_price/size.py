"""How large an instance branch-and-price takes, and how much memory it will need."""

from lcirp.formulations.milp.size import too_large as too_large_for_milp
from lcirp.model.instance import Instance
from lcirp.support.bounds import too_heavy

MAX_RETAILERS = 500
MAX_DAYS = 31
MAX_SALE_CAPS = 1_000_000  # retailers × days² × scenarios; past this, like scenarios are merged
MAX_SCENARIOS = 1_000  # likewise
MEMORY_BYTES = 3_000_000_000  # for the catalogue; the tree and the interpreter get the rest of 4 GB

_MOST_IN_A_CATALOGUE = {"wait": 18, "serve": 15}  # retailers
# Paths and routes for each set of retailers: above the most seen on generated instances.
_KEPT_FOR_A_SET = {"wait": (14, 5), "serve": (200, 12)}


def too_large(instance: Instance) -> str | None:
    """Why the instance is too large, or None."""
    for count, limit, what in (
        (instance.size, MAX_RETAILERS, "retailers"),
        (instance.days, MAX_DAYS, "days"),
    ):
        if count > limit:
            instead = "use --method alns" + ("" if too_large_for_milp(instance) else ", or milp for a bound")
            return f"{instance.name}: {count:,} {what} is past branch-price's limit of {limit:,}; {instead}"
    return too_heavy(instance)


def most_scenarios(retailers: int, days: int) -> int:
    return min(MAX_SALE_CAPS // (retailers * days**2), MAX_SCENARIOS)


def too_large_for_a_catalogue(instance: Instance) -> str | None:
    """Why not every route can be listed, or None."""
    limit = _MOST_IN_A_CATALOGUE[instance.service.early_arrival]
    if instance.size > limit:
        return f"{instance.name}: {instance.size:,} retailers is past the limit of {limit} to list all routes"
    if (needed := estimated_bytes(instance)) > MEMORY_BYTES:
        return f"{instance.name}: listing all routes would need about {needed / 1e9:.1f} GB"
    return None


def estimated_bytes(instance: Instance) -> float:
    paths, routes = (kept * 2.0**instance.size for kept in _KEPT_FOR_A_SET[instance.service.early_arrival])
    routes *= len(instance.vehicles)
    return bytes_needed(instance.size, instance.days, paths, routes, instance.carbon.cap is not None)


def bytes_needed(retailers: int, days: int, paths: float, routes: float, capped: bool) -> float:
    """With so many paths in two neighbouring layers, and so many routes in all."""
    stops = retailers / 2 + 1
    co2 = 8 * (stops + 1) * capped
    building = 2 * paths * (32 + 9 * stops + co2)
    pricing = 48 * routes * days
    return max(building, pricing) + 2 * routes * (40 + 10 * stops + co2)
