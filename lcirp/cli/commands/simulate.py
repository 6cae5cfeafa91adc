"""`lcirp simulate`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.benchmarks.simulate.options import DEFAULT_LIMITS, DEFAULT_SCENARIOS, SimulationOptions
from lcirp.cli import exit_codes, options
from lcirp.cli.console import ProgressLine, print_json
from lcirp.instances.files import check_writable
from lcirp.run.methods import METHODS
from lcirp.runtime.signals import ctrl_c_put_off

_DEFAULT = SimulationOptions()
_LIMITS = (
    "a fixed plan {plan:g}, a replication {replication:g}, foresight {foresight:g}, "
    "the mornings of a draw together {mornings:g}"
).format(**DEFAULT_LIMITS)


def simulate(
    source: options.InstanceArgument,
    draws: Annotated[
        int, typer.Option(metavar="N", help="Demand draws for the fixed plans.")
    ] = _DEFAULT.draws,
    solved_draws: Annotated[
        int, typer.Option(metavar="N", help="How many of them re-planning and foresight are solved on.")
    ] = _DEFAULT.solved_draws,
    replications: Annotated[
        int, typer.Option(metavar="N", help="Fresh sets of scenarios, to bound the sampled plan's gap.")
    ] = _DEFAULT.replications,
    seed: Annotated[
        int, typer.Option(metavar="K", help="Seed of the draws and replications.")
    ] = _DEFAULT.seed,
    method: Annotated[str, typer.Option(metavar="|".join(METHODS), help="How to solve.")] = _DEFAULT.method,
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
    from lcirp.benchmarks.simulate.notes import simulation_notes
    from lcirp.report.terminal.tables import print_report

    chosen = SimulationOptions(draws, solved_draws, replications, seed, method, time_limit)
    scenarios = scenarios or str(DEFAULT_SCENARIOS)
    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    if out is not None:
        check_writable(out / "simulation.json")
        check_writable(out / "plans" / "sampled.json")

    with ProgressLine() as progress_line:
        simulation = study.simulate(instance, chosen, progress_line)

    try:
        if out is not None:
            with ctrl_c_put_off():
                tables.write_simulation(simulation, out)
    finally:  # a file that fails must not cost the table too
        if as_json:
            print_json(tables.simulation_document(simulation))
        else:
            print_report(tables.simulation_table(simulation), simulation_notes(simulation))
    has_both_plans = len(simulation.plans) == 2  # the expected-value plan and the sampled one
    raise typer.Exit(exit_codes.of_run(interrupted=simulation.interrupted, has_plan=has_both_plans))
