"""Each reading does what its setting says."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lcirp
from lcirp.benchmarks.suites import tsga_readings
from lcirp.heuristics.tsga_lns import LITERAL, Settings, run
from lcirp.heuristics.tsga_lns.genetics import Genetics
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search

INSTANCE = lcirp.load("paper-5x7")


def genetics(**settings):
    return Genetics(problem_of(INSTANCE), np.random.default_rng(0), Settings(**settings))


def statistics(settings):
    search = Search(INSTANCE, Options(), "tsga-lns")
    run(search, replace(settings, population=10, generations=4, inner_population=4))
    return search.statistics


def test_the_first_matrices_follow_the_draws_and_the_visits():
    exact = {"draws": (1, 1), "fewest_visits": 1}
    assert genetics(**exact).random_matrix().tolist() == [[25] * 5] + [[50] * 5] * 6
    assert (genetics(**exact, net_of_stock=False).random_matrix() == 50).all()
    one_day, ahead = (genetics(draws=(1, 1), one_day_share=share) for share in (1, 0))
    assert max(one_day.random_matrix().max() for _ in range(20)) == 50 < ahead.random_matrix().max()


@pytest.mark.parametrize(("crossed", "whole"), [("days", [0, 1]), ("retailers", [1, 0]), ("genes", [0, 0])])
def test_a_crossover_swaps_what_it_is_set_to(crossed, whole):
    operators = genetics(crossed=crossed)
    pairs = np.array([operators.cross(np.zeros((7, 5)), np.ones((7, 5))) for _ in range(20)])
    assert (pairs.sum(axis=1) == 1).all()
    assert [not np.ptp(pairs, axis=axis).any() for axis in (2, 3)] == whole


@pytest.mark.parametrize(("mutated", "cancelled"), [("matrix", 1), ("day", 7), ("gene", 35)])
def test_the_chance_of_a_mutation_applies_to_what_it_is_set_to(mutated, cancelled):
    child = genetics(mutated=mutated, cancel_chance=1).mutate(np.ones((7, 5)), 1.0)
    assert (child == 0).sum() == cancelled


def test_keeping_the_best_never_raises_the_mean_cost():
    def rises(reinsertion):
        ran = statistics(Settings(reinsertion=reinsertion, mutated="gene", mutation=0.5))
        return (np.diff([generation["mean"] for generation in ran["convergence"]]) > 0).any()

    assert (rises("best"), rises("elite")) == (False, True)


def test_the_literal_run_routes_every_day_for_every_generation():
    literal = statistics(LITERAL)
    short = statistics(Settings())
    assert (literal["inner_generations"], literal["remembered_days"]) == (100 * literal["inner_runs"], 0)
    assert short["inner_generations"] < 20 * short["inner_runs"] < 20 * literal["inner_runs"]


@pytest.mark.parametrize(
    "setting",
    [{"draws": (2, 1)}, {"draws": 1}, {"crossed": "x"}, {"remember_days": "no"}, {"population": None}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(lcirp.InputError, match=f"{next(iter(setting))}: expected"):
        Settings(**setting)


def test_the_table_leads_with_the_most_favourable_reading():
    costs = {
        "auto": [100],
        "daily": [104],
        "default": [110, 132],
        "literal": [100, 110],
        "keep-best": [106] * 2,
    }
    frame = pd.DataFrame(
        {"runner": name, "seed": seed, "cost": cost}
        for name in costs
        for seed, cost in enumerate(costs[name])
    ).assign(status="optimal", bound=100, fill_rate=1, cpu_seconds=1)
    table = tsga_readings.table(frame, "")
    assert list(table.frame["reading"]) == ["daily", "literal", "keep-best", "default"]
    assert list(table.frame["gap"]) == pytest.approx([0.04, 0.05, 0.06, 0.21])
    assert "from 5.0% (literal) to 21.0% (default)" in table.note
    assert "default costs +15.00% against literal, with a standard error of 5.00%" in table.note
