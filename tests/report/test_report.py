"""Plots, DataFrames and the page, which is opened in a real browser."""

import html
import io
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from cases import DATA, build, example
from matplotlib.figure import Figure
from sheet_files import save

import lcirp
from lcirp.model.plan import plan_from_nodes
from lcirp.report import plots
from lcirp.report.pages.comparison import write_comparison_page
from lcirp.report.pages.rendering import result_page
from lcirp.report.plots.positions import positions
from lcirp.report.remarks import remarks_on
from lcirp.support.result import Progress

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAMES = ["=1+1", "<b>x</b>", "[red]x", "$\\frac{1$", "_x", "东门店", "</svg><img src=x>", "{{ 7 * 7 }}"]
PROBE = """<script>
const all = selector => [...document.querySelectorAll(selector)];
const ink = text => {
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
  pen.font = "40px " + getComputedStyle(all("svg text")[0]).fontFamily;
  pen.fillText(text, 0, 60);
  return canvas.toDataURL();
};
document.title = JSON.stringify({
  injected: all("b, img").length,
  links: all("*").flatMap(e => [...e.attributes])
    .filter(a => /(^|:)(src|href)$/.test(a.name)).map(a => a.value[0]),
  cells: all("td").map(e => e.textContent),
  labels: all("svg text").map(e => e.textContent.trim()),
  plots: all("svg").map(e => Math.min(e.getBoundingClientRect().width, e.getBBox().height)),
  overflow: document.documentElement.scrollWidth - innerWidth,
  glyphs: new Set([ink("东"), ink("门"), ink("\\u{10ffff}")]).size,
});
</script>"""


def result_of(instance, plan, **more):
    return lcirp.Result(instance, "alns", "feasible", plan, lcirp.evaluate(instance, plan), **more)


def awkward():
    shops = [
        {"id": name, "x": n, "y": n * n % 5, "demand": 20, "opens": 1} for n, name in enumerate(NAMES, 1)
    ]
    instance = build(name="<b>week</b>", days=2, depot={"x": 0, "y": 0}, retailers=shops)
    return result_of(instance, plan_from_nodes(instance, [[[(n, 25) for n in range(len(NAMES))]], []]))


def large():
    instance = lcirp.generate(200, 1)
    return result_of(
        instance, plan_from_nodes(instance, [[[(5 * v + n, 25) for n in range(5)] for v in range(40)]])
    )


def in_browser(page, folder):
    """The probe is a script, which the page's policy forbids; without it, an injection would show too."""
    path = save(
        folder, re.sub(r'<meta http-equiv="Content-Security-Policy".*', "", page) + PROBE, "page.html"
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    flags += "--disable-component-update --disable-sync --window-size=1200,900 --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={folder / 'profile'}", path.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH (Debian: apt-get install chromium)")
@pytest.mark.parametrize("make", [awkward, large])
def test_the_page_in_chromium(tmp_path, make):
    result = make()
    seen = in_browser(result_page(result), tmp_path)
    names = set(result.instance.index)
    assert (seen["injected"], len(seen["plots"])) == (0, 5)
    assert set(seen["links"]) <= {"#", "d"}  # within the page, or data:
    assert min(seen["plots"]) > 100
    assert seen["overflow"] <= 0
    assert names <= set(seen["cells"])
    if make is awkward:
        assert all(seen["labels"].count(name) == 3 for name in names)  # the map, the timeline and the stock
        if not shutil.which("fc-list") or not subprocess.check_output(["fc-list", ":lang=zh"]):
            pytest.skip("needs a Chinese font to see it drawn (Debian: apt-get install fonts-noto-cjk)")
        assert seen["glyphs"] == 3


def test_the_page_escapes_names_and_names_no_address():
    page = result_page(awkward())
    assert not re.search(r"<b>|<img|<script|https?:|@import", page)
    assert "&lt;b&gt;week&lt;/b&gt;" in page
    assert "120.0 kg of demand unserved" in page


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("plot", ["routes", "timeline", "stock", "costs", "emissions"])
def test_plots_are_figures_that_draw_any_name(plot):
    figure = getattr(plots, f"plot_{plot}")(awkward())
    assert isinstance(figure, Figure)
    figure.savefig(picture := io.BytesIO(), format="png", dpi=40)
    assert picture.getvalue().startswith(b"\x89PNG")
    assert figure.axes[0].has_data()
    drawn = {text.get_text().strip().replace("\\$", "$") for text in figure.axes[0].texts}
    assert drawn & set(NAMES) == (set() if plot in ("costs", "emissions") else set(NAMES))


def test_plots_show_the_plans_own_numbers():
    evaluation = awkward().evaluation
    assert sum(bar.get_width() for bar in plots.plot_costs(evaluation).axes[0].patches) == pytest.approx(
        evaluation.cost
    )
    bars = plots.plot_emissions(evaluation).axes[0].patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(evaluation.emissions_kg)
    assert plots.plot_stock(evaluation).axes[1].images[0].get_array().sum() == 120
    assert not plots.plot_timeline(evaluation, 2).axes[0].texts
    with pytest.raises(lcirp.InputError, match="from 1 to 2"):
        plots.plot_routes(evaluation, 3)


def test_without_coordinates_the_map_keeps_the_distances(tmp_path):
    save(tmp_path, "0,3,4\n3,0,5\n4,5,0\n", "km.csv")
    instance = lcirp.load(save(tmp_path, "id,demand\nA,1\nB,1\n"), settings={"distances.file": "km.csv"})
    points, real = positions(instance)
    assert not real
    assert np.linalg.norm(points[:, None] - points, axis=2) == pytest.approx(instance.km)
    assert "sketched" in result_page(result_of(instance, plan_from_nodes(instance, [[[(0, 1)]]])))


def test_frames_balance():
    instance = example("uncertain")
    result = result_of(instance, lcirp.read_plan(DATA / "uncertain.plan.json", instance))
    stops = result.stops_frame()
    stock = result.stock_frame()
    assert stops.kg_delivered.sum() == pytest.approx(result.routes_frame().kg_delivered.sum())
    assert result.costs_frame().cost.sum() == pytest.approx(result.cost)
    sold = stock.demand.sum() - stock.lost.sum()
    assert sold == pytest.approx(80 + stops.kg_delivered.sum() - stock[stock.day == 3].closing_stock.sum())
    empty = lcirp.Result(instance, "milp", "unknown", None, None).stops_frame()
    assert (len(empty), list(empty)) == (0, list(stops))


def test_the_comparison_page(tmp_path):
    found = awkward()
    history = (Progress(0.0, "alns", 0, 2 * found.cost, None), Progress(1.0, "alns", 5, found.cost, None))
    runs = [
        lcirp.Result(found.instance, "milp", "unknown", None, None, bound=10.0),
        result_of(found.instance, found.plan, history=history, seconds=2.0),
    ]
    row = dict.fromkeys(("runs", "best", "mean", "worst", "seconds", "fill_rate", "emissions_kg"), 1.0)
    row |= {
        "method": "alns",
        "status": "feasible",
        "bound": np.nan,
        "best_gap": -1e-9,
        "mean_gap": 0.0123,
        "worst_gap": 0.5,
    }
    write_comparison_page(tmp_path / "report.html", pd.DataFrame([row]), runs, ["<b>3 seeds</b>"])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<td>–</td><td>0.00%</td><td>1.23%</td>" in page
    assert all(words in page for words in ("&lt;b&gt;3 seeds", "proven bound", "Routes, day 1"))


@pytest.mark.parametrize(("vehicles", "remarked"), [(1, True), (None, False)])
def test_a_vehicle_that_is_still_away_is_remarked_on_where_the_fleet_is_limited(vehicles, remarked):
    fleet = {"speed": 10} if vehicles is None else {"speed": 10, "vehicles": vehicles}
    shops = [{"id": "far", "x": 150, "y": 0, "demand": 5}]
    instance = build(days=2, depot={"x": 0, "y": 0}, retailers=shops, fleet=fleet)
    plan = lcirp.Plan(((lcirp.Route((lcirp.Stop("far", 5),)),),) * 2)
    result = lcirp.Result(instance, "alns", "feasible", plan, lcirp.evaluate(instance, plan))
    expected = "Day 1, route 1 takes 30.0 hours, and is not back when the next day's routes leave. Its"
    assert any(remark.startswith(expected) for remark in remarks_on(result)) == remarked
