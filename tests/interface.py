"""The public interface as plain data. Run as a script, it prints that of the installed lcirp."""

import inspect
import json
import pkgutil

import typer

import lcirp
from lcirp.cli.app import app

PLOTS = ("convergence", "costs", "emissions", "routes", "stock", "timeline")
FUNCTIONS = (
    *(f"lcirp:{name}" for name in ("load", "generate", "solve", "evaluate", "compare", "read_plan")),
    *(f"lcirp:{name}" for name in ("Plan", "Route", "Stop")),
    *(f"lcirp.report.plots:plot_{name}" for name in PLOTS),
    "lcirp.report.outputs:write_result",
    "lcirp.formulations:build_model",
    "lcirp.formulations:extract_plan",
)


def parameters_of(function):
    """By name, in their order."""
    return {
        p.name: {"kind": p.kind.name, "default": "required" if p.default is p.empty else repr(p.default)}
        for p in inspect.signature(pkgutil.resolve_name(function)).parameters.values()
    }


def commands():
    """Each command's flags by their spelling, and its arguments by their position."""
    described = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        inputs = {f"argument {number}": p for number, p in enumerate(arguments, 1)}
        inputs |= {flag: p for p in command.params if p not in arguments for flag in p.opts}
        described[name] = {key: _described(p) for key, p in inputs.items()}
    return described


def _described(parameter):
    return {
        "takes_a_value": not getattr(parameter, "is_flag", False),
        "repeats": parameter.multiple or parameter.nargs == -1,
        "default": "required" if parameter.required else str(parameter.default),
    }


def frame_columns(result):
    names = (name for name in dir(result) if name.endswith("_frame"))
    return {name: list(getattr(result, name)()) for name in names}


if __name__ == "__main__":
    instance = lcirp.generate(2, 1)
    result = lcirp.solve(instance, "milp")
    interface = {
        "names": lcirp.__all__,
        "functions": {function: parameters_of(function) for function in FUNCTIONS},
        "commands": commands(),
        "frames": frame_columns(result),
        "comparison_columns": list(lcirp.compare(instance, "milp", time_limit=1)),
    }
    print(json.dumps(interface, indent=1))
