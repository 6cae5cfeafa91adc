"""What chosen departures save on the paper's case, in money, waiting and CO2. It uses every core."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording.options import add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.benchmarks.tables.table import Table
from lcirp.runtime.machine import usable_cores

SECONDS = 120
SERVICE_LEVELS = {"as published": 0, "full service": 1}
_SAVED = {"cost": "in money", "hours waiting": "hours of waiting", "kg CO2": "kg of CO2"}
_FORMATS = dict.fromkeys(("cost", "bound", "hours waiting"), ",.2f")
_FORMATS |= {"gap": ".3%", "seconds": ".1f", "kg CO2": ",.1f", "fill": ".1%"}


class Pair(NamedTuple):
    """The same case, with all vehicles leaving when the depot opens, and with chosen departures."""

    opening: SuiteRun
    chosen: SuiteRun


def run_of(source: str, level: str, departure: str, seconds: float) -> SuiteRun:
    settings = {"service.min_fill_rate": SERVICE_LEVELS[level], "fleet.departure": departure}
    instance = lcirp.load(source, settings=settings)
    name = f"{instance.name} {level} {departure}".replace(" ", "-")
    return suite_run(name, instance, "auto", seconds, jobs=usable_cores())


def figures(store: SuiteStore, run: SuiteRun) -> dict[str, object]:
    evaluation = store.priced(run)
    if evaluation is None:
        raise SystemExit(f"{store.folder / run.file}: the run found no plan; give it more time")
    stored = store.read(run)
    return {
        "departure": run.instance.fleet.departure,
        "status": stored.status,
        "cost": evaluation.cost,
        "bound": stored.bound,
        "gap": stored.gap,
        "seconds": stored.seconds,
        "hours waiting": sum(visit.wait for trip in evaluation.trips for visit in trip.visits),
        "kg CO2": evaluation.emissions_kg,
        "fill": evaluation.fill_rate,
    }


def table(store: SuiteStore, title: str, pair: Pair) -> Table:
    frame = pd.DataFrame([figures(store, pair.opening), figures(store, pair.chosen)])
    savings = []
    for column, words in _SAVED.items():
        before, after = frame[column]
        share = f" ({1 - after / before:.1%})" if before else ""
        savings.append(f"{before - after:,.2f} {words}{share}")
    note = (
        f"auto, at most {pair.chosen.options.time_limit:g} s a run. "
        f"Chosen departures save {', '.join(savings)}. A negative saving is a rise."
    )
    return Table(title, frame, _FORMATS, note)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="fleets")
    parser.add_argument("--instance", default="paper-15", help="a bundled name (default: %(default)s)")
    add_time_factor(parser)
    options = parser.parse_args(arguments)

    seconds = SECONDS * options.time_factor
    pairs = {}
    for level in SERVICE_LEVELS:
        opening = run_of(options.instance, level, "opening", seconds)
        chosen = run_of(options.instance, level, "chosen", seconds)
        pairs[level] = Pair(opening, chosen)
    runs = [run for pair in pairs.values() for run in pair]
    store = SuiteStore(options.out, options.commit)
    complete(store, runs)

    tables = [table(store, f"{options.instance}, {level}", pair) for level, pair in pairs.items()]
    ending = footer(f"departures --instance {options.instance}", origins_of(store, runs))
    write_page(options.out, "departures", tables, rows_of(store, runs), ending)


if __name__ == "__main__":
    main()
