"""Phrases that several of the study's tables share."""

from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import SCENARIO_SEED, Case

READINGS = "benchmarks/results/readings/readings.md"
DEFAULT_READING = f"TSGA-LNS's gaps are of our default reading only; for others see {READINGS}."


def title_suffix(case: Case) -> str:
    """Names the demand, unless it is the mean."""
    if case.table_6:
        return " on the demand of Table 6"
    return f" under {case.demand}" if case.scenarios else ""


def about_figures(case: Case) -> str:
    if case.scenarios:
        demand = f"as means over the {case.demand} planned on (seed {SCENARIO_SEED})"
    elif case.table_6:
        demand = "on the demand of the paper's Table 6"
    else:
        demand = "at mean demand"
    return (
        f"Costs in yuan, ours {demand}. Exact: the cheapest plan of any run; it is proven optimal only where "
        "the certified gap is at most 0.01%."
    )


def about_cut_runs(study: Study) -> str:
    """A sentence to append to a note, if TSGA-LNS did not always get all its generations."""
    count = sum(bool(record.outcome.statistics.get("cut_short")) for record in study.records.values())
    if count == 0:
        return ""
    return f" The limit of {study.design.ga_limit:g} s cut {count} of the study's TSGA-LNS runs short."


def service_in_words(service: str) -> str:
    return "full service" if service == "full" else "the paper's service"
