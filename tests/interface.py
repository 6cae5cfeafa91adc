"""The public interface as plain data. Run as a script, it prints that of the installed lcirp."""

import dataclasses
import functools
import inspect
import io
import json
import pkgutil
import re
import runpy
import sys
from contextlib import redirect_stdout, suppress
from unittest import mock

import pydantic
import typer

import lcirp
from lcirp.cli.app import app
from lcirp.user_code.function import function_from

PLOTS = ("convergence", "costs", "emissions", "routes", "stock", "timeline")
FUNCTIONS = (
    *(f"lcirp:{name}" for name in ("load", "generate", "solve", "evaluate", "compare", "read_plan")),
    *(f"lcirp:{name}" for name in ("bench", "front", "price_route", "Plan", "Route", "Stop")),
    *(f"lcirp.report.plots:plot_{name}" for name in (*PLOTS, "front")),
    "lcirp.report.outputs:write_result",
    "lcirp.formulations:build_model",
    "lcirp.formulations:extract_plan",
    "lcirp.benchmarks.simulate.simulation:simulate",
    "lcirp.benchmarks.simulate.simulation:SimulationOptions",
    "lcirp.benchmarks.simulate.table:policy_frame",
)
# What the docs and the recorded results run as `python -m lcirp.benchmarks.suites.NAME`.
SUITE_COMMANDS = (
    "alns_dimacs",
    "alns_paper",
    "alns_pyvrp",
    "alns_scale",
    "alns_small",
    "bounds",
    "bundled_best",
    "departures",
    "dimacs_records",
    "fleet_examples",
    "lost_sales",
    "paper_front",
    "proofs",
    "public_routing",
    "seeded",
    "tsga_readings",
)
# A function that has no file. The names that it refers to count in its digest.
NOTEBOOK_CELL = """
from lcirp import Plan, Result, Route, Stop, solve

START = Plan(((Route((Stop("1", 50.0),)),),))

def polished(instance, *, seed, time_limit):
    result = solve(instance, "milp", start=START, seed=seed, time_limit=time_limit)
    assert isinstance(result, Result)
    return result.plan
"""


def parameters_of(function):
    """By name, in their order."""
    return {
        parameter.name: {"kind": parameter.kind.name, "default": _default_of(parameter)}
        for parameter in inspect.signature(pkgutil.resolve_name(function)).parameters.values()
    }


def _default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return "a function" if inspect.isfunction(parameter.default) else repr(parameter.default)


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


def flags_of_suite(name):
    """The flags that `python -m lcirp.benchmarks.suites.NAME --help` lists."""
    module = f"lcirp.benchmarks.suites.{name}"
    printed = io.StringIO()
    with mock.patch.object(sys, "argv", [module, "--help"]), redirect_stdout(printed), suppress(SystemExit):
        runpy.run_module(module, run_name="__main__")
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", printed.getvalue())))


def frame_columns(result):
    names = (name for name in dir(result) if name.endswith("_frame"))
    return {name: list(getattr(result, name)()) for name in names}


def public_objects(result, front):
    """One of each kind of object that the docs tell a user to look into."""
    instance = result.instance
    day = next(number for number, routes in enumerate(result.plan.days, 1) if routes)
    route = result.plan.days[day - 1][0]
    sections = ("depot", "fleet", "product", "service", "carbon")
    return {
        "instance": instance,
        **{f"instance.{name}": getattr(instance, name) for name in sections},
        "retailer": instance.retailers[0],
        "vehicle": instance.vehicles[0],
        "result": result,
        "progress": result.history[-1],
        "evaluation": result.evaluation,
        "trip": result.evaluation.trips[0],
        "plan": result.plan,
        "route": route,
        "stop": route.stops[0],
        "route price": lcirp.price_route(instance, route, day),
        "front": front,
    }


def attributes_of(subject):
    if isinstance(subject, pydantic.BaseModel):
        return sorted(type(subject).model_fields)
    names = set(dir(subject)) - set(dir(tuple) if isinstance(subject, tuple) else ())
    if dataclasses.is_dataclass(subject):
        names |= {field.name for field in dataclasses.fields(subject)}
    return sorted(name for name in names if not name.startswith("_"))


def digests_of_names(objects):
    """For each public function and class, the digest of a user's method that refers to it.

    Such a method is a `partial`, because it has no bytecode, which differs between versions of Python.
    """
    named = {address: pkgutil.resolve_name(address) for address in FUNCTIONS}
    named |= {f"lcirp:{name}": getattr(lcirp, name) for name in lcirp.__all__}
    named |= {f"class of {kind}": type(subject) for kind, subject in objects.items()}
    return {name: function_from(functools.partial(print, value)).digest for name, value in named.items()}


def digest_of_notebook_function():
    scope = {"__name__": "__main__"}
    exec(compile(NOTEBOOK_CELL, "<cell 1>", "exec"), scope)
    return function_from(scope["polished"]).digest


def main():
    instance = lcirp.generate(2, 1, min_fill_rate=1)
    result = lcirp.solve(instance, "milp")
    front = lcirp.front(instance, 2, method="milp")
    objects = public_objects(result, front)
    interface = {
        "names": lcirp.__all__,
        "functions": {function: parameters_of(function) for function in FUNCTIONS},
        "commands": commands(),
        "suite_commands": {name: flags_of_suite(name) for name in SUITE_COMMANDS},
        "attributes": {kind: attributes_of(subject) for kind, subject in objects.items()},
        "frames": frame_columns(result),
        "comparison_columns": list(lcirp.compare(instance, "milp", time_limit=1)),
        "front_columns": list(front.frame()),
        "digests": digests_of_names(objects),
        "notebook": {"python": sys.version_info[:2], "digest": digest_of_notebook_function()},
    }
    print(json.dumps(interface, indent=1))


if __name__ == "__main__":
    main()
