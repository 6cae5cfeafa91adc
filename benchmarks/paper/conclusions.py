"""The paper's conclusions, each measured in the same way on its tables and on our plans."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import pandas as pd

from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.design import BASE_PRICE
from lcirp.benchmarks.paper.figures import Figures
from lcirp.benchmarks.paper.published import SWEEP
from lcirp.benchmarks.paper.study import Source, Study, is_proven
from lcirp.benchmarks.tables.table import Table
from lcirp.methods import DEFAULT_GAP

LOW, HIGH = min(SWEEP), max(SWEEP)


class Claim(NamedTuple):
    text: str
    plans: Callable[[Source], tuple[Figures, ...]]
    measure: Callable[..., float]  # of those plans; above 0 where the claim holds

    def size(self, source: Source) -> float:
        return self.measure(*self.plans(source))

    def verdict(self, source: Source, paper: Source) -> str:
        size, gaps = self.size(source), [figures.gap for figures in self.plans(source)]
        if math.isnan(size):
            return "no result"
        proven = all(map(is_proven, gaps))
        if not proven and abs(size) < max(gaps):
            verdict = "undecided"
        elif abs(size) < DEFAULT_GAP:
            verdict = "no effect"
        elif size < 0:
            verdict = "reversed"
        else:
            verdict = "holds" if size >= self.size(paper) / 2 else "holds, weakly"
        if proven:
            return verdict
        return f"{verdict} ({'no bound' if any(map(math.isnan, gaps)) else f'gap {max(gaps):.2%}'})"


def _fall(name: str) -> Callable[[Figures, Figures], float]:
    return lambda before, after: float(1 - getattr(after, name) / getattr(before, name))


def _rise(name: str) -> Callable[[Figures, Figures], float]:
    return lambda before, after: -_fall(name)(before, after)


def _flattening(low: Figures, middle: Figures, high: Figures) -> float:
    return ((low.emissions - middle.emissions) - (middle.emissions - high.emissions)) / low.emissions


def _carbon(source: Source) -> tuple[Figures, ...]:
    return source.blind, source.joint


def _scheme(source: Source) -> tuple[Figures, ...]:
    return source.sequential, source.joint


def _prices(*prices: float) -> Callable[[Source], tuple[Figures, ...]]:
    return lambda source: tuple(source.sweep[price] for price in prices)


CLAIMS = (
    Claim("Counting carbon cuts the total cost", _carbon, _fall("total")),
    Claim("Counting carbon cuts emissions", _carbon, _fall("emissions")),
    Claim("Counting carbon cuts the other costs too", _carbon, _fall("before_carbon")),
    Claim("Joint planning cuts the total cost", _scheme, _fall("total")),
    Claim("Joint planning cuts emissions", _scheme, _fall("emissions")),
    Claim("Joint planning cuts the distribution cost", _scheme, _fall("distribution")),
    Claim("Joint planning raises the inventory cost", _scheme, _rise("inventory")),
    Claim(f"A price of {HIGH:g}, not {LOW:g}, cuts emissions", _prices(LOW, HIGH), _fall("emissions")),
    Claim(f"A price of {HIGH:g}, not {LOW:g}, raises the total cost", _prices(LOW, HIGH), _rise("total")),
    Claim(
        f"Emissions fall less above a price of {BASE_PRICE:g}", _prices(LOW, BASE_PRICE, HIGH), _flattening
    ),
)


def conclusions_table(study: Study) -> Table:
    paper, (usual, full) = study.published, study.exact
    rows = [
        {
            "conclusion": claim.text,
            "published": claim.size(paper),
            "paper's service": claim.size(usual),
            "verdict": claim.verdict(usual, paper),
            "full service": claim.size(full),
            "verdict at full": claim.verdict(full, paper),
        }
        for claim in CLAIMS
    ]
    note = (
        "Each figure is the size of the stated change, between proven optima unless the verdict names a "
        "gap: then it is between the best plans found, whose costs are certified to that gap. Undecided: "
        "the change is smaller than the gap. Weakly: by less than half the published size. The last row is "
        f"the fall from {LOW:g} to {BASE_PRICE:g} less that from {BASE_PRICE:g} to {HIGH:g}, over the "
        f"emissions at {LOW:g}. Fill rates: {_fill_rates(usual)}."
    )
    formats = dict.fromkeys(("published", "paper's service", "full service"), ".2%")
    return Table("The paper's conclusions at the optimum", pd.DataFrame(rows), formats, note)


def findings(study: Study) -> Iterator[str]:
    """Sentences on what the table leaves out. One that lacks a figure is not written."""
    sentences = [
        *(_optimum(exact, genetic) for exact, genetic in zip(study.exact, study.genetic, strict=True)),
        *(_tally(source, study.published) for source in study.exact),
        *map(_certain_cut, study.exact),
        _unserved(*study.exact),
        _opening_stock(study.exact[1], study.routed_exactly(sequential.EXACT_NET)),
    ]
    return (sentence for sentence in sentences if sentence)


def _optimum(exact: Source, genetic: Source) -> str:
    joint = exact.joint
    if math.isnan(joint.total):
        return ""
    plan = "the proven optimum" if is_proven(joint.gap) else "the best plan found"
    text = f"At {_level(exact)} {plan} costs {joint.total:,.2f}"
    if joint.gap > DEFAULT_GAP:
        text += f" (within a certified gap of {joint.gap:.2%})"
    text += f", emits {joint.emissions:,.0f} kg CO₂ and serves {joint.fill_rate:.1%} of demand."
    if math.isnan(genetic.joint.total):
        return text
    above = genetic.joint.total / joint.total - 1
    return f"{text} TSGA-LNS is {above:.1%} above it on average, and serves {genetic.joint.fill_rate:.1%}."


def _tally(source: Source, paper: Source) -> str:
    verdicts = {claim.text: claim.verdict(source, paper) for claim in CLAIMS}
    if "no result" in verdicts.values():
        return ""
    holding = [verdict for verdict in verdicts.values() if verdict.startswith("holds")]
    failing = [text for text, verdict in verdicts.items() if verdict.startswith(("reversed", "no effect"))]
    where = "at the optimum"
    if any("(" in verdict for verdict in verdicts.values()):
        where += " or, where the table names a gap, between the best plans found"
    text = f"At {_level(source)}, {len(holding)} of the {len(CLAIMS)} conclusions below hold {where}"
    if weak := sum("weakly" in verdict for verdict in holding):
        text += f"; {weak} of them by less than half the published size"
    if undecided := len(CLAIMS) - len(holding) - len(failing):
        text += f"; the gaps leave {undecided} undecided"
    denied = "; nor that ".join(claim[0].lower() + claim[1:] for claim in failing)
    return f"{text}. We do not find that {denied}." if failing else f"{text}."


def _unserved(usual: Source, full: Source) -> str:
    low, high = usual.sweep[LOW], usual.sweep[HIGH]
    fall, fall_at_full = (_fall("emissions")(s.sweep[LOW], s.sweep[HIGH]) for s in (usual, full))
    if not (low.fill_rate - high.fill_rate > 0.01 and fall > fall_at_full):
        return ""
    return (
        f"Emissions also fall because customers go unserved. From a carbon price of {LOW:g} to {HIGH:g} they "
        f"fall by {fall:.1%}, while the fill rate goes from {low.fill_rate:.1%} to {high.fill_rate:.1%}. "
        "With every customer served they fall by "
        f"{fall_at_full:.1%}{_caveat(low, high, full.sweep[LOW], full.sweep[HIGH])}."
    )


def _certain_cut(source: Source) -> str:
    """A sentence on how much counting carbon cuts emissions at least, if the blind plan is not proven.

    Optimal emissions never rise with the price, so a proven optimum at a low price gives that floor.
    """
    proven = [price for price, f in source.sweep.items() if price < BASE_PRICE and is_proven(f.gap)]
    if is_proven(source.blind.gap) or not is_proven(source.joint.gap) or not proven:
        return ""
    found, floor = (_fall("emissions")(f, source.joint) for f in (source.blind, source.sweep[min(proven)]))
    return (
        f"At {_level(source)} the plan that ignores carbon is not proven optimal, and plans of nearly equal "
        f"cost can differ much in emissions. Counting carbon cuts emissions by {found:.1%} against that "
        f"plan, and by at least {floor:.1%} against the true optimum, which emits no less than the proven "
        f"one at a price of {min(proven):g}."
    )


def _opening_stock(full: Source, net: Figures) -> str:
    if math.isnan(full.joint.total + full.sequential.total + net.total):
        return ""
    theirs, ours = (
        f"the cost by {_rise('total')(before, full.joint):+.1%} and emissions by "
        f"{_rise('emissions')(before, full.joint):+.1%}"
        for before in (full.sequential, net)
    )
    return (
        "The paper's sequential scheme never sells its opening stock. At full service, joint planning "
        f"changes {theirs} against that scheme. Against one that sells the opening stock first, it changes "
        f"{ours}{_caveat(full.joint, full.sequential, net)}."
    )


def _caveat(*plans: Figures) -> str:
    gaps = [figures.gap for figures in plans]
    if any(map(math.isnan, gaps)):
        return " (not proven optimal)"
    return "" if is_proven(max(gaps)) else f" (costs certified only to within {max(gaps):.2%})"


def _level(source: Source) -> str:
    return "full service" if source.level == "full" else "the paper's parameters"


def _fill_rates(source: Source) -> str:
    plans = {"joint": source.joint, "without carbon": source.blind, "sequential": source.sequential}
    plans |= {f"at price {price:g}": source.sweep[price] for price in (LOW, HIGH)}
    known = [f"{f.fill_rate:.1%} {name}" for name, f in plans.items() if not math.isnan(f.fill_rate)]
    return f"at the paper's service, {', '.join(known) or 'unknown'}"
