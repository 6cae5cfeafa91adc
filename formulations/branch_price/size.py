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
# Undominated ones, for each set of retailers: above the most seen on generated instances.
_LABELS_PER_SET = {"wait": 14, "serve": 200}
_ROUTES_PER_SET = {"wait": 5, "serve": 12}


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
    sets = 2.0**instance.size
    labels = _LABELS_PER_SET[instance.service.early_arrival] * sets
    routes = _ROUTES_PER_SET[instance.service.early_arrival] * sets * len(instance.vehicles)
    return bytes_needed(instance.size, instance.days, labels, routes, instance.carbon.cap is not None)


def bytes_needed(retailers: int, days: int, labels: float, routes: float, has_co2_cap: bool) -> float:
    """With so many labels in two neighbouring layers, and so many routes in all.

    Joining arrays holds them twice for a moment. The labels are gone by the time that pricing starts.
    """
    mean_stops = retailers / 2 + 1
    co2_bytes = 8 * (mean_stops + 1) if has_co2_cap else 0
    labelling = 2 * labels * (32 + 9 * mean_stops + co2_bytes)
    pricing = 48 * routes * days
    catalogue = 2 * routes * (40 + 10 * mean_stops + co2_bytes)
    return max(labelling, pricing) + catalogue
