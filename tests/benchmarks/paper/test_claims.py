import numpy as np
import pytest

from lcirp.benchmarks.paper.analysis import claims, published
from lcirp.benchmarks.paper.analysis.figures import Figures
from lcirp.benchmarks.paper.analysis.published import PUBLISHED


def test_the_claims_give_the_percentages_that_the_paper_states():
    stated = {
        claims.CARBON_COST: 13.3,
        claims.CARBON_CO2: 14.2,
        claims.JOINT_COST: 8.3,
        claims.JOINT_CO2: 9.2,
        claims.PRICE_CO2: 5.2,
    }
    assert {claim: round(100 * claim.size(PUBLISHED), 1) for claim in stated} == stated
    assert all(claim.outcome(PUBLISHED) == "holds" for claim in claims.CLAIMS)
    for price, figures in published.SWEEP.items():
        assert figures.carbon == pytest.approx(price * figures.emissions, abs=0.15)


@pytest.mark.parametrize(
    ("total", "gap", "verdict"),
    [
        (80, 0, "holds"),
        (99, 0, "holds, weakly"),
        (100, 0, "no effect"),
        (101, 0, "reversed"),
        (80, 0.00014, "holds (gap 0.014%)"),
        (99, 0.012, "undecided (gap 1.200%)"),
        (80, np.nan, "holds (no bound)"),
        (np.nan, 0, "no result"),
    ],
)
def test_a_verdict_follows_the_figures_and_names_an_open_gap(total, gap, verdict):
    source = PUBLISHED._replace(blind=Figures(100, gap=0), joint=Figures(total, gap=gap))
    assert claims.CARBON_COST.verdict(source) == verdict


@pytest.mark.parametrize(("emissions", "outcome"), [(97, "undecided"), (95, "holds, weakly")])
def test_a_change_in_emissions_must_be_worth_more_than_the_open_gap(emissions, outcome):
    # The gap is 8 yuan, and a kg costs 2.
    blind = Figures(800, carbon=200, emissions=100, gap=0.01)
    source = PUBLISHED._replace(blind=blind, joint=Figures(emissions=emissions, gap=0))
    assert claims.CARBON_CO2.outcome(source) == outcome


def test_joint_planning_is_judged_against_the_scheme_that_sells_its_opening_stock():
    joint, net, sequential = (Figures(emissions=kg, gap=0) for kg in (100, 99, 130))
    source = PUBLISHED._replace(joint=joint, net=net, sequential=sequential)
    assert claims.JOINT_CO2.verdict(source) == "reversed"


@pytest.mark.parametrize(
    ("emissions", "sizes"),
    [
        ((100, 99, 89, 77), (0.08, 0.02, 0.02)),  # the high band falls further, but over a wider step
        ((100, 94, 84, 84), (-0.02, 0.1, -0.02)),
        ((100, 100, 90, 60), (0.1, -0.1, -0.1)),
    ],
)
def test_a_response_is_the_fall_for_each_yuan_of_price(emissions, sizes):
    sweep = {price: Figures(emissions=kg) for price, kg in zip((0.5, 1, 2, 3.5), emissions, strict=True)}
    source = PUBLISHED._replace(sweep=sweep)
    found = [claim.size(source) for claim in (claims.TOO_LOW, claims.TOO_HIGH, claims.MIDDLE)]
    assert found == pytest.approx(sizes)
