"""`lcirp check`"""

from lcirp.cli import options
from lcirp.cli.console import print_json


def check(
    source: options.InstanceArgument,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Show the instance as it was understood, and which values are defaults."""
    from lcirp.report.instance_json import instance_document
    from lcirp.report.terminal.instance import print_instance

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    if as_json:
        print_json(instance_document(instance))
    else:
        print_instance(instance)
