"""The adaptive weights of ALNS: a roulette wheel over the operators, by what each has lately gained."""

import math

from lcirp.heuristics.alns.parameters import ADAPTATION
from lcirp.heuristics.alns.state.records import Move, State
from lcirp.heuristics.common.constants import TINY
from lcirp.heuristics.common.rng import uniform
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Record, Records

REJECTED = -math.inf  # the gain of a move that was rolled back


class Score(Record):
    """How one operator has fared.

    Attributes:
        tried, accepted, improved: Counts of its moves, for the statistics.
        weight: The probability that it is chosen.
        recent_tries, recent_work, recent_gain: Sums that decay at each update of the weights.
    """

    tried: int
    accepted: int
    improved: int
    weight: float
    recent_tries: float
    recent_work: float
    recent_gain: float


@inner_kernel
def choose_operator(scores: Records[Score], move: Move) -> int:
    draw = uniform(move)
    for operator in range(len(scores) - 1):
        draw -= scores[operator].weight
        if draw < 0:
            return operator
    return len(scores) - 1


@inner_kernel
def score_operator(scores: Records[Score], state: State, operator: int, gain: float, iteration: int) -> None:
    """Count one iteration, and now and then update the weights."""
    score = scores[operator]
    score.tried += 1
    if gain != REJECTED:
        score.accepted += 1
    if gain > TINY:
        score.improved += 1
    score.recent_tries += 1
    score.recent_work += state.move.work
    score.recent_gain += min(max(gain, 0.0), state.case.neighbour_cost)  # one lucky move must not dominate
    if iteration % ADAPTATION.weight_period == 0:
        _update_weights(scores)


@inner_kernel
def _update_weights(scores: Records[Score]) -> None:
    """Share out the work: a part evenly, and the rest by what each operator has gained for its work.

    An operator's weight is then its share of the work, divided by the work that one of its moves takes.
    """
    all_gain_rates = 1e-300  # not 0, which is divided by if no operator has gained
    for score in scores:
        all_gain_rates += score.recent_gain / (score.recent_work + 1)
    all_weights = 0.0
    for score in scores:
        even = ADAPTATION.even_share / len(scores)
        earned = (1 - ADAPTATION.even_share) * score.recent_gain / (score.recent_work + 1) / all_gain_rates
        work_a_move = (score.recent_work + 1) / (score.recent_tries + 1)
        score.weight = (even + earned) / max(work_a_move, ADAPTATION.least_work)
        all_weights += score.weight
    for score in scores:
        score.weight /= all_weights
        score.recent_tries *= ADAPTATION.decay
        score.recent_work *= ADAPTATION.decay
        score.recent_gain *= ADAPTATION.decay
