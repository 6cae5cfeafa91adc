"""A campaign's figures: convergence, and gap by size."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from lcirp.benchmarks.campaign.references import Reference
from lcirp.benchmarks.campaign.runs import Record
from lcirp.instances.files import replacing
from lcirp.runtime.arrays import Floats
from lcirp.text.safe_text import plot_label

# Okabe and Ito's colours, with markers for print in grey.
STYLES = {
    "auto": ("#000000", "D"),
    "milp": ("#0072B2", "s"),
    "branch-price": ("#009E73", "o"),
    "tsga-lns": ("#D55E00", "^"),
    "alns": ("#CC79A7", "v"),
}
# For a user's own methods. Their numbers differ, so that 20 methods get 20 styles.
_OWN_COLOURS = ("#E69F00", "#56B4E9", "#777777", "#882255")
_OWN_MARKERS = "PX*h<"


def save_figure(figure: Figure, folder: Path, name: str) -> None:
    """NAME.png to look at, and NAME.pdf for a paper. They hold no version or date, so that they repeat."""
    for suffix, metadata in ((".png", {"Software": None}), (".pdf", {"CreationDate": None})):
        with replacing(folder / f"{name}{suffix}") as scratch:
            figure.savefig(scratch, dpi=130, metadata=metadata)


def convergence(records: Sequence[Record], references: Mapping[str, Reference]) -> Figure:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    styles = _styles(record.run.method for record in records)
    finished = [record for record in records if record.outcome.seconds is not None]
    longest = max((record.outcome.seconds or 0.0 for record in finished), default=0.0)
    times = np.geomspace(0.01, max(1.2 * longest, 1.0), 400)
    for method in dict.fromkeys(record.run.method for record in finished):
        of_method = [record for record in finished if record.run.method == method]
        gaps = [_gap_over_time(record, references[record.run.label], times) for record in of_method]
        low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        colour, marker = styles[method]
        axes.step(
            times, middle, where="post", color=colour, marker=marker, markevery=[-1], label=plot_label(method)
        )
        axes.fill_between(times, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    axes.set(xscale="log", xlabel="seconds", title="Convergence: median and quartiles over all runs")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    finish_gap_axes(axes, "gap to the reference")
    return figure


def gap_by_size(rows: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    styles = _styles(rows["method"])
    sized = rows.assign(size=rows["retailers"] * rows["days"]).dropna(subset="reference_gap")
    for method, runs in sized.groupby("method", sort=False):
        colour, marker = styles[str(method)]
        means = runs.groupby("size")["reference_gap"].mean()
        axes.scatter(runs["size"], runs["reference_gap"], s=10, color=colour, alpha=0.35, linewidths=0)
        axes.plot(
            means.index, means, color=colour, marker=marker, fillstyle="none", label=plot_label(str(method))
        )
    axes.set(xlabel="retailers × days", title="Gap by size: each run, and the mean")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    finish_gap_axes(axes, "gap to the reference")
    return figure


def finish_gap_axes(axes: Axes, label: str) -> None:
    """Give the axes a scale on which gaps of 0, 0.1% and 100% are all legible, a label and a legend."""
    axes.set_yscale("symlog", linthresh=1e-3, linscale=0.5)
    low, high = axes.dataLim.intervaly
    if not np.isfinite([low, high]).all():  # nothing is drawn
        low = high = 0
    axes.set(ylim=(min(1.5 * low, -3e-4), max(1.5 * high, 0.012)), ylabel=label)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{100 * gap:g}%"))
    axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def _styles(methods: Iterable[str]) -> dict[str, tuple[str, str]]:
    own = [method for method in dict.fromkeys(methods) if method not in STYLES]
    spare = zip(cycle(_OWN_COLOURS), cycle(_OWN_MARKERS))
    return STYLES | dict(zip(own, spare, strict=False))


def _gap_over_time(record: Record, reference: Reference, times: Floats) -> Floats:
    """The run's gap at each of the times.

    It is infinite until the run has a plan, so that a method's median starts once half its runs have one.
    """
    history = record.outcome.history
    gaps = [np.inf]  # after so many changes of the best cost
    for point in history:
        gap = reference.gap_of(point.cost)
        gaps.append(np.inf if gap is None else gap)
    changes = np.searchsorted([point.seconds for point in history], times, side="right")
    return np.array(gaps)[changes]
