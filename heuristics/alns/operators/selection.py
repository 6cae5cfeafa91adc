"""The adaptive choice of moves: a roulette wheel, weighted by what each has lately gained for its work."""

import math

from lcirp.heuristics.alns.parameters import ADAPTATION
from lcirp.heuristics.alns.state.records import TINY, Move, State
from lcirp.heuristics.alns.state.rng import uniform
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Record, Records


class Score(Record):
    """How one kind of move has fared. The counts are for the statistics; the `recent_` sums fade."""

    tried: int
    accepted: int
    improved: int
    weight: float
    recent_tries: float
    recent_work: float
    recent_gain: float


@inner_kernel
def choose_move(scores: Records[Score], move: Move) -> int:
    draw = uniform(move)
    for kind in range(len(scores) - 1):
        draw -= scores[kind].weight
        if draw < 0:
            return kind
    return len(scores) - 1


@inner_kernel
def score_move(scores: Records[Score], state: State, kind: int, gain: float, iteration: int) -> None:
    """Count one iteration. The gain of a move that was rolled back is −∞."""
    score = scores[kind]
    score.tried += 1
    score.accepted += gain > -math.inf
    score.improved += gain > TINY
    score.recent_tries += 1
    score.recent_work += state.move.work
    score.recent_gain += min(max(gain, 0.0), state.case.neighbour_cost)  # one lucky move must not dominate
    if iteration % ADAPTATION.weight_period == 0:
        _reweigh(scores)


@inner_kernel
def _reweigh(scores: Records[Score]) -> None:
    """Share out the work: a part evenly, and the rest by what each move has gained for its work."""
    yields = weights = 1e-300
    for score in scores:
        yields += score.recent_gain / (score.recent_work + 1)
    for score in scores:
        share = ADAPTATION.even_share / len(scores)
        share += (1 - ADAPTATION.even_share) * score.recent_gain / (score.recent_work + 1) / yields
        score.weight = share / max((score.recent_work + 1) / (score.recent_tries + 1), ADAPTATION.least_work)
        weights += score.weight
    for score in scores:
        score.weight /= weights
        score.recent_tries *= ADAPTATION.memory
        score.recent_work *= ADAPTATION.memory
        score.recent_gain *= ADAPTATION.memory
