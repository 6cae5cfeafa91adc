"""The tuning values of branch-and-price. They change how soon a proof ends, never whether it holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NodeGeneration:
    """Column generation in a node of the tree."""

    # It stops once the bound is within this share of the node's gap from the master's value. From there on
    # it tails off, and branching gains more than new columns do.
    tailing_off: float = 0.03
    # Just after a branch, the columns at hand would send the master's value far too high, and its duals with
    # it. So the value may rise only by this share of the gap before pricing. The step doubles when reached.
    first_step: float = 0.15
    # Partial pricing: most rounds scan only so many route-days, the cheapest of the last full scan.
    core_route_days: int = 3000
    rounds_per_full_scan: int = 10
    # Below this relative gap, exact reduced costs fix enough route-days to pay for their computation.
    narrow_gap: float = 0.007
    # Columns kept beyond the basis. More would spare rounds of pricing, but slow each pivot.
    spare_columns: int = 250
    # A cut that has had no dual for so many solves is dropped.
    idle_solves: int = 6


@dataclass(frozen=True)
class Cutting:
    """Separation. The tree's root gets more effort, since every node gains from its cuts."""

    # In routes or visits. A cut that is violated by less seldom moves the bound.
    least_violation: float = 0.05
    cuts_per_round: int = 25
    # A root by search may take more capacity cuts in a round: so many for each retailer.
    cuts_per_retailer: float = 1.0
    # Annealing runs for capacity cuts, in one round.
    root_starts: int = 300
    node_starts: int = 20
    # A round is slow if it closes less than this share of the gap. The root goes on until several are.
    slow_at_root: float = 0.01
    slow_at_node: float = 0.1
    slow_rounds_at_root: int = 3
    # Cuts are separated in each of the first nodes, and after that in one of every `node_period`.
    first_nodes: int = 50
    node_period: int = 3


@dataclass(frozen=True)
class Branching:
    """Reliability branching, and diving in the tree."""

    candidates: int = 60
    # A count's pseudo-costs are reliable once both of its branches have been observed this often.
    reliability: int = 1
    # Strong branching ends after so many candidates in a row that are no better than the best.
    lookahead: int = 20
    # Strong branching takes at most this share of the master's solves.
    strong_share: float = 0.7
    # The share of the master's solves that dives take. It falls with each dive that finds no better plan.
    first_diving_share: float = 0.4
    least_diving_share: float = 0.04


@dataclass(frozen=True)
class GridSize:
    """The resolution of the completion bound. Rounding the loads weakens it more than rounding the hours."""

    steps: float  # of the dynamic program in one round, as arcs × days × units × buckets
    neighbours: int | None  # how many may follow a retailer; None for all, as a valid bound needs
    units_per_day: float  # of load, for a typical day's demand
    fewest_units: int  # in a full vehicle
    most_units: int
    fewest_buckets: int
    most_buckets: int


@dataclass(frozen=True)
class Searching:
    """Pricing by search."""

    # The paths that heuristic pricing may extend from one first stop.
    heuristic_effort: int = 30
    # Heuristic pricing also gives routes whose reduced cost is positive, up to this share of a trip's cost.
    near_miss: float = 0.2
    # The work of an exact round, as paths × retailers: the usual limit, and the most.
    usual_steps: float = 1e7
    most_steps: float = 6e7
    # The completion bound admits walks of any length, and is tight only if the master sees the long ones.
    longest_walk: int = 100
    # Among few retailers, such walks only go round and round. So none has more stops than this for each.
    stops_per_retailer: int = 2


@dataclass(frozen=True)
class FirstOrder:
    """The first-order method that advances the root's master."""

    # A round takes so many runs of so many steps.
    restarts: int = 2
    steps_per_restart: int = 100
    # The ratio of dual steps to primal ones, as a share of a trip's cost. Less keeps the duals steadier.
    primal_weight: float = 0.2
    # Reduced costs at unsettled duals say little about which columns will be needed. So an advanced master
    # keeps more columns for each row than a solved one, up to a limit that spares memory.
    columns_per_row: float = 25.0
    most_columns: int = 40_000


@dataclass(frozen=True)
class RootGeneration:
    """Column generation in the root by search, and its dive."""

    # One round in so many prices exactly, and so proves a bound.
    rounds_per_bound: int = 12
    # While the bound trails the stability centre, exact rounds get so many times the usual states, in turn.
    grid_refinements: tuple[int, ...] = (3, 9)
    # Routes are long if there are so many retailers, and a vehicle holds a day's demand of so many of them.
    many_retailers: int = 20
    many_stops: float = 8.0
    # With long routes the master is only advanced, until its value is within this share of the stability
    # centre's, or the stage stalls.
    solving_gap: float = 0.005
    # A stage has stalled if so many rounds have neither raised the centre nor lowered the master's value.
    patience: int = 24
    # Dual smoothing: the weight of the master's duals against the stability centre, and the factors by which
    # it changes when the centre has stayed and when it has moved.
    least_step: float = 0.1
    step_shrink: float = 0.75
    step_growth: float = 1.3
    # k-cycle elimination: a walk may not return to any of its last k stops. There is a stage for each of
    # these k, and then one with elementary routes only.
    memories: tuple[int, ...] = (2, 3, 4, 6, 9)
    # If at most this share of the columns in use has a cycle, the last stage comes next.
    few_cycles: float = 0.1
    # A later stage is given up if its bound needs this much extra margin.
    hopeless_margin: float = 0.5
    # A stage has converged once the stability centre is within such a share of the master's value.
    loose_gap: float = 0.002
    tight_gap: float = 0.0002
    # Cuts are separated once it is within this share.
    cutting_gap: float = 0.005
    # A solved master keeps so many columns for each row.
    columns_per_row: float = 7.0
    # The cost of an artificial variable, in trips. It is low at first, which bounds the early duals.
    first_artificial_cost: float = 1.5
    # So many of the master's routes are shared with the heuristic.
    shared_routes: int = 2000
    # A step of the dive fixes this share of the routes that are not yet fixed, and then prices so often.
    fixed_share: float = 0.1
    diving_rounds: int = 3
    # The dive aims to take at most this share of the time that is left.
    diving_share: float = 0.7


@dataclass(frozen=True)
class Enumeration:
    """Route enumeration, after the root by search."""

    # The route-days that the first catalogue may hold, and the last. Each is `growth` times the one before.
    first_route_days: int = 150_000
    most_route_days: int = 2_400_000
    growth: int = 4
    # The work allowed for each of them, as paths × retailers.
    steps_per_route_day: float = 1000


NODE = NodeGeneration()
CUTTING = Cutting()
BRANCHING = Branching()
SEARCHING = Searching()
FIRST_ORDER = FirstOrder()
ROOT = RootGeneration()
ENUMERATION = Enumeration()
EXACT_GRID = GridSize(
    steps=4e8,
    neighbours=None,
    units_per_day=14,
    fewest_units=16,
    most_units=256,
    fewest_buckets=24,
    most_buckets=200,
)
HEURISTIC_GRID = GridSize(
    steps=4e7,
    neighbours=14,
    units_per_day=6,
    fewest_units=12,
    most_units=128,
    fewest_buckets=24,
    most_buckets=150,
)
