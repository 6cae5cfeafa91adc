"""The search's tuning values, each with its reason. Kernels read them as constants when they are compiled.

None is in money, kg or km. Temperatures are multiples of `Case.neighbour_cost`. A *sweep* is one iteration
for each retailer and day. A *rate* is a probability.
"""

from typing import NamedTuple


class Schedule(NamedTuple):
    """How a run spends its budget. A *share* is a part of its time or iterations."""

    hot: float = 0.55
    """Starting temperature: a detour to one more neighbour is still accepted now and then."""
    cold: float = 0.03
    """Final temperature: nearly a descent."""
    warm: float = 3 * 0.03
    """Starting temperature for a plan that is already good, and should keep its shape."""
    opening_share: float = 0.02
    """The first anneal is short, since it only gives an early plan and measures the speed."""
    period_share: float = 0.35
    """The most for a typical period, so that most of the run is left to tell the days apart."""
    period_sweeps: int = 600
    """A typical period is small, and gains little from more."""
    period_search_share: float = 0.85
    """Of the period's part of the run, for its own search. The rest fits the repeated plan to the days."""
    most_cells_to_restart: int = 300
    """Past so many retailers × days, a new start cannot catch up with a good repeated period."""
    annealing_share: float = 0.33
    """For one turn of annealing, where it alternates with recombination: enough to refill the pool."""
    sweeps_a_chain: int = 150
    """The least that is worth giving a chain, which decides how many chains there are."""
    sweeps_a_pooled_chain: int = 20
    """The same with recombination, whose pool wants many plans more than good ones."""
    sweeps_a_long_chain: int = 50
    """The same for long routes in a small plan. Which days get a route is settled early, and by luck."""
    long_heat: float = 2.0
    """Such chains start so much hotter, for their many stops to change days before the plan sets."""
    reduction_factor: int = 3
    """After each round, one chain in so many goes on, for so many times as long."""
    most_chains: int = 81
    """Four rounds of keeping the best third. Each chain holds a copy of the plan."""
    sample: int = 64
    """Scenarios to search on where there are over twice as many: a move's time grows with their number."""
    sample_share: float = 0.6
    """For the search on the sample."""
    correcting_until: float = 0.95
    """Up to this share, a cold anneal on all the scenarios then corrects what fitted only the sample."""
    refining_share: float = 0.03
    """Kept for the last, finer quantities under scenarios."""


class Moves(NamedTuple):
    """How much a move destroys, and how often it takes each variant."""

    usual_days: int = 8
    """A move keeps to so many days, so that its time does not grow with the horizon."""
    usual_days_rate: float = 0.95
    """How often it does."""
    most_days: int = 32
    """The other moves take so many, to reach retailers that are seldom visited."""
    neighbours: int = 64
    """Listed for each retailer; farther ones seldom share its route."""
    string_stops: float = 5.0
    """Mean stops removed as strings. Few, because each is planned again over all the move's days."""
    all_days_string_stops: float = 4.0
    """The same where their retailers are removed from the other days too."""
    longest_segment: int = 30
    """Of a longer route, a move that wants it whole takes a part: more would hardly ever be accepted."""
    most_retailers: int = 4
    """Removed from all days at once. They are planned one by one, which gets worse with their number."""
    largest_district: int = 24
    """Retailers whose routes change days together: a few routes' worth."""
    two_opt_neighbours: int = 20
    """A new arc to a farther neighbour seldom pays."""
    adjacent_day_rate: float = 0.7
    """How often stops move by just one day, which disturbs the stock least."""
    quantities_only_rate: float = 0.85
    """After whole districts move, repair would undo their pattern, so mostly only the quantities follow."""
    unserved_district: int = 6
    """Where so many neighbours get nothing, a new route calls in more. Fewer are tried together anyway."""
    other_type_rate: float = 0.3
    """How often a route that a move touches then tries another vehicle type. Each try drives it again."""


class Repair(NamedTuple):
    """How widely the repair looks for a position, and how it guesses the price of capacity."""

    nearby_routes: int = 7
    """Tried on each day, so that an insertion's time does not grow with the fleet."""
    long_route: int = 30
    """Stops past which a route priced by distance alone is not scanned from end to end."""
    nearby_stops: int = 8
    """On such a route only the positions beside so many neighbours are tried."""
    longest_cover: int = 16
    """Days of stock that labels tell apart. It limits the labels of a day."""
    most_slack_share: float = 0.3
    """Free capacity is charged up to this share of its dual, as a retailer still to come may want it."""
    depot_dual_factor: float = 4.0
    """The depot's stock is charged so many times that share of its dual."""
    full_opening_rate: float = 0.4
    """How often a new route's first stop pays for all of it. If it always did, few routes would open."""
    first_opening_share: float = 0.2
    """The share that it pays in a first plan, where many retailers are still to join."""
    most_lost_premium: float = 4.0
    """Times `Case.kg_cost`: the most that is added to the cost of a kg lost under a fill rate."""
    free_carbon_rate: float = 0.2
    """How often CO2 has no price in a move from a plan within the cap, as the cap may not bind at all."""
    close_enough: float = 0.3
    """Of a day's demand: within this, the quantities before the move are better than a forecast's."""
    forecast_offsets: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, -0.4, 0.3, 0.6, 1.5)
    """Standard deviations above the usual forecast. No single one suits all retailers, so a move draws."""


class Quantities(NamedTuple):
    """When quantities are optimized, and how far around a move."""

    enough_routes: int = 30
    """Untouched routes join the network until there are so many, to give the kg somewhere to go."""
    most_routes: int = 64
    """The time to find a cycle grows with about the square of this."""
    related_stops: int = 8
    """Of each route, whose retailers' other routes join. More stops would mostly name the same routes."""
    days_around: int = 4
    """Beyond the move's days, so that a delivery at their edge can pass kg to the next."""
    most_cycles: int = 60
    """Cancelled in one move; later moves take up what is left."""
    most_doublings: int = 20
    """Of the kg sent around a cycle. Only rounding could make more seem to pay."""
    step_days: float = 0.08
    """With many scenarios, kg move in steps of this share of a day's demand, not between breakpoints."""
    few_scenarios: int = 4
    """Up to so many, the breakpoints are few enough to visit."""
    second_chance: float = 0.01
    """How often a move that looks hopeless is optimized all the same, so that the margin keeps learning."""
    resale_share: float = 0.7
    """Of its dual that freed capacity is expected to earn: the next kg is worth less than the last."""
    margin_quantile: float = 0.45
    """Of the gains beyond the expected that the margin covers. Higher spends more time on poor moves."""
    scenario_margin_quantile: float = 0.88
    """Higher with scenarios, where the repair's quantities are only a forecast's."""
    margin_step: float = 0.01
    """The share of itself by which the margin moves at a time."""
    carbon_step: float = 1.2
    """The first factor by which the price of CO2 changes to meet the cap. Each next one is its square."""
    carbon_steps: int = 5
    """By then the price has changed fifteenfold, and the last step goes all the way."""
    carbon_learning: float = 0.1
    """How far one move shifts the price that the next starts from: most moves are rolled back."""
    most_program_cells: int = 5000
    """Retailers × days × scenarios up to which a linear program loads the last plan in a moment."""


class Adaptation(NamedTuple):
    """How the penalties and the operators' weights follow the search."""

    penalty_step: float = 0.2624
    """The log of 1.3, the largest change. Larger steps make the search swing in and out of feasibility."""
    penalty_range: float = 1e7
    """A penalty stays within this factor of its least weight, or rounding would drown the cost."""
    weight_period: int = 2000
    """Iterations between updates of the operators' weights: gains are rare, so they need a long look."""
    even_share: float = 0.3
    """Of the work, shared evenly, so that no operator dies out before its temperature comes."""
    decay: float = 0.9
    """The share of the scores that is kept at each update, so that the weights follow the temperature."""
    least_work: float = 20.0
    """Counted for a try, so that an operator which mostly does nothing cannot take all the iterations."""


class Recombination(NamedTuple):
    """When routes are pooled, and how a child is made from them."""

    most_stops: int = 10
    """Longer routes seldom fit together with those of another plan."""
    short_share: float = 0.9
    """Of the stops that must be on such short routes, for the pool to cover a plan."""
    most_routes: int = 3000
    """In the pool. Pricing scans them all, for every day."""
    most_cells: int = 1500
    """Retailers × days past which the linear program is slower than annealing."""
    least_sweeps: int = 120
    """A shorter run has no good routes to pool."""
    turn_share: float = 0.11
    """Of the run, for one turn, after which recombination goes on only if it has gained."""
    longest_cover: int = 7
    """Days that one delivery may serve in the program. Each adds a column's worth of pricing."""
    polish_sweeps: int = 6
    """A child needs only a brief anneal, to mend what the program sees roughly."""
    most_polish_cells: int = 200
    """A larger child is annealed only as long as one of so many retailers × days."""


class Scaling(NamedTuple):
    """How a huge price is told from a real one."""

    most_trips_to_a_neighbour: float = 2.0
    """A drive to a neighbour that costs more than so many trips' driving has a huge price in it."""
    trips_for_never: float = 300.0
    """A day's demand that costs so many trips if lost is not to be lost: no real sliver of it would pay."""


SCHEDULE = Schedule()
MOVES = Moves()
REPAIR = Repair()
QUANTITIES = Quantities()
ADAPTATION = Adaptation()
RECOMBINATION = Recombination()
SCALING = Scaling()
