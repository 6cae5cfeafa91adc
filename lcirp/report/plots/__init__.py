"""The report's plots, as functions that return Matplotlib figures. They need no display and no pyplot."""

from lcirp.report.plots.convergence import plot_convergence
from lcirp.report.plots.front import plot_front
from lcirp.report.plots.routes import plot_routes
from lcirp.report.plots.timeline import plot_timeline
from lcirp.report.plots.totals import plot_costs, plot_emissions, plot_stock

__all__ = [
    "plot_convergence",
    "plot_costs",
    "plot_emissions",
    "plot_front",
    "plot_routes",
    "plot_stock",
    "plot_timeline",
]
