"""A function that exists only in memory, as in a notebook: its pickle, and a digest of what it does."""

import copyreg
import dis
import functools
import hashlib
import io
import pkgutil
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import cloudpickle

from lcirp.user_code.sources import Snapshot, imports_of, nested_code

_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...))
_CACHED = type(functools.cache(abs))
# `from random import shuffle` binds the module's one generator. A copy would not hear `random.seed`.
_GENERATORS = {id(pkgutil.resolve_name(name)): name for name in ("random:_inst", "numpy.random.mtrand:_rand")}
# What Python itself puts in a module or a class. It changes with the place, or with use.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__dict__", "__file__", "__firstlineno__", "__loader__", "__path__"),
    *("__slotnames__", "__spec__", "__warningregistry__", "__weakref__", "_abc_impl"),
}
# lcirp's own functions and classes count in a digest by their module and name. These public ones count by the
# module that they had when they were released, so that moving one does not have a campaign's runs done again.
_RELEASED_IN = {
    "Evaluation": "lcirp.model.evaluator",
    "Front": "lcirp.benchmarks.front.points",
    "InputError": "lcirp.model.errors",
    "Instance": "lcirp.model.instance",
    "Plan": "lcirp.model.plan",
    "Progress": "lcirp.model.result",
    "Result": "lcirp.model.result",
    "Route": "lcirp.model.plan",
    "RoutePrice": "lcirp.model.route_price",
    "SimulationOptions": "lcirp.benchmarks.simulate.options",
    "Stop": "lcirp.model.plan",
    "bench": "lcirp.benchmarks.campaign.bench",
    "build_model": "lcirp.formulations.milp.model",
    "compare": "lcirp.benchmarks.compare.comparison",
    "evaluate": "lcirp.model.evaluator",
    "extract_plan": "lcirp.formulations.milp.values",
    "front": "lcirp.benchmarks.front.tracing",
    "generate": "lcirp.instances.generator",
    "load": "lcirp.instances.loading",
    "plot_convergence": "lcirp.report.plots",
    "plot_costs": "lcirp.report.plots",
    "plot_emissions": "lcirp.report.plots",
    "plot_front": "lcirp.report.plots",
    "plot_routes": "lcirp.report.day_plots",
    "plot_stock": "lcirp.report.plots",
    "plot_timeline": "lcirp.report.day_plots",
    "policy_frame": "lcirp.benchmarks.simulate.table",
    "price_route": "lcirp.model.route_price",
    "read_plan": "lcirp.instances.plans",
    "simulate": "lcirp.benchmarks.simulate.simulation",
    "solve": "lcirp.solving",
    "write_result": "lcirp.report.outputs",
}


def pack(function: Callable[..., object], snapshot: Snapshot) -> tuple[bytes, str]:
    """The pickle and the digest. The user's modules go as they are in memory, which the disk may not be."""
    digest = _Digest(snapshot)
    digest.add(function)
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in digest.own_modules - registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(pickled := io.BytesIO()).dump(function)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return pickled.getvalue(), digest.hash.hexdigest()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED):  # it would go by its name, which another process does not have
            return _cached, (value.__wrapped__, value.cache_parameters())
        if id(value) in _GENERATORS:
            return pkgutil.resolve_name, (_GENERATORS[id(value)],)
        return super().reducer_override(value)


def _cached(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


class _Digest:
    """Of a value and all that it reaches, down to installed code, which counts by its name.

    A pickle will not do: it holds cell numbers, random ids and the order of sets, which differ from one
    Python process to the next.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self.hash = hashlib.sha256()
        self.own_modules: set[str] = set()
        self._snapshot = snapshot
        self._seen: dict[int, tuple[int, object]] = {}  # the value too, so that its id stays its own

    def add(self, root: object) -> None:
        waiting = [root]
        while waiting:
            value = waiting.pop()
            if type(value) in _PLAIN:
                text = value if isinstance(value, bytes) else ascii(value).encode()
                self.hash.update(b"%b %d %b" % (type(value).__name__.encode(), len(text), text))
            elif id(value) in self._seen:
                self.hash.update(b"again %d;" % self._seen[id(value)][0])
            else:
                if not isinstance(value, tuple | frozenset):  # whether equal ones are shared is chance
                    self._seen[id(value)] = len(self._seen), value
                parts = list(self._parts(value))
                self.hash.update(b"%b of %d;" % (type(value).__name__.encode(), len(parts)))
                waiting += parts

    def _parts(self, value: Any) -> Iterator[object]:
        if type(value) in (list, tuple):
            yield from value
        elif type(value) in (set, frozenset):
            yield from sorted(value, key=repr)
        elif type(value) in (dict, MappingProxyType):
            yield from value.items()
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_freevars)
            yield from (value.co_argcount, value.co_kwonlyargcount, value.co_exceptiontable)
        elif isinstance(value, ModuleType):
            yield value.__name__
            yield from _members(value) if self._is_own(value.__name__) else ()
        elif isinstance(value, type):
            yield from _lasting_name(value)
            yield from (value.__bases__, *_members(value)) if self._is_own(value.__module__) else ()
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        else:
            yield from _object_parts(value)

    def _function_parts(self, function: FunctionType) -> Iterator[object]:
        code = function.__code__
        scope = function.__globals__
        own = self._is_own(function.__module__)
        if own or "<locals>" in function.__qualname__:
            yield from (code, function.__defaults__, function.__kwdefaults__, vars(function))
            yield from (cell.cell_contents for cell in function.__closure__ or ())
        else:
            yield from _lasting_name(function)
        if own:
            steps = (step for block in nested_code(code) for step in dis.get_instructions(block))
            names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
            yield from ((name, scope[name]) for name in sorted(names & scope.keys() - _BOOKKEEPING))
            self._snapshot.follow(imports_of(code, scope.get("__package__") or ""))

    def _is_own(self, name: str) -> bool:
        if name == "__main__" or name not in sys.modules:
            return True
        path = getattr(sys.modules[name], "__file__", None)
        folder = next(iter(getattr(sys.modules[name], "__path__", ())), None)
        if not self._snapshot.is_own(name, path or folder):
            return False
        if path is not None and not path.endswith(".py"):  # compiled, so it counts by its file
            self._snapshot.follow([name])
            return False
        self.own_modules.add(name)
        return True


def _lasting_name(value: type | FunctionType) -> tuple[str, str]:
    """The module and the name by which a class or an installed function counts."""
    module = value.__module__
    if str(module).startswith("lcirp."):  # a function made by `exec` may have None
        module = _RELEASED_IN.get(value.__qualname__, module)
    return module, value.__qualname__


def _members(owner: object) -> list[tuple[str, object]]:
    return [(name, value) for name, value in sorted(vars(owner).items()) if name not in _BOOKKEEPING]


def _object_parts(value: Any) -> list[object]:
    if id(value) in _GENERATORS:
        return [_GENERATORS[id(value)]]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if hasattr(type(value), "__get__") and hasattr(value, "__wrapped__"):  # a cache, or Numba's
        return [type(value), value.__wrapped__, getattr(value, "targetoptions", None)]
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except TypeError:  # cloudpickle has a way of its own, or will say that there is none
        return [cloudpickle.dumps(value)]
    if isinstance(reduced, str):
        return [reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
