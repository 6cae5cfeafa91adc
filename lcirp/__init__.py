"""Low-carbon cold-chain inventory routing.

The names below are imported on first use, so that `lcirp --help` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lcirp.runtime.display import display_with

if TYPE_CHECKING:
    from lcirp import formulations as formulations
    from lcirp import report as report
    from lcirp.benchmarks.campaign.bench import bench as bench
    from lcirp.benchmarks.compare.running import compare as compare
    from lcirp.benchmarks.front.tracing import front as front
    from lcirp.instances.generator import generate as generate
    from lcirp.instances.loading import load as load
    from lcirp.instances.plans import read_plan as read_plan
    from lcirp.model.errors import InputError as InputError
    from lcirp.model.evaluator import evaluate as evaluate
    from lcirp.model.instance import Instance as Instance
    from lcirp.model.plan import Plan as Plan
    from lcirp.model.plan import Route as Route
    from lcirp.model.plan import Stop as Stop
    from lcirp.model.route_price import price_route as price_route
    from lcirp.report.outputs import write_plan as write_plan
    from lcirp.run.solve import solve as solve
    from lcirp.support.result import Result as Result

_HOMES = {
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Plan": "model.plan",
    "Result": "support.result",
    "Route": "model.plan",
    "Stop": "model.plan",
    "bench": "benchmarks.campaign.bench",
    "compare": "benchmarks.compare.running",
    "evaluate": "model.evaluator",
    "front": "benchmarks.front.tracing",
    "generate": "instances.generator",
    "load": "instances.loading",
    "price_route": "model.route_price",
    "read_plan": "instances.plans",
    "solve": "run.solve",
    "write_plan": "report.outputs",
}
_PACKAGES = ("formulations", "report")
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lcirp")
    if name in _PACKAGES:
        return import_module(f"lcirp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'lcirp' has no attribute {name!r}")
    return getattr(import_module(f"lcirp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]


def _html_of(shown: object) -> str:
    from lcirp.report.notebook import html_of

    return html_of(shown)


display_with(_html_of)
