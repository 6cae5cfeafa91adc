"""A simulation as it is shown and stored: its table, and its files."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from lcirp.benchmarks.simulate.notes import simulation_notes
from lcirp.benchmarks.simulate.outcomes import Outcome, Simulation
from lcirp.benchmarks.simulate.statistics import CONFIDENCE, gap_bound, policy_rows, values
from lcirp.benchmarks.tables.table import Column, Table, records_of, table_of, to_csv, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result, versions
from lcirp.text.wording import size_of

SIMULATION_FORMAT = 1

_SHOWN = {
    "policy": Column("policy"),
    "draws": Column("draws", ",d"),
    "mean_cost": Column("mean cost", ",.1f"),
    "half_width": Column("+/-", ",.1f"),
    "percentile_95": Column("95th pct", ",.1f"),
    "fill_rate": Column("fill", ".1%"),
    "emissions_kg": Column("kg CO2", ",.0f"),
    "breaks_a_rule": Column("breaks", ".1%"),
}
_COLUMNS = [*_SHOWN, "breaks_max_stock", "breaks_min_fill_rate", "breaks_carbon_cap"]


def policy_frame(simulation: Simulation) -> pd.DataFrame:
    """A row for each policy, as in simulation.csv."""
    return pd.DataFrame(policy_rows(simulation), columns=_COLUMNS)


def simulation_table(simulation: Simulation) -> Table:
    columns = dict(_SHOWN)
    if not simulation.demand_rules:
        del columns["breaks_a_rule"]
    title = f"{simulation.instance.name}: {size_of(simulation.instance, 'on unseen demand')}"
    return table_of(title, policy_frame(simulation), columns, " ".join(_sentences(simulation)))


def simulation_document(simulation: Simulation) -> dict[str, Any]:
    """The content of simulation.json."""
    options = asdict(simulation.options)
    options["time_limits"] = simulation.options.limits(simulation.instance.days)
    estimates = values(simulation)
    return {
        "format": SIMULATION_FORMAT,
        "instance": simulation.instance.name,
        "confidence": CONFIDENCE,
        "policies": records_of(policy_frame(simulation)),
        "values": {name: None if value is None else value._asdict() for name, value in estimates.items()},
        "values_are_meaningful": not simulation.demand_rules,
        "gap_bound": gap_bound(simulation),
        "replications": [replication._asdict() for replication in simulation.replications],
        "plans": {policy: _solve_summary(result) for policy, result in simulation.solves.items()},
        "foresight": [_solve_summary(result) for result in simulation.foresights.values()],
        "infeasible_mornings": simulation.infeasible_mornings,
        "unsolved_mornings": simulation.unsolved_mornings,
        "notes": _sentences(simulation),
        "interrupted": simulation.interrupted,
        "options": options | simulation.instance.origin,
        "versions": versions(),
        "machine": describe_machine(),
    }


def write_simulation(simulation: Simulation, folder: Path) -> None:
    """The plans first, since they took the time."""
    for policy in simulation.plans:
        write_text(folder / "plans" / f"{policy}.json", to_json(simulation.solves[policy].to_dict()))
    write_text(folder / "simulation.json", to_json(simulation_document(simulation)))
    write_text(folder / "draws.csv", to_csv(_draws_frame(simulation)))
    write_table(simulation_table(simulation), folder, "simulation", policy_frame(simulation))


def _sentences(simulation: Simulation) -> list[str]:
    """The notes without their empty line, which is for the terminal."""
    return [note for note in simulation_notes(simulation) if note]


def _solve_summary(result: Result) -> dict[str, Any]:
    return {"status": result.status, "cost": result.cost, "bound": result.bound, "seconds": result.seconds}


def _draws_frame(simulation: Simulation) -> pd.DataFrame:
    rows = []
    for policy, outcomes in simulation.outcomes.items():
        for draw, outcome in outcomes.items():
            row = {"policy": policy, "draw": draw + 1} | outcome._asdict()
            row["broken"] = " ".join(outcome.broken)
            rows.append(row)
    return pd.DataFrame(rows, columns=["policy", "draw", *Outcome._fields])
