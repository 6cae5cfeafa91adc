"""What the search adapts as it goes: how often each move is tried, and what a broken rule is charged."""

from typing import NamedTuple

from lcirp.heuristics.alns.chance import uniform
from lcirp.heuristics.alns.records import TINY, Record, Records, State, new_record, new_records, record_type
from lcirp.model.exponential import one_minus_exp
from lcirp.model.kernels import inner_kernel

PENALTY_PERIOD = 100  # iterations between changes
WEIGHT_PERIOD = 2000
EVEN_SHARE = 0.3
LEAST_WORK = 20.0  # so that a move which mostly does nothing cannot take all the iterations
# `recent_*` fade, so that the weights follow the temperature.
SCORE = record_type("tried accepted improved", "weight recent_tries recent_work recent_gain")
TUNING = record_type("iterations overloaded late short", "margin overload overtime shortfall")


class Learning(NamedTuple):
    scores: Records  # [move]
    tuning: Record  # counts of iterations that ended beyond a rule, and the least penalties


def new_learning(moves: int) -> Learning:
    return Learning(new_records(moves, SCORE, weight=1 / moves), new_record(TUNING))


@inner_kernel
def choose_move(learning: Learning, move: Record) -> int:
    draw = uniform(move)
    for kind in range(len(learning.scores) - 1):
        draw -= learning.scores[kind].weight
        if draw < 0:
            return kind
    return len(learning.scores) - 1


@inner_kernel
def learn(learning: Learning, state: State, totals: Record, kind: int, gain: float) -> None:
    """Count one iteration. The gain of a move that was undone is −∞."""
    score, tuning, penalties = learning.scores[kind], learning.tuning, state.penalties
    score.tried += 1
    score.accepted += gain > -1e300
    score.improved += gain > TINY
    score.recent_tries += 1
    score.recent_work += state.move.work
    score.recent_gain += min(max(gain, 0.0), state.case.step_price)
    tuning.iterations += 1
    tuning.overloaded += totals.overload + totals.oversupply > 0
    tuning.late += totals.overtime > 0
    tuning.short += totals.shortfall > 0
    if tuning.iterations % PENALTY_PERIOD == 0:
        penalties.overload = _adapted(penalties.overload, tuning.overload, tuning.overloaded, 0.5)
        penalties.overtime = _adapted(penalties.overtime, tuning.overtime, tuning.late, 0.2)
        penalties.shortfall = _adapted(penalties.shortfall, tuning.shortfall, tuning.short, 0.1)
        tuning.overloaded = tuning.late = tuning.short = 0
    if tuning.iterations % WEIGHT_PERIOD == 0:
        _reweigh(learning.scores)


@inner_kernel
def learn_margin(tuning: Record, case: Record, surprise: float) -> None:
    """Follow a quantile of what balancing gains beyond the expected: a high one where forecasts stand in."""
    quantile = 0.45 if case.scenarios == 1 else 0.88
    step = 0.01 * (tuning.margin + 0.1 * case.step_price)
    tuning.margin = max(tuning.margin + step * (quantile - (surprise <= tuning.margin)), 0.0)


@inner_kernel
def _adapted(penalty: float, least: float, broken: int, wanted_share: float) -> float:
    """Raise a penalty while its rule is broken more often than wanted, else lower it."""
    factor = 1 / (1 - one_minus_exp(0.2624 * (broken / PENALTY_PERIOD - wanted_share)))
    return float(min(max(penalty * factor, least), 1e7 * least))


@inner_kernel
def _reweigh(scores: Records) -> None:
    """Share out the work: a part evenly, and the rest by what each move has gained for its work."""
    yields = weights = 1e-300
    for score in scores:
        yields += score.recent_gain / (score.recent_work + 1)
    for score in scores:
        share = EVEN_SHARE / len(scores)
        share += (1 - EVEN_SHARE) * score.recent_gain / (score.recent_work + 1) / yields
        score.weight = share / max((score.recent_work + 1) / (score.recent_tries + 1), LEAST_WORK)
        weights += score.weight
    for score in scores:
        score.weight /= weights
        score.recent_tries *= 0.9
        score.recent_work *= 0.9
        score.recent_gain *= 0.9
