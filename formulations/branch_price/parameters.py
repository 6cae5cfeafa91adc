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


GENERATION, CUTTING, BRANCHING = Generation(), Cutting(), Branching()
