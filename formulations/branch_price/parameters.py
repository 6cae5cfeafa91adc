"""The tuning values of branch-and-price. They change how soon a proof ends, never whether it holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Generation:
    """Solving one node."""

    # Of the gap that is left. Closer to the relaxation than this, branching gains more than new columns do.
    slack: float = 0.03
    # Just after a branch, the columns at hand would send the master's value far too high, and its duals with
    # it. So the value may rise only by this share of the gap before pricing; the step doubles when it is
    # reached.
    first_step: float = 0.15
    # Most rounds price only the route-days that were cheapest at the last full scan.
    core_route_days: int = 3000
    # Below this gap, exact reduced costs drop enough route-days to pay for themselves.
    narrow_gap: float = 0.007
    # Kept beyond the basis. More would spare rounds of pricing, but slow each pivot.
    spare_columns: int = 250
    # A cut that has had no dual for so many solves is dropped.
    idle_solves: int = 6


@dataclass(frozen=True)
class Cutting:
    """Looking for cuts. The root gets more effort, since every node gains from its cuts."""

    # In routes or visits. A cut that is broken by less seldom moves the bound.
    least_violation: float = 0.05
    most_a_round: int = 25
    # Anneals for capacity cuts in a round.
    root_starts: int = 300
    node_starts: int = 20
    # A round is slow if it closes less than this share of the gap. The root goes on until several are.
    slow_at_root: float = 0.01
    slow_at_node: float = 0.1
    slow_rounds_at_root: int = 3
    # Of the nodes, this many are cut; after that, one in so many.
    first_nodes: int = 50
    node_period: int = 3


@dataclass(frozen=True)
class Branching:
    """Choosing a split, and diving."""

    candidates: int = 60
    # A count's halves are tried out until both have been seen this often.
    trials_to_trust: int = 1
    # Tries in a row without a better split, after which the best so far is taken.
    misses: int = 20
    # Trials take at most this share of the master's solves.
    trial_share: float = 0.7
    # Dives take the first share of the solves; it falls with each dive that fails, to the second.
    diving_shares: tuple[float, float] = (0.4, 0.04)


@dataclass(frozen=True)
class GridSize:
    """Of the completion bound. Rounding the loads costs it far more than rounding the hours."""

    steps: float  # in one round, as arcs × days × units × buckets
    neighbours: int | None  # that may follow a retailer
    units_a_day: float  # for a typical day's demand
    units: tuple[int, int]  # in a vehicle: the fewest and the most
    buckets: tuple[int, int]  # likewise


@dataclass(frozen=True)
class Searching:
    """Pricing by search, and the root that it solves."""

    # Paths that a rough round may extend from one first stop.
    effort: int = 30
    # Of the search in a full round, as paths × retailers: the usual limit, and the most.
    usual_steps: float = 1e7
    most_steps: float = 6e7
    rounds_a_bound: int = 8
    # A rough round also gives routes that miss paying by this share of a trip's cost.
    nearly: float = 0.2
    # From the centre to the master's duals: the least and the most, and the factors after a miss and a gain.
    steps_to_master: tuple[float, float] = (0.1, 1.0)
    step_factors: tuple[float, float] = (0.75, 1.3)
    # A route may not return to any of its last so many stops. The root is solved for each in turn, and then
    # with no return at all.
    memories: tuple[int, ...] = (2, 3, 4, 6, 9)
    few_walks: float = 0.1  # if a smaller share of the routes in use returns, the last stage comes next
    hopeless_margin: float = 0.5  # a later stage is given up if its search falls short by this much
    # The completion bound admits walks of any length, and is close only if the master sees the long ones.
    longest_walk: int = 100
    # Of the master's value. A stage ends once its columns gain less than the first; the last, the second.
    loose: float = 0.002
    tight: float = 0.0002
    cut_from: float = 0.005  # cuts are sought once the columns gain less than this
    # The master keeps so many columns for each row.
    columns_a_row: float = 7.0
    # Of a row's shortfall, in trips. It is low at first, which keeps early duals within reason.
    first_penalty: float = 1.5
    cuts_a_retailer: float = 1.0  # in one round
    # Of the route-days that the first list for the tree may hold, and the last.
    listed: tuple[int, int] = (150_000, 2_400_000)
    listing_steps: float = 1000  # for each of them
    # A step of the dive fixes this share of the routes that are open, and then prices so often.
    fixed_share: float = 0.1
    diving_rounds: int = 3
    diving_share: float = 0.7  # of the time that is left
    shared_routes: int = 2000  # with the heuristic


GENERATION = Generation()
CUTTING = Cutting()
BRANCHING = Branching()
SEARCHING = Searching()
FINE_GRID = GridSize(4e8, None, 14, (16, 256), (24, 200))
ROUGH_GRID = GridSize(4e7, 14, 6, (12, 128), (24, 150))
