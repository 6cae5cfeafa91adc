"""The sentences under a simulation's table: what it finds, and how far that is proven."""

from collections.abc import Iterator
from statistics import fmean

from lcirp.benchmarks.simulate.outcomes import EXPECTED, FORESIGHT, REPLANNED, SAMPLED, Simulation
from lcirp.benchmarks.simulate.statistics import CONFIDENCE, Estimate, costs, gap_bound, policy_rows, values
from lcirp.support.result import Result
from lcirp.text.wording import counted


def simulation_notes(simulation: Simulation) -> list[str]:
    """Sentences, with an empty one between the findings and how they were made."""
    return [*_warnings(simulation), *_findings(simulation), "", *_about_solves(simulation)]


def _warnings(simulation: Simulation) -> Iterator[str]:
    if simulation.interrupted:
        yield "Interrupted: the figures are of the draws that were finished."
    if not simulation.instance.demand_sd.any():
        yield "Every demand_sd is 0, so every draw is the mean demand. Set demand_sd to make it uncertain."
    rules = simulation.demand_rules
    if rules:
        yield (
            f"Under {' and '.join(rules)} a plan can break a rule on unseen demand, at no "
            "cost. The values of the stochastic solution and of perfect information then lose their meaning: "
            "those below are only differences in cost. `breaks` is the share of draws with a broken rule."
        )
    if len(rules) > 1:  # the table has one column for all of them
        for row in policy_rows(simulation):
            if row.get("breaks_a_rule"):
                first, *others = [f"{rule} on {row[f'breaks_{rule}']:.1%}" for rule in rules]
                yield f"{row['policy']} breaks {first} of its draws, and {' and '.join(others)}."


def _findings(simulation: Simulation) -> Iterator[str]:
    found = values(simulation)
    stochastic = found["stochastic_solution"]
    if stochastic is not None:
        yield f"Value of the stochastic solution ({EXPECTED} - {SAMPLED}): {_amount(stochastic)}."
    replanning = found["replanning"]
    if replanning is not None:
        yield f"Saved by re-planning ({SAMPLED} - {REPLANNED}): {_amount(replanning)}."
    perfect = found["perfect_information"]
    if perfect is not None:
        yield _about_perfect_information(simulation, perfect, found["perfect_information_at_most"])
    yield _about_gap(simulation)


def _about_perfect_information(simulation: Simulation, at_least: Estimate, at_most: Estimate | None) -> str:
    name = f"Value of perfect information ({SAMPLED} - {FORESIGHT})"
    if all(result.status in ("optimal", "infeasible") for result in simulation.foresights.values()):
        return f"{name}: {_amount(at_least)}."
    if at_most is None:
        return f"{name}: at least {_amount(at_least)}; not every foresight solve has a bound."
    return f"{name}: at least {_amount(at_least)} and, by the bounds, at most {_amount(at_most)}."


def _amount(estimate: Estimate) -> str:
    spread = "" if estimate.half_width is None else f" +/- {estimate.half_width:,.1f}"
    return f"{estimate.mean:z,.1f}{spread} on {counted(estimate.draws, 'draw')}"


def _about_gap(simulation: Simulation) -> str:
    bound = gap_bound(simulation)
    replications = simulation.replications
    if bound is None:
        if simulation.demand_rules:
            reason = "it does not hold where the rules depend on demand"
        elif len(replications) < 2:
            reason = "it needs two replications or more"
        else:
            reason = "not every replication has a proven bound"
        return f"No bound on the sampled plan's gap: {reason}."

    cost = fmean(costs(simulation, SAMPLED).values())
    share = f" ({bound / cost:.2%} of its cost)" if cost > 0 else ""
    text = (
        f"The sampled plan is within {bound:,.1f}{share} of the best fixed plan, with {CONFIDENCE:.0%} "
        f"confidence, from {len(replications)} replications."
    )
    unproven = sum(not replication.proven for replication in replications)
    if unproven:
        text += f" {unproven} of them ended with a bound but no proof, which widens this."
    return text


def _about_solves(simulation: Simulation) -> Iterator[str]:
    yield (
        f"+/- is half the {CONFIDENCE:.0%} confidence interval. Fewer draws are the first ones: "
        "compare policies by the differences above, which are paired on common draws."
    )
    for policy, result in simulation.solves.items():
        basis = "mean demand" if policy == EXPECTED else counted(len(result.instance.demand), "scenario")
        yield f"The {policy} plan, on {basis}, {_state_of_plan(result)}."
    yield from _about_foresight(list(simulation.foresights.values()))

    conceded = simulation.infeasible_mornings + simulation.unsolved_mornings
    if conceded:
        mornings = len(simulation.outcomes[REPLANNED]) * simulation.instance.days
        yield (
            f"Re-planning lowered the service level on {conceded} of {mornings} mornings: on "
            f"{simulation.infeasible_mornings} it was proven out of reach, and on "
            f"{simulation.unsolved_mornings} no plan was found in time."
        )

    options = simulation.options
    limits = options.limits(simulation.instance.days)
    listed = ", ".join(f"{kind} {seconds:.3g} s" for kind, seconds in limits.items())
    yield f"Method {options.method}, seed {options.seed}. Time limit for a solve: {listed}."


def _state_of_plan(result: Result) -> str:
    if result.status == "optimal":
        return "is proven optimal"
    if result.status == "infeasible":
        return "does not exist: the rules cannot be kept"
    if result.status == "unknown":
        return "was not found in time"
    return "has no bound" if result.gap is None else f"is within {result.gap:.2%} of optimal"


def _about_foresight(results: list[Result]) -> Iterator[str]:
    if results:
        proven = sum(result.status == "optimal" for result in results)
        yield f"Foresight is proven optimal on {proven} of {counted(len(results), 'draw')}."
    without_plan = sum(result.plan is None for result in results)
    if without_plan:
        draws = counted(without_plan, "draw")
        yield f"Foresight's figures leave out {draws} without a plan within the rules."
