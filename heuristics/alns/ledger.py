"""Pricing, keeping and undoing a move, in time that depends only on what it touched."""

from lcirp.heuristics.alns.records import NONE, TINY, UNLISTED, Kept, Record, State
from lcirp.heuristics.alns.routes import drive, overtime
from lcirp.heuristics.alns.shops import reprice
from lcirp.model.kernels import inner_kernel


@inner_kernel
def settle(state: State) -> None:
    """Bring every touched route and retailer up to date."""
    index = state.move.routes
    while index != NONE:
        if state.routes[index].stale:
            drive(state, state.routes[index])
        index = state.routes[index].next_touched
    node = state.move.shops
    while node != NONE:
        if state.shops[node].stale:
            reprice(state, node)
        node = state.shops[node].next_touched


@inner_kernel
def overload(case: Record, load: float) -> float:
    return float(load - case.capacity) if load > case.capacity + TINY else 0.0


@inner_kernel
def oversupply(state: State) -> float:
    """The kg that the depot is short, summed over the days."""
    short = delivered = 0.0
    if state.case.scarce:
        for day in range(state.case.days):
            delivered += state.days[day].load
            if delivered > state.days[day].supply + TINY:
                short += delivered - state.days[day].supply
    return short


@inner_kernel
def add_up(state: State, kept: Kept, totals: Record) -> float:
    """Fill in the totals of a settled plan, and return its cost with penalties."""
    case = state.case
    totals.cost, totals.overload = kept.totals.cost, kept.totals.overload
    totals.overtime, totals.shortfall = kept.totals.overtime, kept.totals.shortfall
    index = state.move.routes
    while index != NONE:
        new, old = state.routes[index], kept.routes[index]
        totals.cost += new.cost - old.cost
        totals.overload += overload(case, new.load) - overload(case, old.load)
        totals.overtime += overtime(case, new.back) - overtime(case, old.back)
        index = new.next_touched
    node = state.move.shops
    while node != NONE:
        new, old = state.shops[node], kept.shops[node]
        totals.cost += new.cost - old.cost
        totals.shortfall += new.shortfall - old.shortfall
        node = new.next_touched
    totals.oversupply = oversupply(state)
    return penalised(totals, state.penalties)


@inner_kernel
def penalised(totals: Record, penalties: Record) -> float:
    return float(
        totals.cost
        + penalties.overload * (totals.overload + totals.oversupply)
        + penalties.overtime * totals.overtime
        + penalties.shortfall * totals.shortfall
    )


@inner_kernel
def routes_changed(state: State, kept: Kept) -> bool:
    stop = state.move.visits
    while stop != NONE:
        new, old = state.visits[stop], kept.visits[stop]
        if (new.route == NONE) != (old.route == NONE) or new.before != old.before:
            return True
        stop = new.next_touched
    return False


@inner_kernel
def _copy_touched(touched: Record, head: int, source: Record, target: Record) -> int:
    while head != NONE:
        index, head = head, touched[head].next_touched
        touched[index].next_touched = UNLISTED
        target[index] = source[index]
    return NONE


@inner_kernel
def keep(state: State, kept: Kept, totals: Record) -> None:
    move = state.move
    kept.totals.cost, kept.totals.oversupply = totals.cost, totals.oversupply
    # Rounding must not add up to a violation, which a high penalty would magnify.
    kept.totals.overload = totals.overload if totals.overload > TINY / 2 else 0.0
    kept.totals.overtime = totals.overtime if totals.overtime > 1e-12 else 0.0
    kept.totals.shortfall = totals.shortfall if totals.shortfall > TINY / 2 else 0.0
    stop = move.visits
    while stop != NONE:
        visit = state.visits[stop]
        visit.kept_quantity, stop = (
            -1.0 if visit.route == NONE else max(visit.quantity, 0.0),
            visit.next_touched,
        )
    move.visits = _copy_touched(state.visits, move.visits, state.visits, kept.visits)
    move.routes = _copy_touched(state.routes, move.routes, state.routes, kept.routes)
    move.shops = _copy_touched(state.shops, move.shops, state.shops, kept.shops)


@inner_kernel
def undo(state: State, kept: Kept) -> None:
    move = state.move
    index = move.routes
    while index != NONE:
        new, old = state.routes[index], kept.routes[index]
        day = state.days[new.day]
        day.load += old.load - new.load
        vehicle = index - new.day * state.case.vehicles
        if old.count == 0:
            day.spare = min(day.spare, vehicle)
        else:
            day.used = max(day.used, vehicle + 1)
        index = new.next_touched
    move.visits = _copy_touched(state.visits, move.visits, kept.visits, state.visits)
    move.routes = _copy_touched(state.routes, move.routes, kept.routes, state.routes)
    move.shops = _copy_touched(state.shops, move.shops, kept.shops, state.shops)
