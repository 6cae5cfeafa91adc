"""The verdicts on the paper's conclusions, as tables and as sentences."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from lcirp.benchmarks.paper.analysis import carbon_blind, claims
from lcirp.benchmarks.paper.analysis.claims import CLAIMS, HIGH, LOW, Claim, fall, open_gap
from lcirp.benchmarks.paper.analysis.figures import Figures
from lcirp.benchmarks.paper.analysis.study import PUBLISHED, Source, Study, is_proven
from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.tables.table import Table

_OUTCOMES = {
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


def conclusions_tables(study: Study) -> Iterator[tuple[str, Table]]:
    base = study.design.base
    sampled = study.design.sampled
    yield "conclusions", _table(study, base, "at mean demand")
    yield "conclusions-scenarios", _table(study, sampled, f"under {sampled.demand}")


def findings(study: Study) -> Iterator[str]:
    """A paragraph on each conclusion at mean demand, then on other demand, as far as the runs allow."""
    if all(claim.outcome(study.exact(level)) != "no result" for claim in CLAIMS for level in _levels(study)):
        usual, full = map(study.exact, _levels(study))
        yield from (_carbon(study), _joint(usual, full), _price(usual, full), _response(usual, full))
    yield from filter(None, (_under_scenarios(study), _on_table_6(study)))


def base_findings(study: Study) -> Iterator[str]:
    for level in study.design.levels():
        joint = study.optimum(level)
        genetic = study.genetic(level).joint
        if math.isnan(joint.total):
            continue
        plan = "the proven optimum" if is_proven(joint.gap) else f"the best plan found{_caveat(joint)}"
        text = (
            f"{'Under ' + level.demand if level.scenarios else 'At mean demand'} and {_at(level.service)}, "
            f"{plan} costs {joint.total:,.2f} yuan, emits {joint.emissions:,.0f} kg CO₂ and serves "
            f"{joint.fill_rate:.1%} of demand."
        )
        if not math.isnan(genetic.total):
            text += (
                f" In our default reading TSGA-LNS is {genetic.total / joint.total - 1:.1%} above it on "
                f"average, and serves {genetic.fill_rate:.1%}."
            )
        yield text


def _table(study: Study, case: Case, where: str) -> Table:
    usual, full = map(study.exact, case.levels())
    rows = [
        {
            "section": claim.place,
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
    return Table(f"The paper's conclusions {where}", pd.DataFrame(rows), formats, _NOTE)


def _carbon(study: Study) -> str:
    usual, full = map(study.exact, _levels(study))
    tolerance = carbon_blind.TOLERANCES[-1]
    ranges = [carbon_blind.range_of(study, level, tolerance) for level in _levels(study)]

    def cuts(source: Source) -> str:
        return f"{claims.CARBON_COST.size(source):.1%} and {claims.CARBON_CO2.size(source):.1%}"

    return (
        "Conclusion 1: counting carbon cuts the total cost and emissions. Both directions follow from "
        f"optimality alone, so only the sizes can be tested. The paper has {cuts(PUBLISHED)}. We find "
        f"{cuts(usual)} at the paper's service{_caveat(usual.blind, usual.joint)}, where the fill rate goes "
        f"{_fill(usual.blind, usual.joint)}, and {cuts(full)} at full service"
        f"{_caveat(full.blind, full.joint)}. Over all plans found whose cost before carbon is within "
        f"{tolerance:.1%} of the lowest, the cuts in emissions are "
        f"{' and '.join(f'{r.least:.1%} to {r.most:.1%}' for r in ranges)}."
    )


def _joint(usual: Source, full: Source) -> str:
    return (
        "Conclusion 2: joint planning beats sequential planning in both cost and emissions. On emissions "
        f"this {_judged(claims.JOINT_CO2, usual, full)}. Against a sequential scheme that sells its opening "
        f"stock, {_at_both(usual, full, lambda source: _changes(source.net, source.joint))}. That the cost "
        "cannot rise follows from optimality alone. The paper's scheme never sells that stock; against it "
        f"the paper has {_percentages(PUBLISHED.sequential, PUBLISHED.joint)}, and we find "
        f"{_percentages(full.sequential, full.joint)} at full service."
    )


def _price(usual: Source, full: Source) -> str:
    def ends(source: Source) -> tuple[Figures, Figures]:
        return source.sweep[LOW], source.sweep[HIGH]

    return (
        "Conclusion 3: the carbon price matters much, and neither a low nor a high one restrains emissions "
        f"well. For a low price this {_judged(claims.TOO_LOW, usual, full)}. For a high price it "
        f"{_judged(claims.TOO_HIGH, usual, full)}. From a price of {LOW:g} to {HIGH:g}, "
        f"{_at_both(usual, full, lambda source: _changes(*ends(source)))}. The paper has "
        f"{_percentages(*ends(PUBLISHED))}; those two directions follow from optimality alone."
    )


def _response(usual: Source, full: Source) -> str:
    def falls(source: Source) -> str:
        low, middle, high = claims.responses(*claims.MIDDLE.plans(source))
        return f"{low:z.1%}, {middle:z.1%} and {high:z.1%}"

    return (
        "Section 4.5: emissions respond most at prices from 1 to 2. This "
        f"{_judged(claims.MIDDLE, usual, full)}. For each yuan of price from 0.5 to 1, from 1 to 2 and from "
        f"2 to 3.5, emissions fall by {falls(usual)} at the paper's service, by {falls(full)} at full "
        f"service, and by {falls(PUBLISHED)} in the paper."
    )


def _under_scenarios(study: Study) -> str:
    sampled = study.design.sampled
    changed = []
    pairs = [(study.exact(a), study.exact(b)) for a, b in zip(_levels(study), sampled.levels(), strict=True)]
    if any(claim.outcome(source) == "no result" for claim in CLAIMS for pair in pairs for source in pair):
        return ""
    for claim in CLAIMS:
        differing = [ours for mean, ours in pairs if claim.outcome(mean) != claim.outcome(ours)]
        if outcomes := [f"{_OUTCOMES[claim.outcome(source)]} at {_at(source.level)}" for source in differing]:
            changed.append(f'"{claim.text}" {" and ".join(outcomes)}')
    caveat = _caveat(*(plan for _, source in pairs for claim in CLAIMS for plan in claim.plans(source)))
    verdicts = f"these verdicts differ: {'; '.join(changed)}" if changed else "no verdict differs"
    return f"Under {sampled.demand}{caveat}, {verdicts}."


def _on_table_6(study: Study) -> str:
    usual, full = map(study.exact, study.design.drawn.levels())
    if math.isnan(usual.joint.total + full.joint.total + usual.net.total):
        return ""
    return (
        "On the demand of the paper's Table 6, joint planning against the sequential scheme that sells its "
        f"opening stock: {_at_both(usual, full, lambda source: _changes(source.net, source.joint))}."
    )


def _levels(study: Study) -> tuple[Case, Case]:
    return study.design.base.levels()


def _judged(claim: Claim, usual: Source, full: Source) -> str:
    return " and ".join(
        f"{_OUTCOMES[claim.outcome(source)]} at {_at(source.level)}{_caveat(*claim.plans(source))}"
        for source in (usual, full)
    )


def _at_both(usual: Source, full: Source, describe: Callable[[Source], str]) -> str:
    return f"at the paper's service {describe(usual)}; at full service {describe(full)}"


def _changes(before: Figures, after: Figures) -> str:
    cost, kg = (-fall(name)(before, after) for name in ("total", "emissions"))
    text = f"the cost changes by {cost:+z.1%} and emissions by {kg:+z.1%}{_caveat(before, after)}"
    same = f"{before.fill_rate:.1%}" == f"{after.fill_rate:.1%}"
    return text if same else f"{text}, while the fill rate goes {_fill(before, after)}"


def _percentages(before: Figures, after: Figures) -> str:
    return " and ".join(f"{-fall(name)(before, after):+z.1%}" for name in ("total", "emissions"))


def _fill(before: Figures, after: Figures) -> str:
    return f"from {before.fill_rate:.1%} to {after.fill_rate:.1%}"


def _caveat(*plans: Figures) -> str:
    return f" ({gap})" if (gap := open_gap(*plans)) else ""


def _at(service: str) -> str:
    return "full service" if service == "full" else "the paper's service"
