"""The exact methods. `build_model` gives the Pyomo model, and `extract_plan` reads a plan from it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lcirp.formulations.milp.model.build import build_model as build_model
    from lcirp.formulations.milp.model.solution import extract_plan as extract_plan

_MODULE_OF = {"build_model": "milp.model.build", "extract_plan": "milp.model.solution"}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    # Pyomo is slow to import, and branch-and-price does without it.
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
