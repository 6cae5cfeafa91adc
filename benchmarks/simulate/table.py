"""A simulation as it is shown and stored: the table, the sentences under it, and the files."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import pandas as pd

from lcirp.benchmarks.simulate.simulation import EXPECTED, FORESIGHT, REPLANNED, SAMPLED, Outcome, Simulation
from lcirp.benchmarks.simulate.statistics import CONFIDENCE, Estimate, costs, gap_bound, policy_rows, values
from lcirp.benchmarks.tables.table import Table, to_csv, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import versions
from lcirp.text.wording import counted, size_of

SIMULATION_FORMAT = 1

_SHOWN = {
    "policy": ("policy", ""),
    "draws": ("draws", ",d"),
    "mean_cost": ("mean cost", ",.1f"),
    "half_width": ("+/-", ",.1f"),
    "percentile_95": ("95th pct", ",.1f"),
    "fill_rate": ("fill", ".1%"),
    "emissions_kg": ("kg CO2", ",.0f"),
    "breaks_a_rule": ("breaks", ".1%"),
}
_COLUMNS = [*_SHOWN, "breaks_max_stock", "breaks_min_fill_rate", "breaks_carbon_cap"]


def policy_frame(simulation: Simulation) -> pd.DataFrame:
    return pd.DataFrame(policy_rows(simulation), columns=_COLUMNS)


def simulation_table(simulation: Simulation) -> Table:
    shown = [name for name in _SHOWN if name != "breaks_a_rule" or simulation.demand_rules]
    frame = policy_frame(simulation)[shown].rename(columns={name: _SHOWN[name][0] for name in shown})
    title = f"{simulation.instance.name}: {size_of(simulation.instance, 'on unseen demand')}"
    return Table(title, frame, dict(_SHOWN.values()), " ".join(filter(None, simulation_notes(simulation))))


def simulation_notes(simulation: Simulation) -> list[str]:
    """Sentences, with an empty one between the findings and how they were made."""
    return [*_warnings(simulation), *_findings(simulation), "", *_about_solves(simulation)]


def _warnings(simulation: Simulation) -> Iterator[str]:
    if simulation.interrupted:
        yield "Interrupted: the figures are of the draws that were finished."
    if not simulation.instance.demand_sd.any():
        yield "Every demand_sd is 0, so every draw is the mean demand. Set demand_sd to make it uncertain."
    if simulation.demand_rules:
        yield (
            f"Under {' and '.join(simulation.demand_rules)} a plan can break a rule on unseen demand, at no "
            "cost. The values of the stochastic solution and of perfect information then lose their meaning: "
            "those below are only differences in cost. `breaks` is the share of draws with a broken rule."
        )
    if len(simulation.demand_rules) > 1:
        for row in policy_rows(simulation):
            if row.get("breaks_a_rule"):
                first, *others = (
                    f"{rule} on {row[f'breaks_{rule}']:.1%}" for rule in simulation.demand_rules
                )
                yield f"{row['policy']} breaks {first} of its draws, and {' and '.join(others)}."


def _findings(simulation: Simulation) -> Iterator[str]:
    found = values(simulation)
    if stochastic := found["stochastic_solution"]:
        yield f"Value of the stochastic solution ({EXPECTED} - {SAMPLED}): {_amount(stochastic)}."
    if replanning := found["replanning"]:
        yield f"Saved by re-planning ({SAMPLED} - {REPLANNED}): {_amount(replanning)}."
    if perfect := found["perfect_information"]:
        text = f"Value of perfect information ({SAMPLED} - {FORESIGHT}): "
        if all(result.status in ("optimal", "infeasible") for result in simulation.foresights.values()):
            yield f"{text}{_amount(perfect)}."
        elif most := found["perfect_information_at_most"]:
            yield f"{text}at least {_amount(perfect)} and, by the bounds, at most {_amount(most)}."
        else:
            yield f"{text}at least {_amount(perfect)}; not every foresight solve has a bound."
    yield _about_gap(simulation)


def _amount(estimate: Estimate) -> str:
    spread = "" if estimate.half_width is None else f" +/- {estimate.half_width:,.1f}"
    return f"{round(estimate.mean, 1) + 0.0:,.1f}{spread} on {counted(estimate.draws, 'draw')}"


def _about_gap(simulation: Simulation) -> str:
    bound = gap_bound(simulation)
    replications = simulation.replications
    if bound is None:
        reason = "not every replication has a proven bound"
        if simulation.demand_rules:
            reason = "it does not hold where the rules depend on demand"
        elif len(replications) < 2:
            reason = "it needs two replications or more"
        return f"No bound on the sampled plan's gap: {reason}."
    cost = fmean(costs(simulation, SAMPLED).values())
    share = f" ({bound / cost:.2%} of its cost)" if cost > 0 else ""
    unproven = sum(not replication.proven for replication in replications)
    return (
        f"The sampled plan is within {bound:,.1f}{share} of the best fixed plan, with {CONFIDENCE:.0%} "
        f"confidence, from {len(replications)} replications."
    ) + (f" {unproven} of them ended with a bound but no proof, which widens this." if unproven else "")


def _about_solves(simulation: Simulation) -> Iterator[str]:
    options = simulation.options
    foresights = list(simulation.foresights.values())
    yield (
        f"+/- is half the {CONFIDENCE:.0%} confidence interval. Fewer draws are the first ones: "
        "compare policies by the differences above, which are paired on common draws."
    )
    for policy, result in simulation.solves.items():
        basis = "mean demand" if policy == EXPECTED else counted(len(result.instance.demand), "scenario")
        state = {
            "optimal": "is proven optimal",
            "feasible": "has no bound" if result.gap is None else f"is within {result.gap:.2%} of optimal",
            "infeasible": "does not exist: the rules cannot be kept",
            "unknown": "was not found in time",
        }
        yield f"The {policy} plan, on {basis}, {state[result.status]}."
    if foresights:
        proven = sum(result.status == "optimal" for result in foresights)
        yield f"Foresight is proven optimal on {proven} of {counted(len(foresights), 'draw')}."
    if missing := sum(result.plan is None for result in foresights):
        yield f"Foresight's figures leave out {counted(missing, 'draw')} without a plan within the rules."
    if conceded := simulation.infeasible_mornings + simulation.unsolved_mornings:
        mornings = len(simulation.outcomes[REPLANNED]) * simulation.instance.days
        yield (
            f"Re-planning lowered the service level on {conceded} of {mornings} mornings: on "
            f"{simulation.infeasible_mornings} it was proven out of reach, and on "
            f"{simulation.unsolved_mornings} no plan was found in time."
        )
    limits = ", ".join(
        f"{kind} {seconds:.3g} s" for kind, seconds in options.limits(simulation.instance.days).items()
    )
    yield f"Method {options.method}, seed {options.seed}. Time limit for a solve: {limits}."


def simulation_document(simulation: Simulation) -> dict[str, Any]:
    options = simulation.options
    found = values(simulation)
    solve = ("status", "cost", "bound", "seconds")
    return {
        "format": SIMULATION_FORMAT,
        "instance": simulation.instance.name,
        "confidence": CONFIDENCE,
        "policies": Table("", policy_frame(simulation)).records(),
        "values": {name: value and value._asdict() for name, value in found.items()},
        "values_are_meaningful": not simulation.demand_rules,
        "gap_bound": gap_bound(simulation),
        "replications": [replication._asdict() for replication in simulation.replications],
        "plans": {name: {key: getattr(r, key) for key in solve} for name, r in simulation.solves.items()},
        "foresight": [{key: getattr(r, key) for key in solve} for r in simulation.foresights.values()],
        "infeasible_mornings": simulation.infeasible_mornings,
        "unsolved_mornings": simulation.unsolved_mornings,
        "notes": list(filter(None, simulation_notes(simulation))),
        "interrupted": simulation.interrupted,
        "options": vars(options)
        | {"time_limits": options.limits(simulation.instance.days)}
        | simulation.instance.origin,
        "versions": versions(),
        "machine": describe_machine(),
    }


def write_simulation(simulation: Simulation, folder: Path) -> None:
    for policy in simulation.plans:
        write_text(folder / "plans" / f"{policy}.json", to_json(simulation.solves[policy].to_dict()))
    draws = [
        (policy, draw + 1, *outcome[:-1], " ".join(outcome.broken))
        for policy, outcomes in simulation.outcomes.items()
        for draw, outcome in outcomes.items()
    ]
    write_text(folder / "simulation.json", to_json(simulation_document(simulation)))
    write_text(
        folder / "draws.csv", to_csv(pd.DataFrame(draws, columns=["policy", "draw", *Outcome._fields]))
    )
    write_table(simulation_table(simulation), folder, "simulation", policy_frame(simulation))
