"""The shape of the source, as docs/architecture.md describes it. Every import counts, wherever it stands."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# From the ground up. A package may import those of lower layers, and not the others of its own.
LAYERS = [
    ["runtime"],
    ["model"],
    ["text", "user_code"],
    ["support"],
    ["instances", "formulations", "heuristics"],
    ["run"],
    ["benchmarks"],
    ["report"],
    ["cli"],
]
HEIGHT = {package: height for height, packages in enumerate(LAYERS) for package in packages}
MOST_FILES = 14


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    name = ".".join(parts if parts[0] == "lcirp" else ("lcirp", *parts))
    return name.removesuffix(".__init__")


FILES = {
    module_name(path): path
    for folder in ("lcirp", "instances", "formulations", "heuristics", "benchmarks")
    for path in (ROOT / folder).rglob("*.py")
}


def names_imported_by(path):
    """For `from a import b` that is "a.b", whether or not b is a module."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
    return names


NAMES = {module: names_imported_by(path) for module, path in FILES.items()}
IMPORTS = {
    module: {name if name in FILES else name.rpartition(".")[0] for name in names} & FILES.keys()
    for module, names in NAMES.items()
}


def package_of(module):
    """The empty text for `lcirp` itself, which offers the public names of all layers."""
    return f"{module}.".split(".")[1]


def test_every_package_has_a_layer():
    assert {package_of(module) for module in FILES} == {*HEIGHT, "", "__main__"}


@pytest.mark.parametrize("package", HEIGHT)
def test_a_package_imports_only_from_the_layers_below_it(package):
    allowed = {package} | {other for other in HEIGHT if HEIGHT[other] < HEIGHT[package]}
    if HEIGHT[package] >= HEIGHT["benchmarks"]:
        allowed.add("")
    upwards = [
        (module, imported)
        for module, imports in IMPORTS.items()
        for imported in imports
        if package_of(module) == package and package_of(imported) not in allowed
    ]
    assert upwards == []


def test_no_files_import_each_other_in_a_circle():
    """`lcirp` itself is left out: it imports its names only when they are used."""
    graph = {module: imports - {"lcirp"} for module, imports in IMPORTS.items()}
    assert set(TopologicalSorter(graph).static_order()) == FILES.keys()


def test_no_folder_has_many_files():
    """`suites` is a flat list of commands, whose module names have been released."""
    counts = Counter(path.parent for path in FILES.values() if path.name != "__init__.py")
    del counts[ROOT / "benchmarks" / "suites"]
    assert {str(folder): count for folder, count in counts.items() if count > MOST_FILES} == {}


@pytest.mark.parametrize(
    ("names", "home"),
    [
        (("highspy", "scipy.optimize.linprog", "scipy.optimize.milp"), "lcirp.support.highs"),
        (("subprocess.Popen", "os.killpg", "ProcessPoolExecutor", "psutil.Popen"), "lcirp.runtime.processes"),
    ],
)
def test_highs_and_child_processes_each_have_one_home(names, home):
    def uses(module):
        source = FILES[module].read_text(encoding="utf-8")
        imported = any(name.startswith(names) or name.endswith(names) for name in NAMES[module])
        return imported or any(f"{name}(" in source for name in names)

    assert [module for module in FILES if uses(module)] == [home]
