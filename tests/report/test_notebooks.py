"""Notebooks, run in a real kernel."""

import base64
import struct
import sys
from pathlib import Path

import nbformat
import pytest
from cases import DATA
from nbclient import NotebookClient

pytestmark = pytest.mark.slow


def execute(notebook, folder):
    """The code cells, with their outputs. The kernel is this Python, whatever else is installed."""
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(folder)}})
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    client.execute(cleanup_kc=True)
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def pictures_of(cell):
    pictures = [output.get("data", {}).get("image/png") for output in cell.outputs]
    return [base64.b64decode(picture) for picture in pictures if picture]


def shapes_of(cell):
    """A map of routes is about square, and the bars of costs are wide."""
    sizes = [struct.unpack(">II", picture[16:24]) for picture in pictures_of(cell)]
    return ["costs" if width > 1.4 * height else "map" for width, height in sizes]


def test_each_plot_shows_once_and_in_order_with_or_without_pyplot(tmp_path):
    setting_up = (
        "import lcirp\n"
        "plots = lcirp.report.plots\n"
        "instance = lcirp.load('paper-5x3')\n"
        f"priced = lcirp.evaluate(instance, lcirp.read_plan({str(DATA / 'paper-5x3.plan.json')!r}, instance))"
    )
    shown = {
        "for day in (1, 2): plots.plot_routes(priced, day)": ["map", "map"],
        "plots.plot_routes(priced, 1)\nplots.plot_costs(priced)": ["map", "costs"],
        "display(plots.plot_costs(priced))\nplots.plot_costs(priced).show()": ["costs", "costs"],
        "plots.plot_costs(priced).savefig('costs.png')": [],
    }
    page = "lcirp.report.outputs.write_result(priced, 'plan.html')"
    sources = [setting_up, *shown, page, "%matplotlib inline", *shown]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    for cell in execute(notebook, tmp_path):
        assert shapes_of(cell) == shown.get(cell.source, []), cell.source


def test_the_notebook_on_extending_proves_its_three_optima_and_shows_its_plots(tmp_path):
    """The notebook itself checks the CVaR against the evaluator, and that each run ends with a proof."""
    notebook = nbformat.read(Path(__file__).parents[2] / "docs/extending.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    cells = execute(notebook, tmp_path)
    loops = [cell for cell in cells if cell.source.startswith("for ")]
    assert [len(set(pictures_of(cell))) for cell in loops] == [2, 2]
    assert sum(len(pictures_of(cell)) for cell in cells) == 6
    (table,) = cells[-1].outputs
    for optimum in ("3113.49", "3639.22", "2217.52"):
        assert optimum in table["data"]["text/plain"]
