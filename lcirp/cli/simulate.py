"""`lcirp simulate`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.benchmarks.simulate.options import DEFAULT_LIMITS, DEFAULT_SCENARIOS, SimulationOptions
from lcirp.cli import options
from lcirp.cli.compare import print_report
from lcirp.cli.console import ProgressLine, print_json
from lcirp.instances.files import check_writable
from lcirp.run.methods import METHODS
from lcirp.runtime.signals import ctrl_c_put_off

_USUAL = SimulationOptions()
_LIMITS = (
    "a fixed plan {plan:g}, a replication {replication:g}, foresight {foresight:g}, "
    "the mornings of a draw together {mornings:g}"
).format(**DEFAULT_LIMITS)


def simulate(
    source: options.InstanceArgument,
    draws: Annotated[int, typer.Option(metavar="N", help="Demand draws for the fixed plans.")] = _USUAL.draws,
    solved_draws: Annotated[
        int, typer.Option(metavar="N", help="How many of them re-planning and foresight are solved on.")
    ] = _USUAL.solved_draws,
    replications: Annotated[
        int, typer.Option(metavar="N", help="Fresh sets of scenarios, to bound the sampled plan's gap.")
    ] = _USUAL.replications,
    seed: Annotated[int, typer.Option(metavar="K", help="Seed of the draws and replications.")] = _USUAL.seed,
    method: Annotated[str, typer.Option(metavar="|".join(METHODS), help="How to solve.")] = _USUAL.method,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help=f"Wall-clock seconds for each solve. [default: {_LIMITS}]"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the table, every draw's figures and both plans.")
    ] = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: Annotated[
        str | None,
        typer.Option(
            metavar="N|FILE",
            help=f"Scenarios for the sampled plan, to sample or read. [default: {DEFAULT_SCENARIOS}]",
        ),
    ] = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Try plans and daily re-planning on demand that they have not seen."""
    from lcirp.benchmarks.simulate import simulation as study
    from lcirp.benchmarks.simulate import table as tables

    chosen = SimulationOptions(draws, solved_draws, replications, seed, method, time_limit)
    instance = options.load_instance(
        source, settings, columns, scenarios or str(DEFAULT_SCENARIOS), scenario_seed
    )
    if out is not None:
        check_writable(out / "simulation.json")
        check_writable(out / "plans" / "sampled.json")
    with ProgressLine() as line:
        simulation = study.simulate(instance, chosen, line)
    try:
        if out is not None:
            with ctrl_c_put_off():
                tables.write_simulation(simulation, out)
    finally:  # a file that fails must not cost the table too
        if as_json:
            print_json(tables.simulation_document(simulation))
        else:
            print_report(tables.simulation_table(simulation), tables.simulation_notes(simulation))
    raise typer.Exit(130 if simulation.interrupted else 1 if len(simulation.plans) < 2 else 0)
