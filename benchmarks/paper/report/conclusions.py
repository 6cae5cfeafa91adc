"""The verdicts on the paper's conclusions, as tables and as sentences.

Throughout, `usual` is what our exact runs say at the paper's service, and `full` at full service.
"""

import math
from collections.abc import Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis import carbon_blind, claims
from lcirp.benchmarks.paper.analysis.claims import CLAIMS, HIGHEST_PRICE, LOWEST_PRICE, Claim
from lcirp.benchmarks.paper.analysis.figures import (
    Figures,
    Source,
    cost_cut,
    emissions_cut,
    open_gap,
)
from lcirp.benchmarks.paper.analysis.published import PUBLISHED
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.paper.report.notes import (
    service_in_words,
)
from lcirp.benchmarks.tables.table import Table

# Each outcome of a claim, as the verb of a sentence.
_VERBS = {
    "holds": "holds",
    "holds, weakly": "holds weakly",
    "no effect": "shows no effect",
    "reversed": "is reversed",
    "undecided": "is undecided",
}
_NOTE = (
    "Each figure is the size of the stated change, between proven optima unless the verdict names a gap: "
    "then it is between the best plans found. Weakly: by less than half the published size. Undecided: the "
    "change is worth less than the open gap, with emissions valued at their price. "
    "Where optimality gives the direction, only the size is a finding. Joint planning is "
    "set against the sequential scheme that sells its opening stock; the published figure is against the "
    "paper's, which does not. A response is the fall in emissions for each yuan of price, as a share of "
    "those at 0.5; its rows give the response from 1 to 2 less that from 0.5 to 1, from 2 to 3.5, and the "
    "larger of the two."
)


def conclusions_table(study: Study, case: Case) -> Table:
    usual, full = _exact_at_both_levels(study, case)
    rows = [
        {
            "section": claim.section,
            "conclusion": claim.text,
            "direction": "by optimality" if claim.implied else "tested",
            "published": claim.size(PUBLISHED),
            "paper's service": claim.size(usual),
            "verdict": claim.verdict(usual),
            "full service": claim.size(full),
            "verdict at full": claim.verdict(full),
        }
        for claim in CLAIMS
    ]
    formats = dict.fromkeys(("published", "paper's service", "full service"), ".2%")
    demand = f"under {case.demand}" if case.scenarios else "at mean demand"
    return Table(f"The paper's conclusions {demand}", pd.DataFrame(rows), formats, _NOTE)


def findings(study: Study) -> Iterator[str]:
    """A paragraph on each conclusion at mean demand, then on other demand, as far as the runs allow."""
    usual, full = _exact_at_both_levels(study, study.design.base)
    if _has_all_results(usual, full):
        yield _on_counting_carbon(study, usual, full)
        yield _on_joint_planning(usual, full)
        yield _on_the_price(usual, full)
        yield _on_the_response(usual, full)
        sampled = _exact_at_both_levels(study, study.design.sampled)
        if _has_all_results(*sampled):
            yield _under_scenarios(study.design.sampled.demand, (usual, full), sampled)
    yield from _on_table_6(study)


def _exact_at_both_levels(study: Study, case: Case) -> tuple[Source, Source]:
    usual, full = case.levels()
    return study.exact(usual), study.exact(full)


def _has_all_results(*sources: Source) -> bool:
    return all(claim.outcome(source) != "no result" for claim in CLAIMS for source in sources)


def _on_counting_carbon(study: Study, usual: Source, full: Source) -> str:
    def cuts(source: Source) -> str:
        return f"{claims.CARBON_COST.size(source):.1%} and {claims.CARBON_CO2.size(source):.1%}"

    tolerance = carbon_blind.TOLERANCES[-1]
    ranges = [carbon_blind.range_of(study, level, tolerance) for level in study.design.base.levels()]
    spans = " and ".join(f"{cut.least:.1%} to {cut.most:.1%}" for cut in ranges)
    return (
        "Conclusion 1: counting carbon cuts the total cost and emissions. Both directions follow from "
        f"optimality alone, so only the sizes can be tested. The paper has {cuts(PUBLISHED)}. We find "
        f"{cuts(usual)} at the paper's service{_caveat(usual.blind, usual.joint)}, where the fill rate goes "
        f"{_fill_rates(usual.blind, usual.joint)}, and {cuts(full)} at full service"
        f"{_caveat(full.blind, full.joint)}. Over all plans found whose cost before carbon is within "
        f"{tolerance:.1%} of the lowest, the cuts in emissions are {spans}."
    )


def _on_joint_planning(usual: Source, full: Source) -> str:
    return (
        "Conclusion 2: joint planning beats sequential planning in both cost and emissions. On emissions "
        f"this {_judged(claims.JOINT_CO2, usual, full)}. Against a sequential scheme that sells its opening "
        f"stock, {_changes_at_both_levels(claims.JOINT_COST, usual, full)}. That the cost "
        "cannot rise follows from optimality alone. The paper's scheme never sells that stock; against it "
        f"the paper has {_percentages(PUBLISHED.sequential, PUBLISHED.joint)}, and we find "
        f"{_percentages(full.sequential, full.joint)} at full service."
    )


def _on_the_price(usual: Source, full: Source) -> str:
    in_the_paper = _percentages(PUBLISHED.sweep[LOWEST_PRICE], PUBLISHED.sweep[HIGHEST_PRICE])
    return (
        "Conclusion 3: the carbon price matters much, and neither a low nor a high one restrains emissions "
        f"well. For a low price this {_judged(claims.TOO_LOW, usual, full)}. For a high price it "
        f"{_judged(claims.TOO_HIGH, usual, full)}. From a price of {LOWEST_PRICE:g} to {HIGHEST_PRICE:g}, "
        f"{_changes_at_both_levels(claims.PRICE_COST, usual, full)}. The paper has {in_the_paper}; those "
        "two directions follow from optimality alone."
    )


def _on_the_response(usual: Source, full: Source) -> str:
    def falls(source: Source) -> str:
        low, middle, high = claims.responses(claims.MIDDLE.plans(source))
        return f"{low:z.1%}, {middle:z.1%} and {high:z.1%}"

    return (
        "Section 4.5: emissions respond most at prices from 1 to 2. This "
        f"{_judged(claims.MIDDLE, usual, full)}. For each yuan of price from 0.5 to 1, from 1 to 2 and from "
        f"2 to 3.5, emissions fall by {falls(usual)} at the paper's service, by {falls(full)} at full "
        f"service, and by {falls(PUBLISHED)} in the paper."
    )


def _under_scenarios(demand: str, at_mean: tuple[Source, Source], sampled: tuple[Source, Source]) -> str:
    """The verdicts that are not the same as at mean demand."""
    changed = []
    for claim in CLAIMS:
        outcomes = [
            _outcome_at_level(claim, source)
            for mean_source, source in zip(at_mean, sampled, strict=True)
            if claim.outcome(source) != claim.outcome(mean_source)
        ]
        if outcomes:
            changed.append(f'"{claim.text}" {" and ".join(outcomes)}')
    plans = [plan for source in sampled for claim in CLAIMS for plan in claim.plans(source)]
    verdicts = f"these verdicts differ: {'; '.join(changed)}" if changed else "no verdict differs"
    return f"Under {demand}{_caveat(*plans)}, {verdicts}."


def _on_table_6(study: Study) -> Iterator[str]:
    usual, full = _exact_at_both_levels(study, study.design.drawn)
    if any(math.isnan(plan.total) for plan in (usual.joint, full.joint, usual.net)):
        return
    yield (
        "On the demand of the paper's Table 6, joint planning against the sequential scheme that sells its "
        f"opening stock: {_changes_at_both_levels(claims.JOINT_COST, usual, full)}."
    )


def _judged(claim: Claim, usual: Source, full: Source) -> str:
    """As in "holds at the paper's service and is reversed at full service (gap 0.020%)"."""
    return " and ".join(
        _outcome_at_level(claim, source) + _caveat(*claim.plans(source)) for source in (usual, full)
    )


def _outcome_at_level(claim: Claim, source: Source) -> str:
    return f"{_VERBS[claim.outcome(source)]} at {service_in_words(source.level)}"


def _changes_at_both_levels(claim: Claim, usual: Source, full: Source) -> str:
    """From the first of the claim's two plans to the second."""
    phrases = []
    for source in (usual, full):
        before, after = claim.plans(source)
        phrases.append(f"at {service_in_words(source.level)} {_changes(before, after)}")
    return "; ".join(phrases)


def _changes(before: Figures, after: Figures) -> str:
    cost = -cost_cut(before, after)
    emissions = -emissions_cut(before, after)
    text = f"the cost changes by {cost:+z.1%} and emissions by {emissions:+z.1%}{_caveat(before, after)}"
    if f"{before.fill_rate:.1%}" != f"{after.fill_rate:.1%}":
        text += f", while the fill rate goes {_fill_rates(before, after)}"
    return text


def _percentages(before: Figures, after: Figures) -> str:
    """The changes in cost and in emissions."""
    return f"{-cost_cut(before, after):+z.1%} and {-emissions_cut(before, after):+z.1%}"


def _fill_rates(before: Figures, after: Figures) -> str:
    return f"from {before.fill_rate:.1%} to {after.fill_rate:.1%}"


def _caveat(*plans: Figures) -> str:
    """What to append to a figure that rests on these plans. It is empty if all are proven."""
    gap = open_gap(*plans)
    return f" ({gap})" if gap else ""
